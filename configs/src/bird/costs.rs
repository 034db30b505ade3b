//! Sets the cost in an OSPF `interface` statement.

use crate::cost_edit::{Edit, indent, renumbered};

pub(super) fn set_cost(line: &str, cost: u32) -> Option<Edit> {
    renumbered(line, &["cost"], cost).or_else(|| {
        let start = line.find("interface")?;
        let (head, rest) = line.split_at(start + line[start..].find(['{', ';'])?);
        Some(match rest.split_at(1) {
            ("{", "") => Edit::After(format!("{}    cost {cost};", indent(line))),
            ("{", body) => Edit::Replace(format!("{head}{{ cost {cost};{body}")),
            (_, tail) => Edit::Replace(format!("{head} {{ cost {cost}; }};{tail}")),
        })
    })
}

//! Sets an interface's cost, which IOS XR keeps under the routing process.

use crate::cost_edit::{Edit, Port, indent, renumbered};

pub(super) fn set_cost(port: &Port, line: &str, cost: u32) -> Option<Edit> {
    renumbered(line, &["cost", "metric"], cost).or_else(|| {
        let pad = indent(line);
        Some(Edit::After(match (line.split_whitespace().next()?, port.is_isis) {
            ("interface", false) => format!("{pad} cost {cost}"),
            ("interface", true) => {
                format!("{pad} address-family ipv4 unicast\n{pad}  metric {cost}\n{pad} !")
            }
            ("address-family", true) => format!("{pad} metric {cost}"),
            _ => return None,
        }))
    })
}

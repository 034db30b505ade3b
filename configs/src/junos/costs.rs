//! Sets an interface's metric, in braces or in `set` commands.

use crate::cost_edit::{Edit, Port, indent, renumbered};

pub(super) fn set_cost(port: &Port, line: &str, cost: u32) -> Option<Edit> {
    renumbered(line, &["metric"], cost).or_else(|| {
        let metric = if port.is_isis {
            format!("level {} metric {cost}", port.area)
        } else {
            format!("metric {cost}")
        };
        let words: Vec<&str> = line.split_whitespace().collect();
        let at = words.iter().position(|word| *word == "interface")?;
        // An entry of its own would lose what `interface all` gives it.
        let name = words.get(at + 1).map(|name| name.trim_end_matches(';')).filter(|name| *name != "all")?;
        let pad = indent(line);
        match (words[0], &words[at + 2..]) {
            ("set", _) => Some(Edit::After(format!("{pad}{} {metric}", words[..at + 2].join(" ")))),
            (_, ["{"]) => Some(Edit::After(format!("{pad}    {metric};"))),
            (_, []) if at == 0 => {
                Some(Edit::Replace(format!("{pad}interface {name} {{\n{pad}    {metric};\n{pad}}}")))
            }
            _ => None,
        }
    })
}

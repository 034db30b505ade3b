//! Sets an interface's cost in the languages that have an `interface` mode.

use crate::cost_edit::{Edit, Port, renumbered};

/// `step` is the dialect's indent. `names_level` is whether its IS-IS metric takes a level.
pub(crate) fn set_cost(port: &Port, line: &str, cost: u32, step: &str, names_level: bool) -> Option<Edit> {
    let statement = match (port.is_isis, names_level) {
        (false, _) => format!("{step}ip ospf cost {cost}"),
        (true, false) => format!("{step}isis metric {cost}"),
        (true, true) => format!("{step}isis metric {cost} level-{}", port.area),
    };
    let words: Vec<String> = line.split_whitespace().map(str::to_ascii_lowercase).collect();
    // The interface may be known only from another daemon's file, a script, or a range.
    let is_own = port.line.file == port.process.file
        && words.first().is_some_and(|word| word.starts_with("int"))
        && words[1..].concat().eq_ignore_ascii_case(&port.interface);
    renumbered(line, &["cost", "metric", "level-1", "level-2"], cost).or(Some(if is_own {
        Edit::After(statement)
    } else {
        Edit::BeforeProcess(format!("interface {}\n{statement}\n!", port.interface))
    }))
}

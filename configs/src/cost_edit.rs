//! What a vendor is told about an interface whose cost is to change, and what it answers.

use routeproof_files::InputError;
use routeproof_model::Citation;
use routeproof_routers::config::{Igp, IgpPort, Protocol, Router};

/// An interface in OSPF or IS-IS, for IPv4.
#[derive(Clone, Debug)]
pub struct Port {
    pub interface: String,
    pub cost: u32,
    pub(crate) dialect: String,
    pub(crate) is_isis: bool,
    /// The OSPF area or the IS-IS level.
    pub(crate) area: u32,
    /// The statement that sets the cost, or else the interface's first line.
    pub(crate) line: Citation,
    /// The first line of the routing process.
    pub(crate) process: Citation,
}

impl Port {
    pub fn new(router: &Router, igp: &Igp, port: &IgpPort) -> Port {
        Port {
            interface: router.interfaces[port.interface].name.clone(),
            cost: port.cost,
            dialect: router.dialect.clone(),
            is_isis: igp.protocol == Protocol::Isis,
            area: port.area,
            line: port.line.0.clone(),
            process: igp.line.0.clone(),
        }
    }

    pub fn files(&self) -> [&str; 2] {
        [&self.line.file, &self.process.file]
    }

    /// The error for a cost that no edit gives this interface alone.
    pub fn by_hand(&self, cost: u32) -> InputError {
        let cause = "cannot be set by changing this line, which may cover other interfaces or hold a key; \
            give the interface a cost statement on a line of its own";
        let cause = format!("the cost {cost} of `{}` {cause}", self.interface);
        InputError::at(&self.line.file, self.line.line as usize, cause)
    }
}

/// Lines without their last line end.
pub enum Edit {
    /// In place of the port's line.
    Replace(String),
    After(String),
    BeforeProcess(String),
}

/// The line with a new number after one of these keywords, if it has such a number.
pub(crate) fn renumbered(line: &str, keywords: &[&str], cost: u32) -> Option<Edit> {
    let lower = line.to_ascii_lowercase();
    let number_after = |(at, keyword): (usize, &str)| {
        let rest = line[at + keyword.len()..].strip_prefix([' ', '\t'])?.trim_start();
        let tail = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_word = at == 0 || line[..at].ends_with([' ', '\t', '{', ';']);
        (is_word && tail.len() < rest.len())
            .then(|| format!("{}{cost}{tail}", &line[..line.len() - rest.len()]))
    };
    keywords.iter().flat_map(|keyword| lower.match_indices(keyword)).find_map(number_after).map(Edit::Replace)
}

pub(crate) fn indent(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

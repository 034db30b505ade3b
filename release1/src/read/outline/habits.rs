//! What harmless statements say about the meaning of others.

use crate::read::statement::Statement;

/// These only ever make a statement unmodelled, so they are no part of the digest.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::read) struct Habits {
    /// IOS's major and minor version.
    pub(in crate::read) release: Option<(u32, u32)>,
    /// Whether IOS writes communities as `AS:VALUE`, and so expressions read them that way.
    pub(in crate::read) splits_communities: bool,
    /// Whether expressions read large AS numbers with a dot.
    pub(in crate::read) dots_as_numbers: bool,
}

impl Habits {
    pub(super) fn note(&mut self, mut statement: Statement) {
        let on = !statement.negated;
        if statement.eat("version") {
            let parts = statement.next().and_then(|word| word.split_once('.'));
            self.release =
                parts.and_then(|(major, minor)| major.parse().ok().zip(minor.parse().ok())).or(self.release);
        } else if statement.eat("ip bgp-community new-format") {
            self.splits_communities = on;
        } else if statement.eat("bgp asnotation dot") {
            self.dots_as_numbers = on;
        } else if statement.eat("router bgp") {
            // FRR takes the notation from the way that its own AS is written, unless it is named.
            let is_dotted = statement.next().is_some_and(|asn| asn.contains('.'));
            self.dots_as_numbers |= statement.last().map_or(is_dotted, |word| word.starts_with("dot"));
        }
    }
}

//! A protocol instance and its channels, as the statements that hold for each.

use routeproof_routers::config::Family;

use super::cursor::At;
use super::tree::Statement;

/// Statements of which the last of a kind counts.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings<'a>(pub Vec<&'a Statement>);

impl<'a> Settings<'a> {
    pub fn each<'s>(&'s self, keywords: &'s str) -> impl Iterator<Item = &'a Statement> + 's {
        let starts = move |statement: &&Statement| {
            keywords.split(' ').enumerate().all(|(place, word)| statement.word(place) == word)
        };
        self.0.iter().copied().filter(starts)
    }

    pub fn last(&self, keywords: &str) -> Option<&'a Statement> {
        self.each(keywords).last()
    }

    /// The statements whose first word is in none of the lists.
    pub fn others<'s>(&'s self, known: &'s [&[&str]]) -> impl Iterator<Item = &'a Statement> + 's {
        self.0
            .iter()
            .copied()
            .filter(|statement| !known.iter().any(|words| words.contains(&statement.word(0))))
    }
}

/// What joins an instance to a table.
#[derive(Clone, Debug)]
pub(super) struct Channel<'a> {
    /// Such as `ipv4` and `mpls`.
    pub kind: (&'a str, &'a str),
    pub settings: Settings<'a>,
    pub head: &'a Statement,
}

impl Channel<'_> {
    pub fn family(&self) -> Option<Family> {
        match self.kind {
            ("ipv4", "" | "mpls") => Some(Family::Ipv4),
            ("ipv6", "" | "mpls") => Some(Family::Ipv6),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Instance<'a> {
    pub kind: &'a str,
    pub name: String,
    pub template: &'a str,
    pub settings: Settings<'a>,
    pub channels: Vec<Channel<'a>>,
    pub head: &'a Statement,
}

impl Instance<'_> {
    pub fn at(&self) -> At {
        self.head.at
    }
}

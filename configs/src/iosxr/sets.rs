//! The sets of the policy language: prefixes, AS paths and communities, by name or in parentheses.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_routers::config::{
    Community, CommunityKind, CommunitySet, Condition, Line, Number, Pattern, PrefixRule,
};

use super::reader::Reader;
use super::{rpl, vrfs};
use crate::syntax::asn;

const PRIVATE: [RangeInclusive<u32>; 2] = [64_512..=65_534, 4_200_000_000..=4_294_967_294];

/// A kind of community, as the policy language names it.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub set: &'static str,
    pub kind: CommunityKind,
    /// What the neutral text of one starts with.
    pub start: &'static str,
}

impl Kind {
    /// The kind that `words` start with, and the words after it.
    pub fn split<'w>(words: &'w [&'w str]) -> Option<(Self, &'w [&'w str])> {
        let (set, kind, start, rest) = match words {
            ["community", rest @ ..] => ("community-set", CommunityKind::Standard, "", rest),
            ["large-community", rest @ ..] => ("large-community-set", CommunityKind::Large, "", rest),
            ["extcommunity", "rt", rest @ ..] => ("rt", CommunityKind::Extended, "rt:", rest),
            ["extcommunity", "soo", rest @ ..] => ("soo", CommunityKind::Extended, "soo:", rest),
            _ => return None,
        };
        Some((Kind { set, kind, start }, rest))
    }

    pub fn literal(self, element: &[String], peer_as: Option<u32>) -> Option<Community> {
        let [text] = element else { return None };
        let text = peer_as.map_or(text.clone(), |peer_as| text.replace("peeras", &peer_as.to_string()));
        let text = match self.start {
            "" => text,
            start => vrfs::target(&text).map(|(high, low)| format!("{start}{high}:{low}"))?,
        };
        text.parse().ok().filter(|community: &Community| community.kind() == self.kind)
    }
}

impl Reader<'_, '_> {
    /// The elements of the set that `words` name or list, each as its words.
    pub fn elements(&mut self, kind: &str, words: &[&str], line: &Line) -> Option<Vec<Vec<String>>> {
        let listed = match words {
            ["(", listed @ .., ")"] => listed.to_vec(),
            [name] => match self.sets.get(&(kind, *name)) {
                Some(set) => set
                    .children
                    .iter()
                    .flat_map(|line| rpl::words(line.text).into_iter().chain([","]))
                    .collect(),
                None => {
                    self.undefined("set", name, line);
                    return None;
                }
            },
            _ => return None,
        };
        let elements = listed.split(|word| *word == ",").filter(|element| !element.is_empty());
        Some(elements.map(|element| element.iter().map(|&word| word.to_owned()).collect()).collect())
    }

    /// A test of the path, as it stands after `as-path` or in a set.
    pub fn path_test(&mut self, words: &[&str]) -> Option<Condition> {
        let expression = match words {
            ["is-local"] => "^$".to_owned(),
            ["length", relation, bound] => {
                return Some(Condition::Number(Number::PathLength, range(relation, bound)?));
            }
            ["ios-regex" | "dfa-regex", quoted] => quoted.trim_matches('\'').to_owned(),
            [how @ ("neighbor-is" | "originates-from" | "passes-through"), quoted, rest @ ..] => {
                // Without `exact`, an AS may be repeated.
                let repeat = if rest == ["exact"] { "" } else { "+" };
                let one = |text: &str| Some(format!("({}( |$)){repeat}", numbers(text, None)?));
                let sequence =
                    quoted.trim_matches('\'').split_whitespace().map(one).collect::<Option<String>>()?;
                match *how {
                    "neighbor-is" => format!("^{sequence}"),
                    "originates-from" => format!("_{sequence}$"),
                    _ => format!("_{sequence}"),
                }
            }
            _ => return None,
        };
        self.reading.pattern(&expression).ok().map(Condition::Path)
    }

    /// The communities that one element of a set stands for.
    pub fn communities(
        &mut self,
        kind: Kind,
        element: &[String],
        peer_as: Option<u32>,
    ) -> Option<CommunitySet> {
        if let Some(community) = kind.literal(element, peer_as) {
            return Some(CommunitySet::One(community));
        }
        let expression = match element {
            [text] if text == "*" => format!("^{}", kind.start),
            [text] => format!(
                "^{}{}$",
                kind.start,
                text.split(':').map(|part| numbers(part, peer_as)).collect::<Option<Vec<_>>>()?.join(":")
            ),
            [how, quoted] if how.ends_with("-regex") && kind.start.is_empty() => {
                quoted.trim_matches('\'').to_owned()
            }
            _ => return None,
        };
        Some(CommunitySet::Matching(kind.kind, self.reading.pattern(&expression).ok()?))
    }
}

/// An expression for `1`, `[1..9]`, `*`, `private-as` or `peeras`.
fn numbers(text: &str, peer_as: Option<u32>) -> Option<String> {
    let ranges = match text {
        "*" => return Some("[0-9]+".to_owned()),
        "private-as" => PRIVATE.to_vec(),
        "peeras" => vec![peer_as?..=peer_as?],
        "not-peeras" => vec![0..=peer_as?.checked_sub(1)?, peer_as?.checked_add(1)?..=u32::MAX],
        _ => {
            let inside = text.trim_matches(['[', ']']);
            let (low, high) = inside.split_once("..").or(inside.split_once('-')).unwrap_or((inside, inside));
            vec![asn(low)?..=asn(high)?]
        }
    };
    Some(Pattern::numbers(ranges))
}

pub(super) fn private_as() -> String {
    format!("^{}$", Pattern::numbers(PRIVATE))
}

/// The numbers that are `eq`, `is`, `ge` or `le` to a bound.
pub(super) fn range(relation: &str, bound: &str) -> Option<RangeInclusive<u32>> {
    let bound = bound.parse().ok()?;
    match relation {
        "eq" | "is" => Some(bound..=bound),
        "ge" => Some(bound..=u32::MAX),
        "le" => Some(0..=bound),
        _ => None,
    }
}

/// `10.0.0.0/8 ge 16 le 24`. `None` also for a length below the prefix's own, which makes a mask with a hole.
pub(super) fn prefix_rule(element: &[String]) -> Option<PrefixRule> {
    let (first, bounds) = element.split_first()?;
    let prefix = first.parse::<IpNet>().ok().or_else(|| first.parse::<IpAddr>().ok().map(IpNet::from))?;
    let own = prefix.prefix_len();
    let (mut shortest, mut longest) = (own, if bounds.is_empty() { own } else { prefix.max_prefix_len() });
    for (relation, bound) in bounds.iter().tuples() {
        let bound = bound.parse().ok().filter(|&bound| bound >= own)?;
        match relation.as_str() {
            "ge" => shortest = bound,
            "le" => longest = bound,
            "eq" => (shortest, longest) = (bound, bound),
            _ => return None,
        }
    }
    (bounds.len() % 2 == 0).then(|| PrefixRule::range(true, prefix, shortest, longest))
}

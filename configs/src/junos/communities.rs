//! Named communities, whose members are values, wildcards or regular expressions.

use itertools::Itertools;
use routeproof_routers::config::{Action, Changes, Community, CommunityKind, CommunitySet, Condition};

use super::reader::Reader;
use super::tree::Node;
use crate::syntax::{all, not};

const KINDS: [CommunityKind; 3] = [CommunityKind::Standard, CommunityKind::Large, CommunityKind::Extended];

/// How Junos opens a community that is not a standard one, and how the neutral text does.
const PREFIXES: [(&str, &str, CommunityKind); 3] = [
    ("target:", "rt:", CommunityKind::Extended),
    ("origin:", "soo:", CommunityKind::Extended),
    ("large:", "", CommunityKind::Large),
];

pub(super) fn every() -> CommunitySet {
    CommunitySet::Any(KINDS.map(CommunitySet::Kind).into())
}

/// A member that is one community of a kind that the model has.
pub(super) fn literal(text: &str) -> Option<Community> {
    if text == "no-export-subconfed" {
        return Some(Community::LOCAL_AS);
    }
    let (neutral, kind) = match PREFIXES.iter().find(|(ours, ..)| text.starts_with(ours)) {
        Some(&(ours, theirs, kind)) => (format!("{theirs}{}", text[ours.len()..].replace('L', "")), kind),
        None => (text.to_owned(), CommunityKind::Standard),
    };
    neutral.parse().ok().filter(|community: &Community| community.kind() == kind && text.contains([':', '-']))
}

/// Whether it is an extended community of a type that the model lacks, such as `bandwidth:1:2`.
fn is_opaque(text: &str) -> bool {
    let text = text.trim_start_matches('^');
    text.matches(':').count() == 2
        && !text.contains('|')
        && !PREFIXES.iter().any(|(ours, ..)| text.starts_with(ours))
}

impl<'a> Reader<'a, '_> {
    fn member(&mut self, text: &str) -> Option<CommunitySet> {
        if let Some(community) = literal(text) {
            return Some(CommunitySet::One(community));
        }
        let bare = text.trim_start_matches('^');
        let (start, rest, kinds) = match PREFIXES.iter().find(|(ours, ..)| bare.starts_with(ours)) {
            Some(&(ours, theirs, kind)) => (format!("^{theirs}"), &bare[ours.len()..], vec![kind]),
            None if is_opaque(text) || text.contains(char::is_alphabetic) => return None,
            // It is searched for in the text of every community, and a leading `.*` takes any type's name.
            None if bare.starts_with(".*") => (String::new(), text, KINDS.into()),
            None => (String::new(), text, vec![CommunityKind::Standard]),
        };
        // The neutral text has a target's address as a number.
        if kinds == [CommunityKind::Extended]
            && (rest.contains("\\.")
                || rest.split(':').any(|part| part.parse::<std::net::Ipv4Addr>().is_ok()))
        {
            return None;
        }
        let rest = rest.replace('L', "");
        let parts = || rest.split(':');
        if start.len() <= 1 && parts().all(|part| ["*", ".*"].contains(&part)) {
            return Some(CommunitySet::Any(kinds.into_iter().map(CommunitySet::Kind).collect()));
        }
        let wildcards = parts().all(|part| part == "*" || part.parse::<u32>().is_ok());
        let body = parts()
            .map(|part| match part.trim_matches(['^', '$']) {
                "*" => part.replace('*', "[0-9]+"),
                _ => part.to_owned(),
            })
            .join(":");
        let expression = match wildcards {
            true => format!("^{}{body}$", start.trim_start_matches('^')),
            false => format!("{start}{body}"),
        };
        let pattern = self.reading.pattern(&expression).ok()?;
        Some(CommunitySet::Any(
            kinds.into_iter().map(|kind| CommunitySet::Matching(kind, pattern.clone())).collect(),
        ))
    }

    /// A route matches if it has a community for every member.
    pub fn has_community(&mut self, name: &Node) -> Condition {
        let Some(definition) = self.definition("community", name).filter(|found| found.has("members")) else {
            return Condition::Unknown(self.line(name));
        };
        let test = |member: &Node| {
            self.member(member.word)
                .map_or_else(|| Condition::Unknown(self.line(member)), Condition::Community)
        };
        let matches = all(definition.each("members").map(test).collect_vec());
        if definition.has("invert-match") { not(matches) } else { matches }
    }

    /// `community add`, `set` or `delete`.
    pub fn change_communities(&mut self, how: &str, name: &Node) -> Vec<Action> {
        let unknown = vec![Action::Unknown(Changes::Communities)];
        let Some(definition) = self.definition("community", name) else { return unknown };
        let members = || definition.each("members").map(|member| member.word);
        let add = Action::AddCommunities(members().filter_map(literal).collect());
        match how {
            "add" | "+" => vec![add],
            "set" | "=" => vec![Action::DeleteCommunities(every()), add],
            "delete" | "-" => {
                let sets = members().filter(|member| !is_opaque(member)).map(|member| self.member(member));
                let Some(set) = sets.collect::<Option<Vec<_>>>().map(CommunitySet::Any) else {
                    return unknown;
                };
                let inverted = definition.has("invert-match");
                vec![Action::DeleteCommunities(if inverted { CommunitySet::Not(Box::new(set)) } else { set })]
            }
            _ => unknown,
        }
    }
}

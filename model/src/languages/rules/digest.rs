//! The digest that ties a certificate to a network of rules.

use super::{Action, Condition, Rules};
use crate::Digest;
use crate::languages::digest_of;
use crate::routing::NodeId;

pub(super) fn of(network: &Rules) -> String {
    let mut digest = digest_of("rules", &network.topology);
    digest.number(network.related.links.len() as u64);
    network
        .related
        .links
        .iter()
        .for_each(|link| digest.number(link.map_or(0, |(relation, _)| relation as u64 + 1)));
    digest.number(network.origins.len() as u64);
    for (destination, nodes) in network.destinations.iter().zip(&network.origins) {
        digest.text(&destination.names[0]);
        nodes.iter().map(|&node| Some(node)).chain([None]).for_each(|node| digest.number(coded(node)));
    }
    for rule in &network.rules {
        let action = match rule.action {
            Action::Allow => 0,
            Action::Reject => 1,
            Action::Prefer(preference) => 2 + u64::from(preference),
        };
        for number in [rule.direction as u64, rule.node.0.into(), coded(rule.neighbour), action] {
            digest.number(number);
        }
        digest_condition(&mut digest, &rule.condition);
    }
    digest.finish()
}

fn coded(node: Option<NodeId>) -> u64 {
    node.map_or(0, |node| u64::from(node.0) + 1)
}

fn digest_condition(digest: &mut Digest, condition: &Condition) {
    let (kind, size, parts): (u64, usize, &[Condition]) = match condition {
        Condition::Has(node) => (0, node.index(), &[]),
        Condition::Path(pattern) => (1, pattern.len(), &[]),
        Condition::Destination(destination) => (2, *destination, &[]),
        Condition::Not(inner) => (3, 1, std::slice::from_ref(inner)),
        Condition::All(parts) => (4, parts.len(), parts),
        Condition::Any(parts) => (5, parts.len(), parts),
    };
    digest.number(kind);
    digest.number(size as u64);
    parts.iter().for_each(|part| digest_condition(digest, part));
    if let Condition::Path(pattern) = condition {
        pattern.iter().for_each(|&node| digest.number(coded(node)));
    }
}

//! What the rules do to the routes of one destination.

use itertools::Itertools;
use smallvec::smallvec;

use super::{Action, Condition, Direction, Rules, default_preference};
use crate::Citation;
use crate::as_graph::Relation;
use crate::routing::{
    Arrival, ClassId, Guard, Instance, Mark, NodeId, Policy, Preference, Routes, Scope, SessionId, Source,
    Step, Topology, Walk,
};

pub(super) struct RulePolicy<'a> {
    pub(super) network: &'a Rules,
    pub(super) destination: usize,
    pub(super) sources: Vec<Source>,
}

impl RulePolicy<'_> {
    /// The test of marks for a condition that `decider` applies to a path of so many nodes.
    fn guard(&self, condition: &Condition, decider: NodeId, nodes: u32) -> Guard {
        let constant = |value| if value { Guard::All(Vec::new()) } else { Guard::Any(Vec::new()) };
        let all = |parts: &[Condition]| parts.iter().map(|part| self.guard(part, decider, nodes)).collect();
        match condition {
            Condition::Has(node) if *node == decider => constant(false),
            Condition::Has(node) => Guard::Has(Mark(node.0)),
            Condition::Path(pattern) if pattern.len() != nodes as usize => constant(false),
            Condition::Path(pattern) => {
                let named =
                    (0..).zip(pattern.iter().rev()).filter_map(|(behind, node)| Some(((*node)?, behind)));
                Guard::All(named.map(|place| Guard::Has(self.network.placed[&place])).collect())
            }
            Condition::Destination(destination) => constant(*destination == self.destination),
            Condition::Not(inner) => Guard::Not(Box::new(self.guard(inner, decider, nodes))),
            Condition::All(parts) => Guard::All(all(parts)),
            Condition::Any(parts) => Guard::Any(all(parts)),
        }
    }

    /// One side's decisions on a session, ending with what happens when no rule matches.
    fn decisions(
        &self,
        direction: Direction,
        id: SessionId,
        nodes: u32,
        by_default: Action,
    ) -> Vec<(Guard, Action)> {
        let session = self.network.topology.session(id);
        let (node, neighbour, nodes) = match direction {
            Direction::Import => (session.to, session.from, nodes),
            Direction::Export => (session.from, session.to, nodes.saturating_sub(1)),
        };
        let rules = self.network.rules_of(direction, node, neighbour);
        let mut decisions =
            rules.map(|rule| (self.guard(&rule.condition, node, nodes), rule.action)).collect_vec();
        let falls_back = decisions.is_empty() || self.network.relation(id).is_some();
        decisions.push((Guard::All(Vec::new()), if falls_back { by_default } else { Action::Reject }));
        decisions.retain(|(guard, _)| guard.evaluate(&|_| None) != Some(false));
        let last = decisions.iter().position(|(guard, _)| guard.evaluate(&|_| None) == Some(true));
        decisions.truncate(last.map_or(usize::MAX, |last| last + 1));
        decisions
    }
}

impl Policy for RulePolicy<'_> {
    fn topology(&self) -> &Topology {
        &self.network.topology
    }

    fn sources(&self) -> &[Source] {
        &self.sources
    }

    fn step(&self, id: SessionId, class: ClassId) -> Step {
        let network = self.network;
        let (session, relation) = (network.topology.session(id), network.relation(id));
        let (nodes, from_peer_or_provider) = (class.0 >> 1, class.0 & 1 == 1);
        let is_valley = from_peer_or_provider && network.is_uphill_or_across(id);
        let has_rules = network.has_rules[session.from.index()] || network.has_rules[session.to.index()];
        if (is_valley && !has_rules) || network.origins[self.destination].binary_search(&session.to).is_ok() {
            return Step::Reject;
        }
        let arrival = |preference: u32| Arrival {
            class: network.class(nodes + 1, matches!(relation, Some(Relation::Peer | Relation::Provider))),
            added_length: 1,
            adds: network.marks(session.to, nodes),
            refuses: smallvec![Mark(session.to.0)],
            preference: Preference { first: (u32::MAX - preference).into(), ..Preference::default() },
        };
        if !has_rules {
            return Step::Pass(arrival(default_preference(relation)));
        }
        let imports = self.decisions(Direction::Import, id, nodes, Action::Allow);
        let exports = self.decisions(
            Direction::Export,
            id,
            nodes,
            if is_valley { Action::Reject } else { Action::Allow },
        );
        // First come the ways in which the sender can refuse, then the receiver's decisions.
        let refused = (0..exports.len()).filter(|&at| exports[at].1 == Action::Reject).map(|at| {
            let allowed = exports[..at].iter().filter(|(_, action)| *action != Action::Reject);
            let earlier = Guard::Any(allowed.map(|(guard, _)| guard.clone()).collect());
            (Guard::All(vec![exports[at].0.clone(), Guard::Not(Box::new(earlier))]), None)
        });
        let imported = imports.into_iter().map(|(guard, action)| match action {
            Action::Reject => (guard, None),
            Action::Allow => (guard, Some(arrival(default_preference(relation)))),
            Action::Prefer(preference) => (guard, Some(arrival(preference))),
        });
        Step::Branch(refused.chain(imported).collect())
    }

    fn outlets(&self, node: NodeId, class: ClassId) -> &[SessionId] {
        if class.0 & 1 == 1 {
            &self.network.downhill[node.index()]
        } else {
            self.network.topology.outgoing(node)
        }
    }

    fn paths_are_simple(&self) -> bool {
        true
    }

    fn causes(&self, walk: &Walk) -> Vec<Citation> {
        let network = self.network;
        let Some(&last) = walk.sessions.last() else { return Vec::new() };
        let session = network.topology.session(last);
        let senders = walk.sessions.iter().map(|&id| network.topology.session(id).from).collect_vec();
        let marks = (0..).zip(&senders).flat_map(|(behind, &node)| network.marks(node, behind)).collect_vec();
        let matching = |direction, node, neighbour, nodes: usize| {
            network.rules_of(direction, node, neighbour).find(|rule| {
                let guard = self.guard(&rule.condition, node, nodes as u32);
                guard.evaluate(&|mark| Some(marks.contains(&mark))) == Some(true)
            })
        };
        let import = matching(Direction::Import, session.to, session.from, senders.len());
        let export = matching(Direction::Export, session.from, session.to, senders.len() - 1);
        let by_default = !import.is_some_and(|rule| matches!(rule.action, Action::Prefer(_)));
        let lines = import.into_iter().chain(export).map(|rule| rule.line.clone());
        lines.chain(network.relationship_line(last).filter(|_| by_default)).collect()
    }

    fn criterion(&self, better: &Walk, worse: &Walk) -> (String, Vec<Citation>) {
        let routes = Routes::new(&Instance::new(self.network, self.destination, Scope::default()));
        let ranks = [better, worse].map(|walk| routes.follow(walk).map(|route| routes.rank(route)));
        let name = match ranks {
            [Some(a), Some(b)] if a.first == b.first && a.length == b.length => "the next hop's name",
            [Some(a), Some(b)] if a.first == b.first => "path length",
            _ => "preference",
        };
        (name.to_owned(), self.causes(better).into_iter().chain(self.causes(worse)).unique().collect())
    }
}

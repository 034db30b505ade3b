//! Abstract BGP with import and export rules (Griffin and Wilfong, 1999), over Gao-Rexford defaults.
//!
//! A class says whether the route came from a peer or provider, and counts its nodes as far as any
//! pattern looks. A mark is a node on the path, or a node at a given distance from the origin.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::{digest_of, origin};
use crate::as_graph::Relation;
use crate::routing::{
    Arrival, ClassId, Destination, Guard, Mark, Marks, Network, NodeId, Policy, Preference, SessionId,
    Source, Step, Topology, Walk,
};
use crate::{Citation, Digest};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Import,
    Export,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Allow,
    Reject,
    Prefer(u32),
}

/// A test of the route as the deciding node holds it, without that node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Has(NodeId),
    /// The whole path, where `None` is any one node.
    Path(Vec<Option<NodeId>>),
    /// The position of a destination.
    Destination(usize),
    Not(Box<Condition>),
    /// True when empty.
    All(Vec<Condition>),
    /// False when empty.
    Any(Vec<Condition>),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub direction: Direction,
    pub node: NodeId,
    /// `None` is every neighbour.
    pub neighbour: Option<NodeId>,
    pub condition: Condition,
    pub action: Action,
    pub line: Citation,
}

/// The business relationships of some links.
#[derive(Clone, Debug, Default)]
pub struct Related {
    pub file: std::sync::Arc<str>,
    /// For each link, what its second end is to its first, and the line that says so.
    pub links: Vec<Option<(Relation, u32)>>,
    pub provider_cycles: Vec<Vec<NodeId>>,
}

pub struct Rules {
    pub(super) topology: Topology,
    pub(super) related: Related,
    pub(super) rules: Vec<Rule>,
    destinations: Vec<Destination>,
    origins: Vec<Vec<NodeId>>,
    /// Positions in `rules`.
    by_session: FxHashMap<(Direction, NodeId, Option<NodeId>), Vec<usize>>,
    has_rules: Vec<bool>,
    /// For each node, the sessions that can carry a route from a peer or provider.
    downhill: Vec<Vec<SessionId>>,
    /// The mark for a node with this many nodes behind it, where a pattern tests that.
    placed: FxHashMap<(NodeId, u32), Mark>,
    /// Paths with this many nodes or more are all alike to the patterns.
    horizon: u32,
}

impl Rules {
    /// The topology must come from [`Topology::from_links`].
    pub fn new(
        topology: Topology,
        related: Related,
        origins: Vec<(String, Vec<NodeId>)>,
        rules: Vec<Rule>,
    ) -> Self {
        let by_session =
            rules.iter().enumerate().map(|(at, rule)| ((rule.direction, rule.node, rule.neighbour), at));
        let mut network = Self {
            by_session: by_session.into_group_map().into_iter().collect(),
            has_rules: vec![false; topology.node_count()],
            destinations: origins.iter().map(|(name, _)| Destination::named(name)).collect(),
            origins: origins.into_iter().map(|(_, nodes)| nodes).collect(),
            placed: FxHashMap::default(),
            downhill: Vec::new(),
            horizon: 0,
            topology,
            related,
            rules: Vec::new(),
        };
        for rule in &rules {
            network.has_rules[rule.node.index()] = true;
            network.note_patterns(&rule.condition);
        }
        let downhill = network.topology.nodes().map(|node| {
            let is_open =
                |&id: &SessionId| network.has_rules[node.index()] || !network.is_uphill_or_across(id);
            network.topology.outgoing(node).iter().copied().filter(is_open).collect()
        });
        Self { rules, downhill: downhill.collect(), ..network }
    }

    fn note_patterns(&mut self, condition: &Condition) {
        match condition {
            Condition::Has(_) | Condition::Destination(_) => {}
            Condition::Path(pattern) => {
                // An exporting node tests a path that is one shorter than the one it holds.
                self.horizon = self.horizon.max(pattern.len() as u32 + 2);
                for (behind, node) in (0..).zip(pattern.iter().rev()) {
                    let next = Mark::new(self.topology.node_count() + self.placed.len());
                    node.iter().for_each(|&node| _ = self.placed.entry((node, behind)).or_insert(next));
                }
            }
            Condition::Not(inner) => self.note_patterns(inner),
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().for_each(|part| self.note_patterns(part))
            }
        }
    }

    /// What a session's sender is to its receiver.
    #[inline]
    pub(super) fn relation(&self, session: SessionId) -> Option<Relation> {
        let (relation, _) = (*self.related.links.get(session.index() / 2)?)?;
        Some(if session.0.is_multiple_of(2) { relation.reversed() } else { relation })
    }

    #[inline]
    fn is_uphill_or_across(&self, session: SessionId) -> bool {
        matches!(self.relation(session), Some(Relation::Customer | Relation::Peer))
    }

    fn rules_of(&self, direction: Direction, node: NodeId, neighbour: NodeId) -> impl Iterator<Item = &Rule> {
        let named = |neighbour| self.by_session.get(&(direction, node, neighbour)).into_iter().flatten();
        named(Some(neighbour)).merge(named(None)).map(|&position| &self.rules[position])
    }

    #[inline]
    fn marks(&self, node: NodeId, behind: u32) -> Marks {
        let mut marks: Marks = smallvec![Mark(node.0)];
        if self.horizon > 0 {
            marks.extend(self.placed.get(&(node, behind)).copied());
        }
        marks
    }

    #[inline]
    fn class(&self, nodes: u32, from_peer_or_provider: bool) -> ClassId {
        ClassId(nodes.min(self.horizon) << 1 | u32::from(from_peer_or_provider))
    }
}

#[inline]
pub(super) fn default_preference(relation: Option<Relation>) -> u32 {
    match relation {
        Some(Relation::Customer) => 300,
        Some(Relation::Peer) => 200,
        Some(Relation::Provider) | None => 100,
    }
}

struct RulePolicy<'a> {
    network: &'a Rules,
    destination: usize,
    sources: Vec<Source>,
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
        let routes = crate::routing::Routes::new(&crate::routing::Instance::new(
            self.network,
            self.destination,
            crate::routing::Scope::default(),
        ));
        let ranks = [better, worse].map(|walk| routes.follow(walk).map(|route| routes.rank(route)));
        let name = match ranks {
            [Some(a), Some(b)] if a.first == b.first && a.length == b.length => "the next hop's name",
            [Some(a), Some(b)] if a.first == b.first => "path length",
            _ => "preference",
        };
        (name.to_owned(), self.causes(better).into_iter().chain(self.causes(worse)).unique().collect())
    }
}

impl Network for Rules {
    fn topology(&self) -> &Topology {
        &self.topology
    }

    fn digest(&self) -> String {
        let mut digest = digest_of("rules", &self.topology);
        digest.number(self.related.links.len() as u64);
        self.related
            .links
            .iter()
            .for_each(|link| digest.number(link.map_or(0, |(relation, _)| relation as u64 + 1)));
        digest.number(self.origins.len() as u64);
        for (destination, nodes) in self.destinations.iter().zip(&self.origins) {
            digest.text(&destination.names[0]);
            nodes.iter().map(|&node| Some(node)).chain([None]).for_each(|node| digest.number(coded(node)));
        }
        for rule in &self.rules {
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

    fn destinations(&self) -> &[Destination] {
        &self.destinations
    }

    fn find_destination(&self, name: &str) -> Option<usize> {
        let named =
            |name: &str| self.destinations.iter().position(|destination| destination.names[0] == name);
        named(name).or_else(|| named(&name.parse::<crate::as_graph::Asn>().ok()?.0.to_string()))
    }

    fn policy(&self, destination: usize) -> Box<dyn Policy + '_> {
        let origins = self.origins[destination].iter();
        let sources = origins.map(|&node| origin(node, self.class(1, false), self.marks(node, 0))).collect();
        Box::new(RulePolicy { network: self, destination, sources })
    }

    fn remarks(&self) -> Vec<String> {
        self.gao_rexford_breaches()
    }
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

//! Abstract BGP with import and export rules (Griffin and Wilfong, 1999), over Gao-Rexford defaults.
//!
//! A class says whether the route came from a peer or provider, and counts its nodes as far as any
//! pattern looks. A mark is a node on the path, or a node at a given distance from the origin.

mod digest;
mod policy;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use self::policy::RulePolicy;
use super::origin;
use crate::Citation;
use crate::as_graph::Relation;
use crate::routing::{ClassId, Destination, Mark, Marks, Network, NodeId, Policy, SessionId, Topology};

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

impl Network for Rules {
    fn topology(&self) -> &Topology {
        &self.topology
    }

    fn digest(&self) -> String {
        digest::of(self)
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

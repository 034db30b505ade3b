//! The languages in which each node ranks a list: of paths, of fragments, or of next hops.
//!
//! A class is the head of a path, as much of it as the next node's list can see: the whole path, its
//! first k - 1 nodes, or its first node.

use super::{digest_of, origin};
use crate::Citation;
use crate::routing::{
    Arrival, ClassId, Destination, Mark, Marks, Network, NodeId, Policy, Preference, SessionId, Source, Step,
    Topology, Walk,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankedKind {
    Paths,
    /// Tied fragments are ordered by length, then by the next hop's name.
    Fragments(usize),
    NextHops {
        loops_allowed: bool,
    },
}

/// One entry of a node's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extension {
    /// The class at the sender.
    pub from: ClassId,
    pub session: SessionId,
    pub to: ClassId,
    pub rank: u32,
}

pub struct Ranked {
    kind: RankedKind,
    topology: Topology,
    destination: [Destination; 1],
    sources: Vec<Source>,
    /// Sorted, so that class `c` has `extensions[starts[c]..starts[c + 1]]`.
    extensions: Vec<Extension>,
    starts: Vec<u32>,
    outlets: Vec<SessionId>,
    avoided: Vec<Marks>,
    rows: Vec<Option<Citation>>,
}

impl Ranked {
    /// `origins` gives each origin's class, and the first names the destination. No extension may
    /// lead to an origin. `avoided` and `rows` have an entry for each node.
    pub fn new(
        kind: RankedKind,
        topology: Topology,
        origins: &[(NodeId, ClassId)],
        mut extensions: Vec<Extension>,
        avoided: Vec<Vec<NodeId>>,
        rows: Vec<Option<Citation>>,
    ) -> Self {
        extensions.sort_unstable();
        let classes =
            extensions.iter().flat_map(|entry| [entry.from, entry.to]).chain(origins.iter().map(|o| o.1));
        let mut starts = vec![0; classes.max().map_or(0, ClassId::index) + 2];
        extensions.iter().for_each(|entry| starts[entry.from.index() + 1] += 1);
        (1..starts.len()).for_each(|class| starts[class] += starts[class - 1]);
        Self {
            kind,
            destination: [Destination::named(topology.name(origins[0].0))],
            sources: origins.iter().map(|&(node, class)| origin(node, class, own_mark(kind, node))).collect(),
            outlets: extensions.iter().map(|entry| entry.session).collect(),
            avoided: avoided.iter().map(|nodes| nodes.iter().map(|node| Mark(node.0)).collect()).collect(),
            topology,
            extensions,
            starts,
            rows,
        }
    }

    fn range(&self, class: ClassId) -> std::ops::Range<usize> {
        self.starts[class.index()] as usize..self.starts[class.index() + 1] as usize
    }

    fn loops_allowed(&self) -> bool {
        self.kind == RankedKind::NextHops { loops_allowed: true }
    }
}

/// Listed paths have no loops, so they need no marks.
fn own_mark(kind: RankedKind, node: NodeId) -> Marks {
    if kind == RankedKind::Paths { Marks::new() } else { smallvec::smallvec![Mark(node.0)] }
}

impl Policy for &Ranked {
    fn topology(&self) -> &Topology {
        &self.topology
    }

    fn sources(&self) -> &[Source] {
        &self.sources
    }

    fn step(&self, session: SessionId, class: ClassId) -> Step {
        let range = self.range(class);
        let Ok(position) = self.outlets[range.clone()].binary_search(&session) else { return Step::Reject };
        let entry = self.extensions[range.start + position];
        let receiver = self.topology.session(session).to;
        let adds = own_mark(self.kind, receiver);
        let mut refuses = Marks::from_slice(&self.avoided[receiver.index()]);
        if let Some(&own) = adds.first().filter(|_| !self.loops_allowed()) {
            refuses.push(own);
        }
        let preference = Preference { first: entry.rank.into(), ..Preference::default() };
        let added_length = matches!(self.kind, RankedKind::Fragments(_)).into();
        Step::Pass(Arrival { class: entry.to, added_length, adds, refuses, preference })
    }

    fn outlets(&self, _: NodeId, class: ClassId) -> &[SessionId] {
        &self.outlets[self.range(class)]
    }

    fn stale_routes_die(&self) -> bool {
        !self.loops_allowed()
    }

    fn paths_are_simple(&self) -> bool {
        !self.loops_allowed()
    }

    fn causes(&self, walk: &Walk) -> Vec<Citation> {
        let node = walk.sessions.last().map(|&session| self.topology.session(session).to);
        node.and_then(|node| self.rows[node.index()].clone()).into_iter().collect()
    }
}

impl Network for Ranked {
    fn topology(&self) -> &Topology {
        &self.topology
    }

    fn digest(&self) -> String {
        let language = match self.kind {
            RankedKind::Paths => "spp",
            RankedKind::Fragments(_) => "k-spp",
            RankedKind::NextHops { loops_allowed: false } => "next-hop",
            RankedKind::NextHops { loops_allowed: true } => "next-hop with loops",
        };
        let mut digest = digest_of(language, &self.topology);
        let origins = self.sources.iter().flat_map(|source| [source.node.0, source.arrival.class.0]);
        let entries = self.extensions.iter().flat_map(|it| [it.from.0, it.session.0, it.to.0, it.rank]);
        let avoided = self.avoided.iter().flat_map(|marks| marks.iter().map(|mark| mark.0 + 1).chain([0]));
        let counts = [self.sources.len() as u32, self.extensions.len() as u32];
        counts.into_iter().chain(origins).chain(entries).chain(avoided).for_each(|n| digest.number(n.into()));
        digest.finish()
    }

    fn destinations(&self) -> &[Destination] {
        &self.destination
    }

    fn policy(&self, _: usize) -> Box<dyn Policy + '_> {
        Box::new(self)
    }

    fn fragment_length(&self) -> Option<usize> {
        match self.kind {
            RankedKind::Paths => None,
            RankedKind::Fragments(length) => Some(length),
            RankedKind::NextHops { .. } => Some(2),
        }
    }
}

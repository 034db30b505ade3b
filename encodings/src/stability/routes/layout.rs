//! What a symbolic encoding must keep of each node's route. The less it keeps, the smaller it is.

use itertools::Itertools;
use routeproof_model::graph::Digraph;
use routeproof_model::routing::{Mark, NodeId, Rank};
use routeproof_model::settle::{Arc, Core};
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use super::marks;

/// No route is longer, however it loops.
const ANY_LENGTH: u64 = (1 << 40) - 1;

/// What the routes are encoded for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::stability) enum Purpose {
    /// One stable state.
    Stable,
    /// The moments of a run, where stale routes can loop.
    Moving,
    /// A tree of permitted routes that nobody need prefer.
    Permitted,
    /// The same, to be compared with other such trees.
    Compared,
    /// The same, to be compared only by what comes before length.
    Graded,
}

/// What is kept at one node.
#[derive(Default)]
pub(in crate::stability) struct Facts {
    /// The marks that the route may hold and that something downstream tests, sorted.
    pub(in crate::stability) marks: Vec<Mark>,
    /// The marks whose loop detection cannot change the answer.
    pub(in crate::stability) ignored: Vec<Mark>,
    pub(super) max_length: u64,
    pub(in crate::stability) keeps_length: bool,
    pub(in crate::stability) compares_length: bool,
    pub(in crate::stability) scales: Scales,
}

/// The values that each field of a rank takes at a node, sorted. A key holds positions in these.
#[derive(Default)]
pub(in crate::stability) struct Scales {
    pub(in crate::stability) firsts: Vec<u64>,
    pub(in crate::stability) seconds: Vec<u64>,
    pub(in crate::stability) groups: Vec<u32>,
    pub(in crate::stability) meds: Vec<u32>,
    pub(in crate::stability) tails: Vec<(u64, u64, u32)>,
}

pub(in crate::stability) struct Layout<'c, 'n> {
    pub(in crate::stability) core: &'c Core<'n>,
    /// Senders before receivers, with each cycle's nodes together.
    pub(in crate::stability) nodes: Vec<NodeId>,
    pub(in crate::stability) purpose: Purpose,
    pub(in crate::stability) facts: FxHashMap<NodeId, Facts>,
}

impl<'c, 'n> Layout<'c, 'n> {
    /// `nodes` must come from [`Core::split`].
    pub(in crate::stability) fn new(
        core: &'c Core<'n>,
        nodes: Vec<NodeId>,
        purpose: Purpose,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let facts = nodes.iter().map(|&node| (node, Facts::default())).collect();
        let mut layout = Self { core, nodes, purpose, facts };
        if purpose != Purpose::Permitted {
            layout.measure_ranks();
            layout.bound_lengths();
        }
        marks::choose(&mut layout, budget)?;
        Ok(layout)
    }

    /// The strongly connected groups of nodes, senders first.
    pub(in crate::stability) fn groups(&self) -> impl Iterator<Item = &[NodeId]> {
        self.nodes.chunk_by(|a, b| self.core.components.together(a.0, b.0))
    }

    /// The arcs that stay within the node's group.
    pub(super) fn inner_arcs(&self, node: NodeId) -> impl Iterator<Item = &'c Arc> + Clone + use<'c, 'n> {
        let core = self.core;
        core.arcs(node).iter().filter(move |arc| core.components.together(node.0, core.sender(arc).0))
    }

    pub(super) fn always_lengthens(&self, group: &[NodeId]) -> bool {
        group.iter().flat_map(|&node| self.inner_arcs(node)).all(|arc| arc.added_length > 0)
    }

    /// Whether classes and lengths alone would let the group's nodes take routes from each other in a ring.
    pub(super) fn may_loop(&self, group: &[NodeId]) -> bool {
        if self.facts[&group[0]].keeps_length && self.always_lengthens(group) {
            return false;
        }
        let mut vertices = 0;
        let mut first_vertex = FxHashMap::default();
        for &node in group {
            first_vertex.insert(node, vertices);
            vertices += self.core.settling.prospects(node).len() as u32;
        }
        let first_vertex = &first_vertex;
        let arcs = group.iter().flat_map(|node| {
            self.inner_arcs(*node).map(move |arc| {
                (first_vertex[&self.core.sender(arc)] + arc.from, first_vertex[node] + arc.to)
            })
        });
        Digraph::new(vertices as usize, arcs).components(vertices as usize).sizes.iter().any(|&size| size > 1)
    }

    fn measure_ranks(&mut self) {
        fn scale<T: Ord>(ranks: &[Rank], field: impl Fn(&Rank) -> T) -> Vec<T> {
            ranks.iter().map(field).sorted().dedup().collect()
        }
        let mut comparing = Vec::new();
        for (&node, facts) in &mut self.facts {
            let ranks = self.core.ranks(node);
            let meds = scale(&ranks, |rank| rank.med.value);
            facts.scales = Scales {
                firsts: scale(&ranks, |rank| rank.first),
                seconds: scale(&ranks, |rank| rank.second),
                groups: if meds.len() > 1 { scale(&ranks, |rank| rank.med.group) } else { Vec::new() },
                tails: scale(&ranks, Rank::tail),
                meds,
            };
            let routes = &self.core.settling.routes;
            let entries = self.core.settling.entries(node).map(|route| routes.choice(route));
            let arcs = self
                .core
                .arcs(node)
                .iter()
                .map(|arc| routeproof_model::routing::Choice::Session(arc.session));
            let rivals = entries.chain(arcs).zip(&ranks).map(|(choice, rank)| (rank.first, choice)).unique();
            facts.compares_length = match self.purpose {
                Purpose::Compared => true,
                Purpose::Graded => false,
                _ => !rivals.map(|rival| rival.0).all_unique(),
            };
            comparing.extend(facts.compares_length.then_some(node));
        }
        for node in self.core.split(comparing).0 {
            self.facts.entry(node).or_default().keeps_length = true;
        }
    }

    fn bound_lengths(&mut self) {
        let (core, nodes) = (self.core, self.nodes.clone());
        let (routes, policy) = (&core.settling.routes, core.settling.instance().policy());
        let spare = |node| {
            core.settling
                .instance()
                .sources_at(node)
                .iter()
                .filter_map(|id| policy.sources()[id.index()].optional)
                .max()
        };
        let groups = nodes.chunk_by(|a, b| core.components.together(a.0, b.0)).collect_vec();
        for (&group, is_gateway) in groups.iter().zip(gateways(core, &groups)) {
            // Routes that all cross one node differ only in what they gain after it, so lengths restart there.
            if is_gateway && group.len() == 1 && self.purpose == Purpose::Stable {
                continue;
            }
            let (mut entering, mut inside) = (0, 0);
            for &node in group {
                let entries = core.settling.entries(node).map(|route| routes.rank(route).length);
                let entries = entries.map(|length| length + u64::from(spare(node).unwrap_or(0)));
                // The bounds of this group's own nodes are still 0.
                let arcs = core
                    .arcs(node)
                    .iter()
                    .map(|arc| self.facts[&core.sender(arc)].max_length + u64::from(arc.added_length));
                entering = entries.chain(arcs).fold(entering, u64::max);
                inside += self.inner_arcs(node).map(|arc| u64::from(arc.added_length)).max().unwrap_or(0);
            }
            let may_revisit = self.purpose == Purpose::Moving && inside > 0 && !policy.paths_are_simple();
            for node in group {
                self.facts.entry(*node).or_default().max_length =
                    if may_revisit { ANY_LENGTH } else { entering + inside };
            }
        }
    }
}

/// For each group, senders first, whether every route downstream of it has crossed it: it dominates all that it
/// reaches. The dominators are found as by Cooper, Harvey and Kennedy (2001), in one pass since groups form no cycle.
fn gateways(core: &Core, groups: &[&[NodeId]]) -> Vec<bool> {
    let position: FxHashMap<NodeId, usize> =
        (0..).zip(groups).flat_map(|(at, group)| group.iter().map(move |&node| (node, at))).collect();
    let (mut dominators, mut is_gateway) = (Vec::new(), vec![true; groups.len()]);
    for (at, group) in groups.iter().enumerate() {
        // `None` stands for all that lies outside the groups.
        let entries = group.iter().flat_map(|&node| core.settling.entries(node)).map(|_| None);
        let senders =
            group.iter().flat_map(|&node| core.lanes(node)).map(|lane| position[&core.sender(&lane[0])]);
        let common =
            entries.chain(senders.filter(|&sender| sender != at).map(Some)).reduce(|mut a, mut b| {
                while let Some(bypassed) = a.max(b).filter(|_| a != b) {
                    is_gateway[bypassed] = false;
                    (a, b) = (a.min(b), dominators[bypassed]);
                }
                a
            });
        dominators.push(common.flatten());
    }
    is_gateway
}

//! The networks for which Laekhanukit, Vetta and Wilfong give schedules: each node ranks its next hops, and either
//! none filters, or each filters only itself.

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId};
use routeproof_model::settle::Core;

use super::rounds::Rounds;

pub(super) struct NextHops {
    /// For each node, the neighbours that it may route through, best first. A sink has none.
    pub(super) ranked: Vec<Vec<usize>>,
    /// For each node, those that may route through it.
    pub(super) users: Vec<Vec<usize>>,
    /// Whether nodes refuse paths through themselves.
    pub(super) detects_loops: bool,
}

impl NextHops {
    /// `None` unless the network is of one of the two kinds, and every node has some path.
    pub(super) fn of(core: &Core) -> Option<Self> {
        let (settling, instance) = (&core.settling, core.settling.instance());
        let (nodes, detects_loops) = (instance.topology().nodes(), instance.policy().paths_are_simple());
        let mut network = Self { ranked: Vec::new(), users: vec![Vec::new(); nodes.len()], detects_loops };
        let mut own_marks = Vec::new();
        for node in nodes {
            let arcs = core.arcs(node).iter().sorted_by_key(|arc| arc.rank.first).collect_vec();
            let is_sink = settling.entries(node).next().is_some();
            let is_ranked = arcs.iter().map(|arc| arc.rank.first).all_unique()
                && arcs.iter().map(|arc| core.sender(arc)).all_unique();
            if settling.prospects(node).len() != 1 || is_sink != arcs.is_empty() || !is_ranked {
                return None;
            }
            for (place, arc) in arcs.iter().enumerate() {
                let (arrival, None) = core.outcome(arc) else { return None };
                let refused = if detects_loops { &arrival.adds[..] } else { &[] };
                if arrival.refuses[..] != *refused || arrival.adds.len() != 1 {
                    return None;
                }
                own_marks.extend((place == 0).then_some(arrival.adds[0]));
                network.users[core.sender(arc).index()].push(node.index());
            }
            network.ranked.push(arcs.iter().map(|arc| core.sender(arc).index()).collect());
        }
        own_marks.iter().all_unique().then_some(network)
    }

    pub(super) fn nodes(&self) -> std::ops::Range<usize> {
        0..self.ranked.len()
    }

    pub(super) fn is_sink(&self, node: usize) -> bool {
        self.ranked[node].is_empty()
    }

    /// The roots, then by distance each node that reaches one over arcs from user to next hop that `follows` accepts.
    pub(super) fn outwards(
        &self,
        roots: impl Iterator<Item = usize>,
        mut follows: impl FnMut(usize, usize) -> bool,
    ) -> Vec<usize> {
        let (mut order, mut seen, mut next) = (roots.collect_vec(), vec![false; self.ranked.len()], 0);
        order.iter().for_each(|&root| seen[root] = true);
        while let Some(&hop) = order.get(next) {
            for &user in &self.users[hop] {
                if !seen[user] && follows(user, hop) {
                    seen[user] = true;
                    order.push(user);
                }
            }
            next += 1;
        }
        order
    }

    pub(super) fn towards_sinks(&self, follows: impl FnMut(usize, usize) -> bool) -> Vec<usize> {
        self.outwards(self.nodes().filter(|&node| self.is_sink(node)), follows)
    }
}

/// For each node, whether it has a route. The paper calls such a node clear, and any other opaque.
pub(super) fn clear(rounds: &Rounds) -> Vec<bool> {
    rounds.table.iter().map(Option::is_some).collect()
}

pub(super) fn next_hop(core: &Core, rounds: &Rounds, node: usize) -> Option<usize> {
    let Some(Choice::Session(id)) = rounds.choices.0[node] else { return None };
    Some(core.settling.instance().topology().session(id).from.index())
}

pub(super) fn as_nodes(order: impl IntoIterator<Item = usize>) -> Vec<NodeId> {
    order.into_iter().map(NodeId::new).collect()
}

//! The schedule for nodes that filter only themselves ("Routing Regardless of Network Stability", section 5). It
//! delivers every packet in a third as many rounds as there are nodes, and is stable in as many.
//!
//! It keeps a spanning tree, and a growing set of *fixed* nodes that follow the tree whatever the others do. Each
//! round fixes one more node, and at least three more if a packet is left.

use itertools::Itertools;

use super::next_hops::NextHops;

pub(super) struct Stabiliser {
    /// Each node's parent in the tree. A sink is its own.
    parents: Vec<usize>,
    fixed: Vec<bool>,
    /// The free node that went first in the last round, and so chose among true routes.
    pioneer: Option<usize>,
}

impl Stabiliser {
    pub(super) fn new(network: &NextHops) -> Self {
        let mut parents = network.nodes().collect_vec();
        network.towards_sinks(|user, hop| {
            parents[user] = hop;
            true
        });
        Self { fixed: vec![false; parents.len()], parents, pioneer: None }
    }

    /// The order of the next round, given which nodes have routes, and each node's next hop.
    pub(super) fn order(
        &mut self,
        network: &NextHops,
        clear: &[bool],
        next_hop: impl Fn(usize) -> Option<usize>,
    ) -> Vec<usize> {
        for node in network.nodes() {
            if clear[node] || self.pioneer == Some(node) {
                self.parents[node] = next_hop(node).unwrap_or(self.parents[node]);
            }
            self.fixed[node] |= !clear[node] || self.pioneer == Some(node);
        }
        self.find_stable(network, clear);
        let (mut order, free): (Vec<_>, Vec<_>) =
            self.outwards(network).into_iter().partition(|&node| self.fixed[node]);
        self.pioneer = free.last().copied();
        order.extend(free.into_iter().rev());
        order
    }

    fn outwards(&self, network: &NextHops) -> Vec<usize> {
        network.towards_sinks(|user, hop| self.parents[user] == hop)
    }

    /// From the leaves inwards, gives each node without a route its best neighbour that is not its descendant.
    fn find_stable(&mut self, network: &NextHops, clear: &[bool]) {
        // A union-find forest, in which a root is the nearest ancestor that has not had its turn.
        let mut above = network.nodes().collect_vec();
        for node in self.outwards(network).into_iter().rev().filter(|&node| !clear[node]) {
            let is_outside = |&&hop: &&usize| {
                let mut at = hop;
                while above[at] != at {
                    above[at] = above[above[at]];
                    at = above[at];
                }
                at != node
            };
            self.parents[node] =
                network.ranked[node].iter().find(is_outside).copied().unwrap_or(self.parents[node]);
            above[node] = self.parents[node];
        }
    }
}

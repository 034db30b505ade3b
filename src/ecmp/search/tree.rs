//! One target's shortest paths and flows, repaired after one arc's weight changes.
//!
//! Distances are repaired after Ramalingam and Reps. Then only the nodes whose next hops changed split their
//! traffic again, and the differences run downstream until they cancel.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use routeproof_model::ecmp::{Arc, LinkId, Network, NodeId};

/// The distance of a node without a path. Every real distance is less, and adding a weight cannot overflow.
pub(super) const UNREACHABLE: u32 = 1 << 31;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tree {
    pub distance: Vec<u32>,
    /// For each node, its own traffic and what reaches it.
    pub held: Vec<i64>,
    /// For each arc.
    pub flow: Vec<i64>,
}

/// The links' loads, and the old value of everything that has changed. Entries are (tree, position, value).
#[derive(Clone)]
pub(super) struct Journal {
    pub loads: Vec<i64>,
    old_loads: Vec<(LinkId, i64)>,
    is_touched: Vec<bool>,
    old_distances: Vec<(u32, NodeId, u32)>,
    /// Arc, its head, and the flow that was added.
    added_flows: Vec<(u32, u32, NodeId, i64)>,
}

impl Journal {
    pub fn new(links: usize) -> Journal {
        let (loads, is_touched) = (vec![0; links], vec![false; links]);
        Journal {
            loads,
            is_touched,
            old_loads: Vec::new(),
            old_distances: Vec::new(),
            added_flows: Vec::new(),
        }
    }

    pub fn touched(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.old_loads.iter().map(|&(link, _)| link)
    }

    fn add_load(&mut self, link: LinkId, change: i64) {
        if !std::mem::replace(&mut self.is_touched[link.index()], true) {
            self.old_loads.push((link, self.loads[link.index()]));
        }
        self.loads[link.index()] += change;
    }

    pub fn clear(&mut self) {
        self.old_loads.drain(..).for_each(|(link, _)| self.is_touched[link.index()] = false);
        self.old_distances.clear();
        self.added_flows.clear();
    }

    pub fn roll_back(&mut self, trees: &mut [Tree]) {
        self.old_loads.iter().for_each(|&(link, load)| self.loads[link.index()] = load);
        for &(tree, node, distance) in self.old_distances.iter().rev() {
            trees[tree as usize].distance[node.index()] = distance;
        }
        for &(tree, arc, head, change) in self.added_flows.iter().rev() {
            trees[tree as usize].flow[arc as usize] -= change;
            trees[tree as usize].held[head.index()] -= change;
        }
        self.clear();
    }
}

/// Working memory, which is empty between updates.
#[derive(Clone)]
pub(super) struct Scratch {
    /// The nodes whose every shortest path crossed the raised arc.
    stranded: Vec<NodeId>,
    /// The nodes whose next hops may have changed.
    suspects: Vec<NodeId>,
    /// Whether a node is stranded; later, whether it waits to split its traffic.
    is_marked: Vec<bool>,
    nearest: BinaryHeap<Reverse<u64>>,
    farthest: BinaryHeap<u64>,
}

impl Scratch {
    pub fn new(nodes: usize) -> Scratch {
        let (nearest, farthest) = Default::default();
        Scratch {
            stranded: Vec::new(),
            suspects: Vec::new(),
            is_marked: vec![false; nodes],
            nearest,
            farthest,
        }
    }
}

/// A node and its distance in one word, which a heap compares faster than a pair.
fn pack(distance: u32, node: NodeId) -> u64 {
    u64::from(distance) << 32 | u64::from(node.0)
}

fn unpack(entry: u64) -> (u32, NodeId) {
    ((entry >> 32) as u32, NodeId(entry as u32))
}

/// The repair of one tree.
pub(super) struct Update<'a> {
    pub network: &'a Network,
    /// By arc, with the change already made.
    pub weights: &'a [u32],
    pub index: u32,
    pub tree: &'a mut Tree,
    pub journal: &'a mut Journal,
    pub scratch: &'a mut Scratch,
}

impl Update<'_> {
    fn distance(&self, node: NodeId) -> u32 {
        self.tree.distance[node.index()]
    }

    /// Each arc out of `node`, and the node's distance by way of it.
    #[inline]
    fn exits(&self, node: NodeId) -> impl Iterator<Item = (NodeId, u32)> + '_ {
        let span = self.network.span_from(node);
        let arcs = self.network.arcs()[span.clone()].iter().zip(&self.weights[span]);
        arcs.map(|(arc, weight)| (arc.head, self.distance(arc.head) + weight))
    }

    fn set_distance(&mut self, node: NodeId, distance: u32) {
        self.journal.old_distances.push((self.index, node, self.distance(node)));
        self.tree.distance[node.index()] = distance;
    }

    fn shorten(&mut self, node: NodeId, distance: u32) {
        self.set_distance(node, distance);
        self.scratch.nearest.push(Reverse(pack(distance, node)));
    }

    /// Repairs the tree after a shortest-path arc out of `tail` got longer by `rise`.
    pub fn after_raising(mut self, tail: NodeId, rise: u32) {
        self.strand_if_cut_off(tail);
        let mut next = 0;
        while let Some(&node) = self.scratch.stranded.get(next) {
            next += 1;
            for &arc in self.network.arcs_into(node) {
                let sender = self.network.arc(arc).tail;
                let was_used = self.distance(sender) == self.distance(node) + self.weights[arc.index()];
                if was_used && !self.scratch.is_marked[sender.index()] {
                    self.strand_if_cut_off(sender);
                }
            }
        }
        // Keeping its old paths costs a stranded node `rise`; then it looks for better ones.
        let mut stranded = std::mem::take(&mut self.scratch.stranded);
        stranded.iter().for_each(|&node| self.set_distance(node, self.distance(node) + rise));
        for node in stranded.drain(..) {
            self.scratch.is_marked[node.index()] = false;
            let (mut best, mut ways) = (UNREACHABLE, 0);
            for (_, through) in self.exits(node) {
                (best, ways) = (best.min(through), ways + u32::from(through == self.distance(node)));
            }
            if best < self.distance(node) {
                self.shorten(node, best);
            } else if ways > 1 {
                self.scratch.suspects.push(node);
            }
        }
        self.scratch.stranded = stranded;
        self.finish();
    }

    fn strand_if_cut_off(&mut self, node: NodeId) {
        let is_way_out = |(head, through): (NodeId, u32)| {
            through == self.distance(node) && !self.scratch.is_marked[head.index()]
        };
        if self.exits(node).any(is_way_out) {
            self.scratch.suspects.push(node);
        } else {
            self.scratch.is_marked[node.index()] = true;
            self.scratch.stranded.push(node);
        }
    }

    /// Repairs the tree after an arc out of `tail` came to offer it `distance`, which is no more than it had.
    pub fn after_lowering(mut self, tail: NodeId, distance: u32) {
        if distance < self.distance(tail) {
            self.shorten(tail, distance);
        } else {
            self.scratch.suspects.push(tail);
        }
        self.finish();
    }

    /// Spreads the traffic of a new tree.
    pub fn spread_all(self) {
        self.scratch.suspects.extend(self.network.nodes());
        self.finish();
    }

    fn finish(mut self) {
        while let Some((distance, node)) = self.scratch.nearest.pop().map(|entry| unpack(entry.0)) {
            if distance == self.distance(node) {
                self.offer_upstream(node);
            }
        }
        while let Some(node) = self.scratch.suspects.pop() {
            if self.has_new_next_hops(node) {
                self.enqueue(node);
            }
        }
        while let Some((_, node)) = self.scratch.farthest.pop().map(unpack) {
            self.scratch.is_marked[node.index()] = false;
            self.split(node);
        }
    }

    fn offer_upstream(&mut self, node: NodeId) {
        self.scratch.suspects.push(node);
        for &arc in self.network.arcs_into(node) {
            let (sender, through) =
                (self.network.arc(arc).tail, self.distance(node) + self.weights[arc.index()]);
            if through < self.distance(sender) {
                self.shorten(sender, through);
            } else if through == self.distance(sender) {
                self.scratch.suspects.push(sender);
            }
        }
    }

    fn has_new_next_hops(&self, node: NodeId) -> bool {
        let mut exits = self.exits(node).zip(&self.tree.flow[self.network.span_from(node)]);
        self.tree.held[node.index()] != 0
            && exits.any(|((_, through), &flow)| (through == self.distance(node)) != (flow != 0))
    }

    fn enqueue(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.scratch.is_marked[node.index()], true) {
            self.scratch.farthest.push(pack(self.distance(node), node));
        }
    }

    fn split(&mut self, node: NodeId) {
        let (distance, held) = (self.distance(node), self.tree.held[node.index()]);
        let share = match self.exits(node).filter(|&(_, through)| through == distance).count() {
            0 => return,
            1 => held,
            ways => held / ways as i64,
        };
        for arc in self.network.span_from(node) {
            let Arc { head, link, .. } = self.network.arcs()[arc];
            let wanted = if self.distance(head) + self.weights[arc] == distance { share } else { 0 };
            let change = wanted - self.tree.flow[arc];
            if change != 0 {
                self.tree.flow[arc] = wanted;
                self.tree.held[head.index()] += change;
                self.journal.added_flows.push((self.index, arc as u32, head, change));
                self.journal.add_load(link, change);
                self.enqueue(head);
            }
        }
    }
}

//! Shortest paths, and the loads that equal splitting over them gives.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::{Arc, ArcId, Demand, Network, NodeId, Scalar};

/// The shortest paths from every node to one target.
#[derive(Clone, Debug)]
pub struct ShortestPaths<'a> {
    network: &'a Network,
    lengths: &'a [u32],
    distances: Vec<Option<u64>>,
    nearest_first: Vec<NodeId>,
}

impl<'a> ShortestPaths<'a> {
    /// `lengths` has an entry for each link. Only distances are meaningful if one of them is zero.
    pub fn to(target: NodeId, network: &'a Network, lengths: &'a [u32]) -> Self {
        let mut distances = vec![None; network.node_count()];
        let mut nearest_first = Vec::new();
        let mut queue = BinaryHeap::from([Reverse((0, target))]);
        distances[target.index()] = Some(0);
        while let Some(Reverse((distance, node))) = queue.pop() {
            if distances[node.index()] != Some(distance) {
                continue;
            }
            nearest_first.push(node);
            for Arc { tail, link, .. } in network.arcs_into(node).iter().map(|&arc| network.arc(arc)) {
                let through = distance + u64::from(lengths[link.index()]);
                if distances[tail.index()].is_none_or(|known| through < known) {
                    distances[tail.index()] = Some(through);
                    queue.push(Reverse((through, tail)));
                }
            }
        }
        ShortestPaths { network, lengths, distances, nearest_first }
    }

    /// `None` if the node has no path to the target.
    pub fn distance(&self, from: NodeId) -> Option<u64> {
        self.distances[from.index()]
    }

    /// Whether the arc lies on a shortest path.
    pub fn uses(&self, arc: ArcId) -> bool {
        let Arc { tail, head, link } = self.network.arc(arc);
        self.distance(head)
            .is_some_and(|rest| self.distance(tail) == Some(rest + u64::from(self.lengths[link.index()])))
    }

    /// The arcs over which `node` splits its traffic.
    pub fn next_arcs(&self, node: NodeId) -> impl Iterator<Item = ArcId> + Clone + '_ {
        self.network.arcs_from(node).filter(|&arc| self.uses(arc))
    }

    /// Sends each source's volume to the target, and calls `carry` with what each arc carries.
    pub fn spread<T: Scalar>(&self, sources: &[(NodeId, T)], mut carry: impl FnMut(ArcId, &T)) {
        let mut held = vec![T::zero(); self.network.node_count()];
        sources.iter().for_each(|(source, volume)| held[source.index()] += volume.clone());
        for &node in self.nearest_first[1..].iter().rev() {
            if held[node.index()].is_zero() {
                continue;
            }
            let share = held[node.index()].clone() / T::whole(self.next_arcs(node).count() as u64);
            for arc in self.next_arcs(node) {
                held[self.network.arc(arc).head.index()] += share.clone();
                carry(arc, &share);
            }
        }
    }

    /// For each node, what one unit of its traffic pays on the way, given a price for each link.
    pub fn fares<T: Scalar>(&self, prices: &[T]) -> Vec<T> {
        let mut fares = vec![T::zero(); self.network.node_count()];
        for &node in &self.nearest_first[1..] {
            let arcs = self.next_arcs(node).map(|arc| self.network.arc(arc));
            let total: T = arcs
                .clone()
                .map(|arc| prices[arc.link.index()].clone() + fares[arc.head.index()].clone())
                .sum();
            fares[node.index()] = total / T::whole(arcs.count() as u64);
        }
        fares
    }
}

/// Demands by target: for each, its sources and their volumes, in the order of the demands.
#[derive(Clone, Debug)]
pub struct Matrix<T>(pub BTreeMap<NodeId, Vec<(NodeId, T)>>);

impl<T: Scalar> Matrix<T> {
    pub fn new(demands: &[Demand]) -> Self {
        demands.iter().map(|demand| (demand, T::of(&demand.volume))).collect()
    }

    /// The load on each link. Weights are above zero, and every demand has a path.
    pub fn loads(&self, network: &Network, weights: &[u32]) -> Vec<T> {
        let mut loads = vec![T::zero(); network.links().len()];
        for (&target, sources) in &self.0 {
            let carry = |arc, share: &T| loads[network.arc(arc).link.index()] += share.clone();
            ShortestPaths::to(target, network, weights).spread(sources, carry);
        }
        loads
    }

    /// A source and a target with a demand and no path, if there are any.
    pub fn unroutable(&self, network: &Network) -> Option<(NodeId, NodeId)> {
        let hops = vec![1; network.links().len()];
        self.0.iter().find_map(|(&target, sources)| {
            let paths = ShortestPaths::to(target, network, &hops);
            sources
                .iter()
                .find(|(source, _)| paths.distance(*source).is_none())
                .map(|(source, _)| (*source, target))
        })
    }
}

/// Collects demands, each with the volume to use for it.
impl<'a, T> FromIterator<(&'a Demand, T)> for Matrix<T> {
    fn from_iter<I: IntoIterator<Item = (&'a Demand, T)>>(demands: I) -> Self {
        let mut by_target: BTreeMap<NodeId, Vec<(NodeId, T)>> = BTreeMap::new();
        for (demand, volume) in demands {
            by_target.entry(demand.target).or_default().push((demand.source, volume));
        }
        Matrix(by_target)
    }
}

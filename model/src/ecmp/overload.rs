//! Choices of arcs, and the load that a few such choices already force.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{ArcId, LinkId, Matrix, Network, NodeId, Scalar};

/// Pairs of a target and an arc.
pub type Selection = BTreeSet<(NodeId, ArcId)>;

/// A lemma: any routing that uses the arcs `used` for their targets, and avoids those `unused`, puts too much
/// on `link`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Overload {
    pub link: LinkId,
    pub used: Selection,
    pub unused: Selection,
}

impl Overload {
    /// A load that the link has at least. Traffic is followed over used arcs only, and a node is taken to split
    /// over every arc that is not known to be unused.
    pub fn least_load<T: Scalar>(&self, network: &Network, matrix: &Matrix<T>) -> T {
        matrix.0.iter().map(|(&target, sources)| self.least_load_for(network, target, sources)).sum()
    }

    fn least_load_for<T: Scalar>(&self, network: &Network, target: NodeId, sources: &[(NodeId, T)]) -> T {
        let used = || {
            self.used.range((target, ArcId(0))..=(target, ArcId(u32::MAX))).map(|&(_, arc)| network.arc(arc))
        };
        let mut load = T::zero();
        if used().all(|arc| arc.link != self.link) {
            return load;
        }
        let mut held = vec![T::zero(); network.node_count()];
        sources.iter().for_each(|(source, volume)| held[source.index()] += volume.clone());
        let mut awaited = vec![0; network.node_count()];
        used().for_each(|arc| awaited[arc.head.index()] += 1);
        let mut ready: Vec<NodeId> = network.nodes().filter(|node| awaited[node.index()] == 0).collect();
        while let Some(node) = ready.pop() {
            let possible = network
                .arcs_from(node)
                .filter(|&arc| node != target && !self.unused.contains(&(target, arc)));
            let ways = T::whole(possible.clone().count() as u64);
            for arc in possible.filter(|&arc| self.used.contains(&(target, arc))).map(|arc| network.arc(arc))
            {
                let share = held[node.index()].clone() / ways.clone();
                if arc.link == self.link {
                    load += share.clone();
                }
                held[arc.head.index()] += share;
                awaited[arc.head.index()] -= 1;
                ready.extend((awaited[arc.head.index()] == 0).then_some(arc.head));
            }
        }
        load
    }
}

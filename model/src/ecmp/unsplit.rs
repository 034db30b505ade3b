//! Elephant flows, each of which takes one shortest path whole.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use itertools::Itertools;

use super::{ArcId, Demand, Network, Scalar, ShortestPaths};

/// The arcs on a flow's shortest paths. Those of one tail stand together, after all that enter it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Corridor(pub Vec<ArcId>);

impl Corridor {
    /// The corridor of each flow under these weights.
    pub fn of_each(network: &Network, weights: &[u32], flows: &[Demand]) -> Vec<Corridor> {
        let mut corridors = vec![Corridor::default(); flows.len()];
        for (target, positions) in (0..flows.len()).into_group_map_by(|&position| flows[position].target) {
            let paths = ShortestPaths::to(target, network, weights);
            for position in positions {
                let farthest_first = |node| (Reverse(paths.distance(node)), node);
                let mut open = BTreeSet::from([farthest_first(flows[position].source)]);
                while let Some((_, node)) = open.pop_first() {
                    corridors[position].0.extend(paths.next_arcs(node));
                    open.extend(paths.next_arcs(node).map(|arc| farthest_first(network.arc(arc).head)));
                }
            }
        }
        corridors
    }
}

/// The load on each link when each flow takes its path.
pub fn unsplit_loads<T: Scalar>(network: &Network, flows: &[Demand], paths: &[Vec<ArcId>]) -> Vec<T> {
    let mut loads = vec![T::zero(); network.links().len()];
    for (flow, path) in flows.iter().zip(paths) {
        path.iter().for_each(|&arc| loads[network.arc(arc).link.index()] += T::of(&flow.volume));
    }
    loads
}

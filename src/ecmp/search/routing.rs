//! ECMP routing that follows changes of weight incrementally, and can take them back.
//!
//! Traffic is in whole units, so the state depends on the weights alone: no rounding error builds up.

use routeproof_model::ecmp::{Arc, ArcId, LinkId, Matrix, Network, ShortestPaths};

use super::tree::{Journal, Scratch, Tree, UNREACHABLE, Update};

/// How many units all demands make together.
const TOTAL_UNITS: f64 = (1_u64 << 56) as f64;

#[derive(Clone)]
pub(super) struct Routing<'a> {
    pub network: &'a Network,
    weights: Vec<u32>,
    arc_weights: Vec<u32>,
    arcs_of: Vec<Vec<ArcId>>,
    pub trees: Vec<Tree>,
    /// The utilization that one unit gives each link.
    unit_utilization: Vec<f64>,
    /// The weights as they were before each change since the last commit.
    replaced: Vec<(LinkId, u32)>,
    journal: Journal,
    scratch: Scratch,
}

impl<'a> Routing<'a> {
    pub fn new(network: &'a Network, matrix: &Matrix<f64>, weights: &[u32]) -> Self {
        let unit = matrix.0.values().flatten().map(|(_, volume)| volume).sum::<f64>() / TOTAL_UNITS;
        let mut arcs_of = vec![Vec::new(); weights.len()];
        network.arc_ids().for_each(|arc| arcs_of[network.arc(arc).link.index()].push(arc));
        let mut routing = Routing {
            network,
            weights: weights.to_vec(),
            arc_weights: network.arcs().iter().map(|arc| weights[arc.link.index()]).collect(),
            arcs_of,
            trees: Vec::new(),
            unit_utilization: network.capacities::<f64>().iter().map(|capacity| unit / capacity).collect(),
            replaced: Vec::new(),
            journal: Journal::new(weights.len()),
            scratch: Scratch::new(network.node_count()),
        };
        for (&target, sources) in &matrix.0 {
            let paths = ShortestPaths::to(target, network, weights);
            let mut held = vec![0; network.node_count()];
            sources.iter().for_each(|&(source, volume)| held[source.index()] += (volume / unit) as i64);
            routing.trees.push(Tree {
                distance: network
                    .nodes()
                    .map(|node| paths.distance(node).map_or(UNREACHABLE, |d| d as u32))
                    .collect(),
                held,
                flow: vec![0; network.arcs().len()],
            });
            routing.update(routing.trees.len() - 1).spread_all();
            routing.commit();
        }
        routing
    }

    fn update(&mut self, index: usize) -> Update<'_> {
        let (network, weights) = (self.network, &self.arc_weights[..]);
        let (tree, journal, scratch) = (&mut self.trees[index], &mut self.journal, &mut self.scratch);
        Update { network, weights, index: index as u32, tree, journal, scratch }
    }

    pub fn weights(&self) -> &[u32] {
        &self.weights
    }

    pub fn weight_of(&self, arc: ArcId) -> u32 {
        self.arc_weights[arc.index()]
    }

    pub fn arcs_of(&self, link: LinkId) -> &[ArcId] {
        &self.arcs_of[link.index()]
    }

    pub fn utilization(&self, link: LinkId) -> f64 {
        self.journal.loads[link.index()] as f64 * self.unit_utilization[link.index()]
    }

    pub fn utilizations(&self) -> impl Iterator<Item = f64> + '_ {
        self.journal.loads.iter().zip(&self.unit_utilization).map(|(&load, each)| load as f64 * each)
    }

    pub fn max_utilization(&self) -> f64 {
        self.utilizations().fold(0.0, |most, utilization| if utilization > most { utilization } else { most })
    }

    /// The links whose loads may have changed since the last commit.
    pub fn touched(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.journal.touched()
    }

    pub fn set_weight(&mut self, link: LinkId, weight: u32) {
        let old = std::mem::replace(&mut self.weights[link.index()], weight);
        if old == weight {
            return;
        }
        self.replaced.push((link, old));
        for position in 0..self.arcs_of(link).len() {
            let id = self.arcs_of(link)[position];
            let Arc { tail, head, .. } = self.network.arc(id);
            self.arc_weights[id.index()] = weight;
            for index in 0..self.trees.len() {
                let distance = &self.trees[index].distance;
                let (here, there) = (distance[tail.index()], distance[head.index()]);
                if weight > old && here == there + old {
                    self.update(index).after_raising(tail, weight - old);
                } else if weight < old && here >= there + weight {
                    self.update(index).after_lowering(tail, there + weight);
                }
            }
        }
    }

    /// Keeps the changes.
    pub fn commit(&mut self) {
        self.replaced.clear();
        self.journal.clear();
    }

    /// Takes back the changes since the last commit.
    pub fn roll_back(&mut self) {
        for (link, weight) in self.replaced.drain(..).rev() {
            self.weights[link.index()] = weight;
            self.arcs_of[link.index()].iter().for_each(|arc| self.arc_weights[arc.index()] = weight);
        }
        self.journal.roll_back(&mut self.trees);
    }
}

//! Wheels and reels over listed paths.
//!
//! Each pivot has one spoke, and likes some *rim path* at least as much. A rim path extends a pivot's
//! spoke, or another rim path. Going from each pivot to the next must come round, which is a wheel.

use itertools::Itertools;
use routeproof_model::routing::{NodeId, Rank, RouteId, is_ranking};
use routeproof_model::settle::{Core, Listing};

use super::Shape;
use crate::circuit::{Assignment, Circuit, FALSE, Lit};

pub(super) struct ListedWheel {
    listing: Listing,
    ranks: Vec<Rank>,
    spoke: Vec<Lit>,
    rim: Vec<Lit>,
}

impl ListedWheel {
    pub(super) fn new(
        circuit: &mut Circuit,
        core: &Core,
        listing: Listing,
        candidates: &[NodeId],
        shape: Shape,
    ) -> Self {
        let ranks = listing.paths.iter().map(|path| core.settling.routes.rank(path.route)).collect();
        let (spoke, rim) = (vec![FALSE; listing.paths.len()], vec![FALSE; listing.paths.len()]);
        let mut wheel = Self { listing, ranks, spoke, rim };
        wheel.choose_spokes(circuit, candidates);
        let in_tree =
            if shape == Shape::Reel { wheel.add_tree(circuit) } else { vec![FALSE; wheel.listing.at.len()] };
        for (position, path) in wheel.listing.paths.iter().enumerate() {
            let Some(tail) = path.tail.map(|tail| tail as usize) else { continue };
            let goes_on = circuit.and([wheel.rim[tail], !in_tree[wheel.listing.paths[tail].node.index()]]);
            wheel.rim[position] = circuit.or([wheel.spoke[tail], goes_on]);
        }
        candidates.iter().for_each(|&node| wheel.require_rim(circuit, node));
        wheel
    }

    pub(super) fn is_pivot(&self, circuit: &mut Circuit, node: NodeId) -> Lit {
        circuit.or(self.positions(node).into_iter().map(|position| self.spoke[position]))
    }

    fn positions(&self, node: NodeId) -> Vec<usize> {
        self.listing.at[node.index()].iter().map(|&position| position as usize).collect()
    }

    /// A path can be a spoke only if the previous pivot's rim can extend it.
    fn choose_spokes(&mut self, circuit: &mut Circuit, candidates: &[NodeId]) {
        let mut is_extended = vec![false; self.listing.paths.len()];
        self.listing
            .paths
            .iter()
            .filter_map(|path| path.tail)
            .for_each(|tail| is_extended[tail as usize] = true);
        for &node in candidates {
            let positions = self.positions(node).into_iter().filter(|&position| is_extended[position]);
            let spokes = positions.map(|position| {
                self.spoke[position] = circuit.fresh();
                self.spoke[position]
            });
            let spokes = spokes.collect_vec();
            circuit.at_most_one(&spokes);
        }
    }

    /// Makes a pivot like some rim path at least as much as its spoke.
    fn require_rim(&self, circuit: &mut Circuit, node: NodeId) {
        let positions = self.positions(node);
        if !is_ranking(positions.iter().map(|&position| &self.ranks[position])) {
            for &spoke in &positions {
                let liked = positions.iter().filter(|&&rim| !self.ranks[spoke].beats(&self.ranks[rim]));
                circuit.clause(liked.map(|&rim| self.rim[rim]).chain([!self.spoke[spoke]]));
            }
            return;
        }
        let mut as_good = Vec::new();
        for equals in positions.chunk_by(|&a, &b| self.ranks[a].order() == self.ranks[b].order()) {
            as_good.extend(equals.iter().map(|&position| self.rim[position]));
            for spoke in equals.iter().map(|&position| self.spoke[position]).filter(|&lit| lit != FALSE) {
                as_good = vec![circuit.or(as_good)];
                circuit.implies(spoke, as_good[0]);
            }
        }
    }

    /// Makes the spokes a tree whose leaves are the pivots. Returns whether each node is in it.
    fn add_tree(&self, circuit: &mut Circuit) -> Vec<Lit> {
        // For each path, the roles of those that extend it. These come later in the listing.
        let mut above = vec![Vec::new(); self.listing.paths.len()];
        let mut roles = vec![Vec::new(); self.listing.at.len()];
        for (position, path) in self.listing.paths.iter().enumerate().rev() {
            let own = [self.spoke[position], circuit.or(std::mem::take(&mut above[position]))];
            roles[path.node.index()].extend(own.into_iter().filter(|&lit| lit != FALSE));
            path.tail.into_iter().for_each(|tail| above[tail as usize].extend(own));
        }
        let in_tree = roles.into_iter().map(|roles| {
            circuit.at_most_one(&roles);
            circuit.or(roles)
        });
        in_tree.collect()
    }

    /// A pivot's preferred route, and the next spoke, which it ends with.
    pub(super) fn rim(&self, model: &Assignment, pivot: NodeId) -> Option<[RouteId; 2]> {
        let positions = self.positions(pivot);
        let spoke = *positions.iter().find(|&&position| model.value(self.spoke[position]))?;
        let liked = |&&rim: &&usize| model.value(self.rim[rim]) && !self.ranks[spoke].beats(&self.ranks[rim]);
        let preferred = *positions.iter().find(liked)?;
        let tail = |position: &usize| self.listing.paths[*position].tail.map(|tail| tail as usize);
        let next = std::iter::successors(tail(&preferred), tail)
            .find(|&position| model.value(self.spoke[position]))?;
        Some([preferred, next].map(|position| self.listing.paths[position].route))
    }
}

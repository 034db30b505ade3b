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
        pivots: &[(NodeId, Lit)],
        shape: Shape,
    ) -> Self {
        let ranks = listing.paths.iter().map(|path| core.settling.routes.rank(path.route)).collect();
        let rim = listing.paths.iter().map(|path| path.tail.map_or(FALSE, |_| circuit.fresh())).collect();
        let mut wheel = Self { spoke: vec![FALSE; listing.paths.len()], listing, ranks, rim };
        pivots.iter().for_each(|&(node, is_pivot)| wheel.add_pivot(circuit, node, is_pivot));
        let in_tree =
            if shape == Shape::Reel { wheel.add_tree(circuit) } else { vec![FALSE; wheel.listing.at.len()] };
        for (path, &on_rim) in wheel.listing.paths.iter().zip(&wheel.rim) {
            let Some(tail) = path.tail.map(|tail| tail as usize) else { continue };
            circuit.clause([!on_rim, wheel.spoke[tail], wheel.rim[tail]]);
            circuit.clause([!on_rim, wheel.spoke[tail], !in_tree[wheel.listing.paths[tail].node.index()]]);
        }
        wheel
    }

    fn positions(&self, node: NodeId) -> Vec<usize> {
        self.listing.at[node.index()].iter().map(|&position| position as usize).collect()
    }

    fn add_pivot(&mut self, circuit: &mut Circuit, node: NodeId, is_pivot: Lit) {
        let positions = self.positions(node);
        positions.iter().for_each(|&position| self.spoke[position] = circuit.fresh());
        let spokes = positions.iter().map(|&position| self.spoke[position]).collect_vec();
        circuit.at_most_one(&spokes);
        let has_spoke = circuit.or(spokes);
        circuit.equate(is_pivot, has_spoke);
        if !is_ranking(positions.iter().map(|&position| &self.ranks[position])) {
            for &spoke in &positions {
                let liked = positions.iter().filter(|&&rim| !self.ranks[spoke].beats(&self.ranks[rim]));
                circuit.clause(liked.map(|&rim| self.rim[rim]).chain([!self.spoke[spoke]]));
            }
            return;
        }
        let mut as_good = FALSE;
        for equals in positions.chunk_by(|&a, &b| self.ranks[a].order() == self.ranks[b].order()) {
            as_good = circuit.or(equals.iter().map(|&position| self.rim[position]).chain([as_good]));
            equals.iter().for_each(|&position| circuit.implies(self.spoke[position], as_good));
        }
    }

    /// Makes the spokes a tree whose leaves are the pivots. Returns whether each node is in it.
    fn add_tree(&self, circuit: &mut Circuit) -> Vec<Lit> {
        let mut inner = vec![FALSE; self.listing.paths.len()];
        for tail in self.listing.paths.iter().filter_map(|path| path.tail).unique() {
            inner[tail as usize] = circuit.fresh();
        }
        for (position, path) in self.listing.paths.iter().enumerate() {
            let Some(tail) = path.tail else { continue };
            circuit.implies(self.spoke[position], inner[tail as usize]);
            circuit.implies(inner[position], inner[tail as usize]);
        }
        let in_tree = self.listing.at.iter().map(|positions| {
            let roles = positions.iter().flat_map(|&at| [self.spoke[at as usize], inner[at as usize]]);
            let roles = roles.filter(|&lit| lit != FALSE).collect_vec();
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

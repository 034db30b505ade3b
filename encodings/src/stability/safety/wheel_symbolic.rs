//! Wheels and reels without listing paths.
//!
//! Each node that may be a pivot gets its own copy of the network, which holds just its preferred
//! path. Another pivot lies on that path, and likes its own preferred path at least as much as the
//! part of this one that starts at it, which is its spoke.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, RouteId, Routes, State};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

use super::Shape;
use crate::circuit::{Assignment, Circuit, FALSE, Lit};
use crate::stability::environment::Environment;
use crate::stability::routes::{Frame, Layout, Purpose, SymbolicFrame, beats};

struct Copy<'c, 'n> {
    nodes: Vec<NodeId>,
    frame: SymbolicFrame<'c, 'n>,
    /// Which pivot is the next.
    next: Vec<(NodeId, Lit)>,
}

pub(super) struct SymbolicWheel<'c, 'n> {
    copies: BTreeMap<NodeId, Copy<'c, 'n>>,
}

impl<'c, 'n> SymbolicWheel<'c, 'n> {
    pub(super) fn new(
        circuit: &mut Circuit,
        core: &'c Core<'n>,
        environment: &Environment,
        pivots: &[(NodeId, Lit)],
        shape: Shape,
        coarse: bool,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (mut copies, purpose) =
            (BTreeMap::new(), if coarse { Purpose::Graded } else { Purpose::Compared });
        for &(pivot, is_pivot) in pivots {
            let layout = Layout::new(core, core.split([pivot]).0, purpose, budget)?;
            let frame = SymbolicFrame::new(circuit, &layout, environment, budget)?;
            let children = layout.nodes.iter().flat_map(|&node| frame.parents(node)).into_group_map();
            for &node in &layout.nodes {
                let routed = frame.routed(circuit, node);
                if node == pivot {
                    circuit.equate(routed, is_pivot);
                } else {
                    circuit.clause(children.get(&node).into_iter().flatten().copied().chain([!routed]));
                }
            }
            copies.insert(pivot, Copy { nodes: layout.nodes, frame, next: Vec::new() });
        }
        for &(pivot, is_pivot) in pivots {
            let copy = &copies[&pivot];
            let mut next = Vec::new();
            for &(other, other_is_pivot) in pivots.iter().filter(|(other, _)| *other != pivot) {
                let Some(spoke) = copy.frame.keys.get(&other) else { continue };
                let rim = &copies[&other].frame.keys[&other];
                let keeps_spoke =
                    if coarse { spoke.wins_before_length(circuit, rim) } else { beats(circuit, spoke, rim) };
                let on_path = copy.frame.routed(circuit, other);
                next.push((other, circuit.and([other_is_pivot, on_path, !keeps_spoke])));
            }
            circuit.clause(next.iter().map(|&(_, lit)| lit).chain([!is_pivot]));
            copies.entry(pivot).and_modify(|copy| copy.next = next);
        }
        let wheel = Self { copies };
        if shape == Shape::Reel {
            wheel.add_tree(circuit, pivots);
        }
        Ok(wheel)
    }

    /// Makes the spokes a tree whose leaves are the pivots. A path that meets the tree stays on it, and
    /// so can hold only one other pivot, which is where it meets it.
    fn add_tree(&self, circuit: &mut Circuit, pivots: &[(NodeId, Lit)]) {
        let is_pivot: BTreeMap<NodeId, Lit> = pivots.iter().copied().collect();
        let mut in_tree = BTreeMap::new();
        let mut branches: BTreeMap<NodeId, BTreeMap<Choice, Lit>> = BTreeMap::new();
        for &node in self.copies.values().flat_map(|copy| &copy.nodes) {
            in_tree.entry(node).or_insert_with(|| circuit.fresh());
        }
        pivots.iter().for_each(|(pivot, lit)| circuit.implies(*lit, in_tree[pivot]));
        for (&pivot, copy) in &self.copies {
            for &node in copy.nodes.iter().filter(|&&node| node != pivot) {
                for &(choice, pick) in copy.frame.picks(node) {
                    let branch =
                        *branches.entry(node).or_default().entry(choice).or_insert_with(|| circuit.fresh());
                    circuit.clause([!in_tree[&node], !pick, branch]);
                }
                for (parent, pick) in copy.frame.parents(node) {
                    circuit.clause([!in_tree[&node], !pick, in_tree[&parent]]);
                    circuit.clause([
                        !in_tree[&node],
                        !pick,
                        !is_pivot.get(&parent).copied().unwrap_or(FALSE),
                    ]);
                }
            }
        }
        branches.values().for_each(|lits| circuit.at_most_one(&lits.values().copied().collect_vec()));
    }

    /// A pivot's preferred route, and the next spoke, which it ends with.
    pub(super) fn rim(&self, model: &Assignment, pivot: NodeId, routes: &Routes) -> Option<[RouteId; 2]> {
        let copy = self.copies.get(&pivot)?;
        let &(next, _) = copy.next.iter().find(|&&(_, lit)| model.value(lit))?;
        let mut state = State(vec![None; routes.instance.topology().node_count()]);
        copy.frame.decode(model).into_iter().for_each(|(node, choice)| state.0[node.index()] = choice);
        let table = routes.realize(&state).ok()?;
        Some([table[pivot.index()]?, table[next.index()]?])
    }
}

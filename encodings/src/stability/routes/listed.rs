//! Stable states over listed paths.
//!
//! A node selects a path exactly when the path's tail is selected and no better path's is. That is
//! defined only for the paths that another node extends. The paths between two of those share one
//! gate, which nodes with like lists share in turn.

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, RouteId};
use routeproof_model::settle::{Core, Listing};
use rustc_hash::FxHashMap;

use super::{Frame, is_offered};
use crate::circuit::{Assignment, Circuit, FALSE, Lit};
use crate::stability::environment::Environment;

pub(super) struct ListedFrame<'c, 'n> {
    core: &'c Core<'n>,
    nodes: Vec<NodeId>,
    /// Each node's paths, best first, and whether each is on offer.
    offers: FxHashMap<NodeId, Vec<(RouteId, Lit)>>,
    /// The paths that some node extends, and whether each is selected.
    selected: Vec<(RouteId, Lit)>,
}

impl<'c, 'n> ListedFrame<'c, 'n> {
    pub(super) fn new(
        circuit: &mut Circuit,
        core: &'c Core<'n>,
        nodes: &[NodeId],
        listing: &Listing,
        environment: &Environment,
    ) -> Self {
        let routes = &core.settling.routes;
        let mut is_selected = vec![None; listing.paths.len()];
        let mut offered = Vec::with_capacity(listing.paths.len());
        for path in &listing.paths {
            offered.push(match path.tail.zip(routes.session(path.route)) {
                Some((tail, session)) => {
                    let tail = *is_selected[tail as usize].get_or_insert_with(|| circuit.fresh());
                    circuit.and([tail, environment.is_up(&routes.instance, session)])
                }
                None => is_offered(circuit, core, environment, path.route),
            });
        }
        let mut frame =
            Self { core, nodes: nodes.to_vec(), offers: FxHashMap::default(), selected: Vec::new() };
        for &node in nodes {
            let positions = || listing.at[node.index()].iter().map(|&position| position as usize);
            let (mut better, mut between) = (Vec::new(), Vec::new());
            for position in positions() {
                let Some(selected) = is_selected[position] else {
                    between.push(offered[position]);
                    continue;
                };
                better.push(circuit.or(between.drain(..)));
                let some_better = circuit.or(better.drain(..));
                circuit.implies(selected, offered[position]);
                circuit.implies(selected, !some_better);
                circuit.clause([!offered[position], some_better, selected]);
                better.extend([some_better, offered[position]]);
                frame.selected.push((listing.paths[position].route, selected));
            }
            frame.offers.insert(node, positions().map(|at| (listing.paths[at].route, offered[at])).collect());
        }
        frame
    }
}

impl Frame for ListedFrame<'_, '_> {
    fn choices(&self, circuit: &mut Circuit, node: NodeId) -> Vec<(Choice, Lit)> {
        let mut some_better = FALSE;
        let paths = self.offers[&node].iter().map(|&(route, offered)| {
            let selected = circuit.and([offered, !some_better]);
            some_better = circuit.or([some_better, offered]);
            (self.core.settling.routes.choice(route), selected)
        });
        let paths = paths.sorted().collect_vec();
        let groups = paths.chunk_by(|a, b| a.0 == b.0);
        groups.map(|group| (group[0].0, circuit.or(group.iter().map(|path| path.1)))).collect()
    }

    fn routed(&self, circuit: &mut Circuit, node: NodeId) -> Lit {
        circuit.or(self.offers[&node].iter().map(|&(_, offered)| offered))
    }

    fn identity(&self) -> Vec<Lit> {
        self.selected.iter().map(|&(_, lit)| lit).collect()
    }

    fn describe(&self, table: &[Option<RouteId>]) -> Vec<Lit> {
        let is_held = |route| table[self.core.settling.routes.node(route).index()] == Some(route);
        self.selected.iter().map(|&(route, lit)| if is_held(route) { lit } else { !lit }).collect()
    }

    fn legend(&self) -> Vec<(Lit, NodeId, String)> {
        let routes = &self.core.settling.routes;
        let spelled = |route| {
            routes.path(route).into_iter().map(|node| routes.instance.topology().name(node)).join(" ")
        };
        self.selected
            .iter()
            .map(|&(route, lit)| (lit, routes.node(route), format!("({})", spelled(route))))
            .collect()
    }

    fn decode(&self, model: &Assignment) -> Vec<(NodeId, Option<Choice>)> {
        let best = |node| self.offers[node].iter().find(|&&(_, offered)| model.value(offered));
        let choice = |node| best(node).map(|&(route, _)| self.core.settling.routes.choice(route));
        self.nodes.iter().map(|node| (*node, choice(node))).collect()
    }
}

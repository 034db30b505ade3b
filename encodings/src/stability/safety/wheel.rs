//! Whether there is a dispute wheel, or a reel.

use routeproof_model::disputes::Wheel;
use routeproof_model::evidence::Style;
use routeproof_model::routing::{NodeId, Routes, Scenario};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};
use rustc_hash::{FxHashMap, FxHashSet};

use super::wheel_listed::ListedWheel;
use super::wheel_symbolic::SymbolicWheel;
use crate::circuit::{Assignment, Circuit, FALSE, Lit};
use crate::stability::environment::Environment;
use crate::stability::routes::list;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Wheel,
    Reel,
}

enum Encoding<'c, 'n> {
    Listed(ListedWheel),
    Symbolic(SymbolicWheel<'c, 'n>),
}

/// Satisfiable exactly when some scenario has the structure.
pub struct WheelFormula<'c, 'n> {
    pub circuit: Circuit,
    /// The nodes that may be pivots, and whether each is.
    pub pivots: Vec<(NodeId, Lit)>,
    core: &'c Core<'n>,
    environment: Environment,
    encoding: Encoding<'c, 'n>,
}

impl<'c, 'n> WheelFormula<'c, 'n> {
    /// The core must have nothing settled, and only `candidates` are taken as pivots. A `coarse` symbolic formula
    /// has no lengths, and is far smaller. It takes routes as equal that only length or a later criterion tells
    /// apart, so its model may be no wheel.
    pub fn new(
        core: &'c Core<'n>,
        candidates: &[NodeId],
        shape: Shape,
        style: Option<Style>,
        coarse: bool,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let nodes = core.split(candidates.iter().copied()).0;
        let mut circuit = Circuit::new();
        // Failures only remove paths, so they never make a wheel.
        let environment =
            Environment::default().with_announcements(&mut circuit, core.settling.instance(), &nodes);
        let mut pivots: Vec<_> = candidates.iter().map(|&node| (node, FALSE)).collect();
        let encoding = if let Some(listing) = list(core, &nodes, style, budget)? {
            let wheel = ListedWheel::new(&mut circuit, core, listing, candidates, shape);
            pivots.iter_mut().for_each(|(node, lit)| *lit = wheel.is_pivot(&mut circuit, *node));
            pivots.retain(|&(_, lit)| lit != FALSE);
            Encoding::Listed(wheel)
        } else {
            pivots.iter_mut().for_each(|(_, lit)| *lit = circuit.fresh());
            Encoding::Symbolic(SymbolicWheel::new(
                &mut circuit,
                core,
                &environment,
                &pivots,
                shape,
                coarse,
                budget,
            )?)
        };
        circuit.clause(pivots.iter().map(|&(_, lit)| lit));
        Ok(Self { circuit, pivots, core, environment, encoding })
    }

    pub fn style(&self) -> Style {
        if matches!(self.encoding, Encoding::Listed(_)) { Style::Listed } else { Style::Symbolic }
    }

    /// Rules out the pivots that a wheel does not have, and drops them from the list.
    pub fn keep_pivots_of(&mut self, wheel: &Wheel) {
        let topology = self.core.settling.instance().topology();
        let last_hops = wheel.0.iter().filter_map(|pivot| pivot.preferred.sessions.last());
        let kept: FxHashSet<NodeId> = last_hops.map(|&session| topology.session(session).to).collect();
        let dropped = self.pivots.extract_if(.., |(node, _)| !kept.contains(node));
        dropped.for_each(|(_, lit)| self.circuit.require(!lit));
    }

    /// The structure in a model, and its scenario. It has not been checked.
    pub fn decode(&self, model: &Assignment) -> Result<(Scenario, Wheel), Undecided> {
        let scenario = self.environment.decode(model);
        let start = self.pivots.iter().find(|&&(_, lit)| model.value(lit)).map(|&(node, _)| node);
        let fixed = Routes::new(&self.core.settling.instance().fix(&scenario)?);
        let routes = if self.style() == Style::Listed { &self.core.settling.routes } else { &fixed };
        // Each pivot gives its preferred route and the spoke that this ends with. That must come round.
        let mut chain: Vec<[_; 2]> = Vec::new();
        let mut next = start;
        let mut positions = FxHashMap::default();
        while let Some(pivot) = next {
            if let Some(first) = positions.insert(pivot, chain.len()) {
                chain.drain(..first);
                break;
            }
            let rim = match &self.encoding {
                Encoding::Listed(wheel) => wheel.rim(model, pivot),
                Encoding::Symbolic(wheel) => wheel.rim(model, pivot, routes),
            };
            chain.extend(rim);
            next = rim.map(|[_, spoke]| routes.node(spoke));
        }
        let pivots: Vec<_> = (0..chain.len())
            .map(|at| [chain[(at + chain.len() - 1) % chain.len()][1], chain[at][0]])
            .collect();
        Ok((scenario, Wheel::new(routes, &pivots)))
    }
}

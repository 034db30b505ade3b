//! Whether there is a dispute wheel, or a reel.

use routeproof_model::disputes::{Strictness, Wheel, find_circle};
use routeproof_model::evidence::Style;
use routeproof_model::routing::{NodeId, Routes, Scenario};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

use super::wheel_listed::ListedWheel;
use super::wheel_symbolic::SymbolicWheel;
use crate::circuit::{Assignment, Circuit, Lit};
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
    /// The core must have nothing settled.
    pub fn new(
        core: &'c Core<'n>,
        shape: Shape,
        style: Option<Style>,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let candidates = find_circle(core, Strictness::Wheel).map_or(Vec::new(), |circle| circle.pivots);
        let nodes = core.split(candidates.iter().copied()).0;
        let mut circuit = Circuit::new();
        let pivots: Vec<_> = candidates.into_iter().map(|node| (node, circuit.fresh())).collect();
        circuit.clause(pivots.iter().map(|&(_, lit)| lit));
        // Failures only remove paths, so they never make a wheel.
        let environment =
            Environment::default().with_announcements(&mut circuit, core.settling.instance(), &nodes);
        let encoding = match list(core, &nodes, style, budget)? {
            Some(listing) => Encoding::Listed(ListedWheel::new(&mut circuit, core, listing, &pivots, shape)),
            None => Encoding::Symbolic(SymbolicWheel::new(
                &mut circuit,
                core,
                &environment,
                &pivots,
                shape,
                budget,
            )?),
        };
        Ok(Self { circuit, pivots, core, environment, encoding })
    }

    pub fn style(&self) -> Style {
        if matches!(self.encoding, Encoding::Listed(_)) { Style::Listed } else { Style::Symbolic }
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
        while let Some(pivot) = next {
            if let Some(first) = chain.iter().position(|&[preferred, _]| routes.node(preferred) == pivot) {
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

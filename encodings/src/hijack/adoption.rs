//! Who must adopt a defence to defeat some known attacks. Here the attacks are given, and the adopters are free.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId};
use routeproof_model::hijack::{Announcement, Goal, Role, Scenario};
use routeproof_model::{Budget, Undecided};

use super::announced::Announced;
use super::context::Context;
use super::routes::{Routes, total};
use super::slice::{slice_for, whole_graph};
use crate::circuit::{Assignment, Circuit, Lit, Number};

/// The most clauses for all attacks together. The formula is solved many times, so it is kept smaller than others.
const MAX_CLAUSES: usize = 2_000_000;

/// What no attack may achieve.
#[derive(Clone, Copy, Debug)]
pub enum Aim {
    Source(Goal),
    /// To attract more ASes than this.
    MoreThan(usize),
}

/// A formula that every protecting set of adopters satisfies.
#[derive(Clone, Debug)]
pub struct Adoption {
    circuit: Circuit,
    role: Role,
    adopts: BTreeMap<AsId, Lit>,
}

impl Adoption {
    /// Any of the candidates may take `role`.
    pub fn new(role: Role, candidates: &[AsId]) -> Self {
        let mut circuit = Circuit::new();
        let adopts = candidates.iter().map(|&id| (id, circuit.fresh())).collect();
        Adoption { circuit, role, adopts }
    }

    /// Requires that the strategy fail, unless one of `excused_by` adopts. The scenario's deployment is what is
    /// there in any case.
    pub fn defeating(
        self,
        graph: &AsGraph,
        (scenario, strategy): (&Scenario, &[Announcement]),
        aim: Aim,
        excused_by: &[AsId],
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let Adoption { mut circuit, role, adopts } = self;
        let slice = match aim {
            Aim::Source(goal) => slice_for(graph, scenario, goal),
            Aim::MoreThan(_) => whole_graph(graph, scenario),
        };
        let mut context = Context::new(graph, scenario, &slice, graph.as_count(), budget);
        (context.open, context.max_clauses) = (Some((role, &adopts)), MAX_CLAUSES);
        let announced = Announced::fixed(context, &mut circuit, strategy);
        let mut routes = Routes::encode(context, circuit, announced)?;
        let conditions = match aim {
            Aim::Source(goal) => routes.conditions(goal),
            Aim::MoreThan(most) => {
                let terms = routes.attracted();
                let attracted = total(&mut routes.circuit, &terms);
                vec![routes.circuit.less(&Number::constant(most as u64), &attracted)]
            }
        };
        let Routes { mut circuit, overflows, .. } = routes;
        let excuses = excused_by.iter().filter_map(|id| adopts.get(id).copied());
        circuit.clause(conditions.into_iter().map(|holds| !holds).chain(overflows).chain(excuses));
        Ok(Adoption { circuit, role, adopts })
    }

    /// Requires another set than this one.
    pub fn rule_out(&mut self, adopters: &[AsId]) {
        self.circuit
            .clause(self.adopts.iter().map(|(id, &lit)| if adopters.contains(id) { !lit } else { lit }));
    }

    /// The formula for sets of at most this size.
    pub fn at_most(&self, size: usize) -> Circuit {
        let mut circuit = self.circuit.clone();
        circuit.at_most(&self.adopts.values().copied().collect_vec(), size);
        circuit
    }

    /// The adopters in a model, rising.
    pub fn decode(&self, model: &Assignment) -> Vec<AsId> {
        self.adopts.iter().filter(|&(_, &lit)| model.value(lit)).map(|(&id, _)| id).collect()
    }
}

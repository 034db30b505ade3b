//! What every part of one formula depends on: the question, its limits, and who adopts which defence.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Defence, Marks, Role, Scenario, Slice};
use routeproof_model::{Budget, Undecided};

use super::signal::Mark;
use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// The most clauses in one formula, which a solver holds in about a gigabyte.
const MAX_CLAUSES: usize = 8_000_000;
/// The marks for which some defence drops a route.
const FAULTS: [Marks; 6] =
    [Marks::BAD_ORIGIN, Marks::BAD_END, Marks::OTC, Marks::LOCKED, Marks::PAST_PEAK, Marks::VALLEY];

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub graph: &'a AsGraph,
    pub scenario: &'a Scenario,
    pub slice: &'a Slice,
    pub detour: usize,
    pub max_clauses: usize,
    /// A role beyond the scenario's deployment, and for each AS that may take it, whether it does.
    pub open: Option<(Role, &'a BTreeMap<AsId, Lit>)>,
    budget: &'a Budget,
}

impl<'a> Context<'a> {
    pub fn new(
        graph: &'a AsGraph,
        scenario: &'a Scenario,
        slice: &'a Slice,
        detour: usize,
        budget: &'a Budget,
    ) -> Self {
        Context { graph, scenario, slice, detour, max_clauses: MAX_CLAUSES, open: None, budget }
    }

    pub fn check_limits(&self, circuit: &Circuit) -> Result<(), Undecided> {
        if circuit.clause_count() > self.max_clauses {
            return Err(self.too_large());
        }
        self.budget.check()
    }

    pub fn too_large(&self) -> Undecided {
        Undecided::Limit(format!("the formula would have over {} clauses", self.max_clauses))
    }

    fn does(&self, id: AsId, test: impl Fn(Role) -> bool) -> Lit {
        if test(self.scenario.deployment.role(id)) {
            return TRUE;
        }
        self.open
            .filter(|&(role, _)| test(role))
            .and_then(|(_, adopts)| adopts.get(&id).copied())
            .unwrap_or(FALSE)
    }

    pub fn filters(&self, id: AsId, defence: Defence) -> Lit {
        self.does(id, |role| role.filters(defence))
    }

    pub fn publishes(&self, id: AsId, defence: Defence) -> Lit {
        self.does(id, |role| role.publishes(defence))
    }

    /// Whether any AS might act on this mark.
    pub fn is_read(&self, mark: Marks) -> bool {
        let in_use = self.scenario.deployment.in_use() | self.open.map(|(role, _)| role).unwrap_or_default();
        mark.meets(in_use.drops(Relation::Customer) | Marks::SIGNED.when(in_use.filters(Defence::Bgpsec)))
    }

    /// The marks for which `id` may drop a route from a neighbour of this kind, each with whether it does.
    pub fn filters_of(&self, id: AsId, class: Relation) -> Vec<(Mark, Lit)> {
        let drops = |mark: Marks| (Mark::Seen(mark), self.does(id, |role| role.drops(class).meets(mark)));
        FAULTS.into_iter().map(drops).filter(|&(_, lit)| lit != FALSE).collect_vec()
    }
}

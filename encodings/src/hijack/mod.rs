//! Hijacks as formulas. The stable state is unique, so it is a function of the attacker's announcements; the
//! formula is the circuit of that function, and its only free choices are the announcements.
//!
//! Inside a tangle of provider cycles a route could in principle visit every member, which is too many lengths
//! to list. So each formula takes a `detour`, the hops that it allows there, and counts a strategy that needs
//! more as a success. A refutation is therefore sound for any `detour`. A model is an attack if
//! [`Formula::overflow`] is false in it.

mod routes;
mod signal;
mod slice;

use itertools::Itertools;
use routeproof_model::as_graph::AsGraph;
use routeproof_model::hijack::{Announcement, Goal, Scenario, Slice};
use routeproof_model::{Budget, Undecided};

pub use slice::{audience, slice_for, whole_graph};

use crate::circuit::{Assignment, Circuit, FALSE, Lit, Number};
use routes::Routes;

/// The version of these encodings, which refutations name.
pub const VERSION: u32 = 1;

/// A formula over the attacker's strategies.
#[derive(Clone, Debug)]
pub struct Formula {
    pub circuit: Circuit,
    /// The variable of each announcement that the attacker may send. At most one is true for a neighbour.
    pub choices: Vec<(Announcement, Lit)>,
    /// Whether some route needs a longer detour. It is constant false without provider cycles.
    pub overflow: Lit,
}

impl Formula {
    fn new(mut routes: Routes) -> Self {
        let overflow = routes.circuit.or(routes.overflows);
        Formula { circuit: routes.circuit, choices: routes.choices, overflow }
    }

    /// Satisfiable exactly when some strategy meets `goal`, provided that `slice` loses nothing.
    pub fn for_goal(
        graph: &AsGraph,
        scenario: &Scenario,
        slice: &Slice,
        goal: Goal,
        detour: usize,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let mut routes = Routes::encode(graph, scenario, slice, detour, budget)?;
        let conditions =
            [Some(routes.is_hijacked(goal.source)), goal.intercept.then(|| routes.attacker_keeps_a_route())];
        let mut formula = Formula::new(routes);
        conditions.into_iter().flatten().for_each(|holds| formula.circuit.clause([holds, formula.overflow]));
        Ok(formula)
    }

    /// Literals of which number `k` is true when more than `k` neighbours get an announcement, for `k < cap`.
    pub fn count_announcements(&mut self, cap: usize) -> Vec<Lit> {
        let by_neighbour = self.choices.chunk_by(|(a, _), (b, _)| a.to == b.to);
        let told =
            by_neighbour.map(|options| self.circuit.or(options.iter().map(|&(_, lit)| lit))).collect_vec();
        self.circuit.count(&told, cap)
    }

    /// The strategy in a model.
    pub fn decode(&self, model: &Assignment) -> Vec<Announcement> {
        self.choices.iter().filter(|&&(_, lit)| model.value(lit)).map(|&(sent, _)| sent).collect()
    }
}

/// A formula that counts the ASes that a strategy attracts on the whole graph.
#[derive(Clone, Debug)]
pub struct Attraction {
    pub formula: Formula,
    /// For the ASes that some strategy might attract: a literal, and how many are attracted when it is true.
    pub terms: Vec<(Lit, usize)>,
    total: Number,
}

impl Attraction {
    pub fn new(
        graph: &AsGraph,
        scenario: &Scenario,
        detour: usize,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let slice = whole_graph(graph, scenario);
        let mut routes = Routes::encode(graph, scenario, &slice, detour, budget)?;
        let hijacked = slice.members().map(|id| routes.is_hijacked(id)).filter(|&lit| lit != FALSE);
        let terms =
            hijacked.sorted_unstable().dedup_with_count().map(|(count, lit)| (lit, count)).collect_vec();
        let mut formula = Formula::new(routes);
        let circuit = &mut formula.circuit;
        let numbers = terms.iter().map(|&(lit, count)| Number::constant(count as u64).only_if(circuit, lit));
        let total =
            numbers.collect_vec().into_iter().tree_reduce(|a, b| circuit.add(&a, &b)).unwrap_or_default();
        Ok(Attraction { formula, terms, total })
    }

    /// A number of ASes that no strategy exceeds, unless it overflows: all but those that keep their traffic in any case.
    pub fn ceiling(&self) -> usize {
        self.terms.iter().map(|&(_, count)| count).sum()
    }

    /// Requires that more than `attracted` ASes be attracted.
    pub fn require_more_than(&mut self, attracted: usize) {
        let circuit = &mut self.formula.circuit;
        let more = circuit.less(&Number::constant(attracted as u64), &self.total);
        circuit.clause([more, self.formula.overflow]);
    }
}

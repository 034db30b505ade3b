//! Hijacks as formulas. The stable state is unique, so it is a function of the attacker's announcements; the
//! formula is the circuit of that function, and its only free choices are the announcements.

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
}

impl Formula {
    /// Satisfiable exactly when some strategy meets `goal`, provided that `slice` loses nothing.
    pub fn for_goal(
        graph: &AsGraph,
        scenario: &Scenario,
        slice: &Slice,
        goal: Goal,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let mut routes = Routes::encode(graph, scenario, slice, budget)?;
        let hijacked = routes.is_hijacked(goal.source);
        routes.circuit.require(hijacked);
        if goal.intercept {
            let keeps_a_route = routes.attacker_keeps_a_route();
            routes.circuit.require(keeps_a_route);
        }
        Ok(Formula { circuit: routes.circuit, choices: routes.choices })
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
    pub fn new(graph: &AsGraph, scenario: &Scenario, budget: &Budget) -> Result<Self, Undecided> {
        let slice = whole_graph(graph, scenario);
        let mut routes = Routes::encode(graph, scenario, &slice, budget)?;
        let hijacked = slice.members().map(|id| routes.is_hijacked(id)).filter(|&lit| lit != FALSE);
        let terms =
            hijacked.sorted_unstable().dedup_with_count().map(|(count, lit)| (lit, count)).collect_vec();
        let mut circuit = routes.circuit;
        let numbers =
            terms.iter().map(|&(lit, count)| Number::constant(count as u64).only_if(&mut circuit, lit));
        let total =
            numbers.collect_vec().into_iter().tree_reduce(|a, b| circuit.add(&a, &b)).unwrap_or_default();
        Ok(Attraction { formula: Formula { circuit, choices: routes.choices }, terms, total })
    }

    /// A number of ASes that no strategy exceeds: all but those that keep their traffic in any case.
    pub fn ceiling(&self) -> usize {
        self.terms.iter().map(|&(_, count)| count).sum()
    }

    /// Requires that more than `attracted` ASes be attracted.
    pub fn require_more_than(&mut self, attracted: usize) {
        let circuit = &mut self.formula.circuit;
        let more = circuit.less(&Number::constant(attracted as u64), &self.total);
        circuit.require(more);
    }
}

//! Hijacks as formulas. The stable state is unique, so it is a function of the attacker's announcements; the
//! formula is the circuit of that function, and its only free choices are the announcements.
//!
//! Inside a tangle of provider cycles a route could in principle visit every member, which is too many lengths
//! to list. So each formula takes a `detour`, the hops that it allows there, and counts a strategy that needs
//! more as a success. A refutation is therefore sound for any `detour`. A model is an attack if
//! [`Formula::overflow`] is false in it.

mod adoption;
mod announced;
mod any_path;
mod context;
mod marks;
mod routes;
mod signal;
mod slice;
mod terms;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId};
use routeproof_model::hijack::{Announcement, Goal, Scenario, Slice};
use routeproof_model::{Budget, Undecided};

pub use adoption::{Adoption, Aim};
pub use any_path::{Lengths, MAX_WRITTEN_LENGTH, alphabet};
pub use slice::{audience, slice_for, whole_graph};
pub use terms::AttackTerms;

use crate::circuit::{Assignment, Circuit, Lit, Number};
use announced::Announced;
use context::Context;
use marks::Position;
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
        Formula { circuit: routes.circuit, choices: routes.announced.choices, overflow }
    }

    fn requiring(mut routes: Routes, goal: Goal) -> Self {
        let conditions = routes.conditions(goal);
        let mut formula = Formula::new(routes);
        conditions.into_iter().for_each(|holds| formula.circuit.clause([holds, formula.overflow]));
        formula
    }

    /// Satisfiable exactly when some strategy of listed paths meets `goal`, provided that `slice` loses nothing.
    pub fn for_goal(
        graph: &AsGraph,
        scenario: &Scenario,
        slice: &Slice,
        goal: Goal,
        detour: usize,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        Ok(Formula::requiring(listed(Context::new(graph, scenario, slice, detour, budget))?, goal))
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

fn listed(context: Context) -> Result<Routes, Undecided> {
    let mut circuit = Circuit::new();
    let announced = Announced::any_listed(context, &mut circuit)?;
    Routes::encode(context, circuit, announced)
}

/// A formula in which the attacker writes a path for each neighbour, AS by AS.
#[derive(Clone, Debug)]
pub struct Forgery {
    pub formula: Formula,
    /// Whether a model gives a path a mark that only an AS outside the [`alphabet`] could. It may be no attack.
    pub inexact: Lit,
    /// The path of each of the formula's choices.
    paths: Vec<Vec<Position>>,
}

impl Forgery {
    /// Satisfiable if some strategy with paths of these lengths meets `goal`. For [`Lengths::UpTo`], a model in
    /// which [`Self::inexact`] is false is such a strategy.
    pub fn new(
        graph: &AsGraph,
        scenario: &Scenario,
        slice: &Slice,
        goal: Goal,
        lengths: Lengths,
        detour: usize,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (context, mut circuit) = (Context::new(graph, scenario, slice, detour, budget), Circuit::new());
        let any_path::Written { announced, paths, inexact } =
            any_path::write(context, &mut circuit, lengths)?;
        let formula = Formula::requiring(Routes::encode(context, circuit, announced)?, goal);
        Ok(Forgery { formula, inexact, paths })
    }

    /// The neighbours that get an announcement in a model, each with its path.
    pub fn decode(&self, model: &Assignment) -> Vec<(AsId, Vec<AsId>)> {
        let written =
            |position: &Position| position.iter().find(|&&(_, lit)| model.value(lit)).map(|&(id, _)| id);
        let sent = self.formula.decode(model).into_iter();
        sent.map(|sent| (sent.to, self.paths[sent.path].iter().map_while(written).collect())).collect()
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
        let mut routes = listed(Context::new(graph, scenario, &slice, detour, budget))?;
        let terms = routes.attracted();
        let mut formula = Formula::new(routes);
        let total = routes::total(&mut formula.circuit, &terms);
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

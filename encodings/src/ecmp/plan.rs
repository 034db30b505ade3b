//! "Are there better weights?", for any goal, over several scenarios, and with a limit on changes.
//!
//! The formula is a relaxation: every better routing is a model. It knows the goal through [`Lemma`]s, and for
//! utilization also through rounded amounts. Without weights it asks only for consistent acyclic choices of arcs.

use itertools::Itertools;
use routeproof_model::ecmp::{Allowed, ArcId, Conflict, Detail, Goal, Lemma, NodeId, Problem, Quantity};
use routeproof_model::{Budget, Undecided};

use super::selection::{self, Uses};
use super::{MAX_CLAUSES, splitting, too_large};
use crate::circuit::{Assignment, Circuit, FALSE, Lit, Number};

/// The version of this encoding, which refutations name.
pub const VERSION: u32 = 1;

#[derive(Clone, Debug)]
pub struct Formula {
    pub circuit: Circuit,
    /// For each failure; empty for one that no scenario has.
    uses: Vec<Uses>,
    weights: Vec<Number>,
}

impl Formula {
    pub fn new(
        problem: &Problem,
        allowed: &Allowed,
        value: &Quantity,
        detail: Detail,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let demands = problem.matrices.iter().copied().flatten();
        let targets = demands.map(|demand| demand.target).sorted().dedup().collect_vec();
        let size = targets.len() * (4 * targets.len() + 200) * problem.network.arcs().len();
        if size.saturating_mul(problem.failures.len()) > MAX_CLAUSES {
            return Err(too_large());
        }
        let mut circuit = Circuit::new();
        let weights = if detail.weights { weights(&mut circuit, problem, allowed) } else { Vec::new() };
        let mut all_uses = Vec::new();
        for failure in 0..problem.failures.len() {
            budget.check()?;
            let network = &problem.after(failure);
            let scenarios = problem.scenarios.iter().filter(|it| it.failure == failure).collect_vec();
            let targets = targets.iter().copied().filter(|_| !scenarios.is_empty());
            let uses = selection::choose_arcs(&mut circuit, network, targets);
            if detail.weights {
                selection::follow_weights(&mut circuit, network, &uses, &weights, allowed.max_weight);
            } else if uses.len() < network.node_count() {
                // Where every node is a target, consistency forbids cycles.
                selection::forbid_cycles(&mut circuit, network, &uses);
            }
            selection::require_consistency(&mut circuit, network, &uses);
            // Swapping weights would count as changes, and would change what each failure does.
            if allowed.changes.is_none() && problem.failures.len() == 1 {
                selection::order_twins(&mut circuit, network, &uses);
            }
            for scenario in
                scenarios.iter().filter(|_| problem.goal == Goal::Utilization && detail.resolution > 0)
            {
                let (demands, limit) = (problem.matrices[scenario.matrix], (value, detail.resolution));
                splitting::limit_loads(&mut circuit, network, demands, &uses, limit, budget)?;
            }
            all_uses.push(uses);
        }
        Ok(Formula { circuit, uses: all_uses, weights })
    }

    /// The literal that is true if this choice is made after the failure. The arc must be that network's.
    pub fn literal(&self, failure: usize, (target, arc, used): (NodeId, ArcId, bool)) -> Lit {
        let uses = self.uses[failure].get(&target).map_or(FALSE, |uses| uses[arc.index()]);
        if used { uses } else { !uses }
    }

    pub fn exclude(&mut self, problem: &Problem, lemma: &Lemma) {
        let failure = problem.scenarios[lemma.scenario].failure;
        let clause = lemma.choices.iter().map(|&choice| !self.literal(failure, choice)).collect_vec();
        self.circuit.clause(clause);
    }

    /// The conflict must name only the problem's targets.
    pub fn exclude_conflict(&mut self, conflict: &Conflict) {
        let clause = conflict.choices().map(|choice| !self.literal(0, choice)).collect_vec();
        self.circuit.clause(clause);
    }

    /// Every choice that a model makes after the failure, by target and arc.
    pub fn choices(&self, failure: usize, model: &Assignment) -> Vec<(NodeId, ArcId, bool)> {
        let mut choices = Vec::new();
        for (&target, uses) in &self.uses[failure] {
            choices.extend((0..).zip(uses).map(|(arc, &lit)| (target, ArcId(arc), model.value(lit))));
        }
        choices
    }

    /// The weights in a model, if the formula has any.
    pub fn weights(&self, model: &Assignment) -> Vec<u32> {
        self.weights.iter().map(|weight| weight.value(model) as u32).collect()
    }
}

fn weights(circuit: &mut Circuit, problem: &Problem, allowed: &Allowed) -> Vec<Number> {
    let weights = selection::free_weights(circuit, problem.network, allowed.max_weight);
    if let Some(changes) = allowed.changes.as_ref().filter(|changes| changes.at_most < weights.len()) {
        let differs = |(weight, &old): (&Number, &u32)| !circuit.equal(weight, &Number::constant(old.into()));
        let changed = weights.iter().zip(&changes.from).map(differs).collect_vec();
        circuit.at_most(&changed, changes.at_most);
    }
    weights
}

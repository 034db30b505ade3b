//! Improves weights under any goal until the SAT solver shows that none are better.
//!
//! The solver first branches on each target's DAG alone, and a linear program explains why no weights realise
//! a proposal. Weights join the formula only once some better DAGs need weights above the largest allowed.

use std::borrow::Cow;

use itertools::Itertools;
use routeproof_encodings::circuit::Assignment;
use routeproof_encodings::ecmp::plan::{Formula, VERSION};
use routeproof_model::ecmp::{
    Allowed, Conflict, Detail, Exhaustion, Goal, Lemma, Matrix, Network, Partial, Quantity, Rational, Scalar,
};

use super::exact::RESOLUTION;
use super::explain::{self, Choice};
use super::inverse;
use super::search::Scenarios;
use crate::error::Halt;
use crate::{Control, Error, solve};

/// With more targets than this, rounded amounts slow the solver down by more than the lemmas that they save.
const MAX_TARGETS_FOR_AMOUNTS: usize = 4;

pub(super) struct Exhaust<'a> {
    scenarios: &'a Scenarios<'a>,
    allowed: &'a Allowed,
    control: &'a Control,
    networks: Vec<Cow<'a, Network>>,
    matrices: Vec<Matrix<Rational>>,
    capacities: Vec<Rational>,
    /// The best weights so far, which are kept if the search stops early, and their value.
    weights: &'a mut Vec<u32>,
    value: Quantity,
    /// They stay true as the value improves.
    lemmas: Vec<Lemma>,
    conflicts: Vec<Conflict>,
    pub detail: Detail,
}

impl<'a> Exhaust<'a> {
    pub fn new(
        scenarios: &'a Scenarios,
        allowed: &'a Allowed,
        weights: &'a mut Vec<u32>,
        control: &'a Control,
    ) -> Result<Self, Halt> {
        let problem = &scenarios.problem;
        let few = scenarios.matrices.iter().all(|matrix| matrix.0.len() <= MAX_TARGETS_FOR_AMOUNTS);
        let detail = Detail {
            // A flow's prices come from weights, and only weights tie one failure's DAGs to another's.
            weights: problem.goal == Goal::Flow || problem.failures.len() > 1 || allowed.changes.is_some(),
            resolution: if few { RESOLUTION } else { 0 },
        };
        let value = scenarios.value(weights, &control.budget)?;
        // This refuses a problem that is too large before a network is built for each failure.
        Formula::new(problem, allowed, &value, Detail { weights: false, resolution: 0 }, &control.budget)?;
        Ok(Exhaust {
            scenarios,
            allowed,
            control,
            networks: (0..problem.failures.len()).map(|failure| problem.after(failure)).collect(),
            matrices: problem.matrices.iter().map(|demands| Matrix::new(demands)).collect(),
            capacities: problem.network.capacities(),
            weights,
            value,
            lemmas: Vec::new(),
            conflicts: Vec::new(),
            detail,
        })
    }

    /// Improves the weights until they reach the score `floor`, or there is a proof that none are better.
    pub fn prove(&mut self, floor: &Rational) -> Result<Option<Exhaustion>, Halt> {
        while self.scenarios.problem.goal.to_beat(&self.value) > *floor {
            if let Some(proof) = self.improve()? {
                return Ok(Some(proof));
            }
        }
        Ok(None)
    }

    fn formula(&self, detail: Detail) -> Result<Formula, Halt> {
        Ok(Formula::new(&self.scenarios.problem, self.allowed, &self.value, detail, &self.control.budget)?)
    }

    /// The formula as the checker builds it.
    fn with_all_learned(&self) -> Result<Formula, Halt> {
        let mut formula = self.formula(self.detail)?;
        self.lemmas.iter().for_each(|lemma| formula.exclude(&self.scenarios.problem, lemma));
        self.conflicts.iter().for_each(|conflict| formula.exclude_conflict(conflict));
        Ok(formula)
    }

    /// Finds better weights or a better formula, or else gives the proof.
    fn improve(&mut self) -> Result<Option<Exhaustion>, Halt> {
        let (problem, mut formula) = (&self.scenarios.problem, self.with_all_learned()?);
        let mut solver = solve::Search::new(self.control)?;
        while let Some(model) = solver.solve(&formula.circuit, &[])? {
            let lemmas = self.objections(&formula, &model)?;
            if lemmas.is_empty() {
                let choices = (!self.detail.weights).then(|| formula.choices(0, &model));
                let Some(conflict) = choices.and_then(|choices| inverse::conflict(problem.network, &choices))
                else {
                    return self.adopt(&formula, &model).map(|()| None);
                };
                formula.exclude_conflict(&conflict);
                self.conflicts.push(conflict);
            }
            lemmas.iter().for_each(|lemma| formula.exclude(problem, lemma));
            self.lemmas.extend(lemmas);
        }
        // A proof names clauses by their places, and those above came in the order of discovery.
        let formula = if self.control.certify { self.with_all_learned()? } else { formula };
        let refutation = solve::refute(&formula.circuit, VERSION, self.control)?;
        let (lemmas, conflicts) = (std::mem::take(&mut self.lemmas), std::mem::take(&mut self.conflicts));
        Ok(Some(Exhaustion { detail: self.detail, lemmas, conflicts, refutation }))
    }

    /// Lemmas that exclude the model. There are none if it is better.
    fn objections(&self, formula: &Formula, model: &Assignment) -> Result<Vec<Lemma>, Halt> {
        let (scenarios, goal) = (self.scenarios, &self.scenarios.problem.goal);
        let to_beat = goal.to_beat(&self.value);
        let (limit, mut lemmas) = (to_beat.float(), Vec::new());
        for (index, scenario) in scenarios.problem.scenarios.iter().enumerate() {
            let prices = match goal {
                Goal::Flow => {
                    scenarios
                        .pack(index, &formula.weights(model), &self.control.budget, |it, _| it.prices())?
                }
                _ => Vec::new(),
            };
            let (network, matrix) = (&*self.networks[scenario.failure], &scenarios.matrices[scenario.matrix]);
            let (floats, exact): (Vec<f64>, Vec<_>) =
                prices.iter().map(|it| (it.approximate(), it.0.clone())).unzip();
            let rough = Partial { network, goal, capacities: &scenarios.capacities, prices: &floats };
            let exact = Partial { network, goal, capacities: &self.capacities, prices: &exact };
            // Floats decide unless they are close. A count is never close, though a load may be to its level.
            let holds = |choices: &Vec<Choice>| {
                let is_clear = || rough.least_score(matrix, choices) > limit + 1e-9 * limit.abs();
                (!matches!(goal, Goal::Congested(_)) && is_clear())
                    || exact.least_score(&self.matrices[scenario.matrix], choices) >= to_beat
            };
            let all = formula.choices(scenario.failure, model);
            let short = explain::reasons(&rough, matrix, &all, limit - 1e-12 * limit.abs());
            let may_be_bad = !short.is_empty() || matches!(goal, Goal::Congested(_));
            let mut reasons = short.into_iter().filter(holds).collect_vec();
            if reasons.is_empty() && may_be_bad && holds(&all) {
                reasons.push(all);
            }
            lemmas.extend(reasons.into_iter().map(|choices| Lemma {
                scenario: index,
                choices,
                prices: prices.clone(),
            }));
        }
        Ok(lemmas)
    }

    /// Takes the weights of a model to which nothing objects.
    fn adopt(&mut self, formula: &Formula, model: &Assignment) -> Result<(), Halt> {
        let weights = if self.detail.weights {
            Some(formula.weights(model))
        } else {
            self.realise(&formula.choices(0, model))?
        };
        let Some(weights) = weights else {
            self.detail.weights = true;
            return Ok(());
        };
        let (goal, value) =
            (&self.scenarios.problem.goal, self.scenarios.value(&weights, &self.control.budget)?);
        if goal.signed(value.0.clone()) >= goal.signed(self.value.0.clone()) {
            return Err(
                Error::Internal("the solver's weights are no better when evaluated".to_owned()).into()
            );
        }
        (*self.weights, self.value) = (weights, value);
        Ok(())
    }

    /// Allowed weights that make these choices, if there are any.
    fn realise(&self, choices: &[Choice]) -> Result<Option<Vec<u32>>, Halt> {
        if let Some(weights) =
            inverse::weights(self.scenarios.problem.network, choices, self.allowed.max_weight)
        {
            return Ok(Some(weights));
        }
        let mut formula = self.formula(Detail { weights: true, resolution: 0 })?;
        choices.iter().for_each(|&choice| formula.circuit.require(formula.literal(0, choice)));
        Ok(solve::Search::new(self.control)?
            .solve(&formula.circuit, &[])?
            .map(|model| formula.weights(&model)))
    }
}

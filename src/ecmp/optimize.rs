//! The search for the best weights: a bound, a heuristic search, and if asked for a proof.

use std::time::Instant;

use routeproof_model::Budget;
use routeproof_model::ecmp::{Allowed, Changes, Freedom, Goal, Quality, Quantity};

use super::exact::Exact;
use super::exhaust::Exhaust;
use super::improve::{Task, finished};
use super::options::DEFAULT_EXACT_MAX_WEIGHT;
use super::prices::Prices;
use super::proof::Proof;
use super::search::{Best, or_equal};
use super::{Engine, Objective, Optimized, Step, Traffic, Tuning};
use crate::error::Halt;
use crate::{Control, Error};

/// Failures that were not asked about are tried only up to this many links times targets times links.
const MAX_UNASKED_WORK: usize = 4_000_000_000;

impl Traffic<'_> {
    /// Searches for the weights with the best worst case of the tuning's objective, and among those for the
    /// fewest changes. The control's timeout is the search's budget: when it ends, or on an interrupt, the best
    /// weights so far are the answer.
    ///
    /// # Errors
    /// If the network is too large, no weights are allowed, or the tuning names an engine that this build lacks
    /// or that cannot answer the question.
    pub fn optimize(&self, tuning: Tuning, control: &Control) -> Result<Optimized, Error> {
        let is_plain =
            self.is_single() && tuning.objective == Objective::Utilization && tuning.max_changes.is_none();
        if tuning.exact == Some(Engine::Z3) && !is_plain {
            let cause = "Z3 proves only the least utilization of one matrix, with no failures and no limit on changes";
            return Err(Error::Usage(format!("{cause}; use --engine sat")));
        }
        let (scenarios, original) =
            (&self.scenarios(tuning.objective, self.failures), &self.network.weights());
        let (goal, max_weight) = (&scenarios.problem.goal, self.max_weight(tuning));
        let changes = tuning.max_changes.map(|at_most| Changes { at_most, from: original.clone() });
        let allowed = Allowed { max_weight: max_weight.into(), changes };
        let task = Task { scenarios, original, allowed: &allowed, tuning };
        scenarios.within_range(original)?;

        let is_small =
            original.len().saturating_pow(2).saturating_mul(self.matrix.0.len().max(200)) <= MAX_UNASKED_WORK;
        let unasked = (!self.failures && is_small).then(|| self.scenarios(Objective::Utilization, true));
        let (failures, started) = (unasked.as_ref().unwrap_or(scenarios), Instant::now());
        let worst_failure_before = self.worst_failure(failures, original);
        let (before, score_before) =
            (self.figures(scenarios, original), task.judged(original.clone())?.score);

        let (outcome, prices) = task.improve(started.elapsed(), control)?;
        let (mut weights, mut proof, mut reason) = (outcome.best.weights.clone(), None, None);
        if task.meets_bound(&outcome.best, &prices)? {
            proof = Some(Proof::Bound);
        } else if let Some(engine) = tuning.exact {
            match self.prove(&task, engine, &prices, &mut weights, control) {
                Ok(found) => proof = Some(found),
                Err(Halt::Undecided(why)) => reason = Some(why.to_string()),
                Err(Halt::Error(error)) => return Err(error),
            }
            if weights != outcome.best.weights {
                weights = task.simplify(weights, control)?;
            }
        }

        let (after, best) = (self.figures(scenarios, &weights), task.judged(weights.clone())?);
        let (is_flow, value) = (*goal == Goal::Flow, goal.signed(best.score) + 0.0);
        let worst_of = |figured: usize, weights: &[u32]| match goal {
            Goal::Flow if scenarios.count() > 1 => {
                finished(scenarios.worst(goal, weights, &Budget::unlimited())).map(|worst| worst.scenario)
            }
            _ => Ok(figured),
        };
        let (worst, worst_before) = (worst_of(after.worst, &weights)?, worst_of(before.worst, original)?);
        let (bound, proof_name) =
            (goal.signed(prices.score.min(best.score)) + 0.0, proof.as_ref().map(Proof::name));
        let mut certificate = None;
        if control.certify {
            let proof = if let Some(Proof::Exhausted(proof)) = proof { Some(proof) } else { None };
            let quality = Quality { allowed: allowed.clone(), bound: prices.exact(scenarios), proof };
            let statement = scenarios.statement(&weights, self.failures, Some(quality), &Budget::unlimited());
            let statement = finished(statement)?;
            certificate = self.certify(&weights, || statement, control)?;
        }
        Ok(Optimized {
            objective: tuning.objective,
            undirected: self.model().is_undirected(),
            value,
            value_before: goal.signed(score_before) + 0.0,
            max_utilization: after.max_utilization,
            max_utilization_before: before.max_utilization,
            cost: after.cost,
            exponential_cost: after.exponential_cost,
            congested_links: after.congested_links,
            congested_at: self.congested_at.approximate(),
            max_flow: is_flow.then_some(value),
            lower_bound: if is_flow { value } else { bound },
            upper_bound: is_flow.then_some(bound),
            optimal: proof_name.is_some(),
            proof: proof_name,
            reason,
            max_weight,
            max_changes: tuning.max_changes,
            changes: best.changes,
            iterations: outcome.tried,
            worst_case: (scenarios.count() > 1).then(|| self.case(scenarios, worst, &weights)),
            worst_failure: self.worst_failure(failures, &weights),
            worst_failure_before,
            cut_off: self.cut_off(failures),
            failures: self.failures,
            steps: steps(goal, score_before, outcome.steps, best),
            arcs: self.network.arc_loads(&weights, &scenarios.loads(worst, &weights)),
            arcs_before: self.network.arc_loads(original, &scenarios.loads(worst_before, original)),
            weights,
            positions: self.network.nodes().filter_map(|(name, at)| Some((name.to_owned(), at?))).collect(),
            certificate,
        })
    }

    fn max_weight(&self, tuning: Tuning) -> u16 {
        // Under a limit on changes, the file's weights must be able to stay.
        let kept = tuning.max_changes.and(self.network.weights().into_iter().max()).unwrap_or(0);
        let exact = u16::try_from(kept).unwrap_or(u16::MAX).max(DEFAULT_EXACT_MAX_WEIGHT);
        let most = tuning.max_weight.unwrap_or(if tuning.exact.is_some() { exact } else { u16::MAX });
        tuning.max_weight.unwrap_or(most.min(self.network.topology.heaviest))
    }

    fn prove(
        &self,
        task: &Task,
        engine: Engine,
        prices: &Prices,
        weights: &mut Vec<u32>,
        control: &Control,
    ) -> Result<Proof, Halt> {
        if engine == Engine::Z3 {
            let freedom = Freedom::WeightsUpTo(task.allowed.max_weight);
            return Exact::new(self, freedom, weights, control).prove(engine, &Quantity(task.floor(prices)));
        }
        let proof =
            Exhaust::new(task.scenarios, task.allowed, weights, control)?.prove(&task.floor(prices))?;
        Ok(proof.map_or(Proof::Bound, Proof::Exhausted))
    }
}

/// The answers with fewer changes that each gain something, and then the best.
fn steps(goal: &Goal, before: f64, mut found: Vec<Best>, best: Best) -> Vec<Step> {
    let whole = before - best.score;
    found.retain(|step| step.changes < best.changes && or_equal(step.score) < before);
    found.extend((best.changes > 0).then_some(best));
    // Scores only fall along the list, so a later step with no more changes makes an earlier one pointless.
    let useful =
        |&(index, step): &(usize, &Best)| found[index + 1..].iter().all(|later| later.changes > step.changes);
    let step = |(_, step): (usize, &Best)| Step {
        changes: step.changes,
        value: goal.signed(step.score) + 0.0,
        gain: if whole > 0.0 { ((before - step.score) / whole).min(1.0) } else { 0.0 },
        weights: step.weights.clone(),
    };
    found.iter().enumerate().filter(useful).map(step).collect()
}

//! Shares the time for a search between the bound and the annealing.

use std::time::Duration;

use routeproof_model::Budget;
use routeproof_model::ecmp::{Allowed, Problem, Rational};

use super::prices::Prices;
use super::search::{self, Best, Effort, Outcome, Scenarios, Search};
use super::{Engine, Tuning};
use crate::error::Halt;
use crate::{Control, Error};

/// How long a heuristic search runs if nothing else limits it.
const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// The part of the time that the bound may take.
const BOUND_SHARE: f64 = 0.1;
/// With more failures than this, this part of the time first goes to a search without any.
const MANY_FAILURES: usize = 40;
const HINT_SHARE: f64 = 0.15;
/// The bound's passes: at most this many, and one for every so many iterations of the search.
const MAX_SWEEPS: u64 = 20_000;
const ITERATIONS_PER_SWEEP: u64 = 200;

/// A question for the heuristic search.
pub(super) struct Task<'a> {
    pub scenarios: &'a Scenarios<'a>,
    pub original: &'a [u32],
    pub allowed: &'a Allowed,
    pub tuning: Tuning,
}

/// For work that has no deadline, and so stops only for a fault.
pub(super) fn finished<T>(outcome: Result<T, Halt>) -> Result<T, Error> {
    outcome.map_err(|halt| match halt {
        Halt::Error(error) => error,
        Halt::Undecided(reason) => Error::Internal(reason.to_string()),
    })
}

impl Task<'_> {
    /// `reserve` is time to leave for the report.
    pub fn improve(&self, reserve: Duration, control: &Control) -> Result<(Outcome, Prices), Error> {
        let (scenarios, tuning) = (self.scenarios, self.tuning);
        if tuning.exact == Some(Engine::Z3) && !cfg!(feature = "z3") {
            return Err(Error::Usage("this build has no Z3; install it with `--features z3`".to_owned()));
        }
        search::room_for_chains(scenarios)?;
        // An exact search needs only a good start, and most of the time for its proof.
        let iterations =
            tuning.iterations.or(tuning.exact.map(|_| 1000 * self.original.len().min(40).pow(2) as u64));
        let control = &match (iterations, control.budget.remaining()) {
            (None, left) => {
                let left = left.unwrap_or(DEFAULT_TIME);
                control.clone().timeout(left - reserve.min(left / 2))
            }
            (_, Some(left)) if tuning.exact.is_some() => control.clone().timeout(left / 2),
            _ => control.clone(),
        };
        let (sweeps, share) = iterations
            .map_or((MAX_SWEEPS, BOUND_SHARE), |count| (MAX_SWEEPS.min(count / ITERATIONS_PER_SWEEP), 0.5));
        // With several scenarios, half is kept for those that are worst after the search.
        let (share, kept) = if scenarios.count() > 1 { (share / 2.0, share / 2.0) } else { (share, 0.0) };
        let part = |share: f64| control.budget.remaining().map_or(Duration::MAX, |left| left.mul_f64(share));
        let start = self.judged(self.original.iter().map(|&weight| weight.min(self.heaviest())).collect())?;
        if self.allowed.changes.as_ref().is_some_and(|changes| start.changes > changes.at_most) {
            return Err(Error::Usage(format!(
                "{} weights are above {} and must change, which is more than --max-changes allows",
                start.changes,
                self.heaviest()
            )));
        }
        let mut prices = Prices::none(scenarios);
        prices.raise(scenarios, &start.weights, sweeps as usize, &control.budget.at_most(part(share)));
        let has_hint = scenarios.problem.failures.len() > MANY_FAILURES
            && tuning.max_changes.is_none()
            && start.score > search::or_equal(prices.score);
        let effort = iterations.map_or_else(|| Effort::Time(part(HINT_SHARE)), Effort::Iterations);
        let hint =
            has_hint.then(|| self.without_failures(&start.weights, &prices, effort, control)).transpose()?;
        let effort = iterations.map_or_else(|| Effort::Time(part(1.0 - kept)), Effort::Iterations);
        let outcome = self.searching(effort, prices.score, control, |search| {
            search.run(start, &prices.scarcity, hint.as_deref())
        })?;
        if scenarios.count() > 1 {
            prices.raise(scenarios, &outcome.best.weights, sweeps as usize, &control.budget);
        }
        Ok((outcome, prices))
    }

    /// Good weights for the whole network. They are many times cheaper to find, and a good start for failures.
    fn without_failures(
        &self,
        start: &[u32],
        prices: &Prices,
        effort: Effort,
        control: &Control,
    ) -> Result<Vec<u32>, Error> {
        let Problem { network, matrices, goal, .. } = &self.scenarios.problem;
        let scenarios = &Scenarios::new(Problem::new(network, matrices.clone(), goal.clone(), false));
        let task = Task { scenarios, ..*self };
        let start = task.judged(start.to_vec())?;
        let outcome = task.searching(effort, f64::NEG_INFINITY, control, |search| {
            search.run(start, &prices.scarcity, None)
        });
        Ok(outcome?.best.weights)
    }

    /// Weights that do as well as a solver's, with fewer changes.
    pub fn simplify(&self, weights: Vec<u32>, control: &Control) -> Result<Vec<u32>, Error> {
        let (effort, best) = (Effort::Iterations(400 * weights.len() as u64), self.judged(weights.clone())?);
        let simpler =
            self.searching(effort, f64::NEG_INFINITY, control, |search| search.simplify(best)).weights;
        // The proof is about one value, from which floats may stray.
        let [old, new] =
            [&weights, &simpler].map(|it| finished(self.scenarios.value(it, &Budget::unlimited())));
        Ok(if old? == new? { simpler } else { weights })
    }

    pub fn judged(&self, weights: Vec<u32>) -> Result<Best, Error> {
        let worst = self.scenarios.worst(&self.scenarios.problem.goal, &weights, &Budget::unlimited());
        Ok(Best { score: finished(worst)?.score, changes: search::changes(self.original, &weights), weights })
    }

    /// The bound's exact score.
    pub fn floor(&self, prices: &Prices) -> Rational {
        self.scenarios.problem.goal.signed(prices.exact(self.scenarios).value.0)
    }

    /// Floats settle this cheaply unless the answer may be yes.
    pub fn meets_bound(&self, best: &Best, prices: &Prices) -> Result<bool, Error> {
        if best.score > prices.score + 1e-4 * prices.score.abs() {
            return Ok(false);
        }
        let value = finished(self.scenarios.value(&best.weights, &Budget::unlimited()))?;
        Ok(self.floor(prices) >= self.scenarios.problem.goal.to_beat(&value))
    }

    fn heaviest(&self) -> u32 {
        self.allowed.max_weight.min(self.scenarios.heaviest())
    }

    fn searching<T>(
        &self,
        effort: Effort,
        floor: f64,
        control: &Control,
        job: impl FnOnce(Search) -> T,
    ) -> T {
        let (scenarios, goal) = (self.scenarios, &self.scenarios.problem.goal);
        let judge = |weights: &[u32]| Some(scenarios.worst(goal, weights, &control.budget).ok()?.score);
        job(Search {
            scenarios,
            judge: &judge,
            control,
            original: self.original,
            max_weight: self.heaviest(),
            max_changes: self.tuning.max_changes,
            effort,
            seed: self.tuning.seed,
            floor,
        })
    }
}

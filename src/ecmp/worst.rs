//! The worst case of some weights over the scenarios, and the evidence for it.

use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{
    Goal, MAX_EXPONENT, Matrix, Plan, Quality, Quantity, Rational, Scalar, Statement,
};

use super::max_flow::{self, Offered, Packing};
use super::search::{Scenarios, or_equal};
use crate::Error;
use crate::error::Halt;

#[derive(Clone, Copy, Debug)]
pub(super) struct Worst {
    pub scenario: usize,
    pub score: f64,
}

/// The first of the largest scores, so that rounding does not choose among equals.
pub(super) fn first_largest(scores: impl Iterator<Item = (usize, f64)>) -> Option<Worst> {
    let found = scores.reduce(|worst, next| if next.1 > or_equal(worst.1) { next } else { worst });
    found.map(|(scenario, score)| Worst { scenario, score })
}

impl Scenarios<'_> {
    pub(super) fn worst(&self, goal: &Goal, weights: &[u32], budget: &Budget) -> Result<Worst, Halt> {
        let scores = self.scores(goal, weights);
        if *goal != Goal::Flow {
            let scenario = first_largest(scores.into_iter().enumerate()).map_or(0, |worst| worst.scenario);
            return Ok(Worst { scenario, score: self.score(goal, scenario, &self.loads(scenario, weights)) });
        }
        // Those scores are certainly reached, so most scenarios need no linear program.
        let mut worst = Worst { scenario: 0, score: f64::NEG_INFINITY };
        for scenario in (0..scores.len()).sorted_by(|&a, &b| scores[b].total_cmp(&scores[a])) {
            if scores[scenario] > worst.score {
                let score = -self.pack(scenario, weights, budget, Packing::total)?;
                worst = if score > worst.score { Worst { scenario, score } } else { worst };
            }
        }
        Ok(worst)
    }

    /// Finds the maximum flow of one scenario, and gives what `read` makes of it.
    pub(super) fn pack<T>(
        &self,
        scenario: usize,
        weights: &[u32],
        budget: &Budget,
        read: impl FnOnce(&Packing, &Offered) -> T,
    ) -> Result<T, Halt> {
        let scenario = self.problem.scenarios[scenario];
        let offered = Offered {
            network: &self.problem.after(scenario.failure),
            demands: self.problem.matrices[scenario.matrix],
            matrix: &self.matrices[scenario.matrix],
        };
        Ok(read(&max_flow::solve(&offered, weights, budget)?, &offered))
    }

    /// Refuses weights under which the exponential cost, if that is the goal, is too large to hold.
    pub(super) fn within_range(&self, weights: &[u32]) -> Result<(), Error> {
        if self.problem.goal == Goal::Exponential
            && self.scores(&Goal::Utilization, weights).iter().any(|&peak| peak > MAX_EXPONENT)
        {
            let cause = "is too large for the exponential cost; are demands and capacities in one unit?";
            return Err(Error::Usage(format!("a utilization of over {}% {cause}", 100.0 * MAX_EXPONENT)));
        }
        Ok(())
    }

    /// The worst case as a certificate states it.
    pub(super) fn value(&self, weights: &[u32], budget: &Budget) -> Result<Quantity, Halt> {
        let goal = &self.problem.goal;
        if !goal.is_exact() {
            return Ok(Quantity(Rational::of_float(goal.signed(self.worst(goal, weights, budget)?.score))));
        }
        let (scores, capacities) = (self.scores(goal, weights), self.problem.network.capacities());
        let near = scores.iter().copied().fold(0.0, f64::max) * (1.0 - 1e-6);
        let candidates = self.problem.scenarios.iter().zip(scores).filter(|&(_, score)| score >= near);
        let exact = candidates.map(|(scenario, _)| {
            let matrix = Matrix::<Rational>::new(self.problem.matrices[scenario.matrix]);
            goal.of_loads(&capacities, &matrix.loads(&self.problem.after(scenario.failure), weights))
        });
        Ok(Quantity(exact.max().unwrap_or_default()))
    }

    pub(super) fn statement(
        &self,
        weights: &[u32],
        failures: bool,
        quality: Option<Quality>,
        budget: &Budget,
    ) -> Result<Statement, Halt> {
        let goal = self.problem.goal.clone();
        let flows = (0..self.count()).filter(|_| goal == Goal::Flow);
        let flows =
            flows.map(|scenario| self.pack(scenario, weights, budget, Packing::admission)).try_collect()?;
        let more_demands = self.problem.matrices[1..].iter().map(|demands| demands.to_vec()).collect();
        let value = self.value(weights, budget)?;
        Ok(Statement::Planned(Box::new(Plan { goal, more_demands, failures, value, flows, quality })))
    }
}

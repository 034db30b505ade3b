//! Scores weights in each scenario, by raising a lost link's weight beyond any path's length.

use routeproof_model::ecmp::{Demand, Goal, LinkId, Matrix, Problem};

use super::routing::Routing;
use super::tree::UNREACHABLE;

/// The weight of a lost link. Every path without one is shorter, and a path with one is still reachable.
const LOST: u32 = UNREACHABLE / 4;

/// A problem with its numbers as floats.
pub(in crate::ecmp) struct Scenarios<'a> {
    pub problem: Problem<'a>,
    pub matrices: Vec<Matrix<f64>>,
    pub capacities: Vec<f64>,
    /// The sum of each matrix.
    pub totals: Vec<f64>,
}

impl<'a> Scenarios<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let matrices: Vec<Matrix<f64>> =
            problem.matrices.iter().map(|demands| Matrix::new(demands)).collect();
        let total = |demands: &&[Demand]| demands.iter().fold(0.0, |sum, it| sum + it.volume.approximate());
        let totals = problem.matrices.iter().map(total).collect();
        Scenarios { capacities: problem.network.capacities(), problem, matrices, totals }
    }

    pub fn count(&self) -> usize {
        self.problem.scenarios.len()
    }

    /// The heaviest weight that the incremental routing can hold.
    pub fn heaviest(&self) -> u32 {
        LOST / self.problem.network.node_count() as u32
    }

    /// How many numbers one incremental routing holds.
    pub fn cells(&self) -> usize {
        let (network, targets) =
            (self.problem.network, self.matrices.iter().map(|matrix| matrix.0.len()).max());
        targets.unwrap_or(0) * (network.arcs().len() + 2 * network.node_count())
    }

    pub fn lost_in(&self, scenario: usize) -> &[LinkId] {
        &self.problem.failures[self.problem.scenarios[scenario].failure]
    }

    /// The loads in one scenario, computed afresh.
    pub fn loads(&self, scenario: usize, weights: &[u32]) -> Vec<f64> {
        let scenario = self.problem.scenarios[scenario];
        self.matrices[scenario.matrix].loads(&self.problem.after(scenario.failure), weights)
    }

    /// The goal's score of these loads. For a flow it is a score that is certainly reached: cutting back every
    /// overload makes the rest fit.
    pub fn score(&self, goal: &Goal, scenario: usize, loads: &[f64]) -> f64 {
        match goal {
            Goal::Flow => {
                goal.of_loads(&self.capacities, loads) - self.totals[self.problem.scenarios[scenario].matrix]
            }
            // A link that is exactly at the level must count, however its load was rounded.
            Goal::Congested(_) => goal.of_loads(
                &self.capacities,
                &loads.iter().map(|load| load * (1.0 + 1e-12)).collect::<Vec<_>>(),
            ),
            _ => goal.of_loads(&self.capacities, loads),
        }
    }

    pub(super) fn score_of(&self, goal: &Goal, scenario: usize, routing: &Routing) -> f64 {
        if *goal == Goal::Utilization {
            return routing.max_utilization();
        }
        let loads: Vec<f64> = routing.utilizations().zip(&self.capacities).map(|(u, c)| u * c).collect();
        self.score(goal, scenario, &loads)
    }

    /// The score in every scenario.
    pub fn scores(&self, goal: &Goal, weights: &[u32]) -> Vec<f64> {
        const MAX_CELLS: usize = 60_000_000;
        let fits = self.cells() <= MAX_CELLS && weights.iter().all(|&weight| weight <= self.heaviest());
        if self.problem.failures.len() == 1 || !fits {
            return (0..self.count()).map(|it| self.score(goal, it, &self.loads(it, weights))).collect();
        }
        let mut scores = Vec::new();
        for group in self.problem.scenarios.chunk_by(|a, b| a.matrix == b.matrix) {
            let mut routing = Routing::new(self.problem.network, &self.matrices[group[0].matrix], weights);
            for _ in group {
                self.lost_in(scores.len()).iter().for_each(|&link| routing.set_weight(link, LOST));
                scores.push(self.score_of(goal, scores.len(), &routing));
                routing.roll_back();
            }
        }
        scores
    }

    pub(super) fn routing(&self, scenario: usize, weights: &[u32]) -> Routing<'a> {
        let mut weights = weights.to_vec();
        self.lost_in(scenario).iter().for_each(|link| weights[link.index()] = LOST);
        Routing::new(self.problem.network, &self.matrices[self.problem.scenarios[scenario].matrix], &weights)
    }
}

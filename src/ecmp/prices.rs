//! A bound on any goal's worst case, from link prices in the scenario where they show the most.

use std::time::Duration;

use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{Goal, Matrix, Network, PriceBound, Quantity, Rational, Scalar};

use super::bound::{self, LONGEST, whole};
use super::search::Scenarios;

/// How many scenarios are priced in one go.
const TRIED: usize = 8;

/// A score that no routing gets below, and the prices that show it: each length times the unit.
#[derive(Clone, Debug)]
pub(super) struct Prices {
    pub score: f64,
    scenario: usize,
    lengths: Vec<u32>,
    unit: f64,
    /// The lengths before rounding, in the first scenario, which has no failure.
    pub scarcity: Vec<u32>,
    tried: Vec<usize>,
}

impl Prices {
    /// Those of zero, which bound a flow by its demands.
    pub fn none(scenarios: &Scenarios) -> Prices {
        let lengths = vec![0; scenarios.capacities.len()];
        let score = if scenarios.problem.goal == Goal::Flow { -scenarios.totals[0] } else { 0.0 };
        Prices { score, scenario: 0, scarcity: lengths.clone(), lengths, unit: 0.0, tried: Vec::new() }
    }

    /// Prices the first scenario, and those that are worst under `weights`. No other can give a better bound.
    pub fn raise(&mut self, scenarios: &Scenarios, weights: &[u32], sweeps: usize, budget: &Budget) {
        let goal = &scenarios.problem.goal;
        let scores =
            if scenarios.count() > 1 { scenarios.scores(goal, weights) } else { vec![f64::INFINITY] };
        let worst_first = (0..scores.len()).sorted_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let open = [0].into_iter().chain(worst_first).unique().filter(|it| !self.tried.contains(it));
        let open = open.take(TRIED).collect_vec();
        for (done, &index) in open.iter().enumerate() {
            if index > 0 && (scores[index] <= self.score || budget.check().is_err()) {
                break;
            }
            let share = budget.remaining().map_or(Duration::MAX, |left| left / (open.len() - done) as u32);
            let scenario = scenarios.problem.scenarios[index];
            let (network, matrix) =
                (&scenarios.problem.after(scenario.failure), &scenarios.matrices[scenario.matrix]);
            let is_cost = matches!(goal, Goal::Cost | Goal::Exponential);
            let (floor, smooth) =
                bound::find(network, matrix, sweeps, &budget.at_most(share / (1 + u32::from(is_cost))));
            let candidates = match goal {
                _ if is_cost => {
                    vec![marginal_costs(goal, network, matrix, sweeps, &budget.at_most(share / 2))]
                }
                Goal::Flow => tolls(floor.lengths),
                _ => vec![(floor.lengths, 1.0)],
            };
            for (lengths, unit) in candidates.into_iter().chain([(vec![0; weights.len()], 0.0)]) {
                let score = goal.floor(network, matrix, &lengths, &unit);
                if score > self.score {
                    (self.score, self.scenario, self.lengths, self.unit) = (score, index, lengths, unit);
                }
            }
            if index == 0 {
                self.scarcity = smooth;
            }
            self.tried.push(index);
        }
    }

    pub fn exact(&self, scenarios: &Scenarios) -> PriceBound {
        let (problem, unit) = (&scenarios.problem, Rational::of_float(self.unit));
        let scenario = problem.scenarios[self.scenario];
        let matrix = Matrix::new(problem.matrices[scenario.matrix]);
        let floor = problem.goal.floor(&problem.after(scenario.failure), &matrix, &self.lengths, &unit);
        let (value, lengths) = (Quantity(problem.goal.signed(floor)), self.lengths.clone());
        PriceBound { value, scenario: self.scenario, lengths, unit: Quantity(unit) }
    }
}

/// The scarce links' lengths, scaled so that crossing one, two or three of the longest costs all a unit is worth.
fn tolls(lengths: Vec<u32>) -> Vec<(Vec<u32>, f64)> {
    let longest = f64::from(lengths.iter().copied().max().unwrap_or(0).max(1));
    [1.0, 2.0, 3.0].map(|crossed| (lengths.clone(), (crossed * longest).recip())).into()
}

/// Frank-Wolfe steps towards the cheapest fractional routing. The prices are the mean slopes of the links' costs.
fn marginal_costs(
    goal: &Goal,
    network: &Network,
    matrix: &Matrix<f64>,
    sweeps: usize,
    budget: &Budget,
) -> (Vec<u32>, f64) {
    const MAX_STEPS: usize = 2000;
    let capacities = network.capacities::<f64>();
    let (mut loads, mut mean) = (vec![0.0; capacities.len()], vec![0.0; capacities.len()]);
    let mut best = (0.0, (vec![0; capacities.len()], 0.0));
    for step in 0..sweeps.clamp(1, MAX_STEPS) {
        let slope = |(&load, &capacity): (&f64, &f64)| {
            let [low, high] = [load, load + 1e-4 * capacity].map(|load| goal.of_loads(&[capacity], &[load]));
            (high - low) / (1e-4 * capacity) * (1.0 - 1e-7)
        };
        let (slopes, pace) =
            (loads.iter().zip(&capacities).map(slope).collect_vec(), 2.0 / (step as f64 + 2.0));
        mean.iter_mut().zip(&slopes).for_each(|(mean, slope)| *mean += pace * (slope - *mean));
        for prices in [&slopes, &mean].into_iter().filter(|_| step % 4 == 0) {
            let (lengths, unit) =
                (whole(prices, LONGEST), prices.iter().copied().fold(0.0, f64::max) / LONGEST);
            let score = goal.floor(network, matrix, &lengths, &unit);
            best = if score > best.0 { (score, (lengths, unit)) } else { best };
        }
        if budget.check().is_err() {
            break;
        }
        let lengths = whole(&slopes, LONGEST).into_iter().map(|length| length.max(1)).collect_vec();
        loads
            .iter_mut()
            .zip(matrix.loads(network, &lengths))
            .for_each(|(load, new)| *load += pace * (new - *load));
    }
    best.1
}

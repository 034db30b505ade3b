//! The anytime search for weights: chains of simulated annealing that run side by side and share their best.

mod chain;
mod moves;
mod routing;
#[cfg(test)]
mod tests;
mod tree;

use std::time::{Duration, Instant};

use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;
use routeproof_model::ecmp::{LinkId, Matrix, Network};

use crate::{Control, Error};
use chain::{Chain, Climate};
use routing::Routing;

/// The chains under a budget of iterations. It is fixed, so that the result does not depend on the threads.
const COUNTED_CHAINS: usize = 4;
/// The chains meet this many times in one cooling.
const STAGES: u32 = 32;
/// A cooling takes at most this many steps for each pair of links; on a small network, many coolings follow.
const STEPS_PER_PAIR: u64 = 50;
/// The most of the effort that one cooling from a guess may take. Where it starts matters more than its length.
const FRESH_SHARE: f64 = 0.3;
/// Where in the schedule a cooling from the best weights starts.
const REHEAT: f64 = 0.4;
/// Each round of three coolings scales the temperature by the next of these: no one heat suits every network.
const WARMTHS: [f64; 3] = [1.0, 0.1, 0.3];
/// Moves keep weights at or below this. A narrow range makes ties, and so splits, likely.
const HEAVIEST_MOVE: u32 = 64;
/// The weight of an ordinary link in a guess.
const BASE_WEIGHT: f64 = 15.0;
/// The most numbers that the chains may hold together: about a gigabyte.
const MAX_CELLS: usize = 120_000_000;

/// The best weights seen.
#[derive(Clone, Debug)]
pub(super) struct Best {
    pub weights: Vec<u32>,
    pub utilization: f64,
}

impl Best {
    fn of(routing: &Routing) -> Best {
        Best { weights: routing.weights().to_vec(), utilization: routing.max_utilization() }
    }

    fn offer(&mut self, weights: &[u32], utilization: f64) {
        if utilization < self.utilization {
            self.weights.copy_from_slice(weights);
            self.utilization = utilization;
        }
    }
}

/// How long the search goes on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Effort {
    Time(Duration),
    Iterations(u64),
}

pub(super) struct Search<'a> {
    pub network: &'a Network,
    pub matrix: &'a Matrix<f64>,
    pub control: &'a Control,
    pub max_weight: u32,
    pub effort: Effort,
    pub seed: u64,
    /// A utilization that cannot be beaten, at which the search stops.
    pub floor: f64,
}

/// How many chains fit in memory, if any does.
pub(super) fn room_for_chains(network: &Network, matrix: &Matrix<f64>) -> Result<usize, Error> {
    let (cells, most) =
        (matrix.0.len() * (network.arcs().len() + 2 * network.node_count()), MAX_CELLS / COUNTED_CHAINS);
    if cells > most {
        let size = format!("targets x (arcs + 2 x nodes) is {cells}, and the limit is {most}");
        return Err(Error::Usage(format!("the network is too large to optimize: {size}")));
    }
    Ok(MAX_CELLS / cells.max(1))
}

impl<'a> Search<'a> {
    /// Improves on the `current` weights, guided by the dual `lengths`. Gives the best weights, and the number of
    /// changes tried.
    pub fn run(&self, current: &[u32], lengths: &[u32]) -> Result<(Vec<u32>, u64), Error> {
        let room = room_for_chains(self.network, self.matrix)?;
        // No distance may reach that which stands for no path.
        let heaviest = self.max_weight.min(tree::UNREACHABLE / self.network.node_count() as u32);
        let ceiling = heaviest.min(HEAVIEST_MOVE);
        let guesses = guesses(self.network, lengths, ceiling);
        let allowed = current.iter().map(|&weight| weight.min(heaviest)).collect_vec();
        let mut run = Run {
            search: self,
            best: Best::of(&self.routing(&allowed)),
            ceiling,
            seeds: Rng::with_seed(self.seed),
            started: Instant::now(),
            tried: 0,
        };
        self.control.in_pool(|| {
            let chains = match self.effort {
                Effort::Time(_) => rayon::current_num_threads().min(room),
                Effort::Iterations(_) => COUNTED_CHAINS,
            };
            run.explore(chains, &guesses);
        })?;
        Ok((self.nearest_to(&allowed, &run.best), run.tried))
    }

    fn routing(&self, weights: &[u32]) -> Routing<'a> {
        Routing::new(self.network, self.matrix, weights)
    }

    /// The best weights, with each one that can go back to its `current` value at no cost put back.
    fn nearest_to(&self, current: &[u32], best: &Best) -> Vec<u32> {
        let mut routing = self.routing(&best.weights);
        for (link, &weight) in (0..).map(LinkId).zip(current) {
            routing.set_weight(link, weight);
            if routing.touched().all(|link| routing.utilization(link) <= best.utilization) {
                routing.commit();
            } else {
                routing.roll_back();
            }
        }
        routing.weights().to_vec()
    }
}

/// Weights to start from: equal ones, made heavier on narrow links, on those that the bound finds scarce, or both.
fn guesses(network: &Network, lengths: &[u32], ceiling: u32) -> Vec<Vec<u32>> {
    let base = (f64::from(ceiling) / 3.0).min(BASE_WEIGHT);
    let capacities = network.capacities::<f64>();
    let widest = capacities.iter().copied().fold(0.0, f64::max);
    let longest = f64::from(lengths.iter().copied().max().unwrap_or(0).max(1));
    let guess = |(by_capacity, by_length): (f64, f64)| {
        let weight = |(capacity, &length): (&f64, &u32)| {
            let (narrowness, scarcity) =
                ((widest / capacity).powf(by_capacity).min(4.0), (f64::from(length) / longest).sqrt());
            ((base * (narrowness + by_length * scarcity)).round() as u32).clamp(1, ceiling)
        };
        capacities.iter().zip(lengths).map(weight).collect()
    };
    [(0.0, 2.0), (0.5, 2.0), (0.0, 0.0), (0.5, 0.0)].map(guess).into()
}

/// A search in progress.
struct Run<'s, 'a> {
    search: &'s Search<'a>,
    best: Best,
    /// The heaviest weight that a move may set.
    ceiling: u32,
    seeds: Rng,
    started: Instant,
    tried: u64,
}

impl<'a> Run<'_, 'a> {
    /// Cools chains from one guess after another, and after every two from the best weights so far.
    fn explore(&mut self, chains: usize, guesses: &[Vec<u32>]) {
        let mut guesses = guesses.iter().cycle();
        for cooling in 0_usize.. {
            if self.is_over() {
                break;
            }
            let is_fresh = cooling % 3 < 2;
            let mut chain = |_| {
                let weights = guesses.next().filter(|_| is_fresh).unwrap_or(&self.best.weights);
                Chain::new(self.search.routing(weights), self.ceiling, self.seeds.fork())
            };
            let mut chains = (0..chains).map(&mut chain).collect_vec();
            let share = (1.0 - self.spent()).min(if is_fresh { FRESH_SHARE } else { 1.0 });
            let warmth = WARMTHS[cooling / 3 % WARMTHS.len()];
            self.cool(&mut chains, if is_fresh { 0.0 } else { REHEAT }, warmth, share);
        }
    }

    /// The part of the effort that is spent.
    fn spent(&self) -> f64 {
        match self.search.effort {
            Effort::Time(all) => self.started.elapsed().div_duration_f64(all),
            Effort::Iterations(all) => self.tried as f64 / all as f64,
        }
    }

    fn is_over(&self) -> bool {
        let is_spent = self.spent().partial_cmp(&1.0) != Some(std::cmp::Ordering::Less);
        is_spent
            || self.best.utilization <= self.search.floor * (1.0 + 1e-12)
            || self.search.control.budget.check().is_err()
    }

    /// Takes the chains from one point of the schedule to its end, in at most this share of the effort.
    fn cool(&mut self, chains: &mut [Chain<'a>], from: f64, warmth: f64, share: f64) {
        let links = self.search.network.links().len() as u64;
        let enough = (links * links * STEPS_PER_PAIR).div_ceil(STAGES.into());
        let per_stage = share / f64::from(STAGES);
        let (steps, time) = match self.search.effort {
            Effort::Time(all) => (enough, all.mul_f64(per_stage.max(0.0))),
            Effort::Iterations(all) => {
                (enough.min((all as f64 * per_stage / chains.len() as f64).ceil() as u64), Duration::MAX)
            }
        };
        for stage in 0..STAGES {
            let climate = Climate::at(
                from + (1.0 - from) * f64::from(stage) / f64::from(STAGES - 1),
                warmth / links as f64,
            );
            let budget = self.search.control.budget.at_most(time);
            self.tried += chains.par_iter_mut().map(|chain| chain.run(climate, steps, &budget)).sum::<u64>();
            chains.iter().for_each(|chain| self.best.offer(&chain.best.weights, chain.best.utilization));
            self.search.control.advance((self.spent().min(1.0) * 100.0) as u64, 100);
            if self.is_over() {
                break;
            }
            if stage % 4 == 3 {
                replace_worst(chains);
            }
        }
    }
}

/// The chain that stands worst goes on from where the best one stands.
fn replace_worst(chains: &mut [Chain]) {
    let ranked = chains.iter().position_minmax_by(|a, b| a.norm().total_cmp(&b.norm()));
    if let itertools::MinMaxResult::MinMax(best, worst) = ranked {
        chains[worst].routing = chains[best].routing.clone();
    }
}

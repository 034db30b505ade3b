//! The anytime search for weights: first with few changes, then with all that are allowed, and last for fewer
//! changes that do as well.

mod best;
mod chain;
mod moves;
mod routing;
mod run;
mod scenarios;
#[cfg(test)]
mod tests;
mod tree;
mod view;

use std::time::Instant;

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::ecmp::{Goal, Network};

use crate::{Control, Error};
pub(super) use best::{Best, changes, or_equal};
use chain::{Aim, Chain, WATCHED};
use run::{Cooling, Run};
pub(super) use run::{Effort, Judge};
pub(super) use scenarios::Scenarios;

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

/// The parts of the effort that go to 1, 2, 5, 10 ... changes, and to putting weights back at the end.
const STEPS_SHARE: f64 = 0.07;
const RESTORING_SHARE: f64 = 0.04;

#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub scenarios: &'a Scenarios<'a>,
    pub judge: Judge<'a>,
    pub control: &'a Control,
    /// The weights from which changes are counted.
    pub original: &'a [u32],
    pub max_weight: u32,
    pub max_changes: Option<usize>,
    pub effort: Effort,
    pub seed: u64,
    /// A score that cannot be beaten, at which the search stops.
    pub floor: f64,
}

pub(super) struct Outcome {
    pub best: Best,
    /// The best with at most 1, 2, 5, 10 ... changes.
    pub steps: Vec<Best>,
    pub tried: u64,
}

/// How many chains fit in memory, if any does.
pub(super) fn room_for_chains(scenarios: &Scenarios) -> Result<usize, Error> {
    let watched = scenarios.count().min(WATCHED);
    let (cells, most) = (scenarios.cells(), MAX_CELLS / COUNTED_CHAINS / watched);
    if cells > most {
        let size = format!("targets x (arcs + 2 x nodes) is {cells}, and the limit is {most}");
        return Err(Error::Usage(format!("the network is too large to optimize: {size}")));
    }
    Ok(MAX_CELLS / watched / cells.max(1))
}

impl<'a> Search<'a> {
    /// Improves on `start`, which is allowed, guided by the dual `lengths`.
    /// The first coolings start from `hint`, if there is one.
    pub fn run(&self, start: Best, lengths: &[u32], hint: Option<&[u32]>) -> Result<Outcome, Error> {
        let room = room_for_chains(self.scenarios)?;
        let (mut run, mut seeds) = (self.begin(start), Rng::with_seed(self.seed));
        let steps = self.control.in_pool(|| {
            let chains = match self.effort {
                Effort::Time(_) => rayon::current_num_threads().min(room),
                Effort::Iterations(_) => COUNTED_CHAINS,
            };
            let steps = self.few_changes(&mut run, &mut seeds);
            self.explore(&mut run, chains, (lengths, hint), &mut seeds);
            self.restore(&mut run, &mut seeds);
            steps
        })?;
        Ok(Outcome { best: run.best, steps, tried: run.tried })
    }

    /// Only looks for fewer changes that do as well.
    pub fn simplify(&self, best: Best) -> Best {
        let mut run = self.begin(best);
        self.restore(&mut run, &mut Rng::with_seed(self.seed));
        run.best
    }

    fn begin(&self, best: Best) -> Run<'a> {
        let Search { scenarios, judge, control, effort, floor, .. } = *self;
        Run { scenarios, judge, control, effort, floor, started: Instant::now(), tried: 0, best }
    }

    fn links(&self) -> u64 {
        self.original.len() as u64
    }

    fn chain(&self, weights: &[u32], aim: Aim, seeds: &mut Rng) -> Chain<'a> {
        // Among the file's own weights, a move needs their range.
        let heaviest = |weights: &[u32]| weights.iter().copied().max().unwrap_or(1);
        let is_narrow = aim == Aim::Free && heaviest(weights) <= HEAVIEST_MOVE;
        let wide = heaviest(self.original).saturating_mul(if is_narrow { 0 } else { 8 });
        let ceiling = wide.max(HEAVIEST_MOVE).min(self.max_weight);
        let mut chain = Chain::new(self.scenarios, self.original, weights, ceiling, seeds.fork());
        chain.aim = aim;
        chain
    }

    /// One chain is allowed ever more changes.
    fn few_changes(&self, run: &mut Run<'a>, seeds: &mut Rng) -> Vec<Best> {
        let most = self.max_changes.unwrap_or(self.original.len() / 2 + 1).min(self.original.len());
        let limits = (0..4).flat_map(|digits| [1, 2, 5].map(|first| first * 10_usize.pow(digits)));
        let limits = limits.filter(|limit| (run.best.changes..most).contains(limit)).collect_vec();
        if limits.is_empty() || run.meets_floor() || run.spent() >= 1.0 {
            return Vec::new();
        }
        let (mut chain, mut steps) = ([self.chain(&run.best.weights, Aim::Within(0), seeds)], Vec::new());
        for (done, &limit) in limits.iter().enumerate() {
            if run.meets_floor() || run.spent() >= 3.0 * STEPS_SHARE {
                break;
            }
            let until = run.spent() + STEPS_SHARE / limits.len() as f64;
            let cooling = Cooling {
                from: 0.0,
                warmth: 1.0,
                stages: 4,
                steps: self.links() * 200 * (done as u64 + 1),
                until,
            };
            chain[0].aim = Aim::Within(limit);
            run.cool(&mut chain, &cooling, true);
            steps.push(run.best.clone());
        }
        steps
    }

    /// Cools chains from one guess after another, and after every two from the best weights so far.
    fn explore(
        &self,
        run: &mut Run<'a>,
        chains: usize,
        (lengths, hint): (&[u32], Option<&[u32]>),
        seeds: &mut Rng,
    ) {
        let (aim, guesses) = match self.max_changes.filter(|&most| most < self.original.len()) {
            Some(0) => return,
            Some(most) => {
                (Aim::Within(most), vec![self.original.iter().map(|&it| it.min(self.max_weight)).collect()])
            }
            None => (
                Aim::Free,
                guesses(self.scenarios.problem.network, lengths, self.max_weight.min(HEAVIEST_MOVE)),
            ),
        };
        let (mut guesses, end) = (guesses.iter().cycle(), 1.0 - RESTORING_SHARE);
        for round in 0_usize.. {
            if run.spent() >= end || run.meets_floor() {
                break;
            }
            let is_fresh = round % 3 < 2;
            let hint = hint.filter(|_| round < 2);
            let cooling = Cooling {
                from: if is_fresh && hint.is_none() { 0.0 } else { REHEAT },
                warmth: WARMTHS[round / 3 % WARMTHS.len()],
                stages: STAGES,
                steps: self.links().pow(2) * STEPS_PER_PAIR,
                until: if is_fresh { end.min(run.spent() + FRESH_SHARE) } else { end },
            };
            let mut chain = |_| {
                self.chain(
                    hint.or(guesses.next().filter(|_| is_fresh).map(Vec::as_slice))
                        .unwrap_or(&run.best.weights),
                    aim,
                    seeds,
                )
            };
            let mut chains = (0..chains).map(&mut chain).collect_vec();
            run.cool(&mut chains, &cooling, true);
        }
    }

    /// Walks among the weights that do as well as the best, towards the original ones.
    fn restore(&self, run: &mut Run<'a>, seeds: &mut Rng) {
        const WALKS: u32 = 4;
        for left in (1..=WALKS).rev() {
            if run.best.changes == 0 || run.spent() >= 1.0 {
                break;
            }
            let until = run.spent() + (1.0 - run.spent()) / f64::from(left);
            let most = self.max_changes.unwrap_or(usize::MAX);
            let mut chain = self.chain(&run.best.weights, Aim::Keep(run.best.score, most), seeds);
            if self.scenarios.problem.goal == Goal::Flow {
                chain.aim = Aim::Keep(chain.best.score, most);
            }
            let cooling = Cooling { from: 0.0, warmth: 1.0, stages: 2, steps: 100 * self.links(), until };
            run.cool(&mut [chain], &cooling, false);
        }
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

//! One phase of a search: coolings of chains that run side by side and share their best.

use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;
use routeproof_model::ecmp::Goal;

use super::best::{Best, or_equal};
use super::chain::{Chain, Climate, WATCHED};
use super::scenarios::Scenarios;
use crate::Control;

/// How long a search goes on.
#[derive(Clone, Copy, Debug)]
pub(in crate::ecmp) enum Effort {
    Time(Duration),
    Iterations(u64),
}

/// The true score of some weights, or `None` if the time ran out.
pub(in crate::ecmp) type Judge<'a> = &'a (dyn Fn(&[u32]) -> Option<f64> + Sync);

/// A cooling, from some point of the schedule to its end.
pub(super) struct Cooling {
    pub from: f64,
    pub warmth: f64,
    /// How many times the chains meet.
    pub stages: u32,
    /// The most steps that a chain takes.
    pub steps: u64,
    /// The part of the whole effort by which it must be over.
    pub until: f64,
}

pub(super) struct Run<'a> {
    pub scenarios: &'a Scenarios<'a>,
    pub judge: Judge<'a>,
    pub control: &'a Control,
    pub effort: Effort,
    /// A score that cannot be beaten.
    pub floor: f64,
    pub started: Instant,
    pub tried: u64,
    pub best: Best,
}

impl<'a> Run<'a> {
    /// The part of the effort that is spent.
    pub fn spent(&self) -> f64 {
        let spent = match self.effort {
            Effort::Time(all) => self.started.elapsed().div_duration_f64(all),
            Effort::Iterations(all) => self.tried as f64 / all as f64,
        };
        if spent.is_nan() || self.control.budget.check().is_err() { 1.0 } else { spent }
    }

    pub fn meets_floor(&self) -> bool {
        self.best.score <= or_equal(self.floor)
    }

    pub fn cool(&mut self, chains: &mut [Chain<'a>], cooling: &Cooling, stops_at_floor: bool) {
        let Cooling { from, warmth, stages, .. } = *cooling;
        let links = self.scenarios.capacities.len() as f64;
        let is_partial = self.scenarios.count() > WATCHED;
        let is_flow = self.scenarios.problem.goal == Goal::Flow;
        for stage in 0..stages {
            let share = (cooling.until - self.spent()).max(0.0) / f64::from(stages - stage);
            let enough = cooling.steps.div_ceil(stages.into());
            let (steps, time) = match self.effort {
                Effort::Time(all) => (enough, all.mul_f64(share)),
                Effort::Iterations(all) => {
                    (enough.min((all as f64 * share / chains.len() as f64).ceil() as u64), Duration::MAX)
                }
            };
            let climate =
                Climate::at(from + (1.0 - from) * f64::from(stage) / f64::from(stages - 1), warmth / links);
            let budget = self.control.budget.at_most(time);
            self.tried += chains.par_iter_mut().map(|chain| chain.run(climate, steps, &budget)).sum::<u64>();
            let is_last = stage + 1 == stages || self.spent() >= cooling.until;
            // A flow's true score takes a linear program.
            if !is_flow || is_last || stage % 8 == 7 {
                self.collect(chains, is_partial || is_flow);
            }
            self.control.advance((self.spent().min(1.0) * 100.0) as u64, 100);
            if self.spent() >= cooling.until || (stops_at_floor && self.meets_floor()) {
                break;
            }
            if stage % 4 == 3 {
                replace_worst(chains);
            }
        }
    }

    /// A chain's own score may leave out scenarios, so its best is judged before it is believed.
    fn collect(&mut self, chains: &mut [Chain<'a>], is_estimate: bool) {
        let is_flow = self.scenarios.problem.goal == Goal::Flow;
        let judged = |chain: &mut Chain| {
            let mut best = chain.best.clone();
            if is_estimate {
                let may_win = is_flow || best.score <= or_equal(self.best.score);
                chain.watch_the_worst();
                best.score = may_win.then(|| (self.judge)(&best.weights)).flatten()?;
            }
            Some(best)
        };
        for best in chains.par_iter_mut().filter_map(judged).collect::<Vec<_>>() {
            self.best.offer(&best.weights, best.score, best.changes);
        }
    }
}

/// The chain that stands worst goes on from where the best one stands.
fn replace_worst(chains: &mut [Chain]) {
    let ranked = chains.iter().position_minmax_by(|a, b| a.norm().total_cmp(&b.norm()));
    if let itertools::MinMaxResult::MinMax(best, worst) = ranked {
        let random = chains[worst].random.clone();
        chains[worst] = chains[best].clone();
        chains[worst].random = random;
    }
}

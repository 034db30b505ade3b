//! One run of simulated annealing on a p-norm of the links' utilizations.

use fastrand::Rng;
use routeproof_model::Budget;
use routeproof_model::ecmp::LinkId;

use super::routing::Routing;
use super::{Best, moves};

/// How often a step diverts traffic from a busy link, and how often it nudges one. The rest nudge any link.
const DIVERT_CHANCE: f64 = 0.5;
const BUSY_NUDGE_CHANCE: f64 = 0.1;
/// How often a change that makes things worse gets a second one.
const FOLLOW_UP_CHANCE: f64 = 0.3;

/// How the search stands at some point of a run.
#[derive(Clone, Copy)]
pub(super) struct Climate {
    /// The relative rise in the norm that is accepted with probability 1/e.
    pub temperature: f64,
    /// The norm's p. The higher it is, the less any but the busiest links count.
    pub power: i32,
}

impl Climate {
    /// The climate at a point of a cooling, from 0 to 1. `warmth` scales the temperature.
    pub fn at(progress: f64, warmth: f64) -> Climate {
        let between = |first: f64, last: f64| first * (last / first).powf(progress);
        Climate { temperature: between(2.0, 0.01) * warmth, power: between(12.0, 128.0) as i32 }
    }
}

pub(super) struct Chain<'a> {
    pub routing: Routing<'a>,
    random: Rng,
    pub best: Best,
    max_weight: u32,
    climate: Climate,
    /// The inverse of a recent maximum utilization, which keeps the powers within range.
    scale: f64,
    /// Each link's scaled utilization to the power p, and their sum.
    terms: Vec<f64>,
    sum: f64,
}

impl<'a> Chain<'a> {
    pub fn new(routing: Routing<'a>, max_weight: u32, random: Rng) -> Self {
        let best = Best::of(&routing);
        let climate = Climate { temperature: 0.0, power: 1 };
        Chain { routing, random, best, max_weight, climate, scale: 1.0, terms: Vec::new(), sum: 0.0 }
    }

    /// Takes up to `steps` steps, and says how many.
    pub fn run(&mut self, climate: Climate, steps: u64, budget: &Budget) -> u64 {
        self.set_climate(climate);
        for taken in 0..steps {
            if taken.is_multiple_of(16) && budget.check().is_err() {
                return taken;
            }
            self.step();
        }
        steps
    }

    fn set_climate(&mut self, climate: Climate) {
        (self.climate, self.scale) = (climate, self.routing.max_utilization().recip());
        self.terms = self.routing.utilizations().map(|utilization| self.term(utilization)).collect();
        self.sum = self.terms.iter().sum();
    }

    pub fn norm(&self) -> f64 {
        self.sum.powf(f64::from(self.climate.power).recip()) / self.scale
    }

    fn term(&self, utilization: f64) -> f64 {
        // The floor keeps tiny powers away from subnormal floats, which are slow.
        (utilization * self.scale).max(0.1).powi(self.climate.power)
    }

    /// Tries one change of weights, and keeps it or takes it back.
    fn step(&mut self) {
        self.propose();
        if self.random.f64() < FOLLOW_UP_CHANCE {
            self.follow_up();
        }
        let rise = self.rise();
        let Climate { temperature, power } = self.climate;
        if rise > 0.0 && (rise / self.sum).ln_1p() > -temperature * f64::from(power) * self.random.f64().ln()
        {
            return self.routing.roll_back();
        }
        for link in self.routing.touched() {
            self.terms[link.index()] = self.term(self.routing.utilization(link));
        }
        let has_moved = self.routing.touched().next().is_some();
        self.routing.commit();
        if has_moved {
            self.sum = self.terms.iter().sum();
            self.best.offer(self.routing.weights(), self.routing.max_utilization());
        }
    }

    fn rise(&self) -> f64 {
        self.routing
            .touched()
            .map(|link| self.term(self.routing.utilization(link)) - self.terms[link.index()])
            .sum()
    }

    fn propose(&mut self) {
        let kind = self.random.f64();
        let any_link = LinkId(self.random.u32(..self.terms.len() as u32));
        let proposal = if kind < DIVERT_CHANCE {
            let busy = self.busy_link();
            moves::divert(&self.routing, busy, &mut self.random)
        } else if kind < DIVERT_CHANCE + BUSY_NUDGE_CHANCE {
            let busy = self.busy_link();
            Some(moves::nudge(&self.routing, busy, &mut self.random))
        } else {
            None
        };
        let proposal = proposal.unwrap_or_else(|| moves::nudge(&self.routing, any_link, &mut self.random));
        self.apply(proposal);
    }

    /// If the move made things worse, tries to relieve the link that suffered most.
    fn follow_up(&mut self) {
        let worst = self
            .routing
            .touched()
            .max_by(|&a, &b| self.routing.utilization(a).total_cmp(&self.routing.utilization(b)));
        if let Some(proposal) = worst
            .filter(|_| self.rise() > 0.0)
            .and_then(|link| moves::divert(&self.routing, link, &mut self.random))
        {
            self.apply(proposal);
        }
    }

    fn apply(&mut self, (link, weight): moves::Move) {
        self.routing.set_weight(link, weight.clamp(1, self.max_weight.into()) as u32);
    }

    /// The busiest of a random number of random links.
    fn busy_link(&mut self) -> LinkId {
        let count = self.terms.len() as u32;
        let contenders = f64::from(count).powf(self.random.f64()) as u32;
        let drawn = (0..=contenders).map(|_| self.random.u32(..count));
        LinkId(drawn.max_by(|&a, &b| self.terms[a as usize].total_cmp(&self.terms[b as usize])).unwrap_or(0))
    }
}

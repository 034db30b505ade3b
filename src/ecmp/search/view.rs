//! One scenario as a chain sees it: its routing, and a smooth stand-in for its score.

use std::f64::consts::LN_2;

use fastrand::Rng;
use routeproof_model::ecmp::{Goal, LinkId, MAX_EXPONENT, link_cost};

use super::routing::Routing;

/// Under a goal that is a sum, scenarios are weighed by their sums to this power.
const WORST_CASE_POWER: i32 = 8;

/// Gives each link a term. The search lowers the sum of each scenario's terms.
#[derive(Clone, Copy)]
pub(super) struct Energy<'a> {
    pub goal: &'a Goal,
    pub capacities: &'a [f64],
    /// The p of the p-norm that stands for the maximum. The higher it is, the less any but the busiest links count.
    pub power: i32,
    /// The inverse of the congested level, or of a recent maximum utilization, which keeps powers within range.
    pub scale: f64,
}

impl Energy<'_> {
    #[inline]
    fn term(&self, link: LinkId, utilization: f64) -> f64 {
        // The floor keeps tiny powers away from subnormal floats, which are slow.
        let (scaled, capacity) = ((utilization * self.scale).max(0.1), self.capacities[link.index()]);
        match self.goal {
            Goal::Utilization => scaled.powi(self.power),
            Goal::Cost => link_cost(&(utilization * capacity), capacity),
            Goal::Exponential => (utilization.min(MAX_EXPONENT) * LN_2).exp_m1(),
            Goal::Congested(_) if scaled >= 1.0 - 1e-12 => 1.3 - 0.3 / scaled,
            Goal::Congested(_) => 0.2 * scaled.powi(8),
            Goal::Flow => {
                capacity * ((utilization - 1.0).max(0.0) + 0.02 * utilization.clamp(0.1, 1.0).powi(8))
            }
        }
    }

    /// A scenario's part of the whole, where `unit` is some recent sum.
    pub fn weigh(&self, sum: f64, unit: f64) -> f64 {
        if *self.goal == Goal::Utilization { sum } else { (sum / unit).powi(WORST_CASE_POWER) }
    }

    /// The whole grows as the score to this power.
    pub fn degree(&self) -> f64 {
        f64::from(if *self.goal == Goal::Utilization { self.power } else { WORST_CASE_POWER })
    }
}

#[derive(Clone)]
pub(super) struct View<'a> {
    pub scenario: usize,
    pub routing: Routing<'a>,
    pub lost: &'a [LinkId],
    pub terms: Vec<f64>,
    pub sum: f64,
    pub score: f64,
}

impl View<'_> {
    pub fn measure(&mut self, energy: &Energy) {
        let links = (0..).map(LinkId).zip(self.routing.utilizations());
        self.terms = links.map(|(link, utilization)| energy.term(link, utilization)).collect();
        self.sum = self.terms.iter().sum();
    }

    pub fn set_weight(&mut self, link: LinkId, weight: u32) {
        if !self.lost.contains(&link) {
            self.routing.set_weight(link, weight);
        }
    }

    /// What the changes since the last commit add to the sum.
    pub fn rise(&self, energy: &Energy) -> f64 {
        let rise =
            |link: LinkId| energy.term(link, self.routing.utilization(link)) - self.terms[link.index()];
        self.routing.touched().map(rise).sum()
    }

    /// Keeps the changes, and says whether any load moved.
    pub fn commit(&mut self, energy: &Energy) -> bool {
        for link in self.routing.touched() {
            self.terms[link.index()] = energy.term(link, self.routing.utilization(link));
        }
        let has_moved = self.routing.touched().next().is_some();
        self.routing.commit();
        if has_moved {
            self.sum = self.terms.iter().sum();
        }
        has_moved
    }

    /// The busiest of a random number of random links.
    pub fn busy_link(&self, random: &mut Rng) -> LinkId {
        let count = self.terms.len() as u32;
        let contenders = f64::from(count).powf(random.f64()) as u32;
        let drawn = (0..=contenders).map(|_| random.u32(..count));
        LinkId(drawn.max_by(|&a, &b| self.terms[a as usize].total_cmp(&self.terms[b as usize])).unwrap_or(0))
    }
}

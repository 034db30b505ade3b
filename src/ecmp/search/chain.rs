//! One run of simulated annealing, over the few scenarios that have lately been the worst.

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{Goal, LinkId};

use super::best::{Best, changes, or_equal};
use super::moves;
use super::scenarios::Scenarios;
use super::view::{Energy, View};

/// The most scenarios that a chain follows step by step.
pub(super) const WATCHED: usize = 12;
/// How often a step diverts traffic from a busy link, and how often it nudges one. The rest nudge any link.
const DIVERT_CHANCE: f64 = 0.5;
const BUSY_NUDGE_CHANCE: f64 = 0.1;
/// How often a change that makes things worse gets a second one.
const FOLLOW_UP_CHANCE: f64 = 0.3;
/// What one more changed weight costs, in temperatures. It clears out the changes that gain nothing.
const PRICE_OF_CHANGE: f64 = 4.0;

/// How the search stands at some point of a run.
#[derive(Clone, Copy)]
pub(super) struct Climate {
    /// The relative rise in the norm that is accepted with probability 1/e.
    temperature: f64,
    power: i32,
}

impl Climate {
    /// The climate at a point of a cooling, from 0 to 1. `warmth` scales the temperature.
    pub fn at(progress: f64, warmth: f64) -> Climate {
        let between = |first: f64, last: f64| first * (last / first).powf(progress);
        Climate { temperature: between(2.0, 0.01) * warmth, power: between(12.0, 128.0) as i32 }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// The least score.
    Free,
    /// The least score with at most this many changes.
    Within(usize),
    /// The fewest changes with at most this score, never passing this many.
    Keep(f64, usize),
}

#[derive(Clone)]
pub(super) struct Chain<'a> {
    scenarios: &'a Scenarios<'a>,
    /// The weights from which changes are counted.
    original: &'a [u32],
    pub aim: Aim,
    /// The heaviest weight that a move may set.
    ceiling: u32,
    pub random: Rng,
    pub weights: Vec<u32>,
    changes: usize,
    views: Vec<View<'a>>,
    /// How bad each scenario has lately been.
    urgency: Vec<f64>,
    /// By the watched scenarios alone, since they were chosen.
    pub best: Best,
    energy: Energy<'a>,
    temperature: f64,
    /// The links that this step has set, with their old weights.
    pending: Vec<(LinkId, u32)>,
}

impl<'a> Chain<'a> {
    pub fn new(
        scenarios: &'a Scenarios,
        original: &'a [u32],
        weights: &[u32],
        ceiling: u32,
        random: Rng,
    ) -> Self {
        let (goal, changes) = (&scenarios.problem.goal, changes(original, weights));
        let mut chain = Chain {
            scenarios,
            original,
            aim: Aim::Free,
            ceiling,
            random,
            weights: weights.to_vec(),
            changes,
            views: Vec::new(),
            urgency: vec![0.0; scenarios.count()],
            best: Best { weights: weights.to_vec(), score: 0.0, changes },
            energy: Energy { goal, capacities: &scenarios.capacities, power: 1, scale: 1.0 },
            temperature: 0.0,
            pending: Vec::new(),
        };
        chain.watch_the_worst();
        chain
    }

    /// Chooses the scenarios to follow, and starts `best` afresh.
    pub fn watch_the_worst(&mut self) {
        let (scenarios, goal) = (self.scenarios, self.energy.goal);
        if scenarios.count() > WATCHED {
            let scores = scenarios.scores(goal, &self.weights);
            let worst_first = (0..scores.len()).sorted_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            for (rank, scenario) in (1..).zip(worst_first) {
                self.urgency[scenario] = 0.85 * self.urgency[scenario] + f64::from(rank).recip();
            }
        }
        let chosen = (0..scenarios.count()).sorted_by(|&a, &b| self.urgency[b].total_cmp(&self.urgency[a]));
        let chosen = chosen.take(WATCHED).collect_vec();
        self.views.retain(|view| chosen.contains(&view.scenario));
        for scenario in chosen {
            if self.views.iter().all(|view| view.scenario != scenario) {
                let (routing, lost) =
                    (scenarios.routing(scenario, &self.weights), scenarios.lost_in(scenario));
                let score = scenarios.score_of(goal, scenario, &routing);
                self.views.push(View { scenario, routing, lost, terms: Vec::new(), sum: 0.0, score });
            }
        }
        self.best = Best { weights: self.weights.clone(), score: self.score(), changes: self.changes };
    }

    /// Takes up to `steps` steps, and says how many.
    pub fn run(&mut self, climate: Climate, steps: u64, budget: &Budget) -> u64 {
        let peak =
            self.views.iter().map(|view| view.routing.max_utilization()).fold(f64::MIN_POSITIVE, f64::max);
        let level = if let Goal::Congested(level) = self.energy.goal { level.approximate() } else { peak };
        (self.temperature, self.energy.power, self.energy.scale) =
            (climate.temperature, climate.power, level.recip());
        self.views.iter_mut().for_each(|view| view.measure(&self.energy));
        for taken in 0..steps {
            if taken.is_multiple_of(16) && budget.check().is_err() {
                return taken;
            }
            self.step();
        }
        steps
    }

    fn score(&self) -> f64 {
        self.views.iter().map(|view| view.score).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The smooth stand-in for the score, by which chains are compared.
    pub fn norm(&self) -> f64 {
        let sums = self.views.iter().map(|view| view.sum);
        match self.energy.goal {
            Goal::Utilization => sums.sum::<f64>().powf(self.energy.degree().recip()) / self.energy.scale,
            _ => sums.fold(0.0, f64::max),
        }
    }

    /// Tries one change of weights, and keeps it or takes it back.
    fn step(&mut self) {
        let unit = self.views.iter().map(|view| view.sum).fold(f64::MIN_POSITIVE, f64::max);
        let whole: f64 = self.views.iter().map(|view| self.energy.weigh(view.sum, unit)).sum();
        if self.views.len() > 1 {
            // Moves are made for the first view, so the worse scenarios should come first more often.
            let mut left = whole * self.random.f64();
            let drawn = self.views.iter().position(|view| {
                left -= self.energy.weigh(view.sum, unit);
                left <= 0.0
            });
            self.views.swap(0, drawn.unwrap_or(0));
        }
        let changes_before = self.changes;
        self.propose();
        if self.random.f64() < FOLLOW_UP_CHANCE {
            self.follow_up();
        }
        if self.makes_room() && self.accepts(self.changes as f64 - changes_before as f64, whole, unit) {
            for view in &mut self.views {
                if view.commit(&self.energy) {
                    view.score = self.scenarios.score_of(self.energy.goal, view.scenario, &view.routing);
                }
            }
            self.best.offer(&self.weights, self.score(), self.changes);
        } else {
            self.views.iter_mut().for_each(|view| view.routing.roll_back());
            self.pending.iter().rev().for_each(|&(link, old)| self.weights[link.index()] = old);
            self.changes = changes_before;
        }
        self.pending.clear();
    }

    /// Takes the step to one view after another, and gives up as soon as it looks bad.
    fn accepts(&mut self, added: f64, whole: f64, unit: f64) -> bool {
        let price = if self.aim == Aim::Free { 0.0 } else { PRICE_OF_CHANGE * added };
        let luck = -self.random.f64().ln() - price;
        let (limit, mut rise) = (whole * (luck * self.temperature * self.energy.degree()).exp_m1(), 0.0);
        for view in &mut self.views {
            self.pending.iter().for_each(|&(link, _)| view.set_weight(link, self.weights[link.index()]));
            if let Aim::Keep(score, _) = self.aim {
                let found = self.scenarios.score_of(self.energy.goal, view.scenario, &view.routing);
                if luck < 0.0 || found > or_equal(score) {
                    return false;
                }
                continue;
            }
            let sum = (view.sum + view.rise(&self.energy)).max(0.0);
            rise += self.energy.weigh(sum, unit) - self.energy.weigh(view.sum, unit);
            if rise > limit.max(0.0) {
                return false;
            }
        }
        rise <= limit || matches!(self.aim, Aim::Keep(..))
    }

    fn propose(&mut self) {
        let (kind, view) = (self.random.f64(), &self.views[0]);
        let any_link = LinkId(self.random.u32(..self.weights.len() as u32));
        let diverting = if matches!(self.aim, Aim::Keep(..)) { 0.1 } else { DIVERT_CHANCE };
        let proposal = if kind < diverting {
            moves::divert(&view.routing, view.busy_link(&mut self.random), &mut self.random)
        } else if kind < diverting + BUSY_NUDGE_CHANCE {
            Some(moves::nudge(&view.routing, view.busy_link(&mut self.random), &mut self.random))
        } else if let Some(link) = (self.aim != Aim::Free).then(|| self.changed_link()).flatten() {
            let back = (link, self.original[link.index()].into());
            Some(if self.random.f64() < 0.4 {
                back
            } else {
                moves::nudge(&self.views[0].routing, link, &mut self.random)
            })
        } else {
            None
        };
        let proposal =
            proposal.unwrap_or_else(|| moves::nudge(&self.views[0].routing, any_link, &mut self.random));
        self.apply(proposal);
    }

    /// If the move made things worse, tries to relieve the link that suffered most.
    fn follow_up(&mut self) {
        let (view, routing) = (&self.views[0], &self.views[0].routing);
        let worst =
            routing.touched().max_by(|&a, &b| routing.utilization(a).total_cmp(&routing.utilization(b)));
        let worst = worst.filter(|_| view.rise(&self.energy) > 0.0);
        if let Some(proposal) = worst.and_then(|link| moves::divert(routing, link, &mut self.random)) {
            self.apply(proposal);
        }
    }

    /// Puts earlier changes back until there are few enough, if that can be done.
    fn makes_room(&mut self) -> bool {
        while matches!(self.aim, Aim::Within(most) | Aim::Keep(_, most) if self.changes > most) {
            let Some(link) = self.changed_link() else { return false };
            if self.pending.iter().any(|entry| entry.0 == link) {
                return false;
            }
            self.apply((link, self.original[link.index()].into()));
        }
        true
    }

    fn changed_link(&mut self) -> Option<LinkId> {
        let mut changed = self.original.iter().zip(&self.weights).positions(|(old, new)| old != new);
        changed.nth(self.random.u32(..self.changes.max(1) as u32) as usize).map(LinkId::new)
    }

    fn apply(&mut self, (link, weight): moves::Move) {
        let (weight, original) = (weight.clamp(1, self.ceiling.into()) as u32, self.original[link.index()]);
        let old = std::mem::replace(&mut self.weights[link.index()], weight);
        self.changes = self.changes + usize::from(weight != original) - usize::from(old != original);
        self.pending.push((link, old));
        self.views[0].set_weight(link, weight);
    }
}

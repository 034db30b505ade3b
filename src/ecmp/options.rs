//! The choices that a caller makes.

use std::str::FromStr;

use routeproof_model::ecmp::{Quantity, Reading};
use serde::Serialize;

use crate::Error;

pub(super) const DEFAULT_EXACT_MAX_WEIGHT: u16 = 20;

/// A capacity or an amount of traffic above zero. It is parsed from text such as `2.5` or `1e9`, exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Volume(pub(crate) Quantity);

impl FromStr for Volume {
    type Err = Error;

    fn from_str(text: &str) -> Result<Volume, Error> {
        let volume = Quantity::from_decimal(text).filter(|volume| !volume.is_zero()).map(Volume);
        volume.ok_or_else(|| Error::Usage("expected a number above zero, such as 155, 2.5 or 1e9".to_owned()))
    }
}

/// How to read a network's file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions(pub(super) Reading);

impl ReadOptions {
    /// Directed arcs, and no default capacity.
    pub fn new() -> ReadOptions {
        ReadOptions::default()
    }

    /// Whether both directions of a link share one weight and one capacity, as in the papers.
    #[must_use]
    pub fn undirected(self, undirected: bool) -> ReadOptions {
        ReadOptions(Reading { undirected, ..self.0 })
    }

    /// The capacity of links for which the file gives none, or zero.
    #[must_use]
    pub fn default_capacity(self, capacity: Option<Volume>) -> ReadOptions {
        ReadOptions(Reading { default_capacity: capacity.map(|capacity| capacity.0), ..self.0 })
    }
}

/// What an evaluation or a search is about, and so what its certificate proves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// The largest ratio of load to capacity.
    #[default]
    Utilization,
    /// The sum of Fortz and Thorup's link costs.
    Cost,
    /// The most traffic that fits the capacities, when each demand may be cut back.
    Flow,
    /// The sum of the thesis's link costs, 2^utilization - 1.
    Exponential,
    /// The number of links whose utilization is at least [`Traffic::congested_at`](super::Traffic::congested_at).
    Congested,
}

/// What decides an exact question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The control's SAT solver, whose proof goes into the certificate.
    #[default]
    Sat,
    /// Z3, in real arithmetic. It needs the `z3` feature, and its word is not in the certificate.
    Z3,
}

/// How to search for weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub(super) max_weight: Option<u16>,
    pub(super) iterations: Option<u64>,
    pub(super) objective: Objective,
    pub(super) max_changes: Option<usize>,
    pub(super) seed: u64,
    pub(super) exact: Option<Engine>,
}

impl Tuning {
    /// A heuristic search until the control's timeout, or for 10 seconds if it has none.
    pub fn new() -> Tuning {
        Tuning::default()
    }

    /// The largest weight. By default it is OSPF's 65535, or 20 in an exact search.
    #[must_use]
    pub fn max_weight(self, most: u16) -> Tuning {
        Tuning { max_weight: Some(most.max(1)), ..self }
    }

    /// What to make as good as possible. By default it is the maximum utilization.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Tuning {
        Tuning { objective, ..self }
    }

    /// At most this many weights may differ from the network's.
    #[must_use]
    pub fn max_changes(self, most: usize) -> Tuning {
        Tuning { max_changes: Some(most), ..self }
    }

    /// Tries about this many changes, whatever the time. The result then depends on the seed alone.
    #[must_use]
    pub fn iterations(self, count: u64) -> Tuning {
        Tuning { iterations: Some(count), ..self }
    }

    /// The seed of the search's random choices.
    #[must_use]
    pub fn seed(self, seed: u64) -> Tuning {
        Tuning { seed, ..self }
    }

    /// Goes on until the weights are proved the best, or the control stops it.
    #[must_use]
    pub fn exact(self, engine: Engine) -> Tuning {
        Tuning { exact: Some(engine), ..self }
    }
}

/// How each elephant flow gets its path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scheduler {
    /// A random next hop at each node, as ECMP's hashing gives.
    Hashing,
    /// The papers' EQUILIBRIUM-ALGO: from hashing, moves flows to less loaded paths until none can move.
    #[default]
    Equilibrium,
    /// The least maximum utilization, by SAT.
    Exact,
    /// Simulated annealing on a top switch for each destination, after Hedera's scheduler.
    Annealing,
}

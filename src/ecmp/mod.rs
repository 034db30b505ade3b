//! Traffic engineering with ECMP: link weights, the loads that they give, and how far from the best they are.
//!
//! ```
//! use routeproof::Control;
//! use routeproof::ecmp::{Network, ReadOptions, Tuning};
//!
//! let network = Network::read("examples/ecmp/ring.graph", &ReadOptions::new())?;
//! let traffic = network.read_demands("examples/ecmp/ring.csv")?;
//! let best = traffic.optimize(Tuning::new().iterations(10_000), &Control::new())?;
//! assert!(best.lower_bound <= best.max_utilization && best.max_utilization < best.max_utilization_before);
//! # Ok::<(), routeproof::Error>(())
//! ```

mod annealing;
mod bound;
mod dag;
mod datacentre;
mod elephants;
mod evaluate;
mod exact;
mod exchange;
mod exchange_dag;
mod exchange_elephants;
mod exhaust;
mod explain;
mod figures;
mod improve;
mod inverse;
mod lemma;
mod max_flow;
mod network;
mod optimize;
mod options;
mod patch;
mod prices;
mod proof;
mod report;
mod search;
#[cfg(test)]
mod tests;
mod text;
mod traffic;
mod worst;
#[cfg(feature = "z3")]
mod z3;

pub use exchange::{Decoded, Sought};
pub use exchange_dag::DecodedDag;
pub use network::Network;
pub use options::{Engine, Objective, ReadOptions, Scheduler, Tuning, Volume};
pub use report::{ArcLoad, Case, CutOff, Dag, Evaluation, FailedLink, Flow, Optimized, Schedule, Step};
pub use traffic::Traffic;

//! The answers about ECMP. Their fields are those of the JSON output.

use serde::Serialize;

use super::{Objective, Scheduler};
use crate::Certificate;

/// The load on one arc, or on one undirected link in both directions together.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ArcLoad {
    /// The link's name in the file.
    pub name: String,
    /// The node that it leaves.
    pub from: String,
    /// The node that it enters.
    pub to: String,
    /// Its weight.
    pub weight: u32,
    /// Its capacity.
    pub capacity: f64,
    /// The traffic on it.
    pub load: f64,
    /// Load over capacity.
    pub utilization: f64,
}

/// What a network's weights do with some demands.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// What was asked.
    pub objective: Objective,
    /// Whether both directions of a link share its weight and capacity.
    pub undirected: bool,
    /// The sum of the demands.
    pub total_demand: f64,
    /// The largest utilization.
    pub max_utilization: f64,
    /// The sum of the Fortz-Thorup link costs.
    pub cost: f64,
    /// Under [`Objective::Flow`], the most traffic that fits; `None` too if that is undecided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_flow: Option<f64>,
    /// Why `max_flow` is undecided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The load that the whole demands put on each arc, in the file's order.
    pub arcs: Vec<ArcLoad>,
    /// The evidence for the objective's value, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// The best weights found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Optimized {
    /// Whether both directions of a link share its weight and capacity.
    pub undirected: bool,
    /// The largest utilization under `weights`.
    pub max_utilization: f64,
    /// The largest utilization under the network's own weights.
    pub max_utilization_before: f64,
    /// No routing gets below this, even one that splits traffic unequally.
    pub lower_bound: f64,
    /// Whether no weights up to `max_weight` give less.
    pub optimal: bool,
    /// What shows that: `bound`, `sat` or `z3`.
    pub proof: Option<&'static str>,
    /// Why an exact search stopped without a proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The largest weight allowed.
    pub max_weight: u16,
    /// How many changes the heuristic search tried.
    pub iterations: u64,
    /// One for each arc, in the file's order.
    pub weights: Vec<u32>,
    /// The loads under `weights`.
    pub arcs: Vec<ArcLoad>,
    /// The loads under the network's own weights.
    pub arcs_before: Vec<ArcLoad>,
    /// The evidence for the utilization, the bound and a proof by `sat`, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// The best acyclic choice of arcs found for one source and target.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Dag {
    /// Whether both directions of a link share its weight and capacity.
    pub undirected: bool,
    /// The largest rate that fits the capacities when each node splits equally over its chosen arcs.
    pub max_flow: f64,
    /// No routing carries more, even one that splits traffic unequally.
    pub upper_bound: f64,
    /// Whether no choice of arcs carries more.
    pub optimal: bool,
    /// What shows that: `bound`, `sat` or `z3`; or `unreachable`, if no path leads to the target.
    pub proof: Option<&'static str>,
    /// Why the search stopped without a proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The chosen arcs, in the direction of the flow, with their loads at that rate.
    pub arcs: Vec<ArcLoad>,
    /// Weights under which ECMP uses just those arcs: one for each arc, in the file's order.
    pub weights: Vec<u32>,
    /// The evidence, for one unit of traffic, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// One elephant flow and its path.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Flow {
    /// Its size.
    pub volume: f64,
    /// The nodes that it crosses, from source to target.
    pub path: Vec<String>,
}

/// A path for each elephant flow.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Schedule {
    /// How the paths were chosen.
    pub scheduler: Scheduler,
    /// Whether both directions of a link share its weight and capacity.
    pub undirected: bool,
    /// The largest utilization.
    pub max_utilization: f64,
    /// Whether it is proved that no choice of shortest paths gives less.
    pub optimal: bool,
    /// Why the scheduler stopped early.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// How many times EQUILIBRIUM-ALGO moved a flow.
    pub reroutes: usize,
    /// The flows, in the order of the demands.
    pub flows: Vec<Flow>,
    /// The load on each arc, in the file's order.
    pub arcs: Vec<ArcLoad>,
    /// The evidence, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

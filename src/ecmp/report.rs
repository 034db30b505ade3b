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

/// A link that is lost, in both directions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FailedLink {
    /// The name of its first arc in the file.
    pub name: String,
    /// The node that this arc leaves.
    pub from: String,
    /// The node that it enters.
    pub to: String,
}

/// One matrix, with one link lost or none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Case {
    /// The matrix's file.
    pub demands: String,
    /// The link that is lost.
    pub failure: Option<FailedLink>,
    /// The largest utilization in this case.
    pub max_utilization: f64,
}

/// A failure after which some demand has no path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CutOff {
    /// The matrix's file.
    pub demands: String,
    /// The link that is lost.
    pub failure: FailedLink,
    /// The source of one such demand.
    pub source: String,
    /// Its target.
    pub target: String,
}

/// The best weights found with some number of changes. A later step need not include an earlier one's changes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// How many weights differ from the network's.
    pub changes: usize,
    /// The objective's value.
    pub value: f64,
    /// Its part of the whole answer's gain, from 0 to 1.
    pub gain: f64,
    /// One for each arc, in the file's order.
    pub weights: Vec<u32>,
}

/// What a network's weights do with some demands. Each figure is its own worst over the matrices and failures.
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
    /// The sum of 2^utilization - 1; `None` if that is too large to hold.
    pub exponential_cost: Option<f64>,
    /// How many links have a utilization of at least `congested_at`.
    pub congested_links: usize,
    /// That utilization.
    pub congested_at: f64,
    /// With several matrices or with failures, the one that is worst for the objective. `arcs` shows its loads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst_case: Option<Case>,
    /// The failures that are left out because they cut a demand off.
    pub cut_off: Vec<CutOff>,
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
    /// What was optimized.
    pub objective: Objective,
    /// The objective's value under `weights`. Like each figure here, it is the worst over the cases asked about.
    pub value: f64,
    /// The objective's value under the network's own weights.
    pub value_before: f64,
    /// The sum of the Fortz-Thorup link costs.
    pub cost: f64,
    /// The sum of 2^utilization - 1; `None` if that is too large to hold.
    pub exponential_cost: Option<f64>,
    /// How many links have a utilization of at least `congested_at`.
    pub congested_links: usize,
    /// That utilization.
    pub congested_at: f64,
    /// With several matrices or with failures, the one that is worst for the objective. `arcs` shows its loads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst_case: Option<Case>,
    /// The failures that are left out because they cut a demand off.
    pub cut_off: Vec<CutOff>,
    /// Under [`Objective::Flow`], the most traffic that fits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_flow: Option<f64>,
    /// Under [`Objective::Flow`], no routing carries more than this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<f64>,
    /// The loss of a link that gives the highest utilization under `weights`, whether or not failures were asked
    /// about. `None` if every loss cuts a demand off, or they were not asked about and the network is very large.
    pub worst_failure: Option<Case>,
    /// The same under the network's own weights.
    pub worst_failure_before: Option<Case>,
    /// Whether failures were optimized for.
    pub failures: bool,
    /// The most weights that may change.
    pub max_changes: Option<usize>,
    /// How many weights differ from the network's.
    pub changes: usize,
    /// What about 1, 2, 5, 10 ... changes gain. The last step is the answer.
    pub steps: Vec<Step>,
    #[serde(skip)]
    pub(crate) positions: std::collections::BTreeMap<String, [f64; 2]>,
    /// The largest utilization under `weights`.
    pub max_utilization: f64,
    /// The largest utilization under the network's own weights.
    pub max_utilization_before: f64,
    /// No routing gets the objective below this, even one that splits traffic unequally. For a flow, which is
    /// maximised, it is the value reached.
    pub lower_bound: f64,
    /// Whether no weights within `max_weight` and `max_changes` do better.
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

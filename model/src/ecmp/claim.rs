//! What an ECMP certificate claims, and its evidence. Nodes and links are named by position in the input.

use serde::{Deserialize, Serialize};

use super::{ArcId, Demand, Overload, Quantity};
use crate::certificate::Refutation;

/// The options with which the network's file is read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub undirected: bool,
    pub default_capacity: Option<Quantity>,
}

/// A claim about one network and these demands.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub reading: Reading,
    pub demands: Vec<Demand>,
    /// One for each link.
    pub weights: Vec<u32>,
    pub statement: Statement,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Statement {
    /// The weights give this maximum utilization.
    Utilization { value: Quantity },
    /// The weights give this Fortz-Thorup cost.
    Cost { value: Quantity },
    /// Under the weights, these parts of the demands fit, and by these link prices no more than `at_most` does.
    Flow { admitted: Vec<Quantity>, prices: Vec<Quantity>, at_most: Quantity },
    /// The weights are among those allowed and give this utilization, and no routing gets below the bound. With
    /// a proof, nothing allowed gets below the utilization.
    Optimized { freedom: Freedom, utilization: Quantity, bound: Bound, proof: Option<Optimality> },
    /// Each demand takes its one shortest path whole, which gives this utilization. With a refutation, no
    /// choice of shortest paths gives less.
    Unsplit { paths: Vec<Vec<ArcId>>, utilization: Quantity, refutation: Option<Refutation> },
}

/// What may be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Freedom {
    /// Whole weights from 1 to this.
    WeightsUpTo(u32),
    /// Any acyclic choice of arcs for each target.
    AnyDag,
}

/// A lower bound on utilization, and the link lengths that give it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bound {
    pub value: Quantity,
    pub lengths: Vec<u32>,
}

/// A proof that the formula for a lower utilization, with these lemmas, has no model.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Optimality {
    /// A parameter of the encoding.
    pub resolution: usize,
    pub overloads: Vec<Overload>,
    pub refutation: Refutation,
}

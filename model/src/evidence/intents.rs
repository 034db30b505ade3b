//! The stored evidence for rules about leaks and loops, and for the sameness of two networks.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Claim, Entry};
use crate::routing::LinkId;
use crate::settle::SettleOrder;

/// Some routes and external neighbours, as the user wrote them. An empty list restricts nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RouteFilter {
    pub to: Vec<String>,
    pub from: Vec<String>,
    pub prefixes: Vec<String>,
    pub communities: Vec<String>,
}

/// What must be so in every stable state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Intent {
    LoopFree,
    /// With a `to`, the routes are never sent there. With none, they are never selected.
    Never(RouteFilter),
    /// The input with this digest has the same states.
    SameAs(String),
}

/// Some intents, each with its answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evidence {
    /// What is assumed. Its question is always that of listing states.
    pub claim: Claim,
    /// From `check`, the evidence about safety.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub safety: Option<super::Evidence>,
    pub rulings: Vec<Ruling>,
}

/// An intent that holds has a trial for all that the polynomial arguments leave open. One that fails has one trial.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ruling {
    pub intent: Intent,
    pub holds: bool,
    pub trials: Vec<Trial>,
    /// By prefix, an order in which routes of its relaxed network are forced.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub settled: BTreeMap<String, SettleOrder>,
}

/// The stable states of one prefix in one scenario.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trial {
    pub prefix: String,
    /// What the free neighbours send. With `None`, nothing that they could send is heard.
    pub announcements: Option<Vec<String>>,
    pub failed: Vec<LinkId>,
    /// One for each input.
    pub listings: Vec<Entry>,
}

//! Every question, as statements about one instance, and what follows from what.

use serde::{Deserialize, Serialize};

use crate::routing::{Instance, NodeId, RouteId, Topology};
use crate::runs::Activation;

/// What the user asked. Nodes are given by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Question {
    Check,
    States,
    LargestTree,
    Solvable,
    Deterministic,
    Unique,
    Routable(String),
    Reachable(String),
    AlwaysReachable(String),
    Anycast(String),
    Spanning,
    Symmetric(String, String),
    Safe,
    TrapFree,
    WheelFree,
    ReelFree,
    FilterSafe,
}

/// The answer to a question that counts: there are this many, and if `exact`, no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tally {
    pub count: u32,
    pub exact: bool,
}

/// Something that one scenario may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    /// This many different stable states.
    States(u32),
    /// A stable state in which the node has a route.
    Routed(NodeId),
    /// A stable state in which it has none.
    Unrouted(NodeId),
    /// A stable state in which at least this many nodes have routes.
    Routing(u32),
    /// A stable state in which some node has none.
    NotSpanning,
    /// A permitted path from the node, stable or not.
    Permitted(NodeId),
}

impl Goal {
    pub const STABLE: Self = Self::States(1);
    pub const SEVERAL: Self = Self::States(2);

    /// Whether these routes are what the goal asks of one state.
    pub fn is_met_by(self, table: &[Option<RouteId>]) -> bool {
        match self {
            Self::States(_) => true,
            Self::Routed(node) | Self::Permitted(node) => table[node.index()].is_some(),
            Self::Unrouted(node) => table[node.index()].is_none(),
            Self::Routing(count) => table.iter().flatten().count() >= count as usize,
            Self::NotSpanning => table.contains(&None),
        }
    }

    /// The goal of being a stable state that misses this one.
    pub fn opposite(self, topology: &Topology) -> Option<Self> {
        match self {
            Self::Routed(node) => Some(Self::Unrouted(node)),
            Self::Routing(count) if count as usize == topology.node_count() => Some(Self::NotSpanning),
            _ => None,
        }
    }

    pub fn node(self) -> Option<NodeId> {
        match self {
            Self::Routed(node) | Self::Unrouted(node) | Self::Permitted(node) => Some(node),
            _ => None,
        }
    }
}

/// A claim about every scenario of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Statement {
    Always(Goal),
    Never(Goal),
    Safe,
    TrapFree,
    WheelFree,
    ReelFree,
    FilterSafe,
}

impl Question {
    /// Whether the safety of a relaxed network answers the question.
    pub fn follows_from_safety(&self) -> bool {
        matches!(
            self,
            Self::Check | Self::Safe | Self::Solvable | Self::Deterministic | Self::Unique | Self::TrapFree
        )
    }

    /// The statements that must all hold. `Err` gives a node that does not exist.
    pub fn statements(&self, topology: &Topology, tally: Option<Tally>) -> Result<Vec<Statement>, String> {
        use Statement::{Always, Never};
        let node = |name: &String| topology.find(name).ok_or_else(|| name.clone());
        let counted = |goal: fn(u32) -> Goal| {
            let Tally { count, exact } = tally.unwrap_or(Tally { count: 0, exact: true });
            let no_more = if count == 0 { Goal::STABLE } else { goal(count.saturating_add(1)) };
            (count > 0)
                .then(|| Always(goal(count)))
                .into_iter()
                .chain(exact.then_some(Never(no_more)))
                .collect()
        };
        Ok(match self {
            Self::States => counted(Goal::States),
            // The count is one more than the nodes routed, so that 0 means no stable state.
            Self::LargestTree => counted(|count| Goal::Routing(count - 1)),
            Self::Solvable => vec![Always(Goal::STABLE)],
            Self::Deterministic => vec![Never(Goal::SEVERAL)],
            Self::Unique => vec![Always(Goal::STABLE), Never(Goal::SEVERAL)],
            Self::Routable(name) => vec![Always(Goal::Permitted(node(name)?))],
            Self::Reachable(name) => vec![Always(Goal::Routed(node(name)?))],
            Self::AlwaysReachable(name) | Self::Anycast(name) => {
                vec![Never(Goal::Unrouted(node(name)?)), Always(Goal::STABLE)]
            }
            Self::Spanning => vec![Always(Goal::Routing(topology.node_count() as u32))],
            Self::Symmetric(a, b) => node(a).and(node(b)).map(|_| Vec::new())?,
            Self::Check | Self::Safe => vec![Statement::Safe],
            Self::TrapFree => vec![Statement::TrapFree],
            Self::WheelFree => vec![Statement::WheelFree],
            Self::ReelFree => vec![Statement::ReelFree],
            Self::FilterSafe => vec![Statement::FilterSafe],
        })
    }
}

impl Statement {
    /// Whether the statement is about what nodes select, not only about which paths are permitted and
    /// how pairs of them compare.
    pub fn depends_on_selection(self) -> bool {
        !matches!(
            self,
            Self::Always(Goal::Permitted(_))
                | Self::Never(Goal::Permitted(_))
                | Self::WheelFree
                | Self::ReelFree
        )
    }

    /// The statement's truth, if it follows from what is `known`, and the statement that it follows
    /// from. `has_ties` says whether age may decide between offers once the forced nodes have settled.
    pub fn implied(
        self,
        instance: &Instance,
        activation: Activation,
        known: impl Fn(Self) -> Option<bool>,
        has_ties: bool,
    ) -> Option<(bool, Self)> {
        use Statement::{Always, FilterSafe, Never, Safe, TrapFree, WheelFree};
        let by = |premise: Self, value: bool| (known(premise) == Some(value)).then_some((value, premise));
        // Two stable states let some fair run swing between them (Sami, Schapira and Zohar, 2009). That
        // needs both to be reachable, which activating whole nodes does not promise.
        let two_states_oscillate = activation == Activation::Session && !has_ties;
        match self {
            Always(Goal::STABLE) => by(Safe, true),
            Never(Goal::SEVERAL) => by(Safe, true).filter(|_| two_states_oscillate),
            Always(goal) => {
                by(Always(Goal::STABLE), true).and(by(Never(goal.opposite(instance.topology())?), true))
            }
            Safe => by(Always(Goal::STABLE), false)
                .or(by(Never(Goal::SEVERAL), false).filter(|_| two_states_oscillate)),
            TrapFree => by(Safe, true).or(by(Always(Goal::STABLE), false)),
            Self::ReelFree => by(WheelFree, true),
            FilterSafe => by(Safe, false),
            Never(_) | WheelFree => None,
        }
    }
}

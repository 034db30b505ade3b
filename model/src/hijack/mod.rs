//! Prefix hijacks on an AS graph under the Gao-Rexford rules (Chiesa's thesis, chapter 4).

mod claim;
mod state;

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

pub use claim::{Announced, Claim, Counts, MaximumProof, Parties, SliceMembers};
pub use state::State;

use crate::as_graph::{AsGraph, AsId, Relation};

/// The most strategies that a claim may ask the checker to replay one by one.
pub const MAX_REPLAYED_STRATEGIES: usize = 1024;

/// Which paths an attacker can get its neighbours to accept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Capability {
    /// Itself as the origin.
    Origin,
    /// The path (attacker, victim).
    ForgedOrigin,
    /// Itself, followed by any path that it is offered when everyone is honest.
    Sbgp,
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Capability::Origin => "origin",
            Capability::ForgedOrigin => "forged-origin",
            Capability::Sbgp => "sbgp",
        })
    }
}

/// Who attacks whom, and the paths that the attacker may announce.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scenario {
    pub victim: AsId,
    pub attacker: AsId,
    /// Each path starts with the attacker. The first is the one that a plain attack sends to everyone.
    pub paths: Vec<Vec<AsId>>,
}

impl Scenario {
    /// Lists the paths that `capability` allows. `offers` gives the paths that the attacker is offered in the
    /// honest state, best first, and is called only if they matter.
    pub fn new(
        victim: AsId,
        attacker: AsId,
        capability: Capability,
        offers: impl FnOnce() -> Vec<Vec<AsId>>,
    ) -> Self {
        let tails = match capability {
            Capability::Origin => vec![vec![]],
            Capability::ForgedOrigin => vec![vec![victim]],
            Capability::Sbgp => offers(),
        };
        let paths = tails.into_iter().map(|tail| [attacker].into_iter().chain(tail).collect()).collect();
        Scenario { victim, attacker, paths }
    }

    /// The attack that simulators try: one path, sent to every neighbour.
    pub fn to_everyone(&self, graph: &AsGraph) -> Vec<Announcement> {
        let neighbours = graph.neighbours(self.attacker).filter(|_| !self.paths.is_empty());
        neighbours.map(|(to, _)| Announcement { to, path: 0 }).collect()
    }

    /// The paths that `neighbour` would not drop for holding its own number. The victim accepts none.
    pub fn accepted_by(&self, neighbour: AsId) -> impl Iterator<Item = Announcement> + Clone + '_ {
        (0..self.paths.len())
            .filter(move |&path| neighbour != self.victim && !self.paths[path].contains(&neighbour))
            .map(move |path| Announcement { to: neighbour, path })
    }

    /// How many ways there are to send each of `neighbours` one path that it accepts, or none; saturating.
    pub fn strategy_count(&self, neighbours: &[AsId]) -> usize {
        neighbours.iter().fold(1, |count, &to| count.saturating_mul(1 + self.accepted_by(to).count()))
    }

    /// Each of those ways.
    pub fn strategies(&self, neighbours: &[AsId]) -> impl Iterator<Item = Vec<Announcement>> {
        let options = |&to| std::iter::once(None).chain(self.accepted_by(to).map(Some));
        neighbours
            .iter()
            .map(options)
            .multi_cartesian_product()
            .map(|sent| sent.into_iter().flatten().collect())
    }
}

/// What the attacker sends to one neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Announcement {
    pub to: AsId,
    /// An index into [`Scenario::paths`].
    pub path: usize,
}

/// What the attacker wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Goal {
    /// The AS whose selected path must hold the attacker.
    pub source: AsId,
    /// Whether the attacker must also keep an offer of a path that does not hold it.
    pub intercept: bool,
}

/// How much of an AS's behaviour a formula describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    /// Nothing: the AS cannot affect the answer.
    Outside,
    /// Only the routes that it learns from customers, which are all that it passes to peers and providers.
    CustomerRoutes,
    /// Every route.
    AllRoutes,
}

impl Scope {
    /// Whether routes that are learned from a neighbour of this kind are described.
    pub fn covers(self, learned_from: Relation) -> bool {
        self == Scope::AllRoutes || (self, learned_from) == (Scope::CustomerRoutes, Relation::Customer)
    }

    /// How much of a neighbour of this kind decides what it offers.
    pub fn needed_for(neighbour: Relation) -> Scope {
        if neighbour == Relation::Provider { Scope::AllRoutes } else { Scope::CustomerRoutes }
    }
}

/// The part of a graph that a formula describes: a scope for each AS. Victim and attacker stay outside,
/// since what they send is given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice(pub Vec<Scope>);

impl Slice {
    /// How much of this AS is described.
    pub fn scope(&self, id: AsId) -> Scope {
        self.0[id.index()]
    }

    /// The ASes that are not outside, by rising number.
    pub fn members(&self) -> impl Iterator<Item = AsId> + '_ {
        (0..self.0.len() as u32).map(AsId).filter(|&id| self.scope(id) != Scope::Outside)
    }
}

//! Prefix hijacks on an AS graph under the Gao-Rexford rules (Chiesa's thesis, chapter 4).

mod claim;
mod defence;
mod scenario;
mod state;

pub use claim::{Adopters, Announced, Claim, Counts, MaximumProof, Parties, Setting, SliceMembers};
pub use defence::{Defence, Deployment, Marks, Role};
pub use scenario::{Announcement, Capability, Goal, Honest, OUTSIDER, Scenario};
pub use state::State;

use crate::as_graph::{AsId, Relation};

/// The most strategies that a claim may ask the checker to replay one by one.
pub const MAX_REPLAYED_STRATEGIES: usize = 1024;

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

/// The part of a graph that a formula describes: a scope for each AS. The ASes that originate stay outside,
/// since what they send is given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slice(pub Vec<Scope>);

impl Slice {
    /// How much of this AS is described.
    pub fn scope(&self, id: AsId) -> Scope {
        self.0.get(id.index()).copied().unwrap_or(Scope::Outside)
    }

    /// The ASes that are not outside, by rising number.
    pub fn members(&self) -> impl Iterator<Item = AsId> + '_ {
        (0..self.0.len() as u32).map(AsId).filter(|&id| self.scope(id) != Scope::Outside)
    }
}

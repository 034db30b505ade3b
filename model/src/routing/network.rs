//! A whole input: its destinations, and the policy of each.

use super::{LinkId, Policy, Topology, Uncertainty};
use crate::Citation;

/// Destinations that all policies treat alike, and so are solved once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Destination {
    /// Each is reported on its own. A class of prefixes that only neighbours could announce has one
    /// name: an example prefix.
    pub names: Vec<String>,
    /// What a class of prefixes holds, in the user's terms.
    pub description: Option<String>,
    /// Anything here makes every answer about the destination `unknown`.
    pub doubts: Vec<Doubt>,
}

impl Destination {
    /// A destination with one name and no doubts.
    pub fn named(name: impl Into<String>) -> Self {
        Self { names: vec![name.into()], description: None, doubts: Vec::new() }
    }
}

/// Something that could change routes and is not modelled.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Doubt {
    pub reason: String,
    pub at: Option<Citation>,
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.at {
            Some(line) => write!(f, "{} ({line})", self.reason),
            None => f.write_str(&self.reason),
        }
    }
}

/// A parsed input, under fixed assumptions about what it leaves open.
pub trait Network: Send + Sync {
    /// The nodes that a question can name. Each destination's policy has them too, with the same ids.
    fn topology(&self) -> &Topology;

    /// The [`crate::Digest`] of the input.
    fn digest(&self) -> String;

    /// Every destination, in an order that depends on the input alone.
    fn destinations(&self) -> &[Destination];

    /// The index of the destination that a user's name falls in.
    fn find_destination(&self, name: &str) -> Option<usize> {
        self.destinations().iter().position(|known| known.names.iter().any(|known| known == name))
    }

    /// The routing of one destination.
    fn policy(&self, destination: usize) -> Box<dyn Policy + '_>;

    /// Whether a failed link does more than end the sessions that name it, as when it changes IGP
    /// distances. Failures then need [`Self::after_failures`].
    fn failures_reroute(&self) -> bool {
        false
    }

    /// The routing of one destination with these links down, where
    /// [`Self::failures_reroute`] holds.
    fn after_failures(&self, destination: usize, _failed: &[LinkId]) -> Result<Box<dyn Policy + '_>, Doubt> {
        Ok(self.policy(destination))
    }

    /// The nodes in a fragment, where a filter removes every path that starts with one, not single paths.
    fn fragment_length(&self) -> Option<usize> {
        None
    }

    /// Doubts that belong to no destination, such as an unmodelled statement that may originate
    /// prefixes. With any, no verdict about the whole input holds.
    fn doubts(&self) -> &[Doubt] {
        &[]
    }

    /// Whether routes have the attributes of BGP.
    fn is_from_configs(&self) -> bool {
        false
    }

    /// How to decide the destinations whose own policies have doubts, gaps or too many sources.
    fn uncertainty(&self) -> Option<&dyn Uncertainty> {
        None
    }

    /// What `check` should point out about the input, whatever its verdict.
    fn remarks(&self) -> Vec<String> {
        Vec::new()
    }

    /// Short phrases for the verdict line: what was assumed, and what is not covered.
    fn caveats(&self) -> Vec<String> {
        Vec::new()
    }
}

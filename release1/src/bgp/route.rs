//! A BGP route's attributes.

use std::net::Ipv4Addr;
use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::config::{Community, Origin, Pattern, PatternState, Validity};
use routeproof_model::routing::NodeId;

/// The weight of a route that a router originates.
pub const LOCAL_WEIGHT: u32 = 32768;

/// How a router came by a route.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Learned {
    #[default]
    Local,
    Aggregate,
    External,
    /// From another member AS of the confederation.
    Confederation,
    Internal,
    /// From a reflection client.
    Client,
}

impl Learned {
    pub fn is_local(self) -> bool {
        matches!(self, Self::Local | Self::Aggregate)
    }

    pub fn is_ibgp(self) -> bool {
        matches!(self, Self::Internal | Self::Client)
    }
}

/// What is kept of the older part of an AS path once it has been folded into a class.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Folded {
    /// The state of each expression that the destination's routes carry. Empty for an empty path.
    pub states: SmallVec<[PatternState; 4]>,
    pub first: Option<u32>,
    pub last: Option<u32>,
    /// The occurrences of the ASes that `allowas-in` counts, sorted.
    pub counted: Vec<u32>,
}

/// A route as one router holds it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Route {
    /// The AS_CONFED_SEQUENCE, newest first.
    pub confederation: Vec<u32>,
    /// The AS path, newest first, as far as it is not folded.
    pub path: SmallVec<[u32; 4]>,
    pub folded: Folded,
    pub origin: Origin,
    pub med: Option<u32>,
    pub local_preference: Option<u32>,
    pub weight: u32,
    /// Sorted.
    pub communities: Vec<Community>,
    /// `None` for the router itself, or a link-local address: either way it sends its own.
    pub next_hop: Option<Ipv4Addr>,
    pub tag: u32,
    /// Known only while a route from an external neighbour is imported.
    pub validity: Option<Validity>,
    /// Whether it has the attribute of RFC 9234.
    pub only_to_customers: bool,
    pub learned: Learned,
    /// The router that it came from.
    pub sender: Option<NodeId>,
    /// The router id that breaks ties: the originator's, or else the sender's.
    pub speaker: u32,
    /// The cluster list, as far as it is not folded into marks.
    pub clusters: SmallVec<[Ipv4Addr; 2]>,
    /// The whole cluster list's length.
    pub reflections: u32,
}

impl Route {
    /// The neighbouring AS, whose MEDs are comparable.
    pub fn first_as(&self) -> Option<u32> {
        self.path.first().copied().or(self.folded.first)
    }

    pub fn origin_as(&self) -> Option<u32> {
        self.folded.last.or(self.path.last().copied())
    }

    /// How often an AS is on the path, leaving out what marks stand for.
    pub fn occurrences(&self, asn: u32) -> usize {
        self.confederation
            .iter()
            .chain(&self.path)
            .chain(&self.folded.counted)
            .filter(|&&held| held == asn)
            .count()
    }

    pub fn has(&self, community: Community) -> bool {
        self.communities.contains(&community)
    }

    pub fn add_communities(&mut self, more: &[Community]) {
        self.communities.extend(more);
        self.communities.sort_unstable();
        self.communities.dedup();
    }

    /// An expression's state after the AS path, or `None` if that is empty. `slot` is the expression's
    /// place among those that are carried.
    pub fn state_of(&self, pattern: &Pattern, slot: Option<usize>) -> Option<PatternState> {
        let folded = slot.and_then(|slot| self.folded.states.get(slot).copied());
        self.path.iter().rev().fold(folded, |state, asn| Some(prepend_word(pattern, state, &asn.to_string())))
    }

    pub fn path_matches(&self, pattern: &Arc<Pattern>, carried: &[Arc<Pattern>]) -> bool {
        let mut state = self.state_of(pattern, carried.iter().position(|known| known == pattern));
        if !self.confederation.is_empty() {
            state = Some(prepend_word(pattern, state, &format!("({})", self.confederation.iter().join(" "))));
        }
        pattern.accepts(state.unwrap_or(0))
    }
}

/// Puts a word, and the space that it needs, before the text that led to a state.
pub fn prepend_word(pattern: &Pattern, state: Option<PatternState>, word: &str) -> PatternState {
    pattern.prepend(state.map_or(0, |state| pattern.prepend(state, " ")), word)
}

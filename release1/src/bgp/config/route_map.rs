//! Route-maps.

use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::Ipv4Net;

use super::{Community, CommunityList, CommunityMatch, Line, PathList, PrefixFilter, Protocol};

/// The ORIGIN attribute, best first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    #[default]
    Igp,
    Egp,
    Incomplete,
}

impl Origin {
    pub const ALL: [Self; 3] = [Self::Igp, Self::Egp, Self::Incomplete];

    pub fn keyword(self) -> &'static str {
        ["igp", "egp", "incomplete"][self as usize]
    }
}

/// What origin validation (RFC 6811) says of a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Validity {
    Valid,
    NotFound,
    Invalid,
    /// The router has no cache to ask, so no test matches.
    Unchecked,
}

impl Validity {
    pub const ALL: [Self; 4] = [Self::Valid, Self::NotFound, Self::Invalid, Self::Unchecked];

    pub fn keyword(self) -> &'static str {
        ["valid", "notfound", "invalid", "unchecked"][self as usize]
    }
}

/// Clauses in order. One with none denies everything, as an undefined route-map does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RouteMap {
    pub clauses: Vec<Clause>,
}

/// One numbered part of a route-map.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub permit: bool,
    /// The clause matches if one test of each group does.
    pub matches: Vec<Vec<Test>>,
    pub sets: Vec<(Set, Line)>,
    pub call: Option<Arc<RouteMap>>,
    /// The index of the later clause to go on with after a match.
    pub next: Option<usize>,
    pub unsupported: Vec<Line>,
    pub line: Line,
}

/// A `match` statement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Prefix(Arc<PrefixFilter>),
    NextHop(Arc<PrefixFilter>),
    Path(Arc<PathList>),
    Community(Arc<CommunityList>, CommunityMatch),
    Med(u32),
    LocalPreference(u32),
    Origin(Origin),
    Tag(u32),
    Validity(Validity, Line),
    /// The interface of a route that is being redistributed.
    Interface(usize),
    Protocol(Protocol),
}

/// A new value for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Adjust {
    To(u32),
    Add(u32),
    Subtract(u32),
}

impl Adjust {
    pub fn apply(self, old: u32) -> u32 {
        match self {
            Self::To(new) => new,
            Self::Add(more) => old.saturating_add(more),
            Self::Subtract(less) => old.saturating_sub(less),
        }
    }
}

/// The argument of `set ip next-hop`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NewNextHop {
    Address(Ipv4Addr),
    /// The sender's end of the session.
    Sender,
    Unchanged,
}

/// A `set` statement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Set {
    LocalPreference(Adjust),
    Weight(u32),
    Med(Adjust),
    Origin(Origin),
    Prepend(Vec<u32>),
    /// Repeats the path's first AS.
    PrependFirst(u32),
    Exclude(Vec<u32>),
    ExcludeAll,
    /// Removes each AS that the list permits by itself.
    ExcludeListed(Arc<PathList>),
    Communities {
        large: bool,
        values: Vec<Community>,
        additive: bool,
    },
    DeleteCommunities(Arc<CommunityList>),
    NextHop(NewNextHop),
    Tag(u32),
    /// OSPF's metric type: whether it is 1.
    AddsDistance(bool),
}

impl Clause {
    /// Whether every route for the prefix matches, or none does. `None` if that depends on the route.
    pub(crate) fn decided_by(&self, prefix: Ipv4Net) -> Option<bool> {
        let mut certain = self.unsupported.is_empty();
        for group in &self.matches {
            if !group.iter().all(|test| matches!(test, Test::Prefix(_))) {
                certain = false;
            } else if !group.iter().any(|test| matches!(test, Test::Prefix(filter) if filter.permits(prefix)))
            {
                return Some(false);
            }
        }
        certain.then_some(true)
    }
}

impl RouteMap {
    /// Visits the clauses that a route may match, called ones included. With no prefix, visits all.
    pub fn visit<'a>(&'a self, prefix: Option<Ipv4Net>, visitor: &mut impl FnMut(&'a Clause)) {
        let mut jumps = false;
        for clause in &self.clauses {
            let decided = prefix.and_then(|prefix| clause.decided_by(prefix));
            if decided == Some(false) {
                continue;
            }
            visitor(clause);
            if let Some(called) = &clause.call {
                called.visit(prefix, visitor);
            }
            jumps |= clause.next.is_some();
            if decided == Some(true) && !jumps {
                return;
            }
        }
    }

    /// The tests that a route may meet, each with its clause.
    pub fn tests(&self, prefix: Option<Ipv4Net>) -> Vec<(&Test, &Clause)> {
        let mut tests = Vec::new();
        self.visit(prefix, &mut |clause| {
            tests.extend(clause.matches.iter().flatten().map(|test| (test, clause)))
        });
        tests
    }

    /// Whether some route for the prefix may be permitted.
    pub fn may_permit(&self, prefix: Ipv4Net) -> bool {
        let mut permits = false;
        self.visit(Some(prefix), &mut |clause| permits |= clause.permit);
        permits
    }
}

//! Communities, community lists and AS-path lists.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use itertools::Itertools;

use super::Pattern;

/// A standard (RFC 1997) or large (RFC 8092) community.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Community {
    Standard(u32),
    Large([u32; 3]),
}

const NAMES: [(&str, u32); 12] = [
    ("internet", 0),
    ("graceful-shutdown", 0xFFFF_0000),
    ("gshut", 0xFFFF_0000),
    ("accept-own", 0xFFFF_0001),
    ("llgr-stale", 0xFFFF_0006),
    ("no-llgr", 0xFFFF_0007),
    ("accept-own-nexthop", 0xFFFF_0008),
    ("blackhole", 0xFFFF_029A),
    ("no-export", 0xFFFF_FF01),
    ("no-advertise", 0xFFFF_FF02),
    ("local-AS", 0xFFFF_FF03),
    ("no-peer", 0xFFFF_FF04),
];

impl Community {
    pub const INTERNET: Self = Self::Standard(0);
    pub const GRACEFUL_SHUTDOWN: Self = Self::Standard(0xFFFF_0000);
    pub const LLGR_STALE: Self = Self::Standard(0xFFFF_0006);
    pub const BLACKHOLE: Self = Self::Standard(0xFFFF_029A);
    pub const NO_EXPORT: Self = Self::Standard(0xFFFF_FF01);
    pub const NO_ADVERTISE: Self = Self::Standard(0xFFFF_FF02);
    pub const LOCAL_AS: Self = Self::Standard(0xFFFF_FF03);

    pub fn is_large(self) -> bool {
        matches!(self, Self::Large(_))
    }

    pub fn is_well_known(self) -> bool {
        matches!(self, Self::Standard(value) if value >> 16 == 0xFFFF)
    }
}

impl FromStr for Community {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        if let Some(&(_, value)) = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
            return Ok(Self::Standard(value));
        }
        let parts: Vec<u32> = text.split(':').map(str::parse).try_collect().map_err(drop)?;
        match parts[..] {
            [value] => Ok(Self::Standard(value)),
            [high, low] if high.max(low) <= 0xFFFF => Ok(Self::Standard(high << 16 | low)),
            [a, b, c] => Ok(Self::Large([a, b, c])),
            _ => Err(()),
        }
    }
}

impl fmt::Display for Community {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Large([a, b, c]) => write!(f, "{a}:{b}:{c}"),
            Self::Standard(value) => match NAMES.iter().find(|&&(_, known)| known == value) {
                Some((name, _)) => f.write_str(name),
                None => write!(f, "{}:{}", value >> 16, value & 0xFFFF),
            },
        }
    }
}

/// One line of a community list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CommunityEntry {
    /// Sorted. Empty for `internet`, which every route has.
    All(Vec<Community>),
    Pattern(Arc<Pattern>),
}

/// How a `match community` reads its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CommunityMatch {
    /// The route has all of a line's communities.
    All,
    /// It has those and no others.
    Exact,
    /// It has one of them.
    Any,
}

/// A community list: the first line that matches permits or denies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CommunityList {
    pub large: bool,
    pub entries: Vec<(bool, CommunityEntry)>,
}

impl CommunityList {
    /// Tests a route's sorted communities.
    pub fn permits(&self, communities: &[Community], mode: CommunityMatch) -> bool {
        let (standard, large) = communities.split_at(communities.partition_point(|held| !held.is_large()));
        let held = if self.large { large } else { standard };
        let matches = |entry: &CommunityEntry| match (entry, mode) {
            (CommunityEntry::All(wanted), _) if wanted.is_empty() => true,
            (CommunityEntry::All(wanted), CommunityMatch::All) => wanted.iter().all(|one| held.contains(one)),
            (CommunityEntry::All(wanted), CommunityMatch::Any) => wanted.iter().any(|one| held.contains(one)),
            (CommunityEntry::All(wanted), CommunityMatch::Exact) => wanted == held,
            (CommunityEntry::Pattern(pattern), CommunityMatch::Any) => {
                held.iter().any(|one| pattern.matches(&one.to_string()))
            }
            (CommunityEntry::Pattern(pattern), _) => pattern.matches(&held.iter().join(" ")),
        };
        self.entries.iter().find(|(_, entry)| matches(entry)).is_some_and(|&(permit, _)| permit)
    }

    /// Whether `set comm-list delete` removes this community.
    pub fn deletes(&self, community: Community) -> bool {
        community.is_large() == self.large && self.permits(&[community], CommunityMatch::Any)
    }
}

/// An AS-path list: the first expression that matches permits or denies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PathList {
    pub entries: Vec<(bool, Arc<Pattern>)>,
}

impl PathList {
    pub fn permits(&self, mut matches: impl FnMut(&Arc<Pattern>) -> bool) -> bool {
        self.entries.iter().find(|(_, pattern)| matches(pattern)).is_some_and(|&(permit, _)| permit)
    }
}

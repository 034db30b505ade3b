//! The defences, and who deploys them.

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use routeproof_model::hijack::{self as model, Role};
use serde::Serialize;

use crate::Error;

/// A defence against hijacks or leaks. Each has ASes that filter, and all but ROV have ASes that publish.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Defence {
    /// Drops a route whose origin is not the victim, and any route for a longer prefix.
    Rov,
    /// ROV, and drops a path that the published providers show to have a valley.
    Aspa,
    /// ROV, and drops a path in which the AS next to the victim is not one of its published neighbours.
    PathEnd,
    /// RFC 9234: publishers add the Only to Customer mark, and filterers act on it.
    Otc,
    /// ROV, and among routes of one class and length prefers one that every AS signed. Publishers sign.
    Bgpsec,
    /// Drops a customer's or peer's route in which a publisher is followed by an AS that is not its provider.
    PeerLock,
}

impl Defence {
    pub(super) const ALL: [Defence; 6] =
        [Defence::Rov, Defence::Aspa, Defence::PathEnd, Defence::Otc, Defence::Bgpsec, Defence::PeerLock];

    pub(super) fn in_model(self) -> model::Defence {
        match self {
            Defence::Rov => model::Defence::Rov,
            Defence::Aspa => model::Defence::Aspa,
            Defence::PathEnd => model::Defence::PathEnd,
            Defence::Otc => model::Defence::Otc,
            Defence::Bgpsec => model::Defence::Bgpsec,
            Defence::PeerLock => model::Defence::PeerLock,
        }
    }
}

impl fmt::Display for Defence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.in_model().fmt(f)
    }
}

impl FromStr for Defence {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let letters = |name: &str| name.trim().to_ascii_lowercase().replace(['-', '_'], "");
        let found = Defence::ALL.into_iter().find(|defence| letters(&defence.to_string()) == letters(text));
        found.ok_or_else(|| Error::Usage(format!("a defence is one of {}", Defence::ALL.iter().join(", "))))
    }
}

/// Which half of a defence an AS takes on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Duty {
    /// It filters and publishes.
    #[default]
    Both,
    /// It only filters.
    Filter,
    /// It only publishes, marks or signs.
    Publish,
}

impl Duty {
    /// The role of an AS that has this duty in each of the defences.
    pub(super) fn role_in(self, defences: &[Defence]) -> Role {
        let halves = defences.iter().flat_map(|defence| {
            let filters = (self != Duty::Publish).then(|| Role::filtering(defence.in_model()));
            // The victim's ROA is taken as given.
            let publishes = self != Duty::Filter && *defence != Defence::Rov;
            filters.into_iter().chain(publishes.then(|| Role::publishing(defence.in_model())))
        });
        halves.fold(Role::default(), |role, half| role | half)
    }
}

/// Who deploys which defences, by AS number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Deployment(Vec<(Defence, Duty, Vec<u32>)>);

impl Deployment {
    /// No defence.
    pub fn new() -> Deployment {
        Deployment::default()
    }

    /// Has these ASes take on a duty as well.
    #[must_use]
    pub fn with(mut self, defence: Defence, duty: Duty, ases: impl IntoIterator<Item = u32>) -> Deployment {
        self.0.push((defence, duty, ases.into_iter().collect()));
        self
    }

    pub(super) fn roles(&self) -> impl Iterator<Item = (Role, &[u32])> {
        self.0.iter().map(|(defence, duty, ases)| (duty.role_in(&[*defence]), &ases[..]))
    }
}

/// How many ASes of a graph deploy one defence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Deployed {
    /// The defence.
    pub defence: Defence,
    /// How many filter.
    pub filterers: usize,
    /// How many publish.
    pub publishers: usize,
}

/// What an answer assumes beyond the graph's file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// The defences that some AS deploys.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub defences: Vec<Deployed>,
    /// The ASes that are left out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub without_ases: Vec<u32>,
    /// The links that are left out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub without_links: Vec<[u32; 2]>,
}

//! The questions that can be asked about hijacks.

use routeproof_model::as_graph::Asn;
use routeproof_model::hijack::{self as model, Parties};
use serde::Serialize;

/// Which paths an attacker can get its neighbours to accept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Capability {
    /// Itself as the origin: nobody validates origins.
    #[default]
    Origin,
    /// The path (attacker, victim), which passes origin validation.
    ForgedOrigin,
    /// Itself followed by any path that it is offered when everyone is honest, as under S-BGP or BGPsec.
    Sbgp,
    /// Itself as the origin of a longer prefix, which the victim's ROA does not allow. It stays honest for the
    /// victim's prefix.
    Subprefix,
    /// The route that it has when everyone is honest, with that route's OTC mark.
    Leak,
    /// Itself followed by anything, and something else to each neighbour.
    AnyPath,
}

impl Capability {
    pub(super) fn in_model(self) -> model::Capability {
        match self {
            Capability::Origin => model::Capability::Origin,
            Capability::ForgedOrigin => model::Capability::ForgedOrigin,
            Capability::Sbgp => model::Capability::Sbgp,
            Capability::Subprefix => model::Capability::Subprefix,
            Capability::Leak => model::Capability::Leak,
            Capability::AnyPath => model::Capability::AnyPath,
        }
    }
}

/// Who attacks whom, and with what.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Threat {
    /// The AS that owns the prefix.
    pub victim: u32,
    /// The AS that wants its traffic.
    pub attacker: u32,
    /// What the attacker may announce.
    pub capability: Capability,
}

impl Threat {
    /// A threat to `victim` from `attacker`.
    pub fn new(victim: u32, attacker: u32, capability: Capability) -> Threat {
        Threat { victim, attacker, capability }
    }

    pub(super) fn parties(self) -> Parties {
        Parties {
            victim: Asn(self.victim),
            attacker: Asn(self.attacker),
            capability: self.capability.in_model(),
        }
    }
}

/// How a search decides. All methods give the same verdict, given time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Simulate the cheap strategies, then ask the solver.
    #[default]
    Auto,
    /// Ask the solver at once.
    Solver,
    /// Algorithm 1 of Chiesa's thesis, which is polynomial when paths are short. It decides hijacks, not
    /// interceptions, and only for [`Capability::Origin`] and [`Capability::ForgedOrigin`] with no defence.
    Paths,
    /// Simulate every strategy, which suits an attacker with few neighbours.
    Enumerate,
}

/// What the attacker wants from one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Goal {
    /// The AS whose traffic it wants.
    pub source: u32,
    /// Whether it must also keep a route to the victim.
    pub intercept: bool,
    #[serde(skip)]
    pub(super) method: Method,
    #[serde(skip)]
    pub(super) insists_on_smallest: bool,
}

impl Goal {
    /// That the traffic of `source` reach the attacker.
    pub fn hijack(source: u32) -> Goal {
        Goal { source, intercept: false, method: Method::Auto, insists_on_smallest: false }
    }

    /// The same, while the attacker is still offered a path to the victim that does not hold it.
    pub fn intercept(source: u32) -> Goal {
        Goal { intercept: true, ..Goal::hijack(source) }
    }

    /// Chooses how to decide.
    #[must_use]
    pub fn method(self, method: Method) -> Goal {
        Goal { method, ..self }
    }

    /// Searches for the fewest announcements however long that takes. Otherwise the solver gets a fixed effort.
    #[must_use]
    pub fn insist_on_smallest(self, insists_on_smallest: bool) -> Goal {
        Goal { insists_on_smallest, ..self }
    }
}

/// Which attackers to try against one victim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The AS that owns the prefix.
    pub victim: u32,
    /// What each attacker may announce.
    pub capability: Capability,
    /// How many attackers are drawn; `None` for all.
    pub sample: Option<usize>,
    /// The seed of the draw.
    pub seed: u64,
    #[serde(skip)]
    pub(super) shard: Option<crate::split::Shard>,
}

impl Sweep {
    /// Every other AS as the attacker.
    pub fn new(victim: u32, capability: Capability) -> Sweep {
        Sweep { victim, capability, sample: None, seed: 0, shard: None }
    }

    /// Only this part of the attackers.
    #[must_use]
    pub fn shard(self, shard: Option<crate::split::Shard>) -> Sweep {
        Sweep { shard, ..self }
    }

    /// Only `count` attackers, drawn without replacement.
    #[must_use]
    pub fn sample(self, count: usize, seed: u64) -> Sweep {
        Sweep { sample: Some(count), seed, ..self }
    }
}

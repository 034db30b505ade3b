//! The answers about hijacks. Their fields are those of the JSON output.

use serde::Serialize;

use super::{Goal, Sweep, Threat};
use crate::Certificate;

/// How many ASes send their traffic where. Victim and attacker are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Those whose path holds the attacker.
    pub attracted: usize,
    /// Those that reach the victim without it.
    pub legitimate: usize,
    /// Those with no route.
    pub unrouted: usize,
}

impl Counts {
    pub(super) fn new(counts: routeproof_model::hijack::Counts) -> Counts {
        Counts { attracted: counts.attracted, legitimate: counts.legitimate, unrouted: counts.unrouted }
    }
}

/// What the attacker sends to one neighbour.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Announcement {
    /// The neighbour.
    pub to: u32,
    /// What the neighbour is to the attacker: `provider`, `peer` or `customer`.
    pub relationship: &'static str,
    /// The AS path, attacker first.
    pub path: Vec<u32>,
}

/// The effect of one announcement to all neighbours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Impact {
    /// The question.
    #[serde(flatten)]
    pub threat: Threat,
    /// The announced path; `None` if the attacker has none that it may announce.
    pub path: Option<Vec<u32>>,
    /// Where the traffic goes.
    #[serde(flatten)]
    pub counts: Counts,
    /// The evidence, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// Whether the attacker can take one source's traffic, and how.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Search {
    /// Who attacks whom.
    #[serde(flatten)]
    pub threat: Threat,
    /// What the attacker wants.
    #[serde(flatten)]
    pub goal: Goal,
    /// Whether some announcements achieve it; `None` if undecided.
    pub feasible: Option<bool>,
    /// Announcements that achieve it, by neighbour; empty if there are none.
    pub announcements: Vec<Announcement>,
    /// Whether it is proved that fewer announcements do not.
    pub smallest: bool,
    /// Whether it is achieved although the announcement to all neighbours fails.
    pub selective: bool,
    /// The source's path when everyone is honest, itself first.
    pub path_before: Option<Vec<u32>>,
    /// Its path under the attack, as it believes it to be.
    pub path_after: Option<Vec<u32>>,
    /// The best path to the victim that the attacker keeps under the attack, itself first.
    pub onward_path: Option<Vec<u32>>,
    /// How many ASes, besides victim and attacker, can affect the answer.
    pub relevant_ases: usize,
    /// Why `feasible` or `smallest` is not settled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The evidence for `feasible`, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// The attack in another solver's model, replayed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Decoded {
    /// The question.
    #[serde(flatten)]
    pub threat: Threat,
    /// Where the traffic goes under this attack.
    #[serde(flatten)]
    pub counts: Counts,
    /// The attack, without the announcements that their receivers would not select.
    pub announcements: Vec<Announcement>,
    /// The source's path under the attack, if the question has a source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path_after: Option<Vec<u32>>,
    /// The evidence, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// The attack that attracts the most ASes, of those found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Maximum {
    /// The question.
    #[serde(flatten)]
    pub threat: Threat,
    /// Where the traffic goes under this attack.
    #[serde(flatten)]
    pub counts: Counts,
    /// How many ASes the announcement to all neighbours attracts.
    pub attracted_by_announcing_to_all: usize,
    /// No attack attracts more than this.
    pub upper_bound: usize,
    /// Whether the attack reaches that bound.
    pub optimal: bool,
    /// The attack, without the announcements that their receivers would not select.
    pub announcements: Vec<Announcement>,
    /// Why the search stopped short of the optimum or its proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The evidence for the count, and for `optimal` if that is true, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// One attacker in a [`Ranking`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Ranked {
    /// Its AS number.
    pub attacker: u32,
    /// The effect of its announcing to all neighbours.
    #[serde(flatten)]
    pub counts: Counts,
}

/// Attackers by what they attract.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The question.
    #[serde(flatten)]
    pub sweep: Sweep,
    /// Whether every chosen attacker was tried.
    pub complete: bool,
    /// Why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The attackers that were tried: the most attracted first, then by AS number.
    pub attackers: Vec<Ranked>,
    /// Which part of the sweep this is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<crate::shard::Stamp>,
}

impl Ranking {
    /// Writes every attacker as a row of CSV, under a header.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_csv(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        writeln!(out, "attacker,attracted,legitimate,unrouted")?;
        self.attackers.iter().try_for_each(|Ranked { attacker, counts }| {
            writeln!(out, "{attacker},{},{},{}", counts.attracted, counts.legitimate, counts.unrouted)
        })
    }
}

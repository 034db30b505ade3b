//! The answers about hijacks. Their fields are those of the JSON output.

use routeproof_model::as_graph::Relation;
use serde::Serialize;

use super::deployment::Setting;
use super::question::{Goal, Sweep, Threat};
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
    /// The defences, and what is left out of the graph.
    #[serde(flatten)]
    pub setting: Setting,
    /// The announced path; `None` if the attacker has none that it may announce.
    pub path: Option<Vec<u32>>,
    /// Where the traffic goes.
    #[serde(flatten)]
    pub counts: Counts,
    /// The attracted ASes by rising number, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attracted_ases: Option<Vec<Attracted>>,
    /// The evidence, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// An AS whose traffic reaches the attacker.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Attracted {
    /// Its number.
    #[serde(rename = "as")]
    pub number: u32,
    /// Its path, itself first, as it believes it to be.
    pub path: Vec<u32>,
}

/// Why one announcement to all neighbours does not achieve a goal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ToEveryone {
    /// The announced path.
    pub path: Vec<u32>,
    /// The source's path under that announcement.
    pub source_path: Option<Vec<u32>>,
    /// The path of the AS that `reason` is about, itself first.
    pub deciding_path: Option<Vec<u32>>,
    /// The cause, in words.
    pub reason: String,
}

/// What a drawing of a search needs of the graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct Excerpt {
    /// The ASes in the answer's paths, each with the defences that it takes part in.
    pub ases: Vec<(u32, Vec<String>)>,
    /// The links among them, each with what its second AS is to its first.
    pub links: Vec<([u32; 2], Relation)>,
}

/// Whether the attacker can take one source's traffic, and how.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Search {
    /// Who attacks whom.
    #[serde(flatten)]
    pub threat: Threat,
    /// The defences, and what is left out of the graph.
    #[serde(flatten)]
    pub setting: Setting,
    /// What the attacker wants.
    #[serde(flatten)]
    pub goal: Goal,
    /// Whether some announcements achieve it; `None` if undecided.
    pub feasible: Option<bool>,
    /// Announcements that achieve it, by neighbour; empty if there are none.
    pub announcements: Vec<Announcement>,
    /// Whether it is proved that fewer announcements do not.
    pub smallest: bool,
    /// Under [`Capability::AnyPath`](super::Capability::AnyPath), whether it is proved that no attack has a shorter
    /// longest path. `smallest` then compares only attacks of that length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortest: Option<bool>,
    /// Why the announcement to all neighbours fails, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to_everyone: Option<ToEveryone>,
    #[serde(skip)]
    pub(crate) excerpt: Excerpt,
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
    /// The defences, and what is left out of the graph.
    #[serde(flatten)]
    pub setting: Setting,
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
    /// The defences, and what is left out of the graph.
    #[serde(flatten)]
    pub setting: Setting,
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
    /// The defences, and what is left out of the graph.
    #[serde(flatten)]
    pub setting: Setting,
    /// Whether every chosen attacker was tried.
    pub complete: bool,
    /// Why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The attackers that were tried: the most attracted first, then by AS number.
    pub attackers: Vec<Ranked>,
    /// Which part of the sweep this is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<crate::split::Stamp>,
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

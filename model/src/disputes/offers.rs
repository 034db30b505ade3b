//! The classes of offers among which preferences could form a circle, and the numbering that shows that none do.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::routing::{Free, NodeId, Rank};
use crate::settle::Core;

/// Which circles count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// Those that could keep a run going.
    Oscillation,
    /// Also those in which every pivot is indifferent, as the definition of a wheel has it.
    Wheel,
}

/// Numbers for the prospects of all unsettled nodes, node by node, that never fall from a cause to its effect.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Numbering {
    /// One list for each criterion: what is compared before length, before MED, and last.
    pub criteria: Vec<Vec<u32>>,
    /// Where stale routes need not die: numbers that rise on every session.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub transmission: Vec<u32>,
    /// The nodes that the numbers may leave on a circle, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pivots: Vec<NodeId>,
}

/// One class of offers at an unsettled node. Prospects are given by their places in a [`Numbering`].
#[derive(Clone, Copy)]
pub struct Offer {
    pub node: NodeId,
    pub rank: Rank,
    /// The sender's prospect, unless the offer is an entry.
    pub from: Option<u32>,
    /// The receiver's prospect.
    pub to: u32,
    pub lengthens: bool,
}

impl Offer {
    /// The prospect that it comes and goes with, in a circle on which no route grows.
    pub fn cause(&self) -> Option<u32> {
        self.from.filter(|_| !self.lengthens)
    }

    /// The group of its MED; `None` if it may be any.
    pub fn group(&self) -> Option<u32> {
        (!self.rank.free.has(Free::GROUP)).then_some(self.rank.med.group)
    }
}

pub struct Offers {
    pub prospects: u32,
    /// In the order of their nodes.
    pub offers: Vec<Offer>,
    /// Whether MEDs can decide nothing round a circle, and so are all 0 here.
    pub ignores_meds: bool,
}

impl Offers {
    pub fn of(core: &Core) -> Self {
        let settling = &core.settling;
        let mut first_vertex = Vec::new();
        let mut prospects = 0;
        for node in settling.instance().topology().nodes() {
            first_vertex.push(prospects);
            prospects += settling.prospects(node).len() as u32;
        }
        let mut offers = Vec::new();
        for node in core.unsettled() {
            let base = first_vertex[node.index()];
            offers.extend(settling.entries(node).filter_map(|route| {
                let to = base + core.position(route)? as u32;
                Some(Offer { node, rank: settling.routes.rank(route), from: None, to, lengthens: false })
            }));
            offers.extend(core.arcs(node).iter().map(|arc| Offer {
                node,
                rank: arc.rank,
                from: Some(first_vertex[core.sender(arc).index()] + arc.from),
                to: base + arc.to,
                lengthens: arc.added_length > 0,
            }));
        }
        let policy = settling.instance().policy();
        // MEDs that never fall, and are always compared, are equal round a circle.
        let ignores_meds = policy.is_relaxed() && policy.keeps_meds() && compares_all_meds(&offers);
        if policy.is_relaxed() {
            offers = with_extremes(offers, ignores_meds);
        }
        Self { prospects, offers, ignores_meds }
    }
}

/// Gives each offer with free parts a twin at its worst. A circle that goes through such an offer can enter at
/// the worst and leave from the best, so it is found wherever the real values lie.
fn with_extremes(offers: Vec<Offer>, ignores_meds: bool) -> Vec<Offer> {
    let extremes = offers.into_iter().flat_map(|offer| {
        let [best, worst] = [offer.rank, offer.rank.worst()].map(|mut rank| {
            rank.length = 0;
            rank.med.value *= u32::from(!ignores_meds);
            Offer { rank, ..offer }
        });
        [Some(best), (worst.rank != best.rank).then_some(worst)]
    });
    extremes.flatten().collect()
}

/// Whether MEDs are compared wherever routes tie before them.
fn compares_all_meds(offers: &[Offer]) -> bool {
    let groups =
        offers.iter().map(|Offer { node, rank, .. }| ((*node, rank.first, rank.second), rank.med.group));
    offers.iter().all(|offer| !offer.rank.free.has(Free::GROUP))
        && groups.dedup().sorted_unstable().dedup().tuple_windows().all(|(a, b)| a.0 != b.0)
}

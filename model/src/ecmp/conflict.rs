//! Choices of arcs that no weights realise, with the reason (Farkas's lemma).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{ArcId, Network, NodeId};

/// A circulation for each of some targets, which together put nothing above zero on any link.
///
/// An arc's slack for a target is how much longer the way over it is than the shortest. Distances cancel round a
/// circulation, so the sum of amount times slack is that of amount times weight, which is at most zero. If the arcs
/// with negative amounts are used, no term is negative. So then every term is zero, and so is every link's total.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Conflict {
    /// A target, an arc, and the amount on it.
    pub amounts: Vec<(NodeId, ArcId, i32)>,
    /// The place of a positive amount whose arc is unused. None is needed if some link's total is below zero.
    pub unused: Option<usize>,
}

impl Conflict {
    /// Whether no weights make all of [`Self::choices`].
    pub fn holds(&self, network: &Network) -> bool {
        let (mut balances, mut totals) = (BTreeMap::new(), BTreeMap::new());
        for &(target, arc, amount) in &self.amounts {
            let Some(arc) = network.arcs().get(arc.index()) else { return false };
            *balances.entry((target, arc.tail)).or_insert(0) -= i64::from(amount);
            *balances.entry((target, arc.head)).or_insert(0) += i64::from(amount);
            *totals.entry(arc.link).or_insert(0) += i64::from(amount);
        }
        let is_strict = match self.unused {
            Some(place) => self.amounts.get(place).is_some_and(|entry| entry.2 > 0),
            None => totals.values().any(|&total| total < 0),
        };
        is_strict
            && balances.values().all(|&balance| balance == 0)
            && totals.values().all(|&total| total <= 0)
    }

    /// Each is a target, an arc, and whether the arc is used.
    pub fn choices(&self) -> impl Iterator<Item = (NodeId, ArcId, bool)> + '_ {
        let named = self
            .amounts
            .iter()
            .enumerate()
            .filter(|&(place, entry)| entry.2 < 0 || self.unused == Some(place));
        named.map(|(_, &(target, arc, amount))| (target, arc, amount < 0))
    }
}

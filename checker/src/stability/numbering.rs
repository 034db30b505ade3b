//! The rule for a numbering that shows that no preferences form a circle.
//!
//! In a run that never rests, and in a wheel, some offer `a` comes and goes with its sender's route, and so makes
//! its node take and leave an offer `b` that is no better. Such steps lead round a circle. If the numbers never fall
//! from `a`'s sender to `b`, every step of a circle keeps them level. If they rise wherever `b` is worse by one
//! criterion, the circle has only ties by that one, and the next criterion decides among those.

use itertools::Itertools;
use routeproof_model::disputes::{Numbering, Offer, Offers, Strictness};
use routeproof_model::routing::{Free, NodeId, Rank, is_ranking};
use routeproof_model::settle::Core;

use crate::{Rejection, ensure};

/// What a numbering does not rule out.
enum Left {
    /// Circles on which every node is indifferent, among these offers.
    Ties(Vec<Offer>),
    /// Any circle through these nodes.
    Circles(Vec<NodeId>),
}

/// Accepts if the unsettled nodes have no circle of this kind.
pub(super) fn check(core: &Core, strictness: Strictness, numbering: &Numbering) -> Result<(), Rejection> {
    let offers = Offers::of(core);
    if strictness == Strictness::Oscillation {
        let is_ordered = !core.unsettled().any(|node| core.depends_on_med_order(node));
        ensure!(is_ordered, "some preferences may form a circle, by the order in which MEDs arrive");
        let numbers = &numbering.transmission;
        let rises =
            |offer: &Offer| offer.from.is_none_or(|from| numbers[from as usize] < numbers[offer.to as usize]);
        let routes_die = core.settling.instance().policy().stale_routes_die()
            || (numbers.len() == offers.prospects as usize && offers.offers.iter().all(rises));
        ensure!(routes_die, "the numbering lets a route be passed round for ever");
    }
    match left_by(core, &offers, numbering)? {
        Left::Ties(tied) if tied.is_empty() || strictness == Strictness::Oscillation => Ok(()),
        _ => Err(super::invalid("by the numbering, some preferences may form a circle")),
    }
}

/// Accepts if no wheel has a pivot but those that the numbering lists.
pub(super) fn check_pivots(core: &Core, numbering: &Numbering) -> Result<(), Rejection> {
    let (pivots, nodes) = (&numbering.pivots, core.settling.instance().topology().node_count());
    let are_nodes = pivots.is_sorted_by(|a, b| a < b) && pivots.iter().all(|node| node.index() < nodes);
    ensure!(are_nodes, "the pivots are not a list of nodes in order");
    let possible = match left_by(core, &Offers::of(core), numbering)? {
        Left::Ties(tied) => tied.iter().map(|offer| offer.node).collect(),
        Left::Circles(nodes) => nodes,
    };
    ensure!(
        possible.iter().all(|node| pivots.binary_search(node).is_ok()),
        "the numbering leaves out a pivot"
    );
    Ok(())
}

/// What earlier criteria have found equal in rivals, and what this one compares.
fn key(rank: &Rank, criterion: usize) -> ((u64, u64), impl Ord + use<>) {
    match criterion {
        0 => ((0, 0), (rank.first, (0, 0, 0))),
        1 => ((rank.first, 0), (rank.second, (0, 0, 0))),
        _ => ((rank.first, rank.second), (rank.med.value.into(), rank.tail())),
    }
}

/// The offers that may tie with this one before MED, if MED keeps selection among them from being a ranking.
fn unranked_with<'a>(all: &'a Offers, offer: &Offer) -> Option<Vec<&'a Offer>> {
    let from_node = &all.offers[all.offers.partition_point(|other| other.node < offer.node)..];
    let may_tie = |other: &&Offer| {
        (other.rank.first == offer.rank.first || other.rank.free.has(Free::FIRST))
            && other.rank.second == offer.rank.second
    };
    let tying = from_node.iter().take_while(|other| other.node == offer.node).filter(may_tie).collect_vec();
    let ranks = tying.iter().map(|other| &other.rank);
    let is_ranked =
        all.ignores_meds || (!ranks.clone().any(|rank| rank.free.has(Free::MED)) && is_ranking(ranks));
    (!is_ranked).then_some(tying)
}

fn left_by(core: &Core, all: &Offers, numbering: &Numbering) -> Result<Left, Rejection> {
    let policy = core.settling.instance().policy();
    let mut live = all.offers.clone();
    for criterion in 0..3 {
        let numbers = numbering.criteria.get(criterion).map_or(&[][..], Vec::as_slice);
        ensure!(
            live.is_empty() || numbers.len() == all.prospects as usize,
            "the numbering has the wrong size"
        );
        // A circle of ties before length cannot get longer on the way, since it never gets shorter.
        let cause =
            |a: &Offer| a.from.filter(|_| criterion == 0 || !a.lengthens).map(|from| numbers[from as usize]);
        let effect = |b: &Offer| Some(numbers[b.to as usize]);
        live.sort_by_key(|offer| (offer.node, key(&offer.rank, criterion)));
        let (mut tied, mut nodes, mut has_circle) = (Vec::new(), Vec::new(), false);
        for rivals in
            live.chunk_by(|a, b| a.node == b.node && key(&a.rank, criterion).0 == key(&b.rank, criterion).0)
        {
            let unranked = (criterion == 2).then(|| unranked_with(all, &rivals[0])).flatten();
            if let Some(tying) = unranked.as_ref().filter(|_| policy.is_relaxed()) {
                let rises = super::meds::rise(rivals, tying, policy.keeps_meds(), numbers);
                ensure!(rises, "by the numbering, some preferences may form a circle through MED");
                tied.extend(rivals);
                continue;
            }
            // In an exact network, any such offer is taken to decide whether any other is selected.
            let is_unranked = unranked.is_some();
            // The highest number of a cause that may be strictly better.
            let mut better = rivals.iter().filter(|_| is_unranked).filter_map(cause).max();
            for equals in rivals.chunk_by(|a, b| key(&a.rank, criterion) == key(&b.rank, criterion)) {
                let highest = better.max(equals.iter().filter_map(cause).max());
                let lowest = equals.iter().filter_map(effect).min();
                ensure!(highest <= lowest, "the numbering falls from a cause to its effect");
                if highest == lowest {
                    let shrinks =
                        |a: &Offer| criterion == 0 && a.rank.free.has(Free::SHRINKS) && cause(a) == lowest;
                    has_circle |= better == lowest || equals.iter().any(shrinks);
                    nodes.push(equals[0].node);
                    tied.extend(
                        equals.iter().filter(|offer| cause(offer) == lowest || effect(offer) == lowest),
                    );
                }
                better = highest;
            }
        }
        if has_circle {
            return Ok(Left::Circles(nodes));
        }
        live = tied;
    }
    Ok(Left::Ties(live))
}

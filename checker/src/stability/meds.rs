//! The rule for a numbering among offers of a relaxed network that tie before MED, and have no ranking after it.
//!
//! An offer decides on another in three ways: it wins after MED, it removes it by a lower MED, or it removes a
//! third that would have won after MED. The numbers must rise along each. Where no MED ever falls they may
//! stay level along a removal, since that leads to a higher MED, and so cannot close a circle by itself.

use itertools::Itertools;
use routeproof_model::disputes::Offer;
use routeproof_model::routing::Free;

/// `live` are the offers that earlier criteria leave on a circle, and `tying` all that may tie with them.
pub(super) fn rise(live: &[Offer], tying: &[&Offer], keeps_meds: bool, numbers: &[u32]) -> bool {
    let cause = |offer: &Offer| offer.cause().map(|from| numbers[from as usize]);
    let effect = |offer: &Offer| Some(numbers[offer.to as usize]);
    let (by_tail, mut better) = (live.iter().sorted_by_key(|offer| offer.rank.tail()).collect_vec(), None);
    for equals in by_tail.chunk_by(|a, b| a.rank.tail() == b.rank.tail()) {
        if !equals.iter().all(|offer| better < effect(offer) && cause(offer) <= effect(offer)) {
            return false;
        }
        better = better.max(equals.iter().filter_map(|offer| cause(offer)).max());
    }
    let lowest_effect = live.iter().filter_map(effect).min();
    let live_by_group = live.iter().into_group_map_by(|offer| offer.group());
    let by_group = tying.iter().copied().into_group_map_by(|offer| offer.group());
    by_group.keys().all(|&group| {
        // An offer whose group is free may be in each.
        let [live_members, members] = [&live_by_group, &by_group].map(|offers| {
            let free = group.and(offers.get(&None));
            offers.get(&group).into_iter().chain(free).flatten().copied().collect_vec()
        });
        let meds = || members.iter().map(|offer| offer.rank.med.value);
        let (lowest_med, highest_med) = (meds().min(), meds().max());
        let is_removable =
            |offer: &Offer| Some(offer.rank.med.value) > lowest_med || offer.rank.free.has(Free::MED);
        let removers = live_members.iter().filter(|offer| Some(offer.rank.med.value) < highest_med);
        let remover = removers.filter_map(|offer| cause(offer)).max();
        // The offers of one session never meet.
        if remover < lowest_effect || members.iter().map(|offer| offer.rank.place).all_equal() {
            return true;
        }
        let third = members.iter().filter(|offer| is_removable(offer)).map(|offer| offer.rank.tail()).min();
        // An offer of the same group that survives the remover would have removed the third itself.
        let is_helped = |offer: &&Offer| {
            (group.is_none() || offer.group() != group) && third.is_some_and(|tail| tail < offer.rank.tail())
        };
        let mut removed = live_members.iter().filter(|offer| is_removable(offer));
        removed.all(|offer| remover < effect(offer) || (keeps_meds && remover == effect(offer)))
            && live.iter().filter(is_helped).all(|offer| remover < effect(offer))
    })
}

#[cfg(test)]
mod tests {
    use routeproof_model::routing::{Med, NodeId, Rank};

    use super::*;

    /// Offer `n` comes from prospect `n`, becomes prospect `n + 3`, and is the `n`th best after MED.
    fn accepts(keeps_meds: bool, numbers: [u32; 6]) -> bool {
        let offers = [(0, 1, 5), (1, 2, 0), (2, 1, 0)].map(|(place, group, value)| {
            let (med, free) = (Med { group, value }, Free::NONE);
            let rank = Rank {
                first: 0,
                length: 0,
                second: 0,
                med,
                third: 0,
                last: 0,
                place,
                aged: false,
                by_arrival: false,
                free,
            };
            Offer { node: NodeId(0), rank, from: Some(place), to: place + 3, lengthens: false }
        });
        rise(&offers, &offers.each_ref(), keeps_meds, &numbers)
    }

    #[test]
    fn each_way_of_deciding_needs_a_rise() {
        assert!(accepts(false, [1, 1, 1, 2, 2, 2]));
        assert!(!accepts(true, [2, 1, 1, 2, 2, 3]), "0 beats 1 after MED");
        assert!(!accepts(true, [1, 1, 2, 3, 2, 3]), "2 helps 1 by removing 0");
        assert_eq!(
            [false, true].map(|keeps_meds| accepts(keeps_meds, [1, 1, 2, 2, 3, 3])),
            [false, true],
            "2 removes 0"
        );
    }
}

//! A handful of ordinary routes for each neighbour. Most faults need no others, and a search among them is quick.

use std::hash::Hash;
use std::net::Ipv4Addr;

use itertools::{Itertools, iproduct};

use super::offer::{Offer, Paths};
use super::paths::FILLER;
use super::{bounds, neighbour, numbers};
use crate::channel::{Channel, ChannelId};
use crate::config::{Carrier, Community, CommunitySet, Condition, Validity};
use crate::external::Update;
use crate::features::Features;
use crate::internetwork::Internetwork;
use crate::prefixes::Prefixes;
use crate::route::Route;
use crate::sessions::Kind;

/// How many routes that its import treats differently a neighbour may send, MEDs and router ids aside.
const MAX_KINDS: usize = 4;
/// How many of the numbers, and of the communities, that an import names are tried.
const MAX_NAMED: usize = 48;
/// How often a neighbour may prepend its AS.
const MAX_PREPENDS: u32 = 6;
const HIGHEST_ID: u32 = Ipv4Addr::new(223, 255, 255, 254).to_bits();
/// Three values put two rivals on either side of a third.
const MEDS: [Option<u32>; 3] = [None, Some(10), Some(20)];

/// The routes of one of the neighbours that speak. `effect` is what the import makes of a route.
pub fn offers<E: Eq + Hash>(
    network: &Internetwork,
    prefixes: &Prefixes,
    (id, speaking): (ChannelId, &[ChannelId]),
    effect: &dyn Fn(Route) -> Option<E>,
) -> Vec<Offer> {
    let channel = network.channel(id);
    if channel.carrier != Carrier::Unicast {
        return Vec::new();
    }
    let (import, bounds) =
        (Features::of(&channel.receiving(&network.tables).import, prefixes), bounds(network, channel));
    let offer = |update| Offer { channel: id, update, paths: Paths::Prepended(MAX_PREPENDS) };
    let effect = |update: &Update| effect(offer(update.clone()).route(network, 0));
    let validity = import.tests_validity.then_some(Validity::NotFound);
    let origins =
        numbers::literal(&import.patterns).into_iter().filter(|&asn| asn > 0).take(MAX_NAMED).collect_vec();
    let named = if bounds.no_communities { Vec::new() } else { named_communities(network, &import) };
    let accepted = first_ases(network, channel, speaking).into_iter().filter_map(|first| {
        let paths = [None]
            .into_iter()
            .chain(origins.iter().map(Some))
            .map(|origin| first.iter().chain(origin).copied().collect());
        let untagged = paths.map(|path| Update { path, validity, ..Update::default() });
        let tagged = named.iter().map(|&community| Update {
            path: first.into_iter().collect(),
            validity,
            communities: vec![community],
            ..Update::default()
        });
        untagged.chain(tagged).find(|update| effect(update).is_some())
    });
    let accepted = accepted.collect_vec();
    let preferences = if channel.kind == Kind::External { &[][..] } else { &[200, 50] };
    let preferred = accepted.iter().take(1).flat_map(|plain| {
        preferences.iter().map(|&value| Update { local_preference: Some(value), ..plain.clone() })
    });
    let tagged = accepted.iter().take(1).flat_map(|plain| {
        named.iter().map(|&community| Update { communities: vec![community], ..plain.clone() })
    });
    let kinds = accepted.iter().cloned().chain(preferred).chain(tagged);
    let kinds = kinds.filter(|update| effect(update).is_some()).unique_by(effect);
    let kinds = kinds.take(MAX_KINDS + preferences.len()).collect_vec();

    let meds = &MEDS[..if bounds.no_med { 1 } else { MEDS.len() }];
    let place = speaking.iter().position(|&other| other == id).unwrap_or(0) as u32;
    let ids = [None, Some(Ipv4Addr::from_bits(1 + place)), Some(Ipv4Addr::from_bits(HIGHEST_ID - place))];
    let varied =
        iproduct!(ids, meds, &kinds).map(|(router_id, &med, kind)| Update { med, router_id, ..kind.clone() });
    varied.unique_by(effect).map(offer).collect()
}

/// A neighbour whose AS is not named may share that of another. Inside the AS it may send an empty path.
fn first_ases(network: &Internetwork, channel: &Channel, speaking: &[ChannelId]) -> Vec<Option<u32>> {
    let named = |channel: &Channel| {
        neighbour(network, channel).session.asn.filter(|_| channel.kind == Kind::External)
    };
    if let Some(asn) = named(channel) {
        return vec![Some(asn)];
    }
    let others = speaking.iter().filter_map(|&id| named(network.channel(id))).unique().take(2);
    let empty = (channel.kind != Kind::External).then_some(None);
    empty.into_iter().chain([FILLER].into_iter().chain(others).map(Some)).collect()
}

fn named_communities(network: &Internetwork, import: &Features) -> Vec<Community> {
    fn collect(set: &CommunitySet, named: &mut Vec<Community>) {
        match set {
            CommunitySet::One(community) => named.push(*community),
            CommunitySet::Any(sets) => sets.iter().for_each(|set| collect(set, named)),
            _ => {}
        }
    }
    let mut named = Vec::new();
    for test in &import.community_tests {
        if let Condition::Community(set) = test {
            collect(set, &mut named);
        }
    }
    let may_be_sent =
        |community: &Community| !community.is_well_known() || network.sendable.contains(community);
    named.into_iter().filter(may_be_sent).unique().take(MAX_NAMED).collect()
}

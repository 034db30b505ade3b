//! Which few of many free neighbours are likeliest to cause a fault together. This only guides a search.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Routers;
use crate::channel::ChannelId;
use crate::config::Carrier;
use crate::evaluate::Context;
use crate::prefixes::Prefixes;
use crate::route::{Route, Unknown};
use crate::sessions::{Kind, Status};
use crate::tables::TableId;
use crate::trace::Trace;
use crate::transfer::import;

/// The most sets of each kind.
const MAX_SETS: usize = 12;

/// What a neighbour's routes may be like once they are imported.
struct Profile<'a> {
    name: &'a str,
    asn: Option<u32>,
    /// Its router's reflector, or else that router.
    site: TableId,
    /// The weights and local preferences that they may get.
    ranks: BTreeSet<(u32, Option<u32>)>,
    meds: BTreeSet<Option<u32>>,
}

impl Profile<'_> {
    fn may_tie(&self, other: &Self) -> bool {
        !self.ranks.is_disjoint(&other.ranks)
    }

    /// Whether one of the two could remove the other by its MED.
    fn is_rival(&self, other: &Self) -> bool {
        let may_differ = self.meds.contains(&None) || self.meds != other.meds || self.meds.len() > 1;
        self.name != other.name
            && self.asn.zip(other.asn).is_none_or(|(a, b)| a == b)
            && may_differ
            && self.may_tie(other)
    }
}

impl Routers {
    pub(super) fn announcers(&self, destination: usize, suspects: &[Vec<String>]) -> Vec<Vec<String>> {
        let prefixes = Prefixes::one(self.destinations.examples[destination]);
        let profiles =
            self.open_channels(destination).filter_map(|id| self.profile(id, &prefixes)).collect_vec();
        let of_circles = suspects.iter().map(|names| {
            profiles.iter().filter(|one| names.iter().any(|name| name == one.name)).collect_vec()
        });
        let of_circles = of_circles.filter(|set| !set.is_empty()).take(MAX_SETS).collect_vec();
        // One neighbour is enough to displace a route that a router originates, or to enter a circle of preferences.
        let alone =
            profiles.iter().unique_by(|one| (one.site, &one.ranks)).take(MAX_SETS).map(|one| vec![one]);
        let sets = of_circles.into_iter().interleave(by_meds(&profiles)).chain([Vec::new()]).chain(alone);
        sets.map(|set| set.iter().map(|one| one.name.to_owned()).sorted().dedup().collect_vec())
            .unique()
            .collect()
    }

    fn profile(&self, id: ChannelId, prefixes: &Prefixes) -> Option<Profile<'_>> {
        let (network, channel) = (&self.network, self.network.channel(id));
        let (neighbour, table) = (&network.outside.neighbours[channel.outsider()?], channel.receiver.table);
        let context = Context {
            sendable: &network.sendable,
            folds_paths: true,
            ..Context::new(&network.tables, table, prefixes)
        };
        let sent = Route { unknown: Unknown::PATH | Unknown::ORIGIN | Unknown::MED, ..Route::any() };
        let routes = import(&context, channel, sent, &mut Trace::leaving_free());
        let default = network.tables.bgp(table).default_local_preference;
        let mut reflectors = network.speaker(table).outgoing.iter().map(|&id| network.channel(id));
        let reflector = reflectors
            .find(|one| one.kind == Kind::Internal && one.receiving(&network.tables).options.client);
        (channel.carrier == Carrier::Unicast && channel.status == Status::Up).then(|| Profile {
            name: &neighbour.name,
            asn: neighbour.session.asn.filter(|_| channel.kind == Kind::External),
            site: reflector.map_or(table, |one| one.receiver.table),
            ranks: routes
                .iter()
                .map(|route| (route.weight, route.local_preference.or(Some(default))))
                .collect(),
            meds: routes
                .iter()
                .map(|route| (!route.unknown.contains(Unknown::MED)).then(|| route.med.unwrap_or(0)))
                .collect(),
        })
    }
}

/// MED needs an AS that is heard twice, and another whose route ties with one of those. Two such ASes, each heard at
/// the same two sites, are enough even in a full mesh. The same AS can be the other, once its route has crossed eBGP.
fn by_meds<'a>(profiles: &'a [Profile<'a>]) -> Vec<Vec<&'a Profile<'a>>> {
    let by_as = profiles.iter().into_group_map_by(|one| one.asn);
    let by_as = by_as.into_iter().sorted_by_key(|(asn, _)| (asn.is_none(), *asn));
    let pairs = by_as.flat_map(|(_, same)| {
        same.into_iter().take(64).array_combinations().filter(|[a, b]| a.is_rival(b)).collect_vec()
    });
    let pairs = pairs.map(|[a, b]| if a.site <= b.site { [a, b] } else { [b, a] }).collect_vec();
    let by_sites = pairs
        .iter()
        .into_group_map_by(|[a, b]| (a.site, b.site))
        .into_iter()
        .sorted_by_key(|(sites, _)| *sites);
    let crossed = by_sites.filter(|((a, b), _)| a != b).filter_map(|(_, pairs)| {
        // Both routers must pass their routes on, which they do not with those from iBGP neighbours.
        let mut choices = pairs.into_iter().filter(|[a, _]| a.asn.is_some()).array_combinations();
        choices
            .find(|[[a, b], [c, d]]| a.asn != c.asn && a.may_tie(c) && b.may_tie(d))
            .map(|[one, other]| [*one, *other].concat())
    });
    let triples = pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).filter_map(|[a, b]| {
        let thirds = profiles.iter().filter(|third| {
            (third.asn != a.asn || a.asn.is_none() || third.site != a.site)
                && ![a.name, b.name].contains(&third.name)
                && third.may_tie(a)
        });
        Some(vec![
            a,
            b,
            thirds.min_by_key(|third| (third.asn == a.asn, third.site != a.site, third.site == b.site))?,
        ])
    });
    crossed.take(MAX_SETS).interleave(triples.take(MAX_SETS)).collect()
}

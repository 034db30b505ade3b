//! The tables and their sessions, with all that is the same for every prefix.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::sync::Arc;

use indexmap::IndexSet;
use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::routing::{LinkId, Mark, Topology};
use rustc_hash::FxBuildHasher;

use crate::channel::{Channel, ChannelId};
use crate::config::{
    Action, AllowOwnAs, Changes, Community, CommunitySet, Condition, Family, Filters, Line, NextHopMode,
    Number, Origin, Paths, Policy, PrefixList, PrefixRule, Protocol, Reach,
};
use crate::evaluate::walk::{self, Part};
use crate::external::{Neighbour, Outside};
use crate::features::Features;
use crate::prefixes::Prefixes;
use crate::sessions::{Kind, Sessions};
use crate::tables::{Port, TableId, Tables};
use crate::underlay::{Cable, Underlay, Wiring};
use crate::vpn::VpnIndex;

type Ordered<T> = IndexSet<T, FxBuildHasher>;

/// What a table does with routes, whatever their prefix.
#[derive(Clone, Debug, Default)]
pub struct Speaker {
    pub incoming: Vec<ChannelId>,
    pub outgoing: Vec<ChannelId>,
    /// Whether it has iBGP or confederation sessions.
    pub relays: bool,
    pub reflects: bool,
    /// The cluster ids that it drops routes for.
    pub cluster_ids: Vec<Ipv4Addr>,
    /// Whether it sends some neighbour all its paths, or the best few.
    pub sends_several: bool,
    /// Whether its routes also go to another table or protocol, which may read any attribute.
    pub shares: bool,
    /// The tables that leak from it, each with the index of its statement.
    pub leaks_to: Vec<(TableId, usize)>,
    /// By family and aggregate, the more specific prefixes.
    pub specifics: [Vec<Arc<PrefixList>>; 2],
    /// A statement that is not modelled, and may change how it ranks routes.
    pub unknown_selection: Option<Line>,
}

/// What loop detection looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Marked {
    As(u32),
    Cluster(u32, Ipv4Addr),
    /// A table that leaks to another.
    Table(TableId),
}

/// What the policies and settings between tables have in common, for one family.
#[derive(Debug, Default)]
pub struct Policies {
    /// The different filters that a route can meet after it has entered.
    pub filters: Ordered<Filters>,
    /// What the settings of routers and sessions read and write.
    pub settings: Features,
    /// A statement that needs whole AS paths, although it changes none.
    pub reads_whole_paths: Option<Line>,
    /// The tables that redistribute into an IGP.
    pub igp_feeders: Vec<TableId>,
    /// The channels from external neighbours.
    pub entrances: Vec<ChannelId>,
    /// Whether a free neighbour may send routes.
    is_open: bool,
    /// Whether some router takes a missing MED as the worst.
    pub has_odd_meds: bool,
    /// Whether some router compares the MEDs of different neighbouring ASes.
    pub compares_all_meds: bool,
    /// Whether a route's MED can fall where its path does not grow.
    pub lowers_meds_inside: bool,
    /// Whether a route can gain ASes as it is originated or imported from outside, and others than its first.
    pub prepends_on_entry: bool,
    pub prepends_others_on_entry: bool,
    /// Whether a route can enter with an origin code that no free neighbour chose, other than IGP.
    pub has_other_origins: bool,
}

/// The tables and their sessions.
#[derive(Debug)]
pub struct Internetwork {
    pub tables: Arc<Tables>,
    pub wiring: Arc<Wiring>,
    pub sessions: Sessions,
    pub outside: Outside,
    pub channels: Vec<Channel>,
    /// By table.
    pub speakers: Vec<Speaker>,
    /// By link.
    pub cables: Vec<Cable>,
    pub link_ends: Arc<[[String; 2]]>,
    policies: [Policies; 2],
    /// The well-known communities that some policy tests for.
    pub sendable: Vec<Community>,
    /// Whether some policy changes an administrative distance.
    pub sets_distances: bool,
    /// The ASes that `allowas-in` counts. They have no marks.
    pub counted: BTreeSet<u32>,
    /// One more than any `allowas-in` allows. Further occurrences change nothing.
    pub most_occurrences: usize,
    /// How many tables keep their AS off some paths. A route can pass one of them twice, and circle between two.
    pub hiding: usize,
    /// No cluster list is longer than this.
    pub cluster_count: u32,
    pub vpns: VpnIndex,
    /// The routers as nodes, with no sessions.
    pub routers: Topology,
    /// Whether a session between two tables has a `local-role`.
    pub has_roles: bool,
    pub has_conditional_advertising: bool,
    /// Whether some router is in a confederation, or exports routes that are not installed.
    pub has_rare_selection: bool,
    /// The statements that are not modelled, and concern some prefixes only.
    pub unknown_prefixes: Vec<(Reach, Line)>,
    marks: Ordered<Marked>,
}

impl Internetwork {
    pub fn new(underlay: &Underlay, sessions: Sessions, outside: Outside) -> Self {
        let (tables, wiring) = (Arc::clone(&underlay.tables), Arc::clone(&underlay.wiring));
        let mut channels = Channel::all(&tables, &sessions.established, &outside);
        let mut cables: Ordered<Cable> = Ordered::default();
        channels.iter_mut().for_each(|channel| {
            channel.link = channel.cable().map(|cable| LinkId::new(cables.insert_full(cable).0))
        });
        cables.extend(underlay.cables().chain(static_cables(underlay)));
        let router = |port: Port| tables.routers()[port.router].name.clone();
        let link_ends = cables.iter().map(|&cable| match cable {
            Cable::Between(a, b) => [router(a), router(b)],
            Cable::Outward(port, neighbour) => [router(port), outside.neighbours[neighbour].name.clone()],
        });
        let link_ends: Arc<[_]> = link_ends.collect();
        let speakers = speakers(&tables, &channels);
        let lenient =
            channels.iter().filter(|channel| channel.receiving(&tables).options.allow_own_as.is_some());
        let allowed = lenient.clone().map(|channel| match channel.receiving(&tables).options.allow_own_as {
            Some(AllowOwnAs::Times(times)) => usize::from(times),
            _ => 0,
        });
        let most_occurrences = allowed.max().unwrap_or(0) + 1;
        let counted: BTreeSet<u32> = lenient.flat_map(|channel| own_ases(&tables, channel)).collect();
        let hides = |channel: &&Channel| {
            channel
                .sending(&tables)
                .is_some_and(|sending| sending.options.keeps_path && channel.kind == Kind::External)
                || channel
                    .sending_end()
                    .is_some_and(|end| end.neighbor(&tables).local_as.is_some_and(|local| local.replace))
        };
        let hiding = channels
            .iter()
            .filter(hides)
            .filter_map(|channel| Some(channel.sending_end()?.table))
            .unique()
            .count();
        let has_rare_selection = tables.processes().any(|(_, bgp)| {
            bgp.confederation.is_some() || bgp.families.iter().any(|one| one.advertises_inactive)
        });
        let (sendable, sets_distances) = scan_policies(&tables);
        Self {
            policies: Family::ALL.map(|family| Policies::new(&tables, &channels, &outside, family)),
            vpns: VpnIndex::new(&tables),
            routers: Topology::with_named_links(
                tables.routers().iter().map(|router| router.name.clone()).collect(),
                Vec::new(),
                Arc::clone(&link_ends),
            ),
            has_roles: channels
                .iter()
                .filter_map(Channel::sending_end)
                .any(|end| end.neighbor(&tables).role.is_some()),
            has_conditional_advertising: channels
                .iter()
                .any(|channel| channel.sending(&tables).is_some_and(|one| one.conditional.is_some())),
            has_rare_selection,
            unknown_prefixes: tables
                .all()
                .flat_map(|table| &tables.vrf(table).unknown)
                .filter(|(reach, _)| matches!(reach, Reach::Prefix(_) | Reach::Within(_)))
                .cloned()
                .collect(),
            marks: marks(&tables, &channels, &speakers, &counted),
            cluster_count: speakers.iter().filter(|speaker| speaker.reflects).count() as u32 + 1,
            cables: cables.into_iter().collect(),
            tables,
            wiring,
            sessions,
            outside,
            channels,
            speakers,
            link_ends,
            sendable,
            sets_distances,
            counted,
            most_occurrences,
            hiding,
        }
    }

    pub fn channel(&self, id: ChannelId) -> &Channel {
        &self.channels[id.index()]
    }

    pub fn speaker(&self, table: TableId) -> &Speaker {
        &self.speakers[table.index()]
    }

    pub fn policies(&self, family: Family) -> &Policies {
        &self.policies[family as usize]
    }

    pub fn mark(&self, marked: Marked) -> Option<Mark> {
        self.marks.get_index_of(&marked).map(Mark::new)
    }

    /// The ASes that some router's loop detection looks for, in order.
    pub fn own_ases(&self) -> Vec<u32> {
        let marked =
            self.marks.iter().filter_map(|&mark| if let Marked::As(asn) = mark { Some(asn) } else { None });
        marked.chain(self.counted.iter().copied()).sorted().collect()
    }

    /// Whether a table can learn BGP routes of a family.
    pub fn hears(&self, table: TableId, family: Family) -> bool {
        let vrf = self.tables.vrf(table);
        let mut incoming = self.speaker(table).incoming.iter();
        incoming.any(|&id| self.channel(id).family == family) || !vrf.vpns.is_empty() || !vrf.leaks.is_empty()
    }

    /// Whether a free neighbour may send routes of a family.
    pub fn is_open(&self, family: Family) -> bool {
        self.policies(family).is_open
    }
}

/// The ASes that the receiver's loop detection looks for.
pub fn own_ases(tables: &Tables, channel: &Channel) -> [u32; 3] {
    let bgp = tables.bgp(channel.receiver.table);
    let checks = channel.kind == Kind::External
        || tables.behaviours(channel.receiver.table).checks_confederation_inside;
    [channel.receiver.asn, bgp.asn, if checks { bgp.public_asn() } else { bgp.asn }]
}

impl Policies {
    fn new(tables: &Tables, channels: &[Channel], outside: &Outside, family: Family) -> Self {
        let mut all = Self::default();
        for (index, channel) in channels.iter().enumerate().filter(|(_, channel)| channel.family == family) {
            match channel.outsider() {
                Some(neighbour) => {
                    all.entrances.push(ChannelId::new(index));
                    all.add_entrance(tables, channel, &outside.neighbours[neighbour]);
                }
                None => all.add_channel(tables, channel),
            }
        }
        for table in tables.all() {
            let vrf = tables.vrf(table);
            let igps = vrf.igps.iter().filter(|igp| igp.family == family);
            let feeds = igps
                .flat_map(|igp| igp.redistributions.iter().chain(igp.default_route.iter().map(|one| &one.0)))
                .collect_vec();
            all.igp_feeders.extend((!feeds.is_empty()).then_some(table));
            feeds.into_iter().for_each(|statement| all.add(&statement.policy));
            vrf.vpns
                .iter()
                .filter(|vpn| vpn.family == family)
                .flat_map(|vpn| [&vpn.import, &vpn.export])
                .for_each(|policy| all.add(policy));
            vrf.leaks.iter().filter(|leak| leak.family == family).for_each(|leak| all.add(&leak.policy));
            let Some(bgp) = &vrf.bgp else { continue };
            let own = bgp.family(family);
            all.add(&own.table_filter);
            own.aggregates
                .iter()
                .flat_map(|one| [&one.suppress, &one.contributors])
                .for_each(|policy| all.add(policy));
            own.redistributions.iter().filter(|one| one.from.is_igp()).for_each(|one| all.add(&one.policy));
            all.has_odd_meds |= bgp.decision.missing_med_is_worst;
            all.compares_all_meds |= bgp.decision.always_compare_med;
            all.has_other_origins |= !own.aggregates.is_empty()
                || (!own.redistributions.is_empty() && tables.behaviours(table).redistributes_as_incomplete);
            let starting = own
                .networks
                .iter()
                .map(|one| &one.policy)
                .chain(own.redistributions.iter().map(|one| &one.policy));
            let starting = starting
                .chain(own.aggregates.iter().map(|one| &one.policy))
                .chain(vrf.statics.iter().map(|one| &one.attributes));
            for features in starting.flatten().unique().map(features_of) {
                all.has_other_origins |= features.uses_origin;
                all.prepends_on_entry |= features.prepended > 0;
                all.prepends_others_on_entry |= features.prepended > 0;
            }
            let crossing = vrf
                .vpns
                .iter()
                .flat_map(|vpn| [&vpn.import, &vpn.export])
                .chain(vrf.leaks.iter().map(|leak| &leak.policy));
            all.lowers_meds_inside |= crossing.flatten().any(|policy| features_of(policy).may_lower_med);
            if bgp.decision.ignore_length || bgp.decision.count_confederation_length {
                all.reads_whole_paths = Some(bgp.line.clone());
            }
        }
        let inside = channels.iter().filter(|one| one.family == family && one.outsider().is_none());
        let inside = inside
            .filter_map(|one| Some((one, one.sending(tables)?)))
            .filter(|(one, sending)| one.kind != Kind::External || sending.options.keeps_path);
        let filters =
            inside.flat_map(|(one, sending)| [&sending.export, &one.receiving(tables).import]).unique();
        all.lowers_meds_inside |= all.settings.may_lower_med
            || all.has_odd_meds
            || filters.into_iter().any(|one| Features::of(one, &Prefixes::any()).may_lower_med);
        all
    }

    fn add_entrance(&mut self, tables: &Tables, channel: &Channel, neighbour: &Neighbour) {
        let features = Features::of(&channel.receiving(tables).import, &Prefixes::any());
        let has_local_as = channel.receiver.neighbor(tables).local_as.is_some_and(|local| !local.no_prepend);
        self.is_open |= neighbour.bounds.is_some();
        self.has_other_origins |=
            features.uses_origin || neighbour.fixed.values().any(|update| update.origin != Origin::Igp);
        self.prepends_on_entry |= features.prepended > 0 || has_local_as;
        self.prepends_others_on_entry |= has_local_as
            || features.rewrites_paths.is_some()
            || features.may_rewrite_paths
            || features.prepended_ases.iter().any(|&asn| Some(asn) != neighbour.session.asn);
    }

    fn add(&mut self, policy: &Option<Arc<Policy>>) {
        self.filters.extend(policy.is_some().then(|| Filters { lists: Vec::new(), policy: policy.clone() }));
    }

    fn add_channel(&mut self, tables: &Tables, channel: &Channel) {
        let (Some(sender), Some(sending)) = (channel.sending_end(), channel.sending(tables)) else { return };
        let (receiving, options) = (channel.receiving(tables), &sending.options);
        for filters in [&sending.export, &receiving.import] {
            if !filters.is_empty() && !self.filters.contains(filters) {
                self.filters.insert(filters.clone());
            }
        }
        let conditions = sending.conditional.iter().flat_map(|one| [&one.routes, &one.condition]).cloned();
        let others = [&sending.unsuppress]
            .into_iter()
            .chain(sending.default_route.iter().map(|one| &one.0))
            .flatten()
            .cloned();
        conditions.chain(others).for_each(|policy| self.add(&Some(policy)));

        let settings = &mut self.settings;
        settings.reads_path_ends |= receiving.options.allow_own_as == Some(AllowOwnAs::AsOrigin)
            || channel.paths(tables) == Paths::BestOfEachAs
            || options.keeps_path;
        if !receiving.unknown_inbound.is_empty() || !sending.unknown_outbound.is_empty() {
            settings.add_unknown(Changes::Anything);
        }
        if let Some(local) =
            channel.receiver.neighbor(tables).local_as.filter(|_| channel.kind == Kind::External)
        {
            settings.prepended = 2;
            settings.prepended_ases.insert(local.asn);
        }
        settings.reads_local_attributes |= options.keeps_med
            || options.exchanges_local_preference
            || (options.next_hop == NextHopMode::Unchanged && channel.kind == Kind::External);
        if channel.kind == Kind::External && (options.as_override || options.remove_private.is_some()) {
            settings.rewrites_paths = Some(sender.neighbor(tables).line.clone());
        }
    }
}

fn features_of(policy: &Arc<Policy>) -> Features {
    Features::of(&Filters { lists: Vec::new(), policy: Some(Arc::clone(policy)) }, &Prefixes::any())
}

fn static_cables(underlay: &Underlay) -> Vec<Cable> {
    let tables = &underlay.tables;
    let targets = tables.all().flat_map(|table| {
        let forwarding = tables
            .vrf(table)
            .statics
            .iter()
            .filter(|route| route.gateway.is_some() || route.interface.is_some());
        forwarding.map(move |route| (table, route.gateway.unwrap_or(route.prefix.addr())))
    });
    let hops = targets.unique().flat_map(|(table, target)| underlay.hops(table, target));
    hops.filter_map(|hop| Some(Cable::between(hop.out, hop.into?))).collect()
}

fn speakers(tables: &Tables, channels: &[Channel]) -> Vec<Speaker> {
    let mut speakers = vec![Speaker::default(); tables.count()];
    for (index, channel) in channels.iter().enumerate() {
        speakers[channel.receiver.table.index()].incoming.push(ChannelId::new(index));
        let Some(end) = channel.sending_end() else { continue };
        let speaker = &mut speakers[end.table.index()];
        speaker.outgoing.push(ChannelId::new(index));
        speaker.relays |= channel.kind != Kind::External;
        speaker.sends_several |= matches!(channel.paths(tables), Paths::All | Paths::Several(_));
    }
    for channel in channels.iter().filter(|channel| channel.kind == Kind::Internal) {
        speakers[channel.receiver.table.index()].reflects |= channel.receiving(tables).options.client;
    }
    for table in tables.all() {
        let vrf = tables.vrf(table);
        for (index, leak) in vrf.leaks.iter().enumerate().filter(|_| vrf.bgp.is_some()) {
            let source = &mut speakers[tables.sibling(table, leak.from).index()];
            source.leaks_to.push((table, index));
            source.shares = true;
        }
        let speaker = &mut speakers[table.index()];
        let mut into_igps = vrf.igps.iter().flat_map(|igp| &igp.redistributions);
        speaker.shares |= !vrf.vpns.is_empty() || into_igps.any(|statement| statement.from == Protocol::Bgp);
        let own_ids = vrf
            .bgp
            .iter()
            .flat_map(|bgp| &bgp.neighbors)
            .flat_map(|one| &one.families)
            .filter_map(|one| one.options.cluster_id);
        speaker.cluster_ids = vrf
            .bgp
            .iter()
            .map(|bgp| bgp.cluster_id.unwrap_or(bgp.router_id))
            .chain(own_ids)
            .unique()
            .collect();
        speaker.unknown_selection =
            vrf.unknown.iter().find(|(reach, _)| *reach == Reach::Selection).map(|one| one.1.clone());
        speaker.specifics = Family::ALL.map(|family| {
            let prefixes =
                vrf.bgp.iter().flat_map(|bgp| &bgp.family(family).aggregates).map(|one| one.prefix);
            let rule =
                |prefix: IpNet| vec![PrefixRule::range(true, prefix, prefix.prefix_len() + 1, u8::MAX)];
            prefixes
                .map(|prefix| Arc::new(PrefixList::new(format!("aggregate {prefix}"), rule(prefix))))
                .collect()
        });
    }
    speakers
}

fn marks(
    tables: &Tables,
    channels: &[Channel],
    speakers: &[Speaker],
    counted: &BTreeSet<u32>,
) -> Ordered<Marked> {
    let ases =
        channels.iter().flat_map(|channel| own_ases(tables, channel)).filter(|asn| !counted.contains(asn));
    let clients = channels
        .iter()
        .filter(|channel| channel.kind == Kind::Internal && channel.receiving(tables).options.client);
    let clusters = clients.filter_map(|channel| {
        let bgp = tables.bgp(channel.receiver.table);
        let id = channel.receiving(tables).options.cluster_id.or(bgp.cluster_id).unwrap_or(bgp.router_id);
        // A route can enter a counted AS twice, and marks of its first visit would be stale.
        (!counted.contains(&bgp.asn)).then_some(Marked::Cluster(bgp.asn, id))
    });
    let leaking =
        tables.all().filter(|table| !speakers[table.index()].leaks_to.is_empty()).map(Marked::Table);
    ases.map(Marked::As).chain(clusters).chain(leaking).collect()
}

/// The well-known communities that the policies of sessions test for, and whether one of them sets a distance.
fn scan_policies(tables: &Tables) -> (Vec<Community>, bool) {
    fn named(set: &CommunitySet, found: &mut BTreeSet<Community>) {
        match set {
            CommunitySet::One(community) if community.is_well_known() => _ = found.insert(*community),
            CommunitySet::Any(sets) | CommunitySet::All(sets) => {
                sets.iter().for_each(|set| named(set, found))
            }
            _ => {}
        }
    }
    let families =
        tables.processes().flat_map(|(_, bgp)| &bgp.neighbors).flat_map(|neighbor| &neighbor.families);
    let all = families
        .flat_map(|family| [&family.import, &family.export])
        .filter(|filters| !filters.is_empty())
        .unique();
    let (mut found, mut sets_distances, any) = (BTreeSet::new(), false, Prefixes::any());
    for filters in all {
        walk::filters(filters, &any, &mut |part| match part {
            Part::Test(Condition::Community(set)) => named(set, &mut found),
            Part::Action(Action::Set(Number::Distance, _), _) => sets_distances = true,
            _ => {}
        });
    }
    (found.into_iter().collect(), sets_distances)
}

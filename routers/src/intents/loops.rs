//! A polynomial argument that packets cannot loop, whatever is announced and selected.
//!
//! Packets that go straight to a route's next hop retrace its announcement, which has an end. Inside an AS they may
//! meet another router first. If that router is sure to hear the same route, and all rank routes by one order, its
//! own choice is better or nearer, and that cannot go on for ever. A packet that leaves the AS never returns to it,
//! as long as no other AS deflects it.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Scenario;
use crate::Routers;
use crate::channel::Channel;
use crate::config::{Action, Carrier, Changes, Family, Filters, NewNextHop, NextHopMode, Paths, Protocol};
use crate::evaluate::Context;
use crate::evaluate::walk::{self, Part};
use crate::feedback::Feedback;
use crate::internetwork::Internetwork;
use crate::origins::Source;
use crate::prefixes::{Prefixes, covering};
use crate::route::{Learned, Route, Unknown};
use crate::sessions::{Kind, Status};
use crate::situation::{Resolution, Situation};
use crate::tables::TableId;
use crate::trace::Trace;

/// The most ways in which the routes of one exit may spread through an AS.
const MAX_WAYS: usize = 20_000;

/// The prefixes that the argument does not cover.
#[derive(Debug, Default)]
pub struct LoopSuspects {
    /// One for each class, and each prefix that a config names.
    pub prefixes: Vec<IpNet>,
    /// Why it covers no prefix of some family.
    pub obstacle: Option<String>,
    /// The routers that the obstacle concerns.
    tables: Vec<TableId>,
}

/// Why the argument fails, and at which tables.
type Obstacle = (String, Vec<TableId>);

impl Routers {
    /// The prefixes whose packets may loop while these links are down.
    pub fn loop_suspects(&self, failed: &[routeproof_model::routing::LinkId]) -> LoopSuspects {
        let (network, situation, mut suspects) =
            (&self.network, self.situation_after(failed), LoopSuspects::default());
        for family in self.families() {
            let statics =
                network.tables.all().flat_map(|table| &network.tables.vrf(table).statics).map(|it| it.prefix);
            let named: BTreeSet<_> = situation.origins.keys().copied().chain(statics).collect();
            let is_own = |prefix: &IpNet| Family::of(prefix.addr()) == family;
            let named = named.into_iter().filter(is_own);
            match Argument::new(network, &situation, family).check() {
                Ok(()) => {
                    let classes = self.destinations.open_examples.iter().copied().filter(is_own);
                    let named =
                        named.filter(|&it| self.is_doubted(it) || has_other_routes(network, &situation, it));
                    suspects.prefixes.extend(named.chain(classes.filter(|&prefix| self.is_doubted(prefix))));
                }
                Err((reason, tables)) => {
                    suspects
                        .prefixes
                        .extend(named.chain(self.destinations.open_examples.iter().copied().filter(is_own)));
                    suspects.obstacle.get_or_insert(reason);
                    suspects.tables.extend(tables);
                }
            }
        }
        suspects
    }

    /// Announcements that may make a suspect's packets loop, likeliest first.
    pub fn loop_scenarios(&self, suspects: &LoopSuspects, prefix: IpNet) -> Vec<Scenario> {
        self.plain_scenarios(prefix, &suspects.tables)
    }
}

/// Whether packets for a prefix may follow something else than BGP's routes from one router to the next.
fn has_other_routes(network: &Internetwork, situation: &Situation, prefix: IpNet) -> bool {
    let (underlay, family) = (&*situation.underlay, Family::of(prefix.addr()));
    let leads_inward = |table: TableId| {
        underlay.exact(table, prefix).is_some_and(|entry| match entry.protocol {
            Protocol::Connected => false,
            Protocol::Static | Protocol::Kernel if entry.next_table.is_none() => {
                underlay.hops_by(table, &entry).iter().any(|hop| hop.into.is_some())
            }
            _ => true,
        })
    };
    let is_covered = |table: TableId| {
        let mut shorter = covering(prefix.addr()).filter(|other| other.prefix_len() < prefix.prefix_len());
        shorter.any(|other| {
            network.is_open(family)
                || situation.origins.contains_key(&other)
                || underlay.exact(table, other).is_some()
        })
    };
    let is_unbacked = situation.origins.get(&prefix).into_iter().flatten().any(|one| match one.source {
        Source::Taken(_, entry) => entry.is_none_or(|entry| entry.prefix != prefix) && is_covered(one.table),
        Source::Default(_) => true,
        Source::Aggregate(_) => false,
    });
    let is_static = |table: &TableId| !underlay.own(*table, prefix).is_empty();
    let has_igp = underlay.domains.iter().any(|domain| domain.carries(prefix));
    is_unbacked
        || network.tables.all().filter(|table| has_igp || is_static(table)).any(leads_inward)
        || !underlay.waiting(prefix).is_empty()
        || !Feedback::new(network, situation, prefix).feeders.is_empty()
}

struct Argument<'a> {
    network: &'a Internetwork,
    situation: &'a Situation,
    family: Family,
    /// The unicast channels between tables that are up, by sender.
    outgoing: FxHashMap<TableId, Vec<&'a Channel>>,
    between: FxHashMap<[TableId; 2], &'a Channel>,
}

/// How a route has spread from its exit: each table, whether it came there from a client, and its cluster list.
type Way = Vec<(TableId, bool, Vec<Ipv4Addr>)>;

impl<'a> Argument<'a> {
    fn new(network: &'a Internetwork, situation: &'a Situation, family: Family) -> Self {
        let ids = network
            .speakers
            .iter()
            .flat_map(|speaker| &speaker.outgoing)
            .filter(|&&id| !situation.is_down(id));
        let channels = ids
            .map(|&id| network.channel(id))
            .filter(|it| (it.family, it.carrier) == (family, Carrier::Unicast));
        let sent = channels.filter_map(|channel| Some((channel.sending_end()?.table, channel))).collect_vec();
        let inner =
            sent.iter().filter(|(_, channel)| channel.kind == Kind::Internal && channel.status == Status::Up);
        let between = inner.map(|&(from, channel)| ([from, channel.receiver.table], channel)).collect();
        Self {
            network,
            situation,
            family,
            between,
            outgoing: sent.into_iter().into_group_map().into_iter().collect(),
        }
    }

    fn name(&self, table: TableId) -> &str {
        self.network.tables.name(table)
    }

    fn check(&self) -> Result<(), Obstacle> {
        self.check_sessions()?;
        let tables = &*self.network.tables;
        let mut deflecting = BTreeSet::new();
        for exit in tables.all().filter(|table| self.outgoing.contains_key(table)) {
            for next_hop in self.next_hops(exit) {
                self.spread(next_hop, &mut vec![(exit, true, Vec::new())], &mut deflecting, &mut 0)?;
            }
        }
        let ases = deflecting.iter().map(|&table| tables.bgp(table).asn).sorted().dedup().collect_vec();
        let obstacle = match ases[..] {
            [] => return Ok(()),
            [asn] => self.disorder(asn),
            _ => Some("packets may be deflected in several ASes".to_owned()),
        };
        obstacle.map_or(Ok(()), |reason| Err((reason, deflecting.into_iter().collect())))
    }

    /// Routes must be best routes, and their next hops those of the sessions.
    fn check_sessions(&self) -> Result<(), Obstacle> {
        let (network, tables) = (self.network, &*self.network.tables);
        let moves = |filters: &Filters, is_import: bool| {
            let mut moves = false;
            walk::filters(filters, &Prefixes::any(), &mut |part| match part {
                Part::Action(Action::NextHop(NewNextHop::Address(_) | NewNextHop::Unchanged), _)
                | Part::Action(Action::Unknown(Changes::NextHop | Changes::Anything), _) => moves = true,
                Part::Action(Action::NextHop(NewNextHop::Sender), _) => moves |= is_import,
                _ => {}
            });
            moves
        };
        let mut known = FxHashMap::default();
        for channel in
            network.channels.iter().filter(|it| (it.family, it.carrier) == (self.family, Carrier::Unicast))
        {
            let (table, receiving, sending) =
                (channel.receiver.table, channel.receiving(tables), channel.sending(tables));
            let mut moved = |filters, is_import| {
                *known.entry((filters, is_import)).or_insert_with(|| moves(filters, is_import))
            };
            let is_inner = channel.kind == Kind::Internal;
            let leaves = |address| {
                let (_, end) = self.situation.underlay.follow(table, address);
                end == table && network.wiring.owners(address).is_empty() && !is_inner
            };
            let reason =
                if moved(&receiving.import, is_inner) || sending.is_some_and(|it| moved(&it.export, false)) {
                    "a policy sets next hops"
                } else if !receiving.unknown_inbound.is_empty()
                    || sending.is_some_and(|it| !it.unknown_outbound.is_empty())
                {
                    "a statement that is not modelled may set next hops"
                } else if channel.paths(tables) != Paths::Best {
                    "routes that are not best are sent"
                } else if tables.bgp(table).family(self.family).table_filter.is_some() {
                    "best routes may be kept out of the routing table"
                } else if channel.kind == Kind::Confederation {
                    "routes cross member ASes"
                } else if sending.is_none() && !channel.is_direct() && !channel.address.is_some_and(leaves) {
                    "an external neighbour's next hops may lie across the network"
                } else if sending.is_some_and(|it| {
                    !is_inner && (it.options.next_hop == NextHopMode::Unchanged || !channel.is_direct())
                }) {
                    "an eBGP route's next hop may be several hops away"
                } else {
                    continue;
                };
            return Err((format!("{reason} at {}", self.name(table)), vec![table]));
        }
        Ok(())
    }

    /// The next hops with which a table may send its eBGP and own routes into its AS.
    fn next_hops(&self, exit: TableId) -> BTreeSet<Option<IpAddr>> {
        let (network, tables) = (self.network, &*self.network.tables);
        let inward = self.outgoing[&exit].iter().filter(|channel| channel.kind == Kind::Internal);
        let mut found: BTreeSet<_> = inward.clone().map(|channel| channel.next_hop).collect();
        let keeps = |channel: &&Channel| {
            channel
                .sending(tables)
                .is_some_and(|it| matches!(it.options.next_hop, NextHopMode::Usual | NextHopMode::Unchanged))
        };
        if inward.into_iter().any(keeps) {
            let incoming = network.speaker(exit).incoming.iter().map(|&id| network.channel(id));
            let learned = incoming.filter(|it| it.kind != Kind::Internal && it.family == self.family);
            let gateways = tables.vrf(tables.host(exit)).statics.iter().filter_map(|route| route.gateway);
            let gateways = gateways.filter(|&address| Family::of(address) == self.family);
            found.extend(learned.filter_map(|channel| channel.next_hop).chain(gateways).map(Some));
        }
        found
    }

    /// The last table of a way to which a session would bring the route next.
    fn extend(
        &self,
        way: &[(TableId, bool, Vec<Ipv4Addr>)],
        channel: &Channel,
    ) -> Option<(TableId, bool, Vec<Ipv4Addr>)> {
        let (tables, to) = (&*self.network.tables, channel.receiver.table);
        let ((from, from_client, clusters), sending) = (way.last()?, channel.sending(tables)?);
        let (bgp, mut clusters) = (tables.bgp(*from), clusters.clone());
        let is_reflected = way.len() > 1;
        let is_barred = is_reflected
            && if sending.options.client { *from_client && !bgp.client_to_client } else { !from_client };
        clusters.extend(is_reflected.then(|| bgp.cluster_id.unwrap_or(bgp.router_id)));
        let has_looped = way.iter().any(|(table, ..)| *table == to)
            || self.network.speaker(to).cluster_ids.iter().any(|id| clusters.contains(id));
        (channel.kind == Kind::Internal && !is_barred && !has_looped)
            .then(|| (to, channel.receiving(tables).options.client, clusters))
    }

    /// Checks the first hop of every table that a route with this next hop can reach from the end of a way.
    fn spread(
        &self,
        next_hop: Option<IpAddr>,
        way: &mut Way,
        deflecting: &mut BTreeSet<TableId>,
        count: &mut usize,
    ) -> Result<(), Obstacle> {
        let (exit, from) = (way[0].0, way[way.len() - 1].0);
        for &channel in self.outgoing.get(&from).into_iter().flatten() {
            let Some(step) = self.extend(way, channel) else { continue };
            let to = step.0;
            let fails = |reason: String| Err((reason, vec![exit, to]));
            *count += 1;
            if *count > MAX_WAYS || self.network.speaker(from).cluster_ids.len() > 1 {
                return fails(format!("the routes of {} are reflected in too many ways", self.name(exit)));
            } else if way.len() > 1 && !self.is_transparent(channel) {
                return fails(format!(
                    "{} may change or filter the routes that it reflects",
                    self.name(from)
                ));
            }
            way.push(step);
            match next_hop {
                Some(address) => self.first_hops(address, way, channel, deflecting).or_else(fails)?,
                None if way.len() == 2 && channel.receiver.port.is_some() => {}
                None => return fails(format!("routes from {} have a link-local next hop", self.name(exit))),
            }
            self.spread(next_hop, way, deflecting, count)?;
            way.pop();
        }
        Ok(())
    }

    fn first_hops(
        &self,
        next_hop: IpAddr,
        way: &Way,
        channel: &Channel,
        deflecting: &mut BTreeSet<TableId>,
    ) -> Result<(), String> {
        let (network, situation, tables) = (self.network, self.situation, &*self.network.tables);
        let (exit, table, line) = (way[0].0, channel.receiver.table, &channel.receiver.neighbor(tables).line);
        let distance = |table| match situation.resolve(network, table, next_hop, None, line) {
            _ if situation.may_be_announced(network, table, next_hop) => Err(()),
            Resolution::Reached(_)
                if !situation
                    .covers_of(network, table, next_hop, situation.underlay.resolve(table, next_hop))
                    .is_empty() =>
            {
                Err(())
            }
            Resolution::Reached(distance) => Ok(Some(distance)),
            Resolution::Unreachable => Ok(None),
            _ => Err(()),
        };
        let unsure = |()| {
            format!(
                "how {} reaches the next hop {next_hop} depends on BGP, or is not known",
                self.name(table)
            )
        };
        let Some(own) = distance(table).map_err(unsure)? else { return Ok(()) };
        for hop in situation.underlay.hops(table, next_hop) {
            let Some(next) = hop.into.map(|port| tables.table_of(port)) else { continue };
            if next == exit
                || tables.interface(hop.out).tunnels
                || network.wiring.owns(tables, next, next_hop)
            {
                continue;
            }
            let sends = |length: usize| {
                self.between
                    .get(&[way[length - 1].0, next])
                    .is_some_and(|it| self.extend(&way[..length], it).is_some())
            };
            let hears = way.iter().any(|(table, ..)| *table == next) || (1..=way.len()).any(sends);
            if !hears || distance(next).map_err(unsure)?.is_none_or(|other| other >= own) {
                let [table, exit, next] = [table, exit, next].map(|table| self.name(table));
                let lack = if hears { "is no nearer to it" } else { "may not hear that route" };
                return Err(format!("{table} sends packets for the exit {exit} to {next}, which {lack}"));
            }
            deflecting.extend([table, next]);
        }
        Ok(())
    }

    /// Whether a session's filters pass every iBGP route as it is.
    fn is_transparent(&self, channel: &Channel) -> bool {
        let tables = &*self.network.tables;
        channel.sending_end().zip(channel.sending(tables)).is_some_and(|(end, sending)| {
            sending.options.next_hop != NextHopMode::AlwaysOwn && self.passes_all(end.table, &sending.export)
        })
    }

    fn passes_all(&self, table: TableId, filters: &Filters) -> bool {
        let (any, mut trace) = (Prefixes::any(), Trace::leaving_free());
        let route =
            Route { learned: Learned::Internal, unknown: Unknown::all() - Unknown::SOURCE, ..Route::any() };
        let context = Context::new(&self.network.tables, table, &any);
        filters.is_empty()
            || (context.lists_permit(&filters.lists, &route, &mut trace)
                && context.apply(filters.policy.as_deref(), route.clone(), &mut trace)[..]
                    == [(route, Default::default())]
                && !trace.may_drop)
    }

    /// Why the routers of an AS may not hear or rank one route alike.
    fn disorder(&self, asn: u32) -> Option<String> {
        let (network, tables, policies) =
            (self.network, &*self.network.tables, self.network.policies(self.family));
        let members = tables
            .processes()
            .filter(|(table, bgp)| bgp.asn == asn && self.outgoing.contains_key(table))
            .collect_vec();
        let reflects = members.iter().any(|(table, _)| network.speaker(*table).reflects);
        let has_eb =
            network.channels.iter().any(|it| it.kind == Kind::External && it.sending_end().is_some());
        let may_return = network.hiding > 0
            || !network.counted.is_empty()
            || policies.settings.rewrites_paths.is_some()
            || policies
                .filters
                .iter()
                .any(|it| crate::features::Features::of(it, &Prefixes::any()).rewrites_paths.is_some());
        let order = |bgp: &crate::config::Bgp| {
            let knobs = bgp.decision;
            (
                knobs.always_compare_med,
                knobs.missing_med_is_worst,
                knobs.ignore_length,
                bgp.family(self.family).distances.1,
            )
        };
        for &(table, bgp) in &members {
            let inward = self.outgoing[&table].iter().filter(|channel| channel.kind == Kind::Internal);
            let sent =
                inward.clone().filter_map(|channel| Some((channel.next_hop, channel.sending(tables)?)));
            let mut sent = sent.map(|(next_hop, it)| {
                (
                    next_hop,
                    &it.export,
                    it.options.next_hop,
                    &it.conditional,
                    &it.unsuppress,
                    it.default_route.is_some(),
                )
            });
            let is_plain = |channel: &&Channel| {
                let receiving = channel.receiving(tables);
                receiving.options.weight.is_none()
                    && receiving.options.distance.is_none()
                    && self.passes_all(channel.receiver.table, &receiving.import)
            };
            let is_exit =
                network.speaker(table).incoming.iter().any(|&id| network.channel(id).kind != Kind::Internal);
            let is_uniform = if is_exit {
                sent.all_equal()
            } else {
                sent.map(|it| (it.0, it.1, it.3, it.4, it.5)).all_equal()
            };
            let vrf = tables.vrf(table);
            let reason = if !is_uniform
                || !inward.into_iter().all(is_plain)
                || bgp.family(self.family).sends_only_installed.is_some()
            {
                "its iBGP sessions treat one route differently"
            } else if order(bgp) != order(members[0].1)
                || bgp.decision.ignore_igp_distance
                || network.speaker(table).unknown_selection.is_some()
            {
                "it ranks routes unlike the others"
            } else if !bgp.decision.always_compare_med && (reflects || !bgp.decision.deterministic_med) {
                "MEDs put its routes in no one order"
            } else if !vrf.vpns.is_empty() || !vrf.leaks.is_empty() || (has_eb && may_return) {
                "its routes may leave the AS and return"
            } else {
                continue;
            };
            return Some(format!(
                "packets may be deflected in AS {asn}, and at {} {reason}",
                self.name(table)
            ));
        }
        None
    }
}

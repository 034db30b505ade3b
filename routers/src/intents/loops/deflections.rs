//! A polynomial argument that packets cannot loop, whatever is announced and selected.
//!
//! Packets that go straight to a route's next hop retrace its announcement, which has an end. Inside an AS they may
//! meet another router first. If that router is sure to hear the same route, and all rank routes by one order, its
//! own choice is better or nearer, and that cannot go on for ever. A packet that leaves the AS never returns to it,
//! as long as no other AS deflects it.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::channel::Channel;
use crate::config::{Carrier, Family, NextHopMode};
use crate::internetwork::Internetwork;
use crate::sessions::{Kind, Status};
use crate::situation::{Resolution, Situation};
use crate::tables::TableId;

/// The most ways in which the routes of one exit may spread through an AS.
const MAX_WAYS: usize = 20_000;

/// Why the argument fails, and at which tables.
pub(super) type Obstacle = (String, Vec<TableId>);

pub(super) struct Argument<'a> {
    pub(super) network: &'a Internetwork,
    pub(super) situation: &'a Situation,
    pub(super) family: Family,
    /// The unicast channels between tables that are up, by sender.
    pub(super) outgoing: FxHashMap<TableId, Vec<&'a Channel>>,
    between: FxHashMap<[TableId; 2], &'a Channel>,
}

/// How a route has spread from its exit: each table, whether it came there from a client, and its cluster list.
type Way = Vec<(TableId, bool, Vec<Ipv4Addr>)>;

impl<'a> Argument<'a> {
    pub(super) fn new(network: &'a Internetwork, situation: &'a Situation, family: Family) -> Self {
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

    pub(super) fn name(&self, table: TableId) -> &str {
        self.network.tables.name(table)
    }

    pub(super) fn check(&self) -> Result<(), Obstacle> {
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
        let bgp = tables.bgp(*from);
        let is_reflected = way.len() > 1;
        let is_barred = is_reflected
            && if sending.options.client { *from_client && !bgp.client_to_client } else { !from_client };
        if is_barred {
            return None;
        }
        let mut clusters = clusters.clone();
        clusters.extend(is_reflected.then(|| bgp.cluster_id.unwrap_or(bgp.router_id)));
        let has_looped = way.iter().any(|(table, ..)| *table == to)
            || self.network.speaker(to).cluster_ids.iter().any(|id| clusters.contains(id));
        (channel.kind == Kind::Internal && !has_looped)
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
        if way.len() > 1 && !self.network.speaker(from).reflects {
            return Ok(());
        }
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
}

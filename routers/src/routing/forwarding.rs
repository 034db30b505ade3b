//! Follows packets through a stable state, to find loops and deflections.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::Citation;
use routeproof_model::graph::Digraph;
use routeproof_model::routing::{Doubt, Walk};

use super::{Replay, Routing};
use crate::config::{Carrier, Family, Protocol};
use crate::graph::{Action, Among, Role};
use crate::prefixes::covering;
use crate::route::Learned;
use crate::sessions::Kind;
use crate::tables::TableId;
use crate::underlay::{Entry, Hop};

/// Routers that pass a prefix's packets round in a circle.
#[derive(Clone, Debug)]
pub struct ForwardingLoop(pub Vec<LoopHop>);

/// One router of a loop.
#[derive(Clone, Debug)]
pub struct LoopHop {
    pub router: String,
    /// The route that it follows, such as `its static route`.
    pub route: String,
    /// For a BGP route, the routers that passed it on.
    pub path: Vec<String>,
    pub lines: Vec<Citation>,
}

/// Where one table sends the prefix's packets.
#[derive(Default)]
struct Forwarding<'s> {
    next: Vec<TableId>,
    /// For a route from inside the AS: its next hop, and the table at which it entered.
    exit: Option<(IpAddr, TableId)>,
    /// The BGP route that it follows, or else the other.
    walk: Option<&'s Walk>,
    entry: Option<Entry>,
    /// Why its packets may go elsewhere.
    unsure: Option<String>,
}

impl Routing<'_> {
    /// The loops and deflections, in words.
    pub(super) fn faults(&self, state: &[Option<Walk>]) -> Vec<String> {
        let (network, tables, all) = (self.network, &self.network.tables, self.forwardings(state, false));
        let loops = circles(&all, tables.count());
        let names =
            |members: &Vec<TableId>| members.iter().sorted().map(|&table| tables.name(table)).join(", ");
        let mut faults =
            loops.iter().map(|members| format!("packets loop among {}", names(members))).collect_vec();
        for (&from, forwarding) in all.iter().filter(|(from, _)| !loops.iter().flatten().contains(from)) {
            let Some((next_hop, exit)) = forwarding.exit else { continue };
            let ahead: BTreeSet<TableId> = forwarding.next.iter().copied().collect();
            for next in
                ahead.into_iter().filter(|&next| next != exit && !network.wiring.owns(tables, next, next_hop))
            {
                let [from, chosen, name] = [from, exit, next].map(|table| tables.name(table));
                let meets = format!("{from} chose the exit at {chosen}, but its packets meet {name}");
                let there = &all[&next];
                match there.walk.map(|walk| self.exit_of(walk)) {
                    Some(other) if other != exit => {
                        faults.push(format!("{meets}, which chose {}", tables.name(other)))
                    }
                    None if there.entry.is_none() => {
                        faults.push(format!("{meets}, which has no route to the prefix"))
                    }
                    _ => {}
                }
            }
        }
        faults
    }

    /// The loops, and why there may be others.
    pub(super) fn loops(&self, state: &[Option<Walk>]) -> (Vec<ForwardingLoop>, Option<Doubt>) {
        let (tables, all) = (&self.network.tables, self.forwardings(state, true));
        let hop = |table: &TableId| {
            let Forwarding { walk, entry, exit, .. } = &all[table];
            let statement = entry
                .and_then(|entry| entry.statement)
                .map(|at| &tables.vrf(tables.host(*table)).statics[at]);
            let replay = walk.and_then(|walk| self.replay(walk));
            let learned = replay
                .iter()
                .flat_map(|replay| self.arrival_line(replay).into_iter().chain(self.cost_line(replay)));
            let route = match (entry, exit) {
                (Some(entry), _) => format!("its {} route to {}", entry.protocol.keyword(), entry.prefix),
                (None, Some((_, exit))) => format!("its BGP route with the exit {}", tables.name(*exit)),
                (None, None) if walk.is_some() => "its BGP route".to_owned(),
                (None, None) => "a redistributed route".to_owned(),
            };
            LoopHop {
                router: tables.name(*table).to_owned(),
                route,
                path: walk.map(|walk| self.path_of(walk)).unwrap_or_default(),
                lines: statement.map(|it| it.line.0.clone()).into_iter().chain(learned).collect(),
            }
        };
        let loops = circles(&all, tables.count())
            .iter()
            .map(|members| ForwardingLoop(members.iter().map(hop).collect()))
            .collect();
        let reached: BTreeSet<_> = all.values().flat_map(|forwarding| &forwarding.next).collect();
        let unsure = reached.into_iter().find_map(|table| all[table].unsure.clone());
        (loops, unsure.map(|reason| Doubt { reason, at: None }))
    }

    /// Where each table sends packets. Unless `always`, it is empty where they can only retrace the announcements.
    fn forwardings<'s>(&self, state: &'s [Option<Walk>], always: bool) -> BTreeMap<TableId, Forwarding<'s>> {
        let (network, underlay, tables) = (self.network, &self.situation.underlay, &self.network.tables);
        let Some(prefix) = self.graph.layers[0].only() else { return BTreeMap::new() };
        let is_routed = |table| {
            underlay
                .exact(table, prefix)
                .is_some_and(|entry| entry.protocol != Protocol::Connected && !entry.discards())
        };
        if !always
            && network.channels.iter().all(|channel| channel.is_direct())
            && !self.foldings[0].features.reads_local_attributes
            && !tables.all().any(is_routed)
        {
            return BTreeMap::new();
        }
        let (mut best, mut installed) = (BTreeMap::new(), BTreeMap::new());
        for (node, walk) in self.graph.nodes.iter().zip(state).filter(|(node, _)| node.layer == 0) {
            match node.role {
                Role::Bgp(store, Among::All) if store.carrier == Carrier::Unicast => {
                    best.extend(walk.as_ref().map(|walk| (node.table, walk)))
                }
                Role::RoutingTable => {
                    _ = installed.insert(node.table, walk.as_ref().and_then(|walk| self.replay(walk)))
                }
                _ => {}
            }
        }
        tables
            .all()
            .map(|table| {
                (table, self.forwarding(table, prefix, best.get(&table).copied(), installed.get(&table)))
            })
            .collect()
    }

    /// The table at which a route entered the AS or confederation that it is in.
    pub(super) fn exit_of(&self, walk: &Walk) -> TableId {
        let enters = |action| match action {
            Action::Session { channel, .. } => self.network.channel(channel).kind == Kind::External,
            Action::Copy => false,
            _ => true,
        };
        let border = walk
            .sessions
            .iter()
            .map(|session| &self.graph.edges[session.index()])
            .rfind(|edge| enters(edge.action));
        self.graph.nodes[border.map_or(self.sources[walk.source.index()].node, |edge| edge.to).index()].table
    }

    fn tables_at(&self, hops: Vec<Hop>) -> Vec<TableId> {
        hops.into_iter().filter_map(|hop| Some(self.network.tables.table_of(hop.into?))).collect()
    }

    /// `installed` is the routing table's route, where that is part of the state.
    fn forwarding<'s>(
        &self,
        table: TableId,
        prefix: IpNet,
        best: Option<&'s Walk>,
        installed: Option<&Option<Replay>>,
    ) -> Forwarding<'s> {
        let (tables, underlay) = (&self.network.tables, &self.situation.underlay);
        let (own, replay) = (underlay.exact(table, prefix), best.and_then(|walk| self.replay(walk)));
        let other = installed
            .and_then(Option::as_ref)
            .map(|it| &it.route)
            .filter(|route| route.protocol != Protocol::Bgp);
        let rival = if installed.is_some() {
            other.map(|route| route.distance)
        } else {
            own.map(|entry| entry.distance)
        };
        let installed_at = |table, prefix| self.is_installed(table, prefix);
        let wins = |replay: &Replay| {
            rival.is_none_or(|distance| replay.route.distance < distance)
                && self.installable(
                    &self.context(0, table, &installed_at),
                    &replay.route,
                    &mut Default::default(),
                )
        };
        if let Some((walk, replay)) = best.zip(replay.as_ref().filter(|replay| wins(replay))) {
            return Forwarding { walk: Some(walk), ..self.along_bgp(table, walk, replay) };
        }
        let along = |entry: Entry| {
            let next = match entry.next_table.filter(|_| entry.gateway.is_none() && entry.interface.is_none())
            {
                _ if entry.protocol == Protocol::Connected => Vec::new(),
                Some(next) => vec![next],
                None => self.tables_at(underlay.hops_by(table, &entry)),
            };
            Forwarding { next, entry: Some(entry), ..Forwarding::default() }
        };
        let unsure = |reason: String| Forwarding { unsure: Some(reason), ..Forwarding::default() };
        match (other, own) {
            (Some(route), Some(entry))
                if (route.protocol, route.igp) == (entry.protocol, entry.igp)
                    && (self.graph.feeds.is_empty() || !route.igp.is_some_and(|igp| igp.1)) =>
            {
                along(entry)
            }
            (Some(route), _) if route.protocol.is_igp() => unsure(format!(
                "the way of a route that is redistributed to {} is not followed",
                tables.name(table)
            )),
            (Some(route), _) => Forwarding {
                next: route.next_hop.map(|it| self.tables_at(underlay.hops(table, it))).unwrap_or_default(),
                ..Forwarding::default()
            },
            (None, Some(entry)) => along(entry),
            _ if replay.is_some_and(|replay| replay.route.learned == Learned::Aggregate) => {
                Forwarding::default()
            }
            // With no route to the prefix, a shorter one takes the packets.
            _ => {
                let hears = self.network.hears(table, Family::of(prefix.addr()));
                let is_open = self.network.is_open(Family::of(prefix.addr()));
                for shorter in
                    covering(prefix.addr()).filter(|other| other.prefix_len() < prefix.prefix_len())
                {
                    let entry = underlay.exact(table, shorter);
                    let in_bgp = self.situation.origins.contains_key(&shorter)
                        || (is_open && !self.network.wiring.encloses(shorter));
                    match entry {
                        Some(entry) if entry.distance <= 1 || !(hears && in_bgp) => return along(entry),
                        _ if hears && in_bgp => {
                            return unsure(format!(
                                "{} has no route to {prefix}, and may have a BGP route to a shorter prefix",
                                tables.name(table)
                            ));
                        }
                        _ => {}
                    }
                }
                Forwarding::default()
            }
        }
    }

    fn along_bgp(&self, table: TableId, walk: &Walk, Replay { route, .. }: &Replay) -> Forwarding<'static> {
        let (tables, underlay, exit) = (&self.network.tables, &self.situation.underlay, self.exit_of(walk));
        let to = |next: Vec<TableId>| Forwarding { next, ..Forwarding::default() };
        match route.next_hop {
            // Packets go to the VRF that exported the route, in a tunnel if that is on another router.
            _ if route.imported => {
                let edges = walk.sessions.iter().map(|session| &self.graph.edges[session.index()]);
                let crossing = edges
                    .into_iter()
                    .rfind(|edge| matches!(edge.action, Action::Leak(_) | Action::VpnExport(_)));
                to(crossing.map(|edge| self.graph.nodes[edge.from.index()].table).into_iter().collect())
            }
            Some(address) => {
                let hops = underlay.hops(table, address);
                if exit != table && hops.iter().any(|hop| tables.interface(hop.out).tunnels) {
                    return to(vec![exit]);
                }
                let entry = underlay.resolve(table, address);
                let is_by_bgp = entry.is_none_or(|entry| entry.protocol != Protocol::Connected)
                    && !self.situation.covers_of(self.network, table, address, entry).is_empty();
                match is_by_bgp {
                    true => Forwarding {
                        unsure: Some(format!(
                            "{} may reach the next hop {address} by a BGP route",
                            tables.name(table)
                        )),
                        ..to(Vec::new())
                    },
                    false => Forwarding {
                        exit: (exit != table).then_some((address, exit)),
                        ..to(self.tables_at(hops))
                    },
                }
            }
            // Without an address, it is the neighbour on an unnumbered link, unless a policy made the route discard.
            None => {
                let edge = walk.sessions.last().map(|session| self.graph.edges[session.index()].action);
                let is_unnumbered = !matches!(edge, Some(Action::Session { channel, .. }) if self.network.channel(channel).next_hop.is_some());
                to(route.sender.filter(|_| is_unnumbered).into_iter().collect())
            }
        }
    }
}

/// One circle of each set of tables whose packets can reach each other, in the packets' order.
fn circles(all: &BTreeMap<TableId, Forwarding>, count: usize) -> Vec<Vec<TableId>> {
    let arcs = all.iter().flat_map(|(from, forwarding)| forwarding.next.iter().map(|to| (from.0, to.0)));
    let components = Digraph::new(count, arcs).components(count);
    let looping = all.keys().copied().filter(|table| components.on_cycle(table.0));
    let circle = |start: TableId| {
        let mut way = vec![start];
        while let Some(&next) =
            all[&way[way.len() - 1]].next.iter().find(|next| components.together(start.0, next.0))
        {
            match way.iter().position(|&table| table == next) {
                Some(first) => return way.split_off(first),
                None => way.push(next),
            }
        }
        way
    };
    looping.unique_by(|table| components.of[table.index()]).map(circle).collect()
}

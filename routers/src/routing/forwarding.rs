//! Follows packets through a stable state, to find loops and deflections.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use itertools::Itertools;
use routeproof_model::graph::Digraph;
use routeproof_model::routing::Walk;

use super::{Replay, Routing};
use crate::config::{Carrier, Protocol};
use crate::graph::{Action, Among, Role};
use crate::sessions::Kind;
use crate::tables::TableId;

/// Where one table sends the prefix's packets.
#[derive(Default)]
struct Forwarding {
    next: Vec<TableId>,
    /// For a route from inside the AS: its next hop, and the table at which it entered.
    exit: Option<(IpAddr, TableId)>,
}

impl Routing<'_> {
    pub(super) fn faults(&self, state: &[Option<Walk>]) -> Vec<String> {
        let (network, underlay, tables) = (self.network, &self.situation.underlay, &self.network.tables);
        let Some(prefix) = self.graph.layers[0].only() else { return Vec::new() };
        // With only direct eBGP sessions, and no other route to the prefix, packets retrace the announcements.
        let is_routed = |table| {
            underlay
                .exact(table, prefix)
                .is_some_and(|entry| entry.protocol != Protocol::Connected && !entry.discards())
        };
        if network.channels.iter().all(|channel| channel.is_direct())
            && !self.foldings[0].features.reads_local_attributes
            && !tables.all().any(is_routed)
        {
            return Vec::new();
        }
        let is_best = |role| matches!(role, Role::Bgp(store, Among::All) if store.carrier == Carrier::Unicast && store.layer == 0);
        let best = self.graph.nodes.iter().zip(state).filter(|(node, _)| is_best(node.role));
        let routes: BTreeMap<TableId, Option<(Replay, TableId)>> = best
            .map(|(node, walk)| {
                (node.table, walk.as_ref().and_then(|walk| Some((self.replay(walk)?, self.exit_of(walk)))))
            })
            .collect();
        let all: BTreeMap<_, _> =
            routes.iter().map(|(&table, best)| (table, self.forwarding(table, best.as_ref()))).collect();

        let arcs = all.iter().flat_map(|(from, forwarding)| forwarding.next.iter().map(|to| (from.0, to.0)));
        let components = Digraph::new(tables.count(), arcs).components(tables.count());
        let looping = all.keys().copied().filter(|table| components.on_cycle(table.0)).collect_vec();
        let loops =
            looping.iter().into_group_map_by(|table| components.of[table.index()]).into_values().sorted();
        let mut faults = loops
            .map(|members| {
                format!("packets loop among {}", members.iter().map(|&&table| tables.name(table)).join(", "))
            })
            .collect_vec();
        for (&from, forwarding) in all.iter().filter(|(from, _)| !looping.contains(from)) {
            let Some((next_hop, exit)) = forwarding.exit else { continue };
            let ahead: BTreeSet<TableId> = forwarding.next.iter().copied().collect();
            for next in
                ahead.into_iter().filter(|&next| next != exit && !network.wiring.owns(tables, next, next_hop))
            {
                let meets = format!(
                    "{} chose the exit at {}, but its packets meet {}",
                    tables.name(from),
                    tables.name(exit),
                    tables.name(next)
                );
                match routes.get(&next).and_then(Option::as_ref) {
                    Some(&(_, other)) if other != exit => {
                        faults.push(format!("{meets}, which chose {}", tables.name(other)))
                    }
                    None if underlay.lookup(next, prefix.addr()).is_none() => {
                        faults.push(format!("{meets}, which has no route to the prefix"))
                    }
                    _ => {}
                }
            }
        }
        faults
    }

    /// The table at which a route entered the AS or confederation that it is in.
    fn exit_of(&self, walk: &Walk) -> TableId {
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

    fn forwarding(&self, table: TableId, best: Option<&(Replay, TableId)>) -> Forwarding {
        let (tables, underlay, prefix) =
            (&self.network.tables, &self.situation.underlay, self.graph.layers[0].members()[0]);
        let towards = |address| {
            underlay
                .hops(table, address)
                .into_iter()
                .filter_map(|hop| Some(tables.table_of(hop.into?)))
                .collect_vec()
        };
        let own = underlay.exact(table, prefix);
        let wins = |(replay, _): &&(Replay, TableId)| {
            !replay.route.learned.is_local() && own.is_none_or(|entry| replay.route.distance < entry.distance)
        };
        let Some(&(Replay { ref route, .. }, exit)) = best.filter(wins) else {
            let onward =
                own.filter(|entry| entry.protocol != Protocol::Connected).map(|_| towards(prefix.addr()));
            return Forwarding { next: onward.unwrap_or_default(), exit: None };
        };
        let is_tunnelled =
            |address| underlay.hops(table, address).iter().any(|hop| tables.interface(hop.out).tunnels);
        match route.next_hop {
            _ if route.imported => Forwarding::default(),
            Some(address) if exit != table && is_tunnelled(address) => {
                Forwarding { next: vec![exit], exit: None }
            }
            Some(address) => {
                Forwarding { next: towards(address), exit: (exit != table).then_some((address, exit)) }
            }
            None => Forwarding { next: route.sender.into_iter().collect(), exit: None },
        }
    }
}

//! What each router puts into its IGPs: its own subnets, and what it redistributes.

use std::sync::Arc;

use ipnet::Ipv4Net;

use super::igp::Advertisement;
use super::{Entry, Port, Underlay};
use crate::bgp::config::{Igp, Protocol, Redistribution, Router};
use crate::bgp::filtering::{Filtering, Trace};
use crate::bgp::route::Route;
use routeproof_model::routing::NodeId;

impl Underlay {
    pub(super) fn advertise(&mut self) {
        // A static route may need the IGP to reach its gateway, so subnets go in first.
        self.advertise_each(Self::subnets);
        self.advertise_each(Self::redistributed);
    }

    fn advertise_each(&mut self, list: impl Fn(&Self, NodeId, &Igp) -> Vec<(Ipv4Net, Advertisement)>) {
        let configs = Arc::clone(&self.configs);
        for slot in 0..self.igps.len() {
            let protocol = self.igps[slot].0.protocol;
            let speakers = configs.routers.iter().enumerate();
            let speakers =
                speakers.filter_map(|(index, router)| Some((NodeId::new(index), router.igp(protocol)?)));
            let all: Vec<_> = speakers.flat_map(|(router, igp)| list(self, router, igp)).collect();
            for (prefix, advertisement) in all {
                self.lengths |= 1 << prefix.prefix_len();
                let advertised = self.igps[slot].1.entry(prefix).or_default();
                advertised.advertisements.push(advertisement);
                advertised.routes.take();
            }
        }
    }

    fn subnets(&self, router: NodeId, igp: &Igp) -> Vec<(Ipv4Net, Advertisement)> {
        let ports = igp.ports.iter().filter(|port| self.is_up(Port { router, interface: port.interface }));
        let subnets = ports.map(|port| {
            (port.stub.0, Advertisement::Internal { router, area: port.area, cost: port.stub.1 })
        });
        let graphs = self.igps.iter().filter(|(graph, _)| graph.protocol == igp.protocol);
        let defaults = graphs.flat_map(|(graph, _)| graph.stub_defaults(router));
        subnets.chain(defaults.map(|advertisement| (Ipv4Net::default(), advertisement))).collect()
    }

    fn redistributed(&self, router: NodeId, igp: &Igp) -> Vec<(Ipv4Net, Advertisement)> {
        let config = &self.configs.routers[router.index()];
        let mut taken = Vec::new();
        for statement in igp.redistributions.iter().filter(|statement| statement.from <= Protocol::Static) {
            let entries = self.routes_from(router, statement.from).into_iter();
            // OSPF takes a default route only through `default-information originate`.
            let entries =
                entries.filter(|entry| entry.prefix.prefix_len() > 0 || igp.protocol == Protocol::Rip);
            taken.extend(entries.map(|entry| (statement, entry)));
        }
        if let Some((statement, always)) = &igp.default_route {
            let default = Ipv4Net::default();
            let held = self.exact(router, default).filter(|entry| entry.protocol <= Protocol::Static);
            let entry = held.or(always.then(|| Entry::new(default, Protocol::Static, 1)));
            taken.extend(entry.map(|entry| (statement, entry)));
        }
        taken
            .into_iter()
            .filter_map(|(statement, entry)| external(router, config, igp, statement, entry))
            .collect()
    }
}

fn external(
    router: NodeId,
    config: &Router,
    igp: &Igp,
    statement: &Redistribution,
    entry: Entry,
) -> Option<(Ipv4Net, Advertisement)> {
    let mut route = Route {
        med: statement.metric,
        tag: statement.tag.unwrap_or(entry.tag),
        next_hop: entry.gateway,
        ..Route::default()
    };
    let filtering = Filtering {
        protocol: entry.protocol,
        interface: entry.interface,
        ..Filtering::new(config, entry.prefix)
    };
    let requests = filtering.apply(statement.map.as_deref(), &mut route, &mut Trace::default())?;
    let metric = route.med.unwrap_or(match igp.protocol {
        Protocol::Ospf if entry.prefix.prefix_len() > 0 => 20,
        // For IOS, from the table of default metrics at ccie.lmd.in.ua/tag/redistribution.
        Protocol::Isis => 0,
        _ => 1,
    });
    let adds_distance = requests.adds_distance.unwrap_or(statement.adds_distance);
    Some((entry.prefix, Advertisement::External { router, metric, adds_distance, tag: route.tag }))
}

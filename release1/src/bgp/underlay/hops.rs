//! Where a packet goes next.

use std::net::Ipv4Addr;

use super::{Entry, MAX_RECURSION, Port, Underlay, Wiring, may_share_wire};
use crate::bgp::config::Protocol;
use routeproof_model::routing::NodeId;

/// One step of a packet.
#[derive(Clone, Copy, Debug)]
pub struct Hop {
    pub out: Port,
    /// The address on the wire that it is sent to.
    pub gateway: Ipv4Addr,
    /// The port that has that address, if its router has a config.
    pub into: Option<Port>,
}

impl Underlay {
    /// The steps that a router may take towards an address.
    pub fn hops(&self, wiring: &Wiring, router: NodeId, address: Ipv4Addr) -> Vec<Hop> {
        let mut target = address;
        for _ in 0..=MAX_RECURSION {
            let Some(entry) = self.lookup(router, target) else { break };
            target = entry.gateway.unwrap_or(target);
            if entry.gateway.is_none() || entry.interface.is_some() {
                return self.hops_along(wiring, router, &entry, target);
            }
        }
        Vec::new()
    }

    fn hops_along(&self, wiring: &Wiring, router: NodeId, entry: &Entry, gateway: Ipv4Addr) -> Vec<Hop> {
        if entry.protocol > Protocol::Static {
            let arcs = self.first_hops(router, entry).into_iter();
            return arcs.map(|arc| Hop { out: arc.from, gateway: arc.gateway, into: Some(arc.to) }).collect();
        }
        let routers = &self.configs.routers;
        let hop = entry.interface.map(|interface| {
            let out = Port { router, interface };
            let owner =
                wiring.owners(gateway).iter().copied().find(|&owner| may_share_wire(routers, out, owner));
            let across = || wiring.across(routers, out, *out.of(routers).addresses.first()?).next();
            Hop {
                out,
                gateway,
                into: owner.or_else(|| (entry.protocol != Protocol::Connected).then(across)?),
            }
        });
        hop.into_iter().collect()
    }

    /// How many steps a packet takes to an address, as far as the configs show its way.
    pub fn hop_count(&self, wiring: &Wiring, mut router: NodeId, address: Ipv4Addr) -> u8 {
        let mut count = 0;
        while count < u8::MAX && !wiring.owns(router, address) {
            count += 1;
            match self.hops(wiring, router, address).first().and_then(|hop| hop.into) {
                Some(next) => router = next.router,
                None => break,
            }
        }
        count
    }
}

//! Who owns each address, and which interfaces share a wire.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::bgp::config::{Interface, Router};
use routeproof_model::routing::NodeId;

/// An interface of a router.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Port {
    pub router: NodeId,
    pub interface: usize,
}

impl Port {
    pub fn of(self, routers: &[Router]) -> &Interface {
        &routers[self.router.index()].interfaces[self.interface]
    }
}

/// A physical link: two ports, or one that leads to an external neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cable {
    Between(Port, Port),
    Outward(Port, NodeId),
}

impl Cable {
    pub fn between(a: Port, b: Port) -> Self {
        Self::Between(a.min(b), a.max(b))
    }

    pub fn ends(self) -> [NodeId; 2] {
        match self {
            Self::Between(a, b) => [a.router, b.router],
            Self::Outward(port, neighbour) => [port.router, neighbour],
        }
    }

    pub fn ports(self) -> impl Iterator<Item = Port> {
        match self {
            Self::Between(a, b) => [Some(a), Some(b)],
            Self::Outward(port, _) => [Some(port), None],
        }
        .into_iter()
        .flatten()
    }
}

/// The ports by address and by subnet.
#[derive(Debug, Default)]
pub struct Wiring {
    owners: FxHashMap<Ipv4Addr, SmallVec<[Port; 1]>>,
    subnets: FxHashMap<Ipv4Net, SmallVec<[Port; 2]>>,
}

impl Wiring {
    pub fn new(routers: &[Router]) -> Self {
        let mut wiring = Self::default();
        for (index, router) in routers.iter().enumerate() {
            for (interface, config) in router.interfaces.iter().enumerate() {
                let port = Port { router: NodeId::new(index), interface };
                for address in &config.addresses {
                    wiring.owners.entry(address.addr()).or_default().push(port);
                    wiring.subnets.entry(address.trunc()).or_default().push(port);
                }
            }
        }
        wiring
    }

    pub fn owners(&self, address: Ipv4Addr) -> &[Port] {
        self.owners.get(&address).map_or(&[], |ports| ports)
    }

    pub fn owns(&self, router: NodeId, address: Ipv4Addr) -> bool {
        self.owners(address).iter().any(|port| port.router == router)
    }

    /// The ports of other routers on the subnet that a port has this address in.
    pub fn across<'a>(
        &'a self,
        routers: &'a [Router],
        port: Port,
        address: Ipv4Net,
    ) -> impl Iterator<Item = Port> {
        let members = self.subnets.get(&address.trunc()).into_iter().flatten().copied();
        members.filter(move |&other| may_share_wire(routers, port, other))
    }

    /// Every interface's subnet, in no order.
    pub fn subnets(&self) -> impl Iterator<Item = Ipv4Net> {
        self.subnets.keys().copied()
    }

    /// Whether a prefix lies inside an interface's subnet.
    pub fn encloses(&self, prefix: Ipv4Net) -> bool {
        std::iter::successors(Some(prefix), Ipv4Net::supernet).any(|outer| self.subnets.contains_key(&outer))
    }
}

/// Whether nothing rules out that two ports are plugged together.
pub fn may_share_wire(routers: &[Router], a: Port, b: Port) -> bool {
    let (first, second) = (a.of(routers), b.of(routers));
    let apart = first.wire.as_ref().zip(second.wire.as_ref()).is_some_and(|(one, other)| one != other);
    a.router != b.router && !first.loopback && !second.loopback && !apart
}

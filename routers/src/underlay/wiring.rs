//! Who owns each address, and which interfaces share a wire.

use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::prefixes::covering;
use crate::tables::{Port, TableId, Tables};

/// A physical link: two ports, or one that leads to an external neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cable {
    Between(Port, Port),
    Outward(Port, usize),
}

impl Cable {
    pub fn between(a: Port, b: Port) -> Self {
        Self::Between(a.min(b), a.max(b))
    }

    pub fn ports(self) -> impl Iterator<Item = Port> {
        let ports = match self {
            Self::Between(a, b) => [Some(a), Some(b)],
            Self::Outward(port, _) => [Some(port), None],
        };
        ports.into_iter().flatten()
    }
}

/// The ports by address, by subnet and by wire.
#[derive(Debug, Default)]
pub struct Wiring {
    owners: FxHashMap<IpAddr, SmallVec<[Port; 1]>>,
    shut_owners: FxHashMap<IpAddr, SmallVec<[Port; 1]>>,
    subnets: FxHashMap<IpNet, SmallVec<[Port; 2]>>,
    wires: FxHashMap<String, SmallVec<[Port; 2]>>,
}

impl Wiring {
    pub fn new(tables: &Tables) -> Self {
        let mut wiring = Self::default();
        for (port, interface) in tables.ports() {
            for address in &interface.addresses {
                wiring.owners.entry(address.addr()).or_default().push(port);
                wiring.subnets.entry(address.trunc()).or_default().push(port);
            }
            interface.wire.iter().for_each(|wire| wiring.wires.entry(wire.clone()).or_default().push(port));
        }
        for (router, config) in tables.routers().iter().enumerate() {
            for (interface, config) in config.interfaces.iter().enumerate().filter(|(_, one)| one.shut) {
                let addresses = config.addresses.iter();
                addresses.for_each(|own| {
                    wiring.shut_owners.entry(own.addr()).or_default().push(Port { router, interface })
                });
            }
        }
        wiring
    }

    /// The ports that have an address, and are shut down.
    pub fn shut_owners(&self, address: IpAddr) -> &[Port] {
        self.shut_owners.get(&address).map_or(&[], |ports| ports)
    }

    pub fn owners(&self, address: IpAddr) -> &[Port] {
        self.owners.get(&address).map_or(&[], |ports| ports)
    }

    pub fn owns(&self, tables: &Tables, table: TableId, address: IpAddr) -> bool {
        self.owners(address).iter().any(|&port| tables.table_of(port) == tables.host(table))
    }

    /// The ports of other tables that a port is joined to: by a subnet of either family, or by a named wire.
    pub fn across(&self, tables: &Tables, port: Port) -> Vec<Port> {
        let interface = tables.interface(port);
        let by_subnet = interface.addresses.iter().flat_map(|&address| self.on_subnet(tables, port, address));
        let by_wire = interface.wire.iter().filter_map(|wire| self.wires.get(wire)).flatten().copied();
        by_subnet.chain(by_wire.filter(|&other| may_share_wire(tables, port, other))).unique().collect()
    }

    /// Those on the subnet of one of a port's addresses. Where VRFs reuse a subnet, each keeps to its own name.
    pub fn on_subnet(&self, tables: &Tables, port: Port, address: IpNet) -> Vec<Port> {
        let members = self.subnets.get(&address.trunc()).map_or(&[][..], |ports| ports);
        let others = members.iter().copied().filter(|&other| may_share_wire(tables, port, other));
        let others = others.filter(|&other| !tables.interface(other).addresses.contains(&address));
        let name = |port: Port| &tables.vrf(tables.table_of(port)).name;
        let is_reused =
            members.len() > 2 && self.owners(address.addr()).iter().any(|&twin| name(twin) != name(port));
        let is_wired =
            |other: Port| tables.interface(other).wire.is_some() && tables.interface(port).wire.is_some();
        others.filter(|&other| !is_reused || is_wired(other) || name(other) == name(port)).collect()
    }

    /// Every interface's subnet, in no order.
    pub fn subnets(&self) -> impl Iterator<Item = IpNet> {
        self.subnets.keys().copied()
    }

    /// Whether a prefix lies inside an interface's subnet.
    pub fn encloses(&self, prefix: IpNet) -> bool {
        let mut outer =
            covering(prefix.addr()).skip(usize::from(prefix.max_prefix_len() - prefix.prefix_len()));
        outer.any(|outer| self.subnets.contains_key(&outer))
    }
}

/// Whether nothing rules out that two ports are plugged together.
pub fn may_share_wire(tables: &Tables, a: Port, b: Port) -> bool {
    let (first, second) = (tables.interface(a), tables.interface(b));
    let apart = first.wire.as_ref().zip(second.wire.as_ref()).is_some_and(|(one, other)| one != other);
    tables.table_of(a) != tables.table_of(b) && !first.loopback && !second.loopback && !apart
}

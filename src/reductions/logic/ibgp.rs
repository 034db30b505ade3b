//! The NOR gate in iBGP, as FRR configs, over the IGP topology of the IB algorithm (thesis, section 3.4).
//!
//! A gate is a route reflector with one client, its egress point. It peers with its inputs, and their egress
//! points are nearer than its own. A route from a peer is not passed to peers, so they hear from the gate
//! exactly when it hears from no input.

use std::net::Ipv4Addr;
use std::path::Path;

use itertools::Itertools;

use super::Technology;
use super::netlist::{Gate, Netlist};
use crate::Error;
use crate::write::write_folder;

const INNER_AS: u32 = 65000;
const ORIGIN_AS: u32 = 65001;
const PREFIX: &str = "192.0.2.0/24";
const FIRST_LINK: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 0);
const FIRST_LOOPBACK: Ipv4Addr = Ipv4Addr::new(172, 16, 0, 1);

pub(super) struct Reflectors;

impl Technology for Reflectors {
    /// The IGP has a link for each pair of a router and an egress point.
    fn capacity(&self) -> usize {
        500
    }

    fn receiver(&self, gate: Gate) -> String {
        format!("g{}", gate.0)
    }

    fn write(&self, netlist: &Netlist, out: &Path) -> Result<(), Error> {
        let mut lab = Lab::default();
        let origin = lab.router("d".to_owned(), ORIGIN_AS);
        let exits =
            netlist.gates().map(|(gate, _)| lab.router(format!("e{}", gate.0), INNER_AS)).collect_vec();
        let gates = netlist.gates().map(|(gate, _)| lab.router(self.receiver(gate), INNER_AS)).collect_vec();
        for (gate, inputs) in netlist.gates() {
            lab.external_session(exits[gate.0], origin);
            lab.client_session(exits[gate.0], gates[gate.0]);
            lab.rank(gates[gate.0], inputs.iter().chain([&gate]).map(|it| exits[it.0]), &exits);
        }
        let wires = netlist.gates().flat_map(|(to, inputs)| inputs.iter().map(move |&from| (from, to)));
        for (a, b) in wires.map(|(from, to)| (from.min(to).0, from.max(to).0)).unique() {
            lab.internal_session(gates[a], gates[b]);
        }
        for probe in &netlist.probes {
            let router = lab.router(probe.name.clone(), INNER_AS);
            lab.internal_session(router, gates[probe.gate.0]);
            lab.rank(router, [exits[probe.gate.0]].into_iter(), &exits);
        }
        write_folder(out, lab.routers.iter().map(|router| (format!("{}.conf", router.name), router.config())))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RouterId(usize);

struct Router {
    name: String,
    number: u32,
    loopback: Ipv4Addr,
    interfaces: Vec<String>,
    neighbours: String,
    address_family: String,
}

#[derive(Default)]
struct Lab {
    routers: Vec<Router>,
    links: usize,
}

fn offset(first: Ipv4Addr, by: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits(first.to_bits() + by as u32)
}

impl Lab {
    fn router(&mut self, name: String, number: u32) -> RouterId {
        let loopback = offset(FIRST_LOOPBACK, self.routers.len());
        let (interfaces, neighbours, address_family) = Default::default();
        self.routers.push(Router { name, number, loopback, interfaces, neighbours, address_family });
        RouterId(self.routers.len() - 1)
    }

    /// Gives the addresses of the two ends. A link with a cost is in the IGP.
    fn link(&mut self, ends: [RouterId; 2], cost: Option<usize>) -> [Ipv4Addr; 2] {
        let addresses = [1, 2].map(|host| offset(FIRST_LINK, 4 * self.links + host));
        self.links += 1;
        let ospf = cost.map_or_else(String::new, |cost| {
            format!(" ip ospf area 0\n ip ospf network point-to-point\n ip ospf cost {cost}\n")
        });
        for (end, address) in ends.into_iter().zip(addresses) {
            let interfaces = &mut self.routers[end.0].interfaces;
            interfaces
                .push(format!("interface eth{}\n ip address {address}/30\n{ospf}!\n", interfaces.len()));
        }
        addresses
    }

    /// The IB algorithm: a link to each egress point, which costs its rank plus their number. Any two links
    /// cost more than any one.
    fn rank(&mut self, router: RouterId, best: impl Iterator<Item = RouterId>, exits: &[RouterId]) {
        for (rank, exit) in (1..).zip(best.chain(exits.iter().copied()).unique()) {
            self.link([router, exit], Some(rank + exits.len()));
        }
    }

    fn external_session(&mut self, exit: RouterId, origin: RouterId) {
        let [inner, outer] = self.link([exit, origin], None);
        self.routers[exit.0].neighbours += &format!(" neighbor {outer} remote-as {ORIGIN_AS}\n");
        self.routers[origin.0].neighbours += &format!(" neighbor {inner} remote-as {INNER_AS}\n");
    }

    fn internal_session(&mut self, a: RouterId, b: RouterId) {
        for (here, there) in [(a, b), (b, a)] {
            let peer = self.routers[there.0].loopback;
            self.routers[here.0].neighbours +=
                &format!(" neighbor {peer} remote-as {INNER_AS}\n neighbor {peer} update-source lo\n");
        }
    }

    fn client_session(&mut self, exit: RouterId, reflector: RouterId) {
        self.internal_session(exit, reflector);
        for (here, there, setting) in
            [(exit, reflector, "next-hop-self"), (reflector, exit, "route-reflector-client")]
        {
            let peer = self.routers[there.0].loopback;
            self.routers[here.0].address_family += &format!("  neighbor {peer} {setting}\n");
        }
    }
}

impl Router {
    fn config(&self) -> String {
        let Self { name, number, loopback, neighbours, address_family, .. } = self;
        let (routing, network) = if *number == ORIGIN_AS {
            (format!("ip route {PREFIX} blackhole\n"), format!("  network {PREFIX}\n"))
        } else {
            let interface = format!("interface lo\n ip address {loopback}/32\n ip ospf area 0\n");
            (format!("{interface}!\nrouter ospf\n ospf router-id {loopback}\n"), String::new())
        };
        format!(
            "hostname {name}\n!\n{}{routing}!\nrouter bgp {number}\n bgp router-id {loopback}\n \
             no bgp ebgp-requires-policy\n{neighbours} address-family ipv4 unicast\n\
             {network}{address_family} exit-address-family\n!\n",
            self.interfaces.concat()
        )
    }
}

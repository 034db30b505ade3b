//! Addresses that the operating system sets, inferred from the `neighbor` statements at both ends.

use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::agreement::{expects, presented};
use crate::config::{Bgp, Configs, Family, Interface, Neighbor, Peer, Reach, RemoteAs, bits};

/// A `neighbor` statement of a default VRF that names an address.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Statement {
    router: usize,
    index: usize,
    peer: IpAddr,
}

/// Adds the interfaces that sessions imply, and says so where that rests on an assumption.
pub fn add_interfaces(configs: &mut Configs) {
    add_named(configs);
    if !configs.routers.iter().any(|router| router.addresses_elsewhere) {
        return;
    }
    let subnets = configs.routers.iter().enumerate().flat_map(|(index, router)| {
        router.interfaces.iter().flat_map(|one| &one.addresses).map(move |own| (own.addr(), (index, *own)))
    });
    let owners: FxHashMap<IpAddr, (usize, IpNet)> = subnets.collect();
    let all = configs.routers.iter().enumerate().flat_map(|(router, config)| {
        let neighbors = config.vrfs[0].bgp.iter().flat_map(|bgp| bgp.neighbors.iter().enumerate());
        neighbors.filter_map(move |(index, neighbor)| match neighbor.peer {
            Peer::Address(peer) => Some(Statement { router, index, peer }),
            _ => None,
        })
    });
    let all = all.collect_vec();
    let partners = |near: Statement| {
        let fitting = all.iter().filter_map(|&far| Some((closeness(configs, &owners, near, far)?, far)));
        fitting.max_set_by_key(|&(closeness, _)| closeness)
    };
    let (mut added, mut unclear, mut assumed) = (Vec::new(), Vec::new(), 0);
    for &near in all.iter().filter(|near| lacks_address(configs, **near)) {
        match partners(near)[..] {
            [] => added.push((near, None, Family::of(near.peer).width() - 1)),
            [(length, far)] if partners(far).len() == 1 && partners(far)[0].1 == near => {
                added.push((
                    near,
                    Some(far.peer),
                    owners.get(&near.peer).map_or(length, |(_, subnet)| subnet.prefix_len()),
                ));
                assumed += usize::from(near.router < far.router || !lacks_address(configs, far));
            }
            _ => unclear.push(near),
        }
    }
    added.into_iter().for_each(|(near, own, length)| add_address(configs, near, own, length));
    for near in unclear {
        let line = parts(configs, near).1.line.clone();
        configs.warnings.push(
            line.warning("no file gives the router's addresses, and several pairings fit its session", ""),
        );
        configs.routers[near.router].vrfs[0].unknown.push((Reach::Everything, line));
    }
    if assumed > 0 {
        let sessions = if assumed == 1 { "1 session".to_owned() } else { format!("{assumed} sessions") };
        configs
            .assumed
            .push(format!("assuming the one pairing that fits {sessions} whose addresses no file gives"));
    }
}

/// An unnumbered session may name an interface that has no block of its own.
fn add_named(configs: &mut Configs) {
    for router in &mut configs.routers {
        for (vrf, config) in router.vrfs.iter().enumerate() {
            for neighbor in config.bgp.iter().flat_map(|bgp| &bgp.neighbors) {
                if let Peer::Interface(name) = &neighbor.peer
                    && !router.interfaces.iter().any(|known| known.name == *name)
                {
                    router.interfaces.push(Interface { name: name.clone(), vrf, ..Interface::default() });
                }
            }
        }
    }
}

fn parts(configs: &Configs, statement: Statement) -> (&Bgp, &Neighbor) {
    let bgp =
        configs.routers[statement.router].vrfs[0].bgp.as_ref().expect("the statement came from this process");
    (bgp, &bgp.neighbors[statement.index])
}

fn lacks_address(configs: &Configs, near: Statement) -> bool {
    let router = &configs.routers[near.router];
    let mut addresses = router.interfaces.iter().flat_map(|one| &one.addresses);
    let has_source = matches!(parts(configs, near).1.source, Some(Ok(own)) if addresses.clone().any(|one| one.addr() == own));
    router.addresses_elsewhere && !has_source && !addresses.any(|own| own.contains(&near.peer))
}

fn is_remote(neighbor: &Neighbor) -> bool {
    neighbor.source.is_some() || neighbor.multihop.is_some()
}

/// How well two statements fit as the ends of one session: the bits that their addresses share.
fn closeness(
    configs: &Configs,
    owners: &FxHashMap<IpAddr, (usize, IpNet)>,
    a: Statement,
    b: Statement,
) -> Option<u8> {
    let accepts = |near: Statement, far: Statement| {
        let ((bgp, neighbor), (other, back)) = (parts(configs, near), parts(configs, far));
        let may_own = owners
            .get(&near.peer)
            .map_or(configs.routers[far.router].addresses_elsewhere, |owner| owner.0 == far.router);
        let remote = if let RemoteAs::Number(asn) = back.remote_as { asn } else { bgp.asn };
        may_own && expects(bgp, neighbor, presented(other, back, remote))
    };
    if a.router == b.router
        || a.peer == b.peer
        || a.peer.is_ipv4() != b.peer.is_ipv4()
        || !accepts(a, b)
        || !accepts(b, a)
    {
        return None;
    }
    let names = |near: Statement, far: Statement| near.peer == IpAddr::from(parts(configs, far).0.router_id);
    let shared = (bits(a.peer) ^ bits(b.peer)).leading_zeros() as u8;
    match [a, b].map(|end| is_remote(parts(configs, end).1)) {
        [false, false] => (shared >= Family::of(a.peer).width() / 2).then_some(shared),
        _ => Some(u8::from(names(a, b)) + u8::from(names(b, a))),
    }
}

fn add_address(configs: &mut Configs, near: Statement, own: Option<IpAddr>, length: u8) {
    let (bgp, neighbor) = parts(configs, near);
    let (line, width) = (neighbor.line.clone(), Family::of(near.peer).width());
    let is_remote = is_remote(neighbor) || (own.is_none() && expects(bgp, neighbor, bgp.asn));
    let own = own.unwrap_or_else(|| Family::of(near.peer).address(bits(near.peer) ^ 1 << (128 - width)));
    let router = &mut configs.routers[near.router];
    if is_remote {
        // The routes between the two ends are the operating system's too.
        router.vrfs[0].bgp.iter_mut().for_each(|bgp| bgp.neighbors[near.index].source = Some(Ok(own)));
        router.vrfs[0].unknown.push((Reach::Underlay, line));
    }
    let length = if is_remote { width } else { length };
    match router.interfaces.iter_mut().flat_map(|one| &mut one.addresses).find(|known| known.addr() == own) {
        Some(known) => *known = IpNet::new_assert(own, length.min(known.prefix_len())),
        None => router.interfaces.push(Interface {
            name: format!("the interface with {own}"),
            loopback: is_remote,
            addresses: vec![IpNet::new_assert(own, length)],
            ..Interface::default()
        }),
    }
}

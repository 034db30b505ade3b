//! Writes the external neighbours that announce something as routers of their own.

use ipnet::Ipv4Net;
use itertools::Itertools;
use routeproof_release1::bgp::BgpNetwork;
use routeproof_release1::bgp::config::{Origin, Peer};
use routeproof_release1::bgp::external::{Neighbour, Update};

use super::text::{Text, say};
use crate::Error;

/// The name and config of each.
pub(super) fn write(network: &BgpNetwork) -> Result<Vec<(String, String)>, Error> {
    let announcing = network.outside().neighbours.iter().filter(|neighbour| !neighbour.fixed.is_empty());
    let by_address = announcing
        .into_group_map_by(|neighbour| &neighbour.peer)
        .into_iter()
        .sorted_by_key(|&(peer, _)| peer);
    by_address.map(|(peer, sessions)| Ok((peer.to_string(), router(network, peer, &sessions)?))).collect()
}

fn router(network: &BgpNetwork, peer: &Peer, sessions: &[&Neighbour]) -> Result<String, Error> {
    let refuse =
        |cause: &str| Error::Usage(format!("the neighbour {peer} cannot be written as a router: {cause}"));
    let own = address_of(network, peer, sessions[0])
        .ok_or_else(|| refuse("it is not on a subnet of its partner"))?;
    let updates = || sessions.iter().flat_map(|session| session.fixed.values());
    let id = updates().map(|update| update.router_id.unwrap_or(own.addr())).all_equal_value();
    let id = id.map_err(|_| refuse("its announcements have different router ids"))?;
    let asn = updates()
        .map(|update| update.path[0])
        .all_equal_value()
        .map_err(|_| refuse("its paths start with different ASes"))?;

    let mut text = Text::new(&format!("as{asn}"));
    say!(text, "interface eth0\n ip address {own}\nexit\n!\nroute-map NOTHING deny 1\nexit\n!");
    for (index, session) in sessions.iter().enumerate() {
        for ((prefix, update), sequence) in session.fixed.iter().zip(1..) {
            say!(text, "ip prefix-list ONLY-{index}-{sequence} seq 1 permit {prefix}");
            say!(
                text,
                "route-map OUT-{index} permit {sequence}\n match ip address prefix-list ONLY-{index}-{sequence}"
            );
            attributes(&mut text, update);
            say!(text, "exit\n!");
        }
    }
    say!(text, "router bgp {asn}\n bgp router-id {id}\n no bgp network import-check");
    let partners = sessions
        .iter()
        .filter_map(|session| session.partner().1.zip(Some(session.partner().2)))
        .collect_vec();
    partners.iter().for_each(|(address, asn)| say!(text, " neighbor {address} remote-as {asn}"));
    for (router, address, _) in sessions.iter().map(|session| session.partner()) {
        let statements = network.configs().routers[router].bgp.iter().flat_map(|bgp| &bgp.neighbors);
        let role = statements.filter(|one| one.peer == *peer).find_map(|one| one.options.role);
        if let Some((address, (role, _))) = address.zip(role) {
            say!(text, " neighbor {address} local-role {}", role.opposite().keyword());
        }
    }
    say!(text, " address-family ipv4 unicast");
    sessions
        .iter()
        .flat_map(|session| session.fixed.keys())
        .unique()
        .for_each(|prefix| say!(text, "  network {prefix}"));
    for (index, (address, _)) in partners.iter().enumerate() {
        say!(
            text,
            "  neighbor {address} route-map NOTHING in\n  neighbor {address} route-map OUT-{index} out"
        );
    }
    say!(text, " exit-address-family\nexit");
    Ok(text.0)
}

/// The neighbour's address, with the length of the subnet that it shares with its partner.
fn address_of(network: &BgpNetwork, peer: &Peer, session: &Neighbour) -> Option<Ipv4Net> {
    let &Peer::Address(address) = peer else { return None };
    let interfaces = &network.configs().routers[session.partner().0].interfaces;
    let subnet =
        interfaces.iter().flat_map(|interface| &interface.addresses).find(|own| own.contains(&address))?;
    Some(Ipv4Net::new_assert(address, subnet.prefix_len()))
}

fn attributes(text: &mut Text, update: &Update) {
    if update.path.len() > 1 {
        say!(text, " set as-path prepend {}", update.path[1..].iter().join(" "));
    }
    update.med.into_iter().for_each(|med| say!(text, " set metric {med}"));
    if update.origin != Origin::Igp {
        say!(text, " set origin {}", update.origin.keyword());
    }
    for communities in update.communities.chunk_by(|a, b| a.is_large() == b.is_large()) {
        say!(
            text,
            " set {}community {}",
            if communities[0].is_large() { "large-" } else { "" },
            communities.iter().join(" ")
        );
    }
}

//! Logical interfaces, with their addresses and speeds.

use ipnet::IpNet;
use routeproof_routers::config::Interface;

use super::reader::{self, Read, Reader};
use super::tree::Node;
use crate::syntax::is_link_local;

impl<'a> Reader<'a, '_> {
    pub fn read_interfaces(&mut self) -> Read<()> {
        let ranges: Vec<&Node> =
            self.root.at(&["interfaces", "interface-range"]).into_iter().flat_map(Node::iter).collect();
        for port in self
            .root
            .each("interfaces")
            .filter(|port| !["interface-range", "interface-set"].contains(&port.word))
        {
            let shut = is_disabled(port)
                || ranges.iter().any(|range| is_disabled(range) && has_member(range, port.word));
            for unit in port.each("unit") {
                let name = format!("{}.{}", port.word, unit.word);
                let speed =
                    unit.setting("bandwidth").and_then(|value| rate(value.word)).or_else(|| self.speed(port));
                let families =
                    || ["inet", "inet6"].into_iter().filter_map(|family| unit.at(&["family", family]));
                let hidden = families().flat_map(Node::iter).find(|setting| {
                    ["dhcp", "dhcp-client", "dhcpv6-client", "unnumbered-address", "negotiate-address"]
                        .contains(&setting.word)
                });
                let description = unit.setting("description").or(port.setting("description"));
                let interface = Interface {
                    name: name.clone(),
                    shut: shut || is_disabled(unit),
                    loopback: port.word == "lo0",
                    addresses: families().map(addresses).collect::<Read<Vec<_>>>()?.concat(),
                    hidden_address: hidden.map(|setting| self.line(setting)),
                    description: description.map_or("", |text| text.word).to_owned(),
                    tunnels: unit.at(&["family", "mpls"]).is_some(),
                    bandwidth: speed.map(|bits| bits / 1000),
                    ..Interface::default()
                };
                self.interface_numbers.insert(name, self.interfaces.len());
                self.interfaces.push(interface);
            }
        }
        Ok(())
    }

    /// The interface that a protocol names. With no unit, it means unit 0.
    pub fn interface(&self, name: &str) -> Option<usize> {
        self.interface_numbers.get(name).or_else(|| self.interface_numbers.get(&format!("{name}.0"))).copied()
    }

    /// In bit/s. An `et` port may run at any of several speeds, so its name does not tell.
    fn speed(&self, port: &Node) -> Option<u64> {
        let single = |port: &Node| {
            let by_name = match port.word.split('-').next() {
                Some("fe") => "100m",
                Some("ge" | "irb" | "vlan") => "1g",
                Some("xe") => "10g",
                _ => "",
            };
            port.setting("speed").and_then(|speed| rate(speed.word)).or(rate(by_name))
        };
        if !port.word.starts_with("ae") {
            return single(port);
        }
        let joins = |member: &&Node| {
            ["gigether-options", "ether-options"]
                .iter()
                .any(|options| member.at(&[options, "802.3ad", port.word]).is_some())
        };
        let speeds: Option<Vec<u64>> = self.root.each("interfaces").filter(joins).map(single).collect();
        speeds?.into_iter().reduce(u64::saturating_add)
    }
}

pub(super) fn is_disabled(node: &Node) -> bool {
    node.choice(|word| ["disable", "enable"].contains(&word)).is_some_and(|choice| choice.word == "disable")
}

/// The primary address comes first: the one so marked, or else the lowest.
fn addresses(family: &Node) -> Read<Vec<IpNet>> {
    let mut addresses = Vec::new();
    for entry in family.each("address") {
        let address = reader::prefix(entry.word).ok_or_else(|| entry.expected("an address"))?;
        if !is_link_local(address.addr()) && !address.addr().is_loopback() {
            addresses.push((!entry.has("primary"), address.addr(), address));
        }
    }
    addresses.sort();
    Ok(addresses.into_iter().map(|(.., address)| address).collect())
}

/// `10g`, `100m` or a plain number, in bit/s.
pub(super) fn rate(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let power =
        ["", "k", "m", "g", "t"].iter().position(|unit| text[digits.len()..].eq_ignore_ascii_case(unit))?;
    digits.parse::<u64>().ok()?.checked_mul(1000u64.pow(power as u32)).filter(|&rate| rate >= 1000)
}

fn has_member(range: &Node, name: &str) -> bool {
    let place = |name: &str| {
        let (kind, numbers) = name.split_once('-')?;
        Some((
            kind.to_owned(),
            numbers.split('/').map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>()?,
        ))
    };
    let listed = |member: &Node| glob::Pattern::new(member.word).is_ok_and(|pattern| pattern.matches(name));
    let spanned = |first: &Node| {
        let last = first.setting("to").and_then(|last| place(last.word));
        place(first.word).is_some_and(|first| (Some(first)..=last).contains(&place(name)))
    };
    range.each("member").any(listed) || range.each("member-range").any(spanned)
}

//! Interfaces: their addresses, VRFs and bandwidths, and whether they are up.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use routeproof_files::InputError;
use routeproof_routers::config::{Line, Reach};

use super::builder::Builder;
use crate::modal::dialect::split_name;
use crate::modal::host::Host;
use crate::modal::settings::{Section, numbers};
use crate::modal::syntax::{Effect, Statement};

impl<'a> Builder<'_, 'a> {
    pub(super) fn add_interfaces(&mut self, host: &Host) -> Result<(), InputError> {
        let settings = self.settings;
        for (name, section) in &settings.interfaces {
            let vrf = section.get("vrf member").and_then(|member| settings.vrf_index(member.peek()?));
            let index = self.add_interface(name, vrf.unwrap_or(0));
            let doubts = self.add_addresses(index, section)?;
            let (shut, bandwidth) = (!self.is_up(name), self.bandwidth(name));
            let is_switched = self.is_switched(name);
            let interface = &mut self.interfaces[index];
            (interface.shut, interface.bandwidth) = (shut, bandwidth);
            interface.tunnels = section.is_on("mpls ip", false);
            section.get("description").map_or("", |line| line.rest()).clone_into(&mut interface.description);
            if is_switched && !std::mem::take(&mut interface.addresses).is_empty() {
                self.warn(section.head, "a switchport's addresses have no effect", name);
            } else if !shut {
                self.unknown[vrf.unwrap_or(0)].extend(doubts);
            }
        }
        for (name, stated) in &host.interfaces {
            let Some(index) = self.find_or_add(name, 0) else { continue };
            let interface = &mut self.interfaces[index];
            for address in stated.addresses.iter().filter(|address| is_routable(address.addr())) {
                if !interface.addresses.contains(address) {
                    interface.addresses.push(*address);
                }
            }
            interface.vrf =
                stated.vrf.as_ref().and_then(|vrf| settings.vrf_index(vrf)).unwrap_or(interface.vrf);
            interface.loopback |= stated.vrf.as_ref() == Some(name);
            interface.shut |= stated.shut;
            interface.hidden_address = interface.hidden_address.take().or(stated.hidden_address.clone());
            if interface.description.is_empty() {
                interface.description.clone_from(&stated.description);
            }
        }
        Ok(())
    }

    /// Returns the statements that are not modelled.
    fn add_addresses(&mut self, index: usize, section: &Section) -> Result<Vec<(Reach, Line)>, InputError> {
        let (mut addresses, mut hidden, mut doubts) = (Vec::<IpNet>::new(), None, Vec::new());
        let (mut has_primary, mut vrf) = (false, None);
        for mut statement in section.body.iter().copied() {
            let is_ipv4 = statement.key != "ipv6 address";
            match statement.key {
                "ip address" | "ipv6 address" if statement.negated && statement.is_done() => {
                    addresses.retain(|known| known.addr().is_ipv4() != is_ipv4);
                    has_primary &= !is_ipv4;
                }
                "ipv6 address" if statement.has("link-local") || statement.has("use-link-local-only") => {}
                "ip address" | "ipv6 address"
                    if !statement.peek().is_none_or(|word| word.contains(['.', ':'])) =>
                {
                    hidden = statement.is_on().then(|| statement.unknown_line());
                }
                "ip address" | "ipv6 address" => {
                    let has_mask = !statement.rest().contains('/');
                    let address = statement.prefix()?;
                    let replaces = self.dialect.interfaces.has_primary_address || has_mask;
                    has_primary &= addresses.first() != Some(&address);
                    addresses.retain(|known| *known != address);
                    if statement.has("peer") {
                        doubts.push((Reach::Everything, statement.line()));
                    } else if statement.negated || !is_routable(address.addr()) {
                        continue;
                    } else if is_ipv4 && replaces && !statement.has_option("secondary") {
                        addresses.splice(..usize::from(has_primary), [address]);
                        has_primary = true;
                    } else {
                        hidden = statement.has("eui-64").then(|| statement.line()).or(hidden);
                        addresses.push(address);
                    }
                }
                "vrf member" if !self.dialect.interfaces.are_the_systems() => {
                    let new = statement.peek().filter(|_| statement.is_on());
                    if std::mem::replace(&mut vrf, new) != new && !std::mem::take(&mut addresses).is_empty() {
                        has_primary = false;
                        self.warn(
                            statement,
                            "changing an interface's VRF removes the addresses above the line",
                            "",
                        );
                    }
                }
                "ip unnumbered" => hidden = statement.is_on().then(|| statement.line()),
                "" if statement.is_on() => {
                    let is_underlay = statement.effect == Some(Effect::Underlay);
                    doubts.push((
                        if is_underlay { Reach::Underlay } else { Reach::Everything },
                        statement.line(),
                    ));
                }
                _ => {}
            }
        }

        (self.interfaces[index].addresses, self.interfaces[index].hidden_address) = (addresses, hidden);
        Ok(doubts)
    }

    fn is_enabled(&self, name: &str) -> bool {
        let is_shut = self.dialect.interfaces.shut_by_default.contains(&split_name(name).0);
        self.settings
            .interfaces
            .get(name)
            .is_none_or(|own| !own.is_on("shutdown", is_shut && !self.is_port(own)))
    }

    fn is_port(&self, section: &Section) -> bool {
        section.body.iter().any(|statement| statement.key.starts_with("switchport") && statement.is_on())
    }

    fn is_up(&self, name: &str) -> bool {
        let rules = &self.dialect.interfaces;
        let parent = name.split_once('.').filter(|_| !rules.are_the_systems()).map(|(parent, _)| parent);
        let vlan = name.strip_prefix("vlan").and_then(|number| number.parse().ok());
        let needs_port = rules.vlans_need_ports && self.settings.interfaces[name].is_on("autostate", true);
        self.is_enabled(name)
            && parent.is_none_or(|parent| self.is_enabled(parent))
            && vlan.filter(|&vlan| needs_port && vlan != 1).is_none_or(|vlan| self.is_carried(vlan))
    }

    /// Whether a port that is up, or a tunnel, carries a VLAN.
    fn is_carried(&self, vlan: u32) -> bool {
        let lists = |statement: Statement| {
            let mut lists = statement.filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
            lists
                .next()
                .and_then(numbers)
                .is_some_and(|ranges| ranges.iter().any(|range| range.contains(&vlan)))
        };
        let carries = |section: &Section| {
            if section.get("switchport mode").is_some_and(|mode| mode.starts_with_any("trunk")) {
                let edits = section.body.iter().filter(|one| one.key == "switchport trunk allowed vlan");
                edits.fold(true, |allowed, &edit| match edit.peek() {
                    _ if edit.negated => true,
                    Some("all") => true,
                    Some("add") => allowed || lists(edit),
                    Some("remove") => allowed && !lists(edit),
                    Some("except") => !lists(edit),
                    _ => lists(edit),
                })
            } else {
                section.get("switchport access vlan").is_some_and(lists)
                    || section.body.iter().any(|one| one.key == "vxlan vlan" && lists(*one))
                    || section.head.rest().to_ascii_lowercase().starts_with("nve")
            }
        };
        let is_bundle_up = |section: &Section| {
            let group = section.get("channel-group").and_then(|group| group.peek());
            group.is_none_or(|group| self.is_enabled(&format!("port-channel{group}")))
        };
        let mut ports = self.settings.interfaces.iter();
        ports.any(|(name, section)| {
            carries(section)
                && is_bundle_up(section)
                && section.is_on("switchport", true)
                && self.is_enabled(name)
        })
    }

    fn is_switched(&self, name: &str) -> bool {
        let routed =
            self.settings.vrfs[0].last("switchport default mode routed").is_some_and(|one| one.is_on());
        let kinds = self.dialect.interfaces.switched_by_default;
        kinds.contains(&split_name(name).0)
            && !name.contains('.')
            && self.settings.interfaces[name].is_on("switchport", !routed)
    }

    /// In kbit/s. A subinterface inherits from its parent, and a bundle adds up its members.
    fn bandwidth(&self, name: &str) -> Option<u64> {
        let rules = &self.dialect.interfaces;
        let value = |name: &str, key: &str| {
            self.settings.interfaces.get(name)?.get(key)?.take_value::<u32>().map(u64::from)
        };
        let stated = |name: &str| {
            let bandwidth = value(name, "bandwidth").map(|bandwidth| bandwidth * rules.bandwidth_unit);
            bandwidth.or(value(name, "speed").map(|speed| speed * 1000))
        };
        let by_kind = |name: &str| rules.kind(name).map(|kind| kind.1);
        let parent = name.split('.').next().filter(|_| !rules.are_the_systems()).unwrap_or(name);
        stated(name).or_else(|| stated(parent)).or_else(|| {
            if by_kind(parent) != Some(0) {
                return by_kind(parent);
            }
            let group = split_name(parent).1.parse().ok()?;
            let names = self.settings.interfaces.keys();
            let members =
                names.filter(|name| value(name, "channel-group") == Some(group) && self.is_enabled(name));
            members
                .map(|member| stated(member).or(by_kind(member)))
                .reduce(|sum, speed| Some(sum? + speed?))?
        })
    }

    /// The highest address of a VRF's loopbacks, or else of any of its interfaces.
    pub(super) fn default_router_id(&self, vrf: usize) -> Option<Ipv4Addr> {
        let interfaces = self.interfaces.iter().filter(|one| one.vrf == vrf && !one.shut);
        let addresses = interfaces.flat_map(|one| one.addresses.iter().map(|own| (one.loopback, own.addr())));
        let ipv4 = |(loopback, address)| {
            if let IpAddr::V4(address) = address { Some((loopback, address)) } else { None }
        };
        addresses.filter_map(ipv4).max().map(|(_, address)| address)
    }
}

pub(super) fn is_link_local(address: IpAddr) -> bool {
    matches!(address, IpAddr::V6(address) if address.is_unicast_link_local())
}

fn is_routable(address: IpAddr) -> bool {
    !address.is_loopback() && !is_link_local(address)
}

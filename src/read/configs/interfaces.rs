//! Interfaces and static routes.

use std::net::Ipv4Addr;

use routeproof_model::bgp::config::{Dialect, Interface, Line, Reach, StaticRoute};

use super::outline::{Block, Outline};
use super::startup::Host;
use super::statement::Statement;
use crate::Error;

/// The kinds of IOS interface, in the order that an abbreviation is tried, with their bandwidth in kbit/s.
const KINDS: [(&str, u32); 14] = [
    ("loopback", 8_000_000),
    ("ethernet", 10_000),
    ("fastethernet", 100_000),
    ("gigabitethernet", 1_000_000),
    ("tengigabitethernet", 10_000_000),
    ("twentyfivegige", 25_000_000),
    ("fortygigabitethernet", 40_000_000),
    ("hundredgige", 100_000_000),
    ("serial", 1544),
    ("tunnel", 100),
    ("port-channel", 1_000_000),
    ("pos", 155_000),
    ("vlan", 1_000_000),
    ("null", 10_000_000),
];

/// Reads an interface's name. On IOS, `Gi 0/1` and `GigabitEthernet0/1` give the same.
pub(super) fn name(statement: &mut Statement, dialect: Dialect) -> Result<String, Error> {
    let word = statement.word("an interface's name")?;
    if !dialect.is_ios() {
        return Ok(word.to_owned());
    }
    let word = word.to_ascii_lowercase();
    let (kind, mut number) = word.split_at(word.find(|c: char| c.is_ascii_digit()).unwrap_or(word.len()));
    if number.is_empty()
        && statement.peek().is_some_and(|next| next.starts_with(|c: char| c.is_ascii_digit()))
    {
        number = statement.next().unwrap_or_default();
    }
    let known =
        KINDS.iter().map(|(known, _)| *known).find(|known| !kind.is_empty() && known.starts_with(kind));
    Ok(format!("{}{number}", known.unwrap_or(kind)))
}

/// An IOS interface's bandwidth in kbit/s, where nothing sets it.
pub(super) fn default_bandwidth(name: &str) -> Option<u32> {
    KINDS.iter().find(|(kind, _)| name.starts_with(kind)).map(|&(_, bandwidth)| bandwidth)
}

/// The interfaces that are up and in the default VRF.
pub(super) struct Ports<'o, 'a> {
    pub(super) interfaces: Vec<Interface>,
    /// By interface, its statements if it has any.
    pub(super) blocks: Vec<Option<&'o Block<'a>>>,
    outline: &'o Outline<'a>,
}

impl<'o, 'a> Ports<'o, 'a> {
    pub(super) fn new(
        outline: &'o Outline<'a>,
        host: &Host,
        unsupported: &mut Vec<(Reach, Line)>,
    ) -> Result<Self, Error> {
        let mut ports = Self { interfaces: Vec::new(), blocks: Vec::new(), outline };
        for (name, block) in &outline.interfaces {
            if let Some(interface) = interface(name, block, unsupported)? {
                ports.interfaces.push(interface);
                ports.blocks.push(Some(block));
            }
        }
        for (name, address) in &host.addresses {
            let addresses = ports.find_or_add(name).map(|index| &mut ports.interfaces[index].addresses);
            addresses
                .into_iter()
                .filter(|known| !known.contains(address))
                .for_each(|known| known.push(*address));
        }
        for (name, wire) in &host.wires {
            ports
                .find_or_add(name)
                .into_iter()
                .for_each(|index| ports.interfaces[index].wire = Some(wire.clone()));
        }
        Ok(ports)
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.interfaces.iter().position(|interface| interface.name == name)
    }

    /// Under FRR and Quagga, an interface exists without being configured.
    pub(super) fn find_or_add(&mut self, name: &str) -> Option<usize> {
        if self.find(name).is_none()
            && !self.outline.dialect.is_ios()
            && !self.outline.interfaces.contains_key(name)
        {
            self.interfaces.push(blank(name));
            self.blocks.push(None);
        }
        self.find(name)
    }

    /// Reads an interface's name.
    pub(super) fn named(&self, statement: &mut Statement) -> Result<Option<usize>, Error> {
        Ok(self.find(&name(statement, self.outline.dialect)?))
    }

    /// The highest address of a loopback, or else of any interface.
    pub(super) fn default_router_id(&self) -> Option<Ipv4Addr> {
        let addresses =
            self.interfaces.iter().flat_map(|one| one.addresses.iter().map(|own| (one.loopback, own.addr())));
        addresses.max().map(|(_, address)| address)
    }

    pub(super) fn static_routes(
        &mut self,
        unsupported: &mut Vec<(Reach, Line)>,
    ) -> Result<Vec<StaticRoute>, Error> {
        let mut routes: Vec<StaticRoute> = Vec::new();
        for &statement in &self.outline.statics {
            let Some(route) = self.static_route(statement, unsupported)? else { continue };
            if statement.negated {
                routes.retain(|known| {
                    (known.prefix, known.gateway, known.interface)
                        != (route.prefix, route.gateway, route.interface)
                });
            } else {
                routes.push(route);
            }
        }
        Ok(routes)
    }

    fn static_route(
        &mut self,
        mut statement: Statement,
        unsupported: &mut Vec<(Reach, Line)>,
    ) -> Result<Option<StaticRoute>, Error> {
        if statement.clone().any(|word| word == "vrf" || word == "table") {
            return Ok(None);
        }
        let (prefix, line) = (statement.prefix()?.trunc(), statement.line());
        let mut route =
            StaticRoute { prefix, gateway: None, interface: None, distance: 1, tag: 0, kernel: false, line };
        if statement.is_done() {
            return Err(statement.error("the route has no next hop"));
        }
        while let Some(word) = statement.peek() {
            if word.contains('.') && word.starts_with(|c: char| c.is_ascii_digit()) {
                route.gateway = Some(statement.address()?);
            } else if word.starts_with(|c: char| c.is_ascii_digit()) {
                route.distance = statement.value("a distance from 1 to 255")?;
            } else if statement.eat("tag") {
                route.tag = statement.number()?;
            } else if statement.eat_any("name, track, label, color") {
                statement.next();
            } else if statement.eat_any("bfd, dhcp") {
                break;
            } else if statement.eat("nexthop-vrf") || word.contains("::") {
                unsupported
                    .extend([Reach::Underlay, Reach::Prefix(prefix)].map(|reach| (reach, statement.line())));
                break;
            } else if !statement.eat_any("blackhole, reject, permanent, onlink") {
                let name = name(&mut statement, self.outline.dialect)?;
                if !name.eq_ignore_ascii_case("null0") {
                    let Some(interface) = self.find_or_add(&name) else { return Ok(None) };
                    route.interface = Some(interface);
                }
            }
        }
        Ok(Some(route))
    }
}

fn blank(name: &str) -> Interface {
    let lower = name.to_ascii_lowercase();
    let loopback = ["lo", "loopback", "dummy"]
        .contains(&lower.trim_end_matches(|c: char| c.is_ascii_digit() || c == ':'));
    Interface { name: name.to_owned(), loopback, ..Interface::default() }
}

fn interface(
    name: &str,
    block: &Block,
    unsupported: &mut Vec<(Reach, Line)>,
) -> Result<Option<Interface>, Error> {
    let mut interface = blank(name);
    let (mut up, mut in_vrf, mut doubts) = (true, false, Vec::new());
    for mut statement in block.body.iter().copied() {
        if statement.eat("shutdown") {
            up = statement.negated;
        } else if statement.eat_any("vrf forwarding, ip vrf forwarding, vrf member") {
            in_vrf = !statement.negated;
        } else if statement.eat("description") {
            statement.rest().clone_into(&mut interface.description);
        } else if statement.eat("ip address") && !statement.eat_any("dhcp, negotiated") {
            let has_slash = statement.rest().contains('/');
            let address =
                if statement.negated && statement.is_done() { None } else { Some(statement.prefix()?) };
            // With IOS's syntax, an address replaces the primary one.
            let is_primary = !has_slash && !statement.negated && !statement.eat("secondary");
            interface.addresses.retain(|known| address.is_some_and(|address| address != *known));
            match address.filter(|address| !statement.negated && !address.addr().is_loopback()) {
                _ if statement.eat("peer") => doubts.push((Reach::Everything, statement.line())),
                Some(address) if is_primary && !has_secondaries(block) => interface.addresses = vec![address],
                Some(address) if is_primary => interface.addresses.insert(0, address),
                address => interface.addresses.extend(address),
            }
        } else if statement.eat_any("ip unnumbered, ip summary-address") && !statement.negated {
            doubts.push((Reach::Underlay, statement.line()));
        }
    }
    Ok((up && !in_vrf).then(|| {
        unsupported.append(&mut doubts);
        interface
    }))
}

fn has_secondaries(block: &Block) -> bool {
    block.body.iter().any(|statement| statement.starts_with_any("ip address") && statement.count() > 4)
}

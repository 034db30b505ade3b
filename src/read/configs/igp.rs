//! OSPF, IS-IS and RIP: where each runs, at what cost, and what it redistributes.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use routeproof_model::bgp::config::{Igp, IgpPort, Line, Protocol, Reach, Redistribution};

use super::interfaces;
use super::names::Names;
use super::outline::Block;
use super::route_maps::protocol;
use super::statement::Statement;
use crate::Error;

/// The cost of an interface in IS-IS, where nothing sets it.
const DEFAULT_COST: u32 = 10;

/// The process while its statements are applied.
#[derive(Default)]
struct Draft {
    /// From `network`: an address, the bits of it that count, and the area.
    networks: Vec<(u32, u32, u32)>,
    named: Vec<usize>,
    passive_by_default: bool,
    passive: Vec<(usize, bool)>,
    /// In Mbit/s.
    reference_bandwidth: Option<u32>,
    default_metric: Option<u32>,
    area: Option<String>,
    level: Option<(bool, bool)>,
    rip_2: bool,
    classless: bool,
    unsupported: Vec<Line>,
}

/// What an interface's own statements say about one IGP.
#[derive(Default)]
struct Settings {
    area: Option<u32>,
    cost: Option<(u32, Line)>,
    /// In kbit/s.
    bandwidth: Option<u32>,
    passive: Option<bool>,
    point_to_point: bool,
    level: Option<(bool, bool)>,
    unsupported: Vec<Line>,
}

impl<'a> Names<'_, 'a> {
    pub(super) fn igp(
        &mut self,
        protocol: Protocol,
        block: &Block<'a>,
        unsupported: &mut Vec<(Reach, Line)>,
    ) -> Result<Igp, Error> {
        let (ports, redistributions, line) = (Vec::new(), Vec::new(), block.head.line());
        let mut igp =
            Igp { protocol, ports, redistributions, default_route: None, levels: (None, true), line };
        let mut draft = Draft::default();
        for &statement in &block.body {
            if !(self.process_setting(&mut draft, protocol, statement)?
                || self.import(&mut igp, statement)?
                || statement.negated)
            {
                draft.unsupported.push(statement.line());
            }
        }
        if protocol == Protocol::Rip && self.outline.dialect.is_ios() && !(draft.rip_2 && draft.classless) {
            draft.unsupported.push(igp.line.clone());
        }
        let mut levels = Vec::new();
        for index in 0..self.ports.interfaces.len() {
            let mut settings = self.interface_settings(protocol, index)?;
            let ports = self.igp_ports(&igp, &draft, &settings, index);
            if let Some(port) = ports.first() {
                draft.unsupported.append(&mut settings.unsupported);
                // An address of its own on no subnet does not say who is at the other end.
                let is_active = !port.passive && !self.ports.interfaces[index].loopback;
                draft
                    .unsupported
                    .extend((is_active && port.address.prefix_len() == 32).then(|| port.line.clone()));
                levels.extend(is_active.then(|| settings.level.or(draft.level).unwrap_or((true, true))));
            }
            igp.ports.extend(ports);
        }
        if protocol == Protocol::Isis {
            let (first, second) = levels.first().copied().unwrap_or((false, true));
            draft
                .unsupported
                .extend(levels.iter().any(|&level| level != (first, second)).then(|| igp.line.clone()));
            igp.levels = (draft.area.clone().filter(|_| first), second);
        }
        for statement in &mut igp.redistributions {
            statement.metric = statement.metric.or(draft.default_metric);
            if let Some(map) = statement.map.as_ref().filter(|_| statement.from != Protocol::Bgp) {
                map.visit(None, &mut |clause| draft.unsupported.extend(clause.unsupported.iter().cloned()));
            }
        }
        unsupported.extend(draft.unsupported.into_iter().map(|line| (Reach::Underlay, line)));
        Ok(igp)
    }

    /// Returns whether the statement is one that is modelled.
    fn process_setting(
        &self,
        draft: &mut Draft,
        protocol: Protocol,
        mut statement: Statement,
    ) -> Result<bool, Error> {
        let on = !statement.negated;
        if statement.eat("passive-interface default") {
            draft.passive_by_default = on;
        } else if statement.eat("passive-interface") {
            draft.passive.extend(self.ports.named(&mut statement)?.map(|index| (index, on)));
        } else if statement.eat("auto-summary") {
            draft.classless = !on;
        } else if protocol != Protocol::Isis && statement.eat("network") {
            if !statement.peek().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
                draft.named.extend(self.ports.named(&mut statement)?);
                return Ok(true);
            }
            let (address, mask) = network(&mut statement)?;
            let area = if protocol == Protocol::Ospf && (statement.eat("area") || on) {
                statement.identifier()?
            } else {
                0
            };
            draft.networks.retain(|known| (known.0, known.1) != (address, mask));
            draft.networks.extend(on.then_some((address, mask, area)));
        } else if !on {
            return Ok(false);
        } else if statement.eat("auto-cost reference-bandwidth") {
            draft.reference_bandwidth = Some(statement.number()?);
        } else if statement.eat("default-metric") {
            draft.default_metric = Some(statement.number()?);
        } else if statement.eat("version 2") {
            draft.rip_2 = true;
        } else if statement.eat("is-type") {
            draft.level = Some(level(&mut statement));
        } else if protocol == Protocol::Isis && statement.eat("net") {
            let digits = statement.word("a network entity title")?.replace('.', "");
            draft.area = digits.get(..digits.len().saturating_sub(14)).map(str::to_owned);
        } else {
            return Ok(statement.eat("area")
                && statement.next().is_some()
                && statement.eat("authentication"));
        }
        Ok(true)
    }

    /// Applies `redistribute` or `default-information`. Returns whether it is one that is modelled.
    fn import(&mut self, igp: &mut Igp, mut statement: Statement<'a>) -> Result<bool, Error> {
        if statement.eat("redistribute") {
            statement.eat("ipv4");
            let redistribution =
                self.redistribution(statement)?.filter(|one| !Protocol::IGPS.contains(&one.from));
            let Some(redistribution) = redistribution else { return Ok(false) };
            igp.redistributions.retain(|known| known.from != redistribution.from);
            igp.redistributions.extend((!statement.negated).then_some(redistribution));
        } else if statement.eat("default-information originate") && igp.protocol != Protocol::Isis {
            let always = statement.eat("always") || igp.protocol == Protocol::Rip;
            let Some(redistribution) = self.redistribution_options(Protocol::Static, statement)? else {
                return Ok(false);
            };
            igp.default_route = (!statement.negated).then_some((redistribution, always));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Reads what follows `redistribute`. `None` if that is not modelled.
    pub(super) fn redistribution(
        &mut self,
        mut statement: Statement<'a>,
    ) -> Result<Option<Redistribution>, Error> {
        let Some(from) = protocol(&mut statement) else { return Ok(None) };
        if from > Protocol::Static
            && statement.peek().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()))
        {
            statement.next();
        }
        self.redistribution_options(from, statement)
    }

    fn redistribution_options(
        &mut self,
        from: Protocol,
        mut statement: Statement<'a>,
    ) -> Result<Option<Redistribution>, Error> {
        let takes = (true, !self.outline.dialect.is_ios());
        let line = statement.line();
        let mut result = Redistribution {
            from,
            metric: None,
            adds_distance: false,
            takes,
            takes_default: true,
            map: None,
            line,
        };
        while !statement.is_done() {
            match () {
                () if statement.eat("metric") => result.metric = Some(statement.number()?),
                () if statement.eat("metric-type") => result.adds_distance = statement.next() == Some("1"),
                () if statement.eat("route-map") => result.map = Some(self.route_map(&mut statement)?),
                () if statement.eat_any("match internal external 1 external 2, match internal external") => {
                    result.takes = (true, true)
                }
                () if statement.eat_any("match external 1 external 2, match external") => {
                    result.takes = (false, true)
                }
                () if statement.eat_any("subnets, match internal, ip, level-1, level-1-2, level-2") => {}
                () => return Ok(None),
            }
        }
        Ok(Some(result))
    }

    fn interface_settings(&self, protocol: Protocol, index: usize) -> Result<Settings, Error> {
        let ios = self.outline.dialect.is_ios();
        let mut settings = Settings::default();
        let mut speed = None;
        for mut statement in self.ports.blocks[index].iter().flat_map(|block| &block.body).copied() {
            let on = !statement.negated;
            if protocol == Protocol::Isis && statement.eat("ip router isis") {
                settings.area = on.then_some(0);
            } else if on && statement.eat("bandwidth") {
                let unit = if self.outline.dialect.frr_since(3, 0) { 1000 } else { 1 };
                settings.bandwidth = Some(statement.number()?.saturating_mul(unit));
            } else if on && ios && statement.eat("speed") {
                speed = statement.take_value::<u32>().map(|megabits| megabits.saturating_mul(1000));
            } else if statement.eat_any(&format!("ip {0}, {0}", protocol.keyword())) {
                // IOS names the process before the area.
                statement.take_value::<u32>();
                match () {
                    () if statement.eat("passive") => settings.passive = Some(on),
                    () if !on => {}
                    () if statement.eat("area") => settings.area = Some(statement.identifier()?),
                    () if statement.eat_any("cost, metric") => {
                        statement.eat_any("level-1, level-2");
                        let cost = statement.parse_with("a cost above 0", |word| {
                            word.parse().ok().filter(|&cost| cost > 0)
                        })?;
                        settings.cost = Some((cost, statement.line()));
                    }
                    () if statement.eat("network point-to-point") => settings.point_to_point = true,
                    () if statement.eat("network broadcast") => {}
                    () if statement.eat("circuit-type") => settings.level = Some(level(&mut statement)),
                    () => settings.unsupported.push(statement.line()),
                }
            }
        }
        settings.bandwidth = settings.bandwidth.or(speed);
        Ok(settings)
    }

    fn igp_ports(&self, igp: &Igp, draft: &Draft, settings: &Settings, index: usize) -> Vec<IgpPort> {
        let (interface, ios) = (&self.ports.interfaces[index], self.outline.dialect.is_ios());
        let listed = draft.passive.iter().rfind(|&&(known, _)| known == index).map(|&(_, passive)| passive);
        let passive = settings.passive.or(listed).unwrap_or(draft.passive_by_default);
        let bandwidth = settings.bandwidth.or(interfaces::default_bandwidth(&interface.name).filter(|_| ios));
        let reference = draft.reference_bandwidth.unwrap_or(if self.outline.dialect.frr_since(3, 0) {
            100_000
        } else {
            100
        });
        let by_bandwidth = |assumed: u32| {
            let (reference, bandwidth) =
                (u64::from(reference) * 1000, u64::from(bandwidth.unwrap_or(assumed).max(1)));
            ((reference + if ios { 0 } else { bandwidth / 2 }) / bandwidth).clamp(1, 65535) as u32
        };
        let default_cost = match igp.protocol {
            Protocol::Ospf if ios => by_bandwidth(1_000_000),
            Protocol::Ospf if interface.loopback => 0,
            Protocol::Ospf => {
                by_bandwidth(if self.outline.dialect.frr_since(3, 0) { 10_000_000 } else { 10_000 })
            }
            Protocol::Isis if ios && passive => 0,
            Protocol::Isis => DEFAULT_COST,
            _ => 1,
        };
        let head = self.ports.blocks[index].map(|block| block.head);
        let port = |(position, &address): (usize, &Ipv4Net)| {
            // On FRR, a `network` must also be no longer than the interface's subnet.
            let covers = |&&(network, mask, _): &&(u32, u32, u32)| {
                (address.addr().to_bits() ^ network) & mask == 0
                    && (ios
                        || igp.protocol == Protocol::Rip
                        || mask.count_ones() <= address.prefix_len().into())
            };
            let by_network =
                draft.networks.iter().filter(covers).max_by_key(|network| network.1).map(|network| network.2);
            let by_name = draft.named.contains(&index)
                || (igp.protocol == Protocol::Isis && ios && listed == Some(true));
            let area = settings.area.or(by_network).or(by_name.then_some(0))?;
            let (cost, line) = settings
                .cost
                .clone()
                .unwrap_or_else(|| (default_cost, head.map_or(igp.line.clone(), |head| head.line())));
            let is_host = igp.protocol == Protocol::Ospf && interface.loopback && !settings.point_to_point;
            let stub = (if is_host { address.addr().into() } else { address.trunc() }, cost);
            Some(IgpPort {
                interface: index,
                address,
                stub,
                area,
                cost,
                passive: passive || (ios && position > 0),
                line,
            })
        };
        interface.addresses.iter().enumerate().filter_map(port).collect()
    }
}

/// Reads a prefix, or an address and a wildcard, as an address and the bits that count.
fn network(statement: &mut Statement) -> Result<(u32, u32), Error> {
    let mut ahead = *statement;
    if let Some((address, wildcard)) = ahead.take_value::<Ipv4Addr>().zip(ahead.take_value::<Ipv4Addr>()) {
        *statement = ahead;
        // IOS takes a subnet mask in place of a wildcard.
        let is_mask = wildcard.to_bits().leading_ones() > 0 && wildcard != Ipv4Addr::BROADCAST;
        return Ok((address.to_bits(), if is_mask { wildcard.to_bits() } else { !wildcard.to_bits() }));
    }
    statement.prefix().map(|prefix| (prefix.addr().to_bits(), prefix.netmask().to_bits()))
}

/// Whether IS-IS runs level 1, and whether it runs level 2.
fn level(statement: &mut Statement) -> (bool, bool) {
    match statement.next() {
        Some("level-1") => (true, false),
        Some("level-2" | "level-2-only") => (false, true),
        _ => (true, true),
    }
}

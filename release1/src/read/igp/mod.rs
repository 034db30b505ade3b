//! OSPF, IS-IS and RIP: where each runs, at what cost, and what it redistributes.

mod ports;
mod redistribution;

use std::net::Ipv4Addr;

use crate::bgp::config::{Igp, Line, Protocol, Reach, RouteMap, Test};

use super::names::Names;
use super::outline::Block;
use super::statement::Statement;
use crate::Error;

/// What FRR and Quagga give OSPF's `default-information originate` without `always`.
const CONDITIONAL_DEFAULT_METRIC: u32 = 10;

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
    stub_areas: Vec<(u32, bool)>,
    rip_2: bool,
    classless: bool,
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
        let mut igp = Igp {
            protocol,
            ports,
            redistributions,
            default_route: None,
            levels: (None, true),
            stub_areas: Vec::new(),
            line,
        };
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
        igp.stub_areas.clone_from(&draft.stub_areas);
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
                draft.unsupported.extend(unclear_lines(map));
            }
            let is_unsourced = protocol == Protocol::Rip && statement.metric.is_none();
            // IOS redistributes into level 2 unless told otherwise, and the levels are not kept apart here.
            let is_misplaced = protocol == Protocol::Isis && !igp.levels.1;
            if self.outline.dialect.is_ios()
                && statement.from != Protocol::Bgp
                && (is_unsourced || is_misplaced)
            {
                draft.unsupported.push(statement.line.clone());
            }
        }
        let default_map = igp.default_route.iter().flat_map(|(statement, _)| &statement.map);
        draft.unsupported.extend(default_map.flat_map(|map| unclear_lines(map)));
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
        } else if statement.eat("area") {
            let area = statement.identifier()?;
            if !statement.eat("stub") {
                return Ok(statement.eat("authentication"));
            }
            draft.stub_areas.push((area, statement.eat("no-summary")));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Applies `redistribute` or `default-information`. Returns whether it is one that is modelled.
    fn import(&mut self, igp: &mut Igp, mut statement: Statement<'a>) -> Result<bool, Error> {
        if statement.eat("redistribute") {
            statement.eat("ipv4");
            // Without `subnets`, some releases of IOS take only classful networks into OSPF.
            let is_classful = self.outline.dialect.is_ios()
                && igp.protocol == Protocol::Ospf
                && !statement.starts_with_any("bgp")
                && !{ statement }.any(|word| word.starts_with("sub"));
            let redistribution =
                self.redistribution(statement)?.filter(|one| !Protocol::IGPS.contains(&one.from));
            let Some(redistribution) = redistribution else { return Ok(false) };
            igp.redistributions.retain(|known| known.from != redistribution.from);
            igp.redistributions.extend((!statement.negated).then_some(redistribution));
            return Ok(!is_classful);
        } else if statement.eat("default-information originate") && igp.protocol != Protocol::Isis {
            let always = statement.eat("always") || igp.protocol == Protocol::Rip;
            let Some(mut redistribution) = self.redistribution_options(Protocol::Static, statement)? else {
                return Ok(false);
            };
            if igp.protocol == Protocol::Ospf && !always && !self.outline.dialect.is_ios() {
                redistribution.metric.get_or_insert(CONDITIONAL_DEFAULT_METRIC);
            }
            igp.default_route = (!statement.negated).then_some((redistribution, always));
            // Whether IOS then sends a default route by RIP is said to depend on its static routes.
            return Ok(igp.protocol != Protocol::Rip || !self.outline.dialect.is_ios());
        }
        Ok(false)
    }
}

/// The statements of a route-map that are not modelled on the way into an IGP.
fn unclear_lines(map: &RouteMap) -> Vec<Line> {
    let mut lines = Vec::new();
    map.visit(None, &mut |clause| {
        let validates = clause.matches.iter().flatten().any(|test| matches!(test, Test::Validity(..)));
        lines.extend(clause.unsupported.iter().chain(validates.then_some(&clause.line)).cloned());
    });
    lines
}

/// Reads a prefix, or an address and a wildcard, as an address and the bits that count.
fn network(statement: &mut Statement) -> Result<(u32, u32), Error> {
    let mut ahead = *statement;
    if let Some((address, wildcard)) = ahead.take_value::<Ipv4Addr>().zip(ahead.take_value::<Ipv4Addr>()) {
        *statement = ahead;
        // IOS takes a subnet mask in place of a wildcard.
        let is_mask = (wildcard.to_bits().leading_ones() > 0 && wildcard != Ipv4Addr::BROADCAST)
            || (address.is_unspecified() && wildcard.is_unspecified());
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

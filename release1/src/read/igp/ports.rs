//! The interfaces on which an IGP runs, and their costs.

use crate::bgp::config::{Igp, IgpPort, Line, Protocol};
use ipnet::Ipv4Net;

use super::{Draft, level};
use crate::Error;
use crate::read::interfaces;
use crate::read::names::Names;

/// The cost of an interface in IS-IS, where nothing sets it.
const DEFAULT_COST: u32 = 10;

/// What an interface's own statements say about one IGP.
#[derive(Default)]
pub(super) struct Settings {
    area: Option<u32>,
    cost: Option<(u32, Line)>,
    /// In kbit/s.
    bandwidth: Option<u32>,
    passive: Option<bool>,
    point_to_point: bool,
    pub(super) level: Option<(bool, bool)>,
    pub(super) unsupported: Vec<Line>,
}

impl Names<'_, '_> {
    pub(super) fn interface_settings(&self, protocol: Protocol, index: usize) -> Result<Settings, Error> {
        let ios = self.outline.dialect.is_ios();
        let mut settings = Settings::default();
        for mut statement in self.ports.blocks[index].iter().flat_map(|block| &block.body).copied() {
            let on = !statement.negated;
            if protocol == Protocol::Isis && statement.eat("ip router isis") {
                settings.area = on.then_some(0);
            } else if on && !ios && statement.eat("bandwidth") {
                let unit = if self.outline.dialect.frr_since(3, 0) { 1000 } else { 1 };
                settings.bandwidth = Some(statement.number()?.saturating_mul(unit));
            } else if statement.eat_any(&format!("ip {0}, {0}", protocol.keyword())) {
                // IOS names the process before the area.
                statement.take_value::<u32>();
                match () {
                    () if statement.eat("passive") => settings.passive = Some(on),
                    () if !on && statement.eat("area") => settings.area = None,
                    () if !on && statement.eat_any("cost, metric") => settings.cost = None,
                    () if !on => settings.point_to_point &= !statement.eat("network"),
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
        if ios && protocol == Protocol::Ospf {
            settings.bandwidth = interfaces::bandwidth(self.outline, &self.ports.interfaces[index].name);
            let is_open = settings.bandwidth.is_none() && settings.cost.is_none();
            settings
                .unsupported
                .extend(self.ports.blocks[index].filter(|_| is_open).map(|block| block.head.line()));
        }
        Ok(settings)
    }

    pub(super) fn igp_ports(
        &self,
        igp: &Igp,
        draft: &Draft,
        settings: &Settings,
        index: usize,
    ) -> Vec<IgpPort> {
        let (interface, ios) = (&self.ports.interfaces[index], self.outline.dialect.is_ios());
        let listed = draft.passive.iter().rfind(|&&(known, _)| known == index).map(|&(_, passive)| passive);
        let passive = settings.passive.or(listed).unwrap_or(draft.passive_by_default);
        let reference = draft.reference_bandwidth.unwrap_or(if self.outline.dialect.frr_since(3, 0) {
            100_000
        } else {
            100
        });
        let by_bandwidth = |assumed: u32| {
            let (reference, bandwidth) =
                (u64::from(reference) * 1000, u64::from(settings.bandwidth.unwrap_or(assumed).max(1)));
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

//! A folder of router configs as a network: the IPv4 adjacencies of OSPF or IS-IS, with their costs.

use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;
use routeproof_configs::costs::Port;
use routeproof_model::ecmp::{NodeId, Quantity, Reading};
use routeproof_routers::config::{Family, Igp, IgpPort, Interface, Line, Protocol, Router};

use super::links::{Draft, Stated};
use super::units::Unit;
use super::{Node, Source, Topology};
use crate::Error;
use crate::read::quoted;

/// The largest metric that IS-IS takes without wide metrics.
const NARROW_METRIC: u16 = 63;

/// An interface that looks for neighbours.
#[derive(Clone, Copy)]
struct End<'a> {
    node: usize,
    router: &'a Router,
    igp: &'a Igp,
    port: &'a IgpPort,
    interface: &'a Interface,
}

fn error(Line(at): &Line, cause: impl std::fmt::Display) -> Error {
    Error::at(&at.file, at.line as usize, cause)
}

fn warning(Line(at): &Line, cause: impl std::fmt::Display) -> String {
    format!("{}:{}: {cause}", at.file, at.line)
}

pub(super) fn read(folder: &Path, reading: &Reading) -> Result<Topology, Error> {
    let configs = routeproof_configs::read(folder, &routeproof_configs::Options::default())?;
    let (source, mut draft) =
        (Source { name: folder.display().to_string(), text: String::new() }, Draft::default());
    for doubt in &configs.unread {
        let place = doubt.at.as_ref().map_or(source.name.clone(), |at| format!("{}:{}", at.file, at.line));
        draft.warnings.push(format!("{place}: {}", doubt.reason));
    }
    let [ospf, isis] = [Protocol::Ospf, Protocol::Isis].map(|protocol| segments(&configs.routers, protocol));
    let [in_ospf, in_isis] = [&ospf, &isis].map(|found| found.iter().filter(|ends| ends.len() > 1).count());
    if in_ospf + in_isis == 0 {
        return Err(Error::in_file(
            folder,
            "no two routers share an IPv4 subnet or a wire on which OSPF or IS-IS runs",
        ));
    } else if in_ospf > 0 && in_isis > 0 {
        let read = if in_ospf >= in_isis { "OSPF" } else { "IS-IS" };
        draft
            .warnings
            .push(format!("{}: both OSPF and IS-IS have links; only those of {read} are read", source.name));
    }
    let (lonely, shared): (Vec<_>, Vec<_>) =
        if in_ospf >= in_isis { ospf } else { isis }.into_iter().partition(|ends| ends.len() == 1);
    let links = links(&shared)?;
    if let Some(first) = lonely.first() {
        let count = lonely.iter().unique_by(|ends| (ends[0].node, ends[0].port.interface)).count();
        let cause =
            format!("this interface has no neighbour in the folder, so it is no link ({count} such in all)");
        draft.warnings.push(warning(&first[0].port.line, cause));
    }
    let ends = links.iter().flatten();
    let unknown =
        ends.clone().flat_map(|end| &end.igp.unknown).unique_by(|line| (line.0.file.clone(), line.0.line));
    draft.warnings.extend(
        unknown.take(20).map(|line| warning(line, "this is not modelled, and may change costs or paths")),
    );

    for router in &configs.routers {
        draft.add_node(
            &source,
            0,
            Node { id: router.name.clone(), name: router.name.clone(), position: None },
        )?;
    }
    let has_bandwidths = ends.clone().any(|end| end.interface.bandwidth.is_some());
    for &[a, b] in &links {
        let kilobits = [a, b].iter().filter_map(|end| end.interface.bandwidth).filter(|&it| it > 0).min();
        if kilobits.is_none() && has_bandwidths && reading.default_capacity.is_none() {
            return Err(error(
                &a.port.line,
                "neither end of this link has a bandwidth; --default-capacity gives it one",
            ));
        }
        let capacity = Quantity(Quantity::whole(kilobits.unwrap_or(0)).0 / Quantity::whole(1000).0);
        for (from, to) in [(a, b), (b, a)] {
            if from.port.cost == 0 {
                return Err(error(&from.port.line, "a link has the cost 0, so equal-cost paths could loop"));
            }
            let (name, nodes) =
                (format!("{}:{}", from.router.name, from.interface.name), [from.node, to.node]);
            let mut arc = Stated::unweighted(
                from.port.line.0.line as usize,
                name,
                nodes.map(NodeId::new),
                capacity.clone(),
            );
            (arc.is_two_way, arc.wire.weight) = (false, from.port.cost);
            draft.add_link(&source, arc)?;
        }
    }
    draft.unit = (has_bandwidths || reading.default_capacity.is_some()).then_some(Unit(1_000_000));
    let may_be_narrow =
        ends.clone().all(|end| end.igp.protocol == Protocol::Isis && end.port.cost <= NARROW_METRIC.into());
    Ok(Topology {
        heaviest: if may_be_narrow { NARROW_METRIC } else { u16::MAX },
        ports: ends.map(|end| Port::new(end.router, end.igp, end.port)).collect(),
        ..draft.finish(&source, reading)?
    })
}

/// The interfaces that meet on each wire or subnet, in each area or level.
fn segments(routers: &[Router], protocol: Protocol) -> Vec<Vec<End<'_>>> {
    let mut segments: IndexMap<_, Vec<End>> = IndexMap::new();
    for (node, router) in routers.iter().enumerate() {
        let igps = router.vrfs.iter().take(1).flat_map(|vrf| &vrf.igps);
        for igp in igps.filter(|igp| igp.protocol == protocol && igp.family == Family::Ipv4) {
            for port in igp.ports.iter().filter(|port| !port.passive) {
                let interface = &router.interfaces[port.interface];
                if interface.shut || interface.loopback {
                    continue;
                }
                let subnet =
                    interface.addresses.iter().find(|it| it.addr().is_ipv4() && it.prefix_len() < 32);
                let place = subnet.map(|it| it.trunc().to_string()).or_else(|| interface.wire.clone());
                let place = place.unwrap_or_else(|| format!("{node} {}", port.interface));
                // Level 1 neighbours must be in one area.
                let area =
                    if protocol == Protocol::Isis && port.area == 1 { igp.isis_area.as_str() } else { "" };
                let ends = segments.entry((place, port.area, area)).or_default();
                if ends.iter().all(|end| end.node != node) {
                    ends.push(End { node, router, igp, port, interface });
                }
            }
        }
    }
    segments.into_values().collect()
}

/// The links of the one area or level that has them all. Between areas, routers do not take shortest paths.
fn links<'a>(segments: &[Vec<End<'a>>]) -> Result<Vec<[End<'a>; 2]>, Error> {
    let mut links = Vec::new();
    for ends in segments {
        links.push(<[End; 2]>::try_from(&ends[..]).map_err(|_| {
            let names = ends.iter().take(5).map(|end| quoted(&end.router.name)).join(", ");
            error(
                &ends[0].port.line,
                format!("{names} share this segment; only links between two routers are modelled"),
            )
        })?);
    }
    let key = |link: &[End; 2]| link.map(|end| (end.node, end.port.interface));
    let (count, by_area) =
        (links.iter().map(key).unique().count(), links.iter().counts_by(|link| link[0].port.area));
    // A router prefers level 1 to level 2, so the lowest must have them all.
    let area = by_area.keys().copied().min().unwrap_or(0);
    if let Some(other) =
        links.iter().find(|link| link[0].port.area != area).filter(|_| by_area[&area] < count)
    {
        let cause =
            "the links lie in several areas or levels, between which routers do not take shortest paths";
        return Err(error(&other[0].port.line, cause));
    }
    links.retain(|link| link[0].port.area == area);
    Ok(links)
}

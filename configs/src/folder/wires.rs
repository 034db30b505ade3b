//! Which interfaces are joined, by Kathara's `lab.conf`, `topology.dot`, a containerlab file or Batfish's
//! `layer1_topology.json`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_routers::config::{Family, Igp, IgpPort, Interface, Line, Router};
use serde_json::Value;

use crate::vendor::{Reading, SourceFile, plain_name};

/// A device and one of its ports.
type Port = (String, String);

pub(super) fn add(
    paths: &[PathBuf],
    routers: &mut [Router],
    reading: &mut Reading,
) -> Result<(), InputError> {
    let mut wires: BTreeMap<Port, String> = BTreeMap::new();
    for path in paths {
        let (name, open) = (plain_name(path), || SourceFile::open(path, path));
        let links = match name.as_str() {
            "lab.conf" => {
                wires.extend(kathara(&open()?.text));
                continue;
            }
            "layer1_topology.json" => batfish(&open()?)?,
            _ if name.ends_with(".dot") => graphviz(&open()?.text),
            _ if name.contains("clab") && (name.ends_with(".yml") || name.ends_with(".yaml")) => {
                containerlab(&open()?.text)
            }
            _ => continue,
        };
        for (one, other) in links {
            let (first, second) = (one.clone().min(other.clone()), one.max(other));
            let wire = wires
                .get(&first)
                .or(wires.get(&second))
                .cloned()
                .unwrap_or(format!("{}:{}", first.0, first.1));
            wires.extend([(first, wire.clone()), (second, wire)]);
        }
    }
    let by_name: BTreeMap<String, usize> =
        routers.iter().map(|router| router.name.to_ascii_lowercase()).zip(0..).collect();
    for ((device, port), wire) in wires {
        let Some(router) = by_name.get(&device.to_ascii_lowercase()).map(|&index| &mut routers[index]) else {
            continue;
        };
        if let Some(index) = interface(&router.interfaces, &port) {
            [&router.name, &router.interfaces[index].name, &wire]
                .into_iter()
                .for_each(|text| reading.digest.text(text));
            // A subinterface shares its port's wire with those of the same number.
            let opening = format!("{}.", router.interfaces[index].name);
            for inner in &mut router.interfaces {
                inner.wire = inner
                    .name
                    .strip_prefix(&opening)
                    .map(|number| format!("{wire}.{number}"))
                    .or(inner.wire.take());
            }
            router.interfaces[index].wire = Some(wire);
        }
    }
    Ok(())
}

/// An IGP's port that has neither a subnet nor a wire may lead to any other router that has such a port.
pub(super) fn doubt_unwired(routers: &mut [Router]) {
    let protocols = routers.iter().flat_map(|router| {
        let igps = router.vrfs.iter().flat_map(|vrf| &vrf.igps);
        igps.filter(|igp| !unwired(&router.interfaces, igp).is_empty()).map(|igp| igp.protocol).unique()
    });
    let routers_with = protocols.counts();
    for router in routers {
        for igp in router.vrfs.iter_mut().flat_map(|vrf| &mut vrf.igps) {
            if routers_with.get(&igp.protocol) > Some(&1) {
                igp.unknown.extend(unwired(&router.interfaces, igp));
            }
        }
    }
}

fn unwired(interfaces: &[Interface], igp: &Igp) -> Vec<Line> {
    let is_shared = |own: &IpNet| {
        own.prefix_len() < own.max_prefix_len() && (own.addr().is_ipv4() || igp.family == Family::Ipv6)
    };
    let is_open = |port: &&IgpPort| {
        let interface = &interfaces[port.interface];
        !(port.passive
            || interface.loopback
            || interface.shut
            || interface.wire.is_some()
            || interface.addresses.iter().any(is_shared))
    };
    igp.ports.iter().filter(is_open).map(|port| port.line.clone()).collect()
}

/// The interface that a port's name means. It may be abbreviated, as `eth1` is for `Ethernet1`.
fn interface(interfaces: &[Interface], port: &str) -> Option<usize> {
    let split = |name: &str| {
        let name = name.to_ascii_lowercase();
        let (kind, number) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
        (kind.to_owned(), number.replace('_', "/"))
    };
    let (kind, number) = split(port);
    let is_abbreviated = |interface: &Interface| {
        let (own_kind, own_number) = split(&interface.name);
        own_kind.starts_with(&kind) && own_number == number
    };
    let exact = interfaces.iter().position(|interface| interface.name.eq_ignore_ascii_case(port));
    // Where addresses belong to units, a port stands for its first.
    let unit = || interfaces.iter().position(|interface| interface.name.strip_suffix(".0") == Some(port));
    exact.or_else(unit).or_else(|| interfaces.iter().positions(is_abbreviated).exactly_one().ok())
}

/// Reads lines such as `r1[0]="A"`.
fn kathara(text: &str) -> impl Iterator<Item = (Port, String)> {
    text.lines().filter(|line| !line.trim_start().starts_with('#')).filter_map(|line| {
        let (router, number, value) = line.trim().splitn(3, ['[', ']']).collect_tuple()?;
        let wire = value.split(['=', '"', '\'', '/', ' ', '\t']).find(|part| !part.is_empty())?;
        Some(((router.to_owned(), format!("eth{}", number.parse::<u32>().ok()?)), wire.to_owned()))
    })
}

fn batfish(file: &SourceFile) -> Result<Vec<(Port, Port)>, InputError> {
    let topology: Value = serde_json::from_str(&file.text)
        .map_err(|fault| InputError::at(&file.name, fault.line().max(1), "this is not well-formed JSON"))?;
    let port =
        |end: &Value| Some((end["hostname"].as_str()?.to_owned(), end["interfaceName"].as_str()?.to_owned()));
    let edges = topology["edges"].as_array().into_iter().flatten();
    let links: Option<Vec<_>> = edges.map(|edge| port(&edge["node1"]).zip(port(&edge["node2"]))).collect();
    links.ok_or_else(|| InputError::in_file(&file.path, "an edge lacks a `hostname` or an `interfaceName`"))
}

/// Reads `leaf01:swp1`, with or without quotes.
fn port(text: &str) -> Option<Port> {
    let (device, port) = text.split_once(':')?;
    let bare = |word: &str| word.trim().trim_matches(['"', '\'']).to_owned();
    Some((bare(device), bare(port))).filter(|(device, port)| !device.is_empty() && !port.is_empty())
}

/// Reads lines such as `"leaf01":"swp1" -- "spine01":"swp1"`.
fn graphviz(text: &str) -> Vec<(Port, Port)> {
    let statements = text
        .lines()
        .filter(|line| !line.trim_start().starts_with(['#', '/']))
        .flat_map(|line| line.split([';', '{', '}']));
    let link = |statement: &str| {
        let (one, other) = statement.split('[').next()?.split_once("--")?;
        port(one).zip(port(other))
    };
    statements.filter_map(link).collect()
}

/// Reads the two ends after each `endpoints:`, written `a:eth1` or as `node: a` and `interface: eth1`.
fn containerlab(text: &str) -> Vec<(Port, Port)> {
    let text = text.lines().map(|line| line.split('#').next().unwrap_or_default()).join("\n");
    let link = |part: &str| {
        let words = part
            .split([' ', '\t', '\n', '[', ']', ',', '{', '}', '"', '\''])
            .filter(|word| !word.is_empty())
            .collect_vec();
        let values = |key: &'static str| {
            words.windows(2).filter(move |pair| pair[0] == key).map(|pair| pair[1].to_owned())
        };
        let is_long = words.iter().find(|word| word.contains(':')).is_some_and(|word| word.ends_with(':'));
        if is_long {
            values("node:").zip(values("interface:")).next_tuple()
        } else {
            words.iter().filter_map(|word| port(word)).next_tuple()
        }
    };
    text.split("endpoints:").skip(1).filter_map(link).collect()
}

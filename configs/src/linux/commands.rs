//! The shell commands that give interfaces addresses and the kernel routes: `ip`, `ifconfig` and `route`.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use ipnet::{IpNet, Ipv4Net};
use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_model::Citation;
use routeproof_routers::config::{Family, Line};

use crate::modal::host::{Host, HostRoute};
use crate::quote;
use crate::vendor::SourceFile;

const KEYWORDS: [&str; 16] = [
    "ip", "address", "addr", "route", "link", "add", "del", "set", "dev", "via", "default", "ifconfig",
    "vtysh", "-6", "-4", "rule",
];
/// The options of `ip address` that take a value.
const WITH_VALUE: [&str; 8] =
    ["dev", "brd", "broadcast", "label", "scope", "metric", "valid_lft", "preferred_lft"];

pub(super) fn add_script(host: &mut Host, file: &SourceFile) -> Result<(), InputError> {
    host.is_known = true;
    file.text.lines().zip(1..).try_for_each(|(line, number)| add_line(host, file, number, line))
}

pub(super) fn cite(file: &SourceFile, number: u32, text: &str) -> Line {
    let text = quote::unknown(text, |word| {
        KEYWORDS.contains(&word) || ["iface", "inet", "inet6", "dhcp"].contains(&word)
    });
    Line(Citation { file: Arc::clone(&file.name), line: number, text: text.into() })
}

pub(super) fn add_line(
    host: &mut Host,
    file: &SourceFile,
    number: u32,
    line: &str,
) -> Result<(), InputError> {
    for command in line.split('#').next().unwrap_or_default().split([';', '&']) {
        let mut words = command.split_whitespace().skip_while(|&word| word == "sudo");
        let program = words.next().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
        let (options, words): (Vec<_>, Vec<_>) = words.partition(|word| word.starts_with('-'));
        let family =
            if options.contains(&"-6") || words.contains(&"inet6") { Family::Ipv6 } else { Family::Ipv4 };
        let line = cite(file, number, command);
        let is = |word: &str, keyword: &str| keyword.starts_with(word);
        let is_understood = match (program, &words[..]) {
            ("vtysh", _) => Ok(false),
            ("ip" | "ifconfig" | "route", _) if command.contains('$') => Ok(false),
            ("ip", [object, verb, rest @ ..])
                if is(object, "address") && (is(verb, "add") || is(verb, "replace")) =>
            {
                add_address(host, rest)
            }
            ("ip", [object, verb, rest @ ..])
                if is(object, "route") && (is(verb, "add") || is(verb, "replace")) =>
            {
                add_route(host, rest, family, line.clone())
            }
            ("ip", [object, verb, ..]) if is(object, "address") || is(object, "route") => {
                Ok(is(verb, "show") || is(verb, "list"))
            }
            ("ip", [object, "set", rest @ ..]) if is(object, "link") => Ok(set_link(host, rest)),
            ("ifconfig", [device, rest @ ..]) => configure(host, device, rest),
            ("route", words) if words.contains(&"add") => {
                let rest =
                    words.iter().copied().filter(|word| !["add", "inet6"].contains(word)).collect_vec();
                add_route(host, &rest, family, line.clone())
            }
            _ => Ok(true),
        };
        if !is_understood.map_err(|cause| InputError::at(&file.name, number as usize, cause))? {
            host.unknown.push(line);
        }
    }
    Ok(())
}

fn after<'w>(words: &[&'w str], keyword: &str) -> Option<&'w str> {
    words.iter().copied().skip_while(|&word| word != keyword).nth(1)
}

/// `A/N`, or an address and perhaps its mask.
pub(super) fn prefix(word: &str, mask: Option<&str>) -> Result<IpNet, String> {
    let with_mask = |address: IpAddr| match (address, mask) {
        (_, None) => Some(address.into()),
        (IpAddr::V4(address), Some(mask)) if mask.contains('.') => {
            Ipv4Net::with_netmask(address, mask.parse().ok()?).ok().map(IpNet::V4)
        }
        (_, Some(length)) => IpNet::new(address, length.parse().ok()?).ok(),
    };
    let prefix = word.parse().ok().or_else(|| with_mask(word.parse().ok()?));
    prefix.ok_or_else(|| format!("`{}` is not an address", quote::printable(word)))
}

/// The words may come in any order.
fn add_address(host: &mut Host, words: &[&str]) -> Result<bool, String> {
    let is_value = |at: usize| at > 0 && WITH_VALUE.contains(&words[at - 1]);
    let address = (0..words.len()).find(|&at| !is_value(at) && words[at].contains(['.', ':']));
    let address = prefix(words[address.ok_or("the line has no address")?], None)?;
    host.interface(after(words, "dev").ok_or("the address has no `dev`")?).addresses.push(address);
    Ok(!words.contains(&"peer"))
}

fn configure(host: &mut Host, device: &str, words: &[&str]) -> Result<bool, String> {
    let is_address =
        |word: &&&str| word.split('/').next().is_some_and(|address| address.parse::<IpAddr>().is_ok());
    let stated = words.first().filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    if let Some(word) = stated.or(words.iter().take(3).find(is_address)) {
        let classful = word.parse::<Ipv4Addr>().ok().map(|address| match address.octets()[0] {
            0..128 => "8",
            128..192 => "16",
            _ => "24",
        });
        host.interface(device).addresses.push(prefix(word, after(words, "netmask").or(classful))?);
    }
    Ok(set_link(host, &[&[device], words].concat()) && !words.contains(&"del"))
}

fn set_link(host: &mut Host, words: &[&str]) -> bool {
    let device = after(words, "dev").or(words.iter().copied().find(|word| !["up", "down"].contains(word)));
    let state = words.iter().find(|word| ["up", "down"].contains(word));
    if let Some((device, &state)) = device.zip(state) {
        host.interface(device).shut = state == "down";
    }
    if let Some((device, vrf)) = device.zip(after(words, "vrf").or(after(words, "master"))) {
        // The master may as well be a bridge or a bond.
        let is_vrf = words.contains(&"vrf") || vrf.to_ascii_lowercase().contains("vrf");
        host.interface(device).vrf = is_vrf.then(|| vrf.to_owned());
    }
    device.is_some()
}

fn add_route(host: &mut Host, words: &[&str], family: Family, line: Line) -> Result<bool, String> {
    let discards = words.first().is_some_and(|kind| ["blackhole", "unreachable", "prohibit"].contains(kind));
    let gateway: Option<IpAddr> =
        after(words, "via").or(after(words, "gw")).and_then(|word| word.parse().ok());
    let prefix = match *words.get(usize::from(discards)).ok_or("the route has no prefix")? {
        "default" => gateway.map_or(family, Family::of).default_route(),
        word => prefix(word, after(words, "netmask"))?.trunc(),
    };
    let interface = after(words, "dev").filter(|_| gateway.is_none()).map(str::to_owned);
    let is_plain = !["table", "vrf", "nexthop"].iter().any(|word| words.contains(word));
    let is_understood = is_plain && (discards || gateway.is_some() || interface.is_some());
    host.routes.extend(is_understood.then_some(HostRoute { prefix, gateway, interface, line }));
    Ok(is_understood)
}

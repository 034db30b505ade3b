//! Puts one router together from its blocks.

use crate::bgp::config::{Protocol, Reach, Router};

use super::Notes;
use super::interfaces::Ports;
use super::names::{Names, Shared};
use super::outline::Outline;
use super::startup::Host;
use crate::Error;

pub(super) fn build(
    name: &str,
    outline: &Outline,
    host: Host,
    shared: &mut Shared,
    notes: &mut Notes,
) -> Result<Router, Error> {
    let dialect = outline.dialect;
    let mut unsupported: Vec<_> =
        outline.unsupported.iter().map(|(reach, statement)| (*reach, statement.line())).collect();
    let mut ports = Ports::new(outline, &host, &mut unsupported)?;
    let mut statics = ports.static_routes(&mut unsupported)?;
    statics.extend(host.routes);
    unsupported.extend(host.unsupported.into_iter().map(|line| (Reach::Everything, line)));

    let (mut router_id, mut resolves_by_default) = (ports.default_router_id(), dialect.resolves_by_default());
    let (mut table_filter, mut sends_only_installed) = (None, None);
    for mut statement in outline.settings.iter().copied() {
        if statement.eat("ip nht resolve-via-default") {
            resolves_by_default = !statement.negated;
        } else if statement.eat_any("router-id, ip router-id") && !statement.negated {
            router_id = Some(statement.address()?);
        } else if statement.starts_with_any("ip protocol") && permits_all(outline, statement.last()) {
            continue;
        } else if statement.eat("ip protocol bgp") {
            table_filter = (!statement.negated).then(|| statement.line());
        } else if statement.eat("bgp suppress-fib-pending") {
            sends_only_installed = (!statement.negated).then(|| statement.line());
        } else if !statement.negated {
            table_filter = statement.eat("ip protocol any").then(|| statement.line()).or(table_filter);
            unsupported.push((Reach::Underlay, statement.line()));
        }
    }

    let mut names = Names::new(outline, ports, shared, notes);
    let mut bgp =
        outline.bgp.as_ref().map(|process| names.bgp(process, router_id, &mut unsupported)).transpose()?;
    if let Some(bgp) = &mut bgp {
        bgp.table_filter = bgp.table_filter.take().or(table_filter);
        bgp.sends_only_installed = bgp.sends_only_installed.take().or(sends_only_installed);
    }
    let igps = outline.igps.iter().map(|(&protocol, block)| names.igp(protocol, block, &mut unsupported));
    let igps = igps.collect::<Result<Vec<_>, _>>()?;
    names.read_unused()?;
    // Only a startup script says which routes the kernel has.
    let from_kernel = bgp
        .iter()
        .flat_map(|bgp| &bgp.redistributions)
        .filter(|one| one.from == Protocol::Kernel && !host.is_known);
    unsupported.extend(from_kernel.map(|statement| (Reach::Everything, statement.line.clone())));
    let (interfaces, shut_interfaces) = (names.ports.interfaces, names.ports.shut);
    Ok(Router {
        name: name.to_owned(),
        dialect,
        interfaces,
        shut_interfaces,
        statics,
        resolves_by_default,
        igps,
        bgp,
        unsupported,
    })
}

/// Whether a route-map passes every route with only harmless changes, such as `set src`.
fn permits_all(outline: &Outline, name: Option<&str>) -> bool {
    let first = name.and_then(|name| outline.route_maps.get(name)?.values().next());
    first.is_some_and(|(permit, block)| *permit && block.body.is_empty())
}

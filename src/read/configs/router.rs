//! Puts one router together from its blocks.

use routeproof_model::bgp::config::{Protocol, Reach, Router};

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
    for mut statement in outline.settings.iter().copied() {
        if statement.eat("ip nht resolve-via-default") {
            resolves_by_default = !statement.negated;
        } else if statement.eat_any("router-id, ip router-id") && !statement.negated {
            router_id = Some(statement.address()?);
        } else if !statement.negated {
            unsupported.push((Reach::Underlay, statement.line()));
        }
    }

    let mut names = Names::new(outline, ports, shared, notes);
    let bgp =
        outline.bgp.as_ref().map(|process| names.bgp(process, router_id, &mut unsupported)).transpose()?;
    let igps = outline.igps.iter().map(|(&protocol, block)| names.igp(protocol, block, &mut unsupported));
    let igps = igps.collect::<Result<Vec<_>, _>>()?;
    names.read_unused()?;
    // Only a startup script says which routes the kernel has.
    let from_kernel = bgp
        .iter()
        .flat_map(|bgp| &bgp.redistributions)
        .filter(|one| one.from == Protocol::Kernel && !host.is_known);
    unsupported.extend(from_kernel.map(|statement| (Reach::Everything, statement.line.clone())));
    let interfaces = names.ports.interfaces;
    Ok(Router {
        name: name.to_owned(),
        dialect,
        interfaces,
        statics,
        resolves_by_default,
        igps,
        bgp,
        unsupported,
    })
}

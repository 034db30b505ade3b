//! What the operating system under BIRD sets, since BIRD's own config has no addresses.

use routeproof_routers::config::{Interface, Reach, StaticRoute, Vrf};

use super::values::distance;
use crate::modal::host::Host;
use crate::syntax::is_link_local;

pub(super) fn interfaces(host: &Host) -> Vec<Interface> {
    let interfaces = host.interfaces.iter().map(|(name, interface)| Interface {
        name: name.clone(),
        shut: interface.shut,
        loopback: name == "lo",
        addresses: interface.addresses.iter().copied().filter(|own| !is_link_local(own.addr())).collect(),
        hidden_address: interface.hidden_address.clone(),
        description: interface.description.clone(),
        ..Interface::default()
    });
    interfaces.collect()
}

/// The kernel's routes carry sessions, and have the preference 10 where BIRD learns them.
pub(super) fn add_system(host: &Host, interfaces: &[Interface], vrf: &mut Vrf) {
    vrf.unknown.extend(host.unknown.iter().map(|line| (Reach::Underlay, line.clone())));
    vrf.statics.extend(host.routes.iter().map(|route| StaticRoute {
        gateway: route.gateway,
        interface: interfaces.iter().position(|interface| Some(&interface.name) == route.interface.as_ref()),
        recursive: false,
        distance: distance(10).unwrap_or_default(),
        kernel: true,
        ..StaticRoute::new(route.prefix, route.line.clone())
    }));
}

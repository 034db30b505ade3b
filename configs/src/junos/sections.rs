//! The top-level sections of a Junos config, by whether they bear on routing.

const ROUTING: [&str; 6] =
    ["interfaces", "protocols", "routing-options", "policy-options", "routing-instances", "logical-systems"];

#[rustfmt::skip]
const FAR_FROM_ROUTING: &[&str] = &[
    "access", "access-profile", "accounting-options", "applications", "apply-flags", "apply-groups", "apply-macro",
    "bridge-domains", "chassis", "class-of-service", "diameter", "dynamic-profiles", "ethernet-switching-options",
    "event-options", "fabric", "fc-fabrics", "firewall", "forwarding-options", "groups", "health-monitor", "jsrc",
    "multi-chassis", "multicast-snooping-options", "poe", "schedulers", "security", "services", "smtp", "snmp",
    "switch-options", "system", "unified-edge", "version", "virtual-chassis", "vlans", "vmhost", "wlan",
];

pub(super) fn bears_on_routing(section: &str) -> bool {
    ROUTING.contains(&section)
}

pub(super) fn is_known(section: &str) -> bool {
    bears_on_routing(section) || FAR_FROM_ROUTING.contains(&section)
}

//! What the operating system under a routing daemon sets: addresses, VRFs and routes.

use std::net::IpAddr;

use indexmap::IndexMap;
use ipnet::IpNet;
use routeproof_model::Digest;
use routeproof_routers::config::Line;

/// The machine under a router. It is empty where the router's own config says everything.
#[derive(Debug, Default)]
pub(crate) struct Host {
    /// Whether a file says which addresses and routes the kernel has.
    pub(crate) is_known: bool,
    pub(crate) interfaces: IndexMap<String, HostInterface>,
    pub(crate) routes: Vec<HostRoute>,
    pub(crate) unknown: Vec<Line>,
}

#[derive(Debug, Default)]
pub(crate) struct HostInterface {
    pub(crate) addresses: Vec<IpNet>,
    pub(crate) hidden_address: Option<Line>,
    pub(crate) vrf: Option<String>,
    pub(crate) shut: bool,
    pub(crate) description: String,
}

#[derive(Debug)]
pub(crate) struct HostRoute {
    pub(crate) prefix: IpNet,
    pub(crate) gateway: Option<IpAddr>,
    pub(crate) interface: Option<String>,
    pub(crate) line: Line,
}

impl Host {
    pub(crate) fn interface(&mut self, name: &str) -> &mut HostInterface {
        // `lo:1` is a label on `lo`.
        self.interfaces.entry(name.split(':').next().unwrap_or(name).to_owned()).or_default()
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.number(self.is_known.into());
        for (name, HostInterface { addresses, hidden_address, vrf, shut, .. }) in &self.interfaces {
            let vrf = vrf.as_deref().unwrap_or_default();
            digest.text(&format!("{name} {vrf} {shut} {}", hidden_address.is_some()));
            addresses.iter().for_each(|address| digest.text(&address.to_string()));
        }
        for HostRoute { prefix, gateway, interface, .. } in &self.routes {
            let gateway = gateway.map(|gateway| gateway.to_string()).unwrap_or_default();
            digest.text(&format!("{prefix} {gateway} {}", interface.as_deref().unwrap_or_default()));
        }
        self.unknown.iter().for_each(|line| digest.text(&line.0.text));
    }
}

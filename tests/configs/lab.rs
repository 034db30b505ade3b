//! Builds small networks as FRR or IOS text, and asks about them.

use std::collections::BTreeMap;
use std::path::Path;

use routeproof::Control;
use routeproof::stability::{self, Options, Report, State};
use tempfile::TempDir;

/// The prefix that [`Lab::originate`] announces.
pub const PREFIX: &str = "192.0.2.0/24";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    Frr,
    Quagga,
    Ios,
}

#[derive(Clone, Debug, Default)]
struct Router {
    asn: u32,
    number: usize,
    interfaces: Vec<String>,
    top: Vec<String>,
    bgp: Vec<String>,
    family: Vec<String>,
    /// The address that this router has for each neighbour.
    peers: BTreeMap<String, String>,
    runs_ospf: bool,
}

/// A network. In every text given to it, `;` ends a line.
#[derive(Clone, Debug)]
pub struct Lab {
    pub vendor: Vendor,
    routers: BTreeMap<String, Router>,
    links: usize,
    keeps_defaults: bool,
}

impl Lab {
    /// Takes routers as `name:AS`. They get router ids in that order.
    pub fn new(vendor: Vendor, routers: &str) -> Self {
        let routers = routers.split_whitespace().zip(1..).map(|(router, number)| {
            let (name, asn) = router.split_once(':').unwrap();
            (name.to_owned(), Router { asn: asn.parse().unwrap(), number, ..Router::default() })
        });
        Self { vendor, routers: routers.collect(), links: 0, keeps_defaults: false }
    }

    /// Leaves FRR's `ebgp-requires-policy` on.
    pub fn with_defaults(self) -> Self {
        Self { keeps_defaults: true, ..self }
    }

    fn edit(mut self, name: &str, edit: impl FnOnce(&mut Router)) -> Self {
        edit(self.routers.get_mut(name).unwrap_or_else(|| panic!("no router {name}")));
        self
    }

    pub fn loopback(&self, name: &str) -> String {
        format!("10.255.0.{}", self.routers[name].number)
    }

    /// The address by which one router knows another.
    pub fn address(&self, at: &str, of: &str) -> String {
        self.routers[at].peers[of].clone()
    }

    fn plug(self, name: &str, host: usize, settings: &str) -> Self {
        let (ios, address) = (self.vendor == Vendor::Ios, format!("10.0.{}.{host}", self.links));
        self.edit(name, |router| {
            let (kind, mask) = if ios { ("GigabitEthernet0/", " 255.255.255.252") } else { ("eth", "/30") };
            router.interfaces.push(format!(
                "interface {kind}{}; ip address {address}{mask}{settings}",
                router.interfaces.len()
            ));
        })
    }

    /// Joins two routers by the link `10.0.N.0/30`, with `.1` at the first. N counts from 1.
    pub fn link(mut self, a: &str, b: &str, settings: &str) -> Self {
        self.links += 1;
        self.plug(a, 1, settings).plug(b, 2, settings)
    }

    fn peer(self, at: &str, name: &str, address: String, asn: u32) -> Self {
        self.edit(at, |router| {
            router.bgp.push(format!("neighbor {address} remote-as {asn}"));
            router.peers.insert(name.to_owned(), address);
        })
    }

    /// Takes pairs as `a-b`, and gives each a link with a session on it.
    pub fn direct(self, pairs: &str) -> Self {
        pairs.split_whitespace().map(|pair| pair.split_once('-').unwrap()).fold(self, |lab, (a, b)| {
            let (number, ases) = (lab.links + 1, [a, b].map(|name| lab.routers[name].asn));
            lab.link(a, b, "").peer(a, b, format!("10.0.{number}.2"), ases[1]).peer(
                b,
                a,
                format!("10.0.{number}.1"),
                ases[0],
            )
        })
    }

    /// A session to a neighbour that has no config.
    pub fn external(mut self, at: &str, name: &str, asn: u32) -> Self {
        self.links += 1;
        let address = format!("10.0.{}.2", self.links);
        self.plug(at, 1, "").peer(at, name, address, asn)
    }

    pub fn ospf(self, a: &str, b: &str, cost: u32) -> Self {
        self.ospf_in(0, a, b, cost)
    }

    pub fn ospf_in(self, area: u32, a: &str, b: &str, cost: u32) -> Self {
        let settings = format!(";{}; ip ospf network point-to-point; ip ospf cost {cost}", self.area(area));
        let lab = self.link(a, b, &settings);
        [a, b].into_iter().fold(lab, |lab, name| lab.edit(name, |router| router.runs_ospf = true))
    }

    fn area(&self, area: u32) -> String {
        format!(" ip ospf {}area {area}", if self.vendor == Vendor::Ios { "1 " } else { "" })
    }

    /// Takes pairs as `a-b`, or `reflector>client`, and gives each a session between loopbacks with `next-hop-self`.
    pub fn ibgp(self, pairs: &str) -> Self {
        pairs.split_whitespace().fold(self, |lab, pair| {
            let (a, b) = pair.split_once(['-', '>']).unwrap();
            let lab = [(a, b), (b, a)].into_iter().fold(lab, |lab, (at, other)| {
                let (address, asn) = (lab.loopback(other), lab.routers[other].asn);
                let source = format!("neighbor {address} update-source {}", lab.loopback_name());
                lab.peer(at, other, address, asn).bgp(at, &source).neighbor(at, other, "next-hop-self")
            });
            if pair.contains('>') { lab.neighbor(a, b, "route-reflector-client") } else { lab }
        })
    }

    fn loopback_name(&self) -> &'static str {
        if self.vendor == Vendor::Ios { "Loopback0" } else { "lo" }
    }

    fn prefix(&self) -> &'static str {
        if self.vendor == Vendor::Ios { "192.0.2.0 255.255.255.0" } else { PREFIX }
    }

    /// Gives a router a static route to [`PREFIX`].
    pub fn discard(self, name: &str) -> Self {
        let route = format!("ip route {} Null0", self.prefix());
        self.top(name, &route)
    }

    pub fn originate(self, name: &str) -> Self {
        let network = format!("network {}", self.prefix().replace(' ', " mask "));
        self.discard(name).family(name, &network)
    }

    /// Adds to a router's `router bgp`, above its neighbours.
    pub fn first(self, name: &str, text: &str) -> Self {
        self.edit(name, |router| router.bgp.insert(0, text.to_owned()))
    }

    pub fn top(self, name: &str, text: &str) -> Self {
        let keyword = if self.vendor == Vendor::Frr { "bgp" } else { "ip" };
        self.edit(name, |router| router.top.push(text.replace("LIST ", &format!("{keyword} "))))
    }

    pub fn bgp(self, name: &str, text: &str) -> Self {
        self.edit(name, |router| router.bgp.push(text.to_owned()))
    }

    /// Adds to every router's `router bgp`.
    pub fn everywhere(mut self, text: &str) -> Self {
        self.routers.values_mut().for_each(|router| router.bgp.push(text.to_owned()));
        self
    }

    pub fn family(self, name: &str, text: &str) -> Self {
        self.edit(name, |router| router.family.push(text.to_owned()))
    }

    /// A setting of a neighbour in the IPv4 family. It may start with `no`.
    pub fn neighbor(self, at: &str, of: &str, setting: &str) -> Self {
        let (no, setting) = setting.strip_prefix("no ").map_or(("", setting), |rest| ("no ", rest));
        let line = format!("{no}neighbor {} {setting}", self.address(at, of));
        self.family(at, &line)
    }

    /// A setting of the session itself.
    pub fn session(self, at: &str, of: &str, setting: &str) -> Self {
        let line = format!("neighbor {} {setting}", self.address(at, of));
        self.bgp(at, &line)
    }

    /// A route-map on a session, with clauses as `permit 10; set weight 5 | deny 20`.
    pub fn map(self, at: &str, direction: &str, of: &str, clauses: &str) -> Self {
        let name = format!("{direction}-{of}");
        let lab = self.neighbor(at, of, &format!("route-map {name} {direction}"));
        clauses
            .split('|')
            .fold(lab, |lab, clause| lab.top(at, &format!("route-map {name} {};exit", clause.trim())))
    }

    fn text(&self, name: &str, router: &Router) -> String {
        let (id, ios) = (self.loopback(name), self.vendor == Vendor::Ios);
        let mut lines = vec![format!("hostname {name}")];
        lines.extend((self.vendor == Vendor::Quagga).then(|| "! Quagga".to_owned()));
        lines.push(format!(
            "interface {}; ip address {id}{}",
            self.loopback_name(),
            if ios { " 255.255.255.255" } else { "/32" }
        ));
        let area = router
            .interfaces
            .iter()
            .filter_map(|text| text.split(" area ").nth(1)?.split(';').next()?.parse().ok())
            .min();
        lines.extend(area.filter(|_| router.runs_ospf).map(|area| self.area(area)));
        lines.extend(router.interfaces.iter().cloned());
        lines.extend(router.runs_ospf.then(|| format!("router ospf{}", if ios { " 1" } else { "" })));
        lines.extend(router.top.iter().cloned());
        lines.push(format!("router bgp {}; bgp router-id {id}", router.asn));
        lines.extend(
            (self.vendor == Vendor::Frr && !self.keeps_defaults)
                .then(|| " no bgp ebgp-requires-policy".to_owned()),
        );
        lines.extend(router.bgp.iter().map(|line| format!(" {line}")));
        lines.push(" address-family ipv4 unicast".to_owned());
        lines.extend(router.family.iter().map(|line| format!("  {line}")));
        lines.join("\n").replace(';', "\n") + "\n exit-address-family\n"
    }

    pub fn files(&self) -> Vec<(String, String)> {
        let extension = if self.vendor == Vendor::Ios { "cfg" } else { "conf" };
        self.routers
            .iter()
            .map(|(name, router)| (format!("{name}.{extension}"), self.text(name, router)))
            .collect()
    }

    pub fn write(&self) -> TempDir {
        folder(self.files())
    }

    pub fn check(&self) -> Report {
        check(self.write().path(), &Options::default())
    }
}

pub fn folder<N: AsRef<Path>, C: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, C)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    folder
}

pub fn check(input: &Path, options: &Options) -> Report {
    stability::check(input, options, &Control::new()).unwrap()
}

pub fn list(input: &Path, options: &Options) -> Report {
    stability::states(input, 1000, options, &Control::new()).unwrap()
}

/// The stable states of one prefix, which must all be listed. With no route to it, there are none.
pub fn states<'a>(report: &'a Report, prefix: &str) -> &'a [State] {
    let Some(destination) = report.destinations.iter().find(|one| one.destination == prefix) else {
        return &[];
    };
    assert_eq!(destination.finding.complete, Some(true), "{:?}", destination.finding.reason);
    &destination.finding.states
}

/// Each destination's states, as paths and AS paths.
pub fn outline(report: &Report) -> Vec<String> {
    let states = report.destinations.iter().map(|one| (&one.destination, states(report, &one.destination)));
    let texts = states.map(|(name, all)| {
        (name, all.iter().map(|state| (&state.paths, &state.as_paths)).collect::<Vec<_>>())
    });
    texts.map(|destination| format!("{destination:?}")).collect()
}

pub fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

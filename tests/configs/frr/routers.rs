//! Runs a folder of FRR configs, each router in a network namespace that is joined only to the others.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use ipnet::Ipv4Net;
use itertools::Itertools;
use serde_json::Value;

/// A router's best route: the router that sent it, and its AS path.
pub type Best = (Option<String>, Vec<u32>);

/// What the routers show at one time.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    /// By prefix and router.
    pub routes: BTreeMap<String, BTreeMap<String, Best>>,
    /// The sum of the tables' versions, which grows with every change.
    pub version: u64,
}

struct Router {
    name: String,
    namespace: String,
    config: String,
    /// Each interface with an address.
    addresses: Vec<(String, Ipv4Net)>,
}

/// Running routers. Dropping this stops them and removes their namespaces.
pub struct Routers {
    routers: Vec<Router>,
    daemons: Vec<Child>,
}

fn run(program: &str, arguments: &[&str]) -> String {
    let output =
        Command::new(program).args(arguments).output().unwrap_or_else(|fault| panic!("{program}: {fault}"));
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{program} {arguments:?}: {text}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    text
}

fn ip(command: &str) {
    run("ip", &command.split(' ').collect_vec());
}

impl Router {
    fn read(path: &Path) -> Self {
        static STARTED: AtomicUsize = AtomicUsize::new(0);
        let namespace =
            format!("routeproof-{}-{}", std::process::id(), STARTED.fetch_add(1, Ordering::Relaxed));
        let (mut config, mut addresses, mut interface) =
            ("bgp route-map delay-timer 1\n".to_owned(), Vec::new(), "");
        let text = std::fs::read_to_string(path).unwrap();
        // Short timers make the test quick, and change no route.
        for line in text.lines().filter(|line| !line.starts_with("frr defaults")) {
            config += &format!("{line}\n");
            match line.split_whitespace().collect_vec()[..] {
                ["interface", name] => interface = name,
                ["ip", "address", address] => {
                    addresses.push((interface.to_owned(), address.parse().unwrap()))
                }
                ["ip", "ospf", "cost", _] => config += " ip ospf hello-interval 1\n",
                ["router", "ospf"] => config += " timers throttle lsa all 100\n timers lsa min-arrival 0\n",
                ["neighbor", peer, "remote-as", _] => {
                    config += &format!(" neighbor {peer} timers connect 1\n")
                }
                _ => {}
            }
        }
        Self { name: path.file_stem().unwrap().to_string_lossy().into_owned(), namespace, config, addresses }
    }

    fn state_folder(&self) -> String {
        format!("/var/run/frr/{}", self.namespace)
    }

    fn start(&self, daemon: &str) -> Child {
        let program = format!("/usr/lib/frr/{daemon}");
        let arguments = [
            "netns",
            "exec",
            &self.namespace,
            &program,
            "-N",
            &self.namespace,
            "-P",
            "0",
            "-F",
            "traditional",
            "-f",
            "/dev/null",
        ];
        let child =
            Command::new("ip").args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let (socket, start) = (format!("{}/{daemon}.vty", self.state_folder()), Instant::now());
        while !Path::new(&socket).exists() && start.elapsed() < Duration::from_secs(30) {
            std::thread::sleep(Duration::from_millis(20));
        }
        child
    }
}

impl Routers {
    pub fn start(folder: &Path) -> Self {
        let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).sorted();
        let mut all = Self { routers: paths.map(|path| Router::read(&path)).collect(), daemons: Vec::new() };
        for router in &all.routers {
            ip(&format!("netns add {}", router.namespace));
            run("install", &["-d", "-o", "frr", "-g", "frr", &router.state_folder()]);
            run(
                "ip",
                &["netns", "exec", &router.namespace, "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward"],
            );
        }
        let ports = || {
            all.routers.iter().flat_map(|router| {
                router.addresses.iter().map(move |(name, own)| (own.trunc(), (&router.namespace, name)))
            })
        };
        for ends in ports().filter(|(_, (_, name))| *name != "lo").into_group_map().into_values() {
            match ends[..] {
                [(here, a), (there, b)] => {
                    ip(&format!("link add {a} netns {here} type veth peer name {b} netns {there}"))
                }
                [(here, a)] => ip(&format!("-n {here} link add {a} type veth peer name {a}-end")),
                _ => panic!("a subnet has more than two routers"),
            }
        }
        for router in &all.routers {
            let needs = [
                ("zebra", ""),
                ("staticd", "ip route"),
                ("bgpd", ""),
                ("ospfd", "router ospf"),
                ("ripd", "router rip"),
                ("isisd", "router isis"),
            ];
            for (daemon, _) in needs.into_iter().filter(|(_, statement)| router.config.contains(statement)) {
                all.daemons.push(router.start(daemon));
            }
            let file = format!("{}/test.conf", router.state_folder());
            std::fs::write(&file, &router.config).unwrap();
            run("vtysh", &["-N", &router.namespace, "-f", &file]);
        }
        std::thread::sleep(Duration::from_millis(1500));
        for (namespace, name) in ports().map(|(_, port)| port) {
            ip(&format!("-n {namespace} link set {name} up"));
        }
        all
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        for router in &self.routers {
            let text =
                run("vtysh", &["-N", &router.namespace, "-d", "bgpd", "-c", "show bgp ipv4 unicast json"]);
            let table: Value = serde_json::from_str(&text[text.find('{').unwrap()..]).unwrap();
            snapshot.version += table["tableVersion"].as_u64().unwrap_or(0);
            for (prefix, paths) in table["routes"].as_object().into_iter().flatten() {
                let Some(best) = paths.as_array().unwrap().iter().find(|path| path["bestpath"] == true)
                else {
                    continue;
                };
                let sender = best["peerId"].as_str().and_then(|address| self.owner(address.parse().ok()?));
                let ases = best["path"]
                    .as_str()
                    .unwrap()
                    .split([' ', '(', ')'])
                    .filter_map(|word| word.parse().ok());
                snapshot
                    .routes
                    .entry(prefix.clone())
                    .or_default()
                    .insert(router.name.clone(), (sender, ases.collect()));
            }
        }
        snapshot
    }

    fn owner(&self, address: Ipv4Addr) -> Option<String> {
        let owns = |router: &&Router| router.addresses.iter().any(|(_, own)| own.addr() == address);
        self.routers.iter().find(owns).map(|router| router.name.clone())
    }
}

impl Drop for Routers {
    fn drop(&mut self) {
        for daemon in &mut self.daemons {
            let _ = daemon.kill().and_then(|()| daemon.wait());
        }
        for router in &self.routers {
            let _ = Command::new("ip").args(["netns", "del", &router.namespace]).output();
            let _ = std::fs::remove_dir_all(router.state_folder());
        }
    }
}

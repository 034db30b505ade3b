//! Runs random networks on real BIRD, in network namespaces, and compares the routes with routeproof's.
//!
//! `BIRD_CASES` sets how many. `BIRD_FOLDER` names the folder of another `bird` and `birdc`.

mod draw;

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use itertools::Itertools;
use rayon::prelude::*;
use serde_json::json;

use crate::lab::{self, Lab};
use draw::{Network, PREFIXES, ROUTERS};

fn program(name: &str) -> PathBuf {
    std::env::var_os("BIRD_FOLDER").map(PathBuf::from).unwrap_or_default().join(name)
}

fn ip(arguments: &str) {
    assert!(Command::new("ip").args(arguments.split(' ')).status().unwrap().success(), "ip {arguments}");
}

struct Running {
    namespaces: Vec<String>,
    daemons: Vec<Child>,
    sockets: tempfile::TempDir,
}

impl Drop for Running {
    fn drop(&mut self) {
        for daemon in &mut self.daemons {
            let _ = daemon.kill().and_then(|()| daemon.wait());
        }
        for namespace in &self.namespaces {
            let _ = Command::new("ip").args(["netns", "delete", namespace]).status();
        }
    }
}

impl Running {
    fn start(seed: u64, network: &Network, lab: &Lab) -> Self {
        let mut running =
            Running { namespaces: Vec::new(), daemons: Vec::new(), sockets: tempfile::tempdir().unwrap() };
        for router in 0..ROUTERS {
            let name = format!("routeproof-bird-{}-{seed}-{router}", std::process::id());
            ip(&format!("netns add {name}"));
            running.namespaces.push(name);
        }
        let mut scripts = vec![String::new(); ROUTERS];
        for (number, link) in network.links.iter().enumerate() {
            let [a, b] = link.map(|router| &running.namespaces[router]);
            ip(&format!("link add eth{number} netns {a} type veth peer name eth{number} netns {b}"));
            for (end, &router) in link.iter().enumerate() {
                let address = format!("address add 10.0.{number}.{}/30 dev eth{number}", end + 1);
                ip(&format!("-n {} {address}", running.namespaces[router]));
                ip(&format!("-n {} link set eth{number} up", running.namespaces[router]));
                scripts[router] += &format!("ip {address}\n");
            }
        }
        for (router, script) in scripts.iter().enumerate() {
            lab.write(&format!("r{router}.startup"), script);
            let mut command = Command::new("ip");
            command
                .args(["netns", "exec", &running.namespaces[router]])
                .arg(program("bird"))
                .args(["-f", "-c"]);
            command
                .arg(lab.path().join(format!("r{router}/bird.conf")))
                .arg("-s")
                .arg(running.socket(router));
            running.daemons.push(command.stdin(Stdio::null()).spawn().unwrap());
        }
        running
    }

    fn socket(&self, router: usize) -> PathBuf {
        self.sockets.path().join(router.to_string())
    }

    fn show(&self, router: usize, what: &str) -> String {
        let output =
            Command::new(program("birdc")).arg("-s").arg(self.socket(router)).arg(what).output().unwrap();
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// By prefix, then by router.
    fn routes(&self) -> Vec<Vec<String>> {
        let tables = (0..ROUTERS).map(|router| self.show(router, "show route all primary")).collect_vec();
        PREFIXES.iter().map(|prefix| tables.iter().map(|table| route(table, prefix)).collect()).collect()
    }

    /// The routes once they stay the same, if they do.
    fn settle(&self, network: &Network) -> Option<Vec<Vec<String>>> {
        let pause = || std::thread::sleep(Duration::from_millis(1500));
        let ends = || {
            (0..ROUTERS)
                .map(|router| self.show(router, "show protocols").matches("Established").count())
                .sum::<usize>()
        };
        assert!(
            (0..30).inspect(|_| pause()).any(|_| ends() == 2 * network.links.len()),
            "a session stays down"
        );
        (0..6)
            .inspect(|_| pause())
            .map(|_| self.routes())
            .tuple_windows()
            .find(|(before, after)| before == after)
            .map(|(routes, _)| routes)
    }
}

/// As [`lab::describe`] writes it. BIRD 2 and 3 spell the attributes' names differently.
fn route(table: &str, prefix: &str) -> String {
    let mut lines = table.lines().skip_while(|line| !line.starts_with(&format!("{prefix} ")));
    let Some(head) = lines.next() else { return "none".to_owned() };
    if head.contains("blackhole") {
        return "own".to_owned();
    }
    let details =
        lines.take_while(|line| line.starts_with('\t')).filter_map(|line| line.split_once(':')).collect_vec();
    let field = |names: &[&str]| {
        details
            .iter()
            .find(|(name, _)| names.iter().any(|end| name.ends_with(end)))
            .map_or("", |(_, value)| value.trim())
    };
    let communities = field(&[".community", "bgp_community"]).replace([' ', ')'], "").replace(',', ":");
    let communities = communities.split('(').skip(1).collect_vec();
    lab::describe(&json!({
        "as_path": field(&["_path"]).split_whitespace().collect_vec(),
        "local_preference": field(&["local_pref"]).parse::<u32>().unwrap(),
        "med": field(&["med"]).parse::<u32>().ok(),
        "communities": communities,
    }))
}

/// How many prefixes were compared.
fn compare(seed: u64) -> usize {
    let network = draw::network(seed);
    let lab = Lab::new(
        network.configs.iter().enumerate().map(|(router, text)| (format!("r{router}/bird.conf"), text)),
    );
    let settled = Running::start(seed, &network, &lab).settle(&network);
    let Some(real) = settled else {
        assert_ne!(lab.check(), Some(0), "seed {seed} is called safe, and BIRD does not settle");
        return 0;
    };
    let mut compared = 0;
    for (prefix, real) in PREFIXES.iter().zip(real) {
        let output = lab::run(&["states", lab.path().to_str().unwrap(), "--dest", prefix]);
        let ours = |state: &serde_json::Value, router: usize| match state["paths"][format!("r{router}")]
            .as_array()
        {
            Some(path) if path.len() == 1 => "own".to_owned(),
            _ => lab::describe(&state["routes"][format!("r{router}")]),
        };
        let states = lab::states(&output)
            .iter()
            .map(|state| (0..ROUTERS).map(|router| ours(state, router)).collect_vec())
            .collect_vec();
        // Two equal looks at a network that oscillates prove nothing.
        if !states.contains(&real) && (states.len() == 1 || lab.check() != Some(1)) {
            panic!(
                "seed {seed}, {prefix}:\nBIRD has {real:?}\nwe have {states:?}\n{:?}\n{}",
                network.links,
                network.configs.join("\n")
            );
        }
        compared += usize::from(states.contains(&real));
    }
    compared
}

#[test]
#[ignore = "needs BIRD, iproute2 and root"]
fn real_bird_selects_the_same_routes() {
    let cases: u64 = std::env::var("BIRD_CASES").map_or(12, |count| count.parse().unwrap());
    let workers = rayon::ThreadPoolBuilder::new().num_threads(12).build().unwrap();
    let compared: usize = workers.install(|| (0..cases).into_par_iter().map(compare).sum());
    println!("{compared} of {} prefixes agree; the others do not settle", cases as usize * PREFIXES.len());
    assert!(compared * 10 >= cases as usize * PREFIXES.len() * 9);
}

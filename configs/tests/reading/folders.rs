//! Layouts, dialects, the files beside a config, and the digest.

use routeproof_configs::Options;

use crate::helpers::{FRR, IOS, addresses, folder, names, read, single};

const PLAIN_FRR: &str =
    "interface eth0\n ip address 10.0.0.1/24\nrouter bgp 1\n neighbor 10.0.0.2 remote-as 2\n";
const PLAIN_IOS: &str = "interface Gi0/0\n ip address 10.0.0.1 255.255.255.0\nrouter bgp 1\n";

#[test]
fn routers_are_found_at_any_depth_and_named_as_their_owners_name_them() {
    let configs = read(&[
        ("configs/a.cfg", PLAIN_IOS),
        ("configs/b/show_running-config.txt", PLAIN_IOS),
        ("configs/b/startup-config.txt", PLAIN_IOS),
        ("core/10.0.0.1", PLAIN_IOS),
        ("core/c.example.org", PLAIN_IOS),
        ("site/one/d/etc/frr/frr.conf", PLAIN_FRR),
        ("site/e/bgpd.conf", "router bgp 1\n"),
        ("site/e/zebra.conf", "interface eth0\n ip address 10.0.0.1/24\n"),
        ("site/e/vtysh.conf", "hostname e\n"),
        ("README.md", "Run `router bgp 1`.\n"),
    ]);
    assert_eq!(names(&configs), ["10.0.0.1", "a", "b", "c.example.org", "d", "e"]);
    assert_eq!(addresses(&configs.routers[5]), ["eth0 10.0.0.1/24"]);
    assert!(configs.unread.is_empty() && configs.warnings.is_empty(), "{:?}", configs.warnings);
    let twice = read(&[
        ("x/r.cfg", PLAIN_IOS),
        ("x/s.cfg", PLAIN_IOS),
        ("y/r.cfg", PLAIN_IOS),
        ("y/t.cfg", PLAIN_IOS),
    ]);
    assert_eq!(names(&twice), ["s", "t", "x/r", "y/r"]);
}

#[test]
fn no_file_that_runs_bgp_goes_unread_in_silence() {
    let asa = format!("ASA Version 9.8\n{PLAIN_IOS}");
    for (name, text) in [
        ("edge.cfg", "sysname edge\nbgp 64999\n peer 10.7.0.1 as-number 1\n"),
        ("firewall.cfg", asa.as_str()),
        ("gobgp.toml", "[[neighbors]]\n peer-as = 2\n"),
        ("r/other.conf", PLAIN_FRR),
        ("damaged", "hostname x\n\0\nrouter bgp 1\n"),
        ("far/doubtful", "hostname x\nrouter bgp 1\n neighbor 10.0.0.2 remote-as 2\n"),
    ] {
        let written = folder(&[("r/frr.conf", PLAIN_FRR), (name, text)]);
        let configs = routeproof_configs::read(written.path(), &Options::default()).unwrap();
        assert_eq!(configs.unread.len(), 1, "{name}");
        assert!(configs.warnings.iter().any(|warning| warning.place.contains(name)), "{name}");
        let options = Options { exclude: vec![name.replace("e", "?")], ..Options::default() };
        let narrowed = routeproof_configs::read(written.path(), &options).unwrap();
        assert!(narrowed.unread.is_empty() && narrowed.assumed[0].starts_with("leaving out"), "{name}");
        assert_ne!(narrowed.digest, configs.digest);
    }
    let quiet = read(&[("r/frr.conf", PLAIN_FRR), ("switch.cfg", "sysname switch\nvlan batch 10\n")]);
    assert_eq!((quiet.unread.len(), quiet.warnings.len()), (0, 1));
}

#[test]
fn each_dialect_is_recognised_without_a_header() {
    for (name, text, dialect) in [
        ("r", PLAIN_FRR, "frr"),
        ("r", PLAIN_IOS, "ios"),
        ("r/etc/quagga/bgpd.conf", "router bgp 1\n", "quagga"),
        ("frr-7.3/r.conf", "router bgp 1\n", "frr-7.3"),
        ("r", "interface Ethernet1\n no switchport\n ip address 10.0.0.1/24\nip routing\n", "eos"),
        ("r", "router bgp 1\n  neighbor 10.0.0.2\n    remote-as 2\n", "nxos"),
    ] {
        let configs = read(&[(name, text)]);
        assert_eq!((configs.routers[0].dialect.as_str(), configs.unread.len()), (dialect, 0), "{text}");
    }
}

#[test]
fn the_operating_system_gives_addresses_and_routes() {
    let script = "ip address add dev eth0 10.0.0.1/24\nip -6 a a 2001:db8::1/64 dev eth0\n\
                  ifconfig eth1 10.0.1.1 netmask 255.255.255.252 up\nip route add default via 10.0.0.2\n";
    let interfaces = "iface swp1\n address 10.0.2.1/24\n vrf red\niface red\n vrf-table auto\n";
    let database = r#"{"INTERFACE": {"Ethernet0|10.0.3.1/24": {}, "Ethernet1|10.0.4.1/24": {}},
        "PORT": {"Ethernet1": {"admin_status": "down"}}}"#;
    let joined = format!(
        "d\n# This file describes the network interfaces\n{interfaces}# ports.conf --\n{FRR}router bgp 1\n"
    );
    let bare = "router bgp 1\n";
    let configs = read(&[
        ("a/etc/frr/frr.conf", bare),
        ("a.startup", script),
        ("b/frr.conf", bare),
        ("b/interfaces", interfaces),
        ("c/frr.conf", bare),
        ("c/config_db.json", database),
        ("d.cfg", &joined),
        ("e/frr.conf", bare),
    ]);
    let [a, b, c, d, e] = &configs.routers[..] else { panic!("{:?}", names(&configs)) };
    assert_eq!(addresses(a), ["eth0 10.0.0.1/24", "eth0 2001:db8::1/64", "eth1 10.0.1.1/30"]);
    assert!(a.vrfs[0].statics[0].kernel && a.vrfs[0].statics[0].prefix.prefix_len() == 0);
    for router in [b, d] {
        assert_eq!(addresses(router), ["swp1 10.0.2.1/24"]);
        assert_eq!(router.vrfs[router.interfaces[0].vrf].name, "red");
    }
    assert_eq!(addresses(c), ["Ethernet0 10.0.3.1/24"]);
    assert_eq!([a, b, c, d, e].map(|router| router.addresses_elsewhere), [false, false, false, false, true]);
}

#[test]
fn every_kind_of_topology_file_joins_the_same_ports() {
    let config = "router bgp 1\n neighbor eth1 interface remote-as external\n neighbor eth2 interface remote-as external\n";
    let layer1 = r#"{"edges": [{"node1": {"hostname": "A", "interfaceName": "eth1"},
        "node2": {"hostname": "b", "interfaceName": "eth2"}}]}"#;
    for file in [
        ("lab.conf", "a[1]=\"X\"\nb[2]=X\n"),
        ("topology.dot", "graph g {\n \"a\":\"eth1\" -- \"b\":\"eth2\" [color=red]\n}\n"),
        ("lab.clab.yml", "topology:\n  links:\n    - endpoints: [\"a:eth1\", \"b:eth2\"]\n"),
        (
            "lab.clab.yml",
            "links:\n- endpoints:\n  - node: a\n    interface: eth1\n  - node: b\n    interface: eth2\n",
        ),
        ("batfish/layer1_topology.json", layer1),
    ] {
        let configs = read(&[("a/frr.conf", config), ("b/frr.conf", config), file]);
        let wire =
            |router: usize, interface: usize| configs.routers[router].interfaces[interface].wire.clone();
        assert!(wire(0, 0).is_some() && wire(0, 0) == wire(1, 1), "{}", file.0);
        assert_eq!((wire(0, 1), wire(1, 0)), (None, None));
    }
}

#[test]
fn an_unnumbered_igp_link_is_known_only_by_its_wire() {
    let config = "ip cef\ninterface Lo0\n ip address 10.0.0.1 255.255.255.255\ninterface Gi0/1\n ip unnumbered Lo0\n\
                  router ospf 1\n network 10.0.0.0 0.0.0.255 area 0\n";
    let (partner, wire) = (config.replace("10.0.0.1", "10.0.0.2"), "graph { a:\"Gi0/1\" -- b:\"Gi0/1\" }");
    // With no such port on another router, it leads to none of them.
    for (other, wires, doubts) in [(&*partner, wire, 0), (&partner, "", 1), (PLAIN_IOS, "", 0)] {
        let configs = read(&[("a.cfg", config), ("b.cfg", other), ("topology.dot", wires)]);
        let igp = &configs.routers[0].vrfs[0].igps[0];
        assert_eq!((igp.ports.len(), igp.ports[1].passive, igp.unknown.len()), (2, false, doubts));
    }
}

#[test]
fn the_digest_follows_routing_and_no_secret() {
    let base = "router bgp 1; neighbor 10.0.0.2 remote-as 2; neighbor 10.0.0.2 password one; neighbor 10.0.0.2 pasword one;\
                 neighbor 10.0.0.2 route-map PASS in;route-map PASS permit 10;snmp-server community one";
    let digest = |old: &str, new: &str| single(IOS, &base.replace(old, new)).digest;
    let plain = digest("one", "one");
    assert_eq!(digest("one", "two"), plain);
    assert_eq!(digest("router bgp", "! note;logging host 10.1.1.1;router  bgp"), plain);
    for (old, new) in [("PASS in", "PASS out"), ("permit 10", "deny 10"), ("remote-as 2", "remote-as 3")] {
        assert_ne!(digest(old, new), plain, "{new}");
    }
    assert!(!format!("{:?}", single(IOS, &base.replace("one", "hunter2"))).contains("hunter2"));
}

#[test]
fn a_line_is_a_title_only_if_it_looks_like_no_statement() {
    let unknown =
        |top: &str| read(&[("r.cfg", &format!("{top}\n{PLAIN_IOS}"))]).routers[0].vrfs[0].unknown.len();
    assert_eq!(
        ["Core router, March", "ip frobnicate 7", "neighbor 10.0.0.2 weight 7"].map(unknown),
        [0, 1, 1]
    );
    assert!(single(IOS, "interface Vlan1;timesync sntp").routers[0].vrfs[0].unknown.is_empty());
}

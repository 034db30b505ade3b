//! A folder of router configs as the network, and the new costs as a diff in each vendor's syntax.

use serde_json::json;

use super::{Folder, column};

/// Two FRR routers in a triangle with `edge`, whose direct link to `b` is too narrow.
fn triangle(protocol: &str, edge: &str) -> Folder {
    let (join, cost, process) = match protocol {
        "ospf" => ("ip ospf area 0", "ip ospf cost", "router ospf"),
        _ => (
            "ip router isis core",
            "isis metric",
            "router isis core\n is-type level-2-only\n net 49.0001.0000.0000.000N.00",
        ),
    };
    let frr = |number: &str, ports: [(&str, u32); 2]| {
        let port = |(index, (address, megabits))| {
            format!(
                "interface eth{index}\n ip address {address}/30\n bandwidth {megabits}\n {join}\n {cost} 1\n!\n"
            )
        };
        let ports: String = ports.into_iter().enumerate().map(port).collect();
        format!("frr version 8.4\n{ports}{}\n", process.replace('N', number))
    };
    let folder = Folder::with(&[("demands.csv", "from,to,Mbps\nedge,b,50\n")]);
    std::fs::create_dir(folder.path("net")).unwrap();
    folder.write("net/b.conf", frr("2", [("10.0.1.2", 10), ("10.0.3.1", 100)]));
    folder.write("net/c.conf", frr("3", [("10.0.2.2", 100), ("10.0.3.2", 100)]));
    folder.write("net/edge.conf", edge);
    folder
}

const OPTIMIZE: &str =
    "ecmp optimize net --demands demands.csv --iterations 3000 --max-changes 1 --diff costs.diff";

const IOS: &str = "version 15.2\nservice timestamps debug datetime msec\nhostname edge\ninterface GigabitEthernet0/0\n \
    ip address 10.0.1.1 255.255.255.252\ninterface GigabitEthernet0/1\n ip address 10.0.2.1 255.255.255.252\n\
    router ospf 1\n network 10.0.0.0 0.255.255.255 area 0\n";
const JUNOS_PORTS: &str = "set interfaces ge-0/0/0 unit 0 family inet address 10.0.1.1/30\n\
    set interfaces ge-0/0/1 unit 0 family inet address 10.0.2.1/30\n";
const XR_PORTS: &str = "!! IOS XR Configuration 7.3.2\ninterface GigabitEthernet0/0/0/0\n ipv4 address 10.0.1.1 255.255.255.252\n!\n\
    interface GigabitEthernet0/0/0/1\n ipv4 address 10.0.2.1 255.255.255.252\n!\n";

#[test]
fn the_new_cost_is_written_in_the_routers_own_syntax() {
    let ports = |more: &str| {
        format!(
            "interface Ethernet1\n no switchport\n ip address 10.0.1.1/30\n{more}interface Ethernet2\n no switchport\n ip address 10.0.2.1/30\n{more}"
        )
    };
    let braces = "version 21.4R1.12;\nsystem {\n host-name edge;\n}\ninterfaces {\n ge-0/0/0 { unit 0 { family inet { address 10.0.1.1/30; } } }\n \
        ge-0/0/1 { unit 0 { family inet { address 10.0.2.1/30; } } }\n}\n\
        protocols {\n ospf {\n  area 0 {\n   interface ge-0/0/0.0;\n   interface ge-0/0/1.0;\n  }\n }\n}\n";
    let xr_isis = "router isis core\n is-type level-2-only\n net 49.0001.0000.0000.0001.00\n address-family ipv4 unicast\n !\n \
        interface GigabitEthernet0/0/0/0\n  address-family ipv4 unicast\n  !\n !\n \
        interface GigabitEthernet0/0/0/1\n  address-family ipv4 unicast\n   metric 30\n  !\n !\n!\n";
    let mut faults = Vec::new();
    for (protocol, edge, added) in [
        ("ospf", IOS.to_owned(), "+ ip ospf cost "),
        ("ospf", IOS.replace('\n', "\r\n"), "+ ip ospf cost "),
        (
            "ospf",
            format!(
                "frr version 8.4\n{}router ospf\n",
                ports(" ip ospf area 0\n ip ospf cost 5\n").replace(" no switchport\n", "")
            ),
            "+ ip ospf cost ",
        ),
        (
            "ospf",
            format!(
                "! device: edge (vEOS, EOS-4.28.0F)\n{}ip routing\nrouter ospf 1\n",
                ports(" ip ospf area 0\n")
            ),
            "ip ospf cost ",
        ),
        (
            "isis",
            format!(
                "!Command: show running-config\nfeature isis\n{}router isis core\n net 49.0001.0000.0000.0001.00\n is-type level-2\n",
                ports(" ip router isis core\n no shutdown\n").replace("Ethernet", "Ethernet1/")
            ),
            " level-2",
        ),
        (
            "ospf",
            format!(
                "{JUNOS_PORTS}set protocols ospf area 0 interface ge-0/0/0.0\nset protocols ospf area 0 interface ge-0/0/1.0\n"
            ),
            "+set protocols ospf area 0 interface ge-0/0/0.0 metric ",
        ),
        ("ospf", braces.to_owned(), "+       metric "),
        (
            "ospf",
            format!(
                "{XR_PORTS}router ospf 1\n area 0\n  interface GigabitEthernet0/0/0/0\n  !\n  interface GigabitEthernet0/0/0/1\n  !\n !\n!\n"
            ),
            "+   cost ",
        ),
        ("isis", format!("{XR_PORTS}{xr_isis}"), "+   metric "),
    ] {
        let folder = triangle(protocol, &edge);
        let output = folder.run(OPTIMIZE);
        let diff = if output.status == 0 { folder.read("costs.diff") } else { String::new() };
        if !(output.text.contains("utilization 50%, from 500%")
            && diff.starts_with("--- a/edge.conf\n")
            && diff.contains(added))
        {
            faults.push(format!("{edge}{}{}{diff}", output.text, output.errors));
        }
        assert_eq!(folder.read("net/edge.conf"), edge);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn costs_and_bandwidths_are_the_routers_own() {
    let folder = triangle("ospf", &IOS.replace("0/1\n", "0/1\n ip ospf cost 7\n"));
    let found = folder.json("ecmp evaluate net --demands demands.csv --certificate c");
    assert_eq!(column(&found, "weight"), json!([1, 1, 1, 1, 1, 7]));
    assert_eq!(column(&found, "capacity"), json!([10.0, 10.0, 100.0, 100.0, 100.0, 100.0]));
    assert_eq!(folder.run("verify c net").status, 0);
    folder.refuses("ecmp optimize net --demands demands.csv --diff net/edge.conf", "never overwritten");
}

#[test]
fn what_shortest_paths_do_not_describe_is_refused() {
    let folder = triangle("ospf", IOS);
    for file in ["net/b.conf", "net/c.conf"] {
        let text = folder.read(file);
        let (first, second) = text.split_at(text.find("eth1").unwrap());
        folder.write(file, format!("{first}{}", second.replace("area 0", "area 1")));
    }
    folder.refuses(OPTIMIZE, "several areas");
    let folder = triangle("ospf", IOS);
    folder.write("net/d.conf", folder.read("net/c.conf"));
    folder.refuses(OPTIMIZE, "share this segment");
    let folder =
        triangle("ospf", &format!("{JUNOS_PORTS}set protocols ospf area 0 interface all metric 5\n"));
    folder.refuses(OPTIMIZE, "cannot be set by changing this line");
}

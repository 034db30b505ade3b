//! How routes enter BGP.

use super::{Scenario, scenario};
use crate::lab::Vendor::{Frr, Ios, Quagga};
use crate::lab::{Lab, Vendor};

fn chain(vendor: Vendor) -> Lab {
    Lab::new(vendor, "a:1 b:2 c:3").direct("a-b b-c")
}

pub fn all() -> Vec<Scenario> {
    let unbacked = |vendor| chain(vendor).family("a", "network 192.0.2.0/24");
    let statics = |vendor, route: &str| {
        chain(vendor).top("a", &format!("ip route {route}")).family("a", "redistribute static")
    };
    let tagged = |tag| {
        let lab = chain(Frr).top(
            "a",
            &format!("ip route 192.0.2.0/24 blackhole tag {tag}; route-map T permit 1; match tag 7"),
        );
        lab.family("a", "redistribute static route-map T")
    };
    let summary = |options: &str| {
        chain(Frr).originate("a").family("b", &format!("aggregate-address 192.0.0.0/16 {options}"))
    };
    let default = || chain(Frr).neighbor("b", "c", "default-originate");
    let from_ospf =
        Lab::new(Frr, "m:1 a:1 b:2").ospf("m", "a", 5).direct("a-b").family("a", "redistribute ospf");
    let recursive = Lab::new(Frr, "x:1 a:9 b:9").direct("x-a a-b").originate("x");
    vec![
        scenario("network needs a route", unbacked(Frr), "a: none"),
        scenario("network needs a route", chain(Ios).family("a", "network 192.0.2.0"), "a: none"),
        scenario("network needs no route", unbacked(Quagga), "b: via a, path 1"),
        scenario(
            "the route must have just that prefix",
            unbacked(Frr).top("a", "ip route 192.0.0.0/16 blackhole"),
            "a: none",
        ),
        scenario(
            "static routes are redistributed",
            statics(Frr, "192.0.2.0/24 blackhole"),
            "c: via b, path 2 1",
        ),
        scenario("if their gateway is reachable", statics(Frr, "192.0.2.0/24 203.0.113.1"), "a: none"),
        scenario("a tag selects them", tagged(7), "b: via a, path 1"),
        scenario("another tag does not", tagged(8), "a: none"),
        scenario("OSPF routes are redistributed", from_ospf, "b: via a, path 1").of("10.255.0.1/32"),
        scenario("a default is not redistributed", statics(Ios, "0.0.0.0 0.0.0.0 Null0"), "a: none")
            .of("0.0.0.0/0"),
        scenario("a default is redistributed", statics(Frr, "0.0.0.0/0 blackhole"), "b: via a, path 1")
            .of("0.0.0.0/0"),
        scenario("default-originate needs no route", default(), "b: none | c: via b, path 2").of("0.0.0.0/0"),
        scenario(
            "and replaces a learned default",
            default().neighbor("a", "b", "default-originate"),
            "b: via a, path 1 | c: via b, path 2",
        )
        .of("0.0.0.0/0"),
        scenario(
            "an aggregate needs a part",
            chain(Frr).family("b", "aggregate-address 192.0.0.0/16"),
            "c: none",
        )
        .of("192.0.0.0/16"),
        scenario("a learned part is enough", summary(""), "a: via b, path 2 | c: via b, path 2")
            .of("192.0.0.0/16"),
        scenario("as-set keeps the part's path", summary("as-set"), "a: none | c: via b, path 2 1")
            .of("192.0.0.0/16"),
        scenario("summary-only holds the part back", summary("summary-only"), "b: via a, path 1 | c: none"),
        scenario("a next hop needs a route", recursive.clone(), "b: none"),
        scenario(
            "which BGP itself can give",
            recursive.family("a", "network 10.0.1.0/30"),
            "b: via a, path 1",
        ),
    ]
}

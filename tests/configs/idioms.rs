//! Ways in which production configs are written, each of which must read as what it means.

use routeproof::Control;
use routeproof::stability::{self, Verdict};

use crate::lab::Vendor::{Frr, Ios};
use crate::lab::{self, Lab, PREFIX, Vendor};

/// `b` gets the prefix only if the eBGP session, OSPF and the iBGP session all work.
fn site(vendor: Vendor) -> Lab {
    Lab::new(vendor, "x:1 a:9 b:9").direct("x-a").ospf("a", "b", 1).ibgp("a-b")
}

fn reaches_b(lab: &Lab) -> bool {
    let report = lab::list(lab.write().path(), &Default::default());
    assert_eq!(report.warnings, [""; 0]);
    lab::states(&report, PREFIX).first().is_some_and(|state| state.paths.contains_key("b"))
}

#[test]
fn these_change_no_route() {
    let ios = || site(Ios).originate("x");
    let frr = || site(Frr).originate("x");
    for (index, lab) in [
        ios().top("a", "interface GigabitEthernet0/0; service instance 10 ethernet;  shutdown"),
        ios().top("a", "route-map EIGRP permit 10; set tag 1.2.3.4;ip as-path access-list 9 permit {"),
        ios().top(
            "a",
            "router ospf 1; ttl-security all-interfaces; max-metric router-lsa include-stub on-startup 300",
        ),
        ios().session("a", "x", "ao KEYS").session("x", "a", "ao KEYS"),
        ios().neighbor("a", "x", "capability orf prefix-list both"),
        frr().session("a", "x", "shutdown rtt 100"),
        frr().first(
            "a",
            "bgp max-med on-startup 60; bmp targets T;  bmp monitor ipv4 unicast pre-policy; exit",
        ),
        frr().top("a", "route-map SRC permit 1; set src 10.255.0.2;ip protocol ospf route-map SRC"),
        frr().top("a", "bgp community alias 9:1 blue;bgp community-list standard S permit llgr-stale"),
        frr().top("a", "route-map UNUSED permit 1; set weight 100000"),
    ]
    .iter()
    .enumerate()
    {
        assert!(reaches_b(lab), "{index}");
    }
}

#[test]
fn these_decide_whether_a_route_exists() {
    let routed = |rest: &str| {
        site(Ios)
            .top("x", &format!("ip route 192.0.2.0 255.255.255.0 10.0.1.2 {rest}"))
            .family("x", "network 192.0.2.0")
    };
    let listed = |community: &str| {
        let lab = site(Ios).originate("x").map("a", "in", "x", "permit 1; set community 9:1");
        let lab = lab.top("a", &format!("ip community-list standard C; 10 permit {community}"));
        lab.map("a", "out", "b", "permit 1; match community C")
    };
    let tagged = |tag: u32| {
        let lab = Lab::new(Ios, "x:1 a:1 b:9").ospf("x", "a", 1).direct("a-b").discard("x");
        lab.top("x", &format!("router ospf 1; redistribute static subnets tag {tag}"))
            .top("a", "route-map T permit 1; match tag 5")
            .family("a", "redistribute ospf 1 match external route-map T")
    };
    for (index, (with, without)) in [
        (routed("name \"to the core\""), routed("multicast")),
        (listed("9:1"), listed("9:2")),
        (tagged(5), tagged(6)),
    ]
    .iter()
    .enumerate()
    {
        assert!(reaches_b(with) && !reaches_b(without), "{index}");
    }
    let same_id =
        site(Ios).originate("x").bgp("a", "bgp router-id interface Gi0/1").bgp("b", "bgp router-id 10.0.2.1");
    assert!(same_id.check().warnings.iter().any(|warning| warning.contains("the same router id")));
}

#[test]
fn these_are_not_skipped_with_the_interface_above_them() {
    for (vendor, text) in [
        (Ios, "interface Gi0/1;ip default-network 10.0.0.0"),
        (Ios, "interface Gi0/1; ospfv3 1 ipv4 area 0"),
        (Ios, "interface range macro CORE; shutdown"),
        (Frr, "interface eth1;bgp graceful-shutdown"),
    ] {
        let warnings = site(vendor).originate("x").top("a", text).check().warnings;
        assert!(warnings.iter().any(|warning| warning.contains("not modelled")), "{text}: {warnings:?}");
    }
}

#[test]
fn the_order_of_meds_matters_only_with_two_sessions_to_one_as() {
    let upstreams =
        |second| site(Ios).external("a", "y", 7).external("a", "z", second).originate("x").check().verdict;
    assert_eq!((upstreams(8), upstreams(7)), (Some(Verdict::Safe), Some(Verdict::Unsafe)));
}

#[test]
fn interface_ranges_cannot_multiply_a_file_without_bound() {
    let lab = site(Ios).top("a", &format!("interface range Gi1/1-4000{}", "; shutdown".repeat(30)));
    let error = stability::check(lab.write().path(), &Default::default(), &Control::new()).unwrap_err();
    assert!(error.to_string().contains("limit of 100000 lines"), "{error}");
}

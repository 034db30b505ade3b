//! The rules in which the vendors differ, each for every vendor and with its sources.
//!
//! - "IP Guide" is the chapter "Configuring BGP" of the Cisco IOS IP Configuration Guide (78-11741-02).
//! - "XE Guide" is the IP Routing: BGP Configuration Guide for Cisco IOS XE.
//! - "Note 5242" is Cisco's "Understanding Redistribution of OSPF Routes into BGP".
//! - A "capture" is a device's output in a snapshot of github.com/batfish/lab-validation, a secondary source.

use routeproof::stability::Verdict;

use super::{Scenario, scenario};
use crate::lab::Vendor::{Frr, Ios, Quagga};
use crate::lab::{Lab, Vendor};

const PASSES: &str = "c: via b, path 2 1";
const STOPS: &str = "b: via a, path 1 | c: none";
/// The vendor's rule is not known, which `doubts` tests, or it has no such statement.
const SKIP: &str = "";

/// One scenario for each of FRR, Quagga and IOS.
fn each(rule: &'static str, lab: impl Fn(Vendor) -> Lab, expected: [&'static str; 3]) -> Vec<Scenario> {
    let stated = [Frr, Quagga, Ios].into_iter().zip(expected).filter(|&(_, expected)| expected != SKIP);
    stated.map(|(vendor, expected)| scenario(rule, lab(vendor), expected)).collect()
}

fn of(prefix: &'static str, scenarios: Vec<Scenario>) -> Vec<Scenario> {
    scenarios.into_iter().map(|scenario| scenario.of(prefix)).collect()
}

fn bare(vendor: Vendor) -> Lab {
    Lab::new(vendor, "a:1 b:2 c:3").direct("a-b b-c")
}

fn chain(vendor: Vendor) -> Lab {
    bare(vendor).originate("a")
}

fn import(vendor: Vendor, clauses: &str) -> Lab {
    let go_on = if vendor == Ios { "continue" } else { "on-match next" };
    chain(vendor).map("c", "in", "b", &clauses.replace("GO-ON", go_on))
}

fn default_route(vendor: Vendor, gateway: &str) -> String {
    format!("ip route {} {gateway}", if vendor == Ios { "0.0.0.0 0.0.0.0" } else { "0.0.0.0/0" })
}

/// `b` has only a default route to the next hop that `a` sends.
fn behind_default(vendor: Vendor) -> Lab {
    Lab::new(vendor, "x:1 a:9 b:9")
        .direct("x-a a-b")
        .originate("x")
        .top("b", &default_route(vendor, "10.0.2.1"))
}

/// Two member ASes of a confederation, with a filter each way and `ebgp-requires-policy` at its default.
fn filtered_members(vendor: Vendor) -> Lab {
    let lab = Lab::new(vendor, "a:65001 b:65002").with_defaults().direct("a-b").originate("a");
    let lab = lab
        .everywhere("bgp confederation identifier 9")
        .map("a", "out", "b", "permit 1")
        .map("b", "in", "a", "permit 1");
    lab.bgp("a", "bgp confederation peers 65002").bgp("b", "bgp confederation peers 65001")
}

pub fn all() -> Vec<Scenario> {
    [defaults(), undefined_names(), route_maps(), inside_an_as(), origination()]
        .into_iter()
        .flatten()
        .flatten()
        .collect()
}

fn defaults() -> Vec<Vec<Scenario>> {
    let tagged = |vendor| chain(vendor).map("a", "out", "b", "permit 1; set community no-export");
    let sites = |vendor| {
        let lab = Lab::new(vendor, "a:65001 b:2 c:65001").direct("a-b b-c").originate("a");
        lab.neighbor("b", "c", "remove-private-AS")
    };
    vec![
        // FRR's manual, `bgp ebgp-requires-policy`. Quagga's bgp_announce_check (bgpd/bgp_route.c) has no such
        // test. IOS: the capture iosxe_bgp_confederation has routes and no filter.
        each("eBGP without a filter", |vendor| chain(vendor).with_defaults(), ["b: none", PASSES, PASSES]),
        each("a confederation with filters", filtered_members, ["b: via a, path 65001"; 3]),
        // Quagga: the use of BGP_OPT_CONFIG_CISCO in bgpd/bgpd.c. IOS: IP Guide, page IPC-313.
        each("sending communities", tagged, [STOPS, STOPS, PASSES]),
        // Quagga's bgp_announce_check empties the path. IOS: the lab basic-bgp-remove-private-as of
        // github.com/jwrightazure/lab, a secondary source.
        each("removing the neighbour's private AS", sites, ["c: none", "c: via b, path 2", "c: none"]),
    ]
}

fn undefined_names() -> Vec<Vec<Scenario>> {
    let named =
        |kind: &'static str| move |vendor| chain(vendor).neighbor("c", "b", &format!("{kind} NOPE in"));
    let tested = |test: &'static str| move |vendor| import(vendor, &format!("permit 1; match {test} NOPE"));
    vec![
        // FRR: bgp_input_modifier in bgpd/bgp_route.c. Quagga: route_map_apply in lib/routemap.c. IOS: the
        // capture iosxe_undefined_route_map.
        each("an undefined route-map", named("route-map"), [STOPS; 3]),
        // FRR and Quagga: bgp_input_filter in bgpd/bgp_route.c. IOS: Cisco's configuration guides, on filtering
        // by prefix list: an empty list permits all prefixes.
        each("an undefined prefix list", named("prefix-list"), [STOPS, STOPS, PASSES]),
        each("an undefined access list", named("distribute-list"), [STOPS, STOPS, SKIP]),
        each("an undefined AS-path list", named("filter-list"), [STOPS, STOPS, SKIP]),
        // Quagga: the match functions of bgpd/bgp_routemap.c return RMAP_NOMATCH.
        each("matching an undefined prefix list", tested("ip address prefix-list"), [STOPS, STOPS, PASSES]),
        each("matching an undefined AS-path list", tested("as-path"), [STOPS, STOPS, SKIP]),
        each("matching an undefined community list", tested("community"), [STOPS, STOPS, SKIP]),
    ]
}

/// For Quagga, the source is route_map_apply and route_map_add_match in lib/routemap.c.
fn route_maps() -> Vec<Vec<Scenario>> {
    let map = |clauses: &'static str| move |vendor| import(vendor, clauses);
    let twice = |vendor| {
        import(vendor, "permit 1; match ip address prefix-list YES; match ip address prefix-list NO").top(
            "c",
            "ip prefix-list YES permit 192.0.0.0/16 le 24; ip prefix-list NO permit 192.0.0.0/16 ge 25",
        )
    };
    vec![
        // IOS: "BGP Design and Implementation" (Cisco Press), at example 4-12.
        each("a second match of one kind", twice, [STOPS, STOPS, PASSES]),
        // XE Guide, "BGP Route-Map Continue": once a `continue` clause permits, the implicit deny does not apply.
        each(
            "a later miss",
            map("permit 1; set weight 5; GO-ON | permit 2; match metric 7"),
            [STOPS, STOPS, PASSES],
        ),
        each("going on from the last clause", map("permit 1; GO-ON"), [PASSES, STOPS, PASSES]),
        each(
            "jumping past the last clause",
            map("permit 1; on-match goto 9 | deny 2"),
            [PASSES, PASSES, SKIP],
        ),
        // Cisco, "BGP Route-Map Continue", "Set Operations With Continue Clauses": sets run after all matches.
        each(
            "a match after a set",
            map("permit 1; set metric 7; GO-ON | deny 2; match metric 7 | permit 3"),
            [STOPS, STOPS, PASSES],
        ),
    ]
}

fn inside_an_as() -> Vec<Vec<Scenario>> {
    let line = |vendor, sessions: &str| {
        let lab = Lab::new(vendor, "x:1 a:9 b:9 c:9").direct("x-a").originate("x");
        lab.ospf("a", "b", 1).ospf("b", "c", 1).ibgp(sessions)
    };
    let reflecting = |set: &'static str| move |vendor| line(vendor, "b>a b>c").map("b", "out", "c", set);
    let tagged = |vendor| {
        let lab = reflecting("permit 1; set local-preference 7")(vendor);
        lab.map("c", "in", "b", "deny 1; match local-preference 7 | permit 2")
    };
    let prepending = |vendor| line(vendor, "a-b").map("a", "out", "b", "permit 1; set as-path prepend 7");
    // `r` is as far from `p`, in the other member AS, as from `q`, in its own, which has the lower router id.
    let members = |vendor| {
        let lab = Lab::new(vendor, "q:65001 r:65001 p:65002").direct("r-p r-q").originate("p").originate("q");
        let lab = lab.everywhere("bgp confederation identifier 9").bgp("r", "bgp confederation peers 65002");
        lab.bgp("p", "bgp confederation peers 65001")
    };
    // `r` reaches `p` by one link with no stated cost, and `q`, which has the lower router id, at a stated one.
    let costing = |cost: u32| {
        move |vendor| {
            let lab =
                Lab::new(vendor, "x:1 y:2 q:9 p:9 r:9 m:9").direct("x-p y-q").originate("x").originate("y");
            let area = if vendor == Ios {
                "; ip ospf 1 area 0"
            } else {
                "; ip ospf area 0; ip ospf hello-interval 1"
            };
            let lab = lab.link("r", "p", &format!("{area}; ip ospf network point-to-point"));
            lab.ospf("r", "q", cost).ospf("p", "m", 1).ibgp("r-p r-q")
        }
    };
    let (reflected, near_p, near_q) = ("c: via b, path 1", "r: via p, path 1", "r: via q, path 2");
    vec![
        // FRR: subgroup_announce_check. Quagga: bgp_announce_check. IOS: XE Guide, "Configuring Internal BGP
        // Features", where only `set ip next-hop` acts on a reflected route.
        each("a reflector's set", tagged, [reflected; 3]),
        each(
            "a reflector's next hop",
            reflecting("permit 1; set ip next-hop 203.0.113.9"),
            [reflected, reflected, "c: none"],
        ),
        // Quagga's bgp_announce_check spares only reflected routes. IOS: "BGP AS-Path Prepending: Technical
        // Details" (ipSpace.net), a secondary source.
        each(
            "prepending on iBGP",
            prepending,
            ["b: via a, path 7 1", "b: via a, path 7 1", "b: via a, path 1"],
        ),
        // Quagga: the peer type check of bgp_info_cmp. IOS: in the capture iosxe_bgp_confederation, D1 and D3
        // each choose an iBGP route over a confederation peer's, and D3 also does the reverse.
        each(
            "a confederation peer against iBGP",
            members,
            ["r: via p, path 65002", "r: via q, path", "r: via q, path"],
        ),
        // FRR: ZEBRA_IP_NHT_RESOLVE_VIA_DEFAULT. Quagga: zebra_evaluate_rnh_table in zebra/zebra_rnh.c takes any
        // match. IOS: "Can a Router Use the Default Route to Reach BGP Next Hops?" (ipSpace.net), a secondary source.
        each("a next hop behind a default route", behind_default, ["b: via a, path 1"; 3]),
        // FRR and Quagga: OSPF_DEFAULT_REF_BANDWIDTH over OSPF_DEFAULT_BANDWIDTH. IOS: in the capture
        // iosxe_redistribution, a loopback behind one gigabit link has the metric 2.
        each("the default cost against 2", costing(2), [near_q, near_q, near_p]),
        each("the default cost against 10", costing(10), [near_q, near_q, SKIP]),
        each("the default cost against 11", costing(11), [near_p, near_p, SKIP]),
    ]
}

fn origination() -> Vec<Vec<Scenario>> {
    let unbacked = |vendor| {
        bare(vendor).family("a", if vendor == Ios { "network 192.0.2.0" } else { "network 192.0.2.0/24" })
    };
    let redistributed = |vendor| bare(vendor).discard("a").family("a", "redistribute static");
    let needing =
        |test: &'static str| move |lab: Lab| lab.map("b", "in", "a", &format!("permit 1; match {test}"));
    let against_weight = |weight: u32| {
        move |vendor| chain(vendor).originate("b").neighbor("b", "a", &format!("weight {weight}"))
    };
    let from_ospf = |vendor| {
        let lab = Lab::new(vendor, "m:1 a:1 b:2").ospf("m", "a", 5).direct("a-b");
        lab.family("a", if vendor == Ios { "redistribute ospf 1" } else { "redistribute ospf" })
    };
    let with_cost = |vendor| needing(if vendor == Ios { "metric 6" } else { "metric 5" })(from_ospf(vendor));
    let external = |vendor| {
        let process = if vendor == Ios {
            "router ospf 1; redistribute static subnets"
        } else {
            "router ospf; redistribute static"
        };
        from_ospf(vendor).discard("m").top("m", process)
    };
    let default =
        |vendor| bare(vendor).top("a", &default_route(vendor, "Null0")).family("a", "redistribute static");
    let aggregate = |vendor| {
        let summary = if vendor == Ios { "192.0.0.0 255.255.0.0" } else { "192.0.0.0/16" };
        needing("origin igp")(redistributed(vendor).family("a", &format!("aggregate-address {summary}")))
    };
    let heard = "b: via a, path 1";
    vec![
        // FRR's manual, `bgp network import-check`. Quagga writes that statement out only when it is on
        // (bgpd/bgpd.c). IOS: "How to advertise networks in BGP" (NetworkLessons forum), a secondary source.
        each("network without a route", unbacked, ["b: none", heard, "b: none"]),
        // IOS: the capture iosxe_redistribution shows the weight 32768, the origin code and the IGP metric as MED.
        each("the own weight against 32768", against_weight(32768), ["b: via b, path"; 3]),
        each("the own weight against 32769", against_weight(32769), [heard; 3]),
        each(
            "a redistributed route is incomplete",
            |vendor| needing("origin incomplete")(redistributed(vendor)),
            [heard; 3],
        ),
        of("10.255.0.1/32", each("the IGP metric is the MED", with_cost, [heard; 3])),
        // Quagga: bgp_aggregate_add in bgpd/bgp_route.c reads the parts' origin codes only for `as-set`. IOS:
        // published output of `show ip bgp`, a secondary source.
        of("192.0.0.0/16", each("an aggregate's origin code", aggregate, ["b: none", heard, heard])),
        // Note 5242: external routes and the default route each need a further statement.
        each("redistributing OSPF's external routes", external, [heard, heard, "a: none"]),
        of("0.0.0.0/0", each("redistributing a default route", default, [heard, heard, "a: none"])),
    ]
}

/// FRR's manual, `bgp network import-check`, and the defaults at the top of bgpd/bgp_vty.c and in zebra.
#[test]
fn frr_takes_its_defaults_from_its_release_and_profile() {
    let check = |header: &str, lab: Lab, routers: &[&str], expected| {
        let lab = routers.iter().fold(lab, |lab, name| lab.top(name, header));
        assert_eq!(scenario("a header", lab, expected).fault(), None, "{header}");
    };
    let (heard, none) = ("b: via a, path 1", "b: none");
    for (header, unfiltered, unbacked, by_default) in [
        ("frr version 7.3", heard, heard, none),
        ("frr version 7.3;frr defaults datacenter", heard, none, none),
        ("frr version 7.4", none, none, none),
        ("frr version 9.0", none, none, none),
        ("frr version 9.1", none, none, heard),
        ("frr defaults datacenter", heard, none, none),
    ] {
        check(header, chain(Frr).with_defaults(), &["a", "b"], unfiltered);
        check(header, bare(Frr).family("a", "network 192.0.2.0/24"), &["a"], unbacked);
        check(header, behind_default(Frr), &["b"], by_default);
    }
    // FRR's change "Ignore RFC8212 for BGP Confederations" went into patch releases from 8.5 on.
    check("frr version 8.4", filtered_members(Frr), &["b"], none);
    let either = filtered_members(Frr).top("b", "frr version 9.1");
    assert_eq!(either.check().verdict, Some(Verdict::Safe));
    assert_eq!(crate::lab::list(either.write().path(), &Default::default()).verdict, Some(Verdict::Unknown));
}

/// FRR: BGP_DETERMINISTIC_MED in bgpd/bgp_vty.c. Quagga: bgp_best_selection in bgpd/bgp_route.c. IOS: "BGP how
/// MED attribute is compared" (NetworkLessons), a secondary source.
#[test]
fn meds_are_compared_in_the_order_of_arrival_by_default() {
    // `r` prefers `p` to `q` and `q` to `s` by router id, but `s` to `p` by MED.
    let is_decided = |vendor, setting: &dyn Fn(Lab) -> Lab| {
        let lab = Lab::new(vendor, "p:1 q:2 s:1 r:9")
            .direct("r-p r-q r-s")
            .originate("p")
            .originate("q")
            .originate("s");
        let lab = lab.bgp("r", "bgp bestpath compare-routerid").map("r", "in", "p", "permit 1; set metric 5");
        setting(lab).check().verdict == Some(Verdict::Safe)
    };
    for vendor in [Frr, Quagga, Ios] {
        assert!(!is_decided(vendor, &|lab| lab), "{vendor:?}");
        assert!(is_decided(vendor, &|lab| lab.bgp("r", "bgp deterministic-med")), "{vendor:?}");
    }
    assert!(is_decided(Frr, &|lab| lab.top("r", "frr defaults datacenter")));
}

/// IOS gives OSPF's default route the metric 1: ccexpert.us, "default-information originate always metric cost".
/// That is a secondary source.
#[test]
fn ios_gives_a_default_route_into_ospf_the_metric_1() {
    let lab = Lab::new(Ios, "a:1 b:1 c:2").ospf("a", "b", 1).direct("b-c");
    let lab = lab
        .top("a", "router ospf 1; default-information originate always")
        .family("b", "network 0.0.0.0 mask 0.0.0.0")
        .map("c", "in", "b", "permit 1; match metric 1");
    assert_eq!(scenario("the default's metric", lab, "c: via b, path 1").of("0.0.0.0/0").fault(), None);
}

//! The decision process, reflection, confederations and IGP distances.
//!
//! The order is that of bgp_path_info_cmp in FRR's bgpd/bgp_route.c, of bgp_info_cmp in Quagga's, and of
//! "Configuring BGP" in the configuration guide of Cisco's IE 4000 (page 855).

use super::{Scenario, scenario};
use crate::lab::Vendor::{Frr, Ios, Quagga};
use crate::lab::{Lab, Vendor};

const BY_X: &str = "r: via x, path 1";
const BY_Y: &str = "r: via y, path 1";

/// `r` hears the prefix from `x` and `y`, and `x` has the lower router id.
fn fork(vendor: Vendor, routers: &str) -> Lab {
    Lab::new(vendor, routers)
        .direct("r-y r-x")
        .originate("x")
        .originate("y")
        .bgp("r", "bgp bestpath compare-routerid")
}

/// `r` is a client of nobody, and hears the exits `p` and `q` by iBGP.
fn exits(lab: impl FnOnce(Lab) -> Lab, vendor: Vendor) -> Lab {
    lab(Lab::new(vendor, "x:1 y:2 p:9 q:9 r:9 m:9"))
        .direct("x-p y-q")
        .ibgp("r-p r-q")
        .originate("x")
        .originate("y")
}

pub fn all() -> Vec<Scenario> {
    [attributes(Frr), attributes(Quagga), attributes(Ios), distances(), reflection(), confederations()]
        .into_iter()
        .flatten()
        .collect()
}

fn attributes(vendor: Vendor) -> Vec<Scenario> {
    let same = || fork(vendor, "x:1 y:1 r:9");
    let other = || fork(vendor, "x:1 y:2 r:9");
    let set = |lab: Lab, from: &str, set: &str| lab.map("r", "in", from, &format!("permit 1; set {set}"));
    let longer = || set(same(), "x", "as-path prepend 1");
    vec![
        scenario("the lower router id wins", same(), BY_X),
        scenario(
            "weight is first",
            set(same(), "x", "local-preference 200").neighbor("r", "y", "weight 1"),
            BY_Y,
        ),
        scenario(
            "local preference is before length",
            set(longer(), "y", "local-preference 99"),
            "r: via x, path 1 1",
        ),
        scenario("length is before the origin code", set(longer(), "y", "origin incomplete"), BY_Y),
        scenario(
            "length can be ignored",
            longer().bgp("r", "bgp bestpath as-path ignore"),
            "r: via x, path 1 1",
        ),
        scenario("the origin code is before MED", set(set(same(), "x", "origin egp"), "y", "metric 5"), BY_Y),
        scenario("MED is compared within an AS", set(same(), "x", "metric 5"), BY_Y),
        scenario("and not between ASes", set(other(), "x", "metric 5"), BY_X),
        scenario(
            "eBGP is before iBGP",
            exits(|lab| lab.ospf("r", "p", 1).ospf("r", "q", 1), vendor).direct("r-y"),
            "r: via y, path 2",
        ),
        scenario(
            "the nearer exit wins",
            exits(|lab| lab.ospf("r", "p", 9).ospf("r", "m", 4).ospf("m", "q", 4), vendor),
            "r: via q, path 2",
        ),
        scenario(
            "always-compare-med compares all MEDs",
            set(other(), "x", "metric 5").bgp("r", "bgp always-compare-med"),
            "r: via y, path 2",
        ),
    ]
}

fn distances() -> Vec<Scenario> {
    let (near_p, near_q) = ("r: via p, path 1", "r: via q, path 2");
    let areas =
        |lab: Lab| lab.ospf("r", "m", 1).ospf_in(1, "m", "p", 1).ospf_in(1, "r", "p", 30).ospf("r", "q", 20);
    let stub = |kind: &'static str| {
        move |lab: Lab| {
            let lab = lab
                .ospf_in(1, "r", "m", 1)
                .ospf("m", "p", 9)
                .ospf("m", "q", 1)
                .top("r", "ip nht resolve-via-default");
            lab.top("r", "router ospf; area 1 stub").top("m", &format!("router ospf; area 1 {kind}"))
        }
    };
    let by_rip = |lab: Lab| {
        let lab = lab.link("r", "m", "").link("m", "p", "").link("r", "q", "");
        ["r", "m", "p", "q"]
            .into_iter()
            .fold(lab, |lab, name| lab.top(name, "router rip; timers basic 5 60 60; network 10.0.0.0/8"))
    };
    let bandwidths = |lab: Lab| {
        let lab = lab.link("r", "p", "; bandwidth 10000").link("r", "q", "");
        ["r", "p", "q"]
            .into_iter()
            .fold(lab, |lab, name| lab.top(name, "router ospf 1; network 10.0.0.0 0.255.255.255 area 0"))
    };
    let edited = |text: &'static str| move |lab: Lab| bandwidths(lab).top("r", text);
    let bundled = |members: &'static str| {
        move |lab: Lab| {
            let lab = lab
                .ospf("r", "q", 7)
                .ospf("p", "m", 1)
                .top("p", "interface Gi1/0; ip address 10.9.0.2 255.255.255.0; ip ospf 1 area 0");
            let bundle = "interface Po1.5; ip address 10.9.0.1 255.255.255.0; ip ospf 1 area 0";
            lab.top("r", &format!("interface range {members}; channel-group 1 mode active;{bundle}"))
                .top("r", "router ospf 1; auto-cost reference-bandwidth 10000")
        }
    };
    vec![
        scenario(
            "a range sets each member",
            exits(edited("interface range Gi0/1 - 3, Gi0/7; ip ospf cost 50"), Ios),
            near_p,
        ),
        scenario(
            "a cost can be taken back",
            exits(edited("interface Gi0/1; ip ospf cost 50; no ip ospf cost"), Ios),
            near_q,
        ),
        scenario("a bundle of one link", exits(bundled("Gi1/1"), Ios), near_q),
        scenario(
            "or of one that is up",
            exits(bundled("Gi1/1-2"), Ios).top("r", "interface Gi1/2; shutdown"),
            near_q,
        ),
        scenario("a bundle adds up its links", exits(bundled("Gi1/1-2"), Ios), near_p),
        scenario(
            "the router id breaks a tie",
            exits(|lab| lab.ospf("r", "p", 8).ospf("r", "m", 4).ospf("m", "q", 4), Frr),
            near_p,
        ),
        // p's loopback is in area 1, where its border router r reaches it at cost 30 and m at cost 1.
        scenario("a path inside an area beats a cheaper one", exits(areas, Frr), near_q),
        scenario("a stub area knows distances", exits(stub("stub"), Frr), near_q),
        scenario("without summaries, all exits are equally far", exits(stub("stub no-summary"), Frr), near_p),
        scenario("RIP counts hops", exits(by_rip, Frr), near_q),
        scenario("cost follows bandwidth", exits(bandwidths, Ios), near_q),
        scenario(
            "a next hop must be reachable",
            exits(|lab| lab.ospf("r", "p", 1).ospf("r", "q", 9), Frr).neighbor("p", "r", "no next-hop-self"),
            near_q,
        ),
    ]
}

fn reflection() -> Vec<Scenario> {
    let line = |vendor, sessions: &str| {
        let lab = Lab::new(vendor, "x:1 a:9 b:9 c:9 d:9").direct("x-a").originate("x");
        lab.ospf("a", "b", 1).ospf("b", "c", 1).ospf("c", "d", 1).ibgp(sessions)
    };
    let poisoning = |vendor| line(vendor, "b>a b>c").map("b", "out", "c", "permit 1; set as-path prepend 7");
    vec![
        scenario("iBGP routes are not passed on", line(Ios, "a-b b-c"), "b: via a, path 1 | c: none"),
        scenario(
            "a client's route goes to all",
            line(Frr, "b>a b-c c>d"),
            "c: via b, path 1 | d: via c, path 1",
        ),
        scenario("another's goes only to clients", line(Frr, "a-b b-c b>d"), "c: none | d: via b, path 1"),
        scenario(
            "a cluster drops its own routes",
            line(Frr, "b>a b-c c>d").everywhere("bgp cluster-id 1.1.1.1"),
            "c: none | d: none",
        ),
        scenario(
            "a cluster id can be taken back",
            line(Frr, "b>a b-c c>d").everywhere("bgp cluster-id 1.1.1.1; no bgp cluster-id"),
            "d: via c, path 1",
        ),
        scenario(
            "reflection between clients can be off",
            line(Frr, "b>a b>c b-d").bgp("b", "no bgp client-to-client reflection"),
            "c: none | d: via b, path 1",
        ),
        // FRR bgpd/bgp_route.c, subgroup_announce_check.
        scenario("a reflector's sets are ignored", poisoning(Frr), "c: via b, path 1"),
        scenario(
            "unless they are allowed",
            poisoning(Frr).bgp("b", "bgp route-reflector allow-outbound-policy"),
            "c: via b, path 7 1",
        ),
    ]
}

fn confederations() -> Vec<Scenario> {
    let members = |vendor| {
        let lab = Lab::new(vendor, "x:1 a:65001 b:65002 y:2").direct("x-a a-b b-y").originate("x");
        let lab = lab.bgp("a", "bgp confederation identifier 9; bgp confederation peers 65002");
        let lab = lab.bgp("b", "bgp confederation identifier 9; bgp confederation peers 65001");
        lab.session("x", "a", "remote-as 9").session("y", "b", "remote-as 9").neighbor(
            "a",
            "b",
            "next-hop-self",
        )
    };
    vec![
        scenario("members are hidden outside", members(Frr), "b: via a, path 65001 1 | y: via b, path 9 1"),
        scenario(
            "no-export stays in the confederation",
            members(Frr).map("a", "in", "x", "permit 1; set community no-export"),
            "b: via a, path 65001 1 | y: none",
        ),
        scenario(
            "local-AS stays in the member",
            members(Frr).map("a", "in", "x", "permit 1; set community local-AS"),
            "b: none",
        ),
        scenario(
            "the next hop is kept between members",
            members(Ios).neighbor("a", "b", "no next-hop-self"),
            "b: none",
        ),
    ]
}

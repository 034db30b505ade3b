//! What is not modelled gives `unknown` for the prefixes that it touches, and never `safe`.

use routeproof::stability::{Report, Verdict};

use crate::lab::Vendor::{Frr, Ios, Quagga};
use crate::lab::{self, Lab, PREFIX, options};

const OTHER: &str = "198.51.100.0/24";

fn unknown(report: &Report) -> Vec<&str> {
    let undecided = report.destinations.iter().filter(|one| one.finding.safety == Some(Verdict::Unknown));
    undecided.map(|one| one.destination.as_str()).collect()
}

/// `a` originates [`PREFIX`] and `b` [`OTHER`].
fn pair() -> Lab {
    let lab = Lab::new(Frr, "a:1 b:2").direct("a-b").originate("a");
    lab.top("b", "ip route 198.51.100.0/24 blackhole;ip prefix-list P permit 192.0.2.0/24")
        .family("b", "network 198.51.100.0/24")
}

#[test]
fn an_unknown_statement_taints_only_what_it_touches() {
    let (none, first, both) = (&[][..], &[PREFIX][..], &[PREFIX, OTHER][..]);
    for (lab, expected, quoted) in [
        (
            pair().map("b", "in", "a", "permit 1; match ip address prefix-list P; set aigp 5 | permit 2"),
            first,
            "set aigp 5",
        ),
        (pair().map("a", "in", "b", "deny 1; match as-path NOPE; match moon full | permit 2"), none, ""),
        (pair().top("b", "route-map UNUSED permit 1; match moon full"), none, ""),
        (pair().top("b", "router eigrp 1; network 10.0.0.0/8"), none, ""),
        (pair().family("a", "network 192.0.2.0/24 backdoor"), first, "backdoor"),
        (pair().neighbor("a", "b", "addpath-tx-all-paths"), both, "addpath-tx-all-paths"),
        (pair().family("a", "redistribute table 10"), both, "redistribute table 10"),
        (pair().top("a", "rooter bgp 5"), both, "rooter bgp 5"),
    ] {
        let folder = lab.write();
        let report = lab::check(folder.path(), &Default::default());
        assert_eq!(unknown(&report), expected, "{quoted}: {:?}", report.warnings);
        assert!(
            expected.is_empty()
                || report
                    .warnings
                    .iter()
                    .any(|warning| warning.contains(quoted) && warning.contains(".conf:"))
        );
        let lenient = lab::check(folder.path(), &options(|options| options.ignore_unsupported = true));
        assert_eq!(lenient.verdict, Some(Verdict::Safe));
        assert_eq!(
            lenient.assumptions.iter().any(|note| note.contains("not modelled")),
            !expected.is_empty()
        );
    }
}

#[test]
fn feedback_between_protocols_is_never_called_safe() {
    let backup = || {
        let lab = Lab::new(Frr, "a:1 b:2").direct("a-b").originate("a");
        lab.top("b", "ip route 192.0.2.0/24 blackhole 250").family("b", "redistribute static")
    };
    let site = |vendor| {
        Lab::new(vendor, "x:1 a:9 b:9 c:9")
            .direct("x-a")
            .originate("x")
            .ospf("a", "b", 1)
            .ospf("b", "c", 1)
            .ibgp("a-b a-c")
    };
    let leaking = |lab: Lab, routers: &[&str]| {
        routers.iter().fold(lab, |lab, name| lab.top(name, "router ospf; redistribute bgp"))
    };
    let disagree = Lab::new(Frr, "o:1 a:2 b:3").direct("o-a o-b a-b").originate("o");
    let disagree =
        disagree.map("a", "in", "b", "permit 1; set weight 1").map("b", "in", "a", "permit 1; set weight 1");
    for (lab, reason) in [
        (backup(), "displaces the static route"),
        (leaking(site(Frr), &["a"]).family("c", "redistribute ospf"), "c takes it back into BGP"),
        (leaking(site(Quagga), &["b", "c"]), "each prefers the other's"),
        (disagree.family("a", "aggregate-address 192.0.0.0/16"), "whether this aggregate exists"),
        (site(Frr).top("b", "router ospf; area 0 range 10.0.0.0/8"), "area 0 range"),
        (site(Frr).bgp("a", "neighbor 10.255.0.99 remote-as 9"), "is not external but has no config"),
        (site(Ios).neighbor("a", "x", "filter-list 7 in"), "filter-list 7 in"),
    ] {
        let report = lab.check();
        assert!(!unknown(&report).is_empty(), "{reason}");
        assert!(
            report.warnings.iter().any(|warning| warning.contains(reason)),
            "{reason}: {:?}",
            report.warnings
        );
    }
    let yielding = backup()
        .top("b", "route-map LOW permit 1; set weight 0; set local-preference 50")
        .family("b", "redistribute static route-map LOW");
    // Cisco, "Understanding Redistribution of OSPF Routes into BGP": IOS leaves iBGP routes out by default.
    let on_ios = ["b", "c"]
        .into_iter()
        .fold(site(Ios), |lab, name| lab.top(name, "router ospf 1; redistribute bgp 9 subnets"));
    assert!(!unknown(&on_ios.clone().everywhere("bgp redistribute-internal").check()).is_empty());
    assert!(!unknown(&leaking(site(Frr), &["b", "c"]).check()).is_empty());
    for lab in [yielding, leaking(site(Frr), &["a"]), on_ios] {
        assert_eq!(lab.check().verdict, Some(Verdict::Safe));
    }
}

#[test]
fn routes_that_can_circle_for_ever_are_not_called_safe() {
    let ring = Lab::new(Frr, "o:1 a:2 b:3 c:4").direct("o-a a-b b-c c-a").originate("o");
    let report = ring
        .map("a", "in", "c", "permit 1; set weight 1")
        .map("c", "out", "a", "permit 1; set as-path exclude 2 3")
        .check();
    assert_ne!(report.verdict, Some(Verdict::Safe));
}

#[test]
fn what_no_source_says_of_ios_is_unknown_where_it_matters() {
    let pair = || Lab::new(Ios, "a:1 b:2").direct("a-b").originate("a");
    let tagging = |sets: &str| {
        pair().top("b", "ip community-list standard D permit 2:1").map(
            "b",
            "in",
            "a",
            &format!("permit 1; {sets}"),
        )
    };
    let default = || pair().neighbor("a", "b", "default-originate");
    let with_igp = |process: &str| pair().top("b", process).family("b", "redistribute rip");
    let rip =
        |text: &str| with_igp(&format!("router rip; version 2; no auto-summary; network 10.0.0.0; {text}"));
    let isis = |level: &str| {
        with_igp(&format!("router isis; net 49.0001.0000.0000.0002.00; is-type {level}; redistribute static"))
    };
    for (index, (decided, doubted)) in [
        (
            tagging("set comm-list D delete; set community 2:1 additive"),
            tagging("set community 2:1 additive; set comm-list D delete"),
        ),
        (default(), default().bgp("b", "bgp bestpath med missing-as-worst")),
        (rip("redistribute static metric 2"), rip("redistribute static")),
        (rip("default-metric 2; redistribute static"), rip("default-information originate")),
        (isis("level-2-only"), isis("level-1").top("b", "interface GigabitEthernet0/0; ip router isis")),
    ]
    .into_iter()
    .enumerate()
    {
        let verdicts = [decided, doubted].map(|lab| lab.check().verdict);
        assert_eq!(verdicts, [Some(Verdict::Safe), Some(Verdict::Unknown)], "{index}");
    }
}

//! Statements that are harmless in most configs, and rules that no source settles: each is left free just where
//! it can matter.

use routeproof::stability::{External, Options, Verdict};

use self::Outcome::{Covered, Named};
use crate::lab::Vendor::{Frr, Ios, Quagga};
use crate::lab::{self, Lab, Vendor, options};

fn chain(vendor: Vendor) -> Lab {
    Lab::new(vendor, "a:1 b:2 c:3").direct("a-b b-c").originate("a")
}

fn site(vendor: Vendor) -> Lab {
    Lab::new(vendor, "x:1 a:9 b:9").direct("x-a").originate("x").ospf("a", "b", 1).ibgp("a-b")
}

/// What a report says of a statement.
#[derive(Clone, Copy, Debug)]
enum Outcome {
    /// A warning holds this text.
    Named(&'static str),
    /// It is modelled, or both its meanings are, and the network is safe.
    Covered,
}

/// Each case is a network with such a statement, its outcome, and a like network in which nothing is left free.
fn assert_all(cases: Vec<(Lab, Outcome, Lab)>) {
    let mut faults = Vec::new();
    for (index, (doubted, outcome, plain)) in cases.into_iter().enumerate() {
        let (report, other) = (doubted.check(), plain.check());
        let is_right = match outcome {
            Named(text) => report.warnings.iter().any(|warning| warning.contains(text)),
            Covered => report.verdict == Some(Verdict::Safe),
        };
        let is_plain = !other.warnings.iter().any(|warning| warning.contains("not modelled"));
        if !is_right || !is_plain || other.verdict != Some(Verdict::Safe) {
            faults.push(format!(
                "{index}: {:?} {:?} against {:?}",
                report.verdict, report.warnings, other.warnings
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// FRR's manual, `neighbor PEER maximum-prefix`: it counts accepted prefixes, or with `force` all.
#[test]
fn a_prefix_limit_matters_if_known_prefixes_can_exceed_it() {
    let limited = |limit: &str| {
        chain(Frr).family("a", "network 10.255.0.1/32").neighbor("b", "a", &format!("maximum-prefix {limit}"))
    };
    let filtered = |limit| {
        limited(limit).top("b", "ip prefix-list P permit 192.0.2.0/24").neighbor("b", "a", "prefix-list P in")
    };
    let both_ways = limited("2").family("c", "network 10.255.0.3/32");
    assert_all(vec![
        (limited("1"), Named("2 prefixes may arrive"), both_ways),
        (limited("1 80 restart 5"), Named("maximum-prefix 1 80"), limited("1 80 warning-only")),
        (filtered("1 force"), Named("maximum-prefix 1 force"), filtered("1")),
    ]);
    assert_eq!(limited("1").check().verdict, Some(Verdict::Unknown));
    let warns = |lab: Lab| lab.check().warnings.iter().any(|warning| warning.contains("too few prefixes"));
    assert!(warns(limited("2").external("a", "x", 7)) && !warns(limited("2")));
}

/// Cisco's BGP Configuration Guide on `bgp suppress-inactive`, and FRR's manual on `bgp suppress-fib-pending`
/// and `table-map`.
#[test]
fn a_route_that_stays_out_of_the_table_is_modelled() {
    let inactive = || chain(Ios).family("b", "bgp suppress-inactive");
    let pending = || chain(Frr).top("b", "bgp suppress-fib-pending");
    let mapped = |lab: Lab| lab.top("b", "route-map T deny 1").family("b", "table-map T");
    let recursive =
        || Lab::new(Frr, "x:1 a:9 b:9").direct("x-a a-b").originate("x").family("a", "network 10.0.1.0/30");
    let open = || Lab::new(Ios, "b:2").external("b", "x", 1).family("b", "bgp suppress-inactive");
    assert_all(vec![
        (inactive().discard("b"), Covered, inactive()),
        (pending().discard("b"), Covered, pending().originate("b")),
        (open().discard("b"), Covered, open()),
        (mapped(pending()), Covered, mapped(chain(Frr))),
        (mapped(recursive()), Covered, recursive()),
    ]);
}

/// The aggregation of attributes in bgpd/bgp_mpath.c, which FRR has only with `as-set`.
#[test]
fn multipath_matters_where_it_merges_routes() {
    let relaxed =
        |option: &str| chain(Frr).bgp("b", &format!("bgp bestpath as-path multipath-relax {option}"));
    let paths = |vendor, count: &str| chain(vendor).bgp("b", &format!("maximum-paths {count}"));
    assert_all(vec![
        (relaxed("as-set"), Named("as-set"), relaxed("no-as-set")),
        (paths(Quagga, "4"), Named("maximum-paths 4"), paths(Frr, "4")),
        (paths(Quagga, "ibgp 4"), Named("maximum-paths ibgp 4"), paths(Quagga, "1")),
    ]);
}

#[test]
fn an_expression_matters_if_the_notation_can_change_its_answer() {
    let testing = |list: &str, test: &str| {
        chain(Ios).top("c", list).map("c", "in", "b", &format!("permit 1; match {test} 100"))
    };
    let communities = || testing("ip community-list 100 permit ^1:", "community");
    let paths = |pattern: &str| testing(&format!("ip as-path access-list 100 permit {pattern}"), "as-path");
    let dotted = |pattern| paths(pattern).bgp("c", "bgp asnotation dot");
    assert_all(vec![
        (communities(), Named("permit ^1:"), communities().top("c", "ip bgp-community new-format")),
        (dotted("^[0-9]+$"), Named("^[0-9]+$"), dotted("^2_1$")),
        (dotted("_65536_"), Named("_65536_"), paths("_65536_")),
        // FRR refuses such a line.
        (paths("\"^$\""), Named("access-list 100 permit"), paths("^$")),
        (paths("^[0-9]{1,5}$"), Named("{1,5}"), paths("^[0-9]+$")),
    ]);
}

#[test]
fn sessions_and_routes_that_the_configs_do_not_show_are_not_left_out() {
    let listening = |range: &str| {
        let group = format!(
            "neighbor G peer-group; neighbor G remote-as external; bgp listen range {range} peer-group G"
        );
        chain(Frr).link("b", "c", "").bgp("b", "neighbor 10.0.3.2 remote-as 3").bgp("c", &group)
    };
    let leased = || chain(Ios).top("c", "interface GigabitEthernet0/9; ip address dhcp");
    let vrf = |line: &str| chain(Ios).top("c", &format!("vrf definition V; address-family ipv4;  {line}"));
    let by_eigrp = || chain(Ios).top("c", "router eigrp 1; network 10.0.0.0");
    let silent: Options = options(|options| options.external = Some(External::Silent));
    assert_eq!(lab::check(listening("10.9.0.0/16").write().path(), &silent).verdict, Some(Verdict::Safe));
    assert_all(vec![
        (listening("10.9.0.0/16"), Covered, listening("10.0.3.0/30")),
        (leased().bgp("c", "neighbor 203.0.113.1 remote-as 7"), Covered, leased()),
        (vrf("export ipv4 unicast map M"), Named("route-map is not defined"), vrf("route-target export 1:1")),
        (
            by_eigrp().bgp("c", "neighbor 10.0.1.1 remote-as 3").bgp("a", "neighbor 10.0.2.2 remote-as 1"),
            Covered,
            by_eigrp(),
        ),
        (
            chain(Ios).top("c", "interface Serial0; backup interface Serial1"),
            Named("backup interface"),
            chain(Ios),
        ),
    ]);
}

#[test]
fn a_rule_that_no_source_settles_is_not_guessed() {
    let own_as = |vendor| site(vendor).map("a", "in", "x", "permit 1; set as-path prepend 9");
    let listing = |vendor| chain(vendor).neighbor("c", "b", "distribute-list 7 in");
    let exporting =
        |vendor, test: &str| chain(vendor).map("b", "out", "c", &format!("permit 1; match {test}"));
    let private = |pattern: &str| {
        let lab = Lab::new(Ios, "a:65001 b:2 c:3").direct("a-b b-c").originate("a").neighbor(
            "b",
            "c",
            "remove-private-as",
        );
        lab.top("b", &format!("ip as-path access-list 1 permit {pattern}")).map(
            "b",
            "out",
            "c",
            "permit 1; match as-path 1",
        )
    };
    let overriding = |release: &str| {
        let lab =
            Lab::new(Frr, "a:1 b:2 c:1").direct("a-b b-c").originate("a").neighbor("b", "c", "as-override");
        lab.map("a", "out", "b", "permit 1; set as-path prepend 9")
            .top("b", &format!("frr version {release}"))
    };
    let recursive = |vendor| {
        Lab::new(vendor, "x:1 a:9 b:9").direct("x-a a-b").originate("x").neighbor(
            "a",
            "b",
            "default-originate",
        )
    };
    let members = |vendor| {
        let lab = Lab::new(vendor, "a:65001 b:65002").direct("a-b a-b").originate("a");
        let lab = lab.everywhere("bgp confederation identifier 9; bgp deterministic-med").map(
            "a",
            "out",
            "b",
            "permit 1; set metric 5",
        );
        lab.bgp("a", "bgp confederation peers 65002").bgp("b", "bgp confederation peers 65001")
    };
    let into_ospf =
        |option: &str| site(Ios).top("a", &format!("router ospf 1; redistribute connected {option}"));
    let old = || chain(Ios).top("b", "version 12.1");
    let bundle =
        || site(Ios).top("a", "interface Port-channel1; ip address 10.9.0.1 255.255.255.0; ip ospf 1 area 0");
    assert_all(vec![
        (own_as(Ios), Covered, own_as(Frr)),
        (
            site(Ios).external("a", "y", 7).neighbor("a", "y", "allowas-in 1"),
            Covered,
            site(Ios).external("a", "y", 7),
        ),
        (listing(Ios), Named("distribute-list 7"), listing(Frr)),
        (
            chain(Frr).top("c", "ip prefix-list P description x").neighbor("c", "b", "prefix-list P in"),
            Named("prefix-list P"),
            listing(Quagga),
        ),
        (exporting(Ios, "metric 5"), Covered, exporting(Frr, "metric 5")),
        (exporting(Frr, "source-protocol static"), Named("match source-protocol"), exporting(Frr, "tag 5")),
        (private("^$"), Covered, private(".*")),
        (overriding("7.2"), Covered, overriding("8.4")),
        (recursive(Ios), Covered, recursive(Frr)),
        (
            members(Ios),
            Named("leaves some prefixes unknown"),
            members(Ios).everywhere("bgp bestpath med confed"),
        ),
        (
            chain(Ios).bgp("c", "no bgp default ipv4-unicast"),
            Named("remote-as 2"),
            chain(Ios).first("c", "no bgp default ipv4-unicast"),
        ),
        (
            chain(Ios).map("c", "in", "b", "permit 1; continue 2 | permit 3"),
            Named("continue 2"),
            chain(Ios).map("c", "in", "b", "permit 1; continue 3 | permit 3"),
        ),
        (into_ospf(""), Named("redistribute connected"), into_ospf("subnets")),
        (old(), Named("router bgp 2"), old().bgp("b", "no synchronization; no auto-summary")),
        (
            bundle(),
            Named("Port-channel1"),
            bundle().top("a", "interface range Gi1/1 - 2; channel-group 1 mode on"),
        ),
    ]);
}

//! When a session exists, what failures do to it, and where packets then go.

use routeproof::Control;
use routeproof::stability::{self, Options, Property, Verdict};

use crate::lab::Vendor::{Frr, Ios};
use crate::lab::{self, Lab, PREFIX, folder, options};

fn has_route(report: &stability::Report, router: &str) -> bool {
    lab::states(report, PREFIX)[0].paths.contains_key(router)
}

/// `a` and `b` peer between loopbacks, over static routes through `m`.
fn distant(hops: u8) -> Lab {
    let lab = Lab::new(Frr, "a:1 b:2 m:3").link("a", "m", "").link("m", "b", "").ibgp("a-b").originate("a");
    let lab = lab.top("a", "ip route 10.255.0.2/32 10.0.1.2").top("b", "ip route 10.255.0.1/32 10.0.2.1");
    let lab = lab.top("m", "ip route 10.255.0.1/32 10.0.1.1;ip route 10.255.0.2/32 10.0.2.2");
    let multihop = format!("ebgp-multihop {hops}");
    if hops == 0 { lab } else { lab.session("a", "b", &multihop).session("b", "a", &multihop) }
}

#[test]
fn a_session_that_is_down_says_why() {
    let pair = || Lab::new(Ios, "a:1 b:2").direct("a-b").originate("a");
    let inside = || Lab::new(Frr, "a:1 b:1").originate("a");
    let both = |lab: Lab, one: &str, other: &str| lab.session("a", "b", one).session("b", "a", other);
    let by_default = |route_of_b: &str| {
        let lab = Lab::new(Ios, "a:1 b:1").originate("a").link("a", "b", "").ibgp("a-b");
        lab.top("a", "ip route 0.0.0.0 0.0.0.0 10.0.1.2").top("b", &format!("ip route {route_of_b} 10.0.1.1"))
    };
    for (lab, cause) in [
        (pair().session("a", "b", "remote-as 3"), "a expects AS 3, but b is in AS 2"),
        (pair().neighbor("b", "a", "no activate"), "b has no active neighbor 10.0.1.1"),
        (pair().session("a", "b", "password x"), "only one end has a password"),
        (both(pair(), "password x", "password y"), "the passwords differ"),
        (
            both(pair(), "transport connection-mode passive", "transport connection-mode passive"),
            "both ends are passive",
        ),
        (inside().link("a", "b", "").ibgp("a-b"), "a has no route to 10.255.0.2"),
        (inside().direct("a-b").everywhere("bgp router-id 1.1.1.1"), "both ends have the same router id"),
        (pair().session("a", "b", "ttl-security hops 1"), "only one end has ttl-security"),
        // "BGP Peering and Default Routes" (IPexpert), a secondary source.
        (by_default("0.0.0.0 0.0.0.0"), "a has no route to 10.255.0.2 but its default route"),
        (distant(0), "there is no ebgp-multihop"),
        (distant(1), "on no connected subnet"),
    ] {
        let report = lab::list(lab.write().path(), &Options::default());
        assert!(!has_route(&report, "b"), "{cause}");
        assert!(
            report.warnings.iter().any(|warning| warning.contains(cause)),
            "{cause}: {:?}",
            report.warnings
        );
    }
    for lab in [
        distant(2),
        by_default("10.255.0.0 255.255.0.0"),
        both(pair(), "password x", "password 7 0822455D0A16"),
    ] {
        assert!(has_route(&lab::list(lab.write().path(), &Options::default()), "b"));
    }
}

#[test]
fn unnumbered_sessions_are_paired_by_clues_and_never_by_guess() {
    let router = |name: &str, asn: u32, ports: &[(&str, &str)]| {
        let interfaces: String =
            ports.iter().map(|(port, note)| format!("interface {port}\n description {note}\n")).collect();
        let neighbors: String = ports
            .iter()
            .map(|(port, _)| format!(" neighbor {port} interface remote-as external\n"))
            .collect();
        let network = if asn == 1 { " no bgp network import-check\n network 192.0.2.0/24\n" } else { "" };
        (
            format!("{name}.conf"),
            format!("frr defaults datacenter\n{interfaces}router bgp {asn}\n{neighbors}{network}"),
        )
    };
    let chain = |[ab, ba, bc, cb]: [&str; 4]| {
        vec![
            router("a", 1, &[("eth0", ab)]),
            router("b", 2, &[("eth0", ba), ("eth1", bc)]),
            router("c", 3, &[("eth0", cb)]),
        ]
    };
    let mut wired = chain([""; 4]);
    let unwired = folder(wired.clone());
    assert_eq!(lab::check(unwired.path(), &Options::default()).verdict, Some(Verdict::Safe));
    assert_eq!(lab::list(unwired.path(), &Options::default()).verdict, Some(Verdict::Unknown));
    wired.push(("lab.conf".to_owned(), "a[0]=X\nb[0]=\"X\"\nb[1]=Y\nc[0]=Y\n".to_owned()));
    for files in [wired, chain(["to b", "to a", "c:eth0", "b:eth1"])] {
        let report = lab::list(folder(files).path(), &Options::default());
        assert_eq!(lab::states(&report, PREFIX)[0].paths["c"], ["c", "b", "a"]);
    }
}

#[test]
fn a_listener_accepts_the_routers_in_its_range() {
    let lab =
        Lab::new(Frr, "a:1 b:2").link("a", "b", "").originate("a").bgp("a", "neighbor 10.0.1.2 remote-as 2");
    let listening = |range: &str| {
        let group = format!(
            "neighbor G peer-group; neighbor G remote-as external; bgp listen range {range} peer-group G"
        );
        has_route(&lab::list(lab.clone().bgp("b", &group).write().path(), &Options::default()), "b")
    };
    assert!(listening("10.0.0.0/16") && !listening("10.1.0.0/16"));
}

#[test]
fn a_failed_link_changes_distances_and_sessions() {
    let after = |failures, property: Property, lab: &Lab| {
        let report = stability::prove(
            &property,
            lab.write().path(),
            &options(|options| options.failures = failures),
            &Control::new(),
        );
        report.unwrap().verdict.unwrap()
    };
    let ring = Lab::new(Frr, "a:9 b:9 m:9")
        .ospf("a", "b", 1)
        .ospf("a", "m", 1)
        .ospf("m", "b", 1)
        .ibgp("a-b")
        .originate("a");
    let reachable = || Property::AlwaysReachable("b".to_owned());
    assert_eq!(
        [after(1, reachable(), &ring), after(2, reachable(), &ring)],
        [Verdict::Holds, Verdict::Fails]
    );

    // Each reflector is nearest to its own client until r1's short link fails.
    let lab =
        Lab::new(Frr, "r1:9 r2:9 c1:9 c2:9 x1:1 x2:2").direct("c1-x1 c2-x2").originate("x1").originate("x2");
    let lab = lab
        .ospf("r1", "c1", 1)
        .ospf("r1", "c1", 20)
        .ospf("r1", "c2", 10)
        .ospf("r2", "c2", 9)
        .ospf("r2", "c1", 8);
    let lab = lab.ibgp("r1>c1 r2>c2 r1-r2");
    assert_eq!(
        [0, 1].map(|failures| after(failures, Property::Deterministic, &lab)),
        [Verdict::Holds, Verdict::Fails]
    );
}

#[test]
fn forwarding_loops_and_deflections_are_reported() {
    let faults = |sessions: &str| {
        let lab = Lab::new(Frr, "p:9 a:9 b:9 q:9 x:1 y:2").direct("p-x q-y").originate("x").originate("y");
        let lab = lab.ospf("p", "a", 1).ospf("a", "b", 1).ospf("b", "q", 1).ibgp(sessions);
        lab::states(&lab::list(lab.write().path(), &Options::default()), PREFIX)[0].forwarding.clone()
    };
    assert!(faults("p>a q>b p-q").is_empty());
    assert_eq!(faults("p>b q>a p-q"), ["packets loop among a, b"]);
    assert_eq!(
        faults("q>a p-q"),
        ["a chose the exit at q, but its packets meet b, which has no route to the prefix"]
    );
    let lab = Lab::new(Frr, "p:9 q:9 a:9 x:1 y:2").direct("p-x q-y").originate("x").originate("y");
    let report =
        lab::list(lab.ospf("a", "p", 1).ospf("p", "q", 1).ibgp("q>a").write().path(), &Options::default());
    assert_eq!(
        lab::states(&report, PREFIX)[0].forwarding,
        ["a chose the exit at q, but its packets meet p, which chose p"]
    );
}

#[test]
fn multipath_and_ties_by_age_are_one_state_or_safe() {
    let lab = Lab::new(Frr, "x:1 y:2 r:3")
        .direct("r-x r-y")
        .originate("x")
        .originate("y")
        .family("r", "maximum-paths 8");
    let folder = lab.write();
    let by_age = options(|options| options.ties = stability::Ties::Arrival);
    assert_eq!(lab::states(&lab::list(folder.path(), &Options::default()), PREFIX).len(), 1);
    assert_eq!(lab::states(&lab::list(folder.path(), &by_age), PREFIX).len(), 2);
    assert_eq!(lab::check(folder.path(), &by_age).verdict, Some(Verdict::Safe));
}

#[test]
fn is_is_metrics_decide_as_ospf_costs_do() {
    let written = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/configs/labs/ibgp-disagree");
    let with_metric = |keyword: &str| {
        folder((1..).zip(written.read_dir().unwrap()).map(|(number, entry)| {
            let entry = entry.unwrap();
            let lines = std::fs::read_to_string(entry.path()).unwrap();
            let lines = lines.lines().map(|line| match line.trim() {
                "ip ospf area 0" => " ip router isis core".to_owned(),
                "ip ospf network point-to-point" => " isis network point-to-point".to_owned(),
                "router ospf" => "router isis core\n is-type level-2-only".to_owned(),
                line if line.starts_with("ospf router-id") => {
                    format!(" net 49.0001.0000.0000.000{number}.00")
                }
                _ => line.replace("ip ospf cost", keyword),
            });
            (entry.file_name(), lines.collect::<Vec<_>>().join("\n"))
        }))
    };
    let states = |input: &std::path::Path| lab::outline(&lab::list(input, &Options::default()));
    assert_eq!(states(with_metric("isis metric").path()), states(&written));
    // With every metric at its default, no reflector is nearer to the other's client.
    assert_eq!(
        lab::check(with_metric("description").path(), &Options::default()).verdict,
        Some(Verdict::Safe)
    );
}

#[test]
fn symmetry_covers_failures_that_change_distances() {
    let lab = Lab::new(Frr, "a:1 b:1 c:1")
        .ospf("a", "b", 1)
        .ospf("b", "c", 1)
        .ospf("a", "c", 5)
        .ibgp("a-b b-c a-c");
    let lab =
        lab.originate("a").top("c", "ip route 198.51.100.0/24 Null0").family("c", "network 198.51.100.0/24");
    let property = stability::Property::Symmetric("a".to_owned(), "c".to_owned());
    let filtered = lab.clone().map("c", "in", "a", "deny 1");
    for (lab, expected) in [(lab, Verdict::Holds), (filtered, Verdict::Fails)] {
        let (folder, file) = (lab.write(), tempfile::NamedTempFile::new().unwrap());
        let control = routeproof::Control::new().certify(true);
        let report =
            stability::prove(&property, folder.path(), &options(|it| it.failures = 1), &control).unwrap();
        assert_eq!(report.verdict, Some(expected));
        report.certificate.unwrap().save(file.path()).unwrap();
        let is_valid = || {
            let outcome = routeproof::verify(file.path(), folder.path(), &control).unwrap();
            matches!(outcome, routeproof::Verification::Valid { .. })
        };
        assert!(is_valid());
        let mut cut: serde_json::Value = std::fs::read_to_string(file.path()).unwrap().parse().unwrap();
        let mut padded = cut.clone();
        let pairs = padded["body"]["stability"]["pairs"].as_array_mut().unwrap();
        pairs.push(pairs[0].clone());
        std::fs::write(file.path(), padded.to_string()).unwrap();
        assert!(!is_valid());
        cut["body"]["stability"]["pairs"].as_array_mut().unwrap().pop();
        std::fs::write(file.path(), cut.to_string()).unwrap();
        assert!(!is_valid());
    }
}

#[test]
fn a_link_that_is_shut_down_only_ends_its_sessions() {
    for (asn, ends) in itertools::iproduct!([1, 2], [&["a.conf"][..], &["b.conf"], &["a.conf", "b.conf"]]) {
        let lab = Lab::new(Frr, &format!("a:1 b:{asn}")).direct("a-b").originate("a");
        let files = lab.files().into_iter().map(|(name, text)| {
            let setting = if ends.contains(&name.as_str()) { "/30\n shutdown" } else { "/30" };
            (name, text.replace("/30", setting))
        });
        let report = crate::lab::check(crate::lab::folder(files).path(), &Default::default());
        assert_eq!(report.verdict, Some(routeproof::stability::Verdict::Safe), "{:?}", report.warnings);
        assert!(report.warnings.iter().any(|warning| warning.contains("is down")));
        assert!(!report.assumptions.iter().any(|note| note.contains("external")));
    }
}

//! Policies that real networks apply to external neighbours, and that must not leave the answer unknown.

use itertools::Itertools;
use routeproof::stability::Verdict::{self, Safe, Unknown, Unsafe};

use crate::external::{announcing, crossed, reproducing, without_neighbours};
use crate::lab::Vendor::{Frr, Ios};
use crate::lab::{self, Lab, folder};

/// Checks with every occurrence of some texts replaced. A finding must replay.
fn verdict(files: Vec<(String, String)>, edits: &[(&str, &str)]) -> Verdict {
    let edit = |text: String| edits.iter().fold(text, |text, (old, new)| text.replace(old, new));
    let configs = folder(files.into_iter().map(|(name, text)| (name, edit(text))));
    let report = lab::check(configs.path(), &Default::default());
    if report.verdict == Some(Unsafe) {
        let (_file, replay) = reproducing(&report);
        assert_eq!(lab::check(configs.path(), &replay).verdict, Some(Unsafe));
    }
    report.verdict.unwrap()
}

#[test]
fn dozens_of_communities_are_covered() {
    let lists = (1..=40).map(|n| format!("bgp community-list standard C{n} permit 9:{n}")).join(";");
    // The fault needs equal preferences, and the other exit has 100.
    for (tying, go_on) in itertools::iproduct!([29, 99], ["", "; on-match next"]) {
        let preference = |n| if n == tying { 100 } else { 100 + n };
        let clauses = (1..=40).map(|n| {
            format!("permit 1{n:02}; match community C{n}; set local-preference {}{go_on}", preference(n))
        });
        let clauses = clauses.collect_vec().join("|");
        let import = format!("permit 1; set local-preference 50; on-match next | {clauses} | permit 200");
        let lab = crossed([&import, "permit 1"]).top("c1", &lists);
        assert_eq!(verdict(lab.files(), &[]), if tying == 29 { Unsafe } else { Safe });
    }
}

#[test]
fn an_import_may_add_to_a_med() {
    // Two stable states need equal MEDs.
    for (imports, expected) in [
        (["permit 1; set metric +10", "permit 1; set metric 9"], Safe),
        (["permit 1; set metric +10", "permit 1; set metric 10"], Unsafe),
        (["permit 1; set metric +10", "permit 1; set metric 77"], Unsafe),
        (["permit 1; set metric +10", "permit 1; set metric -300"], Unsafe),
        (["deny 1; match metric 67 | permit 2; set metric +10", "permit 1; set metric 77"], Safe),
        (
            ["permit 1; set metric +5; on-match next | permit 2; set metric +5", "permit 1; set metric 9"],
            Safe,
        ),
        (["permit 1; set metric +10", "permit 1; set metric 4294967295"], Unsafe),
    ] {
        let lab = crossed(imports).everywhere("bgp always-compare-med");
        assert_eq!(verdict(lab.files(), &[]), expected, "{imports:?}");
    }
    let inside = crossed(["permit 1"; 2]).map("r1", "in", "c1", "permit 1; set metric +1");
    assert_eq!(verdict(inside.files(), &[]), Unsafe);
}

#[test]
fn an_expression_may_read_an_as_that_is_not_named() {
    let read = |entry: std::fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), std::fs::read_to_string(entry.path()).unwrap())
    };
    let configs = without_neighbours("med-oscillation");
    let files = configs.path().read_dir().unwrap().map(|entry| read(entry.unwrap())).collect_vec();
    let bogons = "_0_ _23456_ _6449[6-9]_ _6450[0-9]_ _6451[2-9]_ _64[6-9][0-9][0-9]_ _65[0-4][0-9][0-9]_ \
        _655[0-9][0-9]_ _6[6-9][0-9][0-9][0-9]_ _[7-9][0-9][0-9][0-9][0-9]_ _1[0-2][0-9][0-9][0-9][0-9]_ \
        _42[0-8][0-9][0-9][0-9][0-9][0-9][0-9][0-9]_";
    let bogons = bogons.split(' ').map(|text| format!("deny {text}")).chain(["permit .*".to_owned()]);
    // The oscillation needs two neighbours in one AS and a third in another.
    for (lines, expected) in [
        (vec!["permit ^7_".to_owned()], Safe),
        (vec!["permit ^[78]_".to_owned()], Unsafe),
        (bogons.collect(), Unsafe),
    ] {
        let list = lines.iter().map(|line| format!("bgp as-path access-list F {line}\n")).join("");
        let unname = |line: &str| match line.split_once(" remote-as ") {
            Some((neighbor, "65001" | "65002")) => {
                format!("{neighbor} remote-as external\n{neighbor} filter-list F in")
            }
            _ => line.replace("router bgp", &format!("{list}router bgp")),
        };
        let files = files.iter().map(|(name, text)| (name.clone(), text.lines().map(unname).join("\n")));
        assert_eq!(verdict(files.collect(), &[]), expected, "{list}");
    }
}

/// FRR's manual, "Prefix Origin Validation Using RPKI": the state changes nothing by itself, and a router
/// that reaches no cache goes on without validating.
#[test]
fn an_import_may_test_the_validation_state() {
    let graded = |preferences: [u32; 4]| {
        let tests = ["; match rpki invalid", "; match rpki notfound", "; match rpki valid", ""];
        let clause =
            |at: usize| format!("permit {}{}; set local-preference {}", at + 1, tests[at], preferences[at]);
        (0..4).map(clause).join("|")
    };
    for (import, expected) in [
        ("deny 1; match rpki invalid | permit 2".to_owned(), Unsafe),
        ("deny 1; match rpki invalid | permit 2; set local-preference 90".to_owned(), Safe),
        (graded([10, 20, 30, 40]), Safe),
        (graded([100, 20, 30, 40]), Unsafe),
        (graded([10, 20, 30, 100]), Unsafe),
    ] {
        assert_eq!(verdict(crossed([&import, "permit 1"]).files(), &[]), expected, "{import}");
    }
    let lab = crossed(["deny 1; match rpki invalid | permit 2", "permit 1"]);
    for (state, expected) in [("rpki valid", Unsafe), ("rpki invalid", Safe), ("", Unknown)] {
        let (_file, fixed) =
            announcing(&format!("AS1 announces 100.0.0.0/8 {state}\nAS2 announces 100.0.0.0/8"));
        assert_eq!(lab::check(lab.write().path(), &fixed).verdict, Some(expected), "{state}");
    }
    let inside = lab.map("r1", "in", "c1", "deny 1; match rpki invalid | permit 2");
    assert_eq!(verdict(inside.files(), &[]), Unknown);
}

#[test]
fn roles_are_decided() {
    let outward = crossed(["permit 1"; 2]).session("c1", "x", "local-role customer strict-mode");
    let configs = outward.session("c2", "x", "local-role provider").write();
    let (_file, replay) = reproducing(&lab::check(configs.path(), &Default::default()));
    let written = crate::convert::to_frr(configs.path(), &replay);
    assert_eq!(lab::check(written.path(), &Default::default()).verdict, Some(Unsafe));
    let inner =
        Lab::new(Frr, "a:1 b:2").direct("a-b").external("a", "x", 3).session("a", "b", "local-role customer");
    // Two routers in a row rest, whoever sets the attribute.
    assert_eq!(verdict(inner.files(), &[]), Safe);
    let inner = inner.session("a", "x", "local-role provider");
    assert_eq!(verdict(inner.files(), &[]), Safe);
    assert_eq!(verdict(inner.neighbor("a", "b", "default-originate").files(), &[]), Safe);
    let internal = crossed(["deny 1"; 2]).session("r1", "r2", "local-role peer");
    assert_eq!(verdict(internal.files(), &[]), Safe);
}

#[test]
fn a_neighbour_with_an_ipv6_address_is_covered() {
    let lab =
        Lab::new(Frr, "a:1").with_defaults().originate("a").bgp("a", "neighbor 2001:db8::2 remote-as 2");
    let filtered = |action: &str| {
        lab.clone()
            .family("a", "neighbor 2001:db8::2 route-map M in")
            .top("a", &format!("route-map M {action} 1"))
    };
    for lab in [filtered("deny"), filtered("permit"), lab.clone().bgp("a", "no bgp ebgp-requires-policy")] {
        let report = lab.check();
        assert_eq!(report.verdict, Some(Safe));
        assert!(report.assumptions.iter().any(|note| note.contains("1 external neighbour")));
    }
}

#[test]
fn arrival_order_is_idle_where_every_neighbour_has_its_own_as() {
    let lab = Lab::new(Ios, "a:1 b:2 c:3").direct("a-b b-c a-c");
    let lab = lab.external("a", "x", 11).external("b", "x", 12).external("c", "x", 13);
    assert_eq!(verdict(lab.files(), &[]), Safe);
    assert_eq!(verdict(lab.external("a", "y", 11).external("a", "z", 14).files(), &[]), Unsafe);
}

#[test]
fn lists_of_one_name_are_told_apart_by_their_router() {
    let lab = crossed(["permit 1; match ip address prefix-list IN"; 2]);
    let lab = lab
        .top("c1", "ip prefix-list IN permit 100.0.0.0/8")
        .top("c2", "ip prefix-list IN permit 101.0.0.0/8");
    let names = lab.check().destinations.into_iter().filter_map(|one| one.description).sorted().collect_vec();
    assert_eq!(
        names[..2],
        ["c1", "c2"].map(|at| format!("prefixes permitted by prefix-list IN of {at}, and by no other list"))
    );
}

/// MEDs are compared by the first AS of the path, which an import's prepending can change.
#[test]
fn a_neighbour_that_is_not_named_may_be_in_an_as_that_an_import_prepends() {
    let configs = without_neighbours("med-oscillation");
    let read = |name: &str| (name.to_owned(), std::fs::read_to_string(configs.path().join(name)).unwrap());
    let files = ["ra.conf", "rb.conf", "rc.conf", "rd.conf", "re.conf"].map(read).to_vec();
    for (remote, expected) in [("65002", Safe), ("external", Unsafe)] {
        let unnamed = format!("10.0.6.1 remote-as {remote}");
        let edits = [
            ("10.0.6.1 remote-as 65002", unnamed.as_str()),
            ("10.0.5.1 remote-as 65002", "10.0.5.1 remote-as 65002\n neighbor 10.0.5.1 route-map P in"),
            ("router bgp", "route-map P permit 1\n set as-path prepend 999\nrouter bgp"),
        ];
        assert_eq!(verdict(files.clone(), &edits), expected, "{remote}");
    }
}

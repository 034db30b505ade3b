//! Covering whatever external neighbours announce, compared with trying the announcements one by one.

use std::path::Path;

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use routeproof::Control;
use routeproof::stability::{self, External, Options, Property, Report, StableStates, Verdict};
use tempfile::TempDir;

use crate::lab::{self, Lab, PREFIX, Vendor, folder, options};
use crate::random;

pub fn announcing(text: &str) -> (TempDir, Options) {
    let file = folder([("announcements.txt", text)]);
    let path = file.path().join("announcements.txt");
    (file, options(|options| options.external = Some(External::Announcements(path))))
}

/// The options under which the first finding of a report happens.
pub fn reproducing(report: &Report) -> (TempDir, Options) {
    let scenario =
        report.destinations.iter().find_map(|one| one.finding.scenario.as_ref()).expect("a finding");
    announcing(&scenario.announcement_lines.join("\n"))
}

/// One of the labs in tests/configs/labs, which lack their external routers.
pub fn without_neighbours(name: &str) -> TempDir {
    let files =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/configs/labs").join(name).read_dir().unwrap();
    folder(
        files
            .map(|entry| entry.unwrap())
            .map(|entry| (entry.file_name(), std::fs::read(entry.path()).unwrap())),
    )
}

#[test]
fn faults_are_found_without_the_neighbours_configs_and_replay() {
    for (name, fault, announcers) in
        [("med-oscillation", StableStates::None, 3), ("ibgp-disagree", StableStates::Many, 2)]
    {
        let configs = without_neighbours(name);
        let silent = options(|options| options.external = Some(External::Silent));
        assert_eq!(lab::check(configs.path(), &silent).verdict, Some(Verdict::Safe));
        let report = lab::check(configs.path(), &Options::default());
        let finding = &report.destinations[0].finding;
        assert_eq!(
            (finding.stable_states, finding.scenario.as_ref().unwrap().announcements.len()),
            (Some(fault), announcers)
        );
        let (_file, replay) = reproducing(&report);
        assert_eq!(lab::check(configs.path(), &replay).destinations[0].finding.stable_states, Some(fault));
    }
}

/// An import policy, and routes of every kind that it tells apart, at three lengths where it allows them.
fn import(lab: Lab, rng: &mut Rng, border: &str, name: &str, asn: u32) -> (Lab, Vec<String>) {
    let (one, two) = (format!("{asn}"), format!("{asn} 50"));
    let (list, test, routes) = match rng.u8(..4) {
        0 => (
            "as-path access-list T permit _70_",
            "as-path",
            vec![one, two, format!("{asn} 70"), format!("{asn} 50 50"), format!("{asn} 70 50")],
        ),
        1 => ("as-path access-list T permit ^[0-9]+$", "as-path", vec![one, two, format!("{asn} 50 50")]),
        2 => (
            "community-list standard T permit 7:1 7:2",
            "community",
            vec![
                format!("{one} community 7:1"),
                format!("{one} community 7:1 7:2"),
                two.clone(),
                format!("{two} community 7:1 7:2"),
            ],
        ),
        _ => (
            "community-list expanded T permit _7:1.._",
            "community",
            vec![one.clone(), format!("{one} community 7:123"), format!("{two} community 7:100"), two],
        ),
    };
    let clauses =
        [("permit 1", format!("match {test} T")), ("permit 2", String::new())].map(|(head, test)| match rng
            .u8(..6)
        {
            0 => format!("{}; {test}", head.replace("permit", "deny")),
            1 | 2 => format!("{head}; {test}; set local-preference {}", rng.u8(9..12) * 10),
            3 => format!("{head}; {test}; set metric {}", rng.u8(..2)),
            4 => format!("{head}; {test}; set metric +1"),
            _ => format!("{head}; {test}"),
        });
    (
        lab.external(border, name, asn).top(border, &format!("LIST {list}")).map(
            border,
            "in",
            name,
            &clauses.join("|"),
        ),
        routes,
    )
}

#[test]
fn verdicts_agree_with_enumeration() {
    let mut seen = [[0; 2]; 2];
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let mut lab = random::reflected(if seed % 2 == 0 { Vendor::Frr } else { Vendor::Ios }, &mut rng, "");
        let mut choices = Vec::new();
        for (border, asn) in random::BORDERS.into_iter().zip([1, 2, 2 + rng.u32(..2)]) {
            let routes;
            (lab, routes) = import(lab, &mut rng, border, "x", asn);
            if seed % 2 == 1 {
                lab = lab.top(border, "ip bgp-community new-format");
            }
            let address = lab.address(border, "x");
            let routes = iproduct!(routes, if asn == 1 { 0..1 } else { 0..3 })
                .map(|(route, med)| Some((address.clone(), route, med)));
            choices.push(routes.chain([None]).collect_vec());
        }
        // Prefixes are independent, so each can try another combination.
        let lines = choices.iter().multi_cartesian_product().enumerate().flat_map(|(index, routes)| {
            let prefix = format!("100.{}.{}.0/24", index / 256, index % 256);
            routes.into_iter().flatten().map(move |(address, route, med)| {
                format!("{address} announces {prefix} med {med} path {route}")
            })
        });
        let (configs, (_file, each)) = (lab.write(), announcing(&lines.collect_vec().join("\n")));
        let counts = lab::list(configs.path(), &each)
            .destinations
            .iter()
            .map(|one| one.finding.count.unwrap())
            .collect_vec();
        let expected = [!counts.contains(&0), counts.iter().all(|&count| count <= 1)];
        for (index, property) in [Property::Solvable, Property::Deterministic].iter().enumerate() {
            let any = options(|options| options.destination = Some(PREFIX.to_owned()));
            let verdict = stability::prove(property, configs.path(), &any, &Control::new()).unwrap().verdict;
            assert_eq!(
                verdict,
                Some(if expected[index] { Verdict::Holds } else { Verdict::Fails }),
                "seed {seed}, {property:?}"
            );
            seen[index][usize::from(expected[index])] += 1;
        }
    }
    assert!(seen.iter().flatten().all(|&count| count > 0), "{seen:?}");
}

/// Two reflectors that each prefer the other's exit, so that equal routes give two stable states.
pub fn crossed(imports: [&str; 2]) -> Lab {
    let lab = Lab::new(Vendor::Frr, "r1:9 r2:9 c1:9 c2:9").external("c1", "x", 1).external("c2", "x", 2);
    let lab = lab
        .ospf("r1", "c1", 10)
        .ospf("r1", "c2", 5)
        .ospf("r2", "c2", 10)
        .ospf("r2", "c1", 5)
        .ibgp("r1>c1 r2>c2 r1-r2");
    let lists = "ip prefix-list LOW permit 100.0.0.0/8 le 20;ip prefix-list HIGH permit 100.64.0.0/10 ge 20;\
        bgp as-path access-list SHORT permit ^[0-9]+$;bgp as-path access-list LONG permit ^[0-9]+_[0-9]+_[0-9]+;\
        bgp community-list standard BOTH permit 7:1 7:2;bgp community-list standard ONE permit 7:1;\
        bgp community-list expanded PAIR permit 7:1.*7:2";
    ["c1", "c2"]
        .into_iter()
        .zip(imports)
        .fold(lab, |lab, (border, import)| lab.top(border, lists).map(border, "in", "x", import))
}

#[test]
fn only_routes_that_exist_are_chosen() {
    for (imports, expected) in [
        (["permit 1; match as-path SHORT", "permit 1; match as-path LONG"], Verdict::Safe),
        (
            ["permit 1; match as-path SHORT; set as-path prepend 1 1 1", "permit 1; match as-path LONG"],
            Verdict::Unsafe,
        ),
        (["deny 1; match community ONE | permit 2; match community BOTH", "permit 1"], Verdict::Safe),
        (["deny 1; match community BOTH | permit 2; match community ONE", "permit 1"], Verdict::Unsafe),
        (["permit 1; set origin egp", "permit 1; set origin igp"], Verdict::Safe),
        (["permit 1; set origin egp", "permit 1"], Verdict::Unsafe),
        (["permit 1; match community PAIR", "permit 1"], Verdict::Unsafe),
        (["permit 1; match community PAIR; set local-preference 50", "permit 1"], Verdict::Safe),
    ] {
        assert_eq!(crossed(imports).check().verdict, Some(expected), "{imports:?}");
    }
}

#[test]
fn prefixes_are_checked_by_class() {
    let configs = crossed([
        "permit 1; match ip address prefix-list LOW",
        "permit 1; match ip address prefix-list HIGH",
    ])
    .write();
    let report = lab::check(configs.path(), &Options::default());
    let faulty = report.destinations.iter().filter(|one| one.finding.safety == Some(Verdict::Unsafe));
    let faulty = faulty.exactly_one().ok().unwrap();
    assert_eq!(report.destinations.len(), 4);
    assert_eq!(
        faulty.description.as_deref(),
        Some("prefixes permitted by prefix-list LOW, prefix-list HIGH")
    );
    for (prefix, expected) in [
        (faulty.destination.as_str(), Verdict::Unsafe),
        ("100.127.16.0/20", Verdict::Unsafe),
        ("100.127.16.0/21", Verdict::Safe),
    ] {
        let one = options(|options| options.destination = Some(prefix.to_owned()));
        assert_eq!(lab::check(configs.path(), &one).verdict, Some(expected), "{prefix}");
    }
    assert!(report.warnings.is_empty());
    assert!(crossed(["permit 1"; 2]).check().warnings[0].contains("own subnets are left out"));
}

#[test]
fn neighbours_whose_as_is_not_named_may_share_one() {
    let configs = without_neighbours("med-oscillation");
    for file in configs.path().read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&file).unwrap();
        std::fs::write(
            file,
            text.replace("remote-as 65001", "remote-as external")
                .replace("remote-as 65002", "remote-as external"),
        )
        .unwrap();
    }
    let (_file, replay) = reproducing(&lab::check(configs.path(), &Options::default()));
    assert_eq!(
        lab::check(configs.path(), &replay).destinations[0].finding.stable_states,
        Some(StableStates::None)
    );
}

#[test]
fn a_neighbour_can_poison_a_path() {
    // a and b prefer each other's routes, which is harmless while both hear their favourite, c.
    let lab =
        Lab::new(Vendor::Frr, "a:1 b:2 c:3 o:4").direct("a-b a-c b-c o-a o-b o-c").external("o", "x", 5);
    let lab = [("a", "b"), ("b", "a")].into_iter().fold(lab, |lab, (at, other)| {
        let lab =
            lab.map(at, "in", other, "permit 1; set weight 1").map(at, "in", "c", "permit 1; set weight 2");
        lab.neighbor("c", at, "route-map NOTHING in").neighbor("o", at, "route-map NOTHING in")
    });
    let report = lab.check();
    let scenario = report.destinations[0].finding.scenario.as_ref().unwrap();
    assert_eq!(scenario.announcement_lines, ["10.0.7.2 at o announces 192.0.2.0/24 path 5 3"]);
}

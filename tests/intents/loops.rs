//! `loop-free` against enumeration: packets are followed through every state of every few announcements.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use routeproof::stability::{External, Options, Property, State, Verdict};

use crate::lab::{Lab, PREFIX, Vendor, list, options, states};
use crate::support::ask;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];
/// The routers that have an external neighbour, and its AS.
const EXITS: [(usize, u32); 3] = [(0, 11), (4, 12), (3, 12)];

/// An AS, and for each two routers the first hop from one to the other.
fn random_as(rng: &mut Rng) -> (Lab, [[usize; 5]; 5]) {
    let mut lab = Lab::new(Vendor::Frr, "a:1 b:1 c:1 d:1 e:1")
        .everywhere("bgp deterministic-med; bgp bestpath compare-routerid");
    let (mut distance, mut first) = ([[u32::MAX / 2; 5]; 5], [[0; 5]; 5]);
    let mut bits = (0..10).collect_vec();
    rng.shuffle(&mut bits);
    // Costs that are different powers of two leave no two paths equally long.
    for ([a, b], bit) in (0..5).array_combinations().zip(bits) {
        if b == a + 1 || rng.u8(..8) == 0 {
            lab = lab.ospf(NAMES[a], NAMES[b], 1 << bit);
            (distance[a][b], distance[b][a], first[a][b], first[b][a]) = (1 << bit, 1 << bit, b, a);
        }
    }
    for (via, a, b) in iproduct!(0..5, 0..5, 0..5).filter(|(via, a, b)| a != b && via != a && via != b) {
        if distance[a][via] + distance[via][b] < distance[a][b] {
            (distance[a][b], first[a][b]) = (distance[a][via] + distance[via][b], first[a][via]);
        }
    }
    let designs = [
        "a-b a-c a-d a-e b-c b-d b-e c-d c-e d-e",
        "a-e a>c e>b e>d",
        "b-d b>a b>c d>e",
        "c>a c>b c>d c>e",
        "a-d a>c d>b d>e a-e",
    ];
    lab = lab.ibgp(rng.choice(designs).unwrap());
    lab = if rng.bool() { lab.everywhere("bgp always-compare-med") } else { lab };
    (EXITS.iter().fold(lab, |lab, &(at, asn)| lab.external(NAMES[at], "x", asn)), first)
}

fn has_loop(state: &State, first: &[[usize; 5]; 5]) -> bool {
    let next = |&at: &usize| {
        let exit = state
            .paths
            .get(NAMES[at])?
            .iter()
            .rev()
            .find_map(|name| NAMES.iter().position(|it| it == name))?;
        (exit != at).then(|| first[at][exit])
    };
    (0..5).any(|start| std::iter::successors(Some(start), next).nth(6).is_some())
}

#[test]
fn loop_freedom_agrees_with_enumeration() {
    let mut counts = [0; 3];
    for seed in 0..24 {
        let (lab, first) = random_as(&mut Rng::with_seed(seed));
        let (folder, scratch) = (lab.write(), tempfile::tempdir().unwrap());
        let file = scratch.path().join("sent.txt");
        let stated = options(|options| options.external = Some(External::Announcements(file.clone())));
        let mut any_loop = false;
        for meds in itertools::repeat_n([None, Some(0), Some(10)], 3).multi_cartesian_product().skip(1) {
            let lines = EXITS.iter().zip(meds).filter_map(|(&(at, _), med)| {
                Some(format!("{} announces {PREFIX} med {}\n", lab.address(NAMES[at], "x"), med?))
            });
            std::fs::write(&file, lines.collect::<String>()).unwrap();
            let loops =
                states(&list(folder.path(), &stated), PREFIX).iter().any(|state| has_loop(state, &first));
            let report = routeproof::stability::prove(
                &Property::LoopFree,
                folder.path(),
                &stated,
                &Default::default(),
            )
            .unwrap();
            assert_eq!(
                report.verdict,
                Some(if loops { Verdict::Fails } else { Verdict::Holds }),
                "seed {seed}\n{report}"
            );
            any_loop |= loops;
        }
        let report = ask(&Property::LoopFree, folder.path(), &Options::default());
        let verdict = [Verdict::Holds, Verdict::Fails, Verdict::Unknown]
            .iter()
            .position(|&it| Some(it) == report.verdict)
            .unwrap();
        assert!(verdict == 1 || !any_loop, "seed {seed}\n{report}");
        counts[verdict] += 1;
    }
    assert!(counts[0] >= 5 && counts[1] >= 2, "{counts:?}");
}

/// Each client's way to its reflector leads through the other client.
fn crossed(tunnels: &str) -> Lab {
    let lab = Lab::new(Vendor::Ios, "r1:1 c2:1 c1:1 r2:1")
        .ibgp("r1-r2 r1>c1 r2>c2")
        .originate("r1")
        .originate("r2");
    let lab = lab.ospf("r1", "c2", 1).ospf("c2", "c1", 1).ospf("c1", "r2", 1);
    ["c1", "c2"].iter().fold(lab, |lab, name| {
        (0..2).fold(lab, |lab, at| lab.top(name, &format!("interface GigabitEthernet0/{at}{tunnels}")))
    })
}

#[test]
fn packets_in_tunnels_go_straight_to_the_next_hop() {
    let verdicts = ["", "; mpls ip"].map(|tunnels| {
        ask(&Property::LoopFree, crossed(tunnels).write().path(), &Options::default()).verdict
    });
    assert_eq!(verdicts, [Some(Verdict::Fails), Some(Verdict::Holds)]);
}

#[test]
fn a_loop_that_needs_a_failure_names_it() {
    let folder = crossed("").ospf("r1", "c1", 1).write();
    assert_eq!(ask(&Property::LoopFree, folder.path(), &Options::default()).verdict, Some(Verdict::Holds));
    let report = ask(&Property::LoopFree, folder.path(), &options(|options| options.failures = 1));
    assert_eq!(report.findings[0].trigger, ["the link between c1 and r1 fails"], "{report}");
}

#[test]
fn a_static_route_to_a_router_that_only_has_a_default_back_is_a_loop() {
    let lab = Lab::new(Vendor::Frr, "p:1 c:2")
        .link("p", "c", "")
        .top("p", &format!("ip route {PREFIX} 10.0.1.2"))
        .top("c", "ip route 0.0.0.0/0 10.0.1.1");
    let report = ask(&Property::LoopFree, lab.write().path(), &Options::default());
    assert_eq!(report.findings[0].prefixes, [PREFIX], "{report}");
    assert_eq!(
        ask(&Property::LoopFree, lab.discard("c").write().path(), &Options::default()).verdict,
        Some(Verdict::Holds)
    );
}

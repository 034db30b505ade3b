//! Every language, encoding, solver and property about stable states, against exhaustive search.

use itertools::Itertools;
use routeproof::stability::{self, Property, Report};

use crate::oracle::{Instance, Language, State, World};
use crate::support::{Scratch, setting, verdict};

fn instances(seeds: u64, origins: usize) -> impl Iterator<Item = (u64, Instance)> {
    Language::ALL
        .into_iter()
        .cartesian_product(0..seeds)
        .map(move |(language, seed)| (seed, language.instance(5 + origins / 2, origins, seed)))
}

fn listed_states(report: &Report, nodes: usize) -> Vec<State> {
    let states = report.destinations[0].finding.states.iter().map(|state| {
        let path = |node: usize| {
            state
                .paths
                .get(&node.to_string())
                .into_iter()
                .flatten()
                .map(|name| name.parse().unwrap())
                .collect()
        };
        (0..nodes).map(path).collect()
    });
    states.sorted().collect()
}

fn truth(property: &Property, world: &World, states: &[State]) -> bool {
    let routed = |node: &String| {
        states.iter().filter(|state| !state[node.parse::<usize>().unwrap()].is_empty()).count()
    };
    match property {
        Property::Solvable => !states.is_empty(),
        Property::Deterministic => states.len() <= 1,
        Property::Unique => states.len() == 1,
        Property::Routable(node) => world.paths().iter().any(|path| path[0].to_string() == *node),
        Property::Reachable(node) => routed(node) > 0,
        Property::AlwaysReachable(node) => !states.is_empty() && routed(node) == states.len(),
        _ => states.iter().any(|state| state.iter().all(|path| !path.is_empty())),
    }
}

fn properties() -> Vec<Property> {
    let about_node = [Property::Routable, Property::Reachable, Property::AlwaysReachable]
        .map(|property| property("4".to_owned()));
    [Property::Solvable, Property::Deterministic, Property::Unique, Property::Spanning]
        .into_iter()
        .chain(about_node)
        .collect()
}

#[test]
fn stable_states_and_the_largest_tree_match() {
    let mut counts = Vec::new();
    for (seed, instance) in instances(48, 1) {
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(seed));
        let expected = instance.world().stable_states();
        let report = scratch.certified(stability::states(&scratch.input, 100, &options, &control).unwrap());
        assert_eq!(listed_states(&report, instance.nodes), expected, "{}", instance.text);
        assert_eq!(report.destinations[0].finding.complete, Some(true));
        let report = scratch.certified(stability::largest_tree(&scratch.input, &options, &control).unwrap());
        let largest = expected.iter().map(|state| state.iter().filter(|path| !path.is_empty()).count()).max();
        assert_eq!(report.destinations[0].finding.routed, largest, "{}", instance.text);
        counts.push(expected.len().min(2));
    }
    assert_eq!(counts.into_iter().unique().count(), 3, "the instances must include none, one and many");
}

/// A DISAGREE feeds node 3, and through it four nodes that compare lengths. In half the instances a link bypasses it.
fn behind_a_cut_node(seed: u64) -> Instance {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut links =
        vec![[0, 1], [0, 2], [1, 2], [1, 3], [2, 3], [3, 4], [3, 5], [4, 6], [5, 6], [5, 7], [6, 7]];
    links.extend(random.bool().then(|| [random.usize(..3), random.usize(4..8)]));
    let arcs = links.iter().flat_map(|&[a, b]| [[a, b], [b, a]]);
    let preferred =
        arcs.filter(|&[a, b]| a * b == 2 || (a != 1 && a != 2 && random.u8(..6) == 0)).collect_vec();
    let rules = preferred.iter().map(|[a, b]| format!("import {a} from {b}: true => pref 200\n"));
    let text = links.iter().map(|[a, b]| format!("link {a} {b}\n")).chain(rules).join("");
    let policy = Box::new(move |path: &[usize]| {
        let rank = [-i64::from(preferred.contains(&[path[0], path[1]])), path.len() as i64, path[1] as i64];
        path.iter().all_unique().then(|| rank.to_vec())
    });
    Instance {
        text: format!("model rules\noriginate 0 d\n{text}"),
        nodes: 8,
        origins: vec![0],
        links,
        policy,
    }
}

#[test]
fn lengths_behind_a_cut_node_match() {
    for seed in 0..60 {
        let instance = behind_a_cut_node(seed);
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(1));
        let report = stability::states(&scratch.input, 100, &options, &control).unwrap();
        assert_eq!(
            listed_states(&report, instance.nodes),
            instance.world().stable_states(),
            "{}",
            instance.text
        );
    }
}

#[test]
fn properties_match_and_findings_need_the_fewest_failures() {
    for (seed, instance) in instances(24, 1) {
        let (scratch, (mut options, control)) = (Scratch::new(&instance.text), setting(seed));
        options.failures = [0, 1, 2][seed as usize / 4 % 3];
        let worlds = instance
            .worlds(options.failures as usize)
            .map(|(failed, world)| (failed, world.stable_states(), world))
            .collect_vec();
        for property in properties() {
            let fewest = worlds
                .iter()
                .find(|(_, states, world)| !truth(&property, world, states))
                .map(|(failed, ..)| *failed);
            let report = scratch.prove(&property, &options, &control);
            assert_eq!(
                report.verdict,
                verdict(fewest.is_none()),
                "{property:?} {options:?}\n{}",
                instance.text
            );
            let failed = report.destinations[0]
                .finding
                .scenario
                .as_ref()
                .map_or(0, |scenario| scenario.failed_links.len());
            assert_eq!(failed, fewest.unwrap_or(0), "{property:?}\n{}", instance.text);
        }
    }
}

#[test]
fn anycast_matches() {
    for (seed, instance) in instances(12, 2) {
        let (scratch, (mut options, control)) = (Scratch::new(&instance.text), setting(seed));
        options.failures = u32::from(seed >= 10);
        let subsets = instance.origins.iter().copied().powerset().skip(1).collect_vec();
        let holds = instance.worlds(options.failures as usize).all(|(_, world)| {
            subsets.iter().all(|announcing| {
                let world = World { announcing: announcing.clone(), links: world.links.clone(), ..world };
                truth(&Property::AlwaysReachable("5".to_owned()), &world, &world.stable_states())
            })
        });
        let report = scratch.prove(&Property::Anycast("5".to_owned()), &options, &control);
        assert_eq!(report.verdict, verdict(holds), "{}", instance.text);
    }
}

#[test]
fn symmetry_matches() {
    let mut verdicts = Vec::new();
    for seed in 0..80 {
        let there = Language::Rules.instance(5, 1, seed);
        let back = Instance { origins: vec![4], ..Language::Rules.instance(5, 1, seed) };
        let (scratch, (mut options, control)) =
            (Scratch::new(&(there.text.clone() + "originate 4 e\n")), setting(seed));
        options.failures = u32::from(seed % 5 == 0);
        let worlds = there.worlds(options.failures as usize).zip(back.worlds(options.failures as usize));
        let mut pairs = worlds.flat_map(|((_, there), (_, back))| {
            there.stable_states().into_iter().cartesian_product(back.stable_states())
        });
        let holds = pairs.all(|(there, back)| there[4].iter().eq(back[0].iter().rev()));
        let report = scratch.prove(&Property::Symmetric("4".to_owned(), "0".to_owned()), &options, &control);
        assert_eq!(report.verdict, verdict(holds), "{}", scratch.text());
        verdicts.push(holds);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn listing_the_paths_keeps_the_stable_states() {
    for (seed, instance) in instances(8, 2).filter(|(_, instance)| !instance.text.contains("loops allowed")) {
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(seed));
        let listed = Scratch::new(&stability::to_spp(&scratch.input, 10_000, &options, &control).unwrap());
        let report = stability::states(&listed.input, 100, &options, &control).unwrap();
        assert_eq!(
            listed_states(&report, instance.nodes),
            instance.world().stable_states(),
            "{}",
            instance.text
        );
    }
}

#[test]
fn symmetry_on_an_as_graph_makes_both_ends_originate() {
    // In the second graph each end prefers its lower provider, and those two do not peer.
    for (graph, holds) in
        [("1|2|-1\n1|3|-1\n", true), ("4|2|-1\n5|2|-1\n6|3|-1\n7|3|-1\n4|7|0\n5|6|0\n", false)]
    {
        let mut scratch = Scratch::new("");
        scratch.input = scratch.write("graph.txt", graph);
        let (options, control) = setting(0);
        let report = scratch.prove(&Property::Symmetric("2".to_owned(), "3".to_owned()), &options, &control);
        assert_eq!(report.verdict, verdict(holds));
    }
}

//! The search over every path agrees with trying all short paths, and no long path defeats its proofs.

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::as_graph::AsId;
use routeproof_model::hijack::{self as model, Announcement, OUTSIDER};

use super::definitions::assert_follows_the_definitions;
use super::{Capability, Instance, Strategy, Threat};
use crate::Control;
use crate::hijack::{Defence, Deployment, Duty, Goal};

/// Most ASes validate origins, since the shortest path of all succeeds otherwise.
fn instance(seed: u64, most_ases: u32) -> Instance {
    let (Instance { graph, threat, .. }, mut random) =
        (Instance::defended(seed, most_ases), Rng::with_seed(seed));
    let defence = [Defence::Rov, Defence::Aspa, Defence::PathEnd][random.usize(..3)];
    let deployment = Deployment::new().with(defence, Duty::Both, graph.ases().filter(|_| random.u8(..4) > 0));
    Instance::new(graph.deploy(&deployment), Threat { capability: Capability::AnyPath, ..threat })
}

fn symbols(instance: &Instance) -> Vec<AsId> {
    instance.graph.graph.ids().chain([OUTSIDER]).collect()
}

/// Lists a random path for most neighbours. Most end in the victim, and some replay an honest offer.
fn random_forgeries(instance: &mut Instance, random: &mut Rng) -> Strategy {
    let (symbols, neighbours) = (symbols(instance), instance.neighbours());
    let Instance { graph, scenario, .. } = instance;
    let forge = |to| {
        let mut tail = (0..random.usize(..6)).map(|_| symbols[random.usize(..symbols.len())]).collect_vec();
        match (random.u8(..8), random.choice(&scenario.offers)) {
            (0, _) => return None,
            (1, _) => {}
            (2, Some(offer)) => tail.clone_from(offer),
            _ => tail.push(scenario.victim),
        }
        tail.insert(0, scenario.attacker);
        Some(Announcement { to, path: scenario.add_path(&graph.graph, tail) })
    };
    neighbours.into_iter().filter_map(forge).collect()
}

#[test]
fn kernel_and_plain_state_follow_the_definitions_on_any_path() {
    for seed in 0..4000 {
        let mut instance = instance(seed, 12);
        let strategy = random_forgeries(&mut instance, &mut Rng::with_seed(seed));
        assert_follows_the_definitions(&instance, &strategy, seed);
        let mut kernel = instance.graph.kernel(instance.scenario.victim);
        let (outcome, state) = (kernel.run(&instance.scenario, &strategy), instance.state(&strategy));
        assert_eq!(outcome.counts(), state.counts(), "seed {seed}");
        assert!(
            instance.bystanders().into_iter().all(|id| outcome.path(id) == state.path(id)),
            "seed {seed}"
        );
    }
}

#[test]
fn the_forgery_is_the_shortest_or_there_is_none() {
    const LISTED: usize = 3;
    let (mut by_length, mut refuted, mut undecided) = ([0; 5], 0, 0);
    for seed in 0..500 {
        let mut instance = instance(seed, 7);
        let (neighbours, symbols) = (instance.neighbours(), symbols(&instance));
        if neighbours.len() > 2 {
            continue;
        }
        for tail in
            (0..LISTED).flat_map(|length| vec![symbols.clone(); length].into_iter().multi_cartesian_product())
        {
            instance
                .scenario
                .add_path(&instance.graph.graph, [vec![instance.scenario.attacker], tail].concat());
        }
        let mut strategies = instance.scenario.strategies(&neighbours).collect_vec();
        let mut random = Rng::with_seed(seed);
        strategies.extend((0..300).map(|_| random_forgeries(&mut instance, &mut random)));
        let longest = |sent: &Strategy| sent.iter().map(|it| instance.scenario.paths[it.path].len()).max();
        let states = strategies.iter().map(|it| ((longest(it), it.len()), instance.state(it))).collect_vec();
        for (source, intercept) in instance.bystanders().into_iter().cartesian_product([false, true]) {
            let successes = states.iter().filter(|(_, state)| state.meets(model::Goal { source, intercept }));
            let least = successes.map(|&(size, _)| size).min();
            let goal = Goal { intercept, ..Goal::hijack(instance.graph.number(source)) };
            let found =
                instance.graph.search(instance.threat, goal, &Control::new().certify(seed % 4 == 0)).unwrap();
            let size =
                (found.announcements.iter().map(|sent| sent.path.len()).max(), found.announcements.len());
            match found.feasible {
                Some(true) if size.0 <= Some(LISTED) => {
                    assert_eq!(least, Some(size), "seed {seed}, {goal:?}")
                }
                Some(true) => assert!(least.is_none_or(|least| least >= size), "seed {seed}, {goal:?}"),
                _ => assert_eq!(least, None, "seed {seed}, {goal:?}"),
            }
            assert_ne!(found.shortest, Some(false), "seed {seed}");
            by_length[size.0.unwrap_or(0).min(4)] += 1;
            refuted += usize::from(found.feasible == Some(false));
            assert!(found.feasible.is_some() || instance.graph.layout.has_provider_cycles(), "seed {seed}");
            undecided += usize::from(found.feasible.is_none());
        }
    }
    assert!(by_length.iter().all(|&count| count > 0), "{by_length:?}");
    assert!(refuted > 300 && undecided * 100 < refuted, "{refuted} refuted, {undecided} undecided");
}

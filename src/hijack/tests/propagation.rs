//! The kernel, the plain state and runs of the protocol agree; and the thesis's theorems hold.

use fastrand::Rng;
use routeproof_model::as_graph::{AsId, Relation};
use routeproof_model::hijack::{Goal, Honest, State};

use super::{Capability, Instance, Strategy};

#[test]
fn the_kernel_finds_the_plain_state() {
    let mut with_cycles = 0;
    for (seed, instance) in Instance::mixed(3000, 30) {
        let (graph, scenario) = (&instance.graph.graph, &instance.scenario);
        with_cycles += usize::from(instance.graph.layout.has_provider_cycles());
        let mut kernel = instance.graph.kernel(scenario.victim);
        let honest = State::honest(graph, &scenario.deployment, scenario.victim);
        assert!(graph.ids().all(|id| kernel.honest_path(id) == honest.path(id)), "seed {seed}");
        assert_eq!(kernel.scenario(scenario.attacker, instance.threat.capability.in_model()), *scenario);

        // One kernel serves all the runs, so state left over from one would show in the next.
        let mut random = Rng::with_seed(seed);
        for _ in 0..6 {
            let strategy = instance.random_strategy(&mut random);
            let (outcome, state) = (kernel.run(scenario, &strategy), instance.state(&strategy));
            assert_eq!(outcome.counts(), state.counts(), "seed {seed}");
            for source in instance.bystanders() {
                let goal = Goal { source, intercept: true };
                assert_eq!(outcome.path(source), state.path(source), "seed {seed}");
                assert_eq!(outcome.meets(goal), state.meets(goal), "seed {seed}");
            }
        }
    }
    assert!(with_cycles > 100);
}

/// What `id` selects among whole paths, straight from the rules in the manual.
fn select(
    instance: &Instance,
    strategy: &Strategy,
    paths: &[Option<Vec<AsId>>],
    id: AsId,
) -> Option<Vec<AsId>> {
    let (graph, scenario) = (&instance.graph.graph, &instance.scenario);
    let offer = |(sender, class): (AsId, Relation)| {
        if sender == scenario.attacker {
            return Some((class, &scenario.paths[strategy.iter().find(|sent| sent.to == id)?.path]));
        }
        let path = paths[sender.index()].as_ref()?;
        let from_customer =
            path.get(1).is_none_or(|&hop| graph.relation(sender, hop) == Some(Relation::Customer));
        (from_customer || class == Relation::Provider).then_some((class, path))
    };
    let offers = graph.neighbours(id).filter_map(offer).filter(|(_, path)| !path.contains(&id));
    let (_, best) = offers.min_by_key(|&(class, path)| (class, path.len(), path[0]))?;
    Some([&[id], &best[..]].concat())
}

/// Lemma 4.1: whatever the attacker keeps announcing, routing converges.
#[test]
fn runs_from_the_honest_state_converge_to_the_one_stable_state() {
    for seed in 0..1500 {
        let (instance, mut random) = (Instance::random(seed, 16), Rng::with_seed(seed));
        let strategy = instance.random_strategy(&mut random);
        let honest =
            State::honest(&instance.graph.graph, &instance.graph.deployment, instance.scenario.victim);
        let mut paths: Vec<_> = instance.graph.graph.ids().map(|id| honest.path(id)).collect();
        let bystanders = instance.bystanders();
        let converged = (0..1000).any(|_| {
            let next: Vec<_> =
                bystanders.iter().map(|&id| (id, select(&instance, &strategy, &paths, id))).collect();
            let is_stable = next.iter().all(|(id, path)| paths[id.index()] == *path);
            next.into_iter().filter(|_| random.bool()).for_each(|(id, path)| paths[id.index()] = path);
            is_stable
        });
        let state = instance.state(&strategy);
        assert!(converged && bystanders.iter().all(|&id| paths[id.index()] == state.path(id)), "seed {seed}");
    }
}

/// Theorem 4.4: under S-BGP, a hijack with one path is an interception, and one with several may not be.
#[test]
fn an_sbgp_attacker_keeps_its_route_if_it_announces_only_that() {
    let (mut kept, mut lost) = (0, 0);
    for seed in 0..6000 {
        let instance = Instance::random(seed, 12);
        let (scenario, neighbours) = (&instance.scenario, instance.neighbours());
        if instance.threat.capability != Capability::Sbgp || scenario.strategy_count(&neighbours) > 100 {
            continue;
        }
        for strategy in scenario.strategies(&neighbours).filter(|strategy| !strategy.is_empty()) {
            let offers = instance.state(&strategy).offers_to(scenario.attacker);
            if strategy.iter().all(|sent| sent.path == strategy[0].path) {
                assert!(
                    offers.iter().any(|offer| offer[..] == scenario.paths[strategy[0].path][1..]),
                    "seed {seed}"
                );
                kept += 1;
            } else {
                lost += usize::from(offers.is_empty());
            }
        }
    }
    assert!(kept > 1000 && lost > 0, "{kept} kept, {lost} lost");
}

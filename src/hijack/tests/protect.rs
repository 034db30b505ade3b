//! `protect` agrees with trying every set of adopters against every strategy.

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::hijack::{self as model, State};

use super::{Capability, Instance, Threat};
use crate::Control;
use crate::hijack::{Defence, Deployment, Duty, Goal, Protect, Share};

/// The instance once these ASes have adopted.
fn adopted(instance: &Instance, (defences, duty): (&[Defence], Duty), adopters: &[u32]) -> Instance {
    let deployment =
        defences.iter().fold(Deployment::new(), |all, &it| all.with(it, duty, adopters.to_vec()));
    Instance::new(instance.graph.deploy(&deployment), instance.threat)
}

/// Checks the answer against the smallest subset of the candidates that `protects`, and gives that size.
fn assert_fewest(
    instance: &Instance,
    asked: Protect,
    seed: u64,
    protects: impl Fn(&[u32]) -> bool,
) -> Option<usize> {
    let mut random = Rng::with_seed(seed);
    let others = instance.graph.ases().filter(|&number| number != instance.threat.attacker);
    let candidates = others.filter(|_| seed.is_multiple_of(2) || random.u8(..4) > 0).collect_vec();
    let fewest = candidates.iter().copied().powerset().find(|set| protects(set)).map(|set| set.len());
    let control = Control::new().certify(seed.is_multiple_of(5));
    let found = instance.graph.protect(instance.threat, &asked.among(candidates.clone()), &control).unwrap();
    let size = found.adopters.as_ref().map(Vec::len);
    assert_eq!(
        (found.protectable, size, found.optimal),
        (Some(fewest.is_some()), fewest, fewest.is_some()),
        "seed {seed}"
    );
    if let Some(adopters) = &found.adopters {
        assert!(protects(adopters) && adopters.iter().all(|it| candidates.contains(it)), "seed {seed}");
        assert_eq!(
            (found.lower_bound, found.certificate.is_some()),
            (adopters.len(), control.certify),
            "seed {seed}"
        );
    }
    fewest
}

fn random_duty(random: &mut Rng) -> (Vec<Defence>, Duty) {
    let duty = [Duty::Both, Duty::Both, Duty::Filter, Duty::Publish][random.usize(..4)];
    let first = usize::from(duty == Duty::Publish);
    ((0..random.u8(1..3)).map(|_| Defence::ALL[random.usize(first..6)]).collect(), duty)
}

#[test]
fn the_set_is_a_smallest_that_stops_every_strategy() {
    let (mut by_size, mut hopeless) = ([0; 4], 0);
    for seed in 0..2500 {
        let (instance, mut random) = (Instance::defended(seed, 9), Rng::with_seed(seed));
        let (neighbours, bystanders) = (instance.neighbours(), instance.bystanders());
        if instance.scenario.strategy_count(&neighbours) > 64 {
            continue;
        }
        let (defences, duty) = random_duty(&mut random);
        let goal = model::Goal {
            source: bystanders[random.usize(..bystanders.len())],
            intercept: random.u8(..4) == 0,
        };
        let most = random.bool().then(|| random.usize(..bystanders.len().div_ceil(2)));
        let asked = match most {
            Some(most) => {
                Protect::share(Share::new(most as f64 / bystanders.len() as f64).unwrap(), &defences)
            }
            None => Protect::source(
                Goal { intercept: goal.intercept, ..Goal::hijack(instance.graph.number(goal.source)) },
                &defences,
            ),
        };
        let succeeds =
            |state: State| most.map_or_else(|| state.meets(goal), |most| state.counts().attracted > most);
        let protects = |adopters: &[u32]| {
            let instance = adopted(&instance, (&defences, duty), adopters);
            !instance.scenario.strategies(&neighbours).any(|strategy| succeeds(instance.state(&strategy)))
        };
        match assert_fewest(&instance, asked.duty(duty), seed, protects) {
            Some(size) => by_size[size.min(3)] += 1,
            None => hopeless += 1,
        }
    }
    assert!(by_size.iter().all(|&count| count > 20) && hopeless > 100, "{by_size:?}, {hopeless}");
}

/// Every path cannot be tried, so each set is put to the search, which has its own test.
#[test]
fn the_set_is_a_smallest_that_stops_every_path() {
    let mut several = 0;
    for seed in (0..150).filter(|seed| seed % 3 > 0) {
        let Instance { graph, threat, .. } = Instance::defended(seed, 6);
        let instance = Instance::new(graph, Threat { capability: Capability::AnyPath, ..threat });
        let goal = Goal::hijack(instance.graph.number(instance.bystanders()[0]));
        let defences = [Defence::ALL[1 + seed as usize % 5]];
        let protects = |adopters: &[u32]| {
            let graph = adopted(&instance, (&defences, Duty::Both), adopters).graph;
            graph.search(instance.threat, goal, &Control::new()).unwrap().feasible == Some(false)
        };
        several +=
            usize::from(assert_fewest(&instance, Protect::source(goal, &defences), seed, protects) > Some(1));
    }
    assert!(several > 3, "{several}");
}

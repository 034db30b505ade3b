//! Under every goal, with failures, several matrices and few changes, the answers are those of trying everything.

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{Allowed, Changes, Matrix, Network, Quality, Rational, Scalar, ShortestPaths};

use super::{random_network, random_traffic};
use crate::Control;
use crate::ecmp::exhaust::Exhaust;
use crate::ecmp::improve::finished;
use crate::ecmp::prices::Prices;
use crate::ecmp::search::{Scenarios, changes};
use crate::ecmp::{Objective, Traffic, Tuning, inverse};

const OBJECTIVES: [Objective; 5] =
    [Objective::Utilization, Objective::Cost, Objective::Exponential, Objective::Congested, Objective::Flow];

/// The worst score, with each scenario computed afresh.
fn score(scenarios: &Scenarios, weights: &[u32]) -> f64 {
    let one = |index| match scenarios.problem.goal.signed(1.0) {
        1.0 => scenarios.score(&scenarios.problem.goal, index, &scenarios.loads(index, weights)),
        _ => -finished(scenarios.pack(index, weights, &Budget::unlimited(), |it, offered| it.total(offered)))
            .unwrap(),
    };
    (0..scenarios.count()).map(one).fold(f64::NEG_INFINITY, f64::max)
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 2e-5 * b.abs()
}

fn for_random_questions(seeds: u64, mut check: impl FnMut(u64, &Traffic, Objective, Option<usize>, f64)) {
    for seed in 0..seeds {
        let (random, objective) = (&mut Rng::with_seed(seed), OBJECTIVES[seed as usize % 5]);
        let network = random_network(random, 4, if objective == Objective::Flow { 5 } else { 7 });
        let mut traffic = random_traffic(random, &network, 5).single_failures(random.u8(..3) == 0);
        if random.u8(..3) == 0 {
            traffic = traffic.or(random_traffic(random, &network, 3)).unwrap();
        }
        let (limit, original) = (random.bool().then(|| random.usize(..3)), network.weights());
        let scenarios = traffic.scenarios(objective, traffic.failures);
        let all = original.iter().map(|_| 1..=2).multi_cartesian_product();
        let allowed = all.filter(|weights| limit.is_none_or(|most| changes(&original, weights) <= most));
        check(
            seed,
            &traffic,
            objective,
            limit,
            allowed.map(|it| score(&scenarios, &it)).fold(f64::INFINITY, f64::min),
        );
    }
}

#[test]
fn the_solver_alone_finds_the_optimum_and_its_proof_is_accepted() {
    let mut improved = 0;
    for_random_questions(150, |seed, traffic, objective, limit, least| {
        let (scenarios, control) =
            (traffic.scenarios(objective, traffic.failures), Control::new().certify(true));
        let mut weights = traffic.network.weights();
        let allowed = Allowed {
            max_weight: 2,
            changes: limit.map(|at_most| Changes { at_most, from: weights.clone() }),
        };
        let mut exhaust = finished(Exhaust::new(&scenarios, &allowed, &mut weights, &control)).unwrap();
        exhaust.detail.resolution = [0, 4][seed as usize / 5 % 2];
        let proof = finished(exhaust.prove(&Rational::of_float(-1e9))).unwrap();
        assert!(proof.is_some() && is_close(score(&scenarios, &weights), least), "seed {seed}");
        improved += usize::from(weights != traffic.network.weights());
        let quality = Quality { allowed, bound: Prices::none(&scenarios).exact(&scenarios), proof };
        let statement =
            finished(scenarios.statement(&weights, traffic.failures, Some(quality), &control.budget))
                .unwrap();
        traffic.certify(&weights, || statement, &control).unwrap();
    });
    assert!(improved > 30, "{improved}");
}

#[test]
fn the_search_keeps_to_its_limit_and_its_bound_lies_below_the_optimum() {
    let mut reached = 0;
    for_random_questions(100, |seed, traffic, objective, limit, least| {
        let tuning = Tuning::new().objective(objective).max_weight(2).iterations(3000);
        let tuning = limit.map_or(tuning, |most| tuning.max_changes(most));
        let found = traffic.optimize(tuning, &Control::new().certify(true)).unwrap();
        let (score, bound) =
            found.upper_bound.map_or((found.value, found.lower_bound), |most| (-found.value, -most));
        assert!(
            bound <= least + 2e-5 * least.abs() && found.changes <= limit.unwrap_or(usize::MAX),
            "seed {seed}"
        );
        assert!(!found.optimal || is_close(score, least), "seed {seed}");
        reached += usize::from(is_close(score, least));
    });
    assert!(reached >= 95, "{reached}");
}

#[test]
fn a_failure_is_the_network_without_the_link() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let network = random_network(random, 8, 18);
        let (traffic, weights) =
            (random_traffic(random, &network, 10), (0..18).map(|_| random.u32(1..4)).collect_vec());
        let scenarios = traffic.scenarios(Objective::Cost, true);
        let (problem, mut scores) =
            (&scenarios.problem, scenarios.scores(&scenarios.problem.goal, &weights).into_iter());
        for lost in &problem.failures {
            let kept = (0..18).filter(|&link| lost.iter().all(|it| it.index() != link));
            let (links, weights): (Vec<_>, Vec<_>) =
                kept.map(|link| (problem.network.links()[link].clone(), weights[link])).unzip();
            let rest = Network::new(problem.network.node_count(), links, problem.network.is_undirected());
            let matrix = Matrix::<f64>::new(&traffic.demands);
            if matrix.unroutable(&rest).is_none() {
                let cost = problem.goal.of_loads(&rest.capacities(), &matrix.loads(&rest, &weights));
                assert!(is_close(scores.next().unwrap(), cost), "seed {seed}");
            }
        }
        assert_eq!(scores.next(), None, "seed {seed}");
    }
}

#[test]
fn dags_from_one_set_of_weights_are_realised_and_others_may_conflict() {
    let (mut realised, mut conflicts) = (0, 0);
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let network = random_network(random, 5, 9);
        let model = network.model();
        let dags = |weights: [&[u32]; 2]| {
            let dag = |target: routeproof_model::ecmp::NodeId| {
                let paths = ShortestPaths::to(target, model, weights[target.index() % 2]);
                model.arc_ids().map(|arc| (target, arc, paths.uses(arc))).collect_vec()
            };
            model.nodes().flat_map(dag).collect_vec()
        };
        let [a, b] = [0; 2].map(|_| (0..9).map(|_| random.u32(1..5)).collect_vec());
        assert_eq!(inverse::conflict(model, &dags([&a, &a])), None, "seed {seed}");
        realised += usize::from(inverse::weights(model, &dags([&a, &a]), 20).is_some());
        if let Some(mut conflict) = inverse::conflict(model, &dags([&a, &b])) {
            conflicts += 1;
            for weights in (0..9).map(|_| 1..=2).multi_cartesian_product() {
                let made = dags([&weights, &weights]);
                assert!(!conflict.choices().all(|choice| made.contains(&choice)), "seed {seed}");
            }
            conflict.amounts[0].2 += 1;
            assert!(!conflict.holds(model), "seed {seed}");
        }
    }
    assert!(realised >= 58 && conflicts >= 10, "{realised} {conflicts}");
}

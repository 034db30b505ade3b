//! The exact searches find what trying everything finds.

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::ecmp::{ArcId, Bound, Freedom, Network, NodeId, Quantity, max_utilization};

use super::{random_network, random_traffic};
use crate::Control;
use crate::ecmp::dag::Found;
use crate::ecmp::exact::Exact;
use crate::ecmp::proof::Proof;
use crate::ecmp::{Engine, Objective, Traffic, Tuning};

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * b
}

fn least_over_weights(traffic: &Traffic, most: u32) -> f64 {
    let all = traffic.model().links().iter().map(|_| 1..=most).multi_cartesian_product();
    all.map(|weights| max_utilization(traffic.model(), &traffic.loads(&weights)))
        .fold(f64::INFINITY, f64::min)
}

/// The utilization of one unit from the first node to the last over these arcs, unless some is lost or loops.
fn over_arcs(network: &Network, arcs: &[ArcId]) -> Option<f64> {
    let mut loads = vec![0.0; network.links().len()];
    let mut travelling = vec![(NodeId(0), 1.0, 0)];
    while let Some((node, volume, hops)) = travelling.pop() {
        let exits = arcs.iter().map(|&arc| network.arc(arc)).filter(|arc| arc.tail == node).collect_vec();
        if node.index() + 1 == network.node_count() {
            continue;
        } else if exits.is_empty() || hops == network.node_count() {
            return None;
        }
        for arc in &exits {
            loads[arc.link.index()] += volume / exits.len() as f64;
            travelling.push((arc.head, volume / exits.len() as f64, hops + 1));
        }
    }
    Some(max_utilization(network, &loads))
}

fn least_over_dags(network: &Network) -> f64 {
    network.arc_ids().powerset().filter_map(|arcs| over_arcs(network, &arcs)).fold(f64::INFINITY, f64::min)
}

/// Runs an engine alone, from unit weights and with no bound, and has the checker accept its proof. Gives the
/// utilization and the number of lemmas.
fn by_engine(traffic: &Traffic, freedom: Freedom, engine: Engine, resolution: usize) -> (f64, usize) {
    let (mut weights, control) = (traffic.network.weights(), Control::new().certify(true));
    let mut exact = Exact::new(traffic, freedom, &mut weights, &control);
    exact.resolution = resolution;
    let proof = exact.prove(engine, &Quantity::default()).unwrap();
    let lemmas = if let Proof::Sat(proof) = &proof { proof.overloads.len() } else { 0 };
    let (utilization, floor) = (
        traffic.exact_utilization(&weights),
        Bound { value: Quantity::default(), lengths: vec![0; weights.len()] },
    );
    let found = Found { weights, bound: floor, proof: Some(proof), reason: None };
    assert!(traffic.certify_routing(freedom, found, &control).unwrap().is_some());
    (utilization.approximate(), lemmas)
}

/// Gives the number of lemmas that the proofs took.
fn compare_with_exhaustive_search(engine: Engine, seeds: u64) -> usize {
    let mut lemmas = 0;
    for seed in 0..seeds {
        // Coarse amounts leave the work to the lemmas, and fine ones to the formula.
        let (random, resolution) = (&mut Rng::with_seed(seed), [1, 4, 48][seed as usize % 3]);
        let most = random.u32(1..=3);
        let network = random_network(random, 5, 10 - most as usize);
        let traffic = random_traffic(random, &network, 6);
        let (found, needed) = by_engine(&traffic, Freedom::WeightsUpTo(most), engine, resolution);
        assert!(is_close(found, least_over_weights(&traffic, most)), "weights, seed {seed}");
        lemmas += needed;

        let network = random_network(random, 6, 10);
        let single = random_traffic(random, &network, 1);
        if single.model().arcs().len() <= 14 {
            let (found, _) = by_engine(&single, Freedom::AnyDag, engine, resolution);
            assert!(
                is_close(found / single.demands[0].volume.approximate(), least_over_dags(single.model())),
                "dag, seed {seed}"
            );
        }
    }
    lemmas
}

#[test]
fn the_sat_encodings_give_the_optimum() {
    assert!(compare_with_exhaustive_search(Engine::Sat, 150) > 50);
}

#[test]
#[cfg(feature = "z3")]
fn z3_gives_the_optimum() {
    compare_with_exhaustive_search(Engine::Z3, 60);
}

#[test]
fn the_bound_lies_below_the_optimum_and_the_search_nearly_always_reaches_it() {
    let mut reached = 0;
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let network = random_network(random, 5, 7);
        let traffic = random_traffic(random, &network, 6);
        let found = traffic
            .optimize(Tuning::new().max_weight(3).iterations(4000), &Control::new().certify(true))
            .unwrap();
        let least = least_over_weights(&traffic, 3);
        assert!(
            found.lower_bound <= least * (1.0 + 1e-9)
                && found.max_utilization <= found.max_utilization_before,
            "seed {seed}"
        );
        assert!(!found.optimal || is_close(found.max_utilization, least), "seed {seed}");
        reached += usize::from(is_close(found.max_utilization, least));
    }
    assert!(reached >= 98, "{reached}");
}

#[test]
fn the_weights_of_a_best_dag_use_just_its_arcs() {
    for seed in 0..40 {
        let network = random_network(&mut Rng::with_seed(seed), 5, 6);
        let last = (network.nodes().len() - 1).to_string();
        let dag = network.best_dag("0", &last, Engine::Sat, &Control::new().certify(true)).unwrap();
        assert!(
            dag.optimal && is_close(dag.max_flow.recip(), least_over_dags(&network.topology.network)),
            "seed {seed}"
        );
        let realised = network.with_weights(&dag.weights).unwrap();
        let loads = random_traffic(&mut Rng::with_seed(0), &realised, 1)
            .evaluate(Objective::Cost, &Control::new())
            .unwrap();
        let loaded = loads.arcs.iter().filter(|arc| arc.load > 0.0).map(|arc| &arc.name);
        assert_eq!(
            loaded.sorted().collect_vec(),
            dag.arcs.iter().map(|arc| &arc.name).sorted().collect_vec(),
            "seed {seed}"
        );
    }
}

#[test]
fn the_maximum_flow_is_certified_from_both_sides() {
    let mut cut_back = 0;
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let network = random_network(random, 8, 16);
        let found = random_traffic(random, &network, 12)
            .evaluate(Objective::Flow, &Control::new().certify(true))
            .unwrap();
        // Scaling all demands alike is one way to fit them.
        let (flow, scaled) = (found.max_flow.unwrap(), found.total_demand / found.max_utilization.max(1.0));
        assert!(
            found.certificate.is_some() && scaled * (1.0 - 1e-8) <= flow && flow <= found.total_demand,
            "seed {seed}"
        );
        cut_back += usize::from(flow > scaled * 1.01);
    }
    assert!(cut_back > 100, "{cut_back}");
}

//! The thesis's results on folded Clos networks.

use std::num::NonZeroU32;

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::ecmp::{
    ArcId, Corridor, Demand, Network as Model, NodeId, Quantity, max_utilization, unsplit_loads,
};

use super::network_of;
use crate::Control;
use crate::ecmp::{Network, Objective, Scheduler, Traffic, Tuning};

/// A folded Clos network, directed or not, and how many switches its first stage has.
fn random_clos(random: &mut Rng, stages: usize, most: u32) -> (Network, usize) {
    let mut size = |least| NonZeroU32::new(random.u32(least..=most)).unwrap();
    let stages = (0..stages).map(|_| (size(2), size(1))).collect_vec();
    let clos = Network::folded_clos(&stages, &"10".parse().unwrap()).unwrap();
    let (nodes, first_stage) =
        (clos.nodes().len(), clos.nodes().filter(|(name, _)| name.starts_with("s1_")).count());
    let upward = clos.topology.network.links().iter().step_by(2).cloned().collect();
    (if random.bool() { network_of(nodes, upward, true) } else { clos }, first_stage)
}

fn random_flows<'a>(
    random: &mut Rng,
    (network, first_stage): &'a (Network, usize),
    count: usize,
    largest: u64,
) -> Traffic<'a> {
    let mut flow = |_| {
        let [source, target] = [(); 2].map(|()| NodeId::new(random.usize(..first_stage)));
        Demand { source, target, volume: Quantity::whole(random.u64(1..=largest)) }
    };
    Traffic::new(network, (0..count).map(&mut flow))
}

#[test]
fn generated_networks_have_the_sizes_of_their_definitions() {
    let (size, one) = (|number| NonZeroU32::new(number).unwrap(), "1".parse().unwrap());
    let fat_tree = Network::folded_clos(&[(size(4), size(4)), (size(8), size(4))], &one).unwrap();
    assert_eq!((fat_tree.nodes().len(), fat_tree.weights().len()), (32 + 32 + 16, 2 * 256));
    let cube = Network::hypercube(size(4), &one).unwrap();
    assert_eq!((cube.nodes().len(), cube.weights().len()), (16, 16 * 4));
    // Each of the 16 nodes sends over 32 hops in all, and by symmetry the 64 arcs share that equally.
    let evaluation = cube.all_pairs(&one).unwrap().evaluate(Objective::Utilization, &Control::new()).unwrap();
    assert!(evaluation.arcs.iter().all(|arc| (arc.load - 8.0).abs() < 1e-9));
    assert!(
        Network::hypercube(size(64), &one).is_err()
            && Network::folded_clos(&[(size(1 << 31), size(1 << 31)); 3], &one).is_err()
    );
}

#[test]
fn unit_weights_are_optimal_on_folded_clos_networks() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let clos = random_clos(random, 1 + seed as usize % 3, 3);
        let found = random_flows(random, &clos, 30, 9)
            .optimize(Tuning::new().iterations(100_000), &Control::new())
            .unwrap();
        // The bound holds for every routing, and `optimal` compares it in exact rationals.
        assert!(found.optimal && found.weights == clos.0.weights(), "seed {seed}: {found}");
    }
}

/// Every path through a corridor from `node`.
pub(super) fn paths_from(network: &Model, corridor: &Corridor, node: NodeId) -> Vec<Vec<ArcId>> {
    let exits = corridor.0.iter().filter(|&&arc| network.arc(arc).tail == node);
    let onward = |&arc| {
        paths_from(network, corridor, network.arc(arc).head)
            .into_iter()
            .map(move |rest| [vec![arc], rest].concat())
    };
    Some(exits.flat_map(onward).collect_vec()).filter(|paths| !paths.is_empty()).unwrap_or(vec![Vec::new()])
}

#[test]
fn the_exact_scheduler_finds_the_best_of_all_paths() {
    let mut beats_equilibrium = 0;
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let clos = random_clos(random, 2, 2);
        let traffic = random_flows(random, &clos, 7, [1, 9, 1000][seed as usize % 3]);
        let (network, flows) = (traffic.model(), &traffic.demands);
        let corridors = Corridor::of_each(network, &clos.0.weights(), flows);
        let choices =
            flows.iter().zip(&corridors).map(|(flow, corridor)| paths_from(network, corridor, flow.source));
        let each = choices
            .multi_cartesian_product()
            .map(|paths| max_utilization::<f64>(network, &unsplit_loads(network, flows, &paths)));
        let schedule = |scheduler| traffic.schedule(scheduler, seed, &Control::new().certify(true)).unwrap();
        let exact = schedule(Scheduler::Exact);
        assert!(exact.optimal && exact.max_utilization == each.fold(f64::INFINITY, f64::min), "seed {seed}");
        beats_equilibrium +=
            usize::from(exact.max_utilization < schedule(Scheduler::Equilibrium).max_utilization);
    }
    assert!(beats_equilibrium > 5, "{beats_equilibrium}");
}

#[test]
fn equilibrium_is_within_a_factor_of_five_of_the_optimum_and_beats_hashing() {
    let (mut hashed, mut balanced) = (0.0, 0.0);
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let clos = random_clos(random, 2, 3);
        let traffic = random_flows(random, &clos, 14, 4);
        let [hashing, equilibrium, exact] = [Scheduler::Hashing, Scheduler::Equilibrium, Scheduler::Exact]
            .map(|scheduler| traffic.schedule(scheduler, seed, &Control::new()).unwrap().max_utilization);
        assert!(exact <= equilibrium && equilibrium <= hashing.min(5.0 * exact), "seed {seed}");
        (hashed, balanced) = (hashed + hashing, balanced + equilibrium);
    }
    assert!(balanced < 0.9 * hashed, "{balanced} against {hashed}");
}

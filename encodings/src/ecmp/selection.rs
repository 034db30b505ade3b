//! Which arcs each target's traffic may use: those that some weights realise, or any acyclic choice.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::ecmp::{Arc, ArcId, Network, NodeId, ShortestPaths};

use crate::circuit::{Circuit, FALSE, Lit, Number, TRUE};

/// For each target, a literal for each arc: whether the target's traffic is split over it.
pub(super) type Uses = BTreeMap<NodeId, Vec<Lit>>;

/// Gives every node that can reach a target at least one arc towards it.
pub(super) fn choose_arcs(
    circuit: &mut Circuit,
    network: &Network,
    targets: impl Iterator<Item = NodeId>,
) -> Uses {
    let hops = vec![1; network.links().len()];
    let choose = |target| {
        let paths = ShortestPaths::to(target, network, &hops);
        let leads_there = |arc: &Arc| arc.tail != target && paths.distance(arc.head).is_some();
        let uses = network
            .arcs()
            .iter()
            .map(|arc| if leads_there(arc) { circuit.fresh() } else { FALSE })
            .collect_vec();
        for node in network.nodes().filter(|&node| node != target && paths.distance(node).is_some()) {
            circuit.clause(uses[network.span_from(node)].iter().copied());
        }
        (target, uses)
    };
    targets.map(choose).collect()
}

/// Forbids cycles, by ranking the nodes within each strongly connected component.
pub(super) fn forbid_cycles(circuit: &mut Circuit, network: &Network, uses: &Uses) {
    let components = network.components();
    let sizes = components.iter().counts();
    for uses in uses.values() {
        let ranks = components
            .iter()
            .map(|component| circuit.fresh_number(sizes[component] as u64 - 1))
            .collect_vec();
        for (&Arc { tail, head, .. }, &used) in network.arcs().iter().zip(uses) {
            if used != FALSE && components[tail.index()] == components[head.index()] {
                let descends = circuit.less(&ranks[head.index()], &ranks[tail.index()]);
                circuit.implies(used, descends);
                // The ranks imply this, but only after much search.
                let back = network.arcs_from(head).filter(|&arc| network.arc(arc).head == tail);
                back.for_each(|arc| circuit.implies(used, !uses[arc.index()]));
            }
        }
    }
}

/// Requires that the used arcs be those on shortest paths under some weights, and gives those weights.
pub(super) fn realise(circuit: &mut Circuit, network: &Network, uses: &Uses, max_weight: u32) -> Vec<Number> {
    let weights = free_weights(circuit, network, max_weight);
    follow_weights(circuit, network, uses, &weights, max_weight);
    require_consistency(circuit, network, uses);
    order_twins(circuit, network, uses);
    weights
}

/// A weight from 1 to `max_weight` for each link.
pub(super) fn free_weights(circuit: &mut Circuit, network: &Network, max_weight: u32) -> Vec<Number> {
    let weights = network.links().iter().map(|_| circuit.number_up_to(max_weight.into())).collect_vec();
    weights.iter().for_each(|weight| circuit.clause(weight.0.iter().copied()));
    weights
}

/// Requires that the used arcs be those on shortest paths under these weights.
pub(super) fn follow_weights(
    circuit: &mut Circuit,
    network: &Network,
    uses: &Uses,
    weights: &[Number],
    max_weight: u32,
) {
    let ones = vec![1; weights.len()];
    for (&target, uses) in uses {
        let hops = ShortestPaths::to(target, network, &ones);
        let farthest = |node| hops.distance(node).unwrap_or(0) * u64::from(max_weight);
        let distances = network.nodes().map(|node| circuit.fresh_number(farthest(node))).collect_vec();
        for (arc, &used) in network.arcs().iter().zip(uses).filter(|&(_, &used)| used != FALSE) {
            let through = circuit.add(&weights[arc.link.index()], &distances[arc.head.index()]);
            let is_longer = circuit.less(&distances[arc.tail.index()], &through);
            circuit.equal_if(used, &distances[arc.tail.index()], &through);
            circuit.equate(is_longer, !used);
        }
    }
}

/// Parts of shortest paths are shortest paths. The distances imply this, but a solver finds it hard to see.
pub(super) fn require_consistency(circuit: &mut Circuit, network: &Network, uses: &Uses) {
    for ((_, to_far), (&near, to_near)) in uses.iter().cartesian_product(uses).filter(|(a, b)| a.0 != b.0) {
        // Whether one of the node's shortest paths to the far target crosses the near one.
        let crosses =
            network.nodes().map(|node| if node == near { TRUE } else { circuit.fresh() }).collect_vec();
        for (id, arc) in network.arcs().iter().enumerate() {
            let (from_tail, from_head) = (crosses[arc.tail.index()], crosses[arc.head.index()]);
            circuit.clause([!to_far[id], !from_head, from_tail]);
            circuit.clause([!to_far[id], !from_head, to_near[id]]);
            circuit.clause([!from_tail, !to_near[id], to_far[id]]);
            circuit.clause([!from_tail, !to_near[id], from_head]);
        }
    }
}

/// Parallel links of one capacity can swap weights, so the earlier one may as well be the lighter.
pub(super) fn order_twins(circuit: &mut Circuit, network: &Network, uses: &Uses) {
    let capacity = |arc: ArcId| &network.links()[network.arc(arc).link.index()].capacity;
    let kind = |&arc: &ArcId| (network.arc(arc).tail, network.arc(arc).head, capacity(arc));
    let twins = network.arc_ids().sorted_by_key(kind).tuple_windows().filter(|(a, b)| kind(a) == kind(b));
    for ((earlier, later), uses) in twins.cartesian_product(uses.values()) {
        circuit.implies(uses[later.index()], uses[earlier.index()]);
    }
}

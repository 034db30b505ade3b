//! Simulated annealing on a top switch for each destination: the scheduler of Hedera, as "Traffic Engineering
//! with ECMP" (section VIII) describes it.

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{ArcId, Corridor, Demand, Network, NodeId, ShortestPaths};

const STEPS_PER_DESTINATION: usize = 300;
/// How much evenness counts, beside the load in excess of the capacities.
const EVENNESS: f64 = 0.05;

struct Annealer<'a> {
    network: &'a Network,
    flows: &'a [Demand],
    corridors: &'a [Corridor],
    /// The hops from every node to each top switch.
    nearness: BTreeMap<NodeId, ShortestPaths<'a>>,
    capacities: Vec<f64>,
    loads: Vec<f64>,
}

/// A destination's flows, the switches at the middle of the longest, and the one that it has.
struct Destination {
    flows: Vec<usize>,
    tops: Vec<NodeId>,
    top: NodeId,
}

/// A path for each flow. If the budget ends first, they are those reached so far.
pub(super) fn paths(
    network: &Network,
    flows: &[Demand],
    corridors: &[Corridor],
    random: &mut Rng,
    budget: &Budget,
) -> Vec<Vec<ArcId>> {
    let by_target = (0..flows.len()).into_group_map_by(|&flow| flows[flow].target).into_iter().sorted();
    let destination = |(target, members): (NodeId, Vec<usize>)| {
        let middles = members.iter().map(|&flow| middle(network, &flows[flow], &corridors[flow]));
        let tops = middles.max_by_key(|middle| middle.0).map_or(vec![target], |middle| middle.1);
        // Neighbouring destinations, as in one pod, start on different switches.
        Destination { flows: members, top: tops[target.index() % tops.len()], tops }
    };
    let mut destinations = by_target.map(destination).collect_vec();
    let hops = vec![1; network.links().len()];
    let tops = destinations.iter().flat_map(|it| &it.tops).unique();
    let nearness = tops.map(|&top| (top, ShortestPaths::to(top, network, &hops))).collect();
    let mut annealer = Annealer {
        network,
        flows,
        corridors,
        nearness,
        capacities: network.capacities(),
        loads: vec![0.0; hops.len()],
    };
    destinations.iter().for_each(|destination| _ = annealer.carry(destination, 1.0));

    let steps = STEPS_PER_DESTINATION * destinations.len();
    let mean = flows.iter().map(|flow| flow.volume.approximate()).sum::<f64>() / flows.len() as f64;
    for step in (0..steps).take_while(|&step| budget.poll(step).is_ok()) {
        let temperature = 0.2 * mean * 1e-3_f64.powf(step as f64 / steps as f64);
        let [a, b] = [0; 2].map(|_| random.usize(..destinations.len()));
        let (first, second) = (&destinations[a], &destinations[b]);
        let moves = if random.bool()
            && a != b
            && first.tops.contains(&second.top)
            && second.tops.contains(&first.top)
        {
            vec![(a, second.top), (b, first.top)]
        } else {
            vec![(a, first.tops[random.usize(..first.tops.len())])]
        };
        let back = moves.iter().map(|&(index, _)| (index, destinations[index].top)).collect_vec();
        if annealer.assign(&mut destinations, &moves) > -temperature * random.f64().ln() {
            annealer.assign(&mut destinations, &back);
        }
    }
    let mut paths = vec![Vec::new(); flows.len()];
    for destination in &destinations {
        destination.flows.iter().for_each(|&flow| paths[flow] = annealer.path(flow, destination.top));
    }
    paths
}

/// How many hops a flow takes at most, and the nodes that it may be at after half of them.
fn middle(network: &Network, flow: &Demand, corridor: &Corridor) -> (usize, Vec<NodeId>) {
    let mut hops = BTreeMap::from([(flow.source, 0)]);
    for arc in corridor.0.iter().map(|&arc| network.arc(arc)) {
        let through = hops[&arc.tail] + 1;
        hops.entry(arc.head).and_modify(|known| *known = through.max(*known)).or_insert(through);
    }
    let all = hops[&flow.target];
    (all, hops.into_iter().filter(|entry| entry.1 == all / 2).map(|entry| entry.0).collect())
}

impl Annealer<'_> {
    /// The shortest path that keeps nearest to the top switch.
    fn path(&self, flow: usize, top: NodeId) -> Vec<ArcId> {
        let (network, nearness) = (self.network, &self.nearness[&top]);
        let (mut at, mut path) = (self.flows[flow].source, Vec::new());
        for exits in self.corridors[flow].0.chunk_by(|&a, &b| network.arc(a).tail == network.arc(b).tail) {
            if network.arc(exits[0]).tail == at {
                let nearest = exits
                    .iter()
                    .min_set_by_key(|&&arc| nearness.distance(network.arc(arc).head).unwrap_or(u64::MAX));
                let arc = *nearest[self.flows[flow].target.index() % nearest.len()];
                path.push(arc);
                at = network.arc(arc).head;
            }
        }
        path
    }

    /// Adds a destination's flows, or with a negative `sign` takes them away. Gives the rise in energy.
    fn carry(&mut self, destination: &Destination, sign: f64) -> f64 {
        let mut rise = 0.0;
        for &flow in &destination.flows {
            let volume = sign * self.flows[flow].volume.approximate();
            for link in
                self.path(flow, destination.top).into_iter().map(|arc| self.network.arc(arc).link.index())
            {
                let capacity = self.capacities[link];
                let energy = |load: f64| (load - capacity).max(0.0) + EVENNESS * load * load / capacity;
                rise += energy(self.loads[link] + volume) - energy(self.loads[link]);
                self.loads[link] += volume;
            }
        }
        rise
    }

    fn assign(&mut self, destinations: &mut [Destination], moves: &[(usize, NodeId)]) -> f64 {
        let mut rise = 0.0;
        for &(index, top) in moves {
            rise += self.carry(&destinations[index], -1.0);
            destinations[index].top = top;
            rise += self.carry(&destinations[index], 1.0);
        }
        rise
    }
}

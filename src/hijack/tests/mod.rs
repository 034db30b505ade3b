//! Compares kernel, encodings and searches with the definitions, on small random graphs.

mod general_model;
mod propagation;
mod search;

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Asn, Link, Relation};
use routeproof_model::hijack::{Scenario, State};

use super::case::Strategy;
use super::{Capability, Graph, Threat};

const CAPABILITIES: [Capability; 3] = [Capability::Origin, Capability::ForgedOrigin, Capability::Sbgp];

/// A random graph with a threat in it.
struct Instance {
    graph: Graph,
    threat: Threat,
    /// From the plain semantics.
    scenario: Scenario,
}

impl Instance {
    /// Every third seed allows provider cycles.
    fn random(seed: u64, most_ases: u32) -> Instance {
        let mut random = Rng::with_seed(seed);
        let graph = random_graph(&mut random, most_ases, seed.is_multiple_of(3));
        let mut ids = graph.ids().collect_vec();
        random.shuffle(&mut ids);
        let (victim, attacker, capability) = (ids[0], ids[1], CAPABILITIES[random.usize(..3)]);
        let offers = || State::honest(&graph, victim).offers_to(attacker);
        Instance {
            scenario: Scenario::new(victim, attacker, capability.in_model(), offers),
            threat: Threat::new(graph.number(victim).0, graph.number(attacker).0, capability),
            graph: Graph::new(format!("seed {seed}"), graph),
        }
    }

    fn neighbours(&self) -> Vec<AsId> {
        self.graph.graph.neighbours(self.scenario.attacker).map(|(id, _)| id).collect()
    }

    fn bystanders(&self) -> Vec<AsId> {
        self.graph
            .graph
            .ids()
            .filter(|&id| id != self.scenario.victim && id != self.scenario.attacker)
            .collect()
    }

    fn state(&self, strategy: &Strategy) -> State<'_> {
        State::attacked(&self.graph.graph, &self.scenario, strategy)
    }

    /// Some neighbours get a path each: all the same one, or not.
    fn random_strategy(&self, random: &mut Rng) -> Strategy {
        let shared = random.choice(0..self.scenario.paths.len()).filter(|_| random.bool());
        let mut strategy = self.scenario.to_everyone(&self.graph.graph);
        strategy.retain(|_| random.u8(..4) > 0);
        for sent in &mut strategy {
            sent.path = shared.unwrap_or_else(|| random.usize(..self.scenario.paths.len()));
        }
        strategy
    }
}

fn random_graph(random: &mut Rng, most_ases: u32, cycles: bool) -> AsGraph {
    let mut numbers = (1..=random.u32(5..=most_ases)).map(Asn).collect_vec();
    random.shuffle(&mut numbers);
    let mut links = Vec::new();
    for (position, &b) in numbers.iter().enumerate().skip(1) {
        let degree = random.usize(1..=3);
        // Mostly near neighbours, which makes the long paths that selective attacks need.
        let nearby = &numbers[position.saturating_sub(random.usize(3..9))..position];
        for &a in random.choose_multiple(nearby, degree) {
            let relation = match random.u8(..10) {
                0..=2 => Relation::Peer,
                3..=5 if cycles => Relation::Provider,
                _ => Relation::Customer,
            };
            links.push(Link { a, b, relation, line: 1 });
        }
    }
    AsGraph::new(links).unwrap()
}

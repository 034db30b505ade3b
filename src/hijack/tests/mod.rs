//! Compares kernel, encodings and searches with the definitions, on small random graphs.

mod any_path;
mod definitions;
mod general_model;
mod propagation;
mod protect;
mod search;

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Asn, Link, Relation};
use routeproof_model::hijack::{Scenario, State};

use super::case::Strategy;
use super::{Capability, Defence, Deployment, Duty, Graph, Threat};

/// Those whose paths can be listed.
const CAPABILITIES: [Capability; 5] =
    [Capability::Origin, Capability::ForgedOrigin, Capability::Sbgp, Capability::Subprefix, Capability::Leak];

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
        let threat = Threat::new(graph.number(victim).0, graph.number(attacker).0, capability);
        Instance::new(Graph::new(format!("seed {seed}"), graph), threat)
    }

    fn new(graph: Graph, threat: Threat) -> Instance {
        let parties = [threat.victim, threat.attacker].map(|number| graph.id("party", number).unwrap());
        let honest = || State::honest(&graph.graph, &graph.deployment, parties[0]);
        let scenario =
            Scenario::new(&graph.graph, &graph.deployment, parties, threat.capability.in_model(), honest);
        Instance { graph, threat, scenario }
    }

    /// Any listed capability, under up to three defences whose publishers and filterers often differ.
    fn defended(seed: u64, most_ases: u32) -> Instance {
        let (plain, mut random) = (Instance::random(seed, most_ases), Rng::with_seed(!seed));
        let mut deployment = Deployment::new();
        for _ in 0..random.u8(..4) {
            let defence = Defence::ALL[random.usize(..6)];
            for &duty in if random.bool() { &[Duty::Both][..] } else { &[Duty::Filter, Duty::Publish] } {
                let share = if duty == Duty::Filter { random.f32() } else { random.f32().sqrt() };
                deployment =
                    deployment.with(defence, duty, plain.graph.ases().filter(|_| random.f32() < share));
            }
        }
        let threat = Threat { capability: CAPABILITIES[random.usize(..5)], ..plain.threat };
        Instance::new(plain.graph.deploy(&deployment), threat)
    }

    /// Plain instances for the first `count` seeds, and then twice as many defended ones.
    fn mixed(count: u64, most_ases: u32) -> impl Iterator<Item = (u64, Instance)> {
        let make = move |seed| {
            if seed < count { Instance::random(seed, most_ases) } else { Instance::defended(seed, most_ases) }
        };
        (0..3 * count).map(move |seed| (seed, make(seed)))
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

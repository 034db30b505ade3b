//! A stronger settle rule, for all scenarios at once.
//!
//! In a fair run, call a route *recurrent* if its node selects it infinitely often. In the end nodes
//! hear only recurrent routes. So a recurrent route has a recurrent tail, and each other session must
//! be able to offer nothing, or something that lets it win. If no node can have two recurrent routes
//! (having none counts as one), every fair run comes to rest.

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, Scenario};
use routeproof_model::settle::{Arc, Core};
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use crate::circuit::{Assignment, Circuit, FALSE, Lit, TRUE};
use crate::stability::check_size;
use crate::stability::environment::Environment;
use crate::stability::routes::{Layout, Offer, Purpose, beats, eliminates};

/// The most pairs of paths at one node, summed over the nodes.
const MAX_PAIRS: usize = 2_000_000;

/// Unsatisfiable only if every scenario that was not excluded is safe. Stale routes must die.
pub struct RecurrenceFormula {
    pub circuit: Circuit,
    environment: Environment,
}

/// A sequence of sessions, and the route that it carries in the scenario.
struct Path {
    node: NodeId,
    offer: Offer,
    /// Whether the node hears this route infinitely often.
    heard: Lit,
    recurrent: Lit,
}

/// The paths, and for each channel of each node, whether it offers nothing infinitely often.
#[derive(Default)]
struct Paths {
    all: Vec<Path>,
    silences: FxHashMap<(NodeId, Choice), Vec<Lit>>,
}

impl RecurrenceFormula {
    pub fn new(core: &Core, budget: &Budget) -> Result<Self, Undecided> {
        let layout = Layout::new(core, core.split(core.contested()).0, Purpose::Moving, budget)?;
        let mut circuit = Circuit::new();
        let instance = core.settling.instance();
        // An excluded scenario is safe as a whole, so all of it must be encoded.
        let environment =
            Environment::new(&mut circuit, instance, &instance.topology().nodes().collect_vec());
        let unrouted: FxHashMap<NodeId, Lit> =
            layout.nodes.iter().map(|&node| (node, circuit.fresh())).collect();
        let Paths { all, silences } = list(&mut circuit, &layout, &environment, &unrouted, budget)?;
        let paths = all.iter().map(|path| (path.node, path)).into_group_map();
        let channels =
            silences.into_iter().map(|((node, choice), lits)| (node, (choice, lits))).into_group_map();
        let mut wavering = Vec::new();
        for node in &layout.nodes {
            let paths = paths.get(node).map_or(&[][..], Vec::as_slice);
            let (mut some_recurs, first) = (unrouted[node], wavering.len());
            let (is_observed, by_pairs) =
                (instance.policy().is_observed(*node), core.depends_on_med_order(*node));
            for path in paths {
                wavering.push(circuit.and([some_recurs, path.recurrent]));
                some_recurs = circuit.or([some_recurs, path.recurrent]);
            }
            for (choice, silences) in channels.get(node).into_iter().flatten().sorted() {
                let silent = circuit.or(silences.iter().copied());
                circuit.implies(unrouted[node], silent);
                let rivals = paths.iter().filter(|rival| rival.offer.choice == *choice).collect_vec();
                for path in paths.iter().filter(|path| path.offer.choice != *choice) {
                    check_size(&circuit, budget)?;
                    let yielding = rivals
                        .iter()
                        .map(|rival| yields(&mut circuit, rival, path, paths, by_pairs))
                        .collect_vec();
                    circuit.clause(yielding.into_iter().chain([silent, !path.recurrent]));
                }
                if core.may_tie(*node) && !by_pairs {
                    let wavers = circuit.or(wavering[first..].iter().copied());
                    for path in &rivals {
                        let left = can_be_left(&mut circuit, path, paths);
                        circuit.clause([!wavers, !path.recurrent, silent, left]);
                    }
                }
            }
            if !is_observed {
                wavering.truncate(first);
            }
        }
        circuit.clause(wavering);
        Ok(Self { circuit, environment })
    }

    /// Leaves out a scenario that is shown safe in another way.
    pub fn exclude(&mut self, scenario: &Scenario) {
        self.circuit.clause(self.environment.describe(scenario).into_iter().map(|lit| !lit));
    }

    pub fn decode(&self, model: &Assignment) -> Scenario {
        self.environment.decode(model)
    }
}

fn list(
    circuit: &mut Circuit,
    layout: &Layout,
    environment: &Environment,
    unrouted: &FxHashMap<NodeId, Lit>,
    budget: &Budget,
) -> Result<Paths, Undecided> {
    let mut paths = Paths::default();
    let mut outlets: FxHashMap<NodeId, Vec<(NodeId, &[Arc])>> = FxHashMap::default();
    for &node in &layout.nodes {
        for offer in layout.entries(circuit, environment, node) {
            paths.silences.insert((node, offer.choice), vec![!offer.present]);
            paths.add(circuit, node, offer, TRUE);
        }
        for lane in layout.core.lanes(node) {
            let sender = layout.core.sender(&lane[0]);
            paths.silences.insert((node, Choice::Session(lane[0].session)), vec![unrouted[&sender]]);
            outlets.entry(sender).or_default().push((node, lane));
        }
    }
    let (mut next, mut pairs, mut counts) = (0, 0, FxHashMap::<NodeId, usize>::default());
    while let Some(path) = paths.all.get(next) {
        let (node, recurrent, value) = (path.node, path.recurrent, path.offer.value.clone());
        next += 1;
        pairs += *counts.entry(node).and_modify(|count| *count += 1).or_insert(1);
        check_size(circuit, budget)?;
        if pairs > MAX_PAIRS {
            return Err(Undecided::Limit("there are too many paths to compare".to_owned()));
        }
        for &(receiver, lane) in outlets.get(&node).into_iter().flatten() {
            let offer = layout.transfer(circuit, environment, lane, &value);
            let dropped = circuit.and([recurrent, !offer.as_ref().map_or(FALSE, |offer| offer.present)]);
            paths.silences.entry((receiver, Choice::Session(lane[0].session))).or_default().push(dropped);
            offer.into_iter().for_each(|offer| paths.add(circuit, receiver, offer, recurrent));
        }
    }
    Ok(paths)
}

impl Paths {
    fn add(&mut self, circuit: &mut Circuit, node: NodeId, offer: Offer, tail_recurs: Lit) {
        let (heard, recurrent) = (circuit.and([tail_recurs, offer.present]), circuit.fresh());
        circuit.implies(recurrent, heard);
        self.all.push(Path { node, offer, heard, recurrent });
    }
}

/// Whether a route that is never withdrawn can still be left again and again. A node keeps its route while that is
/// tied for best, so another must replace it on its session, or beat it outright.
fn can_be_left(circuit: &mut Circuit, path: &Path, all: &[&Path]) -> Lit {
    let ways = all.iter().filter(|&&other| !std::ptr::eq(other, path)).map(|other| {
        let replaces = other.offer.choice == path.offer.choice;
        let displaces = if replaces { TRUE } else { beats(circuit, &other.offer.key, &path.offer.key) };
        circuit.and([other.heard, displaces])
    });
    let ways = ways.collect_vec();
    circuit.or(ways)
}

/// Whether `rival` can be heard while `path` is selected: it loses to it, or a third route that loses
/// to it removes `rival` by MED. Where routes are compared in pairs, any third route that beats it may.
fn yields(circuit: &mut Circuit, rival: &Path, path: &Path, all: &[&Path], by_pairs: bool) -> Lit {
    let loses = !beats(circuit, &rival.offer.key, &path.offer.key);
    let mut ways = vec![loses];
    let channels = [rival.offer.choice, path.offer.choice];
    let thirds = if loses != TRUE && (by_pairs || rival.offer.key.has_med()) { all } else { &[] };
    for third in thirds.iter().filter(|third| !channels.contains(&third.offer.choice)) {
        if by_pairs {
            let removes = !beats(circuit, &rival.offer.key, &third.offer.key);
            ways.push(circuit.and([third.heard, removes]));
            continue;
        }
        let removes = eliminates(circuit, &third.offer.key, &rival.offer.key);
        if removes != FALSE {
            let wins = beats(circuit, &third.offer.key, &path.offer.key);
            ways.push(circuit.and([third.heard, removes, !wins]));
        }
    }
    let some_way = circuit.or(ways);
    circuit.and([rival.heard, some_way])
}

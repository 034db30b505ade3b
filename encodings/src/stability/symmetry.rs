//! Whether two nodes' routes to each other can differ.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::evidence::Style;
use routeproof_model::routing::{Choice, NodeId, Routes, Scenario, State};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

use super::environment::Environment;
use super::routes::{Encoder, Frame};
use crate::circuit::{Assignment, Circuit, FALSE, Lit, TRUE};

/// Satisfiable exactly when, in some stable states, one route is not the other reversed.
pub struct SymmetryFormula<'c, 'n> {
    pub circuit: Circuit,
    sides: Vec<Side<'c, 'n>>,
}

struct Side<'c, 'n> {
    encoder: Encoder<'c, 'n>,
    environment: Environment,
    frame: Box<dyn Frame + 'c>,
    /// The steps that this side's path may take, and whether it does. A path ends with a step to `None`.
    steps: BTreeMap<(NodeId, Option<NodeId>), Lit>,
}

impl<'c, 'n> SymmetryFormula<'c, 'n> {
    /// `cores[i]` is the destination that `ends[i]` sends to.
    pub fn new(
        cores: [&'c Core<'n>; 2],
        ends: [NodeId; 2],
        style: Style,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let encoders = [0, 1].map(|side| {
            Encoder::new(cores[side], cores[side].contested().chain([ends[side]]), Some(style), budget)
        });
        let encoders: Vec<Encoder> = encoders.into_iter().try_collect()?;
        let mut circuit = Circuit::new();
        let nodes = encoders.iter().flat_map(|encoder| &encoder.nodes).copied().unique().collect_vec();
        let first = Environment::new(&mut circuit, cores[0].settling.instance(), &nodes);
        let second = first.with_announcements(&mut circuit, cores[1].settling.instance(), &nodes);
        let mut sides = Vec::new();
        for ((encoder, environment), start) in encoders.into_iter().zip([first, second]).zip(ends) {
            let frame = encoder.frame(&mut circuit, &environment, budget)?;
            let steps = path_steps(&mut circuit, &encoder, &*frame, start);
            sides.push(Side { encoder, environment, frame, steps });
        }
        let mut faults = Vec::new();
        for (side, other) in [(0, 1), (1, 0)] {
            let answered = sides[other].encoder.routed(&mut circuit, &*sides[other].frame, ends[other]);
            for (&(from, to), &taken) in &sides[side].steps {
                let mirrored = match to {
                    Some(to) => sides[other].steps.get(&(to, Some(from))).copied().unwrap_or(FALSE),
                    None if from == ends[other] => answered,
                    None => FALSE,
                };
                faults.push(circuit.and([taken, !mirrored]));
            }
        }
        circuit.clause(faults);
        Ok(Self { circuit, sides })
    }

    pub fn decode(&self, model: &Assignment) -> Result<([Scenario; 2], [State; 2]), Undecided> {
        let scenarios = [0, 1].map(|side| self.sides[side].environment.decode(model));
        let state = |side: usize| -> Result<State, Undecided> {
            let Side { encoder, frame, .. } = &self.sides[side];
            let routes = Routes::new(&encoder.core.settling.instance().fix(&scenarios[side])?);
            Ok(encoder.decode(&**frame, model, &routes))
        };
        let states = [state(0)?, state(1)?];
        Ok((scenarios, states))
    }
}

/// Follows next hops from a node. They form a tree, so the definitions have one solution.
fn path_steps(
    circuit: &mut Circuit,
    encoder: &Encoder,
    frame: &dyn Frame,
    start: NodeId,
) -> BTreeMap<(NodeId, Option<NodeId>), Lit> {
    let instance = encoder.core.settling.instance();
    let mut visited = BTreeMap::from([(start, TRUE)]);
    let mut ways: BTreeMap<(NodeId, Option<NodeId>), Vec<Lit>> = BTreeMap::new();
    let mut stack = vec![start];
    while let Some(node) = stack.pop() {
        for (choice, chosen) in encoder.choices(circuit, frame, node) {
            let next = match choice {
                Choice::Session(id) => Some(instance.topology().session(id).from),
                _ => None,
            };
            ways.entry((node, next)).or_default().push(circuit.and([visited[&node], chosen]));
            if let Some(next) = next.filter(|next| !visited.contains_key(next)) {
                visited.insert(next, circuit.fresh());
                stack.push(next);
            }
        }
    }
    let steps: BTreeMap<_, _> = ways.into_iter().map(|(step, ways)| (step, circuit.or(ways))).collect();
    let arrivals = steps.iter().filter_map(|(&(_, to), &taken)| Some((to?, taken))).into_group_map();
    for (node, &lit) in visited.iter().filter(|(node, _)| **node != start) {
        let reached = circuit.or(arrivals[node].iter().copied());
        circuit.equate(lit, reached);
    }
    steps
}

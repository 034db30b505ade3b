//! Whether every scenario has a state that meets a goal, by refining on counterexamples.
//!
//! The formula asks for a scenario. Each state found so far is added as a circuit that follows its
//! choices of next hop, and must fail there. One set of choices so rules out many scenarios.

use routeproof_model::evidence::Goal;
use routeproof_model::routing::{Choice, NodeId, Scenario, State};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

use super::check_size;
use super::environment::Environment;
use super::goal::goal_gate;
use super::routes::{Layout, Purpose, Values, is_best, win_some_order};
use crate::circuit::{Assignment, Circuit, FALSE, constant};

/// Satisfiable exactly when some scenario is not covered by the choices added.
pub struct CoverFormula<'c, 'n> {
    pub circuit: Circuit,
    goal: Goal,
    layout: Layout<'c, 'n>,
    environment: Environment,
}

impl<'c, 'n> CoverFormula<'c, 'n> {
    /// The goal must be about one state. For [`Goal::Permitted`], the core must have nothing settled.
    pub fn new(core: &'c Core<'n>, goal: Goal, budget: &Budget) -> Result<Self, Undecided> {
        let (roots, purpose): (Vec<NodeId>, _) = match goal {
            Goal::Permitted(node) => (vec![node], Purpose::Permitted),
            Goal::Routing(_) | Goal::NotSpanning => (core.unsettled().collect(), Purpose::Stable),
            _ => (core.contested().chain(goal.node()).collect(), Purpose::Stable),
        };
        let layout = Layout::new(core, core.split(roots).0, purpose, budget)?;
        let mut circuit = Circuit::new();
        let environment = Environment::new(&mut circuit, core.settling.instance(), &layout.nodes);
        Ok(Self { circuit, goal, layout, environment })
    }

    /// Rules out the scenarios in which these choices meet the goal. A node whose choice offers nothing
    /// has no route. The state must have an entry for each node.
    pub fn cover(&mut self, choices: &State, budget: &Budget) -> Result<(), Undecided> {
        let Self { circuit, layout, environment, goal } = self;
        let (core, settling) = (layout.core, &layout.core.settling);
        let topology = settling.instance().topology();
        let encoded: rustc_hash::FxHashSet<NodeId> = layout.nodes.iter().copied().collect();
        // With no choice, a neighbour still holds whatever it announces.
        let choice = |node: NodeId| choices.0[node.index()].unwrap_or(Choice::Announced);
        let unchosen = layout.nodes.iter().copied().filter(|node| choices.0[node.index()].is_none());
        let (mut values, mut held) = (Values::default(), rustc_hash::FxHashMap::default());
        for node in unchosen.chain(choices.senders_first(topology)).filter(|node| encoded.contains(node)) {
            let lane = core.lanes(node).find(|lane| Choice::Session(lane[0].session) == choice(node));
            let offer = match lane {
                Some(lane) => values
                    .get(&core.sender(&lane[0]))
                    .and_then(|sent| layout.transfer(circuit, environment, lane, sent)),
                None => layout
                    .entries(circuit, environment, node)
                    .into_iter()
                    .find(|offer| offer.choice == choice(node)),
            };
            if let Some(offer) = offer {
                values.insert(node, offer.value.clone());
                held.insert(node, offer);
            }
        }
        let mut conditions =
            vec![goal_gate(circuit, *goal, topology.nodes(), |_, node| match held.get(&node) {
                Some(offer) => offer.present,
                None => constant(settling.table[node.index()].is_some()),
            })];
        for &node in layout.nodes.iter().filter(|_| !matches!(goal, Goal::Permitted(_))) {
            check_size(circuit, budget)?;
            let offers = layout.offers(circuit, environment, node, &values);
            let is_offered = circuit.or(offers.iter().map(|offer| offer.present));
            let is_content = held.get(&node).map_or(FALSE, |own| {
                let position = offers.iter().position(|offer| offer.choice == own.choice);
                let best = match position.filter(|_| layout.core.depends_on_med_order(node)) {
                    Some(position) => win_some_order(circuit, &offers)[position],
                    None => is_best(circuit, &own.key, &offers, position),
                };
                circuit.and([own.present, best])
            });
            conditions.push(circuit.or([!is_offered, is_content]));
        }
        circuit.clause(conditions.into_iter().map(|condition| !condition));
        Ok(())
    }

    pub fn decode(&self, model: &Assignment) -> Scenario {
        self.environment.decode(model)
    }
}

//! Whether some scenario has a state that meets a goal.

use itertools::Itertools;
use routeproof_model::evidence::{Goal, Style};
use routeproof_model::routing::{Choice, NodeId, RouteId, Routes, Scenario, State};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

use super::environment::Environment;
use super::routes::{Encoder, Frame};
use crate::circuit::{Assignment, Circuit, Lit};

/// Satisfiable exactly when the goal can be met.
pub struct GoalFormula<'c, 'n> {
    pub circuit: Circuit,
    encoder: Encoder<'c, 'n>,
    environment: Environment,
    frames: Vec<Box<dyn Frame + 'c>>,
}

/// A decoded model. It has not been checked.
pub struct Solution {
    pub scenario: Scenario,
    pub states: Vec<State>,
}

impl<'c, 'n> GoalFormula<'c, 'n> {
    /// For [`Goal::Permitted`], the core must have nothing settled. `watched` nodes are encoded even if
    /// the goal does not depend on them.
    pub fn new(
        core: &'c Core<'n>,
        goal: Goal,
        watched: &[NodeId],
        style: Option<Style>,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let encoder = match goal {
            Goal::Permitted(node) => Encoder::for_path(core, node, budget)?,
            Goal::Routing(_) | Goal::NotSpanning => Encoder::new(core, core.unsettled(), style, budget)?,
            _ => Encoder::new(
                core,
                core.contested().chain(watched.iter().copied()).chain(goal.node()),
                style,
                budget,
            )?,
        };
        Self::with_encoder(encoder, goal, budget)
    }

    /// Satisfiable exactly when these nodes and those that can affect them can be stable by themselves.
    /// Other unsettled nodes are decoded with no route.
    pub fn upstream(core: &'c Core<'n>, nodes: &[NodeId], budget: &Budget) -> Result<Self, Undecided> {
        let mut encoder = Encoder::new(core, nodes.iter().copied(), None, budget)?;
        encoder.followers.clear();
        Self::with_encoder(encoder, Goal::STABLE, budget)
    }

    fn with_encoder(encoder: Encoder<'c, 'n>, goal: Goal, budget: &Budget) -> Result<Self, Undecided> {
        let core = encoder.core;
        let mut circuit = Circuit::new();
        let environment = Environment::new(&mut circuit, core.settling.instance(), &encoder.nodes);
        let copies = if let Goal::States(count) = goal { count.max(1) } else { 1 };
        let frames = (0..copies).map(|_| encoder.frame(&mut circuit, &environment, budget));
        let frames: Vec<_> = frames.collect::<Result<_, _>>()?;
        let identities = frames.iter().map(|frame| frame.identity()).collect_vec();
        for [a, b] in identities.iter().array_combinations() {
            let differences = a.iter().zip(b).map(|(&a, &b)| circuit.xor(a, b)).collect_vec();
            circuit.clause(differences);
        }
        let nodes = core.settling.instance().topology().nodes();
        let met =
            goal_gate(&mut circuit, goal, nodes, |circuit, node| encoder.routed(circuit, &*frames[0], node));
        circuit.require(met);
        Ok(Self { circuit, encoder, environment, frames })
    }

    pub fn style(&self) -> Style {
        self.encoder.style()
    }

    /// Rules out one state of a fixed instance, given as a table of the core's own routes.
    pub fn exclude(&mut self, table: &[Option<RouteId>]) {
        self.circuit.clause(self.frames[0].describe(table).into_iter().map(|lit| !lit));
    }

    /// The literal for a watched node's making this choice.
    pub fn chooses(&mut self, node: NodeId, wanted: Option<Choice>) -> Lit {
        let choices = self.encoder.choices(&mut self.circuit, &*self.frames[0], node);
        let matching =
            choices.into_iter().filter(|&(choice, _)| wanted.is_none_or(|wanted| wanted == choice));
        let any = self.circuit.or(matching.map(|(_, lit)| lit));
        if wanted.is_some() { any } else { !any }
    }

    /// The scenario and states of a model, with the routes of the followers filled in.
    pub fn decode(&self, model: &Assignment) -> Result<Solution, Undecided> {
        let scenario = self.environment.decode(model);
        let routes = Routes::new(&self.encoder.core.settling.instance().fix(&scenario)?);
        let states = self.frames.iter().map(|frame| self.encoder.decode(&**frame, model, &routes));
        Ok(Solution { states: states.collect(), scenario })
    }

    /// What the main variables mean.
    pub fn legend(&self) -> Vec<(Lit, String)> {
        let instance = self.encoder.core.settling.instance();
        let routes = (1..).zip(&self.frames).flat_map(|(number, frame)| {
            let sentence = move |node, route| {
                format!("in state {number}, {} selects {route}", instance.topology().name(node))
            };
            frame.legend().into_iter().map(move |(lit, node, route)| (lit, sentence(node, route)))
        });
        self.environment.legend(instance).into_iter().chain(routes).collect()
    }
}

/// Whether one state meets the goal, given which nodes have routes.
pub(super) fn goal_gate(
    circuit: &mut Circuit,
    goal: Goal,
    nodes: impl Iterator<Item = NodeId>,
    routed: impl Fn(&mut Circuit, NodeId) -> Lit,
) -> Lit {
    use crate::circuit::{FALSE, TRUE};
    let (wanted, negated) = match goal {
        Goal::States(_) => return TRUE,
        Goal::Routed(node) | Goal::Permitted(node) => return routed(circuit, node),
        Goal::Unrouted(node) => return !routed(circuit, node),
        Goal::Routing(count) => (Some(count as usize), false),
        Goal::NotSpanning => (None, true),
    };
    let unrouted = nodes.map(|node| !routed(circuit, node)).collect_vec();
    let certain = unrouted.iter().filter(|&&lit| lit == TRUE).count();
    let open = unrouted.iter().copied().filter(|&lit| lit != TRUE && lit != FALSE).collect_vec();
    let enough = match unrouted.len().checked_sub(wanted.unwrap_or(unrouted.len()) + certain) {
        None => FALSE,
        Some(0) => !circuit.or(open),
        Some(spare) => circuit.count(&open, spare + 1).get(spare).map_or(TRUE, |&too_many| !too_many),
    };
    if negated { !enough } else { enough }
}

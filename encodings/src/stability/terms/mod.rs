//! Whether some scenario has a state that meets a goal, with next hops, ranks and lengths as numbers.

mod scenario;
mod state;

use itertools::Itertools;
use routeproof_model::evidence::Goal;
use routeproof_model::routing::{NodeId, Routes, State};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

use self::scenario::ScenarioTerms;
use self::state::StateTerms;
use super::Solution;
use super::routes::{Layout, Purpose, whole_state};
use crate::terms::{Script, TRUE, Term, Values, all, any, count, number};

/// Satisfiable exactly when the goal can be met.
pub struct GoalTerms<'c, 'n> {
    pub script: Script,
    core: &'c Core<'n>,
    /// The nodes whose routes tell states apart.
    observed: Vec<NodeId>,
    followers: Vec<NodeId>,
    scenario: ScenarioTerms,
    states: Vec<StateTerms>,
}

impl<'c, 'n> GoalTerms<'c, 'n> {
    /// For [`Goal::Permitted`], the core must have nothing settled.
    pub fn new(core: &'c Core<'n>, goal: Goal, budget: &Budget) -> Result<Self, Undecided> {
        let ((nodes, followers), purpose) = match goal {
            Goal::Permitted(node) => ((core.split([node]).0, Vec::new()), Purpose::Permitted),
            Goal::Routing(_) | Goal::NotSpanning => (core.split(core.unsettled()), Purpose::Stable),
            _ => (core.split(core.contested().chain(goal.node())), Purpose::Stable),
        };
        if purpose == Purpose::Stable && nodes.iter().any(|&node| core.depends_on_med_order(node)) {
            let cause =
                "MEDs are compared in the order of arrival here, which only the Boolean formula covers";
            return Err(Undecided::Limit(cause.to_owned()));
        }
        let (settling, instance) = (&core.settling, core.settling.instance());
        let observed =
            nodes.iter().copied().filter(|&node| instance.policy().is_observed(node)).collect_vec();
        let (layout, mut script) = (Layout::new(core, nodes, purpose, budget)?, Script::default());
        let scenario = ScenarioTerms::new(&mut script, instance, &layout.nodes);
        let copies = if let Goal::States(count) = goal { count.max(1) } else { 1 };
        let states = (1..=copies).map(|copy| StateTerms::new(&mut script, &layout, &scenario, copy, budget));
        let states: Vec<StateTerms> = states.try_collect()?;
        for [a, b] in states.iter().array_combinations() {
            script.assert(any(observed.iter().map(|&node| !a.next_hop(node).equals(b.next_hop(node)))));
        }
        let routed = |node: NodeId| match settling.is_settled(node) {
            true => Term::Truth(settling.table[node.index()].is_some()),
            false => !states[0].next_hop(node).is(0),
        };
        let each_routed = || instance.topology().nodes().map(routed);
        script.assert(match goal {
            Goal::States(_) => TRUE,
            Goal::Routed(node) | Goal::Permitted(node) => routed(node),
            Goal::Unrouted(node) => !routed(node),
            Goal::Routing(wanted) if wanted as usize == instance.topology().node_count() => {
                all(each_routed())
            }
            Goal::Routing(wanted) => !count(each_routed()).less(&number(wanted as usize)),
            Goal::NotSpanning => !all(each_routed()),
        });
        Ok(Self { script, core, observed, followers, scenario, states })
    }

    /// Rules out one state of a fixed instance.
    pub fn exclude(&mut self, state: &State) {
        let same = self.observed.iter().map(|&node| self.states[0].chooses(node, state.0[node.index()]));
        self.script.assert(!all(same));
    }

    /// The scenario and states of a model, with the routes of the followers filled in.
    pub fn decode(&self, model: &Values) -> Result<Solution, Undecided> {
        let scenario = self.scenario.decode(model);
        let routes = Routes::new(&self.core.settling.instance().fix(&scenario)?);
        let whole =
            |state: &StateTerms| whole_state(self.core, state.decode(model), &self.followers, &routes);
        Ok(Solution { states: self.states.iter().map(whole).collect(), scenario })
    }

    /// What the values of each node's next hop mean.
    pub fn legend(&self) -> Vec<String> {
        self.states[0].legend(self.core.settling.instance().topology())
    }
}

//! Whether a stable state can be reached from every reachable state.

use itertools::Itertools;
use routeproof_encodings::stability::{GoalFormula, schedule_formula};
use routeproof_model::evidence::{Argument, Frozen, Goal, Statement};
use routeproof_model::routing::{NodeId, State};
use routeproof_model::runs::Schedule;

use super::{Decision, Prover, gave_up, hunt, within_limits};
use crate::error::Halt;
use crate::solve::{Answer, Search};

/// The numbers of passes that a schedule is tried with.
const PASSES: [u32; 3] = [2, 4, 8];
/// The same for a schedule whose order changes, which is tried on at most so many contested nodes.
const SHUFFLED_PASSES: [u32; 2] = [16, 64];
const SHUFFLED_NODES: usize = 40;
/// How many groups of nodes are tried as the victims of a trap, and how many inputs to each.
const GROUPS: usize = 16;
const INPUTS: usize = 64;

impl Prover<'_, '_> {
    pub(super) fn trap_freedom(&mut self) -> Result<Decision, Halt> {
        let solvable = Statement::Always(Goal::STABLE);
        if !self.is_plainly_safe()? && self.attempt(solvable)? == Some(false) {
            return Ok(self
                .in_scenario_of(solvable, Statement::TrapFree)?
                .unwrap_or((false, Argument::Implied)));
        } else if let Some(decision) = self.implied(Statement::TrapFree) {
            return Ok(decision);
        }
        let arguments: &[fn(&Self) -> _] = match self.instance().is_fixed() {
            true => &[Self::by_one_order, Self::by_freezing, Self::by_search, Self::by_shuffling],
            false => &[Self::by_one_order],
        };
        for argument in arguments {
            if let Some(decision) = within_limits(argument(self))?.flatten() {
                return Ok(decision);
            }
        }
        if self.attempt(Statement::Safe)? == Some(true) {
            Ok((true, Argument::Implied))
        } else if self.instance().scope.failures > 0 {
            self.after_each_failure(Statement::TrapFree)
        } else {
            gave_up(format!(
                "no argument applies, nor a search of {} states; --max-states raises that",
                self.setup.max_states
            ))
        }
    }

    fn by_one_order(&self) -> Result<Option<Decision>, Halt> {
        self.by_schedule(&PASSES, &[])
    }

    /// One order can keep some states circling for ever, where a seeded sequence of orders lets none.
    fn by_shuffling(&self) -> Result<Option<Decision>, Halt> {
        let nodes = self.grounds.forced.contested().collect_vec();
        if nodes.len() > SHUFFLED_NODES {
            return Ok(None);
        }
        let mut random = fastrand::Rng::with_seed(0);
        let orders = (0..SHUFFLED_PASSES[1]).map(|_| {
            let mut order = nodes.clone();
            random.shuffle(&mut order);
            order
        });
        self.by_schedule(&SHUFFLED_PASSES, &orders.collect_vec())
    }

    fn by_schedule(&self, lengths: &[u32], orders: &[Vec<NodeId>]) -> Result<Option<Decision>, Halt> {
        if self.grounds.forced.has_ties() || !self.instance().policy().stale_routes_die() {
            return Ok(None);
        }
        for &passes in lengths {
            let orders = orders.iter().take(passes as usize).cloned().collect_vec();
            let formula = schedule_formula(&self.grounds.forced, passes, &orders, self.budget())?;
            if let Answer::Refuted(proof) = self.solve(&formula)? {
                return Ok(Some((true, Argument::Schedule { passes, orders, proof })));
            }
        }
        Ok(None)
    }

    fn by_search(&self) -> Result<Option<Decision>, Halt> {
        let Some(mut exploration) = self.grounds.exploration(self.grounds.start())? else { return Ok(None) };
        let limit = self.setup.max_states;
        exploration.grow(limit, self.budget())?;
        Ok(match exploration.trap() {
            Some(state) => exploration
                .can_replay(state)
                .then(|| (false, Argument::Trap { stem: exploration.stem(state), limit })),
            None => exploration.is_complete().then_some((true, Argument::Explored { limit })),
        })
    }

    /// Looks for a group of nodes, and a way for all that it hears to come to rest and leave it none.
    fn by_freezing(&self) -> Result<Option<Decision>, Halt> {
        let open = self.grounds.open()?;
        let contested = open.split(self.grounds.forced.contested()).0;
        let groups =
            contested.chunk_by(|a, b| open.components.together(a.0, b.0)).filter(|group| group.len() > 1);
        for group in groups.rev().take(GROUPS) {
            let senders = group.iter().flat_map(|&node| open.lanes(node)).map(|lane| open.sender(&lane[0]));
            let senders = senders
                .filter(|sender| !open.components.together(sender.0, group[0].0))
                .unique()
                .collect_vec();
            let upstream = open.split(senders.iter().copied()).0.into_iter().sorted().collect_vec();
            if upstream.iter().any(|&node| !self.grounds.forced.settling.is_settled(node))
                && let Some(decision) = self.freeze(upstream, &senders)?
            {
                return Ok(Some(decision));
            }
        }
        Ok(None)
    }

    fn freeze(&self, nodes: Vec<NodeId>, senders: &[NodeId]) -> Result<Option<Decision>, Halt> {
        let core = &self.grounds.forced;
        let mut upstream = GoalFormula::upstream(core, &nodes, self.budget())?;
        let mut search = Search::new(&self.setup.control)?;
        for _ in 0..INPUTS {
            let Some(model) = search.solve(&upstream.circuit, &[])? else { break };
            let state = upstream.decode(&model)?.states.remove(0);
            let mut whole = GoalFormula::new(core, Goal::STABLE, &nodes, self.setup.style, self.budget())?;
            for &node in &nodes {
                let stays = whole.chooses(node, state.0[node.index()]);
                whole.circuit.require(stays);
            }
            if let Answer::Refuted(proof) = self.solve(&whole.circuit)?
                && let Some(stem) = self.steps_to(&state, &nodes)
            {
                return Ok(Some((
                    false,
                    Argument::FrozenTrap { stem, frozen: Frozen { nodes, style: whole.style(), proof } },
                )));
            }
            let changes = senders
                .iter()
                .map(|&sender| !upstream.chooses(sender, state.0[sender.index()]))
                .collect_vec();
            upstream.circuit.clause(changes);
        }
        Ok(None)
    }

    /// Steps that bring these nodes to rest on their routes in a state.
    fn steps_to(&self, state: &State, nodes: &[NodeId]) -> Option<Schedule> {
        let mut run = self.grounds.start();
        let (topology, table) = (run.topology(), run.routes.realize(state).ok()?);
        let ordered =
            state.senders_first(topology).into_iter().filter(|node| nodes.binary_search(node).is_ok());
        let mut steps = hunt::tree_steps(&run, ordered.filter_map(|node| table[node.index()]));
        let sessions = nodes.iter().flat_map(|&node| topology.incoming(node));
        steps.push(sessions.map(|&session| run.activation.unit(topology, session)).dedup().collect());
        run.replay(&steps).ok()?;
        let is_at_rest = !steps.last()?.iter().any(|&unit| run.is_pending(unit));
        (is_at_rest && nodes.iter().all(|node| run.table[node.index()] == table[node.index()]))
            .then_some(steps)
    }
}

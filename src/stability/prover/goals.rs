//! Statements about goals: whether some state, or none, meets one in every scenario.

use routeproof_encodings::stability::{CoverFormula, GoalFormula, GoalTerms, Solution, VERSION};
use routeproof_model::certificate::Refutation;
use routeproof_model::evidence::{Argument, Goal, Statement, Style};
use routeproof_model::routing::{NodeId, State};

use super::{Decision, Prover, gave_up, within_limits};
use crate::error::Halt;
use crate::solve::{Answer, Search, theory};

/// How many states may cover the scenarios before another argument is tried.
const FEW_STATES: usize = 16;

impl Prover<'_, '_> {
    pub(super) fn always(&mut self, goal: Goal) -> Result<Decision, Halt> {
        let statement = Statement::Always(goal);
        if self.instance().is_fixed() {
            // A state is worth showing, unless safety has been shown already.
            return self.implied(statement).map_or_else(|| self.meet(goal), Ok);
        }
        if !matches!(goal, Goal::Permitted(_)) && self.is_plainly_safe()? {
            self.record(Statement::Always(Goal::STABLE), true, Argument::Implied)?;
            // Every scenario has a state, so the quantifiers need not alternate.
            if let Some(opposite) = goal.opposite(self.instance().topology()).map(Statement::Never)
                && !self.decide(opposite)?
                && let Some(decision) = self.in_scenario_of(opposite, statement)?
            {
                return Ok(decision);
            }
        }
        if let Some(decision) = self.implied(statement) {
            return Ok(decision);
        }
        self.among_few_neighbours(statement)?.map_or_else(|| self.cover(goal), Ok)
    }

    pub(super) fn never(&mut self, goal: Goal) -> Result<Decision, Halt> {
        let statement = Statement::Never(goal);
        // With one scenario and very many offers, a proof of safety is dearer to look for than a second state.
        if goal == Goal::SEVERAL && !(self.instance().is_fixed() && self.has_many_offers()) {
            self.is_plainly_safe()?;
        }
        if let Some(decision) = self.implied(statement) {
            return Ok(decision);
        } else if self.instance().is_fixed() {
            return self.meet(goal).map(|(is_met, argument)| (!is_met, argument));
        } else if let Some(decision) = self.among_few_neighbours(statement)? {
            return Ok(decision);
        }
        match self.seek(goal, &[])? {
            Ok(solution) => self.counterexample(statement, solution.scenario),
            Err(refutation) => Ok((true, refutation)),
        }
    }

    /// Whether a fixed instance meets the goal.
    pub(super) fn meet(&mut self, goal: Goal) -> Result<Decision, Halt> {
        let easy = match goal {
            Goal::States(count) => return self.census(count as usize),
            Goal::Permitted(node) => self.some_path(node),
            _ => self
                .resting_table()
                .filter(|table| goal.is_met_by(table))
                .map(|table| self.grounds.forced.settling.routes.state(&table)),
        };
        if let Some(state) = easy {
            return Ok((true, Argument::States(vec![state])));
        }
        Ok(match self.seek(goal, &[])? {
            Ok(solution) => (true, Argument::States(solution.states)),
            Err(refutation) => (false, refutation),
        })
    }

    /// Asks a solver once for states that meet the goal, other than those known. The alternative is the refutation.
    pub(super) fn seek(&self, goal: Goal, known: &[State]) -> Result<Result<Solution, Argument>, Halt> {
        let (core, control) = (self.grounds.core_for(goal)?, &self.setup.control);
        let refuted = |style, proof| Err(Argument::Refuted { style, known: known.to_vec(), proof });
        let terms =
            theory::applies(control).then(|| GoalTerms::new(core, goal, self.budget()).map_err(Halt::from));
        let mut terms = terms.map(within_limits).transpose()?.flatten();
        if let Some(terms) = &mut terms {
            known.iter().for_each(|state| terms.exclude(state));
            if let Some(model) = theory::solve(&terms.script, control)? {
                return Ok(Ok(terms.decode(&model)?));
            } else if theory::is_trusted(control) {
                return Ok(refuted(Style::Symbolic, Refutation { encoding: VERSION, lrat: String::new() }));
            }
        }
        let mut formula = GoalFormula::new(core, goal, &[], self.setup.style, self.budget())?;
        for state in known {
            formula.exclude(&core.settling.routes.realize(state).map_err(crate::Error::Internal)?);
        }
        if terms.is_some() {
            return Ok(refuted(formula.style(), theory::confirm(&formula.circuit, VERSION, control)?));
        }
        Ok(match self.solve(&formula.circuit)? {
            Answer::Model(model) => Ok(formula.decode(&model)?),
            Answer::Refuted(proof) => refuted(formula.style(), proof),
        })
    }

    /// A permitted path from the node, if giving each node the first route that reaches it finds one.
    fn some_path(&self, goal: NodeId) -> Option<State> {
        let routes = &self.grounds.forced.settling.routes;
        let topology = self.instance().topology();
        let sources = topology.nodes().flat_map(|node| self.instance().sources_at(node));
        let mut queue: std::collections::VecDeque<_> =
            sources.filter_map(|&id| routes.originate(id)).collect();
        let mut reached = vec![false; topology.node_count()];
        queue.retain(|&route| !std::mem::replace(&mut reached[routes.node(route).index()], true));
        while let Some(route) = queue.pop_front() {
            if routes.node(route) == goal {
                let mut table = vec![None; topology.node_count()];
                routes.suffixes(route).for_each(|suffix| table[routes.node(suffix).index()] = Some(suffix));
                return Some(routes.state(&table));
            }
            for &session in topology.outgoing(routes.node(route)) {
                let reached = &mut reached[topology.session(session).to.index()];
                if let Some(longer) = (!*reached).then(|| routes.extend(route, session)).flatten() {
                    *reached = true;
                    queue.push_back(longer);
                }
            }
        }
        None
    }

    /// Asks for a scenario that no state so far fits, and finds a state for it, until one has none.
    fn cover(&mut self, goal: Goal) -> Result<Decision, Halt> {
        let mut formula = CoverFormula::new(self.grounds.core_for(goal)?, goal, self.budget())?;
        let mut search = Search::new(&self.setup.control)?;
        let quick = self.setup.without_proofs();
        let mut choices = Vec::new();
        while let Some(model) = search.solve(&formula.circuit, &[])? {
            // Each state adds a copy of the network to the formula, so many are dearer than a look at each failure.
            if choices.len() == FEW_STATES && self.can_list_failures() {
                return self.after_each_failure(Statement::Always(goal));
            } else if choices.len() >= FEW_STATES.max(self.allowance(usize::MAX) / FEW_STATES) {
                return gave_up("too many states are needed to cover every scenario");
            }
            let scenario = formula.decode(&model);
            let (true, Argument::States(mut states)) =
                Prover::new(&self.instance().fix(&scenario)?, &quick)?.meet(goal)?
            else {
                return self.counterexample(Statement::Always(goal), scenario);
            };
            if choices.contains(&states[0]) {
                return Err(
                    crate::Error::Internal("a state does not cover its own scenario".to_owned()).into()
                );
            }
            formula.cover(&states[0], self.budget())?;
            choices.append(&mut states);
        }
        Ok((true, Argument::Covered { choices, proof: self.refute(&formula.circuit)? }))
    }
}

//! Sets of failed links: going through all of them, and making that of a finding as small as possible.

use routeproof_model::Undecided;
use routeproof_model::evidence::{Argument, Case, Goal, Statement};
use routeproof_model::routing::{Choice, LinkId, Routes, Scenario, State};
use rustc_hash::FxHashSet;

use super::{Decision, Prover, Setup, gave_up};
use crate::error::Halt;

/// The most sets of failures that are checked one by one.
pub(in crate::stability) const MAX_FAILURE_SETS: usize = 20_000;
/// How many earlier states are tried after a failure, before the solver is asked for one.
const KNOWN_STATES: usize = 8;
/// A search for fewer failures can be far harder than the finding. Each of its solvers gets this many conflicts,
const SHRINKING_CONFLICTS: u32 = 10_000;
/// and each of its loops as many cases as have this many sessions between them.
const SHRINKING_SESSIONS: usize = 400_000;
/// With more failures than this, the formula must count them with at most so many variables.
const FEW_FAILURES: usize = 8;
const MAX_COUNTER: usize = 10_000;

pub(in crate::stability) fn too_many_failures() -> Undecided {
    Undecided::Limit(format!(
        "more than {MAX_FAILURE_SETS} sets of failures need checking one by one; lower --failures"
    ))
}

impl Prover<'_, '_> {
    /// How many cases a loop may take, of at most `most`.
    pub(super) fn allowance(&self, most: usize) -> usize {
        let sessions = self.instance().topology().sessions().len().max(1);
        if self.is_shrinking() { most.min(SHRINKING_SESSIONS / sessions) } else { most }
    }

    pub(super) fn is_shrinking(&self) -> bool {
        self.setup.control.conflicts.is_some()
    }

    /// Whether the scenarios are just sets of failures, and few enough to go through.
    pub(super) fn can_list_failures(&self) -> bool {
        let instance = self.instance();
        instance.open_sources().next().is_none()
            && instance.failure_sets().nth(self.allowance(MAX_FAILURE_SETS)).is_none()
    }

    /// Decides the statement for each set of failures in turn, smallest first.
    pub(super) fn after_each_failure(&self, statement: Statement) -> Result<Decision, Halt> {
        let (mut dossiers, mut stuck, mut known) = (Vec::new(), None, Vec::new());
        let mut used: Option<FxHashSet<LinkId>> = None;
        for (number, failed) in self.instance().failure_sets().enumerate() {
            if number == self.allowance(MAX_FAILURE_SETS) {
                return Err(too_many_failures().into());
            }
            if used.as_ref().is_some_and(|used| !failed.iter().any(|link| used.contains(link))) {
                dossiers.push(Default::default());
                continue;
            }
            let scenario = Scenario { failed, announcing: None };
            let decided = self.instance().fix(&scenario).map_err(Halt::from).and_then(|fixed| {
                let mut prover = Prover::new(&fixed, self.setup)?;
                Ok((prover.decide_near(statement, &mut known)?, prover))
            });
            // Without MED, the intact network's state outlasts the loss of links that it does not use.
            if number == 0 && !self.setup.control.certify && self.grounds.forced.settling.has_one_med() {
                used = known.first().map(|state| self.links_of(state));
            }
            match decided {
                Ok((false, prover)) => {
                    return Ok((false, Argument::Counterexample(prover.into_case(scenario))));
                }
                Ok((true, prover)) => dossiers.push(if self.setup.control.certify {
                    prover.into_dossier()
                } else {
                    Default::default()
                }),
                Err(limit @ Halt::Undecided(Undecided::Limit(_))) => stuck = stuck.or(Some(limit)),
                Err(halt) => return Err(halt),
            }
        }
        stuck.map_or(Ok((true, Argument::EachFailure(dossiers))), Err)
    }

    fn links_of(&self, state: &State) -> FxHashSet<LinkId> {
        let (topology, sources) = (self.instance().topology(), self.instance().policy().sources());
        let sessions = state.0.iter().flatten().filter_map(|choice| match *choice {
            Choice::Session(id) => Some(id),
            _ => None,
        });
        let sessions = sessions.chain(sources.iter().filter_map(|source| source.via));
        sessions.filter_map(|id| topology.session(id).link).collect()
    }

    /// Like [`Self::decide`], but first looks for a state near those found after other failures, latest first.
    fn decide_near(&mut self, statement: Statement, known: &mut Vec<State>) -> Result<bool, Halt> {
        let is_one_state = |goal| !matches!(goal, Goal::Permitted(_) | Goal::States(2..));
        let goal = match statement {
            // Failures that change distances give another policy, whose sessions may differ.
            Statement::Always(goal) if is_one_state(goal) && !self.instance().network.failures_reroute() => {
                goal
            }
            _ => return self.decide(statement),
        };
        let near = |(at, state)| Some((at, self.resting_near(state, goal)?));
        if let Some((at, state)) = known.iter().enumerate().find_map(near) {
            known[..=at].rotate_right(1);
            return self.record(statement, true, Argument::States(vec![state]));
        }
        let holds = self.decide(statement)?;
        if let Some(Argument::States(states)) = self.dossier.ruling(statement).map(|ruling| &ruling.argument)
        {
            known.splice(..0, states.iter().cloned());
            known.truncate(KNOWN_STATES);
        }
        Ok(holds)
    }

    /// A finding with the fewest failed links, or with the fewest that a fixed effort finds.
    pub(super) fn with_fewer_links(
        &self,
        statement: Statement,
        decision: Decision,
    ) -> Result<Decision, Halt> {
        let (_, Argument::Counterexample(mut case)) = decision else { return Ok(decision) };
        if case.may_need_fewer {
            return Ok((false, Argument::Counterexample(case)));
        }
        let modest =
            Setup { control: self.setup.control.giving_up_after(SHRINKING_CONFLICTS), ..self.setup.clone() };
        let mut search = || {
            if !self.is_shrinking() {
                let scenario = self.restoring_links(statement, &case, &modest)?;
                if scenario != case.scenario
                    && let (false, smaller) = self.case(statement, scenario)?
                {
                    case = smaller;
                }
            }
            let Some(fewer) = case.scenario.failed.len().checked_sub(1) else { return Ok(None) };
            if fewer >= FEW_FAILURES && fewer * self.instance().topology().link_count() > MAX_COUNTER {
                return gave_up("too many failures to count");
            }
            let mut narrower = self.instance().clone();
            narrower.scope.failures = fewer;
            let mut prover = Prover::new(&narrower, &modest)?;
            Ok(if prover.decide(statement)? { None } else { prover.into_finding(statement) })
        };
        match search() {
            Ok(Some(smaller)) => return Ok(smaller),
            Ok(None) => {}
            Err(Halt::Undecided(_)) => case.may_need_fewer = true,
            Err(error) => return Err(error),
        }
        let fewest = (false, Argument::Counterexample(case));
        // With no failure left, it is the announcements' turn.
        match &fewest.1 {
            Argument::Counterexample(case) if case.scenario.failed.is_empty() => {
                self.with_fewest_failures(statement, fewest)
            }
            _ => Ok(fewest),
        }
    }

    /// Puts back failed links while the statement still fails: those that offer its states nothing better, and then
    /// ever smaller groups. A solver's model fails many that do not matter.
    fn restoring_links(&self, statement: Statement, case: &Case, setup: &Setup) -> Result<Scenario, Halt> {
        let quick = setup.without_proofs();
        let fails = |scenario: &Scenario| -> Result<bool, Halt> {
            Ok(Prover::new(&self.instance().fix(scenario)?, &quick)?.attempt(statement)? == Some(false))
        };
        let mut scenario = match self.with_tempting_links(case)? {
            Some(smaller) if smaller != case.scenario && fails(&smaller)? => smaller,
            _ => case.scenario.clone(),
        };
        let mut size = scenario.failed.len() / 2;
        while size > 0 {
            let mut start = 0;
            while start < scenario.failed.len() {
                let mut smaller = scenario.clone();
                smaller.failed.drain(start..scenario.failed.len().min(start + size));
                if fails(&smaller)? {
                    scenario = smaller;
                } else {
                    start += size;
                }
            }
            size /= 2;
        }
        Ok(scenario)
    }

    /// If the case shows states, its scenario with only the failures that keep a node of one from a better offer.
    fn with_tempting_links(&self, case: &Case) -> Result<Option<Scenario>, Halt> {
        let Some(Argument::States(states)) = case.dossier.rulings.last().map(|ruling| &ruling.argument)
        else {
            return Ok(None);
        };
        let routes =
            Routes::new(&self.instance().fix(&Scenario { failed: Vec::new(), ..case.scenario.clone() })?);
        let (topology, mut tempting) = (routes.instance.topology(), FxHashSet::default());
        for table in states.iter().filter_map(|state| routes.realize(state).ok()) {
            for &id in topology.nodes().flat_map(|node| topology.incoming(node)) {
                let session = topology.session(id);
                let Some((_, rank)) = table[session.from.index()].and_then(|route| routes.offer(route, id))
                else {
                    continue;
                };
                let is_content = table[session.to.index()].is_some_and(|own| routes.rank(own).beats(&rank));
                tempting.extend(session.link.filter(|_| !is_content));
            }
        }
        let mut scenario = case.scenario.clone();
        scenario.failed.retain(|link| tempting.contains(link));
        Ok(Some(scenario))
    }
}

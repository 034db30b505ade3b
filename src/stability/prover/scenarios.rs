//! Findings that need a scenario, and making its announcements as few and as plain as possible.

use itertools::Itertools;
use routeproof_model::evidence::{Argument, Case, Statement};
use routeproof_model::routing::{Instance, NodeId, Scenario, SourceId};

use super::{Decision, Prover, Setup, within_limits};
use crate::Error;
use crate::error::Halt;

/// With more external neighbours than this, a finding is first sought among a few of them.
const FEW_NEIGHBOURS: usize = 6;
/// How many plainer announcements of each of two kinds are tried in place of each one of a finding.
const PLAINER: usize = 24;

impl Setup {
    /// The same setup, for searches whose evidence is not kept.
    pub(in crate::stability) fn without_proofs(&self) -> Self {
        Self { control: self.control.clone().certify(false), ..self.clone() }
    }
}

impl<'n> Prover<'_, 'n> {
    /// The statement's truth in one scenario, and the evidence.
    pub(super) fn case(&self, statement: Statement, scenario: Scenario) -> Result<(bool, Case), Halt> {
        let mut prover = Prover::new(&self.instance().fix(&scenario)?, self.setup)?;
        Ok((prover.decide(statement)?, prover.into_case(scenario)))
    }

    /// The evidence of a prover for this scenario.
    pub(super) fn into_case(self, scenario: Scenario) -> Case {
        Case { scenario, dossier: self.into_dossier(), may_need_fewer: false }
    }

    /// The finding in a scenario that a solver gave for the statement's failing.
    pub(super) fn counterexample(&self, statement: Statement, scenario: Scenario) -> Result<Decision, Halt> {
        match self.case(statement, self.plainest(statement, scenario)?)? {
            (false, case) => Ok((false, Argument::Counterexample(case))),
            (true, _) => {
                Err(Error::Internal("a scenario does not show what it was found for".to_owned()).into())
            }
        }
    }

    /// The statement's failing in the scenario where another one fails, if it does.
    pub(super) fn in_scenario_of(
        &self,
        failed: Statement,
        statement: Statement,
    ) -> Result<Option<Decision>, Halt> {
        let Some(Argument::Counterexample(case)) = self.dossier.ruling(failed).map(|ruling| &ruling.argument)
        else {
            return Ok(None);
        };
        let outcome = within_limits(self.case(statement, case.scenario.clone()))?;
        let inherit =
            |(_, own)| (false, Argument::Counterexample(Case { may_need_fewer: case.may_need_fewer, ..own }));
        Ok(outcome.filter(|(holds, _)| !holds).map(inherit))
    }

    /// How many links the finding about a statement needs down.
    pub(in crate::stability) fn failures_needed(&self, statement: Statement) -> usize {
        match self.dossier.ruling(statement).map(|ruling| &ruling.argument) {
            Some(Argument::Counterexample(case)) => case.scenario.failed.len(),
            _ => 0,
        }
    }

    /// Decides again with one failure or announcement fewer than a finding has, until there is none.
    pub(super) fn with_fewest_failures(
        &self,
        statement: Statement,
        decision: Decision,
    ) -> Result<Decision, Halt> {
        let (false, Argument::Counterexample(Case { scenario, .. })) = &decision else { return Ok(decision) };
        let announcers = self.announcers(scenario);
        let mut narrower = self.instance().clone();
        if !scenario.failed.is_empty() && !narrower.reroutes() {
            return self.with_fewer_links(statement, decision);
        } else if announcers.len() > 1
            && scenario.failed.is_empty()
            && matches!(statement, Statement::Always(_) | Statement::Never(_))
        {
            narrower = if self.neighbours().len() > FEW_NEIGHBOURS {
                narrower.hearing_only(&announcers)
            } else {
                narrower
            };
            (narrower.scope.failures, narrower.announcers) = (0, Some(announcers.len() - 1));
        } else {
            return Ok(decision);
        }
        Ok(self.fails_in(&narrower, statement)?.unwrap_or(decision))
    }

    /// A finding in an instance that has some of this one's scenarios.
    fn fails_in(&self, narrower: &Instance<'n>, statement: Statement) -> Result<Option<Decision>, Halt> {
        let mut prover = Prover::new(narrower, self.setup)?;
        let fails = prover.attempt(statement)? == Some(false);
        Ok(fails.then(|| prover.into_finding(statement)).flatten())
    }

    /// The finding of a prover for a narrower instance, in which the statement fails.
    pub(super) fn into_finding(self, statement: Statement) -> Option<Decision> {
        match self.dossier.ruling(statement).map(|ruling| &ruling.argument) {
            Some(argument @ Argument::Counterexample(_)) => Some((false, argument.clone())),
            _ if self.instance().is_fixed() => {
                let scenario = Scenario { failed: Vec::new(), announcing: Some(Vec::new()) };
                Some((false, Argument::Counterexample(self.into_case(scenario))))
            }
            _ => None,
        }
    }

    /// Where there are many external neighbours, looks for a finding among those that feed a short
    /// circle of preferences. That formula is far smaller.
    pub(super) fn among_few_neighbours(&self, statement: Statement) -> Result<Option<Decision>, Halt> {
        let neighbours = self.neighbours().len();
        let groups = self.circle.iter().flat_map(|circle| &circle.announcers);
        for few in
            groups.filter(|few| neighbours > FEW_NEIGHBOURS && few.len() < neighbours && !few.is_empty())
        {
            if let Some(decision) = self.fails_in(&self.instance().hearing_only(few), statement)? {
                return Ok(Some(decision));
            }
        }
        Ok(None)
    }

    fn neighbours(&self) -> Vec<NodeId> {
        self.instance().open_sources().filter_map(|id| self.neighbour_of(id)).unique().collect()
    }

    fn announcers(&self, scenario: &Scenario) -> Vec<NodeId> {
        scenario.announcing.iter().flatten().filter_map(|&(id, _)| self.neighbour_of(id)).collect()
    }

    fn neighbour_of(&self, id: SourceId) -> Option<NodeId> {
        let source = &self.instance().policy().sources()[id.index()];
        source.optional.map(|_| source.node)
    }

    /// Silences neighbours, shortens paths and drops attributes, while the statement still fails.
    fn plainest(&self, statement: Statement, mut scenario: Scenario) -> Result<Scenario, Halt> {
        let quick = self.setup.without_proofs();
        let fails = |simpler: &Scenario| -> Result<bool, Halt> {
            let is_allowed = self.instance().refuses(simpler).is_none();
            Ok(is_allowed
                && Prover::new(&self.instance().fix(simpler)?, &quick)?.attempt(statement)? == Some(false))
        };
        for _ in 0..2 {
            // Paths that must be equally long can only be shortened together.
            let slack = scenario
                .announcing
                .iter()
                .flatten()
                .filter(|(id, _)| self.neighbour_of(*id).is_some())
                .map(|it| it.1)
                .min();
            let mut shorter = scenario.clone();
            shorter
                .announcing
                .iter_mut()
                .flatten()
                .for_each(|(_, extra)| *extra = extra.saturating_sub(slack.unwrap_or(0)));
            if shorter != scenario && fails(&shorter)? {
                scenario = shorter;
            }
            for neighbour in self.announcers(&scenario) {
                let (own, others): (Vec<_>, Vec<_>) = scenario
                    .announcing
                    .iter()
                    .flatten()
                    .partition(|(id, _)| self.neighbour_of(*id) == Some(neighbour));
                let [(source, extra)] = own[..] else { continue };
                let lengths = (0..extra).take(4).chain([extra]);
                let plainer = lengths.cartesian_product(self.plainer_sources(neighbour, source));
                for candidate in [None].into_iter().chain(plainer.map(|(extra, id)| Some((id, extra)))) {
                    let announcing = others.iter().copied().chain(candidate).sorted().collect();
                    let simpler = Scenario { failed: scenario.failed.clone(), announcing: Some(announcing) };
                    if simpler == scenario || fails(&simpler)? {
                        scenario = simpler;
                        break;
                    }
                }
            }
        }
        Ok(scenario)
    }

    /// Some things that a neighbour may announce in fewer words, and last the source itself. Those that only leave
    /// something out come first, since they are likeliest to keep the fault.
    fn plainer_sources(&self, neighbour: NodeId, source: SourceId) -> Vec<SourceId> {
        let words = |id| {
            let line = self.instance().policy().announcement(id, 0).map(|announcement| announcement.line);
            line.unwrap_or_default().split(' ').map(str::to_owned).collect_vec()
        };
        let own = words(source);
        let others = self.instance().sources_at(neighbour).iter().map(|&id| (id, words(id)));
        let plainer = others.filter(|(id, words)| (words.len(), *id) < (own.len(), source));
        let ranked =
            plainer.map(|(id, words)| (words.iter().any(|word| !own.contains(word)), words.len(), id));
        let (shortened, changed): (Vec<_>, Vec<_>) =
            ranked.sorted().partition(|&(is_changed, ..)| !is_changed);
        let tried = [shortened, changed].into_iter().flat_map(|ranked| ranked.into_iter().take(PLAINER));
        tried.map(|(.., id)| id).chain([source]).collect()
    }
}

//! Whether every fair run converges.

use itertools::Itertools;
use routeproof_encodings::stability::{RecurrenceFormula, listed_recurrence};
use routeproof_model::disputes::Strictness;
use routeproof_model::evidence::{Argument, Goal, Statement};
use routeproof_model::runs::{MAX_REGION_NODES, Regions};
use routeproof_search::find_circle;

use super::{Decision, Prover, gave_up, hunt, within_limits};
use crate::error::Halt;
use crate::solve::{Answer, Search};

/// The most scenarios that are shown safe one by one.
const MAX_CASES: usize = 2_000;
/// The most regions whose invariants are tried.
const MAX_REGIONS: usize = 20_000;

impl Prover<'_, '_> {
    /// Tries the polynomial arguments for safety, and records the ruling if one works.
    pub(in crate::stability) fn is_plainly_safe(&mut self) -> Result<bool, Halt> {
        if let Some(truth) = self.dossier.truth(Statement::Safe) {
            return Ok(truth);
        } else if !self.grounds.forced.may_waver() {
            return self.record(Statement::Safe, true, Argument::Settled);
        } else if self.circle.is_none() {
            match find_circle(&self.grounds.forced, Strictness::Oscillation) {
                Ok(numbering) => return self.record(Statement::Safe, true, self.numbered(numbering)),
                Err(circle) => self.circle = Some(circle),
            }
        }
        Ok(false)
    }

    pub(super) fn safety(&mut self) -> Result<Decision, Halt> {
        if self.is_plainly_safe()? {
            // The ruling is on record, so this argument is not used.
            return Ok((true, Argument::Implied));
        }
        if self.instance().is_fixed() { self.safety_of_one() } else { self.safety_of_all() }
    }

    fn safety_of_one(&mut self) -> Result<Decision, Halt> {
        if self.attempt(Statement::Always(Goal::STABLE))? != Some(false) {
            self.attempt(Statement::Never(Goal::SEVERAL))?;
        }
        if let Some(unsafe_by_count) = self.implied(Statement::Safe) {
            let lasso = hunt::for_show(&self.grounds, self.setup).or_else(|halt| match halt {
                // The verdict stands without a run to show.
                Halt::Undecided(_) => Ok(None),
                error => Err(error),
            })?;
            return Ok(lasso.map_or(unsafe_by_count, |lasso| (false, Argument::Lasso(lasso))));
        }
        if let Some(lasso) = hunt::by_periodic_schedules(&self.grounds)? {
            return Ok((false, Argument::Lasso(lasso)));
        } else if let Some(decision) = within_limits(self.by_invariants())?.flatten() {
            return Ok(decision);
        } else if let Some(decision) = self.by_no_reel()? {
            return Ok(decision);
        } else if let Some(decision) = within_limits(self.by_recurrence())?.flatten() {
            return Ok(decision);
        } else if let Some(lasso) = hunt::thoroughly(&self.grounds, self.setup)? {
            return Ok((false, Argument::Lasso(lasso)));
        }
        let limit = self.setup.max_states;
        let Some(mut exploration) = self.grounds.exploration(self.grounds.start())? else {
            return gave_up(
                "no argument applies, and the arrival order of MEDs prevents an exhaustive search",
            );
        };
        match hunt::by_exploring(&self.grounds, &mut exploration, Vec::new(), limit)? {
            Some(lasso) => Ok((false, Argument::Lasso(lasso))),
            None if exploration.is_complete() => Ok((true, Argument::Explored { limit })),
            None => gave_up(format!(
                "no argument applies, and a search of {limit} states did not end; --max-states raises that"
            )),
        }
    }

    fn safety_of_all(&mut self) -> Result<Decision, Halt> {
        if let Some(decision) = self.among_few_neighbours(Statement::Safe)? {
            return Ok(decision);
        }
        // A reel's formula does not grow with the failures, but it does with open announcements.
        let is_listable = self.instance().open_sources().next().is_none();
        let quick = if is_listable {
            self.by_no_reel()?
        } else {
            within_limits(self.by_recurrence_alone())?.flatten()
        };
        if let Some(decision) = quick {
            return Ok(decision);
        }
        for premise in [Statement::Never(Goal::SEVERAL), Statement::Always(Goal::STABLE)] {
            if self.attempt(premise)? == Some(false)
                && let Some(decision) = self.in_scenario_of(premise, Statement::Safe)?
            {
                return Ok(decision);
            }
        }
        if let Some(decision) = self.by_no_reel()? {
            return Ok(decision);
        }
        match within_limits(self.by_recurrence())?.flatten() {
            Some(decision) => Ok(decision),
            None if self.instance().scope.failures > 0 => self.after_each_failure(Statement::Safe),
            None => gave_up(
                "no argument covers every announcement; --announcements can narrow what the neighbours send",
            ),
        }
    }

    pub(super) fn by_no_reel(&mut self) -> Result<Option<Decision>, Halt> {
        let applies = within_limits(self.grounds.reel_theorem_applies().map_err(Halt::from))? == Some(true);
        Ok((applies && self.attempt(Statement::ReelFree)? == Some(true)).then_some((true, Argument::NoReel)))
    }

    /// Shows that no node can keep changing its route: by itself, or else with what small regions can never do.
    fn by_invariants(&self) -> Result<Option<Decision>, Halt> {
        let (mut regions, mut exclusions) = (Vec::new(), Vec::new());
        while let Some(formula) = listed_recurrence(&self.grounds.forced, &exclusions, self.budget())? {
            if let Answer::Refuted(proof) = self.solve(&formula)? {
                return Ok(Some((true, Argument::Invariants { regions, proof })));
            } else if !regions.is_empty() {
                break;
            }
            let Some(all) = Regions::new(&self.grounds)? else { break };
            // The regions worth trying are the nodes of each path that is neither short nor long.
            let routes = &self.grounds.open()?.settling.routes;
            let hops = |&route: &_| routes.suffixes(route).take(MAX_REGION_NODES + 1).count();
            let paths = all.paths().filter(|route| (4..=MAX_REGION_NODES).contains(&hops(route)));
            let candidates = paths.map(|route| routes.path(route).into_iter().sorted().collect_vec());
            for region in candidates.unique().take(MAX_REGIONS) {
                self.budget().check()?;
                let found = all.exclusions(&region);
                regions.extend((!found.is_empty()).then_some(region));
                exclusions.extend(found);
            }
            if regions.is_empty() {
                break;
            }
        }
        Ok(None)
    }

    /// Safety by one refutation. That also counts the stable states, which can cost far more by itself.
    fn by_recurrence_alone(&self) -> Result<Option<Decision>, Halt> {
        if !self.instance().policy().stale_routes_die() {
            return Ok(None);
        }
        Ok(match self.solve(&RecurrenceFormula::new(&self.grounds.forced, self.budget())?.circuit)? {
            Answer::Refuted(proof) => Some((true, Argument::NoRecurrence { cases: Vec::new(), proof })),
            Answer::Model(_) => None,
        })
    }

    /// Asks for a scenario in which some node may keep changing its route, and decides that one by
    /// itself, until there is none left.
    fn by_recurrence(&self) -> Result<Option<Decision>, Halt> {
        if !self.instance().policy().stale_routes_die() {
            return Ok(None);
        }
        let mut formula = RecurrenceFormula::new(&self.grounds.forced, self.budget())?;
        let mut search = Search::new(&self.setup.control)?;
        let mut cases = Vec::new();
        while let Some(model) = search.solve(&formula.circuit, &[])? {
            if self.instance().is_fixed() || cases.len() >= self.allowance(MAX_CASES) {
                return Ok(None);
            }
            match self.case(Statement::Safe, formula.decode(&model))? {
                (false, case) => return self.counterexample(Statement::Safe, case.scenario).map(Some),
                (true, case) => {
                    formula.exclude(&case.scenario);
                    cases.push(case);
                }
            }
        }
        Ok(Some((true, Argument::NoRecurrence { cases, proof: self.refute(&formula.circuit)? })))
    }
}

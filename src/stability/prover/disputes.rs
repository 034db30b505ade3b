//! Dispute wheels and reels, and safety under filtering.

use itertools::Itertools;
use routeproof_encodings::circuit::Assignment;
use routeproof_encodings::stability::{Shape, WheelFormula};
use routeproof_model::disputes::{Strictness, Wheel};
use routeproof_model::evidence::{Argument, Dossier, Ruling, Statement, Style};
use routeproof_model::routing::{Fragment, Routes, Scenario};
use routeproof_model::runs::Activation;
use routeproof_search::{find_circle, number};

use super::{Decision, Prover, gave_up};
use crate::error::Halt;
use crate::solve::{Answer, Search};

/// With at most this many fragments, every subset of them can be tried.
const MAX_FRAGMENTS: usize = 14;

impl Prover<'_, '_> {
    pub(super) fn dispute_freedom(&mut self, statement: Statement) -> Result<Decision, Halt> {
        let numbering = number(self.grounds.open()?, Strictness::Wheel);
        if numbering.pivots.is_empty() {
            self.record(Statement::WheelFree, true, self.numbered(numbering))?;
            return Ok((true, Argument::Implied));
        }
        let shape = if statement == Statement::WheelFree { Shape::Wheel } else { Shape::Reel };
        // Lengths make up most of a symbolic formula, and seldom decide.
        let mut coarse = true;
        let (scenario, wheel) = loop {
            let (core, style) = (self.grounds.open()?, self.setup.style);
            let mut formula =
                WheelFormula::new(core, &numbering.pivots, shape, style, coarse, self.budget())?;
            let (scenario, wheel) = match self.solve(&formula.circuit)? {
                Answer::Model(model) => self.with_fewest_pivots(&mut formula, &model)?,
                Answer::Refuted(_) if !self.instance().policy().stale_routes_die() => {
                    return gave_up(
                        "paths may loop here, and only those that loop at most once were searched",
                    );
                }
                Answer::Refuted(proof) => {
                    return Ok((
                        true,
                        Argument::NoWheel { style: formula.style(), numbering, coarse, proof },
                    ));
                }
            };
            let is_exact = !coarse || formula.style() == Style::Listed;
            if is_exact || wheel.check(&Routes::new(&self.instance().fix(&scenario)?)).is_ok() {
                break (scenario, wheel);
            }
            coarse = false;
        };
        if self.instance().is_fixed() {
            return Ok((false, Argument::Wheel(wheel)));
        }
        let mut prover = Prover::new(&self.instance().fix(&scenario)?, self.setup)?;
        prover.record(statement, false, Argument::Wheel(wheel))?;
        Ok((false, Argument::Counterexample(prover.into_case(scenario))))
    }

    /// The structure in a model, less pivots until none can go or the time is up.
    fn with_fewest_pivots(
        &self,
        formula: &mut WheelFormula,
        model: &Assignment,
    ) -> Result<(Scenario, Wheel), Halt> {
        let mut search = Search::new(&self.setup.control)?;
        let mut found = formula.decode(model)?;
        formula.keep_pivots_of(&found.1);
        // Those before this position cannot go, and so stay in every later model.
        let mut next = 0;
        while let Some(&(_, tried)) = formula.pivots.get(next) {
            match search.solve(&formula.circuit, &[!tried]) {
                Ok(Some(model)) => {
                    found = formula.decode(&model)?;
                    formula.keep_pivots_of(&found.1);
                }
                Ok(None) => {
                    formula.circuit.require(tried);
                    next += 1;
                }
                Err(Halt::Undecided(_)) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(found)
    }

    pub(super) fn filter_safety(&mut self) -> Result<Decision, Halt> {
        if let Ok(numbering) = find_circle(self.grounds.open()?, Strictness::Oscillation) {
            return Ok((true, self.numbered(numbering)));
        } else if let Some(decision) = self.by_no_reel()? {
            return Ok(decision);
        } else if let Some(decision) = self.in_scenario_of(Statement::ReelFree, Statement::FilterSafe)? {
            return Ok(decision);
        }
        let filters_fragments = self.instance().network.fragment_length().is_some();
        if let Some(Ruling { argument: Argument::Wheel(reel), .. }) = self.dossier.ruling(Statement::ReelFree)
        {
            if filters_fragments && let (false, dossier, kept) = self.keeping(self.fragments_of(reel))? {
                return Ok((false, Argument::Filtered { kept, dossier }));
            } else if !filters_fragments && self.setup.activation == Activation::Session {
                return Ok((false, Argument::Wheel(reel.clone())));
            }
        }
        if self.attempt(Statement::Safe)? == Some(false) {
            return Ok((false, Argument::Implied));
        }
        let fragments = self.grounds.open()?.fragments();
        if !filters_fragments || fragments.len() > MAX_FRAGMENTS {
            return gave_up(format!(
                "reels do not decide this case, and trying every filtering needs at most {MAX_FRAGMENTS} fragments"
            ));
        }
        let mut dossiers = Vec::new();
        for kept in fragments.into_iter().powerset() {
            match self.keeping(kept)? {
                (true, dossier, _) => dossiers.push(dossier),
                (false, dossier, kept) => return Ok((false, Argument::Filtered { kept, dossier })),
            }
        }
        Ok((true, Argument::EachFilter(dossiers)))
    }

    fn fragments_of(&self, reel: &Wheel) -> Vec<Fragment> {
        let routes = &self.grounds.forced.settling.routes;
        let paths = reel
            .check(routes)
            .unwrap_or_default()
            .into_iter()
            .flatten()
            .flat_map(|route| routes.suffixes(route));
        paths
            .filter_map(|route| Some((routes.session(route)?, routes.class(routes.tail(route)?))))
            .sorted()
            .dedup()
            .collect()
    }

    /// Whether the instance is safe with only these fragments.
    fn keeping(&self, kept: Vec<Fragment>) -> Result<(bool, Dossier, Vec<Fragment>), Halt> {
        let mut prover = Prover::new(&self.instance().keeping(&kept), self.setup)?;
        Ok((prover.decide(Statement::Safe)?, prover.into_dossier(), kept))
    }
}

//! A hijack search as a formula for another solver, and the attack in that solver's model.

use std::iter::repeat_n;
use std::path::Path;

use itertools::Itertools;
use routeproof_encodings::circuit::{FALSE, Lit};
use routeproof_encodings::hijack::{AttackTerms, Attraction, Formula, slice_for};
use routeproof_model::as_graph::Asn;
use routeproof_model::hijack::{self as model, Claim};

use super::case::Case;
use super::graph::Graph;
use super::question::{Goal, Threat};
use super::report::{Counts, Decoded};
use crate::error::Halt;
use crate::{Control, Error, exchange};

impl Graph {
    /// The formula that is satisfiable exactly when some attack meets `goal`. Without a goal, it is the MaxSAT
    /// formula with a soft clause for each AS that might be attracted.
    ///
    /// # Errors
    /// If an AS is not in the graph, two roles name the same AS, or the control stops the encoding.
    pub fn encode(
        &self,
        threat: Threat,
        goal: Option<Goal>,
        control: &Control,
    ) -> Result<exchange::Formula, Error> {
        let case = Case::new(self, threat, control)?;
        let aim = goal.map(|goal| self.goal(threat, goal)).transpose()?;
        Ok(match control.theory {
            Some(theory) => case.in_theory(aim, theory)?.1,
            None => case.for_exchange(aim)?.1,
        })
    }

    /// Reads a solver's model of the formula that [`Self::encode`] gives, and replays its announcements.
    ///
    /// # Errors
    /// As for [`Self::encode`], or if the file holds no model of that formula.
    pub fn decode(
        &self,
        threat: Threat,
        goal: Option<Goal>,
        model: impl AsRef<Path>,
        control: &Control,
    ) -> Result<Decoded, Error> {
        let mut case = Case::new(self, threat, control)?;
        let aim = goal.map(|goal| self.goal(threat, goal)).transpose()?;
        let strategy = match control.theory {
            Some(theory) => {
                let (terms, written) = case.in_theory(aim, theory)?;
                terms.decode(&written.values_in(model.as_ref())?)
            }
            None => {
                let (formula, written) = case.for_exchange(aim)?;
                formula.decode(&written.model_in(model.as_ref())?)
            }
        };
        let strategy = case.trimmed(&strategy);
        let outcome = case.kernel.run(&case.scenario, &strategy);
        let (counts, path) = (outcome.counts(), aim.and_then(|aim| outcome.path(aim.source)));
        let (parties, announcements) = (threat.parties(), case.stored(&strategy));
        let claim = match goal {
            Some(Goal { source, intercept, .. }) => {
                Claim::Attack { parties, source: Asn(source), intercept, announcements }
            }
            None => Claim::Attracts { parties, attracted: counts.attracted, announcements, maximum: None },
        };
        Ok(Decoded {
            threat,
            setting: self.setting(),
            counts: Counts::new(counts),
            announcements: case.shown(&strategy),
            path_after: path.map(|path| self.numbers(&path)),
            certificate: case.replay(claim)?,
        })
    }
}

impl Case<'_> {
    /// The formula, and the same with its meaning.
    fn for_exchange(&self, goal: Option<model::Goal>) -> Result<(Formula, exchange::Formula), Error> {
        self.needs_listed_paths("one formula")?;
        let (formula, soft) = self.hard_and_soft(goal).map_err(exchange::unfinished)?;
        let (sent, lits): (Vec<_>, Vec<_>) = formula.choices.iter().copied().unzip();
        let sentences = self.shown(&sent).into_iter();
        let sentences =
            sentences.map(|sent| format!("announce ({}) to AS{}", sent.path.iter().join(" "), sent.to));
        let mut written = exchange::Formula::new(
            formula.circuit.clone(),
            self.meanings(goal),
            lits.into_iter().zip(sentences).collect(),
        );
        written.soft = soft;
        Ok((formula, written))
    }

    /// The same in a theory.
    fn in_theory(
        &self,
        goal: Option<model::Goal>,
        theory: exchange::Theory,
    ) -> Result<(AttackTerms, exchange::Formula), Error> {
        self.needs_listed_paths("one formula")?;
        let goal = goal.ok_or_else(|| {
            Error::Usage("--maximize has only a Boolean formula, so it takes no --theory".to_owned())
        })?;
        let (graph, scenario) = (&self.graph.graph, &self.scenario);
        let terms =
            AttackTerms::new(graph, scenario, &slice_for(graph, scenario, goal), goal, &self.control.budget);
        let terms = terms.map_err(exchange::unfinished)?;
        let paths = (1..).zip(&scenario.paths).map(|(place, path)| {
            format!("announcement or origin {place}: ({})", self.graph.numbers(path).iter().join(" "))
        });
        let legend = ["learned_from: 0 a customer, 1 a peer, 2 a provider, 3 no route".to_owned()]
            .into_iter()
            .chain(paths);
        let written = exchange::Formula::in_theory(
            terms.script.clone(),
            theory,
            self.meanings(Some(goal)),
            legend.collect(),
        );
        Ok((terms, written))
    }

    fn meanings(&self, goal: Option<model::Goal>) -> [String; 2] {
        match goal {
            Some(goal) => {
                let verb = if goal.intercept { "intercept" } else { "attract" };
                ["some", "no"].map(|any| {
                    format!("{any} announcements {verb} the traffic of AS{}", self.graph.number(goal.source))
                })
            }
            None => ["each true soft clause is an attracted AS", "the solver is wrong"].map(str::to_owned),
        }
    }

    fn hard_and_soft(&self, goal: Option<model::Goal>) -> Result<(Formula, Vec<Lit>), Halt> {
        let (graph, scenario, budget) = (&self.graph.graph, &self.scenario, &self.control.budget);
        if let Some(goal) = goal {
            let slice = slice_for(graph, scenario, goal);
            let build = |detour| Formula::for_goal(graph, scenario, &slice, goal, detour, budget);
            return Ok((self.encode(build, |formula| formula)?.0, Vec::new()));
        }
        let build = |detour| Attraction::new(graph, scenario, detour, budget);
        let Attraction { formula, terms, .. } = self.encode(build, |attraction| &attraction.formula)?.0;
        // It stays a question of optimization even if no AS can be attracted.
        let soft = terms.into_iter().flat_map(|(lit, count)| repeat_n(lit, count)).pad_using(1, |_| FALSE);
        Ok((formula, soft.collect()))
    }
}

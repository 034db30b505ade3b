//! The search for the attack that attracts the most ASes.

use itertools::Itertools;
use routeproof_encodings::hijack::{Attraction, VERSION, audience, whole_graph};
use routeproof_model::Undecided;
use routeproof_model::as_graph::AsId;
use routeproof_model::hijack::{Announcement, Claim, MAX_REPLAYED_STRATEGIES, MaximumProof};

use super::case::{Case, Strategy, Verdict};
use super::graph::Graph;
use super::question::Threat;
use super::report::{Counts, Maximum};
use crate::error::Halt;
use crate::solve::{self, Answer};
use crate::{Control, Error};

/// How many strategies hill climbing simulates before the solver takes over: a few seconds on the Internet.
const MAX_CLIMBING_STEPS: usize = 20_000;

impl Graph {
    /// Finds the announcements that attract the most ASes. It improves until they are proved the best or the
    /// control stops it, so give it a timeout on a large graph.
    ///
    /// # Errors
    /// If an AS is not in the graph, or the victim is the attacker.
    pub fn maximize(&self, threat: Threat, control: &Control) -> Result<Maximum, Error> {
        let case = Case::new(self, threat, control)?;
        case.needs_listed_paths("the search for a maximum")?;
        let mut best = Best::new(case);
        let attracted_by_announcing_to_all = best.attracted;
        let proof = best.prove();
        let Best { mut case, strategy, attracted, ceiling, .. } = best;
        let strategy = case.trimmed(&strategy);
        let (parties, announcements) = (threat.parties(), case.stored(&strategy));
        let claim =
            |maximum| Claim::Attracts { parties, attracted, announcements: announcements.clone(), maximum };
        let (certificate, reason) = match proof.and_then(|proof| case.certify(claim(Some(proof)))) {
            Ok(certificate) => (certificate, None),
            Err(Halt::Undecided(reason)) => (None, Some(reason.to_string())),
            Err(Halt::Error(error)) => return Err(error),
        };
        let certificate = certificate.or(case.replay(claim(None))?);
        Ok(Maximum {
            threat,
            setting: self.setting(),
            counts: Counts::new(case.kernel.run(&case.scenario, &strategy).counts()),
            attracted_by_announcing_to_all,
            upper_bound: if reason.is_none() { attracted } else { ceiling },
            optimal: reason.is_none(),
            announcements: case.shown(&strategy),
            reason,
            certificate,
        })
    }
}

/// The best strategy so far.
pub(super) struct Best<'a> {
    case: Case<'a>,
    neighbours: Vec<AsId>,
    strategy: Strategy,
    pub attracted: usize,
    /// No strategy attracts more.
    ceiling: usize,
}

impl<'a> Best<'a> {
    pub fn new(mut case: Case<'a>) -> Self {
        let graph = &case.graph.graph;
        let strategy = case.scenario.to_everyone(graph);
        let attracted = case.kernel.run(&case.scenario, &strategy).counts().attracted;
        let neighbours = audience(graph, &case.scenario, &whole_graph(graph, &case.scenario));
        Best { case, neighbours, strategy, attracted, ceiling: graph.as_count() - 2 }
    }

    /// Keeps `strategy` if it is better, and says whether it is.
    fn consider(&mut self, strategy: Strategy) -> Result<bool, Undecided> {
        let attracted = self.case.kernel.run(&self.case.scenario, &strategy).counts().attracted;
        let is_better = attracted > self.attracted;
        if is_better {
            (self.strategy, self.attracted) = (strategy, attracted);
            self.case.control.advance(attracted as u64, self.ceiling as u64);
        }
        self.case.control.budget.check().map(|()| is_better)
    }

    fn prove(&mut self) -> Result<MaximumProof, Halt> {
        let scenario = self.case.scenario.clone();
        if scenario.strategy_count(&self.neighbours) <= MAX_REPLAYED_STRATEGIES {
            for strategy in scenario.strategies(&self.neighbours.clone()) {
                self.consider(strategy)?;
            }
            return Ok(MaximumProof::Exhaustive);
        }
        self.climb()?;
        self.prove_by_solver()
    }

    /// Decides whether any attack attracts more than `most` ASes.
    pub fn exceeds(mut self, threat: Threat, most: usize) -> Result<Verdict, Halt> {
        let (scenario, control) = (self.case.scenario.clone(), self.case.control);
        let mut proof = MaximumProof::Exhaustive;
        if scenario.strategy_count(&self.neighbours) <= MAX_REPLAYED_STRATEGIES {
            for strategy in scenario.strategies(&self.neighbours.clone()) {
                if self.attracted > most {
                    break;
                }
                self.consider(strategy)?;
            }
        } else if self.attracted <= most {
            let build = |detour| Attraction::new(&self.case.graph.graph, &scenario, detour, &control.budget);
            let (mut attraction, detour) = self.case.encode(build, |attraction| &attraction.formula)?;
            attraction.require_more_than(most);
            match solve::decide(&attraction.formula.circuit, VERSION, control)? {
                Answer::Model(model) => {
                    return Ok(Verdict::Attack(scenario, attraction.formula.decode(&model)));
                }
                Answer::Refuted(refutation) => proof = MaximumProof::Refutation { detour, refutation },
            }
        }
        if self.attracted > most {
            return Ok(Verdict::Attack(scenario, self.strategy));
        }
        Ok(Verdict::Safe(self.case.certify(Claim::AtMost {
            parties: threat.parties(),
            attracted: most,
            proof,
        })?))
    }

    /// Changes what one neighbour hears at a time, for as long as that helps.
    fn climb(&mut self) -> Result<(), Undecided> {
        let scenario = &self.case.scenario;
        let changes_for = |&to| scenario.accepted_by(to).map(Some).chain([None]).map(move |sent| (to, sent));
        let changes: Vec<(AsId, Option<Announcement>)> =
            self.neighbours.iter().flat_map(changes_for).take(MAX_CLIMBING_STEPS).collect();
        let mut untried = changes.len();
        for &(to, change) in changes.iter().cycle().take(MAX_CLIMBING_STEPS) {
            let changed =
                self.strategy.iter().copied().filter(|sent| sent.to != to).chain(change).collect_vec();
            untried = if self.consider(changed)? { changes.len() } else { untried - 1 };
            if untried == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Asks the solver for one more AS until there is none to be had.
    pub fn prove_by_solver(&mut self) -> Result<MaximumProof, Halt> {
        let (graph, control) = (&self.case.graph.graph, self.case.control);
        let build = |detour| Attraction::new(graph, &self.case.scenario, detour, &control.budget);
        let (mut attraction, detour) = self.case.encode(build, |attraction| &attraction.formula)?;
        self.ceiling = attraction.ceiling();
        // The checker builds the formula with the last bound alone.
        let unbounded = control.certify.then(|| attraction.clone());
        let mut solver = solve::Search::new(control)?;
        while self.attracted < self.ceiling {
            attraction.require_more_than(self.attracted);
            let Some(model) = solver.solve(&attraction.formula.circuit, &[])? else { break };
            if !self.consider(attraction.formula.decode(&model))? {
                return Err(
                    Error::Internal("the solver's attack is no better when replayed".to_owned()).into()
                );
            }
            self.climb()?;
        }
        let mut refuted = unbounded.unwrap_or(attraction);
        refuted.require_more_than(self.attracted);
        let refutation = solve::refute(&refuted.formula.circuit, VERSION, control)?;
        Ok(MaximumProof::Refutation { detour, refutation })
    }
}

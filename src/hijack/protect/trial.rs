//! Puts sets of adopters to the exact search, and remembers the smallest that protects.

use itertools::Itertools;
use routeproof_encodings::hijack::{Aim, alphabet, slice_for};
use routeproof_model::as_graph::{AsId, Asn};
use routeproof_model::hijack::{self as model, Capability, Role, Scenario};

use super::question::Protect;
use crate::error::Halt;
use crate::hijack::case::{Case, Strategy, Verdict};
use crate::hijack::graph::Graph;
use crate::hijack::maximize::Best;
use crate::hijack::question::{Goal, Threat};
use crate::{Certificate, Control, Error};

/// An attack that succeeds under some adopters.
pub(super) struct Attack {
    pub adopters: Vec<AsId>,
    /// The graph with those adopters.
    pub graph: Graph,
    pub scenario: Scenario,
    pub strategy: Strategy,
}

pub(super) struct Trials<'a> {
    /// The question with no new adopter.
    pub base: Case<'a>,
    threat: Threat,
    goal: Option<Goal>,
    pub aim: Aim,
    pub role: Role,
    /// The ASes that may adopt and whose adoption can matter, rising.
    pub candidates: Vec<AsId>,
    pub best: Option<(Vec<AsId>, Option<Certificate>)>,
    /// Every smaller set is known to fail.
    pub lower_bound: usize,
    /// The control, for searches whose own progress would mislead.
    quiet: Control,
}

impl<'a> Trials<'a> {
    pub fn new(
        graph: &'a Graph,
        threat: Threat,
        asked: &Protect,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let (base, role) = (Case::new(graph, threat, control)?, asked.duty.role_in(&asked.defences));
        if role == Role::default() {
            return Err(Error::Usage("there is nothing to adopt: rov has no records to publish".to_owned()));
        }
        let aim = match asked.goal {
            Some(goal) => Aim::Source(graph.goal(threat, goal)?),
            None => {
                base.needs_listed_paths("a bound on the share")?;
                Aim::MoreThan(asked.share.map_or(0, |share| share.of(graph.graph.as_count() - 2)))
            }
        };
        let allowed =
            asked.candidates.as_ref().map(|numbers| numbers.iter().map(|&n| Asn(n)).sorted().collect_vec());
        let is_allowed =
            |id| allowed.as_ref().is_none_or(|all| all.binary_search(&graph.graph.number(id)).is_ok());
        let is_new = |id| graph.deployment.role(id) | role != graph.deployment.role(id);
        let mut candidates = relevant(&base, aim);
        candidates.retain(|&id| id != base.scenario.attacker && is_allowed(id) && is_new(id));
        let quiet = control.clone().on_progress(|_, _| {});
        Ok(Trials {
            base,
            threat,
            goal: asked.goal,
            aim,
            role,
            candidates,
            best: None,
            lower_bound: 0,
            quiet,
        })
    }

    pub fn most_attracted(&self) -> Option<usize> {
        if let Aim::MoreThan(most) = self.aim { Some(most) } else { None }
    }

    /// The size of the best set.
    pub fn upper_bound(&self) -> Option<usize> {
        self.best.as_ref().map(|(adopters, _)| adopters.len())
    }

    /// An attack that these further adopters let through; `None` if they protect.
    pub fn attack_under(&mut self, adopters: &[AsId]) -> Result<Option<Attack>, Halt> {
        self.quiet.budget.check()?;
        let graph = self.base.graph.with_role(self.role, adopters);
        let adopters = adopters.iter().copied().sorted().collect_vec();
        let is_better = self.upper_bound().is_none_or(|size| adopters.len() < size);
        let control = &self.quiet.clone().certify(self.quiet.certify && is_better);
        let verdict = match self.goal {
            Some(goal) => graph.any_attack(self.threat, goal, control)?,
            None => Best::new(Case::new(&graph, self.threat, control)?)
                .exceeds(self.threat, self.most_attracted().unwrap_or(0))?,
        };
        match verdict {
            Verdict::Attack(scenario, strategy) => {
                return Ok(Some(Attack { adopters, graph, scenario, strategy }));
            }
            Verdict::Safe(proof) if is_better => {
                self.base.control.advance(self.lower_bound as u64, adopters.len() as u64);
                self.best = Some((adopters, proof));
            }
            Verdict::Safe(_) => {}
        }
        Ok(None)
    }
}

/// The ASes whose adoption can change the answer: for one source, those whose routes it depends on, and those that
/// can stand in the attacker's paths.
fn relevant(base: &Case, aim: Aim) -> Vec<AsId> {
    let (graph, scenario) = (&base.graph.graph, &base.scenario);
    let Aim::Source(goal) = aim else { return graph.ids().collect() };
    // This slice holds the honest paths of source and attacker, at which a longer prefix enters. The alphabet adds
    // all above those and above the attacker, which is where that prefix comes from.
    let same_prefix = Scenario { covering: None, ..scenario.clone() };
    let slice = slice_for(graph, &same_prefix, model::Goal { intercept: true, ..goal });
    alphabet(graph, scenario, &slice, scenario.capability == Capability::AnyPath)
}

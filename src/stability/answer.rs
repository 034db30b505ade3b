//! Answers the job's question for one destination.

use itertools::Itertools;
use routeproof_model::Undecided;
use routeproof_model::evidence::{Argument, Dossier, Entry, Goal, Question, Statement, Tally};
use routeproof_model::routing::{Doubt, Instance, Shown, Ties};

use super::explain::{self, Explainer};
use super::prover::Prover;
use super::{Finding, Job, StableStates, Verdict};
use crate::Error;
use crate::error::Halt;

/// With more contested nodes than this, no wheel is sought just to explain a verdict.
const WHEEL_NODES: usize = 100;

/// What is known of a destination, and the evidence. With no truth, the finding says why.
#[derive(Clone, Default)]
pub(super) struct Answer {
    pub(super) finding: Finding,
    pub(super) entry: Entry,
}

impl Answer {
    pub(super) fn unknown(doubts: &[Doubt]) -> Self {
        let lines =
            doubts.iter().filter_map(|doubt| doubt.at.as_ref()).map(super::Line::quoting).unique().collect();
        let finding =
            Finding { reason: doubts.first().map(ToString::to_string), lines, ..Finding::default() };
        Self { finding, ..Self::default() }
    }

    /// Fills in the fields that follow from the truth.
    pub(super) fn finish(mut self, job: &Job, position: usize) -> Self {
        let finding = &mut self.finding;
        self.entry.destination.clone_from(&job.network.destinations()[position].names[0]);
        match job.claim.question {
            Question::Check => {
                finding.safety = Some(Verdict::new(finding.truth, true));
                finding.stable_states.get_or_insert(StableStates::Unknown);
            }
            Question::States => {
                (finding.count, finding.complete) =
                    (Some(finding.states.len()), finding.complete.or(Some(false)))
            }
            Question::LargestTree => finding.optimal = Some(finding.truth.is_some()),
            _ => finding.verdict = Some(Verdict::new(finding.truth, false)),
        }
        self
    }
}

/// Answers for an instance that has no doubts.
pub(super) fn answer(job: &Job, instance: &Instance) -> Result<Answer, Error> {
    let mut answer = under_ties(job, instance)?;
    if job.claim.covers_arrival && answer.finding.truth != Some(false) {
        let mut aged = instance.clone();
        aged.scope.ties = Ties::Arrival;
        let Answer { mut finding, entry } = under_ties(job, &aged)?;
        answer.entry.by_arrival = Some(entry.dossier);
        if finding.truth == Some(false) {
            finding.notes.push("this needs a tie that a router breaks by keeping the older route; --ties router-id leaves that out".to_owned());
            finding.stable_states = answer.finding.stable_states.or(finding.stable_states);
            answer.finding = finding;
        } else if finding.truth.is_none() && answer.finding.truth.is_some() {
            let reason = finding
                .reason
                .map(|reason| format!("with ties kept by age, {reason}; --ties router-id leaves those out"));
            answer.finding =
                Finding { reason, stable_states: answer.finding.stable_states, ..Finding::default() };
        }
    }
    Ok(answer)
}

/// The announcements of a scenario with several stable states, or none, if that answers the question.
pub(super) fn announcements_that_fail(job: &Job, instance: &Instance) -> Result<Option<Vec<String>>, Error> {
    let statements = match job.claim.question {
        Question::Solvable | Question::TrapFree => &[Statement::Always(Goal::STABLE)][..],
        Question::Deterministic => &[Statement::Never(Goal::SEVERAL)],
        _ => &[Statement::Never(Goal::SEVERAL), Statement::Always(Goal::STABLE)],
    };
    let setup = job.setup.without_proofs();
    let search = || -> Result<_, Halt> {
        let mut prover = Prover::new(instance, &setup)?;
        for &statement in statements {
            if prover.attempt(statement)? == Some(false) {
                let mut finding = Finding::default();
                if let Some(Argument::Counterexample(case)) =
                    prover.dossier.ruling(statement).map(|ruling| &ruling.argument)
                {
                    explain::scenario(instance, &case.scenario, &mut finding);
                }
                return Ok(Some(finding.scenario.unwrap_or_default().announcement_lines));
            }
        }
        Ok(None)
    };
    search().or_else(|halt| if let Halt::Error(error) = halt { Err(error) } else { Ok(None) })
}

fn under_ties(job: &Job, instance: &Instance) -> Result<Answer, Error> {
    let mut answer = Answer::default();
    match investigate(job, instance, &mut answer.finding, &mut answer.entry) {
        Ok(truth) => answer.finding.truth = Some(truth),
        Err(Halt::Undecided(reason)) => answer.finding.reason = Some(reason.to_string()),
        Err(Halt::Error(error)) => return Err(error),
    }
    Ok(answer)
}

fn investigate(
    job: &Job,
    instance: &Instance,
    finding: &mut Finding,
    entry: &mut Entry,
) -> Result<bool, Halt> {
    let mut setup = job.setup.clone();
    let counts_nodes =
        matches!(job.claim.question, Question::Spanning | Question::LargestTree | Question::Anycast(_));
    if counts_nodes && instance.topology().nodes().any(|node| instance.policy().shown(node) != Shown::Always)
    {
        let reason = "this question is not answered where routes pass routing tables, VPNs or conditions, or take several paths";
        return Err(Undecided::Limit(reason.to_owned()).into());
    }
    // Open announcements bring arithmetic on lengths.
    if instance.open_sources().next().is_none() {
        setup.control = setup.control.expecting_random();
    }
    let mut prover = Prover::new(instance, &setup)?;
    let truth = match job.claim.question {
        Question::States | Question::LargestTree => {
            count(job, &mut prover, finding).map(|tally| entry.tally = Some(tally)).map(|()| true)
        }
        Question::Check => check(&mut prover, finding),
        _ => prove(job, &mut prover, finding),
    };
    if job.setup.control.certify {
        entry.dossier = prover.into_dossier();
    }
    truth
}

fn check(prover: &mut Prover, finding: &mut Finding) -> Result<bool, Halt> {
    let safety = prover.decide(Statement::Safe);
    // One scenario with no state, or several, says enough: counting in all of them can take far longer.
    if !matches!(safety, Ok(false)) || stable_states(&prover.dossier).is_none() {
        for statement in [Statement::Always(Goal::STABLE), Statement::Never(Goal::SEVERAL)] {
            if_time_allows(prover, statement)?;
        }
    }
    finding.stable_states = stable_states(&prover.dossier);
    let safety = safety?;
    explain::ruling(prover.grounds(), &prover.dossier, Statement::Safe, false, finding)?;
    // A verdict that comes with no states and no run still has a wheel behind it.
    if !safety
        && finding.causes.is_empty()
        && prover.grounds().forced.contested().nth(WHEEL_NODES).is_none()
        && prover.grounds().instance().is_fixed()
        && if_time_allows(prover, Statement::WheelFree)? == Some(false)
    {
        explain::ruling(prover.grounds(), &prover.dossier, Statement::WheelFree, false, finding)?;
    }
    if safety && let Some(table) = prover.resting_table() {
        finding.notes.extend(Explainer::new(&prover.grounds().forced.settling.routes).notes(&table));
    }
    Ok(safety)
}

/// Decides a statement that the verdict does not need.
fn if_time_allows(prover: &mut Prover, statement: Statement) -> Result<Option<bool>, Halt> {
    prover.attempt(statement).or_else(|halt| if let Halt::Error(_) = halt { Err(halt) } else { Ok(None) })
}

/// How many stable states the rulings show, in the scenario of the finding if there is one.
fn stable_states(dossier: &Dossier) -> Option<StableStates> {
    let in_scenario = dossier.ruling(Statement::Safe).and_then(|ruling| match &ruling.argument {
        Argument::Counterexample(case) => stable_states(&case.dossier),
        _ => None,
    });
    let overall = match (
        dossier.truth(Statement::Always(Goal::STABLE)),
        dossier.truth(Statement::Never(Goal::SEVERAL)),
    ) {
        (Some(false), _) => Some(StableStates::None),
        (_, Some(false)) => Some(StableStates::Many),
        (Some(true), Some(true)) => Some(StableStates::One),
        _ => None,
    };
    in_scenario.filter(|&count| count != StableStates::One).or(overall)
}

fn prove(job: &Job, prover: &mut Prover, finding: &mut Finding) -> Result<bool, Halt> {
    let statements =
        job.claim.question.statements(prover.grounds().instance().topology(), None).unwrap_or_default();
    let (mut failing, mut stuck) = (Vec::new(), None);
    for &statement in &statements {
        // Another statement may fail with fewer links down.
        if failing.iter().any(|&statement| prover.failures_needed(statement) == 0) {
            break;
        }
        match prover.decide(statement) {
            Ok(holds) => failing.extend((!holds).then_some(statement)),
            Err(Halt::Undecided(reason)) => stuck = Some(reason),
            Err(error) => return Err(error),
        }
    }
    let decisive = failing.iter().copied().min_by_key(|&statement| prover.failures_needed(statement));
    if let (None, Some(reason)) = (decisive, stuck) {
        return Err(reason.into());
    }
    for statement in decisive.map_or(statements, |statement| vec![statement]) {
        explain::ruling(prover.grounds(), &prover.dossier, statement, true, finding)?;
    }
    Ok(decisive.is_none())
}

fn count(job: &Job, prover: &mut Prover, finding: &mut Finding) -> Result<Tally, Halt> {
    if !prover.grounds().instance().is_fixed() {
        let usage =
            "this command needs one scenario: no --failures, and fixed announcements or --external silent";
        return Err(Error::Usage(usage.to_owned()).into());
    }
    let mut states = Vec::new();
    let tally = match job.claim.question {
        Question::States => prover.list_states(job.limit, &mut states),
        _ => prover.largest_tree(&mut states),
    };
    let explainer = Explainer::new(&prover.grounds().forced.settling.routes);
    let listed = |state| super::State {
        accepted: job.lists_accepted.then(|| explainer.accepted(state)),
        ..explainer.whole_state(state)
    };
    finding.states = states.iter().map(listed).collect();
    finding.states.sort_by(|a, b| a.paths.cmp(&b.paths));
    match job.claim.question {
        Question::States => finding.complete = tally.as_ref().ok().map(|tally| tally.exact),
        _ => finding.routed = finding.states.first().map(|state| state.paths.len()),
    }
    tally
}

//! Answers the job's question for one destination.

use routeproof_model::Undecided;
use routeproof_model::evidence::{Dossier, Entry, Goal, Question, Statement, Tally};

use super::explain::{self, Explainer};
use super::prover::Prover;
use super::{Finding, Job, StableStates, Verdict};
use crate::Error;
use crate::error::Halt;

/// With more contested nodes than this, no wheel is sought just to explain a verdict.
const WHEEL_NODES: usize = 100;

pub(super) fn answer(job: &Job, position: usize) -> Result<(Finding, Entry), Error> {
    let destination = &job.network.destinations()[position];
    let mut entry =
        Entry { destination: destination.names[0].clone(), tally: None, dossier: Dossier::default() };
    let mut finding = Finding::default();
    let outcome = match destination.doubts.first() {
        Some(doubt) => Err(Undecided::Limit(doubt.to_string()).into()),
        None => investigate(job, position, &mut finding, &mut entry),
    };
    match outcome {
        Ok(truth) => finding.truth = Some(truth),
        Err(Halt::Undecided(reason)) => finding.reason = Some(reason.to_string()),
        Err(Halt::Error(error)) => return Err(error),
    }
    finding.lines =
        destination.doubts.iter().filter_map(|doubt| doubt.at.as_ref()).map(super::Line::quoting).collect();
    match job.claim.question {
        Question::Check => {
            finding.safety = Some(Verdict::new(finding.truth, true));
            finding.stable_states.get_or_insert(StableStates::Unknown);
        }
        Question::States => {
            (finding.count, finding.complete) = (Some(finding.states.len()), finding.complete.or(Some(false)))
        }
        Question::LargestTree => finding.optimal = Some(finding.truth.is_some()),
        _ => finding.verdict = Some(Verdict::new(finding.truth, false)),
    }
    Ok((finding, entry))
}

fn investigate(job: &Job, position: usize, finding: &mut Finding, entry: &mut Entry) -> Result<bool, Halt> {
    let (instance, mut setup) = (job.instance(position), job.setup.clone());
    // Open announcements bring arithmetic on lengths.
    if instance.open_sources().next().is_none() {
        setup.control = setup.control.expecting_random();
    }
    let mut prover = Prover::new(&instance, &setup)?;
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
        routeproof_model::evidence::Argument::Counterexample(case) => stable_states(&case.dossier),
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
    let statements = job.claim.question.statements(job.network.topology(), None).unwrap_or_default();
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
    finding.states = states.iter().map(|state| explainer.whole_state(state)).collect();
    finding.states.sort_by(|a, b| a.paths.cmp(&b.paths));
    match job.claim.question {
        Question::States => finding.complete = tally.as_ref().ok().map(|tally| tally.exact),
        _ => finding.routed = finding.states.first().map(|state| state.paths.len()),
    }
    tally
}

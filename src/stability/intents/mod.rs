//! Decides rules about leaks and loops, and the sameness of two networks, over all stable states and announcements.
//!
//! The polynomial arguments of `routeproof_routers::intents` clear most prefixes. For the rest, a trial lists the
//! stable states of one scenario. `verify` goes the same way, with the certificate's trials in place of a solver.

mod diff;
mod leaks;
mod loops;
mod rules;
mod trials;

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use routeproof_checker::{Context, Rejection};
use routeproof_model::certificate::Body;
use routeproof_model::evidence::intents::{Evidence, Intent, Ruling, Trial};
use routeproof_model::evidence::{Claim, Question};
use routeproof_model::routing::Network;
use routeproof_model::settle::SettleOrder;
use routeproof_routers::Routers;
use routeproof_routers::intents::Leak;

pub use self::diff::diff;
pub use self::rules::RouteFilter;
use self::trials::{Inquiry, Source};
use super::prover::Setup;
use super::{Fault, FaultKind, Job, Options, Report, RuleVerdict, Verdict, naming, wording};
use crate::error::Halt;
use crate::{Certificate, Control, Error};

/// How long `check` lets a solver look for a state with a forwarding loop.
const GLANCE_CONFLICTS: u32 = 1_000;

/// What is known of one intent.
#[derive(Default)]
struct Outcome {
    /// Those that show it to fail, and those that leave it undecided.
    faults: Vec<Fault>,
    /// If it fails, one trial that shows that. Otherwise those that the proof needs.
    trials: Vec<Trial>,
    /// By prefix, the order in which routes are forced whatever is announced.
    settled: BTreeMap<String, SettleOrder>,
}

impl Outcome {
    fn truth(&self) -> Option<bool> {
        match self.faults.iter().any(|fault| fault.kind != FaultKind::Undecided) {
            true => Some(false),
            false => self.faults.is_empty().then_some(true),
        }
    }

    /// Runs a decision, unless something that is not modelled may touch every prefix.
    fn of(inquiry: &Inquiry, decide: impl FnOnce() -> Result<Self, Halt>) -> Result<Self, Error> {
        let routers = inquiry.networks[0];
        let doubts = inquiry.networks.iter().flat_map(|routers| routers.doubts()).map(|doubt| {
            let mut fault = naming::undecided(&doubt.reason);
            fault.lines.extend(doubt.at.iter().map(|line| super::Label::new(line, "")));
            let identity = fault.lines.iter().map(|it| it.line.identity(routers)).collect_vec();
            fault.finish(identity, routers)
        });
        let faults = doubts.collect_vec();
        match if faults.is_empty() { decide() } else { Ok(Self { faults, ..Self::default() }) } {
            Ok(outcome) => Ok(outcome),
            Err(Halt::Undecided(reason)) => {
                Ok(Self { faults: vec![undecided(&reason.to_string(), routers)], ..Self::default() })
            }
            Err(Halt::Error(error)) => Err(error),
        }
    }

    fn ruling(&self, intent: &Intent) -> Option<Ruling> {
        Some(Ruling {
            intent: intent.clone(),
            holds: self.truth()?,
            trials: self.trials.clone(),
            settled: self.settled.clone(),
        })
    }
}

fn undecided(reason: &str, routers: &Routers) -> Fault {
    naming::undecided(reason).finish([reason.to_owned()], routers)
}

fn decide(inquiry: &Inquiry, intent: &Intent) -> Result<Outcome, Error> {
    match intent {
        Intent::LoopFree => Outcome::of(inquiry, || loops::decide(inquiry, loops::Effort::Proof)),
        Intent::Never(filter) => {
            let leak = Leak::new(inquiry.networks[0], filter).map_err(Error::Usage)?;
            Outcome::of(inquiry, || leaks::decide(inquiry, &leak, &rules::words(intent)))
        }
        Intent::SameAs(_) => Outcome::of(inquiry, || diff::decide(inquiry)),
    }
}

/// The claim of a job, as trials list states under it.
fn listing(claim: &Claim) -> Claim {
    Claim { question: Question::States, covers_arrival: false, ..claim.clone() }
}

/// Reads a folder for a question that has no destinations of its own.
fn read(input: &Path, options: &Options, control: &Control) -> Result<Job, Error> {
    if !input.is_dir() {
        return Err(Error::in_file(input, "is not a folder of router configs, which this question needs"));
    }
    let claim = listing(&options.claim(Question::Check)?);
    // One input of two may lack the prefix, and none has a destination for a static route.
    let job = Job::of_configs(input, Claim { destination: None, ..claim.clone() }, options, control)?;
    Ok(Job { claim, ..job })
}

/// The report on one intent.
fn conclude(job: &Job, intent: &Intent, outcome: Outcome) -> Report {
    let evidence = outcome.ruling(intent).filter(|_| job.setup.control.certify);
    let evidence =
        evidence.map(|ruling| Evidence { claim: job.claim.clone(), safety: None, rulings: vec![ruling] });
    Report {
        question: rules::words(intent),
        verdict: Some(Verdict::new(outcome.truth(), false)),
        findings: outcome.faults,
        certificate: evidence
            .map(|evidence| Certificate::new(job.network.digest(), Body::Intents(Box::new(evidence)))),
        ..job.report(Vec::new())
    }
}

pub(super) fn prove(
    intent: Intent,
    input: &Path,
    options: &Options,
    control: &Control,
) -> Result<Report, Error> {
    let job = read(input, options, control)?;
    let outcome =
        decide(&Inquiry::new(vec![job.configs()?], &job.claim, Source::Solver(&job.setup))?, &intent)?;
    Ok(conclude(&job, &intent, outcome))
}

/// The rules that `check` is given. They are read first, so that a mistake in them does not wait for the verdict.
pub(super) fn rules_of_check(job: &Job, options: &Options) -> Result<Vec<Intent>, Error> {
    if options.intents.is_none() && !options.strict {
        return Ok(Vec::new());
    }
    let routers = job
        .configs()
        .map_err(|_| Error::Usage("--intents and --strict need a folder of router configs".to_owned()))?;
    let mut rules = options.intents.as_ref().map_or(Ok(Vec::new()), |file| rules::read(file, routers))?;
    rules.extend((options.strict && !rules.contains(&Intent::LoopFree)).then_some(Intent::LoopFree));
    Ok(rules)
}

/// Adds the rules to the report of `check`, and the forwarding loops that a short search finds.
pub(super) fn after_check(job: &Job, rules: &[Intent], mut report: Report) -> Result<Report, Error> {
    let (Ok(routers), claim) = (job.configs(), listing(&job.claim)) else { return Ok(report) };
    if !rules.contains(&Intent::LoopFree) && job.setup.control.budget.check().is_ok() {
        let (claim, setup) = (Claim { failures: 0, ..claim.clone() }, job.setup.without_proofs());
        let setup = Setup { control: setup.control.giving_up_after(GLANCE_CONFLICTS), ..setup };
        let inquiry =
            Inquiry { max_states: 2, ..Inquiry::new(vec![routers], &claim, Source::Solver(&setup))? };
        let found = Outcome::of(&inquiry, || loops::decide(&inquiry, loops::Effort::Glance))?;
        report.findings.extend(found.faults.into_iter().filter(|fault| fault.kind != FaultKind::Undecided));
    }
    let (inquiry, mut rulings) =
        (Inquiry::new(vec![routers], &claim, Source::Solver(&job.setup))?, Vec::new());
    for intent in rules {
        let outcome = decide(&inquiry, intent)?;
        report
            .rules
            .push(RuleVerdict { rule: rules::words(intent), verdict: Verdict::new(outcome.truth(), false) });
        rulings.extend(outcome.ruling(intent));
        report.findings.extend(outcome.faults);
    }
    report.findings = report.findings.into_iter().unique_by(|fault| fault.fingerprint.clone()).collect();
    report.findings.sort_by_key(|fault| fault.kind == FaultKind::Undecided);
    if job.setup.control.certify && !rulings.is_empty() {
        let safety = report.certificate.as_ref().and_then(|certificate| match certificate.body() {
            Body::Stability(evidence) => Some((**evidence).clone()),
            _ => None,
        });
        let body = Body::Intents(Box::new(Evidence { claim, safety, rulings }));
        report.certificate = Some(Certificate::new(job.network.digest(), body));
    }
    Ok(report)
}

/// Reads the inputs as the evidence assumes them, and gives its claims in words if all are proved.
pub(crate) fn verify(
    evidence: &Evidence,
    digest: &str,
    inputs: &[&Path],
    context: Context,
) -> Result<Result<String, Rejection>, Error> {
    let invalid = |reason: &str| Ok(Err(Rejection::Invalid(reason.to_owned())));
    let is_pair = |ruling: &Ruling| matches!(ruling.intent, Intent::SameAs(_));
    if evidence.rulings.is_empty() || evidence.claim != listing(&evidence.claim) {
        return invalid("the certificate claims nothing about the states");
    } else if let Some(ruling) = evidence.rulings.iter().find(|ruling| is_pair(ruling) != (inputs.len() == 2))
    {
        return invalid(if is_pair(ruling) {
            "the certificate is about two inputs; name both"
        } else {
            "the certificate is about one input"
        });
    } else if !inputs.iter().all(|input| input.is_dir()) {
        return invalid("the certificate is about a folder of router configs");
    }
    let outcome = inputs.iter().map(|input| crate::read::configs::read(input, &evidence.claim)).try_collect();
    // The options came from the certificate, so it is the certificate that does not fit.
    match outcome.and_then(|read: Vec<_>| {
        check(evidence, digest, read.iter().map(|one| &one.0).collect(), inputs, context)
    }) {
        Err(Error::Usage(fault)) => invalid(&fault),
        outcome => outcome,
    }
}

fn check(
    evidence: &Evidence,
    digest: &str,
    networks: Vec<&Routers>,
    inputs: &[&Path],
    context: Context,
) -> Result<Result<String, Rejection>, Error> {
    let (routers, mut words) = (networks[0], Vec::new());
    let others = evidence
        .rulings
        .iter()
        .filter_map(|ruling| if let Intent::SameAs(other) = &ruling.intent { Some(&**other) } else { None });
    let digests = [(digest, routers)].into_iter().chain(others.map(|other| (other, networks[1])));
    let mut checked = digests
        .into_iter()
        .try_for_each(|(digest, routers)| crate::certificate::same_input(digest, &routers.digest()));
    if let Some(safety) = evidence.safety.as_ref().filter(|_| checked.is_ok()) {
        if listing(&safety.claim) != evidence.claim {
            return Err(Error::Usage("the certificate's parts assume different things".to_owned()));
        }
        checked = routeproof_checker::stability::check(routers, safety, context);
        words.push(format!(
            "`{}` {}",
            wording::question(&safety.claim.question).replace("check", "safe"),
            if safety.holds { "holds" } else { "fails" }
        ));
    }
    if let Err(rejection) = checked {
        return Ok(Err(rejection));
    }
    for ruling in &evidence.rulings {
        let inquiry = Inquiry {
            folders: inputs.to_vec(),
            ..Inquiry::new(networks.clone(), &evidence.claim, Source::Certificate(ruling, context))?
        };
        let (outcome, rule) = (decide(&inquiry, &ruling.intent)?, rules::words(&ruling.intent));
        if let Err(reason) = context.budget.check() {
            return Ok(Err(reason.into()));
        } else if outcome.truth() != Some(ruling.holds) {
            let step = outcome.faults.first().map_or("its trial shows no fault", |fault| &fault.title);
            return Ok(Err(Rejection::Invalid(format!(
                "`{rule}` is not shown to {}: {step}",
                if ruling.holds { "hold" } else { "fail" }
            ))));
        }
        words.push(match ruling.intent {
            Intent::SameAs(_) => {
                format!("the two networks are {}", if ruling.holds { "the same" } else { "different" })
            }
            _ => format!("`{rule}` {}", if ruling.holds { "holds" } else { "fails" }),
        });
    }
    let scope = evidence.claim.destination.iter().map(|prefix| format!("for {prefix} only"));
    let assumed = scope.chain(wording::assumptions(&evidence.claim, routers)).join("; ");
    Ok(Ok(words.join("\n")
        + &if assumed.is_empty() { assumed } else { format!(" ({assumed})") }
        + &wording::announcements(&evidence.claim)))
}

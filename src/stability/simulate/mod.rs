//! Single runs, step by step.

mod coordinate;
mod delays;
mod evaluation;
mod exhaustive;
mod next_hops;
mod packets;
mod rounds;
mod script;
mod stabilise;
mod timings;
mod together;

use std::collections::hash_map::Entry;
use std::fmt;
use std::path::{Path, PathBuf};

pub use evaluation::evaluation_graph;
pub use exhaustive::Explored;
use itertools::Itertools;
pub use packets::{Delivery, PacketPlan, Planner, Round, packets};
use routeproof_model::evidence::Question;
use routeproof_model::routing::{Instance, Routes};
use routeproof_model::runs::{Lasso, Run, Unit};
use serde::Serialize;
pub use timings::safe_with_delays;
pub use together::solvable_together;

use super::explain::Explainer;
use super::wording::counted;
use super::{Job, Options, State, Step};
use crate::{Control, Error};

/// Who is activated when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// One session or node after another, over and over.
    RoundRobin,
    /// All at once, over and over.
    Synchronous,
    /// Each step activates a random subset of those with news. The number is the seed.
    Random(u64),
    /// The steps in this file.
    Given(PathBuf),
    /// The lasso in this certificate, with the options and the scenario that it names.
    Lasso(PathBuf),
    /// Each message takes a random time within its link's bounds, which this file gives. The number is
    /// the seed.
    Delays(PathBuf, u64),
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// It reached a stable state.
    Converged,
    /// It returned to an earlier state, and would repeat for ever.
    Oscillates,
    /// It ran out of steps or time.
    Stopped,
}

/// One run. Steps that deliver nothing new are left out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The destination simulated.
    pub destination: String,
    /// How the run ended.
    pub outcome: Outcome,
    /// Its steps.
    pub steps: Vec<Step>,
    /// With delays, the time of each step.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<u64>,
    /// If it oscillates, how many steps come before those that repeat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle_start: Option<usize>,
    /// The routes at the end.
    pub state: State,
    /// What the reader found odd.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The steps taken so far.
#[derive(Default)]
struct Trace {
    steps: Vec<Step>,
    times: Vec<u64>,
    cycle_start: Option<usize>,
    has_messages_under_way: bool,
}

/// Runs one destination from empty tables, for at most `max_steps` steps.
///
/// # Errors
/// If a file cannot be read, or the options do not single out one destination and one scenario.
pub fn simulate(
    input: impl AsRef<Path>,
    schedule: &Schedule,
    max_steps: usize,
    options: &Options,
    control: &Control,
) -> Result<Simulation, Error> {
    let (job, stored) = match schedule {
        Schedule::Lasso(path) => script::from_certificate(path, input.as_ref(), options, control)
            .map(|(job, it)| (job, Some(it)))?,
        _ => (Job::read(input.as_ref(), Question::States, options, control)?, None),
    };
    let (instance, stored) = match stored {
        Some(dossier) => script::find_lasso(job.only_instance()?, &dossier)
            .map(|(instance, lasso)| (instance, Some(lasso)))?,
        None => (fixed(&job)?, None),
    };
    let routes = Routes::new(&instance);
    let mut run = Run::new(&routes, job.claim.activation);
    let units = run.activation.units(run.topology());
    let limits = Limits { max_steps, control };
    let trace = match schedule {
        Schedule::RoundRobin => repeat(
            &mut run,
            &Lasso { stem: Vec::new(), cycle: units.map(|unit| vec![unit]).collect() },
            limits,
        ),
        Schedule::Synchronous => {
            repeat(&mut run, &Lasso { stem: Vec::new(), cycle: vec![units.collect()] }, limits)
        }
        Schedule::Random(seed) => at_random(&mut run, *seed, limits),
        Schedule::Given(path) => script::read(path, &run).map(|lasso| repeat(&mut run, &lasso, limits))?,
        Schedule::Lasso(path) => {
            let lasso = stored.unwrap_or_default();
            lasso
                .check(run.clone())
                .map_err(|fault| Error::in_file(path, format!("its lasso is wrong: {fault}")))?;
            repeat(&mut run, &lasso, limits)
        }
        Schedule::Delays(path, seed) => {
            delays::read(path, run.topology()).map(|delays| delays::run(&mut run, &delays, *seed, limits))?
        }
    };
    Ok(trace.ending_in(&run, &job))
}

/// The job's one destination, which must have one scenario.
pub(super) fn fixed(job: &Job) -> Result<Instance<'_>, Error> {
    let usage =
        "this command needs one scenario: no --failures, and fixed announcements or --external silent";
    Some(job.only_instance()?).filter(Instance::is_fixed).ok_or_else(|| Error::Usage(usage.to_owned()))
}

#[derive(Clone, Copy)]
struct Limits<'a> {
    max_steps: usize,
    control: &'a Control,
}

impl Limits<'_> {
    fn allow(&self, trace: &Trace) -> bool {
        trace.steps.len() < self.max_steps && self.control.budget.check().is_ok()
    }
}

impl Trace {
    fn ending_in(self, run: &Run, job: &Job) -> Simulation {
        let outcome = match self.cycle_start {
            Some(_) => Outcome::Oscillates,
            None if run.is_at_rest() && !self.has_messages_under_way => Outcome::Converged,
            None => Outcome::Stopped,
        };
        Simulation {
            destination: job.network.destinations()[run.routes.instance.destination].names[0].clone(),
            outcome,
            steps: self.steps,
            times: self.times,
            cycle_start: self.cycle_start,
            state: Explainer::new(run.routes).state(&run.table, run.table.iter().flatten().copied()),
            warnings: job.warnings.clone(),
        }
    }

    fn take(&mut self, run: &mut Run, units: &[Unit]) {
        let (step, _) = Explainer::new(run.routes).step(run, units);
        self.steps.extend((!step.sessions.is_empty()).then_some(step));
    }
}

/// Takes the stem's steps, then the cycle's until a state recurs.
fn repeat(run: &mut Run, lasso: &Lasso, limits: Limits) -> Trace {
    let mut trace = Trace::default();
    let mut seen = rustc_hash::FxHashMap::default();
    for (lap, steps) in std::iter::once(&lasso.stem).chain(std::iter::repeat(&lasso.cycle)).enumerate() {
        if lap > 0 {
            match seen.entry((run.heard.clone(), run.table.clone())) {
                Entry::Vacant(entry) => _ = entry.insert(trace.steps.len()),
                Entry::Occupied(first) => {
                    trace.cycle_start = Some(*first.get()).filter(|&start| start < trace.steps.len());
                    break;
                }
            }
        }
        for units in steps {
            if !limits.allow(&trace) {
                return trace;
            }
            trace.take(run, units);
        }
    }
    trace
}

fn at_random(run: &mut Run, seed: u64, limits: Limits) -> Trace {
    let (mut trace, mut random) = (Trace::default(), fastrand::Rng::with_seed(seed));
    while limits.allow(&trace) && !run.is_at_rest() {
        let units = run
            .activation
            .units(run.topology())
            .filter(|&unit| run.is_pending(unit) && random.bool())
            .collect_vec();
        trace.take(run, &units);
    }
    trace
}

impl fmt::Display for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: from empty tables (a>b: b hears a)", self.destination)?;
        for (position, step) in self.steps.iter().enumerate() {
            if self.cycle_start == Some(position) {
                writeln!(f, "then for ever")?;
            }
            match self.times.get(position) {
                Some(time) => writeln!(f, "  at {time:<5} {step}")?,
                None => writeln!(f, "  {:>4}  {step}", position + 1)?,
            }
        }
        let steps = counted(self.steps.len() - self.cycle_start.unwrap_or(0), "step");
        match self.outcome {
            Outcome::Converged => writeln!(f, "converged after {steps}"),
            Outcome::Oscillates => writeln!(f, "oscillates, with a cycle of {steps}"),
            Outcome::Stopped => writeln!(f, "stopped after {steps}, not at rest"),
        }
    }
}

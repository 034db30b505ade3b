//! Runs solvers on the reductions, checks every answer, and scores them.

mod cactus;
mod journal;
mod results;
mod suite;

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use clap::ValueEnum;
use journal::Journal;
pub use results::{Outcome, Ratio, Results, Run, Score};
pub use suite::Task;
use suite::{SOURCE, Suite};

use crate::reductions::{Cnf, Family, Reduction};
use crate::solve::process;
use crate::split::Shard;
use crate::{Control, Error, Solver};

/// How long after its own timeout a run is killed.
const GRACE: Duration = Duration::from_secs(5);

/// Runs a suite one task at a time, each in a process of its own, and writes the results to a folder. Runs that
/// the folder has already are not repeated. `program` is the `routeproof` command.
///
/// # Errors
/// If the suite cannot be read, or the folder cannot be written or holds results under other limits.
pub fn bench(
    suite: impl AsRef<Path>,
    out: impl AsRef<Path>,
    shard: Option<Shard>,
    program: impl AsRef<Path>,
    control: &Control,
) -> Result<Results, Error> {
    let (suite, out) = (Suite::read(suite.as_ref())?, out.as_ref());
    std::fs::create_dir_all(out)
        .map_err(|fault| Error::in_file(out, format!("cannot be made: {}", fault.kind())))?;
    let mut journal = Journal::open(&out.join("journal.jsonl"), suite.timeout, suite.memory_mebibytes)?;
    let tasks = shard.map_or(suite.tasks.clone(), |shard| shard.pick(suite.tasks.clone()));
    let mut runner = Runner { suite: &suite, program: program.as_ref(), control, formula: None };
    let mut finished: rustc_hash::FxHashMap<Task, Run> =
        journal.runs.iter().map(|run| (run.task.clone(), run.clone())).collect();
    for (done, task) in (0..).zip(&tasks) {
        control.advance(done, tasks.len() as u64);
        if !finished.contains_key(task) {
            let Some(run) = runner.run(task)? else { break };
            journal.add(run.clone())?;
            finished.insert(task.clone(), run);
        }
    }
    let runs: Vec<Run> = tasks.iter().filter_map(|task| finished.remove(task)).collect();
    let mut results = Results::new(suite.timeout, runs.len() == tasks.len(), runs);
    results.shard = shard.map(|shard| shard.stamp("bench", &suite));
    results.save(out).map(|()| results)
}

struct Runner<'a> {
    suite: &'a Suite,
    program: &'a Path,
    control: &'a Control,
    /// The last task's formula, and its checked answer.
    formula: Option<(Task, Cnf, Option<bool>)>,
}

impl Runner<'_> {
    fn formula(&mut self, task: &Task) -> Result<(&Cnf, Option<bool>), Error> {
        let known = self.formula.take().filter(|(last, ..)| {
            (&last.family, last.size, last.seed) == (&task.family, task.size, task.seed)
        });
        let (_, formula, answer) = self.formula.insert(match known {
            Some(known) => known,
            None => {
                let family = Family::from_str(&task.family, false).map_err(Error::Usage)?;
                let formula = Cnf::generate(family, task.size, task.seed)?;
                let referee = self
                    .control
                    .clone()
                    .solver(Solver::default())
                    .certify(true)
                    .timeout(Duration::from_secs_f64(10.0 * self.suite.timeout.max(1.0)));
                let answer = if family == Family::Random {
                    formula.solve(&referee)?.satisfiable
                } else {
                    Some(family == Family::Planted)
                };
                (task.clone(), formula, answer)
            }
        });
        Ok((formula, *answer))
    }

    /// `None` if the run was interrupted.
    fn run(&mut self, task: &Task) -> Result<Option<Run>, Error> {
        let scratch =
            tempfile::tempdir().map_err(|fault| Error::Internal(format!("no scratch folder: {fault}")))?;
        let (instance, output) = (scratch.path().join("instance"), scratch.path().join("output"));
        let (formula, expected) = self.formula(task)?;
        let (command, status_if_satisfiable) = match task.reduction.as_str() {
            SOURCE => formula.save(&instance).map(|()| (vec!["sat".to_owned()], 0))?,
            name => {
                let written = Reduction::from_str(name, false)
                    .map_err(Error::Usage)?
                    .generate(formula, None, &instance)?;
                (written.command, written.status_if_satisfiable)
            }
        };
        let options = [
            "--json",
            "--threads",
            "1",
            "--trust-solver",
            "--timeout",
            &self.suite.timeout.to_string(),
            "--solver",
            &task.solver,
        ]
        .map(OsString::from);
        let arguments: Vec<OsString> =
            command.into_iter().map(OsString::from).chain([instance.into()]).chain(options).collect();
        let budget = self.control.budget.at_most(Duration::from_secs_f64(self.suite.timeout) + GRACE);
        let usage = process::run(
            self.program,
            &arguments,
            &output,
            Some(u64::from(self.suite.memory_mebibytes) << 20),
            &budget,
        );
        let usage = usage
            .map_err(|fault| Error::in_file(self.program, format!("cannot be run: {}", fault.kind())))?;
        let printed = std::fs::read_to_string(output).unwrap_or_default();
        let outcome = match usage.status.map(|status| status.code()) {
            Some(Some(status @ (0 | 1))) => match expected {
                Some(satisfiable) if satisfiable == (status == i32::from(status_if_satisfiable)) => {
                    Outcome::Solved
                }
                Some(_) => Outcome::Wrong,
                None => Outcome::Unchecked,
            },
            Some(Some(3)) if printed.contains(crate::solve::BAD_MODEL) => Outcome::Wrong,
            Some(Some(3)) if printed.contains(&routeproof_model::Undecided::Timeout.to_string()) => {
                Outcome::Timeout
            }
            None => Outcome::Timeout,
            _ => Outcome::Failed,
        };
        let cpu_seconds = (outcome == Outcome::Solved).then_some(usage.cpu.as_micros() as f64 / 1e6);
        let run = Run {
            task: task.clone(),
            satisfiable: expected,
            outcome,
            cpu_seconds,
            peak_mebibytes: usage.peak_bytes >> 20,
        };
        Ok(self.control.budget.check().is_ok().then_some(run))
    }
}

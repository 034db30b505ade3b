//! One call of one solver on one formula, timed and judged.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use super::problem::Problem;
use super::results::{Outcome, Run};
use super::suite::{Suite, Task};
use crate::exchange::{Format, Reader, Reply};
use crate::solve::BAD_MODEL;
use crate::solve::process::{self, Limits, Usage};
use crate::{Control, Error, Solver, write_atomically};

/// The timeout is in CPU time, so that a busy machine changes little. A solver that only waits is stopped after this
/// many times as long by the clock.
const PATIENCE: f64 = 5.0;

pub(super) struct Runner<'a> {
    pub(super) suite: &'a Suite,
    /// The `routeproof` command, which runs the linked solvers.
    pub(super) program: &'a Path,
    pub(super) control: &'a Control,
}

pub(super) fn format_for(solver: &Solver) -> Format {
    if solver.reads_smt() { Format::Smt2 } else { Format::Dimacs }
}

impl Runner<'_> {
    pub(super) fn run(&self, task: &Task, solver: &Solver, problem: &Problem) -> Result<Run, Error> {
        let (usage, reply) = self.call(solver, problem)?;
        let cpu_seconds = usage.cpu.as_micros() as f64 / 1e6;
        let (outcome, reason) = match (reply, problem.satisfiable) {
            (Some(Reply::Model(false)), _) => (Outcome::Wrong, BAD_MODEL.to_owned()),
            (Some(Reply::Model(_)), Some(false)) => {
                (Outcome::Wrong, "it found a model where there is none".to_owned())
            }
            (Some(Reply::Unsatisfiable), Some(true)) => {
                (Outcome::Wrong, "it called a satisfiable formula unsatisfiable".to_owned())
            }
            _ if cpu_seconds > self.suite.timeout => (Outcome::Timeout, "it used up its CPU time".to_owned()),
            _ if usage.status.is_none() => {
                (Outcome::Timeout, format!("it took {PATIENCE} times its time by the clock"))
            }
            (None, _) => (Outcome::Failed, usage.failure()),
            (Some(Reply::Unsatisfiable), None) => {
                (Outcome::Unchecked, "the formula's answer is not known".to_owned())
            }
            _ => (Outcome::Solved, String::new()),
        };
        let is_solved = outcome == Outcome::Solved;
        Ok(Run {
            task: task.clone(),
            // A checked model settles an answer that was not known.
            satisfiable: problem.satisfiable.or(is_solved.then_some(true)),
            outcome,
            cpu_seconds: is_solved.then_some(cpu_seconds),
            peak_mebibytes: usage.peak_bytes >> 20,
            reason: (!is_solved).then_some(reason),
            solver_only: true,
        })
    }

    fn call(&self, solver: &Solver, problem: &Problem) -> Result<(Usage, Option<Reply<bool>>), Error> {
        let scratch = process::scratch()?;
        let write = |out: &mut dyn Write| problem.formula.write(format_for(solver), Reader::Solver, out);
        let (memory_bytes, cpu_seconds) =
            (u64::from(self.suite.memory_mebibytes) << 20, self.suite.timeout as u64 + 1);
        let limits = Limits {
            memory_bytes: Some(memory_bytes),
            cpu_seconds: Some(cpu_seconds),
            wall: Some(Duration::from_secs_f64(PATIENCE * self.suite.timeout)),
            budget: &self.control.budget,
        };
        if let Solver::External(solver) = solver {
            let (usage, reply) = solver.run(scratch.path(), write, limits)?;
            let reply = usage.code().and_then(|_| problem.judge(&reply, self.control).ok());
            return Ok((usage, reply));
        }
        let [formula, output] = ["formula.cnf", "output"].map(|name| scratch.path().join(name));
        write_atomically(&formula, write)?;
        let name = if *solver == Solver::Varisat { "varisat" } else { "cadical" };
        let arguments =
            [["sat", "--solver", name].map(OsString::from).as_slice(), &[formula.into()]].concat();
        let usage = process::run(self.program, &arguments, &output, limits)
            .map_err(|fault| Error::in_file(self.program, format!("cannot be run: {}", fault.kind())))?;
        // That command checks a model itself.
        let reply = match usage.code() {
            Some(0) => Some(Reply::Model(true)),
            Some(1) => Some(Reply::Unsatisfiable),
            _ => None,
        };
        Ok((usage, reply))
    }
}

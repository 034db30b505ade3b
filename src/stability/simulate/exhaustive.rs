//! The answer of a search through all runs, in a model that certificates do not cover.

use std::fmt;

use routeproof_model::Undecided;
use serde::Serialize;

use super::Simulation;
use crate::error::Halt;
use crate::stability::{Job, Verdict, wording};
use crate::{Control, Error};

/// What a search through all runs found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explored {
    /// The question, as the command line asks it.
    pub question: String,
    /// `holds`, `fails` or `unknown`.
    pub verdict: Verdict,
    /// Why the verdict is what it is.
    pub reason: String,
    /// The run that shows it, if one does, as each destination sees it.
    pub runs: Vec<Simulation>,
    /// What the reader found odd.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// Whether the property holds, why, and the run that shows it.
pub(super) type Found = (bool, String, Vec<Simulation>);

impl Explored {
    pub(super) fn new(job: &Job, option: &str, found: Result<Found, Halt>) -> Result<Self, Error> {
        let (truth, reason, runs) = match found {
            Ok((holds, reason, runs)) => (Some(holds), reason, runs),
            Err(Halt::Undecided(reason)) => (None, reason.to_string(), Vec::new()),
            Err(Halt::Error(error)) => return Err(error),
        };
        let question = format!("{} {option}", wording::question(&job.claim.question));
        Ok(Self {
            question,
            verdict: Verdict::new(truth, false),
            reason,
            runs,
            warnings: job.warnings.clone(),
        })
    }
}

pub(super) fn refuse_certificate(option: &str, control: &Control) -> Result<(), Error> {
    if control.certify { Err(Error::Usage(format!("{option} has no certificate"))) } else { Ok(()) }
}

/// Counts the work of a search against `--max-states`. Wide states, and states with many steps, cost as much as several.
pub(super) struct Effort<'a> {
    job: &'a Job,
    cells: usize,
    steps: usize,
}

impl<'a> Effort<'a> {
    pub(super) fn new(job: &'a Job) -> Self {
        Self { job, cells: 0, steps: 0 }
    }

    /// Notes a step, and the width of the state that it leads to if that is new.
    pub(super) fn spend(&mut self, new_cells: Option<usize>) -> Result<(), Undecided> {
        let limit = self.job.setup.max_states;
        (self.cells, self.steps) = (self.cells + new_cells.map_or(0, |cells| cells.max(64)), self.steps + 1);
        if self.cells / 64 > limit || self.steps / 32 > limit {
            return Err(Undecided::Limit(format!(
                "a search of {limit} states did not end; --max-states raises that"
            )));
        }
        self.job.setup.control.budget.poll(self.steps * 16)
    }
}

impl fmt::Display for Explored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.runs.iter().try_for_each(|run| run.fmt(f))?;
        writeln!(f, "{}: {}", self.verdict, self.reason)
    }
}

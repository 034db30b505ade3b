//! The settings that every analysis shares.

use std::sync::Arc;
use std::time::Duration;

use routeproof_model::Budget;

use crate::exchange::Theory;
use crate::{Error, Solver};

/// Under a cap on memory, each thread needs this much of it: its stack and the allocator's arena reserve 80 MiB.
const CAP_PER_THREAD: u64 = 320 << 20;

type Progress = Arc<dyn Fn(u64, u64) + Send + Sync>;

/// How an analysis runs: its time limit, solver and threads, and whether it keeps a certificate.
///
/// Clones share the deadline and the interrupt.
#[derive(Clone, Default)]
pub struct Control {
    pub(crate) budget: Budget,
    pub(crate) solver: Solver,
    pub(crate) theory: Option<Theory>,
    pub(crate) certify: bool,
    /// Tunes CaDiCaL for formulas that look random. It halves the time of the twisted reduction, but makes
    /// proofs about arithmetic, as in ECMP, many times slower.
    #[cfg_attr(not(feature = "cadical"), allow(dead_code))]
    pub(crate) expects_random: bool,
    /// Makes a solver give up after about this many conflicts in all. Unlike a deadline, that is reproducible.
    pub(crate) conflicts: Option<u32>,
    threads: Option<usize>,
    progress: Option<Progress>,
}

impl Control {
    /// No time limit, the default solver, every core, and no certificate.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives up this long from now, answering `unknown`. Reading an input is not cut short; the command
    /// bounds that by ending its process.
    #[must_use]
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.budget = self.budget.at_most(limit);
        self
    }

    /// Chooses the SAT solver.
    #[must_use]
    pub fn solver(mut self, solver: Solver) -> Self {
        self.solver = solver;
        self
    }

    /// Puts ranks and lengths into this theory, in the formulas about stable states and hijacks that are encoded,
    /// decoded, or given to an SMT solver. By default they are Boolean circuits.
    #[must_use]
    pub fn theory(mut self, theory: Option<Theory>) -> Self {
        self.theory = theory;
        self
    }

    /// Makes reports carry a [`Certificate`](crate::Certificate), which takes more time and memory.
    #[must_use]
    pub fn certify(mut self, certify: bool) -> Self {
        self.certify = certify;
        self
    }

    /// Uses at most this many threads.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// Calls `report(done, total)` as long jobs advance, from any thread.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    /// Stops the analyses that run under this control or its clones.
    pub fn interrupt(&self) {
        self.budget.interrupt();
    }

    pub(crate) fn expecting_random(&self) -> Self {
        Self { expects_random: true, ..self.clone() }
    }

    /// Another program cannot be told to give up, so the default solver stands in for it.
    pub(crate) fn giving_up_after(&self, conflicts: u32) -> Self {
        let solver = if self.solver == Solver::Varisat { Solver::Varisat } else { Solver::default() };
        Self { conflicts: Some(conflicts), solver, ..self.clone() }
    }

    pub(crate) fn advance(&self, done: u64, total: u64) {
        if let Some(report) = &self.progress {
            report(done, total);
        }
    }

    /// Like [`Self::in_pool`], but starts no threads unless they are worth it.
    pub(crate) fn in_pool_if<T: Send>(
        &self,
        is_worth: bool,
        job: impl FnOnce() -> T + Send,
    ) -> Result<T, Error> {
        if is_worth { self.in_pool(job) } else { Ok(job()) }
    }

    /// Runs `job` in a rayon pool of the chosen size.
    pub(crate) fn in_pool<T: Send>(&self, job: impl FnOnce() -> T + Send) -> Result<T, Error> {
        // Zero lets rayon choose.
        let threads = crate::memory::cap().map_or(self.threads.unwrap_or(0), |cap| {
            let wanted = self.threads.or(std::thread::available_parallelism().ok().map(usize::from));
            wanted.unwrap_or(1).min((cap / CAP_PER_THREAD).max(1) as usize)
        });
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20);
        let pool = pool.build().map_err(|fault| Error::Internal(format!("no threads: {fault}")))?;
        Ok(pool.install(job))
    }
}

//! The options that every command takes.

use std::path::PathBuf;
use std::time::Duration;

use routeproof::Solver;
use routeproof::exchange::Theory;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Shared {
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    pub(super) json: bool,
    /// For router configs, show every row and every destination, with the argument for each
    #[arg(long, global = true)]
    pub(super) verbose: bool,
    /// Give up after this long, and answer `unknown`
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub(super) timeout: Option<Duration>,
    /// Write evidence that `routeproof verify` checks
    #[arg(long, global = true, value_name = "FILE")]
    pub(super) certificate: Option<PathBuf>,
    /// The SAT solver: cadical or varisat, which are linked in, or "PROGRAM ARGS"; smt:PROGRAM gets SMT-LIB
    #[arg(long, global = true, value_name = "NAME")]
    solver: Option<Solver>,
    /// For encode, decode and an SMT solver: make ranks and lengths terms of this theory
    #[arg(long, global = true)]
    pub(super) theory: Option<Theory>,
    /// The most memory for a solver that is a program
    #[arg(long, global = true, value_name = "MIB", requires = "solver")]
    solver_memory: Option<u32>,
    /// Take that program's word that a formula has no model, instead of confirming it
    #[arg(long, global = true, requires = "solver")]
    pub(super) trust_solver: bool,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) threads: Option<u16>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or_else(|| "expected a number of seconds, such as 30 or 0.5".to_owned())
}

impl Shared {
    pub(super) fn solver(&self) -> Solver {
        match self.solver.clone().unwrap_or_default() {
            #[cfg(unix)]
            Solver::External(mut external) => {
                external.memory_bytes = self.solver_memory.map(|mebibytes| u64::from(mebibytes) << 20);
                external.trusted = self.trust_solver;
                Solver::External(external)
            }
            linked => linked,
        }
    }
}

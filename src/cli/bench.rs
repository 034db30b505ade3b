//! The `bench`, `sat` and `merge` commands.

use std::path::PathBuf;

use routeproof::Error;
use routeproof::bench::{Results, bench, export};
use routeproof::reductions::Cnf;
use routeproof::shard::{Shard, merge};

use super::{Shell, Status};

/// Run solvers on the reductions, check every answer, and score them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof bench benchmarks/default.suite --out results/\n  routeproof bench benchmarks/default.suite --export --out formulas/"
)]
pub struct Bench {
    /// A file that names the reductions, formulas and solvers
    suite: PathBuf,
    /// The folder for the results; runs that it has already are not repeated
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Run only part I of N
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run nothing, but write each formula as DIMACS and SMT-LIB, with its known answer
    #[arg(long, conflicts_with = "shard")]
    export: bool,
}

impl Bench {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        if self.export {
            return shell.print(&export(self.suite, self.out, &shell.control)?).map(|()| Status::Fine);
        }
        let program = std::env::current_exe()
            .map_err(|fault| Error::Internal(format!("cannot find this program: {fault}")))?;
        let results = bench(self.suite, self.out, self.shard, program, &shell.control)?;
        shell.print(&results).map(|()| status(&results))
    }
}

fn status(results: &Results) -> Status {
    match results.scores.iter().any(|score| score.wrong > 0) {
        true => Status::Finding,
        false if results.complete => Status::Fine,
        false => Status::Undecided,
    }
}

/// Solve a DIMACS formula as it is, to compare the reductions with; exit 1 means unsatisfiable
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof sat formula.cnf --solver varisat")]
pub struct Sat {
    /// The formula
    cnf: PathBuf,
}

impl Sat {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let formula = Cnf::read(self.cnf)?;
        formula.warnings().iter().for_each(|warning| shell.warn(warning));
        let answer = formula.solve(&shell.control)?;
        shell.print(&answer)?;
        Ok(answer.satisfiable.map_or(Status::Undecided, |satisfiable| {
            if satisfiable { Status::Fine } else { Status::Finding }
        }))
    }
}

/// Join the --json output of every shard of a job, and print the JSON of the whole
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  parallel routeproof check configs --json --shard {}/4 '>' part{}.json ::: 1 2 3 4\n  routeproof merge part*.json"
)]
pub struct Merge {
    /// One file for each shard, in any order
    #[arg(required = true)]
    parts: Vec<PathBuf>,
    /// For a benchmark, also write its CSV and plot into this folder
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
}

impl Merge {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let whole = merge(&self.parts)?;
        let results = serde_json::from_value::<Results>(whole.clone()).ok();
        if let Some(folder) = &self.out {
            let results = results
                .as_ref()
                .ok_or_else(|| Error::Usage("--out is only for the shards of a benchmark".to_owned()))?;
            // If this fails, saving says why.
            let _ = std::fs::create_dir_all(folder);
            results.save(folder)?;
        }
        shell.to_stdout(|out| writeln!(out, "{whole}"))?;
        Ok(match (results, whole["verdict"].as_str()) {
            (Some(results), _) => status(&results),
            (_, Some("unsafe")) => Status::Finding,
            (_, verdict) if verdict == Some("unknown") || whole["complete"] == false => Status::Undecided,
            _ => Status::Fine,
        })
    }
}

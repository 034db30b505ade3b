//! Suite files: which reductions, formulas and solvers to run.

use std::path::Path;

use clap::ValueEnum;
use itertools::{Itertools, iproduct};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::read::TextFile;
use crate::reductions::{Family, Reduction};

/// The name in place of a reduction's for solving the formula itself.
pub(super) const SOURCE: &str = "source";
const MAX_RUNS: usize = 1_000_000;
/// Each run holds its solver's name.
const MAX_NAME_BYTES: usize = 256;
const FORMS: &str =
    "expected `timeout SECONDS`, `memory MIB`, `solver NAME` or `run REDUCTIONS FAMILY SIZES SEEDS`";

/// One run of one solver.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Task {
    /// A reduction, or `source` for the formula itself.
    pub reduction: String,
    /// The family of the formula.
    pub family: String,
    /// Its size.
    pub size: u32,
    /// Its seed.
    pub seed: u64,
    /// As `--solver` takes it.
    pub solver: String,
}

#[derive(Serialize)]
pub(super) struct Suite {
    pub(super) timeout: f64,
    pub(super) memory_mebibytes: u32,
    pub(super) tasks: Vec<Task>,
}

impl Suite {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let mut file = TextFile::open(path)?.at_most(100_000, 1 << 16);
        let (mut suite, mut solvers, mut instances) =
            (Self { timeout: 60.0, memory_mebibytes: 8_192, tasks: Vec::new() }, Vec::new(), Vec::new());
        while let Some((number, line)) = file.next_line()? {
            let fault = |cause: &str| Error::at(path.display(), number, cause);
            let line = line.split('#').next().unwrap_or("").trim();
            let (keyword, rest) = line
                .split_once(char::is_whitespace)
                .map_or((line, ""), |(keyword, rest)| (keyword, rest.trim()));
            match keyword.to_ascii_lowercase().as_str() {
                "" => {}
                "timeout" => {
                    suite.timeout = rest
                        .parse()
                        .ok()
                        .filter(|seconds| (0.001..1e7).contains(seconds))
                        .ok_or_else(|| fault(FORMS))?
                }
                "memory" => suite.memory_mebibytes = rest.parse().map_err(|_| fault(FORMS))?,
                "solver" if (1..=MAX_NAME_BYTES).contains(&rest.len()) => solvers.push(rest.to_owned()),
                "solver" => {
                    return Err(fault(&format!(
                        "a solver needs a name, within the limit of {MAX_NAME_BYTES} bytes"
                    )));
                }
                "run" => instances.extend(expand(rest).map_err(|cause| fault(&cause))?),
                _ => return Err(fault(FORMS)),
            }
            if instances.len().saturating_mul(solvers.len().max(1)) > MAX_RUNS {
                return Err(fault(&format!("the suite has more than {MAX_RUNS} runs, which is the limit")));
            }
        }
        if solvers.is_empty() || instances.is_empty() {
            return Err(Error::in_file(path, "needs at least one `solver` line and one `run` line"));
        }
        suite.tasks =
            iproduct!(instances, solvers).map(|(task, solver)| Task { solver, ..task }).unique().collect();
        Ok(suite)
    }
}

/// The instances of a `run` line, each formula's own first. They have no solver yet.
fn expand(line: &str) -> Result<Vec<Task>, String> {
    let line = line.split(',').map(str::trim).join(",").to_ascii_lowercase();
    let [reductions, family, sizes, seeds] = line.split_whitespace().collect_array().ok_or(FORMS)?;
    if let Some(name) = reductions.split(',').find(|name| Reduction::from_str(name, false).is_err()) {
        return Err(format!("unknown reduction {name}"));
    }
    Family::from_str(family, false).map_err(|_| format!("unknown family {family}"))?;
    let sizes: Vec<u32> =
        sizes.split(',').map(str::parse).try_collect().map_err(|_| "sizes are whole numbers")?;
    let seeds: Vec<u64> =
        seeds.split(',').map(str::parse).try_collect().map_err(|_| "seeds are whole numbers")?;
    let all = iproduct!(sizes, seeds, [SOURCE].into_iter().chain(reductions.split(','))).take(MAX_RUNS + 1);
    Ok(all
        .map(|(size, seed, reduction)| Task {
            reduction: reduction.to_owned(),
            family: family.to_owned(),
            size,
            seed,
            solver: String::new(),
        })
        .collect())
}

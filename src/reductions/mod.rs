//! The papers' hardness reductions, as instances with known answers.
//!
//! ```
//! use routeproof::Control;
//! use routeproof::reductions::{Cnf, Reduction};
//!
//! let formula = Cnf::new(2, [vec![1, 2], vec![-1]]);
//! let file = tempfile::NamedTempFile::new()?;
//! let mut instance = Reduction::Twisted.generate(&formula, None, file.path())?;
//! instance.solve(&formula, &Control::new())?;
//! assert_eq!(instance.assignment, Some(vec![-1, 2]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cnf;
pub mod ecmp;
mod hijack;
pub mod logic;
mod routing;

use std::fmt;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
pub use cnf::{Cnf, Family, Satisfiability};
use itertools::Itertools;
use serde::Serialize;

use crate::hijack::Capability;
use crate::{Control, Error, write_atomically};

/// The largest instance that is written, which is the largest that is read.
const MAX_BYTES: u64 = 256 << 20;

/// A reduction from satisfiability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Reduction {
    /// Satisfiable when `deterministic` fails, and `safe` too
    Twisted,
    /// When `unique` fails
    Uniqueness,
    /// When `reachable --from goal` holds
    Assign,
    /// When `symmetric --between goal d` fails
    Asymmetry,
    /// When `solvable` holds
    Solvability,
    /// When `solvable --failures 1` holds
    KRobustness,
    /// When `trap-free` fails
    Trapped,
    /// When `anycast --from goal` fails
    Anycast,
    /// When `routable --from goal` holds
    Path,
    /// When `wheel-free` fails
    Wheel,
    /// When `reel-free` fails
    Reel,
    /// When `filter-safe` fails
    Filtering,
    /// When `safe --failures all` fails
    Robustness,
    /// When `spanning` holds
    StableTree,
    /// When `hijack search --source 1 --victim 2 --attacker 3` finds an attack
    HijackOrigin,
    /// When it finds one with `--capability sbgp`
    HijackSbgp,
}

/// The language of an instance, for the reductions that the papers give in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Model {
    /// Listed paths
    Spp,
    /// Their first three nodes
    #[value(name = "3-spp")]
    ThreeSpp,
}

/// A written instance. Its fields are the JSON output of `gen`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Instance {
    /// Where it is.
    pub out: PathBuf,
    /// The arguments of the command that asks its question, before the file.
    pub command: Vec<String>,
    /// That command's exit status if the formula is satisfiable: 0 or 1. Otherwise it is the other one.
    pub status_if_satisfiable: u8,
    /// After [`Self::solve`], what the instance says about the formula, if that was decided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub satisfiable: Option<bool>,
    /// If it is satisfiable, the checked assignment that the witness gives, as DIMACS literals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assignment: Option<Vec<i32>>,
    #[serde(skip)]
    reduction: Reduction,
}

/// What a solved instance says: `None` if it is undecided, and else each assignment that its witness
/// could stand for. An unsatisfiable formula has none.
type Readings = Option<Vec<Vec<bool>>>;

impl Reduction {
    /// Writes the instance for a formula, in time linear in its size.
    ///
    /// # Errors
    /// If it would be larger than 256 MiB, or cannot be written, or the reduction lacks that model.
    pub fn generate(
        self,
        formula: &Cnf,
        model: Option<Model>,
        out: impl AsRef<Path>,
    ) -> Result<Instance, Error> {
        let bytes = self.size(formula);
        if bytes > MAX_BYTES {
            return Err(Error::Usage(format!(
                "the instance would take about {} MiB; the limit is {}",
                bytes >> 20,
                MAX_BYTES >> 20
            )));
        } else if model.is_some() && !routing::has_both_models(self) {
            return Err(Error::Usage(format!("`{self}` has only one model, so it takes no --model")));
        }
        write_atomically(out.as_ref(), |out| match self.capability() {
            Some(capability) => hijack::write(capability, formula, out),
            None => routing::write(self, formula, model.unwrap_or(Model::Spp), out),
        })?;
        let (command, status_if_satisfiable) =
            self.capability().map_or_else(|| routing::command(self), hijack::command);
        let command = command.split(' ').map(str::to_owned).collect();
        Ok(Instance {
            out: out.as_ref().to_owned(),
            command,
            status_if_satisfiable,
            satisfiable: None,
            assignment: None,
            reduction: self,
        })
    }

    /// The attacker's capability, if the instance is a hijack.
    fn capability(self) -> Option<Capability> {
        match self {
            Self::HijackOrigin => Some(Capability::Origin),
            Self::HijackSbgp => Some(Capability::Sbgp),
            _ => None,
        }
    }

    /// About how many bytes the instance takes.
    fn size(self, formula: &Cnf) -> u64 {
        let (variables, clauses) = (u64::from(formula.variables), formula.clauses.len() as u64);
        let literals = formula.clauses.iter().map(|clause| clause.len() as u64).sum::<u64>();
        let crossings = match self {
            Self::Twisted | Self::Uniqueness => variables * clauses,
            Self::HijackOrigin => 2 * variables * variables,
            _ => 0,
        };
        crossings.saturating_mul(40).saturating_add(400 * variables + 100 * clauses + 150 * literals)
    }
}

impl Instance {
    /// Asks the instance's question, and maps a witness back to an assignment of the formula.
    ///
    /// # Errors
    /// If the file is gone, or the witness does not satisfy the formula.
    pub fn solve(&mut self, formula: &Cnf, control: &Control) -> Result<(), Error> {
        let readings: Readings = match self.reduction.capability() {
            Some(capability) => hijack::solve(capability, formula, &self.out, control)?,
            None => routing::solve(self.reduction, formula, &self.out, control)?,
        };
        self.satisfiable = readings.as_ref().map(|readings| !readings.is_empty());
        let values = readings.into_iter().flatten().find(|values| formula.is_satisfied_by(values));
        self.assignment = values.map(|values| {
            (1..).zip(values).map(|(number, value)| if value { number } else { -number }).collect()
        });
        if self.satisfiable == Some(true) && self.assignment.is_none() {
            return Err(Error::Internal("the witness does not satisfy the formula".to_owned()));
        }
        Ok(())
    }
}

impl fmt::Display for Reduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (command, status) = (self.command.join(" "), self.status_if_satisfiable);
        writeln!(
            f,
            "wrote {}: the formula is satisfiable exactly when `{command}` exits with {status}",
            self.out.display()
        )?;
        match (&self.assignment, self.satisfiable) {
            (Some(assignment), _) => {
                writeln!(f, "satisfiable, by the witness: {}", assignment.iter().format(" "))
            }
            (_, Some(_)) => writeln!(f, "unsatisfiable"),
            _ => Ok(()),
        }
    }
}

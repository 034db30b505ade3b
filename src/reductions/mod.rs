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
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
pub use cnf::{Cnf, Family, Satisfiability};
use itertools::Itertools;
use serde::Serialize;

use crate::exchange::Formula;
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
    /// When `solvable --failures K` holds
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
    /// When `anycast --from 1` fails, in an AS graph that meets the Gao-Rexford conditions
    AnycastGaoRexford,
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

/// The choices that some reductions have.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Parameters {
    /// The language, for the reductions that have two.
    pub model: Option<Model>,
    /// For [`Reduction::KRobustness`], how many links may fail. By default it is 1.
    pub failures: Option<u32>,
    /// For [`Reduction::StableTree`], how many nodes have a route only if the formula is satisfied. By default it is 1.
    pub padding: Option<NonZeroU32>,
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
    /// If it was not decided, why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// For a stable tree: how many nodes the largest routes if the formula is satisfiable, and at most if it is not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_tree: Option<[u64; 2]>,
    #[serde(skip)]
    reduction: Reduction,
    #[serde(skip)]
    parameters: Parameters,
}

/// What a solved instance says: each assignment that its witness could stand for, or why it is undecided. An
/// unsatisfiable formula has no assignment.
type Readings = Result<Vec<Vec<bool>>, String>;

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
        self.generate_with(formula, Parameters { model, ..Parameters::default() }, out)
    }

    /// The same with any parameters. [`Self::AnycastGaoRexford`] also writes `OUT.relationships`.
    ///
    /// # Errors
    /// As for [`Self::generate`], and if the reduction lacks a parameter that is given.
    pub fn generate_with(
        self,
        formula: &Cnf,
        parameters: Parameters,
        out: impl AsRef<Path>,
    ) -> Result<Instance, Error> {
        let Parameters { model, failures, padding } = parameters;
        let copies = failures.map_or(1, |failures| u64::from(failures) + 1);
        let bytes = self
            .size(formula)
            .saturating_mul(copies)
            .saturating_add(40 * padding.map_or(0, |count| u64::from(count.get())));
        if bytes > MAX_BYTES {
            return Err(Error::Usage(format!(
                "the instance would take about {} MiB; the limit is {}",
                bytes >> 20,
                MAX_BYTES >> 20
            )));
        } else if model.is_some() && !self.has_both_models() {
            return Err(Error::Usage(format!("`{self}` has only one model, so it takes no --model")));
        } else if failures.is_some() && self != Self::KRobustness {
            return Err(Error::Usage("only `k-robustness` takes --failures".to_owned()));
        } else if padding.is_some() && self != Self::StableTree {
            return Err(Error::Usage("only `stable-tree` takes --padding".to_owned()));
        }
        match self.capability() {
            Some(capability) => write_atomically(out.as_ref(), |out| hijack::write(capability, formula, out)),
            None => routing::write(self, formula, parameters, out.as_ref()),
        }?;
        let (command, status_if_satisfiable) =
            self.capability().map_or_else(|| routing::command(self, parameters), hijack::command);
        let command = command.split(' ').map(str::to_owned).collect();
        Ok(Instance {
            out: out.as_ref().to_owned(),
            command,
            status_if_satisfiable,
            satisfiable: None,
            assignment: None,
            reason: None,
            largest_tree: (self == Self::StableTree).then(|| routing::largest_trees(formula, parameters)),
            reduction: self,
            parameters,
        })
    }

    /// Whether the formula for its instances can be put into a [`Theory`](crate::exchange::Theory).
    pub(crate) fn has_terms(self) -> bool {
        !matches!(
            self,
            Self::Asymmetry | Self::Trapped | Self::Wheel | Self::Reel | Self::Filtering | Self::Robustness
        )
    }

    pub(crate) fn has_both_models(self) -> bool {
        use Reduction::{
            Filtering, KRobustness, Reel, Robustness, Solvability, Trapped, Twisted, Uniqueness,
        };
        matches!(
            self,
            Twisted | Uniqueness | Reel | Filtering | Robustness | Solvability | KRobustness | Trapped
        )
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
            None => routing::solve(self.reduction, self.parameters, formula, &self.out, control)?,
        };
        self.satisfiable = readings.as_ref().ok().map(|readings| !readings.is_empty());
        self.reason = readings.as_ref().err().cloned();
        let values = readings.into_iter().flatten().find(|values| formula.is_satisfied_by(values));
        self.assignment = values.map(|values| {
            (1..).zip(values).map(|(number, value)| if value { number } else { -number }).collect()
        });
        if self.satisfiable == Some(true) && self.assignment.is_none() {
            return Err(Error::Internal("the witness does not satisfy the formula".to_owned()));
        }
        Ok(())
    }

    /// One formula about the instance that is satisfiable exactly when the source is.
    pub(crate) fn encode(&self, control: &Control) -> Result<Formula, Error> {
        match self.reduction.capability() {
            Some(capability) => hijack::encode(capability, &self.out, control),
            None => routing::encode(self.reduction, &self.out, control),
        }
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
        if let Some([all, few]) = self.largest_tree {
            writeln!(
                f,
                "the largest stable tree routes all {all} nodes if it is satisfiable, and at most {few} if not"
            )?;
        }
        match (&self.assignment, self.satisfiable) {
            (Some(assignment), _) => {
                writeln!(f, "satisfiable, by the witness: {}", assignment.iter().format(" "))
            }
            (_, Some(_)) => writeln!(f, "unsatisfiable"),
            _ => self.reason.iter().try_for_each(|reason| writeln!(f, "unknown: {reason}")),
        }
    }
}

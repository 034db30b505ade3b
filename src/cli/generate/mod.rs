//! The `gen` command.

mod ecmp;
mod logic;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::reductions::{Cnf, Family, Model, Parameters, Reduction, logic::Network};

use self::ecmp::EcmpReduction;
use self::logic::Logic;
use super::{Shell, Status};

/// Write an instance of one of the papers' hardness reductions
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(
    after_help = "Examples:\n  routeproof gen twisted --cnf formula.cnf --out network.spp\n  routeproof gen reel --family planted --size 50 --seed 7 --out network.spp --solve"
)]
pub struct Generate {
    #[command(subcommand)]
    other: Option<Other>,
    /// A reduction from satisfiability
    #[arg(required = true)]
    reduction: Option<Reduction>,
    #[command(flatten)]
    formula: Source,
    /// The language, where the reduction has two [default: spp]
    #[arg(long)]
    model: Option<Model>,
    /// For k-robustness: how many links may fail [default: 1]
    #[arg(long, value_name = "K")]
    failures: Option<u32>,
    /// For stable-tree: how many nodes have a route only if the formula is satisfied [default: 1]
    #[arg(long, value_name = "N")]
    padding: Option<NonZeroU32>,
    /// Where to write the instance
    #[arg(long, value_name = "FILE", required = true)]
    out: Option<PathBuf>,
    /// Also ask the instance's question, and map its witness back to a checked assignment
    #[arg(long)]
    solve: bool,
}

/// The constructions that have arguments of their own.
#[derive(clap::Subcommand)]
enum Other {
    #[command(flatten)]
    Logic(Logic),
    #[command(flatten)]
    Ecmp(EcmpReduction),
}

impl Generate {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        match self.other {
            Some(Other::Logic(logic)) => return logic.run(shell),
            Some(Other::Ecmp(ecmp)) => return ecmp.run(shell),
            None => {}
        }
        let incomplete = || Error::Usage("gen needs a reduction, a formula and --out".to_owned());
        let (reduction, out) = self.reduction.zip(self.out).ok_or_else(incomplete)?;
        let [_, relationships] = Network::companions(&out);
        let relationships = (reduction == Reduction::AnycastGaoRexford).then_some(relationships);
        let formula = self.formula.read(shell, &[Some(&out), relationships.as_deref()])?;
        let mut parameters = Parameters::default();
        (parameters.model, parameters.failures, parameters.padding) =
            (self.model, self.failures, self.padding);
        let mut instance = reduction.generate_with(&formula, parameters, out)?;
        if self.solve {
            instance.solve(&formula, &shell.control)?;
        }
        shell.print(&instance)?;
        Ok(if self.solve && instance.satisfiable.is_none() { Status::Undecided } else { Status::Fine })
    }
}

/// The formula that a reduction starts from.
#[derive(clap::Args)]
pub struct Source {
    /// The source formula, as DIMACS
    #[arg(long, value_name = "FILE", required_unless_present = "family")]
    cnf: Option<PathBuf>,
    /// Or a seeded family of formulas
    #[arg(long, conflicts_with = "cnf", requires = "size")]
    family: Option<Family>,
    /// The size of the family's formula
    #[arg(long, value_name = "N", requires = "family")]
    size: Option<u32>,
    /// Its seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Source {
    /// Reads or generates the formula, once it is sure that no output would overwrite it.
    pub fn read(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Cnf, Error> {
        shell.protect(self.cnf.as_deref().as_slice(), outputs)?;
        let formula = match (&self.cnf, self.family.zip(self.size)) {
            (Some(path), _) => Cnf::read(path)?,
            (_, Some((family, size))) => Cnf::generate(family, size, self.seed)?,
            _ => return Err(Error::Usage("gen needs --cnf, or --family and --size".to_owned())),
        };
        formula.warnings().iter().for_each(|warning| shell.warn(warning));
        Ok(formula)
    }
}

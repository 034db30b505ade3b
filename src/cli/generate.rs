//! The `gen` command.

use std::path::PathBuf;

use routeproof::Error;
use routeproof::reductions::{Cnf, Family, Model, Reduction};

use super::logic::Logic;
use super::{Shell, Status};

/// Write an instance of one of the papers' hardness reductions
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(
    after_help = "Examples:\n  routeproof gen twisted --cnf formula.cnf --out network.spp\n  routeproof gen reel --family planted --size 50 --seed 7 --out network.spp --solve"
)]
pub struct Generate {
    #[command(subcommand)]
    source: Option<Source>,
    /// A reduction from satisfiability
    #[arg(required = true)]
    reduction: Option<Reduction>,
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
    /// The language, where the reduction has two [default: spp]
    #[arg(long)]
    model: Option<Model>,
    /// Where to write the instance
    #[arg(long, value_name = "FILE", required = true)]
    out: Option<PathBuf>,
    /// Also ask the instance's question, and map its witness back to a checked assignment
    #[arg(long)]
    solve: bool,
}

/// What is built from something other than a formula.
#[derive(clap::Subcommand)]
enum Source {
    #[command(flatten)]
    Logic(Logic),
}

impl Generate {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        if let Some(Source::Logic(logic)) = self.source {
            return logic.run(shell);
        }
        let incomplete = || Error::Usage("gen needs a reduction, a formula and --out".to_owned());
        let (reduction, out) = self.reduction.zip(self.out).ok_or_else(incomplete)?;
        shell.protect(self.cnf.as_deref().as_slice(), &[Some(&out)])?;
        let formula = match (self.cnf, self.family.zip(self.size)) {
            (Some(path), _) => Cnf::read(path)?,
            (_, family) => family
                .ok_or_else(incomplete)
                .and_then(|(family, size)| Cnf::generate(family, size, self.seed))?,
        };
        formula.warnings().iter().for_each(|warning| shell.warn(warning));
        let mut instance = reduction.generate(&formula, self.model, out)?;
        if self.solve {
            instance.solve(&formula, &shell.control)?;
        }
        shell.print(&instance)?;
        Ok(if self.solve && instance.satisfiable.is_none() { Status::Undecided } else { Status::Fine })
    }
}

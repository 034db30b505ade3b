//! The `encode` and `decode` commands.

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::exchange::Format;
use routeproof::stability::{self, Encoded, Options};

use super::stability::{Asked, Coverage, Input, conclude};
use super::{Shell, Status};

/// A question about stability. `decode` needs the one that `encode` was given.
#[derive(clap::Args)]
struct Question {
    #[command(flatten)]
    asked: Asked,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    /// Leave the forced routes in the formula
    #[arg(long)]
    no_settle: bool,
}

impl Question {
    fn parts(&self) -> Result<(&Path, Encoded, Options), Error> {
        let mut what = if self.asked.is_largest_tree() {
            Encoded::largest_tree()
        } else {
            Encoded::property(self.asked.property()?)
        };
        what.settle = !self.no_settle;
        Ok((&self.input.path, what, self.coverage.options(&self.input)))
    }
}

/// Write a question's formula for another solver, and say what satisfiable means
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof encode deterministic network.spp --format dimacs --out question.cnf\n  routeproof encode largest-tree network.spp --format wcnf --out question.wcnf"
)]
pub struct Encode {
    #[command(flatten)]
    question: Question,
    /// The format to write
    #[arg(long, default_value = "dimacs")]
    format: Format,
    /// Where to write it
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Encode {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.question.input.protect(shell, &[Some(&self.out)])?;
        let (input, what, options) = self.question.parts()?;
        let formula = stability::encode(input, &what, &options, &shell.control)?;
        formula.save(&self.out, self.format)?;
        shell.print(&formula).map(|()| Status::Fine)
    }
}

/// Turn another solver's model back into routes, and check them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cadical question.cnf > model.txt\n  routeproof decode deterministic network.spp --model model.txt"
)]
pub struct Decode {
    #[command(flatten)]
    question: Question,
    /// What the solver printed
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
}

impl Decode {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let (input, what, options) = self.question.parts()?;
        conclude(&stability::decode(input, &what, &self.model, &options, &shell.control)?, shell)
    }
}

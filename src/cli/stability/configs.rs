//! The commands that only folders of router configs have.

use std::path::PathBuf;

use routeproof::Error;
use routeproof::stability;

use super::outputs::Outputs;
use super::{Input, conclude};
use crate::cli::{Shell, Status};

/// Do two folders of configs select and send the same routes, whatever the neighbours announce?
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof diff main/configs/ branch/configs/ --sarif diff.sarif")]
#[command(mut_arg("path", |path| path.index(1).value_name("OLD").help("The folder of configs as they were")))]
pub struct Diff {
    #[command(flatten)]
    input: Input,
    /// The folder as they will be, of any vendors
    #[arg(index = 2)]
    new: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
}

impl Diff {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &self.outputs.paths())?;
        shell.protect(&[&self.new], &self.outputs.paths())?;
        let report = stability::diff(&self.input.path, &self.new, &self.input.options(), &shell.control)?;
        self.outputs.write(&report, shell)?;
        conclude(&report, shell)
    }
}

/// Show what was read: routers, dialects, sessions and why any is down, and undefined or unused lists
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof inventory configs/ --verbose")]
#[command(mut_arg("path", |path| path.help("A folder of router configs")))]
pub struct Inventory {
    #[command(flatten)]
    input: Input,
}

impl Inventory {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let inventory = stability::inventory(&self.input.path, &self.input.options())?;
        inventory.warnings.iter().for_each(|warning| shell.warn(warning));
        shell.print_styled(&inventory, |look| inventory.to_text(look))?;
        Ok(Status::Fine)
    }
}

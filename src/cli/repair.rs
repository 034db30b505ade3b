//! The `repair` command.

use std::path::PathBuf;

use routeproof::Error;
use routeproof::repair::{Wishes, repair};

use super::stability::{Coverage, Input};
use super::{Shell, Status};

/// Write a copy with the fewest edits that make the network provably safe
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof repair configs/ --out fixed/ --keep 2")]
pub struct Repair {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    /// Where to write the copy
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// The state to end in, as `check` numbers them [default: the one that the configs evidently mean]
    #[arg(long, value_name = "1|2")]
    keep: Option<usize>,
    /// The most edits to make
    #[arg(long, value_name = "N", default_value_t = Wishes::default().max_edits)]
    max_edits: usize,
}

impl Repair {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[Some(&self.out)])?;
        let mut wishes = Wishes::default();
        (wishes.keep, wishes.max_edits) = (self.keep, self.max_edits);
        let repair = repair(
            &self.input.path,
            &self.out,
            &wishes,
            &self.coverage.options(&self.input),
            &shell.control,
        )?;
        repair.warnings.iter().for_each(|warning| shell.warn(warning));
        shell.save(repair.certificate.as_ref())?;
        shell.print(&repair)?;
        Ok(repair
            .repaired
            .map_or(Status::Undecided, |repaired| if repaired { Status::Fine } else { Status::Finding }))
    }
}

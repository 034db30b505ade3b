//! The options of `prove` that ask about other models of runs.

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::stability::{self, Options, Property};

use crate::cli::{Shell, Status};

#[derive(clap::Args)]
pub struct RunModel {
    /// For safe: each message takes a time within the bounds that this file gives its link
    #[arg(long, value_name = "FILE", conflicts_with = "activation")]
    delays: Option<PathBuf>,
    /// For solvable: some run must bring all destinations to rest, each activated node selecting for all of them
    #[arg(long, conflicts_with_all = ["delays", "activation"])]
    together: bool,
}

impl RunModel {
    pub fn is_given(&self) -> bool {
        self.delays.is_some() || self.together
    }

    pub fn prove(
        &self,
        property: &Property,
        input: &Path,
        options: &Options,
        outputs: &[Option<&Path>],
        shell: &Shell,
    ) -> Result<Status, Error> {
        let usage = |cause: &str| Err(Error::Usage(cause.to_owned()));
        let explored = match (property, &self.delays) {
            _ if outputs.iter().any(Option::is_some) => {
                usage("--delays and --together have only text and JSON output")
            }
            (Property::Safe, Some(delays)) => {
                stability::safe_with_delays(input, delays, options, &shell.control)
            }
            (Property::Solvable, None) => stability::solvable_together(input, options, &shell.control),
            _ => usage("--delays is only for `safe`, and --together only for `solvable`"),
        }?;
        explored.warnings.iter().for_each(|warning| shell.warn(warning));
        shell.print(&explored).map(|()| super::status(Some(explored.verdict)))
    }
}

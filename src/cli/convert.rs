//! The `convert` command.

use std::path::PathBuf;

use routeproof::{Error, stability, write_atomically};

use super::stability::Input;
use super::{Shell, Status};

/// Write an input in another form, with the same stable states
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  routeproof convert rules.spp --to spp --out paths.spp\n  \
    routeproof convert configs/ --announcements finding.txt --to frr --out lab/")]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// The form to write
    #[arg(long, value_name = "FORM")]
    to: Form,
    /// Where to write it [default for spp: standard output]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Refuse to list more paths than this
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    max_paths: usize,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    /// A .spp file that lists every permitted path
    Spp,
    /// A folder of FRR configs, with a router for each external neighbour that announces
    Frr,
}

impl Convert {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[self.out.as_deref()])?;
        let options = self.input.options();
        match self.to {
            Form::Frr => {
                let out = self
                    .out
                    .as_deref()
                    .ok_or_else(|| Error::Usage("--to frr needs --out FOLDER".to_owned()))?;
                let warnings =
                    stability::to_frr(&self.input.path, out, self.max_paths, &options, &shell.control)?;
                warnings.iter().for_each(|warning| shell.warn(warning));
                shell.wrote(out)?;
            }
            Form::Spp => {
                let text = stability::to_spp(&self.input.path, self.max_paths, &options, &shell.control)?;
                match &self.out {
                    Some(path) => write_atomically(path, |out| out.write_all(text.as_bytes()))
                        .and_then(|()| shell.wrote(path))?,
                    None => shell.print_text(&text)?,
                }
            }
        }
        Ok(Status::Fine)
    }
}

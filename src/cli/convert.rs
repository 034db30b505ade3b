//! The `convert` command.

use std::path::PathBuf;

use routeproof::{Error, stability, write_atomically};

use super::stability::Input;
use super::{Shell, Status};

/// Write an input in another form, with the same stable states
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof convert rules.spp --to spp --out paths.spp")]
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
}

impl Convert {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[self.out.as_deref()])?;
        let options = self.input.options();
        match self.to {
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

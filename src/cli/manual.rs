//! Shell completions and the man page.

use clap::CommandFactory;
use routeproof::Error;

use super::{Arguments, Shell, Status};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  routeproof completions bash > ~/.local/share/bash-completion/completions/routeproof"
)]
pub struct Completions {
    /// The shell
    #[arg(value_name = "SHELL")]
    kind: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.kind, &mut Arguments::command(), "routeproof", &mut script);
        shell.to_stdout(|out| out.write_all(&script)).map(|()| Status::Fine)
    }
}

/// Print the man page of routeproof, or of one command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof man check | man -l -")]
pub struct Man {
    /// Such as `check`, or `hijack search`
    command: Vec<String>,
}

impl Man {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let mut root = Arguments::command();
        root.build();
        let command = self.command.iter().try_fold(&root, |parent, name| parent.find_subcommand(name));
        let command = command
            .ok_or_else(|| Error::Usage(format!("there is no command `{}`", self.command.join(" "))))?;
        shell.to_stdout(|out| clap_mangen::Man::new(command.clone()).render(out)).map(|()| Status::Fine)
    }
}

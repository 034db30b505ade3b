//! The commands about stable states and safety.

mod configs;
mod input;
mod outputs;
mod property;
mod run_model;

pub use configs::{Diff, Inventory};
pub use input::{Coverage, Input};
use outputs::Outputs;
pub use property::Asked;
use std::path::PathBuf;

use routeproof::Error;
use routeproof::stability::{self, Encoding, Report, Verdict};
use run_model::RunModel;

use super::{Shell, Status};

/// Can the network settle in two different states, or oscillate for ever, and which lines cause it?
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof check configs/\n  routeproof check configs/ --external silent --certificate answer.cert\n  routeproof check as-rel2.txt.bz2 --dest 64500"
)]
pub struct Check {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    #[command(flatten)]
    outputs: Outputs,
    /// A file of rules that must hold as well: never-sent, never-accepted and loop-free, one to a line
    #[arg(long, value_name = "FILE")]
    intents: Option<PathBuf>,
    /// Prove loop-free as well, so that a forwarding loop is an error
    #[arg(long)]
    strict: bool,
    /// Check only part I of N of the destinations; `merge` joins the parts' --json output
    #[arg(long, value_name = "I/N")]
    shard: Option<routeproof::shard::Shard>,
}

impl Check {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &self.outputs.paths())?;
        let mut options = self.coverage.options(&self.input);
        shell.protect(self.intents.as_deref().as_slice(), &self.outputs.paths())?;
        (options.shard, options.intents, options.strict) = (self.shard, self.intents, self.strict);
        let report = stability::check(&self.input.path, &options, &shell.control)?;
        self.outputs.write(&report, shell)?;
        conclude(&report, shell)
    }
}

/// List the stable states
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof states configs/ --dest 192.0.2.0/24 --ties arrival")]
pub struct States {
    #[command(flatten)]
    input: Input,
    /// List at most this many for each destination
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    /// Force one encoding of routes [default: listed where paths are few]
    #[arg(long, value_name = "KIND")]
    encoding: Option<Encoding>,
    /// With --json, also list the sessions that are up, and every route that each router accepts
    #[arg(long, requires = "json")]
    accepted: bool,
    /// Show every route that this router accepts, as `show bgp` would
    #[arg(long, value_name = "NAME")]
    router: Option<String>,
}

impl States {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[])?;
        let mut options = self.input.options();
        (options.encoding, options.accepted, options.router) = (self.encoding, self.accepted, self.router);
        conclude(&stability::states(&self.input.path, self.limit as usize, &options, &shell.control)?, shell)
    }
}

/// Find the stable state that routes the most nodes, and prove that none routes more
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof largest-tree network.spp --certificate answer.cert")]
pub struct LargestTree {
    #[command(flatten)]
    input: Input,
}

impl LargestTree {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[])?;
        conclude(&stability::largest_tree(&self.input.path, &self.input.options(), &shell.control)?, shell)
    }
}

/// Decide one property
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof prove unique network.spp\n  routeproof prove always-reachable configs/ --from edge1 --failures 1\n  routeproof prove never-sent configs/ --to '~TRANSIT|PEER' --from '~TRANSIT|PEER'\n  routeproof prove never-accepted configs/ --from any --prefix '10.0.0.0/8 le 32'\n  routeproof prove safe configs/ --certificate answer.cert"
)]
pub struct Prove {
    #[command(flatten)]
    asked: Asked,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    model: RunModel,
}

impl Prove {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &self.outputs.paths())?;
        let options = self.coverage.options(&self.input);
        if self.model.is_given() {
            return self.model.prove(
                &self.asked.property()?,
                &self.input.path,
                &options,
                &self.outputs.paths(),
                shell,
            );
        }
        let report = stability::prove(&self.asked.property()?, &self.input.path, &options, &shell.control)?;
        self.outputs.write(&report, shell)?;
        conclude(&report, shell)
    }
}

pub fn conclude(report: &Report, shell: &Shell) -> Result<Status, Error> {
    report.warnings.iter().for_each(|warning| shell.warn(warning));
    shell.save(report.certificate.as_ref())?;
    shell.print_styled(report, |look| report.to_text(look))?;
    Ok(status(report.overall()))
}

pub fn status(verdict: Option<Verdict>) -> Status {
    match verdict {
        None | Some(Verdict::Safe | Verdict::Holds | Verdict::Same) => Status::Fine,
        Some(Verdict::Unsafe | Verdict::Fails | Verdict::Different) => Status::Finding,
        Some(_) => Status::Undecided,
    }
}

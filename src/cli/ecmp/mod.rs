//! The `ecmp` commands.

mod generate;
mod input;

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};
use routeproof::Error;
use routeproof::ecmp::{self, Network, Tuning};

use super::{Shell, Status};
use input::Judging;
pub use input::{Input, NetworkFile};

/// Evaluate and optimize link weights for equal-cost multipath routing
#[derive(Subcommand)]
pub enum Ecmp {
    Evaluate(Evaluate),
    Optimize(Optimize),
    Dag(Dag),
    Elephants(Elephants),
    Generate(generate::Generate),
}

/// Route the demands under the network's weights
#[derive(Args)]
#[command(after_help = "Example:\n  routeproof ecmp evaluate net.graph --demands traffic.csv")]
pub struct Evaluate {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    judging: Judging,
}

/// Search for the best weights, with as few changes as they need
///
/// Here --timeout is the search's budget [default: 10 s, or none with --exact or --iterations]. When it ends,
/// or on Ctrl-C, the best weights so far are the answer.
#[derive(Args)]
#[command(
    after_help = "Example:\n  routeproof ecmp optimize net.graph --demands traffic.csv --out better.graph"
)]
pub struct Optimize {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    judging: Judging,
    /// Change at most this many weights
    #[arg(long, value_name = "K")]
    max_changes: Option<usize>,
    /// Go on until the weights are proved the best; for networks of about ten nodes
    #[arg(long)]
    exact: bool,
    /// What proves it
    #[arg(long, value_enum, default_value = "sat", requires = "exact")]
    engine: Engine,
    /// The largest weight [default: 65535, or 20 with --exact]
    #[arg(long, value_name = "W", value_parser = clap::value_parser!(u16).range(1..))]
    max_weight: Option<u16>,
    /// Try this many changes; the result then depends on --seed alone
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// The seed of the search's random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write the network with its new weights, as a Repetita file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// With a folder of configs, write the new costs as a diff for `patch -p1`
    #[arg(long, value_name = "FILE")]
    diff: Option<PathBuf>,
    /// Also draw the loads before and after on one self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

/// Choose the arcs over which equal splitting carries the most between two nodes
#[derive(Args)]
#[command(after_help = "Example:\n  routeproof ecmp dag net.graph --source Galway --target Cork")]
pub struct Dag {
    #[command(flatten)]
    file: NetworkFile,
    /// Where the traffic starts
    #[arg(long, value_name = "NODE")]
    source: String,
    /// Where it ends
    #[arg(long, value_name = "NODE")]
    target: String,
    /// What proves the choice the best
    #[arg(long, value_enum, default_value = "sat")]
    engine: Engine,
    /// Write the network with weights that realise the choice, as a Repetita file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// Give each demand, as one flow, a single shortest path
#[derive(Args)]
#[command(
    after_help = "Example:\n  routeproof ecmp elephants fat.graph --demands flows.csv --scheduler exact"
)]
pub struct Elephants {
    #[command(flatten)]
    input: Input,
    /// How to choose the paths
    #[arg(long, value_enum, default_value = "equilibrium")]
    scheduler: Scheduler,
    /// The seed of the hashing, from which every scheduler starts
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// The SAT solver, with a proof for the certificate
    Sat,
    /// Z3, in a build with the z3 feature
    Z3,
}

#[derive(Clone, Copy, ValueEnum)]
enum Scheduler {
    /// A random next hop at each node
    Hashing,
    /// Move flows to less loaded paths until none can move
    Equilibrium,
    /// Anneal a top switch for each destination, after Hedera
    Annealing,
    /// The least maximum utilization, by SAT
    Exact,
}

impl Engine {
    fn chosen(self) -> ecmp::Engine {
        match self {
            Engine::Sat => ecmp::Engine::Sat,
            Engine::Z3 => ecmp::Engine::Z3,
        }
    }
}

impl Ecmp {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let unfinished = match self {
            Ecmp::Evaluate(command) => command.run(shell)?,
            Ecmp::Optimize(command) => command.run(shell).map(|()| None)?,
            Ecmp::Dag(command) => command.run(shell)?,
            Ecmp::Elephants(command) => command.run(shell)?,
            Ecmp::Generate(command) => return command.run(shell),
        };
        Ok(if unfinished.is_some() { Status::Undecided } else { Status::Fine })
    }
}

/// Why a command stopped short of its answer, if it did.
type Reason = Option<String>;

fn save(network: &Network, weights: &[u32], out: Option<&Path>) -> Result<(), Error> {
    out.map_or(Ok(()), |path| network.clone().with_weights(weights)?.save(path))
}

impl Evaluate {
    fn run(self, shell: &Shell) -> Result<Reason, Error> {
        let network = self.input.network(shell, &[])?;
        let evaluation = self
            .judging
            .apply(self.input.traffic(&network, shell)?)
            .evaluate(self.judging.objective(), &shell.control)?;
        shell.save(evaluation.certificate.as_ref())?;
        shell.print(&evaluation).map(|()| evaluation.reason)
    }
}

impl Optimize {
    fn run(self, shell: &Shell) -> Result<(), Error> {
        let mut tuning = Tuning::new().seed(self.seed).objective(self.judging.objective());
        tuning = self.max_changes.map_or(tuning, |most| tuning.max_changes(most));
        tuning = self.max_weight.map_or(tuning, |most| tuning.max_weight(most));
        tuning = self.iterations.map_or(tuning, |count| tuning.iterations(count));
        tuning = if self.exact { tuning.exact(self.engine.chosen()) } else { tuning };
        let network =
            self.input.network(shell, &[self.out.as_deref(), self.html.as_deref(), self.diff.as_deref()])?;
        if self.diff.is_some() && !network.is_from_configs() {
            return Err(Error::Usage("--diff needs a folder of router configs as the network".to_owned()));
        }
        let traffic = self.judging.apply(self.input.traffic(&network, shell)?);
        shell.await_the_best();
        let best = traffic.optimize(tuning, &shell.control)?;
        // Printing comes first, so that a path that cannot be written does not lose a long search.
        shell.print(&best)?;
        shell.write(self.html.as_deref(), || best.to_html())?;
        save(&network, &best.weights, self.out.as_deref())?;
        shell.save(best.certificate.as_ref())?;
        let diff = self.diff.as_ref().map(|_| network.config_diff(&best.weights)).transpose()?;
        shell.write(self.diff.as_deref(), || diff.unwrap_or_default())
    }
}

impl Dag {
    fn run(self, shell: &Shell) -> Result<Reason, Error> {
        let network = self.file.read(shell, &[self.out.as_deref()])?;
        let dag = network.best_dag(&self.source, &self.target, self.engine.chosen(), &shell.control)?;
        shell.print(&dag)?;
        save(&network, &dag.weights, self.out.as_deref())?;
        shell.save(dag.certificate.as_ref()).map(|()| dag.reason)
    }
}

impl Elephants {
    fn run(self, shell: &Shell) -> Result<Reason, Error> {
        let scheduler = match self.scheduler {
            Scheduler::Hashing => ecmp::Scheduler::Hashing,
            Scheduler::Equilibrium => ecmp::Scheduler::Equilibrium,
            Scheduler::Annealing => ecmp::Scheduler::Annealing,
            Scheduler::Exact => ecmp::Scheduler::Exact,
        };
        let network = self.input.network(shell, &[])?;
        let schedule = self.input.traffic(&network, shell)?.schedule(scheduler, self.seed, &shell.control)?;
        shell.save(schedule.certificate.as_ref())?;
        shell.print(&schedule).map(|()| schedule.reason)
    }
}

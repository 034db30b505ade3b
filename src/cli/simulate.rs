//! The `simulate` and `packets` commands.

use std::path::PathBuf;

use routeproof::stability::{self, Activation, PacketPlan, Planner, Schedule};
use routeproof::{Error, write_atomically};

use super::stability::Input;
use super::{Shell, Status};

/// Follow one run from empty tables, step by step
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof simulate network.spp --schedule synchronous\n  routeproof simulate configs/ --lasso answer.cert\n  routeproof simulate network.spp --dot evaluation.dot"
)]
pub struct Simulate {
    #[command(flatten)]
    input: Input,
    /// round-robin, synchronous, random, or a file with one step on each line
    #[arg(long, value_name = "SCHEDULE", default_value = "round-robin", group = "plan")]
    schedule: PathBuf,
    /// Replay the lasso of this certificate
    #[arg(long, value_name = "CERTIFICATE", group = "plan")]
    lasso: Option<PathBuf>,
    /// Delay each message within the bounds that this file gives its link
    #[arg(long, value_name = "FILE", group = "plan")]
    delays: Option<PathBuf>,
    /// What one step activates
    #[arg(long, value_name = "UNIT", default_value = "session")]
    activation: Activation,
    /// For a random schedule or random delays
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    steps: usize,
    /// Also write the graph of every reachable state, for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
}

impl Simulate {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[self.dot.as_deref()])?;
        let mut options = self.input.options();
        options.activation = self.activation;
        let schedule = match (self.lasso, self.delays, self.schedule.to_str()) {
            (Some(path), ..) => Schedule::Lasso(path),
            (_, Some(path), _) => Schedule::Delays(path, self.seed),
            (.., Some("round-robin")) => Schedule::RoundRobin,
            (.., Some("synchronous")) => Schedule::Synchronous,
            (.., Some("random")) => Schedule::Random(self.seed),
            _ => Schedule::Given(self.schedule),
        };
        if let Some(path) = &self.dot {
            let graph = stability::evaluation_graph(&self.input.path, &options, &shell.control)?;
            write_atomically(path, |out| out.write_all(graph.as_bytes()))?;
        }
        let simulation =
            stability::simulate(&self.input.path, &schedule, self.steps, &options, &shell.control)?;
        simulation.warnings.iter().for_each(|warning| shell.warn(warning));
        shell.print(&simulation).map(|()| Status::Fine)
    }
}

/// Follow packets while routes change, or find a schedule that delivers them all
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof packets network.spp --seed 3 --solve")]
pub struct Packets {
    #[command(flatten)]
    input: Input,
    /// Chooses the next hops at the start, and the random orders
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Find orders that deliver every packet, instead of using random ones
    #[arg(long)]
    solve: bool,
    /// What finds them
    #[arg(long, default_value = "auto", requires = "solve")]
    planner: Planner,
    /// Go on until the network is stable too
    #[arg(long)]
    until_stable: bool,
    /// The most rounds
    #[arg(long, value_name = "N", default_value_t = PacketPlan::default().max_rounds)]
    rounds: usize,
}

impl Packets {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let mut plan = PacketPlan::default();
        (plan.seed, plan.solve, plan.until_stable, plan.max_rounds) =
            (self.seed, self.solve, self.until_stable, self.rounds);
        plan.planner = self.planner;
        let delivery = stability::packets(&self.input.path, &plan, &self.input.options(), &shell.control)?;
        delivery.warnings.iter().for_each(|warning| shell.warn(warning));
        shell.print(&delivery)?;
        Ok(if delivery.reason.is_some() { Status::Undecided } else { Status::Fine })
    }
}

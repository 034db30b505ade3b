//! What `encode` and `decode` are asked about: stability by default, or a hijack or ECMP as a subcommand.

use std::path::Path;

use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};
use routeproof::Error;
use routeproof::ecmp::{Sought, Volume};
use routeproof::hijack::{Goal, Graph, Threat};

use crate::cli::hijack::{Parties, as_number};
use crate::cli::{Shell, ecmp};

/// The arguments `A`, or else the subcommand `S`. Clap derives this only for arguments that nest no others.
pub enum Either<A, S> {
    Plain(A),
    Named(S),
}

impl<A: Args, S: Subcommand> FromArgMatches for Either<A, S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        match matches.subcommand() {
            Some(_) => S::from_arg_matches(matches).map(Self::Named),
            None => A::from_arg_matches(matches).map(Self::Plain),
        }
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl<A: Args, S: Subcommand> Args for Either<A, S> {
    fn augment_args(command: Command) -> Command {
        A::augment_args(S::augment_subcommands(command))
            .args_conflicts_with_subcommands(true)
            .subcommand_negates_reqs(true)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

#[derive(Args)]
pub struct Attack {
    #[command(flatten)]
    parties: Parties,
    /// The AS whose traffic the attacker wants
    #[arg(long, value_name = "AS", value_parser = as_number, required_unless_present = "maximize")]
    source: Option<u32>,
    /// The attacker must also keep a route to the victim
    #[arg(long)]
    intercept: bool,
    /// Attract as many ASes as possible; the format is wcnf
    #[arg(long, conflicts_with_all = ["source", "intercept"])]
    maximize: bool,
}

impl Attack {
    pub fn read(&self, shell: &Shell, output: Option<&Path>) -> Result<(Graph, Threat, Option<Goal>), Error> {
        let goal = self.source.map(if self.intercept { Goal::intercept } else { Goal::hijack });
        Ok((self.parties.target.read(shell, output)?, self.parties.threat(), goal))
    }
}

#[derive(Args)]
pub struct Weights {
    #[command(flatten)]
    pub input: ecmp::Input,
    /// The utilization to stay below [default: the largest under the network's weights]
    #[arg(long, value_name = "U")]
    below: Option<Volume>,
    /// The largest weight [default: 20]
    #[arg(long, value_name = "W", value_parser = clap::value_parser!(u16).range(1..))]
    max_weight: Option<u16>,
}

impl Weights {
    pub fn sought(&self) -> Sought {
        let mut sought = Sought::default();
        (sought.below, sought.max_weight) = (self.below.clone(), self.max_weight);
        sought
    }
}

/// The ECMP questions other than that for weights.
#[derive(Subcommand)]
pub enum Routing<Files: Args> {
    /// A search for an acyclic choice of arcs that carries more
    #[command(
        after_help = "Example:\n  routeproof encode ecmp dag net.graph --source s --target t --format smt2 --out question.smt2"
    )]
    Dag {
        #[command(flatten)]
        network: ecmp::NetworkFile,
        /// Where the traffic starts
        #[arg(long, value_name = "NODE")]
        source: String,
        /// Where it ends
        #[arg(long, value_name = "NODE")]
        target: String,
        /// The flow to exceed [default: the most that the network's weights carry]
        #[arg(long, value_name = "FLOW")]
        above: Option<Volume>,
        #[command(flatten)]
        files: Files,
    },
    /// A search for one shortest path for each demand
    #[command(
        after_help = "Example:\n  routeproof encode ecmp elephants net.graph --demands flows.csv --out question.cnf"
    )]
    Elephants {
        #[command(flatten)]
        input: ecmp::Input,
        /// The utilization to stay below [default: that of the equilibrium scheduler]
        #[arg(long, value_name = "U")]
        below: Option<Volume>,
        #[command(flatten)]
        files: Files,
    },
}

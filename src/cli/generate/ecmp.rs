//! The `gen` subcommands that write instances for the `ecmp` commands.

use std::fmt;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use routeproof::Error;
use routeproof::ecmp::{Network, ReadOptions, Volume};
use routeproof::reductions::ecmp::{Instance, Witness};
use serde::Serialize;

use super::Source;
use crate::cli::{Shell, Status};

#[derive(Subcommand)]
pub enum EcmpReduction {
    /// A DAG that carries less under equal splitting if a formula is unsatisfiable
    #[command(
        name = "ecmp-dag",
        after_help = "Example:\n  routeproof gen ecmp-dag --cnf formula.cnf --out net.graph"
    )]
    Dag {
        #[command(flatten)]
        formula: Source,
        /// Multiply this many copies, for a gap of 1.5 to that power
        #[arg(long, value_name = "K", default_value = "1")]
        power: NonZeroU32,
        #[command(flatten)]
        file: Written,
    },
    /// Undirected links that are congested if a formula is unsatisfiable
    #[command(
        name = "ecmp-congestion",
        after_help = "Example:\n  routeproof gen ecmp-congestion --cnf formula.cnf --out net.graph --demands traffic.csv"
    )]
    Congestion {
        #[command(flatten)]
        formula: Source,
        /// Multiply this many copies, for a gap of 1.5 to that power
        #[arg(long, value_name = "K", default_value = "1")]
        power: NonZeroU32,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// Undirected links with a high sum of costs if a formula is unsatisfiable
    #[command(
        name = "ecmp-cost",
        after_help = "Example:\n  routeproof gen ecmp-cost --cnf formula.cnf --factor 10 --out net.graph --demands traffic.csv"
    )]
    Cost {
        #[command(flatten)]
        formula: Source,
        /// The gap between the two answers' costs
        #[arg(long, value_name = "N", default_value = "2")]
        factor: NonZeroU32,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// The product of two directed networks, whose largest flow is the product of theirs
    #[command(
        name = "ecmp-product",
        after_help = "Example:\n  routeproof gen ecmp-product a.graph b.graph --source s --target t --out net.graph"
    )]
    Product {
        /// The network whose arcs are replaced
        outer: PathBuf,
        /// The network that replaces each
        inner: PathBuf,
        #[command(flatten)]
        ends: Ends,
        #[command(flatten)]
        file: Written,
    },
    /// A hypercube whose demands fit exactly when one demand fits an undirected network
    #[command(
        name = "ecmp-hypercube",
        after_help = "Example:\n  routeproof gen ecmp-hypercube net.gml --source s --target t --volume 3 --out cube.graph --demands traffic.csv"
    )]
    Hypercube {
        /// The network to embed
        #[arg(value_name = "NET")]
        network: PathBuf,
        #[command(flatten)]
        ends: Ends,
        /// The size of the demand
        #[arg(long)]
        volume: Volume,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// Flows that need not share a link exactly when three colours suffice for a graph's edges
    #[command(
        name = "ecmp-elephants",
        after_help = "Example:\n  routeproof gen ecmp-elephants petersen.gml --out clos.graph --demands flows.csv"
    )]
    Elephants {
        /// The graph, as a network file; capacities are ignored
        graph: PathBuf,
        #[command(flatten)]
        outputs: Outputs,
    },
}

#[derive(Args)]
pub struct Ends {
    /// Where the traffic starts
    #[arg(long, value_name = "NODE")]
    source: String,
    /// Where it ends
    #[arg(long, value_name = "NODE")]
    target: String,
}

#[derive(Args)]
pub struct Written {
    /// Where to write the network
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Write nothing, but map this answer about the network, from --json, back to the source problem
    #[arg(long, value_name = "FILE")]
    answer: Option<PathBuf>,
}

#[derive(Serialize)]
struct MappedBack {
    witness: Option<Witness>,
}

impl fmt::Display for MappedBack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.witness {
            Some(witness) => witness.fmt(f),
            None => writeln!(f, "the answer holds no solution of the source problem"),
        }
    }
}

#[derive(Args)]
pub struct Outputs {
    #[command(flatten)]
    file: Written,
    /// Where to write the demands
    #[arg(long, value_name = "FILE")]
    demands: PathBuf,
}

impl EcmpReduction {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let (Written { out, answer }, demands) = match &self {
            Self::Dag { file, .. } | Self::Product { file, .. } => (file, None),
            Self::Congestion { outputs, .. }
            | Self::Cost { outputs, .. }
            | Self::Hypercube { outputs, .. }
            | Self::Elephants { outputs, .. } => (&outputs.file, Some(outputs.demands.as_path())),
        };
        if demands == Some(out) {
            return Err(Error::Usage("--out and --demands name the same file".to_owned()));
        }
        let instance = self.build(shell, &[Some(out), demands])?;
        if let Some(answer) = answer {
            let mapped = MappedBack { witness: instance.witness(answer)? };
            return shell
                .print(&mapped)
                .map(|()| if mapped.witness.is_some() { Status::Fine } else { Status::Finding });
        }
        instance.network().save(out)?;
        demands.map_or(Ok(()), |path| instance.save_demands(path))?;
        shell.print(&instance).map(|()| Status::Fine)
    }

    fn build(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Instance, Error> {
        let read = |path: &Path, options: &ReadOptions| {
            shell.protect(&[path], outputs)?;
            let network = Network::read(path, options)?;
            network.warnings().iter().for_each(|warning| shell.warn(warning));
            Ok::<_, Error>(network)
        };
        let (directed, undirected) = (ReadOptions::new(), ReadOptions::new().undirected(true));
        match self {
            Self::Dag { formula, power, .. } => Instance::dag(&formula.read(shell, outputs)?, *power),
            Self::Congestion { formula, power, .. } => {
                Instance::congestion(&formula.read(shell, outputs)?, *power)
            }
            Self::Cost { formula, factor, .. } => Instance::cost(&formula.read(shell, outputs)?, *factor),
            Self::Product { outer, inner, ends, .. } => Instance::product(
                &read(outer, &directed)?,
                &read(inner, &directed)?,
                [&ends.source, &ends.target],
            ),
            Self::Hypercube { network, ends, volume, .. } => {
                Instance::hypercube(&read(network, &undirected)?, [&ends.source, &ends.target], volume)
            }
            Self::Elephants { graph, .. } => {
                Instance::elephants(&read(graph, &undirected.default_capacity(Some("1".parse()?)))?)
            }
        }
    }
}

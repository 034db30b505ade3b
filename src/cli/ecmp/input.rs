//! The options that say which network and demands an `ecmp` command works on.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use routeproof::Error;
use routeproof::ecmp::{self, Network, ReadOptions, Traffic, Volume};

use crate::cli::Shell;

#[derive(Args)]
pub struct NetworkFile {
    /// A Repetita, SNDlib or Topology Zoo file, a CSV of links, or a folder of router configs
    #[arg(value_name = "NET")]
    network: PathBuf,
    /// Both directions of a link share one weight and one capacity, as in the papers
    #[arg(long)]
    undirected: bool,
    /// The capacity of links that have none
    #[arg(long, value_name = "VOLUME")]
    default_capacity: Option<Volume>,
}

#[derive(Args)]
pub struct Input {
    #[command(flatten)]
    file: NetworkFile,
    /// A Repetita, SNDlib or CSV file; repeat it for the worst case over several [default: the demands in NET]
    #[arg(long, value_name = "FILE")]
    demands: Vec<PathBuf>,
    /// Instead, send this much from every node to every other
    #[arg(long, value_name = "VOLUME", conflicts_with = "demands")]
    all_pairs: Option<Volume>,
    /// The weights that the network has
    #[arg(long, value_enum, default_value = "file")]
    weights: Weights,
}

#[derive(Clone, Copy, ValueEnum)]
enum Weights {
    /// Those in NET, or 1 if it has none
    File,
    /// 1 on every link
    Unit,
    /// The widest capacity divided by the link's
    InverseCapacity,
}

impl NetworkFile {
    /// Reads the network, and makes sure that no output would overwrite it.
    pub fn read(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Network, Error> {
        let options =
            ReadOptions::new().undirected(self.undirected).default_capacity(self.default_capacity.clone());
        let network = Network::read(&self.network, &options)?;
        shell.protect(
            &[&self.network]
                .into_iter()
                .chain(&network.config_files())
                .map(PathBuf::as_path)
                .collect::<Vec<_>>(),
            outputs,
        )?;
        network.warnings().iter().for_each(|warning| shell.warn(warning));
        Ok(network)
    }
}

impl Input {
    pub fn network(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Network, Error> {
        shell.protect(&self.demands.iter().map(PathBuf::as_path).collect::<Vec<_>>(), outputs)?;
        let network = self.file.read(shell, outputs)?;
        let weights = match self.weights {
            Weights::File => network.weights(),
            Weights::Unit => vec![1; network.weights().len()],
            Weights::InverseCapacity => network.inverse_capacity_weights(),
        };
        network.with_weights(&weights)
    }

    pub fn traffic<'a>(&self, network: &'a Network, shell: &Shell) -> Result<Traffic<'a>, Error> {
        let traffic = match (self.demands.split_first(), &self.all_pairs) {
            (Some((first, rest)), _) => rest
                .iter()
                .try_fold(network.read_demands(first)?, |all, path| all.or(network.read_demands(path)?)),
            (None, Some(volume)) => network.all_pairs(volume),
            (None, None) => network.own_demands(),
        }?;
        traffic.warnings().iter().for_each(|warning| shell.warn(warning));
        Ok(traffic)
    }
}

/// What weights are judged by.
#[derive(Args)]
pub struct Judging {
    /// What to compute and certify
    #[arg(long, value_enum, default_value = "utilization")]
    objective: Objective,
    /// With 1, the worst case over the loss of any one link or none
    #[arg(long, value_name = "0|1", default_value_t = 0, value_parser = clap::value_parser!(u8).range(0..=1))]
    failures: u8,
    /// The ratio of load to capacity from which a link counts as congested
    #[arg(long, value_name = "RATIO", default_value = "1")]
    congested_at: Volume,
}

#[derive(Clone, Copy, ValueEnum)]
enum Objective {
    /// The largest ratio of load to capacity
    Utilization,
    /// The sum of the Fortz-Thorup link costs
    Cost,
    /// The most traffic that fits, when demands may be cut back
    Flow,
    /// The sum of 2^utilization - 1
    Exponential,
    /// The number of congested links
    Congested,
}

impl Judging {
    pub fn objective(&self) -> ecmp::Objective {
        match self.objective {
            Objective::Utilization => ecmp::Objective::Utilization,
            Objective::Cost => ecmp::Objective::Cost,
            Objective::Flow => ecmp::Objective::Flow,
            Objective::Exponential => ecmp::Objective::Exponential,
            Objective::Congested => ecmp::Objective::Congested,
        }
    }

    pub fn apply<'a>(&self, traffic: Traffic<'a>) -> Traffic<'a> {
        traffic.single_failures(self.failures == 1).congested_at(self.congested_at.clone())
    }
}

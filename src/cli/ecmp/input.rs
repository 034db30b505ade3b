//! The options that say which network and demands an `ecmp` command works on.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use routeproof::Error;
use routeproof::ecmp::{Network, ReadOptions, Traffic, Volume};

use crate::cli::Shell;

#[derive(Args)]
pub struct NetworkFile {
    /// A Repetita, SNDlib or Topology Zoo file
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
    /// A Repetita, SNDlib or CSV file [default: the demands in NET]
    #[arg(long, value_name = "FILE")]
    demands: Option<PathBuf>,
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
    /// Reads the network, once it is sure that `output` would not overwrite it.
    pub fn read(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Network, Error> {
        shell.protect(&[&self.network], outputs)?;
        let options =
            ReadOptions::new().undirected(self.undirected).default_capacity(self.default_capacity.clone());
        let network = Network::read(&self.network, &options)?;
        network.warnings().iter().for_each(|warning| shell.warn(warning));
        Ok(network)
    }
}

impl Input {
    pub fn network(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Network, Error> {
        shell.protect(self.demands.as_deref().as_slice(), outputs)?;
        let network = self.file.read(shell, outputs)?;
        let weights = match self.weights {
            Weights::File => network.weights(),
            Weights::Unit => vec![1; network.weights().len()],
            Weights::InverseCapacity => network.inverse_capacity_weights(),
        };
        network.with_weights(&weights)
    }

    pub fn traffic<'a>(&self, network: &'a Network) -> Result<Traffic<'a>, Error> {
        match (&self.demands, &self.all_pairs) {
            (Some(path), _) => network.read_demands(path),
            (None, Some(volume)) => network.all_pairs(volume),
            (None, None) => network.own_demands(),
        }
    }
}

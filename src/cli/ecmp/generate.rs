//! The `ecmp generate` command.

use std::fmt;
use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use routeproof::Error;
use routeproof::ecmp::{Network, Volume};
use serde::Serialize;

use crate::cli::{Shell, Status};

/// Write a folded Clos network or a hypercube
#[derive(Args)]
#[command(group = ArgGroup::new("shape").required(true))]
#[command(
    after_help = "Example, a fat tree of 8-port switches:\n  routeproof ecmp generate --clos 4x4,8x4 --out fat.graph"
)]
pub struct Generate {
    /// For each stage above the first, COPIESxUPLINKS: that many copies of the network so far, and that many
    /// links up from each of their top switches
    #[arg(long, group = "shape", value_name = "STAGES", value_delimiter = ',', value_parser = stage)]
    clos: Vec<(NonZeroU32, NonZeroU32)>,
    /// A hypercube of this many dimensions
    #[arg(long, group = "shape", value_name = "N")]
    hypercube: Option<NonZeroU32>,
    /// The capacity of each arc; with --clos, perhaps one for each layer from the lowest, as in 10,40
    #[arg(long, value_name = "VOLUME", default_value = "1", value_delimiter = ',')]
    capacity: Vec<Volume>,
    /// The Repetita file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

fn stage(text: &str) -> Result<(NonZeroU32, NonZeroU32), &'static str> {
    let numbers =
        text.split_once('x').and_then(|(copies, uplinks)| copies.parse().ok().zip(uplinks.parse().ok()));
    numbers.ok_or("expected COPIESxUPLINKS, such as 8x4")
}

#[derive(Serialize)]
struct Written {
    nodes: usize,
    arcs: usize,
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "wrote {} nodes and {} arcs", self.nodes, self.arcs)
    }
}

impl Generate {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let network = match (self.hypercube, &self.capacity[..]) {
            (Some(dimensions), [capacity]) => Network::hypercube(dimensions, capacity)?,
            (Some(_), _) => return Err(Error::Usage("a hypercube has one capacity".to_owned())),
            (None, [capacity]) => Network::folded_clos(&self.clos, capacity)?,
            (None, capacities) => Network::layered_clos(&self.clos, capacities)?,
        };
        network.save(&self.out)?;
        shell.print(&Written { nodes: network.nodes().len(), arcs: network.weights().len() })?;
        Ok(Status::Fine)
    }
}

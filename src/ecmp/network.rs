//! A network with its weights.

use std::path::Path;

use routeproof_model::ecmp::{self as model, NodeId, Reading};

use super::{ArcLoad, ReadOptions};
use crate::read::ecmp::{Node, Topology, Wire, read_network, write_repetita};
use crate::{Error, write_atomically};

/// Routers, and links with their capacities and weights.
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) topology: Topology,
}

impl Network {
    /// Reads a Repetita, SNDlib (native or XML) or Topology Zoo (GML or GraphML) file, a CSV of links, or a
    /// folder of router configs. A link with no weight gets 1.
    ///
    /// # Errors
    /// If the file cannot be read or is malformed, or a link has no capacity and the options give it none.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Network, Error> {
        read_network(path.as_ref(), &options.0).map(|topology| Network { topology })
    }

    /// A network that comes from no file, with unit weights. `nodes` gives their names and positions.
    pub(crate) fn of(
        network: model::Network,
        nodes: impl IntoIterator<Item = (String, Option<[f64; 2]>)>,
    ) -> Network {
        let node = |(id, (name, position)): (usize, _)| Node { id: id.to_string(), name, position };
        let wire = |link| Wire { name: format!("e{link}"), weight: 1, delay: "0".to_owned() };
        let topology = Topology {
            name: "the generated network".to_owned(),
            reading: Reading { undirected: network.is_undirected(), default_capacity: None },
            nodes: nodes.into_iter().enumerate().map(node).collect(),
            wires: (0..network.links().len()).map(wire).collect(),
            network,
            demands: Vec::new(),
            warnings: Vec::new(),
            heaviest: u16::MAX,
            ports: Vec::new(),
            unit: None,
        };
        Network { topology }
    }

    /// What had to be assumed in reading the file.
    pub fn warnings(&self) -> &[String] {
        &self.topology.warnings
    }

    /// Each node's name, and its coordinates if the file gives them.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (&str, Option<[f64; 2]>)> {
        self.topology.nodes.iter().map(|node| (node.name.as_str(), node.position))
    }

    /// The weights, in the file's order. With directed arcs, a two-way link has two in a row.
    pub fn weights(&self) -> Vec<u32> {
        self.topology.weights()
    }

    /// The same network with other weights.
    ///
    /// # Errors
    /// Unless there are as many as before, and none is zero.
    pub fn with_weights(mut self, weights: &[u32]) -> Result<Network, Error> {
        let wires = &mut self.topology.wires;
        if weights.len() != wires.len() || weights.contains(&0) {
            return Err(Error::Usage(format!("expected {} weights, each from 1 up", wires.len())));
        }
        wires.iter_mut().zip(weights).for_each(|(wire, &weight)| wire.weight = weight);
        Ok(self)
    }

    /// Weights inversely proportional to capacity, from 1 for the widest link up to 65535.
    pub fn inverse_capacity_weights(&self) -> Vec<u32> {
        let capacities = self.topology.network.capacities::<f64>();
        let widest = capacities.iter().copied().fold(0.0, f64::max);
        capacities.iter().map(|capacity| u32::from((widest / capacity).round() as u16)).collect()
    }

    /// Writes the network as a Repetita `.graph` file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path.as_ref(), |out| write_repetita(&self.topology, out))
    }

    pub(crate) fn model(&self) -> &model::Network {
        &self.topology.network
    }

    pub(crate) fn find(&self, name: &str) -> Result<NodeId, Error> {
        self.topology.directory().find(name).map_err(Error::Usage)
    }

    pub(super) fn node_name(&self, node: NodeId) -> String {
        self.topology.node_name(node).to_owned()
    }

    /// A row for each link.
    pub(super) fn arc_loads(&self, weights: &[u32], loads: &[f64]) -> Vec<ArcLoad> {
        let rows = itertools::izip!(self.topology.network.links(), &self.topology.wires, weights, loads);
        rows.map(|(link, wire, &weight, &load)| ArcLoad {
            name: wire.name.clone(),
            from: self.node_name(link.from),
            to: self.node_name(link.to),
            weight,
            capacity: link.capacity.approximate(),
            load,
            utilization: load / link.capacity.approximate(),
        })
        .collect()
    }
}

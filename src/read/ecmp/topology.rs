//! A network as a file describes it: the model, with the names, weights and demands that came with it.

use routeproof_model::ecmp::{Demand, Network, NodeId, Quantity, Reading};
use rustc_hash::FxHashMap;

use super::Source;
use super::units::Unit;
use crate::Error;
use crate::read::quoted;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// What the file's links call it.
    pub id: String,
    /// What people call it. In a [`Topology`], no two nodes have the same name.
    pub name: String,
    /// Its x and y, or longitude and latitude.
    pub position: Option<[f64; 2]>,
}

/// What a file says about a link, besides its ends and capacity.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub name: String,
    pub weight: u32,
    /// Only copied to the files that we write.
    pub delay: String,
}

/// A demand, and the line that states it.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub demand: Demand,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Topology {
    /// The file's name, for messages.
    pub name: String,
    pub reading: Reading,
    pub network: Network,
    pub nodes: Vec<Node>,
    pub wires: Vec<Wire>,
    pub demands: Vec<Listed>,
    pub warnings: Vec<String>,
    /// The largest weight that the routers take.
    pub heaviest: u16,
    /// For a folder of configs, the interface that has each arc's cost.
    pub ports: Vec<routeproof_configs::costs::Port>,
    /// That of the capacities, if the file says.
    pub unit: Option<Unit>,
}

impl Topology {
    pub fn weights(&self) -> Vec<u32> {
        self.wires.iter().map(|wire| wire.weight).collect()
    }

    pub fn node_name(&self, node: NodeId) -> &str {
        &self.nodes[node.index()].name
    }

    pub fn directory(&self) -> Directory<'_> {
        let mut spellings: [FxHashMap<String, Vec<NodeId>>; 3] = Default::default();
        for (position, node) in self.network.nodes().zip(&self.nodes) {
            let label = node.name.strip_suffix(&format!("#{}", node.id)).unwrap_or(&node.name);
            for (known, spelling) in
                spellings.iter_mut().zip([node.name.clone(), loosely(label), node.id.clone()])
            {
                known.entry(spelling).or_default().push(position);
            }
        }
        Directory { topology: self, spellings }
    }
}

/// Finds nodes by what a user calls them.
pub(crate) struct Directory<'a> {
    topology: &'a Topology,
    /// By name, by label in any case and with `_` for a space, and by id.
    spellings: [FxHashMap<String, Vec<NodeId>>; 3],
}

impl Directory<'_> {
    pub(super) fn listed(
        &self,
        source: &Source,
        line: usize,
        names: [&str; 2],
        volume: Quantity,
    ) -> Result<Listed, Error> {
        let find = |name| self.find(name).map_err(|cause| source.error(line, cause));
        Ok(Listed { demand: Demand { source: find(names[0])?, target: find(names[1])?, volume }, line })
    }

    pub fn find(&self, text: &str) -> Result<NodeId, String> {
        let [names, labels, ids] = &self.spellings;
        match names
            .get(text)
            .or_else(|| labels.get(&loosely(text)))
            .or_else(|| ids.get(text))
            .map(Vec::as_slice)
        {
            Some(&[node]) => Ok(node),
            Some(&[first, second, ..]) => {
                let [first, second] = [first, second].map(|node| quoted(self.topology.node_name(node)));
                Err(format!(
                    "several nodes are called {}: name one, such as {first} or {second}",
                    quoted(text)
                ))
            }
            _ => Err(format!("{} has no node {}", self.topology.name, quoted(text))),
        }
    }
}

pub(super) fn loosely(label: &str) -> String {
    label.to_lowercase().replace(char::is_whitespace, "_")
}

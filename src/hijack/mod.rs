//! Who can take a network's traffic: prefix hijacks on an AS relationship graph.
//!
//! ```
//! use routeproof::Control;
//! use routeproof::hijack::{Capability, Goal, Graph, Threat};
//!
//! let graph = Graph::read("examples/hijack/selective.txt")?;
//! let threat = Threat::new(64500, 64511, Capability::Origin);
//! let search = graph.search(threat, Goal::hijack(64510), &Control::new())?;
//! assert_eq!(search.feasible, Some(true));
//! # Ok::<(), routeproof::Error>(())
//! ```

mod case;
mod exchange;
mod kernel;
mod maximize;
mod question;
mod report;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod text;
mod thesis;

use std::path::Path;

use routeproof_model::as_graph::{AsGraph, AsId, Asn};
use routeproof_model::hijack::Claim;

pub use question::{Capability, Goal, Method, Sweep, Threat};
pub use report::{Announcement, Counts, Decoded, Impact, Maximum, Ranked, Ranking, Search};

use crate::{Control, Error};
use case::Case;
use kernel::Layout;

/// An AS relationship graph, ready for any number of questions.
#[derive(Debug)]
pub struct Graph {
    name: String,
    graph: AsGraph,
    layout: Layout,
}

impl Graph {
    /// Reads a CAIDA or Cyclops file, plain or compressed.
    ///
    /// # Errors
    /// If the file cannot be read, or a row is malformed or contradicts another.
    pub fn read(path: impl AsRef<Path>) -> Result<Graph, Error> {
        let path = path.as_ref();
        Ok(Graph::new(path.display().to_string(), crate::read::as_graph::read(path)?))
    }

    pub(crate) fn new(name: String, graph: AsGraph) -> Graph {
        Graph { name, layout: Layout::new(&graph), graph }
    }

    /// The AS numbers, rising.
    pub fn ases(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.graph.ids().map(|id| self.number(id))
    }

    /// One cycle from each group of ASes that are their own indirect providers. Each AS in a cycle is a
    /// customer of the next. Such cycles suggest mistakes in the data, but every answer holds with them.
    pub fn provider_cycles(&self) -> Vec<Vec<u32>> {
        if !self.layout.has_provider_cycles() {
            return Vec::new();
        }
        self.graph.provider_cycles().iter().map(|cycle| self.numbers(cycle)).collect()
    }

    /// What happens when the attacker sends one announcement to all its neighbours.
    ///
    /// # Errors
    /// If an AS is not in the graph, or the victim is the attacker.
    pub fn impact(&self, threat: Threat, control: &Control) -> Result<Impact, Error> {
        let mut case = Case::new(self, threat, control)?;
        let counts = case.kernel.run(&case.scenario, &case.scenario.to_everyone(&self.graph)).counts();
        Ok(Impact {
            threat,
            path: case.scenario.paths.first().map(|path| self.numbers(path)),
            counts: Counts::new(counts),
            certificate: case.replay(Claim::Impact { parties: threat.parties(), counts })?,
        })
    }

    fn id(&self, role: &str, number: u32) -> Result<AsId, Error> {
        let missing = || Error::Usage(format!("the {role}, AS{number}, is not in {}", self.name));
        self.graph.id(Asn(number)).ok_or_else(missing)
    }

    fn number(&self, id: AsId) -> u32 {
        self.graph.number(id).0
    }

    fn numbers(&self, ids: &[AsId]) -> Vec<u32> {
        ids.iter().map(|&id| self.number(id)).collect()
    }
}

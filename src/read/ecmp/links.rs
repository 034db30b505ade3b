//! Gives a file's nodes and links their meaning: names, missing capacities, and directions.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;
use routeproof_model::ecmp::{Link, Network, NodeId, Quantity, Reading};
use rustc_hash::FxHashMap;

use super::units::Unit;
use super::{Listed, Node, Source, Topology, Wire};
use crate::Error;
use crate::read::quoted;

pub(super) const MAX_NODES: usize = 1_000_000;
/// A two-way link counts as two.
pub(super) const MAX_ARCS: usize = 2_000_000;

/// What a column or an attribute may call a link's weight.
pub(super) const WEIGHTS: &[&str] = &["weight", "cost", "metric", "igp", "ospf", "isis"];

/// Reads `10` or `10.0`.
pub(super) fn whole_weight(text: &str) -> Option<u32> {
    let weight = Quantity::from_decimal(text).filter(|weight| weight.0.is_integer() && !weight.is_zero())?;
    weight.0.to_integer().try_into().ok()
}

/// A link as one row or element states it.
#[derive(Clone)]
pub(super) struct Stated {
    pub line: usize,
    pub ends: [NodeId; 2],
    pub is_two_way: bool,
    /// Zero if the file gives none.
    pub capacity: Quantity,
    /// The smallest capacity that SNDlib offers to install.
    pub module: Option<Quantity>,
    pub wire: Wire,
}

impl Stated {
    /// A two-way link from a format that has no weights.
    pub fn unweighted(line: usize, name: String, ends: [NodeId; 2], capacity: Quantity) -> Stated {
        let wire = Wire { name, weight: 1, delay: "0".to_owned() };
        Stated { line, ends, is_two_way: true, capacity, module: None, wire }
    }
}

/// What a reader has found so far.
#[derive(Default)]
pub(super) struct Draft {
    pub nodes: Vec<Node>,
    pub links: Vec<Stated>,
    pub demands: Vec<Listed>,
    /// Each starts with its place.
    pub warnings: Vec<String>,
    pub unit: Option<Unit>,
    arcs: usize,
    by_id: FxHashMap<String, NodeId>,
}

impl Draft {
    pub fn add_node(&mut self, source: &Source, line: usize, node: Node) -> Result<(), Error> {
        if self.nodes.len() == MAX_NODES {
            return Err(source.error(line, format!("more than the limit of {MAX_NODES} nodes")));
        }
        if self.by_id.insert(node.id.clone(), NodeId::new(self.nodes.len())).is_some() {
            return Err(source.error(line, format!("a second node has the id {}", quoted(&node.id))));
        }
        self.nodes.push(node);
        Ok(())
    }

    pub fn add_link(&mut self, source: &Source, link: Stated) -> Result<(), Error> {
        self.arcs += 1 + usize::from(link.is_two_way);
        if self.arcs > MAX_ARCS {
            return Err(source.error(link.line, format!("more than the limit of {MAX_ARCS} arcs")));
        }
        self.links.push(link);
        Ok(())
    }

    /// The nodes with these ids.
    pub fn ends(&self, source: &Source, line: usize, ids: [&str; 2]) -> Result<[NodeId; 2], Error> {
        let find = |id| {
            self.by_id
                .get(id)
                .copied()
                .ok_or_else(|| source.error(line, format!("there is no node {}", quoted(id))))
        };
        Ok([find(ids[0])?, find(ids[1])?])
    }

    pub fn finish(mut self, source: &Source, reading: &Reading) -> Result<Topology, Error> {
        if self.nodes.is_empty() {
            return Err(Error::in_file(&source.name, "has no nodes"));
        }
        let warnings = [self.rename_twins(), self.note_loops(), self.fill_capacities(source, reading)?];
        let stated = if reading.undirected { self.paired(source)? } else { self.one_way() };
        let (links, wires) = stated
            .into_iter()
            .map(|link| (Link { from: link.ends[0], to: link.ends[1], capacity: link.capacity }, link.wire))
            .unzip();
        Ok(Topology {
            name: source.name.clone(),
            reading: reading.clone(),
            network: Network::new(self.nodes.len(), links, reading.undirected),
            nodes: self.nodes,
            wires,
            heaviest: u16::MAX,
            ports: Vec::new(),
            unit: self.unit,
            demands: self.demands,
            warnings: warnings
                .into_iter()
                .flatten()
                .map(|warning| format!("{}: {warning}", source.name))
                .chain(self.warnings)
                .collect(),
        })
    }

    fn describe(&self, link: &Stated) -> String {
        let [from, to] = link.ends.map(|node| quoted(&self.nodes[node.index()].name));
        format!("the link {} from {from} to {to}", quoted(&link.wire.name))
    }

    fn rename_twins(&mut self) -> Option<String> {
        let counts = self.nodes.iter().counts_by(|node| node.name.clone());
        let mut twins = self.nodes.iter_mut().filter(|node| counts[&node.name] > 1).collect_vec();
        twins.iter_mut().for_each(|node| node.name = format!("{}#{}", node.name, node.id));
        let example = quoted(&twins.first()?.name);
        Some(format!("{} nodes share labels, and are told apart by their ids, as in {example}", twins.len()))
    }

    fn note_loops(&self) -> Option<String> {
        let first = self.links.iter().find(|link| link.ends[0] == link.ends[1])?;
        Some(format!("links from a node to itself carry nothing, such as {}", self.describe(first)))
    }

    fn fill_capacities(&mut self, source: &Source, reading: &Reading) -> Result<Option<String>, Error> {
        let has_none = self.links.iter().all(|link| link.capacity.is_zero() && link.module.is_none());
        let mut guessed = 0;
        for position in
            (0..self.links.len()).filter(|&position| self.links[position].capacity.is_zero()).collect_vec()
        {
            let link = &self.links[position];
            let guess = link
                .module
                .clone()
                .or((has_none || link.ends[0] == link.ends[1]).then(|| Quantity::whole(1)));
            guessed += usize::from(reading.default_capacity.is_none() && link.ends[0] != link.ends[1]);
            let capacity = reading.default_capacity.clone().or(guess).filter(|capacity| !capacity.is_zero());
            self.links[position].capacity = capacity.ok_or_else(|| {
                source.error(
                    link.line,
                    format!("{} has no capacity; --default-capacity gives it one", self.describe(link)),
                )
            })?;
        }
        let given = if has_none { "a capacity of 1" } else { "their smallest installable module" };
        Ok((guessed > 0).then(|| {
            format!("{guessed} links have no capacity, and get {given}; --default-capacity overrides this")
        }))
    }

    /// Each two-way link becomes two arcs with the whole capacity each, the stated direction first.
    fn one_way(&self) -> Vec<Stated> {
        let back = |link: &Stated| {
            link.is_two_way.then(|| Stated { ends: [link.ends[1], link.ends[0]], ..link.clone() })
        };
        self.links.iter().flat_map(|link| [Some(link.clone()), back(link)]).flatten().collect()
    }

    /// Each arc merges with a later one that runs the other way with the same capacity and weight.
    fn paired(&self, source: &Source) -> Result<Vec<Stated>, Error> {
        let mut waiting: BTreeMap<_, VecDeque<&Stated>> = BTreeMap::new();
        let mut links = Vec::new();
        for link in &self.links {
            let ([from, to], kind) = (link.ends, (&link.capacity, link.wire.weight));
            if link.is_two_way || from == to {
                links.push(link.clone());
            } else if waiting.get_mut(&(to, from, kind)).and_then(VecDeque::pop_front).is_none() {
                waiting.entry((from, to, kind)).or_default().push_back(link);
                links.push(link.clone());
            }
        }
        waiting.into_values().flatten().min_by_key(|link| link.line).map_or(Ok(links), |link| {
            let cause = "has no opposite arc with the same capacity and weight; leave out --undirected";
            Err(source.error(link.line, format!("{} {cause}", self.describe(link))))
        })
    }
}

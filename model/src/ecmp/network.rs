//! Nodes, links and demands.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Quantity, Scalar};
use crate::{Digest, id_type};

id_type! {
    /// A router.
    NodeId
}
id_type! {
    /// What has one weight, one capacity and one load.
    LinkId
}
id_type! {
    /// One direction of a link.
    ArcId
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub from: NodeId,
    pub to: NodeId,
    /// Above zero.
    pub capacity: Quantity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc {
    pub tail: NodeId,
    pub head: NodeId,
    pub link: LinkId,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Demand {
    pub source: NodeId,
    pub target: NodeId,
    pub volume: Quantity,
}

/// A network without its weights.
///
/// In a directed network each link is one arc. In an undirected one, as in the papers, each link is two arcs
/// whose loads add up. A link from a node to itself has no arc, since no shortest path could use it.
#[derive(Clone, Debug)]
pub struct Network {
    links: Vec<Link>,
    undirected: bool,
    /// Sorted by tail.
    arcs: Vec<Arc>,
    first_arc: Vec<u32>,
    arcs_into: Vec<Vec<ArcId>>,
}

impl Network {
    pub fn new(node_count: usize, links: Vec<Link>, undirected: bool) -> Network {
        let mut arcs = Vec::new();
        for (link, &Link { from, to, .. }) in (0..).map(LinkId).zip(&links).filter(|(_, l)| l.from != l.to) {
            arcs.push(Arc { tail: from, head: to, link });
            arcs.extend(undirected.then_some(Arc { tail: to, head: from, link }));
        }
        arcs.sort_by_key(|arc| arc.tail);
        let first_arc =
            (0..=node_count).map(|node| arcs.partition_point(|arc| arc.tail.index() < node) as u32).collect();
        let mut arcs_into = vec![Vec::new(); node_count];
        (0..).zip(&arcs).for_each(|(id, arc)| arcs_into[arc.head.index()].push(ArcId(id)));
        Network { links, undirected, arcs, first_arc, arcs_into }
    }

    pub fn node_count(&self) -> usize {
        self.arcs_into.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.node_count()).map(NodeId::new)
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    pub fn capacities<T: Scalar>(&self) -> Vec<T> {
        self.links.iter().map(|link| T::of(&link.capacity)).collect()
    }

    #[inline]
    pub fn arcs(&self) -> &[Arc] {
        &self.arcs
    }

    #[inline]
    pub fn arc(&self, id: ArcId) -> Arc {
        self.arcs[id.index()]
    }

    pub fn arc_ids(&self) -> impl Iterator<Item = ArcId> + Clone + use<> {
        (0..self.arcs.len()).map(ArcId::new)
    }

    /// Where in [`Network::arcs`] the arcs that leave `node` lie.
    #[inline]
    pub fn span_from(&self, node: NodeId) -> Range<usize> {
        self.first_arc[node.index()] as usize..self.first_arc[node.index() + 1] as usize
    }

    #[inline]
    pub fn arcs_from(&self, node: NodeId) -> impl ExactSizeIterator<Item = ArcId> + Clone + use<> {
        self.span_from(node).map(ArcId::new)
    }

    #[inline]
    pub fn arcs_into(&self, node: NodeId) -> &[ArcId] {
        &self.arcs_into[node.index()]
    }

    /// The number of each node's strongly connected component. No arc leads to a higher number.
    pub fn components(&self) -> Vec<usize> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        self.nodes().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(self.arcs.iter().map(|arc| (arc.tail.0, arc.head.0)));
        let mut components = vec![0; self.node_count()];
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|node| components[node.index()] = number);
        }
        components
    }

    /// The digest that ties a certificate to this network. Weights are part of the claim instead.
    pub fn digest(&self) -> String {
        let mut digest = Digest::new(if self.undirected { "ecmp-undirected" } else { "ecmp-directed" });
        digest.number(self.node_count() as u64);
        for link in &self.links {
            digest.number(link.from.0.into());
            digest.number(link.to.0.into());
            digest.text(&link.capacity.0.to_string());
        }
        digest.finish()
    }
}

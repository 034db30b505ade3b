//! A network with one source and one target while it is built, and the ⊗ product of two.

use std::collections::VecDeque;
use std::num::NonZeroU32;

use itertools::Itertools;
use routeproof_model::ecmp::{self as model, Link, NodeId, Quantity};

use crate::Error;
use crate::ecmp::Network;

pub const SOURCE: NodeId = NodeId(0);
pub const TARGET: NodeId = NodeId(1);

/// The most links to generate. An undirected one is two arcs, and a file may hold twice this many.
const MAX_LINKS: u64 = 1_000_000;

/// Refuses an instance that is too large to be read back.
pub fn room_for(links: u64) -> Result<(), Error> {
    if links <= MAX_LINKS {
        return Ok(());
    }
    Err(Error::Usage(format!("the instance would have at least {links} links; the limit is {MAX_LINKS}")))
}

#[derive(Clone, Debug)]
pub struct Sketch {
    pub nodes: u32,
    pub links: Vec<Link>,
    /// Variables, each with the link that carries flow when it is false.
    pub marks: Vec<(usize, usize)>,
}

impl Sketch {
    /// Only the source and the target.
    pub fn new() -> Self {
        Self { nodes: 2, links: Vec::new(), marks: Vec::new() }
    }

    /// A network's links, without loops, renumbered so that its named ends come first.
    pub fn of(network: &Network, ends: [&str; 2]) -> Result<Self, Error> {
        let (source, target) = (network.find(ends[0])?, network.find(ends[1])?);
        if source == target {
            return Err(Error::Usage("the source must differ from the target".to_owned()));
        }
        let renumbered = |node: NodeId| match node {
            _ if node == source => SOURCE,
            _ if node == target => TARGET,
            _ => NodeId(node.0 + u32::from(node < source) + u32::from(node < target)),
        };
        let links = network.model().links().iter().filter(|link| link.from != link.to);
        let links =
            links.map(|link| Link { from: renumbered(link.from), to: renumbered(link.to), ..link.clone() });
        Ok(Self { nodes: network.model().node_count() as u32, links: links.collect(), marks: Vec::new() })
    }

    pub fn node(&mut self) -> NodeId {
        self.nodes += 1;
        NodeId(self.nodes - 1)
    }

    pub fn link(&mut self, from: NodeId, to: NodeId, capacity: u64) {
        self.links.push(Link { from, to, capacity: Quantity::whole(capacity) });
    }

    pub fn link_count(&self) -> u64 {
        self.links.len() as u64
    }

    /// Replaces each link with a copy of `inner`, scaled by the link's capacity.
    pub fn product(&self, inner: &Self) -> Result<Self, Error> {
        room_for(self.link_count() * (inner.link_count() + 2).max(inner.nodes.into()))?;
        // No flow through a copy reaches this, so it stands for the thesis's infinite capacity.
        let leaving = inner.links.iter().filter(|link| link.from == SOURCE || link.to == SOURCE);
        let ample = leaving.fold(Quantity::whole(1).0, |sum, link| sum + &link.capacity.0);
        let marks =
            self.marks.iter().map(|&(variable, link)| (variable, link * (inner.links.len() + 2))).collect();
        let mut product = Self { nodes: self.nodes, links: Vec::new(), marks };
        for outer in &self.links {
            let first = product.nodes;
            let copy = |node: NodeId| NodeId(first + node.0);
            let scaled =
                |from, to, capacity| Link { from, to, capacity: Quantity(&outer.capacity.0 * capacity) };
            product.nodes += inner.nodes;
            product.links.push(scaled(outer.from, copy(SOURCE), &ample));
            let copied =
                inner.links.iter().map(|link| scaled(copy(link.from), copy(link.to), &link.capacity.0));
            product.links.extend(copied);
            product.links.push(scaled(copy(TARGET), outer.to, &ample));
        }
        Ok(product)
    }

    /// The product of this many copies.
    pub fn power(&self, factors: NonZeroU32) -> Result<Self, Error> {
        room_for(
            (self.link_count() + 2).saturating_pow(factors.get() - 1).saturating_mul(self.link_count()),
        )?;
        (1..factors.get()).try_fold(self.clone(), |power, _| power.product(self))
    }

    /// Puts a comb before the source that passes `flow`, a multiple of 4, forwards but only half of it backwards
    /// (Lemma 5.9). An undirected copy in a product then gains nothing by running in reverse.
    pub fn irreversible(mut self, flow: u64) -> Self {
        let mut next = self.node();
        self.links.iter_mut().filter(|link| link.from == SOURCE).for_each(|link| link.from = next);
        for _ in 0..4 {
            let tooth = self.node();
            self.link(SOURCE, tooth, flow / 4);
            self.link(tooth, next, flow);
            next = tooth;
        }
        self
    }

    /// If the target has more than `most` links, leads them to it through a tree of links with this capacity, three
    /// into each node. Also gives each link's successor in the tree.
    ///
    /// A demand of up to that capacity fits exactly if it did before: traffic that has entered the tree can always
    /// go straight down it, which only takes load off the other links.
    pub fn with_funnel(mut self, capacity: &Quantity, most: usize) -> (Self, Vec<Option<usize>>) {
        let at_target = |link: &Link| link.from == TARGET || link.to == TARGET;
        let mut ends: VecDeque<usize> = self.links.iter().positions(at_target).collect();
        let (mut onward, most) = (vec![None; self.links.len()], if ends.len() > most { 3 } else { most });
        while ends.len() > most {
            let (joint, outlet) = (self.node(), self.links.len());
            for place in ends.drain(..3) {
                let Link { from, to, .. } = &mut self.links[place];
                *(if *from == TARGET { from } else { to }) = joint;
                onward[place] = Some(outlet);
            }
            self.links.push(Link { from: joint, to: TARGET, capacity: capacity.clone() });
            onward.push(None);
            ends.push_back(outlet);
        }
        (self, onward)
    }

    pub fn finish(self, undirected: bool) -> Network {
        let names =
            ["s".to_owned(), "t".to_owned()].into_iter().chain((2..self.nodes).map(|id| format!("n{id}")));
        Network::of(
            model::Network::new(self.nodes as usize, self.links, undirected),
            names.map(|name| (name, None)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::ecmp::Engine;

    #[test]
    fn a_funnel_keeps_the_largest_flow() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..6 {
            let mut sketch = Sketch::new();
            for _ in 0..4 {
                let node = sketch.node();
                sketch.link(SOURCE, node, random.u64(1..9));
                sketch.link(node, TARGET, random.u64(1..9));
            }
            sketch.link(NodeId(2), NodeId(3), random.u64(1..9));
            let (funnelled, onward) = sketch.clone().with_funnel(&Quantity::whole(40), 3);
            assert_eq!(onward.iter().flatten().count(), 3);
            let [before, after] = [sketch, funnelled].map(|sketch| {
                sketch.finish(true).best_dag("s", "t", Engine::Sat, &Control::new()).unwrap().max_flow
            });
            assert_eq!(before, after);
        }
    }
}

//! The paths that can matter, listed one by one.

use super::Settling;
use crate::routing::{NodeId, RouteId};
use crate::{Budget, Undecided};

/// One listed path.
#[derive(Clone, Copy, Debug)]
pub struct Listed {
    pub route: RouteId,
    pub node: NodeId,
    /// The position of the path that it extends, unless it comes from a source or a settled node.
    pub tail: Option<u32>,
}

/// Paths in breadth-first order, so each comes after its tail.
pub struct Listing {
    pub paths: Vec<Listed>,
    /// For each node, the positions of its paths in [`crate::routing::Rank::order`].
    pub at: Vec<Vec<u32>>,
    /// Whether the limit was enough.
    pub complete: bool,
    /// Whether some path returns to a node. Those are listed, but not extended.
    pub has_loops: bool,
}

impl Listing {
    /// Lists at most about `limit` paths that stay within these unsettled nodes.
    pub fn new(
        settling: &Settling,
        nodes: &[NodeId],
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (instance, routes) = (settling.instance(), &settling.routes);
        let topology = instance.topology();
        let mut within = vec![false; topology.node_count()];
        let mut paths = Vec::new();
        for &node in nodes {
            within[node.index()] = true;
            paths.extend(settling.entries(node).map(|route| Listed { route, node, tail: None }));
        }
        let (mut next, mut has_loops) = (0, false);
        let simple = instance.policy().paths_are_simple();
        while let Some(&Listed { route, node, .. }) = paths.get(next).filter(|_| paths.len() <= limit) {
            budget.poll(next)?;
            let tail = Some(next as u32);
            next += 1;
            if !simple && routes.suffixes(route).skip(1).any(|suffix| routes.node(suffix) == node) {
                has_loops = true;
                continue;
            }
            for &session in instance.policy().outlets(node, routes.class(route)) {
                let node = topology.session(session).to;
                let offer = within[node.index()].then(|| routes.offer(route, session)).flatten();
                if let Some(offer) = offer.filter(|(_, rank)| settling.matters(node, rank)) {
                    paths.push(Listed { route: routes.accept(route, session, offer), node, tail });
                }
            }
        }
        let mut at = vec![Vec::new(); topology.node_count()];
        (0..).zip(&paths).for_each(|(position, path)| at[path.node.index()].push(position));
        for positions in &mut at {
            positions.sort_by_cached_key(|&position| routes.rank(paths[position as usize].route).order());
        }
        Ok(Self { complete: next == paths.len(), paths, at, has_loops })
    }
}

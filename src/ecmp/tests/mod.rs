//! Compares the searches and encodings with exhaustive search, on small random networks.

mod datacentre;
mod exact;
mod planning;
mod tight;

use fastrand::Rng;
use routeproof_model::ecmp::{self as model, Demand, Link, NodeId, Quantity};

use super::{Network, Traffic};

/// A network with these links, numbered nodes and unit weights.
fn network_of(nodes: usize, links: Vec<Link>, undirected: bool) -> Network {
    Network::of(
        model::Network::new(nodes, links, undirected),
        (0..nodes).map(|node| (node.to_string(), None)),
    )
}

/// It may be undirected, and have parallel links, loops, and nodes that cannot reach each other.
pub(super) fn random_network(random: &mut Rng, most_nodes: usize, links: usize) -> Network {
    let (nodes, undirected) = (random.usize(3..=most_nodes), random.u8(..3) == 0);
    let mut link = |index: usize| {
        let from = if index < nodes - 1 { index } else { random.usize(..nodes) };
        let to = if index < nodes - 1 { index + 1 } else { random.usize(..nodes) };
        Link {
            from: NodeId::new(from),
            to: NodeId::new(to),
            capacity: Quantity::whole([2, 5, 5, 7, 12][random.usize(..5)]),
        }
    };
    network_of(nodes, (0..links).map(&mut link).collect(), undirected)
}

/// The first demand runs from the first node to the last. Volumes are in tenths.
pub(super) fn random_traffic<'a>(random: &mut Rng, network: &'a Network, tries: usize) -> Traffic<'a> {
    let nodes = network.nodes().len();
    let mut demand = |index: usize| {
        let (source, target) =
            if index == 0 { (0, nodes - 1) } else { (random.usize(..nodes), random.usize(..nodes)) };
        let volume = Quantity(Quantity::whole(random.u64(1..80)).0 / Quantity::whole(10).0);
        Demand { source: NodeId::new(source), target: NodeId::new(target), volume }
    };
    let has_path = |demand: &Demand| Traffic::new(network, [demand.clone()]).unroutable().is_none();
    Traffic::new(network, (0..tries).map(&mut demand).filter(has_path))
}

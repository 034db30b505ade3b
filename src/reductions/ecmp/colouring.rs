//! Edge colouring as the routing of elephant flows (the thesis's section 5.7).

use itertools::Itertools;
use routeproof_model::ecmp::{self as model, Demand, Link, NodeId, Quantity};

use super::Instance;
use super::sketch::room_for;
use super::witness::Key;
use crate::Error;
use crate::ecmp::Network;

const COLOURS: u32 = 3;

impl Instance {
    /// A two-stage folded Clos network with a top switch for each of three colours, and a flow for each edge of
    /// `graph`. No two flows need share a link exactly when the edges can be coloured.
    ///
    /// # Errors
    /// If the graph is directed, has no edge or has a loop, or the network would have over 1,000,000 links.
    pub fn elephants(graph: &Network) -> Result<Self, Error> {
        let (graph, one) = (graph.model(), Quantity::whole(1));
        let edges = graph.links();
        if !graph.is_undirected() || edges.is_empty() || edges.iter().any(|edge| edge.from == edge.to) {
            return Err(Error::Usage(
                "edge colouring needs an undirected graph with edges and no loops".to_owned(),
            ));
        }
        let vertices = graph.node_count() as u32;
        room_for(u64::from(COLOURS * vertices))?;
        let uplink = |(from, colour)| Link { from, to: NodeId(vertices + colour), capacity: one.clone() };
        let links = graph.nodes().cartesian_product(0..COLOURS).map(uplink).collect();
        let names = (0..vertices).map(|vertex| format!("v{vertex}"));
        let names = names.chain((1..=COLOURS).map(|colour| format!("colour{colour}")));
        let clos = model::Network::new((vertices + COLOURS) as usize, links, true);
        let flows =
            edges.iter().map(|edge| Demand { source: edge.from, target: edge.to, volume: one.clone() });
        Ok(Self::new(
            Network::of(clos, names.map(|name| (name, None))),
            flows.collect(),
            "ecmp elephants --undirected --scheduler exact",
            Some(1.0),
            "max_utilization is 1 if three colours suffice for the edges, and at least 2 if not".to_owned(),
            Key::Colouring,
        ))
    }
}

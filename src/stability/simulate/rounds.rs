//! Packets under an unstable control plane (Laekhanukit, Vetta and Wilfong, "Routing Regardless of
//! Network Stability").
//!
//! In a round every node selects once, in some order, from what its neighbours believe. Then packets
//! follow the next hops, for as many hops as there are nodes. Then each node learns its true route.

use routeproof_model::routing::{Choice, NodeId, Routes, State, Table};

#[derive(Clone)]
pub struct Rounds<'r, 'n> {
    routes: &'r Routes<'n>,
    /// Each node's next hop, whether or not it leads anywhere.
    pub choices: State,
    /// Each node's true route. One that loops, or that its node does not permit, is none.
    pub table: Table,
    /// Where the packet that each node sent is, until it is delivered.
    pub packets: Vec<Option<NodeId>>,
}

impl<'r, 'n> Rounds<'r, 'n> {
    /// Starts from any next hops, with one packet at each node.
    pub fn new(routes: &'r Routes<'n>, choices: State) -> Self {
        let packets = routes.instance.topology().nodes().map(Some).collect();
        Self { routes, table: routes.follow_choices(&choices), choices, packets }
    }

    pub fn round(&mut self, order: &[NodeId]) {
        let topology = self.routes.instance.topology();
        self.routes.reselect(order, |node| topology.incoming(node).iter().copied(), &mut self.table);
        self.choices = self.routes.state(&self.table);
        let hop = |(node, choice): (NodeId, &Option<Choice>)| match *choice {
            Some(Choice::Session(id)) => Some(topology.session(id).from),
            Some(_) => None,
            None => Some(node),
        };
        // Where 1, 2, 4 ... hops lead, so that a round takes n log n steps and not n squared.
        let mut leap: Vec<Option<NodeId>> = topology.nodes().zip(&self.choices.0).map(hop).collect();
        for bit in 0..=topology.node_count().ilog2() {
            let after = |at: &Option<NodeId>| leap[(*at)?.index()];
            if topology.node_count() >> bit & 1 == 1 {
                self.packets = self.packets.iter().map(after).collect();
            }
            leap = leap.iter().map(after).collect();
        }
        self.table = self.routes.follow_choices(&self.choices);
    }

    pub fn all_delivered(&self) -> bool {
        self.packets.iter().all(Option::is_none)
    }

    pub fn is_stable(&self) -> bool {
        self.routes.stable(&self.choices).is_ok()
    }
}

//! The honest state's customer and peer routes, from which an attack on the same prefix starts.
//!
//! Few ASes have customer routes, but they have tens of thousands of peers. So an attack finds the customer routes
//! afresh, and corrects the peer routes only around the ASes whose customer route has changed.

use std::sync::OnceLock;

use routeproof_model::as_graph::Relation;

use super::layout::{Layout, Slot};
use super::route::Route;
use super::table::Table;

/// For each slot, where its offers start; and what peers offer, best first, each with the sender.
type PeerOffers = (Vec<u32>, Vec<(Route, Slot)>);

#[derive(Debug)]
pub(super) struct Baseline {
    pub table: Table,
    /// The victim, and the ASes that have customer routes.
    pub climbers: Vec<Slot>,
    peer_offers: OnceLock<PeerOffers>,
}

impl Baseline {
    pub fn new(table: Table, climbers: Vec<Slot>) -> Baseline {
        Baseline { table, climbers, peer_offers: OnceLock::new() }
    }

    /// What the peers of `slot` offer it when everyone is honest, best first, each with the sender.
    pub fn peer_offers(&self, layout: &Layout, slot: Slot) -> &[(Route, Slot)] {
        let (starts, offers) = self.peer_offers.get_or_init(|| self.list_peer_offers(layout));
        &offers[starts[slot.index()] as usize..starts[slot.index() + 1] as usize]
    }

    fn list_peer_offers(&self, layout: &Layout) -> PeerOffers {
        let mut starts = vec![0; layout.id_of.len() + 1];
        let peers = || {
            self.climbers
                .iter()
                .flat_map(|&sender| layout.peers.of(sender).iter().map(move |&to| (sender, to)))
        };
        peers().for_each(|(_, to)| starts[to.index() + 1] += 1);
        for slot in 1..starts.len() {
            starts[slot] += starts[slot - 1];
        }
        let (mut next, mut offers) =
            (starts.clone(), vec![(Route::NONE, Slot(0)); starts[layout.id_of.len()] as usize]);
        for (sender, to) in peers() {
            let sent = layout.rules[sender.index()].export(self.table.held(sender));
            let offer = sent.passed_on(layout.id_of[sender.index()], Relation::Peer);
            offers[next[to.index()] as usize] = (layout.rules[to.index()].import(offer), sender);
            next[to.index()] += 1;
        }
        starts.windows(2).for_each(|ends| offers[ends[0] as usize..ends[1] as usize].sort_unstable());
        (starts, offers)
    }
}

//! The three passes of valley-free propagation: up to providers, across to peers, down to customers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use routeproof_model::as_graph::{AsGraph, AsId, Relation};

use super::layout::{Layout, Slot};
use super::route::Route;
use super::table::Table;

/// Working memory, kept between runs so that a run allocates nothing.
#[derive(Clone, Debug)]
pub(super) struct Scratch {
    /// What each transit AS offers its customers.
    offers: Vec<Route>,
    queue: BinaryHeap<Reverse<(Route, Slot)>>,
    /// Routes on their way up. Each is one hop longer than its cause, so they come by rising length with no heap.
    climbing: VecDeque<(Route, Slot)>,
    /// The transit ASes that stand in a forged path, and so drop some routes. No stub but the victim can.
    wary: Vec<bool>,
}

impl Scratch {
    pub fn new(layout: &Layout) -> Scratch {
        Scratch {
            offers: vec![Route::NONE; layout.folds.start as usize],
            queue: BinaryHeap::with_capacity(layout.folds.start as usize),
            climbing: VecDeque::with_capacity(layout.folds.start as usize),
            wary: vec![false; layout.id_of.len()],
        }
    }

    /// A shortest one of the injected and the climbing routes.
    fn next_to_climb(&mut self) -> Option<(Route, Slot)> {
        match (self.queue.peek(), self.climbing.front()) {
            (Some(Reverse(injected)), Some(climbing)) if climbing < injected => self.climbing.pop_front(),
            (Some(_), _) => self.queue.pop().map(|Reverse(injected)| injected),
            (None, _) => self.climbing.pop_front(),
        }
    }
}

/// One run in progress.
pub(super) struct Propagation<'a> {
    pub graph: &'a AsGraph,
    pub layout: &'a Layout,
    /// The attacker's paths.
    pub paths: &'a [Vec<AsId>],
    pub table: &'a mut Table,
    pub scratch: &'a mut Scratch,
}

impl Propagation<'_> {
    /// Turns loop detection on or off for the ASes in the attacker's paths.
    pub fn watch_paths(&mut self, watching: bool) {
        for id in self.paths.iter().flatten() {
            self.scratch.wary[self.layout.slot_of[id.index()].index()] = watching;
        }
    }

    fn accepts(&self, slot: Slot, route: Route) -> bool {
        let holds_receiver = |path: usize| self.paths[path].contains(&self.layout.id_of[slot.index()]);
        !(self.scratch.wary[slot.index()] && route.forged_path().is_some_and(holds_receiver))
    }

    /// Lets `slot` take `route` if it is better than what it has, and says whether it did.
    fn offer(&mut self, slot: Slot, route: Route) -> bool {
        let taken = route < self.table.held(slot) && self.accepts(slot, route);
        if taken {
            self.table.set(self.layout, slot, route);
        }
        taken
    }

    /// Offers a route that enters the graph here.
    pub fn inject(&mut self, id: AsId, route: Route) {
        let slot = self.layout.slot_of[id.index()];
        if self.offer(slot, route) && route.climbs() {
            self.scratch.queue.push(Reverse((route, slot)));
        }
    }

    /// Spreads the injected routes up to providers, shortest first, and from each of those across to peers.
    pub fn climb(&mut self) {
        let layout = self.layout;
        while let Some((route, slot)) = self.scratch.next_to_climb() {
            if route != self.table.held(slot) {
                continue;
            }
            let id = layout.id_of[slot.index()];
            let (upward, across) =
                (route.passed_on(id, Relation::Customer), route.passed_on(id, Relation::Peer));
            for &provider in layout.providers.of(slot) {
                if self.offer(provider, upward) {
                    self.scratch.climbing.push_back((upward, provider));
                }
            }
            for &peer in layout.peers.of(slot) {
                self.offer(peer, across);
            }
        }
    }

    /// Lets every transit AS and every fold choose among its providers' routes.
    pub fn descend(&mut self) {
        let layout = self.layout;
        let mut next = 0;
        for tangle in &layout.tangles {
            self.descend_in_order(next..tangle.start);
            self.descend_tangle(tangle.clone());
            next = tangle.end;
        }
        self.descend_in_order(next..layout.folds.start);
        let offers = &self.scratch.offers[..];
        for (route, providers) in
            self.table.folds_mut(layout).iter_mut().zip(layout.providers.each(layout.folds.clone()))
        {
            *route = providers.iter().map(|provider| offers[provider.index()]).fold(Route::NONE, Route::min);
        }
    }

    #[inline(always)]
    fn choose(&mut self, slot: Slot) -> Route {
        let offers =
            self.layout.providers.of(slot).iter().map(|provider| self.scratch.offers[provider.index()]);
        let held = self.table.held(slot);
        let route = if self.scratch.wary[slot.index()] {
            offers.filter(|&route| self.accepts(slot, route)).fold(held, Route::min)
        } else {
            offers.fold(held, Route::min)
        };
        self.table.overwrite(slot, route);
        route
    }

    fn publish(&mut self, slot: Slot, route: Route) -> Route {
        let offer = route.passed_on(self.layout.id_of[slot.index()], Relation::Provider);
        self.scratch.offers[slot.index()] = offer;
        offer
    }

    fn descend_in_order(&mut self, slots: Range<u32>) {
        for slot in slots.map(Slot) {
            let route = self.choose(slot);
            self.publish(slot, route);
        }
    }

    /// No order puts providers first on a cycle, so its members settle best route first.
    fn descend_tangle(&mut self, slots: Range<u32>) {
        self.scratch.offers[slots.start as usize..slots.end as usize].fill(Route::NONE);
        for slot in slots.clone().map(Slot) {
            let route = self.choose(slot);
            self.scratch.queue.push(Reverse((route, slot)));
        }
        while let Some(Reverse((route, slot))) = self.scratch.queue.pop() {
            if route != self.table.held(slot) {
                continue;
            }
            let offer = self.publish(slot, route);
            for customer in self.graph.related(self.layout.id_of[slot.index()], Relation::Customer) {
                let customer = self.layout.slot_of[customer.index()];
                if slots.contains(&customer.0) && self.offer(customer, offer) {
                    self.scratch.queue.push(Reverse((offer, customer)));
                }
            }
        }
    }
}

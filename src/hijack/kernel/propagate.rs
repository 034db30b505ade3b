//! The three passes of valley-free propagation: up to providers, across to peers, down to customers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::Scenario;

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
    /// The slots whose routes have climbed in this run.
    pub climbers: Vec<Slot>,
    /// The ASes that stand in a forged path, and so drop some routes.
    pub wary: Vec<bool>,
    /// For each of the attacker's neighbours, the path that it was last sent.
    pub sent: Vec<u32>,
}

impl Scratch {
    pub fn new(layout: &Layout) -> Scratch {
        Scratch {
            offers: vec![Route::NONE; layout.folds.start as usize],
            queue: BinaryHeap::with_capacity(layout.folds.start as usize),
            climbing: VecDeque::with_capacity(layout.folds.start as usize),
            climbers: Vec::new(),
            wary: vec![false; layout.id_of.len()],
            sent: vec![0; layout.id_of.len()],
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
    pub attack: Option<&'a Scenario>,
    /// The path, if all neighbours are sent the same.
    pub only_path: Option<usize>,
    /// The victim, if it passes on a longer prefix.
    pub relay: Option<Slot>,
    pub table: &'a mut Table,
    pub scratch: &'a mut Scratch,
}

impl Propagation<'_> {
    /// Whether the attacker wrote the AS in `slot` into this route. A route has no room to name its path, so the
    /// next hops are followed to the neighbour that was sent it.
    #[cold]
    fn is_loop(&self, slot: Slot, route: Route) -> bool {
        let Some(attack) = self.attack.filter(|_| route.is_forged()) else { return false };
        let path = self.only_path.unwrap_or_else(|| {
            let (mut holder, mut route) = (slot, route);
            while let Some(hop) = route.next_hop().filter(|&hop| hop != attack.attacker) {
                holder = self.layout.slot_of[hop.index()];
                route = self.table.held(holder);
            }
            self.scratch.sent[holder.index()] as usize
        });
        attack.paths[path].contains(&self.layout.id_of[slot.index()])
    }

    /// What the AS in `slot` sends of its route, before the hop is added.
    #[inline(always)]
    fn export(&self, slot: Slot, route: Route) -> Route {
        let route = self.layout.rules[slot.index()].export(route);
        if self.relay == Some(slot) { route.reaching_victim(true) } else { route }
    }

    /// Lets `slot` take an offer if it is better than what it has, and gives the route that it then has.
    #[inline(always)]
    fn offer(&mut self, slot: Slot, offer: Route) -> Option<Route> {
        let held = self.table.held(slot);
        if offer >= held {
            return None;
        }
        let route =
            if self.layout.is_defended { self.layout.rules[slot.index()].import(offer) } else { offer };
        let taken = route < held && !(self.scratch.wary[slot.index()] && self.is_loop(slot, route));
        if taken {
            self.table.set(self.layout, slot, route);
        }
        taken.then_some(route)
    }

    /// Offers a route that enters the graph here.
    pub fn inject(&mut self, id: AsId, route: Route) {
        let slot = self.layout.slot_of[id.index()];
        // What an origin holds is no offer, so its own filters do not see it. It is signed only if the origin signs.
        let taken = if route.next_hop().is_some() {
            self.offer(slot, route)
        } else {
            let route = self.export(slot, route);
            self.table.set(self.layout, slot, route);
            Some(route)
        };
        if let Some(route) = taken.filter(|route| route.climbs()) {
            self.scratch.queue.push(Reverse((route, slot)));
        }
    }

    /// Spreads the injected routes up to providers, shortest first.
    pub fn climb(&mut self) {
        let layout = self.layout;
        self.scratch.climbers.clear();
        while let Some((route, slot)) = self.scratch.next_to_climb() {
            if route != self.table.held(slot) {
                continue;
            }
            self.scratch.climbers.push(slot);
            let upward = self.export(slot, route).passed_on(layout.id_of[slot.index()], Relation::Customer);
            for &provider in layout.providers.of(slot) {
                if let Some(taken) = self.offer(provider, upward) {
                    self.scratch.climbing.push_back((taken, provider));
                }
            }
        }
    }

    /// Offers the route that has climbed to `slot` to its peers.
    pub fn cross(&mut self, slot: Slot) {
        let layout = self.layout;
        let across =
            self.export(slot, self.table.held(slot)).passed_on(layout.id_of[slot.index()], Relation::Peer);
        for &peer in layout.peers.of(slot) {
            self.offer(peer, across);
        }
    }

    /// Lets every transit AS and every fold choose among its providers' routes.
    pub fn descend(&mut self) {
        if self.layout.is_defended {
            self.descend_with::<true>();
        } else {
            self.descend_with::<false>();
        }
    }

    /// `RULES` says whether any AS has a defence. Most of a run's time is spent here.
    fn descend_with<const RULES: bool>(&mut self) {
        let layout = self.layout;
        let mut next = 0;
        for tangle in &layout.tangles {
            self.descend_in_order::<RULES>(next..tangle.start);
            self.descend_tangle(tangle.clone());
            next = tangle.end;
        }
        self.descend_in_order::<RULES>(next..layout.folds.start);
        let offers = &self.scratch.offers[..];
        let folds =
            layout.providers.each(layout.folds.clone()).zip(&layout.rules[layout.folds.start as usize..]);
        for (route, (providers, rule)) in self.table.folds_mut(layout).iter_mut().zip(folds) {
            let offers = providers.iter().map(|provider| offers[provider.index()]);
            let import = |offer| if RULES { rule.import_from_provider(offer) } else { offer };
            *route = offers.map(import).fold(Route::NONE, Route::min);
        }
    }

    /// The best of what `slot` holds and what its providers offer.
    #[inline(always)]
    pub fn best_for<const RULES: bool>(&self, slot: Slot) -> Route {
        let import =
            |offer| if RULES { self.layout.rules[slot.index()].import_from_provider(offer) } else { offer };
        let offers = self
            .layout
            .providers
            .of(slot)
            .iter()
            .map(|provider| import(self.scratch.offers[provider.index()]));
        let held = self.table.held(slot);
        if self.scratch.wary[slot.index()] {
            offers.fold(
                held,
                |best, route| if route < best && !self.is_loop(slot, route) { route } else { best },
            )
        } else {
            offers.fold(held, Route::min)
        }
    }

    #[inline(always)]
    fn publish<const RULES: bool>(&mut self, slot: Slot, route: Route) -> Route {
        let route = if RULES || self.relay.is_some() { self.export(slot, route) } else { route };
        let offer = route.passed_on(self.layout.id_of[slot.index()], Relation::Provider);
        self.scratch.offers[slot.index()] = offer;
        offer
    }

    fn descend_in_order<const RULES: bool>(&mut self, slots: Range<u32>) {
        for slot in slots.map(Slot) {
            let route = self.best_for::<RULES>(slot);
            self.table.overwrite(slot, route);
            self.publish::<RULES>(slot, route);
        }
    }

    /// No order puts providers first on a cycle, so its members settle best route first.
    fn descend_tangle(&mut self, slots: Range<u32>) {
        self.scratch.offers[slots.start as usize..slots.end as usize].fill(Route::NONE);
        for slot in slots.clone().map(Slot) {
            let route = self.best_for::<true>(slot);
            self.table.overwrite(slot, route);
            self.scratch.queue.push(Reverse((route, slot)));
        }
        while let Some(Reverse((route, slot))) = self.scratch.queue.pop() {
            if route != self.table.held(slot) {
                continue;
            }
            let offer = self.publish::<true>(slot, route);
            for customer in self.graph.related(self.layout.id_of[slot.index()], Relation::Customer) {
                let customer = self.layout.slot_of[customer.index()];
                if slots.contains(&customer.0)
                    && let Some(taken) = self.offer(customer, offer)
                {
                    self.scratch.queue.push(Reverse((taken, customer)));
                }
            }
        }
    }
}

//! The three passes of valley-free propagation: up to providers, across to peers, down to customers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Announcement, Capability, OUTSIDER, Scenario};

use super::baseline::Baseline;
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
    climbers: Vec<Slot>,
    /// The ASes that stand in a forged path, and so drop some routes.
    wary: Vec<bool>,
    /// For each of the attacker's neighbours, the path that it was last sent.
    sent: Vec<u32>,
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
    fn slots_in_paths(&self) -> Vec<Slot> {
        let ids = self.attack.into_iter().flat_map(|attack| attack.paths.iter().flatten());
        ids.filter(|&&id| id != OUTSIDER).map(|id| self.layout.slot_of[id.index()]).collect()
    }

    /// Runs the honest state, on an empty table.
    pub fn honest(&mut self, victim: AsId) -> Baseline {
        self.inject(victim, Route::ORIGIN);
        self.climb();
        let climbers = self.scratch.climbers.clone();
        climbers.iter().for_each(|&slot| self.cross(slot));
        let baseline = Baseline::new(self.table.clone(), climbers);
        self.descend();
        baseline
    }

    /// Runs an attack to its stable state.
    pub fn attack(&mut self, scenario: &Scenario, announcements: &[Announcement], honest: &Baseline) {
        let (layout, attacker, wary) = (self.layout, scenario.attacker, self.slots_in_paths());
        wary.iter().for_each(|slot| self.scratch.wary[slot.index()] = true);
        let baseline = Some(honest).filter(|_| self.relay.is_none());
        if let Some(baseline) = baseline {
            self.table.restore(layout, &baseline.table);
            baseline.climbers.iter().for_each(|&slot| self.table.overwrite(slot, Route::WITHDRAWN));
            self.inject(scenario.victim, Route::ORIGIN);
        } else {
            self.table.clear(layout);
        }
        self.inject(attacker, Route::SILENT);
        self.announce(scenario, announcements, true);
        self.climb();
        if let Some(baseline) = baseline.filter(|baseline| self.may_withdraw(scenario, baseline)) {
            self.withdraw(baseline);
        }
        for index in 0..self.scratch.climbers.len() {
            let slot = self.scratch.climbers[index];
            if baseline.is_none_or(|baseline| baseline.table.held(slot) != self.table.held(slot)) {
                self.cross(slot);
            }
        }
        self.announce(scenario, announcements, false);
        self.descend();
        for &slot in &wary {
            if slot.0 >= layout.folds.end && !scenario.originates(layout.id_of[slot.index()]) {
                let route = self.best_for::<true>(slot);
                self.table.detach(layout, slot, route);
            }
        }
        wary.iter().for_each(|slot| self.scratch.wary[slot.index()] = false);
    }

    /// Injects the announcements to the attacker's providers, or else all the others.
    fn announce(&mut self, scenario: &Scenario, announcements: &[Announcement], to_providers: bool) {
        let providers = self.graph.related(scenario.attacker, Relation::Provider);
        for &Announcement { to, path } in announcements {
            if providers.binary_search(&to).is_ok() == to_providers
                && let Some(relation) = self.graph.relation(scenario.attacker, to)
            {
                self.scratch.sent[self.layout.slot_of[to.index()].index()] = path as u32;
                let (length, marks) = (scenario.paths[path].len(), scenario.marks[path]);
                self.inject(to, Route::forged(relation.reversed(), length, scenario.attacker, marks));
            }
        }
    }

    /// False if each changed customer route is sure to displace, at every peer, the one that it replaces. An
    /// attacker that passed the victim's route upward withdraws it. So does an AS that changes to a forged path,
    /// from a peer that filters that path or stands in it; but with one honest path in play, an AS that stands in it
    /// keeps its route (the thesis's theorem on interception).
    fn may_withdraw(&self, scenario: &Scenario, baseline: &Baseline) -> bool {
        self.layout.is_defended
            || self.only_path.is_none()
            || scenario.capability == Capability::AnyPath
            || baseline.table.held(self.layout.slot_of[scenario.attacker.index()]).climbs()
    }

    /// Takes back the honest peer routes whose senders have changed theirs, and falls back on the next that stands.
    fn withdraw(&mut self, baseline: &Baseline) {
        let (layout, table) = (self.layout, &mut *self.table);
        let fall_back = |table: &mut Table, slot: Slot| {
            let mut offers = baseline.peer_offers(layout, slot).iter();
            let standing = offers.find(|&&(_, sender)| table.held(sender) == baseline.table.held(sender));
            table.overwrite(slot, standing.map_or(Route::WITHDRAWN, |&(offer, _)| offer));
        };
        for &slot in &baseline.climbers {
            if table.held(slot) == baseline.table.held(slot) {
                continue;
            } else if table.held(slot) == Route::WITHDRAWN {
                fall_back(table, slot);
            }
            let id = layout.id_of[slot.index()];
            for &peer in layout.peers.of(slot) {
                if table.held(peer).is_from_peer(id) {
                    fall_back(table, peer);
                }
            }
        }
    }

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
    fn inject(&mut self, id: AsId, route: Route) {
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
    fn climb(&mut self) {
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
    fn cross(&mut self, slot: Slot) {
        let layout = self.layout;
        let across = self.export(slot, self.table.held(slot)).passed_on(layout.id_of[slot.index()], Relation::Peer);
        for &peer in layout.peers.of(slot) {
            self.offer(peer, across);
        }
    }

    /// Lets every transit AS and every fold choose among its providers' routes.
    fn descend(&mut self) {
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
    fn best_for<const RULES: bool>(&self, slot: Slot) -> Route {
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

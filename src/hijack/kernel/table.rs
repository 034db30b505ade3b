//! The route in every slot, and the answers that are read from it.

use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::Counts;

use super::layout::{Layout, Slot};
use super::route::Route;

#[derive(Clone, Debug)]
pub(super) struct Table {
    /// A stub's slot holds only what it hears apart from its fold: from peers, or from the attacker.
    routes: Vec<Route>,
    /// The stubs whose own slots hold something.
    unfolded: Vec<Slot>,
    /// The stubs that drop some of what their folds accept. Their own slots hold their whole choice.
    detached: Vec<Slot>,
}

impl Table {
    pub fn empty(layout: &Layout) -> Table {
        let slots = layout.id_of.len();
        Table { routes: vec![Route::NONE; slots], unfolded: Vec::with_capacity(slots), detached: Vec::new() }
    }

    pub fn clear(&mut self, layout: &Layout) {
        self.routes[..layout.folds.start as usize].fill(Route::NONE);
        self.unfolded.drain(..).for_each(|stub| self.routes[stub.index()] = Route::NONE);
        self.detached.clear();
    }

    /// Becomes a copy of `other`, folds aside: those are written before they are read.
    pub fn restore(&mut self, layout: &Layout, other: &Table) {
        let (transit, stubs) = (..layout.folds.start as usize, layout.folds.end as usize..);
        self.routes[transit].copy_from_slice(&other.routes[transit]);
        self.routes[stubs.clone()].copy_from_slice(&other.routes[stubs]);
        self.unfolded.clone_from(&other.unfolded);
        self.detached.clear();
    }

    pub fn held(&self, slot: Slot) -> Route {
        self.routes[slot.index()]
    }

    pub fn folds_mut(&mut self, layout: &Layout) -> &mut [Route] {
        &mut self.routes[layout.folds.start as usize..layout.folds.end as usize]
    }

    /// Sets the route of a transit AS, or of a stub whose own slot holds something.
    pub fn overwrite(&mut self, slot: Slot, route: Route) {
        self.routes[slot.index()] = route;
    }

    /// Sets the route of any AS.
    pub fn set(&mut self, layout: &Layout, slot: Slot, route: Route) {
        if std::mem::replace(&mut self.routes[slot.index()], route) == Route::NONE
            && slot.0 >= layout.folds.end
        {
            self.unfolded.push(slot);
        }
    }

    pub fn route(&self, layout: &Layout, id: AsId) -> Route {
        self.selected(layout, layout.slot_of[id.index()])
    }

    fn selected(&self, layout: &Layout, slot: Slot) -> Route {
        let fold = layout.fold(slot).filter(|_| !self.detached.contains(&slot));
        fold.map_or(self.held(slot), |fold| self.held(slot).min(self.held(fold)))
    }

    /// Gives a stub this route, whatever its fold has.
    pub fn detach(&mut self, layout: &Layout, stub: Slot, route: Route) {
        self.set(layout, stub, if route.exists() { route } else { Route::SILENT });
        self.detached.push(stub);
    }

    /// The transit slots that have routes, each after its next hop.
    pub fn by_length(&self, layout: &Layout) -> Vec<Slot> {
        let mut slots: Vec<Slot> =
            (0..layout.folds.start).map(Slot).filter(|&slot| self.held(slot).exists()).collect();
        slots.sort_by_key(|&slot| self.held(slot).length());
        slots
    }

    /// Turns the routes to a longer prefix into the paths that traffic takes: an AS without one falls back on its
    /// route in `covering`. `order` is from that table's [`Self::by_length`].
    pub fn fall_back_on(&mut self, layout: &Layout, covering: &Table, order: &[Slot], victim: AsId) {
        self.set(layout, layout.slot_of[victim.index()], Route::ORIGIN);
        let folds = layout.folds.clone().map(Slot);
        // A stub must see whether its fold has the longer prefix, so the folds come last.
        for slot in order.iter().chain(&covering.unfolded).copied().chain(folds) {
            let (held, route) = (self.selected(layout, slot), covering.held(slot));
            if let (Route::NONE, Some(hop)) = (held, route.next_hop()) {
                let reaches_victim = self.held(layout.slot_of[hop.index()]).is_legitimate();
                // A stub may have the longer prefix from the attacker, which its fold must not displace.
                let route = if layout.folds.contains(&slot.0) { route.as_last_resort() } else { route };
                self.set(layout, slot, route.reaching_victim(reaches_victim));
            }
        }
    }

    /// The ASes that traffic from `from` crosses, up to the victim or the attacker.
    pub fn hops(&self, layout: &Layout, from: AsId) -> impl Iterator<Item = AsId> {
        let first = self.route(layout, from).exists().then_some(from);
        std::iter::successors(first, move |&hop| self.route(layout, hop).next_hop())
    }

    /// The legitimate routes that neighbours offer to `id`, best first.
    pub fn routes_offered_to(&self, graph: &AsGraph, layout: &Layout, id: AsId) -> Vec<Route> {
        let rule = |id: AsId| layout.rules[layout.slot_of[id.index()].index()];
        let mut offers: Vec<Route> = graph
            .neighbours(id)
            .map(|(sender, relation)| (self.route(layout, sender), sender, relation))
            .filter(|&(held, _, relation)| {
                held.is_legitimate() && (held.climbs() || relation == Relation::Provider)
            })
            .map(|(held, sender, relation)| {
                rule(id).import(rule(sender).export(held).passed_on(sender, relation))
            })
            .collect();
        offers.sort_unstable();
        offers
    }

    /// The paths of those that do not hold `id`.
    pub fn offers_to(&self, graph: &AsGraph, layout: &Layout, id: AsId) -> Vec<Vec<AsId>> {
        let offers = self.routes_offered_to(graph, layout, id);
        let paths =
            offers.iter().filter_map(|offer| Some(self.hops(layout, offer.next_hop()?).collect::<Vec<_>>()));
        paths.filter(|path| !path.contains(&id)).collect()
    }

    /// Counts a state with an attacker in it.
    pub fn counts(&self, layout: &Layout) -> Counts {
        let (transit, rest) = self.routes.split_at(layout.folds.start as usize);
        // Both counts ride in one sum: attracted ASes in its low half, legitimate ones in its high half.
        let tally = |route: Route| i64::from(route.is_forged()) | i64::from(route.is_legitimate()) << 32;
        let mut sum: i64 = transit.iter().map(|&route| tally(route)).sum();
        sum += rest
            .iter()
            .zip(&layout.fold_sizes)
            .map(|(&route, &size)| tally(route) * i64::from(size))
            .sum::<i64>();
        for &stub in &self.unfolded {
            let shared = layout.fold(stub).map_or(Route::NONE, |fold| self.held(fold));
            sum += tally(self.selected(layout, stub)) - tally(shared);
        }
        let (attracted, legitimate_with_victim) = (sum as u32 as usize, (sum >> 32) as usize);
        let unrouted_with_attacker = layout.slot_of.len() - attracted - legitimate_with_victim;
        Counts { attracted, legitimate: legitimate_with_victim - 1, unrouted: unrouted_with_attacker - 1 }
    }
}

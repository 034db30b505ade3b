//! The stable state of an AS graph, computed plainly from the definitions. Certificates are replayed on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Announcement, Counts, Goal, Scenario};
use crate::as_graph::{AsGraph, AsId, Relation};

/// A route at one AS. The fields stand in order of preference, so the least route is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Route {
    learned_from: Relation,
    /// How many ASes the path holds, without the one that has the route.
    length: usize,
    next_hop: AsId,
    /// Which of the attacker's paths the route ends in. The victim's own routes have none.
    forged: Option<usize>,
}

/// The route that every AS selects.
///
/// Passing a route on makes it longer and never moves it to a better class. So the best offer anywhere can
/// never be displaced, and settling offers best first finds the only stable state, provider cycles or not.
#[derive(Clone, Debug)]
pub struct State<'a> {
    graph: &'a AsGraph,
    victim: AsId,
    attack: Option<&'a Scenario>,
    routes: Vec<Option<Route>>,
}

impl<'a> State<'a> {
    /// The state in which every AS is honest.
    pub fn honest(graph: &'a AsGraph, victim: AsId) -> Self {
        State::settle(graph, victim, None, &[])
    }

    /// The state in which the attacker sends `announcements` and nothing else.
    pub fn attacked(graph: &'a AsGraph, scenario: &'a Scenario, announcements: &[Announcement]) -> Self {
        State::settle(graph, scenario.victim, Some(scenario), announcements)
    }

    fn settle(graph: &'a AsGraph, victim: AsId, attack: Option<&'a Scenario>, sent: &[Announcement]) -> Self {
        let mut state = State { graph, victim, attack, routes: vec![None; graph.as_count()] };
        let forged = sent.iter().filter_map(|&Announcement { to, path }| {
            let (scenario, next_hop) = (attack?, attack?.attacker);
            let (learned_from, length) = (graph.relation(to, next_hop)?, scenario.paths[path].len());
            Some((Route { learned_from, length, next_hop, forged: Some(path) }, to))
        });
        let mut offers: Vec<_> = forged.chain(state.offers_from(victim)).collect();
        let mut queue = BinaryHeap::new();
        loop {
            offers.drain(..).for_each(|offer| state.hear(offer, &mut queue));
            let Some(Reverse((route, holder))) = queue.pop() else { return state };
            if state.routes[holder.index()] == Some(route) {
                offers.extend(state.offers_from(holder));
            }
        }
    }

    /// Lets an AS take an offer that beats its route. An offer that has really crossed the AS never does, so
    /// loop detection need look only at the part that the attacker wrote.
    fn hear(&mut self, (offer, receiver): (Route, AsId), queue: &mut BinaryHeap<Reverse<(Route, AsId)>>) {
        let is_better = self.routes[receiver.index()].is_none_or(|held| offer < held);
        let is_loop = self.forged_part(offer).is_some_and(|path| path.contains(&receiver));
        if is_better && !is_loop && self.is_bystander(receiver) {
            self.routes[receiver.index()] = Some(offer);
            queue.push(Reverse((offer, receiver)));
        }
    }

    fn is_bystander(&self, id: AsId) -> bool {
        id != self.victim && self.attack.is_none_or(|scenario| scenario.attacker != id)
    }

    /// The part of the route that the attacker wrote.
    fn forged_part(&self, route: Route) -> Option<&[AsId]> {
        Some(&self.attack?.paths[route.forged?])
    }

    /// What `sender` offers by the valley-free rule, to a neighbour that is `receiver` to it.
    fn offer(&self, sender: AsId, receiver: Relation) -> Option<Route> {
        let learned_from = receiver.reversed();
        if sender == self.victim {
            return Some(Route { learned_from, length: 1, next_hop: sender, forged: None });
        }
        let held = self.routes[sender.index()]?;
        let passed_on = Route { learned_from, length: held.length + 1, next_hop: sender, ..held };
        (held.learned_from == Relation::Customer || receiver == Relation::Customer).then_some(passed_on)
    }

    fn offers_from(&self, sender: AsId) -> impl Iterator<Item = (Route, AsId)> + '_ {
        let by_class =
            Relation::ALL.into_iter().filter_map(move |class| Some((self.offer(sender, class)?, class)));
        by_class.flat_map(move |(offer, class)| {
            self.graph.related(sender, class).iter().map(move |&to| (offer, to))
        })
    }

    /// The path that `from` selects, itself first, as it believes it to be.
    pub fn path(&self, from: AsId) -> Option<Vec<AsId>> {
        if from == self.victim {
            return Some(vec![from]);
        }
        let route = self.routes[from.index()]?;
        let hops = std::iter::successors(Some(from), |hop| Some(self.routes[hop.index()]?.next_hop));
        Some(hops.chain(self.forged_part(route).into_iter().flatten().skip(1).copied()).collect())
    }

    /// The paths that neighbours offer to `id` and that do not hold it, best first.
    pub fn offers_to(&self, id: AsId) -> Vec<Vec<AsId>> {
        let neighbours = self.graph.neighbours(id);
        let mut offers: Vec<Route> =
            neighbours.filter_map(|(sender, relation)| self.offer(sender, relation.reversed())).collect();
        offers.sort();
        offers.iter().filter_map(|route| self.path(route.next_hop)).filter(|p| !p.contains(&id)).collect()
    }

    /// Whether the path that `id` selects holds the attacker.
    pub fn is_hijacked(&self, id: AsId) -> bool {
        self.routes[id.index()].is_some_and(|route| route.forged.is_some())
    }

    /// Whether the attacker has what it wants.
    pub fn meets(&self, goal: Goal) -> bool {
        let keeps_a_route = || self.attack.is_some_and(|attack| !self.offers_to(attack.attacker).is_empty());
        self.is_hijacked(goal.source) && (!goal.intercept || keeps_a_route())
    }

    /// Where the traffic of the ASes goes, victim and attacker aside.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        for id in self.graph.ids().filter(|&id| self.is_bystander(id)) {
            match self.routes[id.index()] {
                None => counts.unrouted += 1,
                Some(Route { forged: None, .. }) => counts.legitimate += 1,
                Some(_) => counts.attracted += 1,
            }
        }
        counts
    }
}

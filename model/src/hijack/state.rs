//! The stable state of an AS graph, computed plainly from the definitions. Certificates are replayed on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::claim::Counts;
use super::defence::{Defence, Deployment, Marks};
use super::scenario::{Announcement, Goal, Honest, Scenario};
use crate::as_graph::{AsGraph, AsId, Relation};

/// A route at one AS. The fields stand in order of preference, so the least route is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Route {
    learned_from: Relation,
    /// How many ASes the path holds, without the one that has the route.
    length: usize,
    /// False if the route is signed, and its holder checks signatures.
    unverified: bool,
    next_hop: AsId,
    /// Which of the attacker's paths the route ends in. The victim's own routes have none.
    forged: Option<usize>,
    marks: Marks,
    /// Whether traffic on it meets the victim before the attacker.
    reaches_victim: bool,
}

/// The route that every AS selects for the prefix that is attacked.
///
/// Passing a route on makes it longer and never moves it to a better class. So the best offer anywhere can
/// never be displaced, and settling offers best first finds the only stable state, provider cycles or not.
#[derive(Clone, Debug)]
pub struct State<'a> {
    graph: &'a AsGraph,
    deployment: &'a Deployment,
    victim: AsId,
    attack: Option<&'a Scenario>,
    routes: Vec<Option<Route>>,
}

impl<'a> State<'a> {
    /// The state in which every AS is honest.
    pub fn honest(graph: &'a AsGraph, deployment: &'a Deployment, victim: AsId) -> Self {
        State { graph, deployment, victim, attack: None, routes: vec![None; graph.as_count()] }
            .settle(Vec::new())
    }

    /// The state in which the attacker sends `announcements` and nothing else.
    pub fn attacked(graph: &'a AsGraph, scenario: &'a Scenario, announcements: &[Announcement]) -> Self {
        let forged = announcements.iter().filter_map(|&Announcement { to, path }| {
            let route = Route {
                learned_from: graph.relation(to, scenario.attacker)?,
                length: scenario.paths[path].len(),
                unverified: true,
                next_hop: scenario.attacker,
                forged: Some(path),
                marks: scenario.marks[path],
                reaches_victim: false,
            };
            Some((route, to))
        });
        let (deployment, routes) = (&scenario.deployment, vec![None; graph.as_count()]);
        State { graph, deployment, victim: scenario.victim, attack: Some(scenario), routes }
            .settle(forged.collect())
    }

    fn settle(mut self, mut offers: Vec<(Route, AsId)>) -> Self {
        offers.extend(self.offers_from(self.victim));
        let mut queue = BinaryHeap::new();
        loop {
            offers.drain(..).for_each(|offer| self.hear(offer, &mut queue));
            let Some(Reverse((route, holder))) = queue.pop() else { return self };
            if self.routes[holder.index()] == Some(route) {
                offers.extend(self.offers_from(holder));
            }
        }
    }

    /// An offer as `receiver` ranks it.
    fn ranked_by(&self, receiver: AsId, offer: Route) -> Route {
        let verifies = self.deployment.role(receiver).filters(Defence::Bgpsec);
        Route { unverified: !(verifies && offer.marks.meets(Marks::SIGNED)), ..offer }
    }

    /// Lets an AS take an offer that beats its route. An offer that has really crossed the AS never does, so
    /// loop detection need look only at the part that the attacker wrote.
    fn hear(&mut self, (offer, receiver): (Route, AsId), queue: &mut BinaryHeap<Reverse<(Route, AsId)>>) {
        let offer = self.ranked_by(receiver, offer);
        if self.routes[receiver.index()].is_some_and(|held| held <= offer) || self.originates(receiver) {
            return;
        }
        let is_loop = self.forged_part(offer).is_some_and(|path| path.contains(&receiver));
        if !is_loop && !offer.marks.meets(self.deployment.role(receiver).drops(offer.learned_from)) {
            self.routes[receiver.index()] = Some(offer);
            queue.push(Reverse((offer, receiver)));
        }
    }

    fn originates(&self, id: AsId) -> bool {
        self.attack.map_or(id == self.victim, |scenario| scenario.originates(id))
    }

    /// The part of the route that the attacker wrote.
    fn forged_part(&self, route: Route) -> Option<&[AsId]> {
        Some(&self.attack?.paths[route.forged?])
    }

    /// What `sender` offers by the valley-free rule, to a neighbour that is `receiver` to it.
    fn offer(&self, sender: AsId, receiver: Relation) -> Option<Route> {
        let own = Route {
            learned_from: Relation::Customer,
            length: 0,
            unverified: true,
            next_hop: sender,
            forged: None,
            marks: Marks::SIGNED,
            reaches_victim: true,
        };
        let held =
            if sender == self.victim && self.originates(sender) { own } else { self.routes[sender.index()]? };
        (held.learned_from == Relation::Customer || receiver == Relation::Customer).then(|| Route {
            learned_from: receiver.reversed(),
            length: held.length + 1,
            next_hop: sender,
            marks: self.deployment.role(sender).passes_on(held.marks, held.learned_from),
            reaches_victim: held.reaches_victim || sender == self.victim,
            ..held
        })
    }

    fn offers_from(&self, sender: AsId) -> impl Iterator<Item = (Route, AsId)> + '_ {
        let by_class =
            Relation::ALL.into_iter().filter_map(move |class| Some((self.offer(sender, class)?, class)));
        by_class.flat_map(move |(offer, class)| {
            self.graph.related(sender, class).iter().map(move |&to| (offer, to))
        })
    }

    /// Where `id` forwards the traffic, by its longest matching prefix. Victim and attacker keep it.
    pub fn next_hop(&self, id: AsId) -> Option<AsId> {
        if id == self.victim || self.originates(id) {
            return None;
        }
        let covering = || self.attack?.covering.as_ref()?[id.index()];
        self.routes[id.index()].map(|route| route.next_hop).or_else(covering)
    }

    /// The ASes that traffic from `from` crosses, itself first; then those that the attacker wrote after itself.
    pub fn path(&self, from: AsId) -> Option<Vec<AsId>> {
        self.next_hop(from).or((from == self.victim).then_some(from))?;
        let hops = std::iter::successors(Some(from), |&hop| self.next_hop(hop));
        let forged = self.routes[from.index()].and_then(|route| self.forged_part(route));
        Some(hops.chain(forged.into_iter().flatten().skip(1).copied()).collect())
    }

    /// Whether the traffic of `id` reaches the attacker.
    pub fn is_hijacked(&self, id: AsId) -> bool {
        let Some(scenario) = self.attack else { return false };
        let decided_at = |hop: AsId| match self.routes[hop.index()] {
            _ if hop == scenario.attacker || hop == self.victim => Some(hop == scenario.attacker),
            route => Some(!route?.reaches_victim),
        };
        scenario.entry_points(id).find_map(decided_at).unwrap_or(false)
    }

    /// Whether the attacker has what it wants. Under an attack on a longer prefix, an offer for the victim's
    /// prefix is of use only if the neighbour's traffic does not come back.
    pub fn meets(&self, goal: Goal) -> bool {
        let keeps_a_route = |attack: &Scenario| match attack.covering {
            None => !self.offers_to(attack.attacker).is_empty(),
            Some(_) => attack.offers.iter().any(|offer| !self.is_hijacked(offer[0])),
        };
        self.is_hijacked(goal.source) && (!goal.intercept || self.attack.is_some_and(keeps_a_route))
    }

    /// Where the traffic of the ASes goes, victim and attacker aside.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        for id in self.graph.ids().filter(|&id| id != self.victim && !self.originates(id)) {
            match self.next_hop(id) {
                None => counts.unrouted += 1,
                Some(_) if self.is_hijacked(id) => counts.attracted += 1,
                Some(_) => counts.legitimate += 1,
            }
        }
        counts
    }
}

impl Honest for State<'_> {
    fn offers_to(&self, id: AsId) -> Vec<Vec<AsId>> {
        let offer = |(sender, relation): (AsId, Relation)| self.offer(sender, relation.reversed());
        let mut offers: Vec<Route> =
            self.graph.neighbours(id).filter_map(offer).map(|offer| self.ranked_by(id, offer)).collect();
        offers.sort();
        offers.iter().filter_map(|route| self.path(route.next_hop)).filter(|p| !p.contains(&id)).collect()
    }

    fn next_hops(&self) -> Arc<[Option<AsId>]> {
        self.graph.ids().map(|id| self.next_hop(id)).collect()
    }
}

//! Settling: fixing the routes that every fair run and every stable state must end with.
//!
//! A node is *forced* when the best offer from settled neighbours beats all that the others could
//! ever offer. Each round first works out what could be offered (see [`outlook`]), then settles nodes
//! until none is forced. The next round's outlook starts from the settled routes, which is sound
//! once the routes heard earlier have died out.

mod core;
mod grounds;
mod listing;
mod mark_sets;
mod outlook;

use std::collections::VecDeque;

use smallvec::SmallVec;

pub use self::core::{Arc, Core};
pub use self::grounds::Grounds;
pub use self::listing::{Listed, Listing};
use self::outlook::Outlook;
pub use self::outlook::Prospect;
use crate::routing::{
    Instance, NodeId, Preference, Presence, Rank, RouteId, Routes, SessionId, State, Table, Ties, best,
};
use crate::{Budget, Undecided};

/// The nodes that each round settles, in order.
pub type SettleOrder = Vec<Vec<NodeId>>;

/// An instance, with what is known about where it ends.
pub struct Settling<'n> {
    pub routes: Routes<'n>,
    pub order: SettleOrder,
    /// The routes of the settled nodes.
    pub table: Table,
    settled: Vec<bool>,
    /// The offers that each node ends up with for certain, less those that cannot matter.
    certain: Vec<SmallVec<[RouteId; 2]>>,
    /// The offers from sources and settled nodes that depend on the scenario.
    uncertain: Vec<Vec<RouteId>>,
    outlook: Outlook,
    /// Whether all routes have one MED, so that selection is a ranking everywhere.
    one_med: bool,
}

impl<'n> Settling<'n> {
    fn new(instance: &Instance<'n>, trusting: bool) -> Self {
        let nodes = instance.topology().node_count();
        let mut settling = Self {
            routes: Routes::new(instance),
            order: Vec::new(),
            table: vec![None; nodes],
            settled: vec![false; nodes],
            certain: vec![SmallVec::new(); nodes],
            uncertain: vec![Vec::new(); nodes],
            outlook: Outlook::default(),
            one_med: false,
        };
        for (index, source) in instance.policy().sources().iter().enumerate() {
            let id = crate::routing::SourceId::new(index);
            let Some(route) = settling.routes.originate(id) else { continue };
            // Until its session delivers it, a node may start a route that never dies.
            let late = |via| instance.fragile_link(via).is_some() || !instance.policy().stale_routes_die();
            if trusting && instance.presence(id) != Presence::Open && !source.via.is_some_and(late) {
                settling.certain[source.node.index()].push(route);
            } else {
                settling.uncertain[source.node.index()].push(route);
            }
        }
        settling
    }

    /// Settles all that can be.
    pub fn run(instance: &Instance<'n>, budget: &Budget) -> Result<Self, Undecided> {
        let mut settling = Self::new(instance, true);
        loop {
            settling.start_round(budget)?;
            settling.settle_forced_nodes(budget)?;
            let knew_all = settling.order.len() > 1 || !settling.outlook.has_marks;
            let stuck = knew_all && settling.order.last().is_some_and(Vec::is_empty);
            if stuck || settling.is_complete() || !instance.policy().stale_routes_die() {
                return Ok(settling);
            }
        }
    }

    /// Settles in a given order, or names the first step that is not forced.
    pub fn follow(
        instance: &Instance<'n>,
        order: &SettleOrder,
        budget: &Budget,
    ) -> Result<Result<Self, String>, Undecided> {
        if order.is_empty() || (order.len() > 1 && !instance.policy().stale_routes_die()) {
            return Ok(Err("it has a number of rounds that is not allowed".to_owned()));
        }
        let mut settling = Self::new(instance, true);
        for round in order {
            settling.start_round(budget)?;
            for &node in round {
                if settling.settled.get(node.index()) != Some(&false) {
                    return Ok(Err(format!("node number {} is unknown or listed twice", node.0)));
                }
                let Some(route) = settling.forced(node, &mut 0) else {
                    return Ok(Err(format!("{} is not forced in its turn", instance.topology().name(node))));
                };
                settling.settle(node, route);
            }
        }
        Ok(Ok(settling))
    }

    /// Settles nothing, so that the outlook holds every permitted route, however bad.
    pub fn nothing(instance: &Instance<'n>, budget: &Budget) -> Result<Self, Undecided> {
        Self::new(instance, false).looking_ahead(budget)
    }

    /// Settles nothing, but leaves out the routes that lose to their node's own.
    pub fn origins(instance: &Instance<'n>, budget: &Budget) -> Result<Self, Undecided> {
        Self::new(instance, true).looking_ahead(budget)
    }

    fn looking_ahead(mut self, budget: &Budget) -> Result<Self, Undecided> {
        self.outlook = Outlook::of(&self, true, budget)?;
        self.one_med = self.outlook.one_med();
        Ok(self)
    }

    fn start_round(&mut self, budget: &Budget) -> Result<(), Undecided> {
        // Most networks settle without knowing which marks a route must hold, and that costs more.
        let with_marks = !self.order.is_empty() || !self.instance().policy().stale_routes_die();
        if !with_marks {
            self.settle_unbeatable_sources();
        }
        self.outlook = Outlook::of(self, with_marks, budget)?;
        self.one_med |= self.order.is_empty() && self.outlook.one_med();
        self.order.push(Vec::new());
        Ok(())
    }

    /// A node's only source needs no outlook if no rank at all is better. That saves most inputs a round.
    fn settle_unbeatable_sources(&mut self) {
        let instance = self.instance().clone();
        for source in instance.policy().sources().iter().filter(|source| source.via.is_none()) {
            let is_best =
                source.arrival.preference == Preference::default() && source.arrival.added_length == 0;
            let is_alone =
                instance.sources_at(source.node).len() == 1 && instance.scope.ties == Ties::RouterId;
            let mut certain = self.certain(source.node).iter().copied();
            if let Some(route) =
                certain.find(|&route| is_best && is_alone && self.routes.tail(route).is_none())
            {
                self.settle(source.node, Some(route));
            }
        }
    }

    fn settle_forced_nodes(&mut self, budget: &Budget) -> Result<(), Undecided> {
        let instance = self.instance().clone();
        let topology = instance.topology();
        let mut queue: VecDeque<NodeId> = topology.nodes().filter(|&node| !self.is_settled(node)).collect();
        let mut queued: Vec<bool> = self.settled.iter().map(|settled| !settled).collect();
        // How many of each node's sessions are known to be harmless: rescanning them would be quadratic.
        let mut cleared = vec![0; topology.node_count()];
        for attempt in 0.. {
            let Some(node) = queue.pop_front() else { break };
            budget.poll(attempt)?;
            queued[node.index()] = false;
            // With MED, a further certain offer can make the best one worse.
            let mut from_start = 0;
            let cleared = if self.one_med { &mut cleared[node.index()] } else { &mut from_start };
            let Some(route) = self.forced(node, cleared) else { continue };
            self.settle(node, route);
            for &session in topology.outgoing(node) {
                let receiver = topology.session(session).to;
                if !self.is_settled(receiver) && !std::mem::replace(&mut queued[receiver.index()], true) {
                    queue.push_back(receiver);
                }
            }
        }
        Ok(())
    }

    /// The route, or the lack of one, that the node is forced to end with.
    fn forced(&self, node: NodeId, cleared: &mut usize) -> Option<Option<RouteId>> {
        let certain: SmallVec<[_; 2]> =
            self.certain(node).iter().map(|&id| (id, self.routes.rank(id))).collect();
        let winner = match best(&certain)[..] {
            [] => None,
            [only] => Some((only, self.routes.rank(only))),
            _ => return None,
        };
        // Free parts leave open which certain offer is best, so the winner must beat each of them.
        let pairwise = self.compares_by_arrival(node) || self.instance().policy().is_relaxed();
        let harmless = |rival: &Rank| {
            winner.is_some_and(|(_, rank)| rank.surely_beats(rival))
                || (!pairwise && certain.iter().any(|(_, rank)| rank.eliminates(rival)))
        };
        let topology = self.instance().topology();
        for &session in &topology.incoming(node)[*cleared..] {
            let sender = topology.session(session).from;
            let mut threat = false;
            for prospect in self.prospects(sender).iter().filter(|prospect| prospect.has_outlets) {
                self.outlook
                    .arrivals(self.instance(), session, prospect, |_, _, rank| threat |= !harmless(rank));
                if threat {
                    return None;
                }
            }
            *cleared += 1;
        }
        let others =
            certain.iter().map(|offer| offer.0).filter(|&id| Some(id) != winner.map(|winner| winner.0));
        let mut rivals = others.filter(|_| pairwise).chain(self.uncertain[node.index()].iter().copied());
        rivals.all(|id| harmless(&self.routes.rank(id))).then_some(winner.map(|winner| winner.0))
    }

    fn settle(&mut self, node: NodeId, route: Option<RouteId>) {
        self.settled[node.index()] = true;
        self.table[node.index()] = route;
        self.order.last_mut().into_iter().for_each(|round| round.push(node));
        let Some(route) = route else { return };
        let instance = self.instance().clone();
        for &session in instance.policy().outlets(node, self.routes.class(route)) {
            self.deliver(route, session);
        }
    }

    fn deliver(&mut self, route: RouteId, session: SessionId) {
        let receiver = self.instance().topology().session(session).to;
        if self.is_settled(receiver) {
            return;
        }
        let is_relaxed = self.instance().policy().is_relaxed();
        if let Some(offers) = is_relaxed.then(|| self.routes.possible_offers(route, session)).flatten() {
            return self.uncertain[receiver.index()].extend(offers);
        }
        let Some(offer) = self.routes.offer(route, session).filter(|offer| self.matters(receiver, &offer.1))
        else {
            return;
        };
        let rank = offer.1;
        let offered = self.routes.accept(route, session, offer);
        if self.instance().fragile_link(session).is_some() {
            self.uncertain[receiver.index()].push(offered);
        } else {
            let mut certain = std::mem::take(&mut self.certain[receiver.index()]);
            certain.retain(|known| !self.hides(receiver, &rank, &self.routes.rank(*known)));
            certain.push(offered);
            self.certain[receiver.index()] = certain;
        }
    }

    fn compares_by_arrival(&self, node: NodeId) -> bool {
        !self.one_med && self.instance().policy().med_by_arrival(node).is_some()
    }

    /// Whether, beside `better`, the other offer can neither be selected nor change what is.
    #[inline]
    fn hides(&self, node: NodeId, better: &Rank, other: &Rank) -> bool {
        better.surely_beats(other)
            && (self.one_med
                || better.worst().lead() < other.lead()
                || (better.med.group == other.med.group && !self.compares_by_arrival(node)))
    }

    /// Whether an offer of this rank, or a longer one like it, can still affect the node.
    #[inline]
    pub fn matters(&self, node: NodeId, rank: &Rank) -> bool {
        !self.certain(node).iter().any(|&known| self.hides(node, &self.routes.rank(known), rank))
    }

    #[inline]
    pub fn instance(&self) -> &Instance<'n> {
        &self.routes.instance
    }

    #[inline]
    pub fn is_settled(&self, node: NodeId) -> bool {
        self.settled[node.index()]
    }

    pub fn is_complete(&self) -> bool {
        self.settled.iter().all(|&settled| settled)
    }

    /// The routes of the settled nodes, each after its tail.
    pub fn settled_routes(&self) -> impl Iterator<Item = RouteId> + '_ {
        self.state()
            .senders_first(self.instance().topology())
            .into_iter()
            .filter_map(|node| self.table[node.index()])
    }

    /// The choices of the settled nodes, and none for the others.
    pub fn state(&self) -> State {
        self.routes.state(&self.table)
    }

    #[inline]
    fn certain(&self, node: NodeId) -> &[RouteId] {
        &self.certain[node.index()]
    }

    /// The offers to an unsettled node from its sources and from settled nodes.
    pub fn entries(&self, node: NodeId) -> impl Iterator<Item = RouteId> + '_ {
        let uncertain = self.uncertain[node.index()].iter();
        let uncertain = uncertain.filter(move |&&route| self.matters(node, &self.routes.rank(route)));
        self.certain(node).iter().chain(uncertain).copied()
    }

    /// The classes that an unsettled node may hold. A settled node has none.
    #[inline]
    pub fn prospects(&self, node: NodeId) -> &[Prospect] {
        if self.is_settled(node) { &[] } else { self.outlook.prospects(node) }
    }
}

//! Settling: fixing the routes that every fair run and every stable state must end with.
//!
//! A node is *forced* when the best offer from settled neighbours beats all that the others could
//! ever offer. Each round first works out what could be offered (see [`outlook`]), then settles nodes
//! until none is forced. The next round's outlook starts from the settled routes, which is sound
//! once the routes heard earlier have died out.
//!
//! This module keeps the state. The search for an order and the checker each decide for themselves who is forced.

mod core;
mod grounds;
mod listing;
mod mark_sets;
mod outlook;

use smallvec::SmallVec;

pub use self::core::{Arc, Core};
pub use self::grounds::Grounds;
pub use self::listing::{Listed, Listing};
use self::outlook::Outlook;
pub use self::outlook::Prospect;
use crate::routing::{
    Instance, NodeId, Preference, Presence, Rank, RouteId, Routes, SessionId, State, Table, Ties,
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
    certain: Vec<SmallVec<[RouteId; 2]>>,
    uncertain: Vec<Vec<RouteId>>,
    outlook: Outlook,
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

    /// Before the first round.
    pub fn start(instance: &Instance<'n>) -> Self {
        Self::new(instance, true)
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

    /// Works out what the unsettled nodes could offer.
    pub fn start_round(&mut self, budget: &Budget) -> Result<(), Undecided> {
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

    /// Whether the test passes all that an unsettled sender could ever offer on a session, each at its best rank.
    #[inline]
    pub fn all_future_offers(&self, session: SessionId, test: impl Fn(&Rank) -> bool) -> bool {
        let sender = self.instance().topology().session(session).from;
        self.prospects(sender).iter().filter(|prospect| prospect.has_outlets).all(|prospect| {
            let mut passes = true;
            self.outlook.arrivals(self.instance(), session, prospect, |_, _, rank| passes &= test(rank));
            passes
        })
    }

    /// Fixes a node's route, which must be forced, and passes it on.
    pub fn settle(&mut self, node: NodeId, route: Option<RouteId>) {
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

    /// Whether all routes have one MED, so that selection is a ranking everywhere.
    pub fn has_one_med(&self) -> bool {
        self.one_med
    }

    /// Whether any route gains a mark.
    pub fn has_marks(&self) -> bool {
        self.outlook.has_marks
    }

    pub fn compares_by_arrival(&self, node: NodeId) -> bool {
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

    /// The offers that the node ends up with for certain, less those that cannot matter.
    #[inline]
    pub fn certain(&self, node: NodeId) -> &[RouteId] {
        &self.certain[node.index()]
    }

    /// The offers from sources and settled nodes that depend on the scenario.
    pub fn uncertain(&self, node: NodeId) -> &[RouteId] {
        &self.uncertain[node.index()]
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

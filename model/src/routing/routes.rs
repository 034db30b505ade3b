//! Concrete routes, stored once each so that equal routes have equal ids.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    Arrival, ClassId, Guard, Instance, Mark, Marks, NodeId, Presence, Rank, SessionId, SourceId, Step, Walk,
};
use crate::id_type;

id_type!(
    /// A route in a [`Routes`]. Ids follow the order of first use, so nothing may be ordered by them.
    RouteId
);

/// Where a node's route comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Choice {
    Source(SourceId),
    /// Whichever of its optional sources an external neighbour announces.
    Announced,
    Session(SessionId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Source(SourceId, u32),
    Hop(RouteId, SessionId),
}

struct Entry {
    origin: Origin,
    node: NodeId,
    class: ClassId,
    rank: Rank,
    adds: Marks,
    /// One bit for each mark held, modulo 64: most tests need not walk the path.
    summary: u64,
}

/// The routes of one instance.
pub struct Routes<'n> {
    pub instance: Instance<'n>,
    entries: RefCell<Vec<Entry>>,
    index: RefCell<FxHashMap<Origin, RouteId>>,
}

impl Guard {
    /// The guard's value, where `holds` may not know a mark.
    pub fn evaluate(&self, holds: &impl Fn(Mark) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Self::Has(mark) => return holds(*mark),
            Self::Unknown => return None,
            Self::Not(inner) => return inner.evaluate(holds).map(|value| !value),
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut result = Some(!decisive);
        for part in parts {
            match part.evaluate(holds) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    /// Adds the marks that the guard tests.
    pub fn collect_marks(&self, marks: &mut Vec<Mark>) {
        match self {
            Self::Has(mark) => marks.push(*mark),
            Self::Unknown => {}
            Self::Not(inner) => inner.collect_marks(marks),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.collect_marks(marks)),
        }
    }
}

impl<'n> Routes<'n> {
    pub fn new(instance: &Instance<'n>) -> Self {
        Self { instance: instance.clone(), entries: RefCell::default(), index: RefCell::default() }
    }

    /// The route that a source announces, if it does or may. An open one has its shortest length.
    pub fn originate(&self, id: SourceId) -> Option<RouteId> {
        let extra = match self.instance.presence(id) {
            Presence::Absent => return None,
            Presence::Present(extra) => extra,
            Presence::Open => 0,
        };
        let source = &self.instance.policy().sources()[id.index()];
        let rank = self.instance.source_rank(id, extra);
        Some(self.intern(Origin::Source(id, extra), source.node, source.arrival.clone(), rank))
    }

    /// What the sender's route becomes on a session, without storing it.
    #[inline]
    pub fn offer(&self, route: RouteId, session: SessionId) -> Option<(Arrival, Rank)> {
        let (class, length) = self.read(route, |entry| (entry.class, entry.rank.length));
        let arrival = match self.instance.step(session, class) {
            Step::Reject => return None,
            Step::Pass(arrival) => arrival,
            Step::Branch(branches) => {
                let holds = |mark| Some(self.holds(route, mark));
                branches.into_iter().find(|(guard, _)| guard.evaluate(&holds) == Some(true))?.1?
            }
        };
        if arrival.refuses.iter().any(|&mark| self.holds(route, mark)) {
            return None;
        }
        let rank = self.instance.rank(session, &arrival, length);
        Some((arrival, rank))
    }

    /// Stores what [`Self::offer`] gave.
    pub fn accept(&self, route: RouteId, session: SessionId, (arrival, rank): (Arrival, Rank)) -> RouteId {
        self.intern(Origin::Hop(route, session), self.instance.topology().session(session).to, arrival, rank)
    }

    /// In a relaxed network, all that the route may become on a session where that is not certain.
    pub fn possible_offers(&self, route: RouteId, session: SessionId) -> Option<Vec<RouteId>> {
        let (class, length) = self.read(route, |entry| (entry.class, entry.rank.length));
        let Step::Branch(branches) = self.instance.step(session, class) else { return None };
        let arrivals = branches.into_iter().filter_map(|(_, arrival)| arrival);
        let accepted =
            arrivals.filter(|arrival| !arrival.refuses.iter().any(|&mark| self.holds(route, mark)));
        let receiver = self.instance.topology().session(session).to;
        let stored = accepted.map(|arrival| {
            let rank = self.instance.rank(session, &arrival, length);
            self.store(Origin::Hop(route, session), receiver, arrival, rank)
        });
        Some(stored.collect())
    }

    /// What the sender's route becomes on a session.
    pub fn extend(&self, route: RouteId, session: SessionId) -> Option<RouteId> {
        let known = self.index.borrow().get(&Origin::Hop(route, session)).copied();
        known.or_else(|| Some(self.accept(route, session, self.offer(route, session)?)))
    }

    fn intern(&self, origin: Origin, node: NodeId, arrival: Arrival, rank: Rank) -> RouteId {
        *self.index.borrow_mut().entry(origin).or_insert_with(|| self.store(origin, node, arrival, rank))
    }

    fn store(&self, origin: Origin, node: NodeId, arrival: Arrival, rank: Rank) -> RouteId {
        let mut entries = self.entries.borrow_mut();
        let inherited = match origin {
            Origin::Source(..) => 0,
            Origin::Hop(tail, _) => entries[tail.index()].summary,
        };
        let summary = arrival.adds.iter().fold(inherited, |bits, mark| bits | 1 << (mark.0 % 64));
        entries.push(Entry { origin, node, class: arrival.class, rank, adds: arrival.adds, summary });
        RouteId::new(entries.len() - 1)
    }

    #[inline]
    fn read<T>(&self, route: RouteId, field: impl FnOnce(&Entry) -> T) -> T {
        field(&self.entries.borrow()[route.index()])
    }

    pub fn node(&self, route: RouteId) -> NodeId {
        self.read(route, |entry| entry.node)
    }

    pub fn class(&self, route: RouteId) -> ClassId {
        self.read(route, |entry| entry.class)
    }

    #[inline]
    pub fn rank(&self, route: RouteId) -> Rank {
        self.read(route, |entry| entry.rank)
    }

    /// The marks that the route gained at its last node.
    pub fn gained(&self, route: RouteId) -> Marks {
        self.read(route, |entry| entry.adds.clone())
    }

    /// The route that this one extends.
    pub fn tail(&self, route: RouteId) -> Option<RouteId> {
        match self.read(route, |entry| entry.origin) {
            Origin::Hop(tail, _) => Some(tail),
            Origin::Source(..) => None,
        }
    }

    pub fn choice(&self, route: RouteId) -> Choice {
        match self.read(route, |entry| entry.origin) {
            Origin::Hop(_, session) => Choice::Session(session),
            Origin::Source(id, _) => self.source_choice(id),
        }
    }

    pub fn source_choice(&self, id: SourceId) -> Choice {
        let optional = self.instance.policy().sources()[id.index()].optional.is_some();
        if optional { Choice::Announced } else { Choice::Source(id) }
    }

    /// The session that the route came on.
    pub fn session(&self, route: RouteId) -> Option<SessionId> {
        match self.read(route, |entry| entry.origin) {
            Origin::Hop(_, session) => Some(session),
            Origin::Source(id, _) => self.instance.policy().sources()[id.index()].via,
        }
    }

    /// The route, then its tail, and so on to its source.
    pub fn suffixes(&self, route: RouteId) -> impl Iterator<Item = RouteId> + '_ {
        std::iter::successors(Some(route), |&route| self.tail(route))
    }

    #[inline]
    pub fn holds(&self, mut route: RouteId, mark: Mark) -> bool {
        let entries = self.entries.borrow();
        loop {
            let entry = &entries[route.index()];
            if entry.summary >> (mark.0 % 64) & 1 == 0 {
                return false;
            } else if entry.adds.contains(&mark) {
                return true;
            }
            let Origin::Hop(tail, _) = entry.origin else { return false };
            route = tail;
        }
    }

    /// The nodes that passed the route on, its holder first and its origin last.
    pub fn path(&self, route: RouteId) -> Vec<NodeId> {
        let mut path: Vec<NodeId> = self.suffixes(route).map(|suffix| self.node(suffix)).collect();
        let via = self.suffixes(route).last().and_then(|source| self.session(source));
        path.extend(via.map(|session| self.instance.topology().session(session).from));
        path
    }

    pub fn walk(&self, mut route: RouteId) -> Walk {
        let mut sessions = Vec::new();
        loop {
            match self.read(route, |entry| entry.origin) {
                Origin::Hop(tail, session) => {
                    sessions.push(session);
                    route = tail;
                }
                Origin::Source(source, extra_length) => {
                    sessions.reverse();
                    return Walk { source, extra_length, sessions };
                }
            }
        }
    }

    /// The route that a walk spells, if it is permitted. The walk need not be well formed.
    pub fn follow(&self, walk: &Walk) -> Option<RouteId> {
        self.instance.policy().sources().get(walk.source.index())?;
        let start = self
            .originate(walk.source)
            .filter(|&start| self.walk(start).extra_length == walk.extra_length)?;
        walk.sessions.iter().try_fold(start, |route, &session| self.extend_checked(route, session))
    }

    /// Like [`Self::extend`], for a session that may not exist or start at the route's node.
    pub fn extend_checked(&self, route: RouteId, session: SessionId) -> Option<RouteId> {
        let from = self.instance.topology().sessions().get(session.index())?.from;
        if from == self.node(route) { self.extend(route, session) } else { None }
    }
}

//! What unsettled nodes could ever hold, found without listing paths.
//!
//! For each class that can reach a node, the outlook keeps the shortest length, and the marks that
//! every such route holds. It over-approximates: a route that can exist is always covered.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Settling;
use super::mark_sets::{MarkSet, MarkSets};
use crate::routing::{Arrival, ClassId, Free, Instance, Mark, Marks, NodeId, Rank, RouteId, SessionId, Step};
use crate::{Budget, Undecided};

/// The most pairs of a node and a class.
const MAX_PROSPECTS: usize = 8_000_000;
/// A node's first few classes are found by scanning, and only the rest by hashing.
const SCANNED: usize = 8;

/// The routes of one class that a node may hold.
#[derive(Clone, Copy, Debug)]
pub struct Prospect {
    pub class: ClassId,
    /// None is shorter.
    pub length: u64,
    held: MarkSet,
    queued: bool,
    /// Whether any session may carry it. Most listed paths go no further.
    pub(super) has_outlets: bool,
}

#[derive(Default)]
pub(super) struct Outlook {
    prospects: Vec<SmallVec<[Prospect; 1]>>,
    /// For each class, the first node that has it past the scanned ones, and where. With listed paths that
    /// is the only such node.
    first_positions: Vec<Option<(NodeId, u32)>>,
    positions: FxHashMap<(NodeId, ClassId), usize>,
    count: usize,
    /// Whether any route gains a mark.
    pub(super) has_marks: bool,
    sets: MarkSets,
    queue: VecDeque<(NodeId, usize)>,
    med: Option<u32>,
    meds_differ: bool,
}

impl Outlook {
    pub(super) fn of(settling: &Settling, with_marks: bool, budget: &Budget) -> Result<Self, Undecided> {
        let (instance, routes) = (settling.instance(), &settling.routes);
        let topology = instance.topology();
        let mut outlook = Self { prospects: vec![SmallVec::new(); topology.node_count()], ..Self::default() };
        let mut marks_of = FxHashMap::default();
        for node in topology.nodes().filter(|&node| !settling.is_settled(node)) {
            for route in settling.entries(node) {
                outlook.has_marks |= !routes.gained(route).is_empty();
                let held = with_marks.then(|| outlook.marks_of(settling, route, &mut marks_of));
                outlook.add(node, routes.class(route), &routes.rank(route), held.unwrap_or_default(), &[]);
            }
        }
        let mut found: Vec<(ClassId, Marks, Rank)> = Vec::new();
        for turn in 0.. {
            let Some((node, position)) = outlook.queue.pop_front() else { break };
            budget.poll(turn)?;
            if outlook.count > MAX_PROSPECTS {
                let limit =
                    format!("the policies make more than {MAX_PROSPECTS} kinds of route, a fixed limit");
                return Err(Undecided::Limit(limit));
            }
            let stored = &mut outlook.prospects[node.index()][position];
            let outlets = instance.policy().outlets(node, stored.class);
            (stored.queued, stored.has_outlets) = (false, !outlets.is_empty());
            let prospect = *stored;
            for &session in outlets {
                let receiver = topology.session(session).to;
                if settling.is_settled(receiver) {
                    continue;
                }
                outlook.arrivals(instance, session, &prospect, |_, arrival, rank| {
                    if settling.matters(receiver, rank) {
                        found.push((arrival.class, Marks::from_slice(&arrival.adds), *rank));
                    }
                });
                for (class, adds, rank) in found.iter().rev() {
                    outlook.has_marks |= !adds.is_empty();
                    outlook.add(receiver, *class, rank, prospect.held, if with_marks { adds } else { &[] });
                }
                found.clear();
            }
        }
        Ok(outlook)
    }

    fn marks_of(
        &mut self,
        settling: &Settling,
        route: RouteId,
        known: &mut FxHashMap<RouteId, MarkSet>,
    ) -> MarkSet {
        let routes = &settling.routes;
        let new: Vec<RouteId> =
            routes.suffixes(route).take_while(|suffix| !known.contains_key(suffix)).collect();
        for &suffix in new.iter().rev() {
            let inherited = routes.tail(suffix).map(|tail| known[&tail]).unwrap_or_default();
            known.insert(suffix, self.sets.with(inherited, &routes.gained(suffix)));
        }
        known[&route]
    }

    #[inline]
    fn add(&mut self, node: NodeId, class: ClassId, rank: &Rank, inherited: MarkSet, gained: &[Mark]) {
        self.meds_differ |=
            *self.med.get_or_insert(rank.med.value) != rank.med.value || rank.free.has(Free::MED);
        let Some(position) = self.position(node, class) else {
            let held = self.sets.with(inherited, gained);
            let prospects = &mut self.prospects[node.index()];
            if prospects.len() >= SCANNED {
                self.count += 1;
                self.first_positions.resize(self.first_positions.len().max(class.index() + 1), None);
                if self.first_positions[class.index()].get_or_insert((node, prospects.len() as u32)).0 != node
                {
                    self.positions.insert((node, class), prospects.len());
                }
            }
            self.queue.push_back((node, prospects.len()));
            return prospects.push(Prospect {
                class,
                length: rank.length,
                held,
                queued: true,
                has_outlets: true,
            });
        };
        let prospect = &mut self.prospects[node.index()][position];
        let held = self.sets.narrow(prospect.held, inherited, gained);
        if held != prospect.held || rank.length < prospect.length {
            (prospect.held, prospect.length) = (held, prospect.length.min(rank.length));
            if !std::mem::replace(&mut prospect.queued, true) {
                self.queue.push_back((node, position));
            }
        }
    }

    /// The place of a class among a node's prospects.
    #[inline]
    pub(super) fn position(&self, node: NodeId, class: ClassId) -> Option<usize> {
        let prospects = &self.prospects[node.index()];
        let scanned = prospects.iter().take(SCANNED).position(|prospect| prospect.class == class);
        if scanned.is_some() || prospects.len() <= SCANNED {
            return scanned;
        }
        match (*self.first_positions.get(class.index())?)? {
            (first, position) if first == node => Some(position as usize),
            _ => self.positions.get(&(node, class)).copied(),
        }
    }

    #[inline]
    pub(super) fn prospects(&self, node: NodeId) -> &[Prospect] {
        &self.prospects[node.index()]
    }

    pub(super) fn one_med(&self) -> bool {
        !self.meds_differ
    }

    /// Visits each thing that a prospect may become on a session, with its branch and its best rank.
    #[inline]
    pub(super) fn arrivals(
        &self,
        instance: &Instance,
        session: SessionId,
        prospect: &Prospect,
        mut visit: impl FnMut(usize, &Arrival, &Rank),
    ) {
        let held = |mark| self.sets.contains(prospect.held, mark);
        let mut arrive = |branch, arrival: &Arrival| {
            if !arrival.refuses.iter().any(|&mark| held(mark)) {
                visit(branch, arrival, &instance.rank(session, arrival, prospect.length));
            }
        };
        match &instance.step(session, prospect.class) {
            Step::Reject => {}
            Step::Pass(arrival) => arrive(0, arrival),
            Step::Branch(branches) => {
                for (branch, (guard, arrival)) in branches.iter().enumerate() {
                    let value = guard.evaluate(&|mark| held(mark).then_some(true));
                    arrival.iter().filter(|_| value != Some(false)).for_each(|it| arrive(branch, it));
                    if value == Some(true) {
                        break;
                    }
                }
            }
        }
    }
}

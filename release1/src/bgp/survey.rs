//! Everything that each router might be offered for one prefix, whatever the others select.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::policy::{MAX_PATH, PrefixPolicy};
use super::route::Learned;
use routeproof_model::routing::{Arrival, ClassId, Mark, NodeId, Policy, Preference, SessionId, Step};

/// The most pairs of a router and a whole AS path that are followed.
const MAX_WHOLE_PATHS: usize = 100_000;

/// A class at a router.
struct Possibility {
    /// The marks that every such route holds.
    marks: Vec<Mark>,
    /// The best and the worst [`Preference::first`] that it arrives with.
    best: u64,
    worst: u64,
}

/// An over-approximation of the routes that can exist.
pub struct Survey {
    found: IndexMap<(NodeId, ClassId), Possibility, FxBuildHasher>,
    arcs: Vec<(u32, u32)>,
    pub complete: bool,
}

impl Survey {
    /// Follows every class, which also makes the policy record the doubts that it meets.
    pub fn new(policy: &PrefixPolicy) -> Self {
        let mut survey = Self { found: IndexMap::default(), arcs: Vec::new(), complete: true };
        let mut queue = std::collections::VecDeque::new();
        for source in policy.sources() {
            queue.extend(survey.offer(source.node, &source.arrival, &[]).1);
        }
        while let Some(index) = queue.pop_front() {
            if policy.classes.whole_paths() && survey.found.len() > MAX_WHOLE_PATHS {
                survey.complete = false;
                break;
            }
            let Some((&(node, class), possibility)) = survey.found.get_index(index) else { continue };
            let marks = possibility.marks.clone();
            for &session in policy.outlets(node, class) {
                let Step::Pass(arrival) = policy.step(session, class) else { continue };
                if !arrival.refuses.iter().any(|mark| marks.contains(mark)) {
                    let (reached, changed) =
                        survey.offer(policy.topology().session(session).to, &arrival, &marks);
                    queue.extend(changed);
                    if policy.may_circle() {
                        survey.arcs.push((index as u32, reached as u32));
                    }
                }
            }
        }
        survey
    }

    /// Returns the possibility's index, and that again if it must be followed anew.
    fn offer(&mut self, node: NodeId, arrival: &Arrival, held: &[Mark]) -> (usize, Option<usize>) {
        let Preference { first, .. } = arrival.preference;
        let entry = self.found.entry((node, arrival.class));
        let index = entry.index();
        let mut changed = false;
        let known = entry.or_insert_with(|| {
            changed = true;
            Possibility {
                marks: held.iter().chain(&arrival.adds).copied().collect(),
                best: first,
                worst: first,
            }
        });
        let before = known.marks.len();
        known.marks.retain(|mark| held.contains(mark) || arrival.adds.contains(mark));
        (known.best, known.worst) = (known.best.min(first), known.worst.max(first));
        (index, (changed || known.marks.len() < before).then_some(index))
    }

    /// How a router may learn the prefix, each with the range of [`Preference::first`] that it gets.
    pub fn ways<'a>(
        &'a self,
        policy: &'a PrefixPolicy,
        router: NodeId,
    ) -> impl Iterator<Item = (Learned, RangeInclusive<u64>)> {
        let here = self.found.iter().filter(move |((node, _), _)| *node == router);
        here.map(|(&(_, class), possibility)| {
            (policy.classes.with(class, |route| route.learned), possibility.best..=possibility.worst)
        })
    }

    /// The sessions on which a route may be accepted.
    pub fn crossed(&self, policy: &PrefixPolicy) -> FxHashSet<SessionId> {
        let passed = self.found.iter().flat_map(|(&(node, class), Possibility { marks, .. })| {
            policy.outlets(node, class).iter().copied().filter(move |&session| {
                matches!(policy.step(session, class), Step::Pass(arrival) if !arrival.refuses.iter().any(|mark| marks.contains(mark)))
            })
        });
        passed.chain(policy.sources().iter().filter_map(|source| source.via)).collect()
    }

    /// Each class that each router may hold.
    pub fn classes(&self) -> impl Iterator<Item = (NodeId, ClassId)> {
        self.found.keys().copied()
    }

    /// Whether no route can cross sessions for ever.
    pub fn routes_die(&self, policy: &PrefixPolicy) -> bool {
        let grows = |(_, class): (NodeId, ClassId)| {
            policy.classes.with(class, |route| route.path.len() > MAX_PATH / 2)
        };
        self.complete
            && !self.classes().any(grows)
            && !is_cyclic_directed(&DiGraph::<(), ()>::from_edges(&self.arcs))
    }
}

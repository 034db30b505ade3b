//! Who attacks whom, under which defences, and the paths that the attacker may announce.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::defence::{Defence, Deployment, Marks};
use crate::as_graph::{AsGraph, AsId, Relation};

/// In a forged path, an AS number that the graph does not have. It publishes nothing.
pub const OUTSIDER: AsId = AsId(u32::MAX);

/// Which paths an attacker may send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Capability {
    /// Itself as the origin.
    Origin,
    /// The path (attacker, victim).
    ForgedOrigin,
    /// Itself, followed by any path that it is offered when everyone is honest.
    Sbgp,
    /// Itself as the origin of a longer prefix. It stays honest for the victim's prefix.
    Subprefix,
    /// The route that it has when everyone is honest, with that route's OTC mark.
    Leak,
    /// Itself, followed by anything.
    AnyPath,
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["origin", "forged-origin", "sbgp", "subprefix", "leak", "any-path"][*self as usize])
    }
}

/// The state in which every AS is honest, as far as a scenario depends on it.
pub trait Honest {
    /// The paths that neighbours offer to `id` and that do not hold it, best first.
    fn offers_to(&self, id: AsId) -> Vec<Vec<AsId>>;
    /// Each AS's next hop.
    fn next_hops(&self) -> Arc<[Option<AsId>]>;
}

/// What the attacker sends to one neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Announcement {
    pub to: AsId,
    /// An index into [`Scenario::paths`].
    pub path: usize,
}

/// What the attacker wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Goal {
    /// The AS whose traffic must reach the attacker.
    pub source: AsId,
    /// Whether the attacker must also keep an offer of a path that does not hold it.
    pub intercept: bool,
}

/// Who attacks whom, and the paths that the attacker may announce.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scenario {
    pub victim: AsId,
    pub attacker: AsId,
    pub capability: Capability,
    pub deployment: Arc<Deployment>,
    /// Each path starts with the attacker. The first is the one that a plain attack sends to everyone. Under
    /// [`Capability::AnyPath`] they are only those that [`Self::add_path`] has named.
    pub paths: Vec<Vec<AsId>>,
    /// What the defences see in each path.
    pub marks: Vec<Marks>,
    /// The attacker's offers in the honest state, best first, if the capability makes them matter.
    pub offers: Vec<Vec<AsId>>,
    /// If the attack is on a longer prefix, each AS's next hop for the victim's own.
    pub covering: Option<Arc<[Option<AsId>]>>,
}

impl Scenario {
    /// Lists the paths that `capability` allows. `honest` is called only if that state matters.
    pub fn new<H: Honest>(
        graph: &AsGraph,
        deployment: &Arc<Deployment>,
        [victim, attacker]: [AsId; 2],
        capability: Capability,
        honest: impl FnOnce() -> H,
    ) -> Self {
        let honest = (!matches!(capability, Capability::Origin | Capability::ForgedOrigin)).then(honest);
        let mut scenario = Scenario {
            victim,
            attacker,
            capability,
            deployment: deployment.clone(),
            paths: Vec::new(),
            marks: Vec::new(),
            offers: honest.as_ref().map(|state| state.offers_to(attacker)).unwrap_or_default(),
            covering: honest.filter(|_| capability == Capability::Subprefix).map(|state| state.next_hops()),
        };
        let tails = match capability {
            Capability::Origin | Capability::Subprefix => vec![vec![]],
            Capability::ForgedOrigin => vec![vec![victim]],
            Capability::Sbgp => scenario.offers.clone(),
            Capability::Leak => scenario.offers.iter().take(1).cloned().collect(),
            Capability::AnyPath => vec![scenario.unobjectionable_tail(graph)],
        };
        for tail in tails {
            scenario.add_path(graph, [attacker].into_iter().chain(tail).collect());
        }
        scenario
    }

    /// Lists one more path, and gives its index.
    pub fn add_path(&mut self, graph: &AsGraph, path: Vec<AsId>) -> usize {
        self.marks.push(self.marks_of(graph, &path));
        self.paths.push(path);
        self.paths.len() - 1
    }

    /// Whether the attacker holds real signatures for this path, if its ASes sign at all.
    pub fn replays(&self, path: &[AsId]) -> bool {
        match self.capability {
            Capability::Sbgp | Capability::Leak => true,
            Capability::AnyPath => self.offers.iter().any(|offer| offer[..] == path[1..]),
            Capability::Origin | Capability::ForgedOrigin | Capability::Subprefix => false,
        }
    }

    fn marks_of(&self, graph: &AsGraph, path: &[AsId]) -> Marks {
        let publishes = |id: AsId, defence| self.deployment.role(id).publishes(defence);
        let climbs = |from, to| graph.related(from, Relation::Provider).binary_search(&to).is_ok();
        let is_bad = |from, to, defence| publishes(from, defence) && !climbs(from, to);
        let mut marks = Marks::BAD_ORIGIN.when(path.last() != Some(&self.victim))
            | Marks::SIGNED.when(path.iter().all(|&id| publishes(id, Defence::Bgpsec)) && self.replays(path));
        // A repeated AS is prepending, which the defences ignore.
        for (hop, (&from, &to)) in path.iter().rev().dedup().tuple_windows().enumerate() {
            let is_published_end = hop == 0 && from == self.victim && publishes(from, Defence::PathEnd);
            let gets_otc = publishes(from, Defence::Otc) || publishes(to, Defence::Otc);
            marks |= Marks::VALLEY.when(marks.meets(Marks::PAST_PEAK) && is_bad(to, from, Defence::Aspa))
                | Marks::PAST_PEAK.when(is_bad(from, to, Defence::Aspa))
                | Marks::LOCKED.when(is_bad(from, to, Defence::PeerLock))
                | Marks::BAD_END.when(is_published_end && graph.relation(from, to).is_none())
                | Marks::OTC.when(self.capability == Capability::Leak && gets_otc && !climbs(from, to));
        }
        marks
    }

    /// What follows the attacker in a shortest path that no filter drops; or the victim, if there is none.
    fn unobjectionable_tail(&self, graph: &AsGraph) -> Vec<AsId> {
        let in_use = self.deployment.in_use();
        let objections = in_use.drops(Relation::Customer);
        let passes =
            |tail: &[AsId]| !self.marks_of(graph, &[&[self.attacker], tail].concat()).meets(objections);
        if passes(&[]) {
            return Vec::new();
        }
        let (mut below, mut open) =
            (FxHashMap::from_iter([(self.victim, None)]), VecDeque::from([self.victim]));
        while let Some(id) = open.pop_front() {
            let tail = std::iter::successors(Some(id), |hop| below[hop]).collect_vec();
            if passes(&tail) {
                return tail;
            }
            // A victim that publishes only its neighbours may be followed by any of them.
            let names_providers = [Defence::Aspa, Defence::PeerLock]
                .into_iter()
                .any(|defence| in_use.filters(defence) && self.deployment.role(id).publishes(defence));
            for (next, relation) in graph.neighbours(id) {
                if (relation == Relation::Provider || !names_providers) && !below.contains_key(&next) {
                    below.insert(next, Some(id));
                    open.push_back(next);
                }
            }
        }
        vec![self.victim]
    }

    /// Whether what this AS sends is given: it is the attacker, or the victim if the attack is on its own prefix.
    pub fn originates(&self, id: AsId) -> bool {
        id == self.attacker || (id == self.victim && self.covering.is_none())
    }

    /// The ASes for which [`Self::originates`] holds.
    pub fn origins(&self) -> impl Iterator<Item = AsId> + '_ {
        [self.victim, self.attacker].into_iter().filter(|&id| self.originates(id))
    }

    /// The ASes at which traffic from `from` may take the attacker's route. That is `from` alone, or for a longer
    /// prefix its honest path, which ends early at the attacker.
    pub fn entry_points(&self, from: AsId) -> impl Iterator<Item = AsId> + '_ {
        let next = |&hop: &AsId| self.covering.as_ref().filter(|_| hop != self.attacker)?[hop.index()];
        std::iter::successors(Some(from), next)
    }

    /// The ASes, besides victim and attacker, whose selected routes the goal reads.
    pub fn read_by(&self, goal: Goal) -> impl Iterator<Item = AsId> + '_ {
        let onward = self.offers.iter().filter(move |_| goal.intercept && self.covering.is_some());
        let starts = [goal.source].into_iter().chain(onward.map(|offer| offer[0]));
        starts.flat_map(|id| self.entry_points(id)).filter(|&id| id != self.victim && id != self.attacker)
    }

    /// The attack that simulators try: one path, sent to every neighbour.
    pub fn to_everyone(&self, graph: &AsGraph) -> Vec<Announcement> {
        let neighbours = graph.neighbours(self.attacker).filter(|_| !self.paths.is_empty());
        neighbours.map(|(to, _)| Announcement { to, path: 0 }).collect()
    }

    /// The paths that `neighbour` might accept: it drops those that hold its own number, and those that it
    /// filters from anyone. An AS that originates accepts none.
    pub fn accepted_by(&self, neighbour: AsId) -> impl Iterator<Item = Announcement> + Clone + '_ {
        let dropped = self.deployment.role(neighbour).drops(Relation::Provider);
        (0..self.paths.len())
            .filter(move |&path| !self.originates(neighbour) && !self.paths[path].contains(&neighbour))
            .filter(move |&path| !self.marks[path].meets(dropped))
            .map(move |path| Announcement { to: neighbour, path })
    }

    /// How many ways there are to send each of `neighbours` one path that it accepts, or none; saturating.
    pub fn strategy_count(&self, neighbours: &[AsId]) -> usize {
        neighbours.iter().fold(1, |count, &to| count.saturating_mul(1 + self.accepted_by(to).count()))
    }

    /// Each of those ways.
    pub fn strategies(&self, neighbours: &[AsId]) -> impl Iterator<Item = Vec<Announcement>> {
        let options = |&to| std::iter::once(None).chain(self.accepted_by(to).map(Some));
        neighbours
            .iter()
            .map(options)
            .multi_cartesian_product()
            .map(|sent| sent.into_iter().flatten().collect())
    }
}

//! Searches for real announcements that take a given way through the policies.

use std::cell::RefCell;
use std::sync::Arc;

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Scenario;
use super::hops::{Evaluation, Hop};
use super::samples::{self, FILLER, PathWish, Sample};
use crate::Routers;
use crate::channel::ChannelId;
use crate::choices::Offer;
use crate::config::{Carrier, Community, CommunitySet, Condition, Family, Number, Origin, Validity};
use crate::evaluate::Oracle;
use crate::external::Update;
use crate::features::Features;
use crate::graph::may_be_heard;
use crate::prefixes::Prefixes;
use crate::route::Route;
use crate::sessions::Kind;
use crate::tables::TableId;
use crate::trace::Trace;

/// The most announcements that one search tries.
const MAX_TRIES: usize = 200;
/// How many neighbours' plain routes are combined in pairs, and how many of those in threes.
const MAX_PAIRED: usize = 12;
const MAX_IN_THREES: usize = 6;

/// An announcement, and what its path was chosen to do.
#[derive(Clone)]
struct Attempt {
    update: Update,
    wishes: Vec<PathWish>,
    /// How far the attempt that it came from got, and how many changes it has.
    merit: (usize, std::cmp::Reverse<usize>),
}

impl Routers {
    /// The shortest announcement that a neighbour can make.
    pub(super) fn plain_update(&self, id: ChannelId, prefixes: &Prefixes) -> Update {
        let channel = self.network.channel(id);
        let asn = channel.outsider().and_then(|index| self.network.outside.neighbours[index].session.asn);
        let features = Features::of(&channel.receiving(&self.network.tables).import, prefixes);
        Update {
            path: (channel.kind == Kind::External).then(|| asn.unwrap_or(FILLER + 1)).into_iter().collect(),
            validity: features.tests_validity.then_some(Validity::NotFound),
            ..Update::default()
        }
    }

    /// The route that an announcement becomes over some hops, or how many of them it passes.
    pub(super) fn follow(
        &self,
        (id, update): (ChannelId, &Update),
        hops: &[Hop],
        prefixes: &Prefixes,
        oracle: Option<Oracle>,
    ) -> Result<Route, usize> {
        let evaluation = Evaluation::exact(&self.network, prefixes, oracle);
        let sent = Offer::fixed(id, update.clone()).route(&self.network, 0);
        [Hop::Receive(id)].iter().chain(hops).enumerate().try_fold(sent, |route, (passed, &hop)| {
            evaluation.cross(hop, &route, &mut Trace::default()).into_iter().next().ok_or(passed)
        })
    }

    /// An announcement with these communities that passes the import and then some hops.
    pub(super) fn passing(
        &self,
        id: ChannelId,
        communities: &[Community],
        hops: &[Hop],
        prefix: IpNet,
    ) -> Option<Update> {
        let prefixes = Prefixes::one(prefix);
        let start = Update { communities: communities.to_vec(), ..self.plain_update(id, &prefixes) };
        search(start, &[], |update, oracle| {
            self.follow((id, update), hops, &prefixes, Some(oracle)).map(drop)
        })
    }

    pub(super) fn line(&self, id: ChannelId, update: Update, prefix: IpNet) -> String {
        Offer::fixed(id, update).announcement(&self.network, prefix, 0).line
    }

    /// The channels on which a free neighbour may be heard for a prefix.
    pub(super) fn heard(&self, prefix: IpNet) -> impl Iterator<Item = ChannelId> {
        let (prefixes, is_free) = (Prefixes::one(prefix), !self.network.wiring.encloses(prefix));
        let entrances = self.network.policies(Family::of(prefix.addr())).entrances.iter().copied();
        entrances.filter(move |&id| is_free && may_be_heard(&self.network, id, &prefixes))
    }

    /// Whether what free neighbours send can change a prefix's routes.
    pub fn is_open(&self, prefix: IpNet) -> bool {
        self.heard(prefix).next().is_some()
    }

    /// Accepted announcements that differ in their router or their rank, those at the preferred tables first.
    pub(super) fn plain_updates(&self, prefix: IpNet, preferred: &[TableId]) -> Vec<(ChannelId, Update)> {
        let (prefixes, table) =
            (Prefixes::one(prefix), |id: ChannelId| self.network.channel(id).receiver.table);
        let heard = self.heard(prefix).filter(|&id| self.network.channel(id).carrier == Carrier::Unicast);
        let heard = heard
            .sorted_by_key(|&id| preferred.iter().position(|&one| one == table(id)).unwrap_or(usize::MAX));
        let accepted =
            heard.take(8 * MAX_PAIRED).filter_map(|id| Some((id, self.passing(id, &[], &[], prefix)?)));
        let mut counts = rustc_hash::FxHashMap::<_, usize>::default();
        let is_new = |(id, update): &(ChannelId, Update)| {
            let rank = self
                .follow((*id, update), &[], &prefixes, None)
                .ok()
                .map(|it| (it.weight, it.local_preference));
            let count = counts.entry((table(*id), rank)).or_default();
            *count += 1;
            *count <= 2
        };
        accepted.filter(is_new).take(MAX_PAIRED).collect()
    }

    /// Scenarios in which one, two or three neighbours send plain routes, with and without MEDs and longer paths.
    pub(super) fn plain_scenarios(&self, prefix: IpNet, preferred: &[TableId]) -> Vec<Scenario> {
        let updates = self.plain_updates(prefix, preferred);
        let threes = updates.iter().take(MAX_IN_THREES).combinations(3);
        let sets =
            updates.iter().combinations(1).chain(updates.iter().combinations(2)).chain(threes).collect_vec();
        let changes: [fn(&mut Update); 3] = [|_| {}, |it| it.med = Some(10), |it| it.path.push(FILLER)];
        let mut scenarios = Vec::new();
        for (change, set) in changes.into_iter().cartesian_product(&sets) {
            for changed in 0..set.len() {
                let lines = set.iter().enumerate().map(|(at, (id, update))| {
                    let mut update = update.clone();
                    (at == changed).then(|| change(&mut update));
                    self.line(*id, update, prefix)
                });
                scenarios.push(Scenario::sending(prefix, lines.collect()));
            }
        }
        scenarios.into_iter().unique().collect()
    }
}

/// Changes an announcement, one answer of a test at a time, until `run` accepts it. `run` says how far it got.
/// The communities in `extra` are tried although no test asks for them.
pub fn search(
    start: Update,
    extra: &[Community],
    run: impl Fn(&Update, Oracle) -> Result<(), usize>,
) -> Option<Update> {
    let own = start.path.len().min(1);
    let mut seen = FxHashSet::from_iter([start.clone()]);
    let mut queue = vec![Attempt { update: start, wishes: Vec::new(), merit: Default::default() }];
    for _ in 0..MAX_TRIES {
        let attempt = queue.remove(queue.iter().position_min_by_key(|one| std::cmp::Reverse(one.merit))?);
        let tests = RefCell::new(Vec::new());
        let oracle = |test: &Condition, route: &Route, known: Option<bool>| {
            let head = route
                .path
                .strip_suffix(&attempt.update.path[own..])
                .filter(|_| route.confederation.is_empty());
            if !matches!(test, Condition::Prefix(_) | Condition::Constant(_)) {
                tests.borrow_mut().push((test.clone(), known == Some(true), head.map(<[u32]>::to_vec)));
            }
            known
        };
        let Err(progress) = run(&attempt.update, &oracle) else { return Some(attempt.update) };
        let extra = extra.iter().map(|&community| (Condition::has(community), false, None));
        let tests = tests.take().into_iter().rev().chain(extra).unique();
        let changed = tests.flat_map(|(test, holds, head)| attempt.flipping(&test, holds, head, own));
        let merit = (progress, std::cmp::Reverse(attempt.merit.1.0 + 1));
        queue.extend(
            changed.filter(|one| seen.insert(one.update.clone())).map(|one| Attempt { merit, ..one }),
        );
    }
    None
}

impl Attempt {
    /// Attempts for which a test may give the other answer. The first `own` ASes of the path must stay.
    fn flipping(&self, test: &Condition, holds: bool, head: Option<Vec<u32>>, own: usize) -> Vec<Self> {
        let with = |change: &dyn Fn(&mut Update)| {
            let mut other = self.clone();
            change(&mut other.update);
            other
        };
        let adding = |set: &CommunitySet| {
            let add = |community| {
                with(&|it| {
                    it.communities =
                        it.communities.iter().copied().chain([community]).sorted().dedup().collect()
                })
            };
            samples::members(set).into_iter().map(add).collect()
        };
        match (test, head) {
            (Condition::Community(set), _) if !holds => adding(set),
            (Condition::CommunityText(kind, pattern), _) if !holds => {
                adding(&CommunitySet::Matching(*kind, Arc::clone(pattern)))
            }
            (Condition::Path(pattern), Some(head)) => {
                let wish = PathWish { pattern: Arc::clone(pattern), head, matches: !holds };
                let wishes = self.wishes.iter().cloned().chain([wish]).collect_vec();
                let Sample::Found(tail) = samples::tail(&wishes) else { return Vec::new() };
                vec![Self { wishes, ..with(&|it| _ = it.path.splice(own.., tail.iter().copied())) }]
            }
            (Condition::Number(number, range), _) => {
                let values = if holds {
                    [range.start().checked_sub(1), range.end().checked_add(1)]
                } else {
                    [Some(*range.start()), None]
                };
                let set = |value: u32| match number {
                    Number::Med => Some(with(&|it| it.med = Some(value))),
                    Number::PathLength if (1..=255).contains(&value) => {
                        Some(with(&|it| it.path.resize(value as usize, FILLER)))
                    }
                    _ => None,
                };
                values.into_iter().flatten().filter_map(set).collect()
            }
            (Condition::HasMed, _) => vec![with(&|it| it.med = (!holds).then_some(10))],
            (Condition::Origin(_), _) => Origin::ALL.map(|origin| with(&|it| it.origin = origin)).into(),
            (Condition::Validity(_), _) => {
                Validity::ALL.map(|state| with(&|it| it.validity = Some(state))).into()
            }
            _ => Vec::new(),
        }
    }
}

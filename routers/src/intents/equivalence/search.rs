//! Scenarios that may show how two networks differ.

use ipnet::IpNet;
use itertools::{Itertools, iproduct};
use routeproof_model::{Budget, Undecided};

use super::{Comparison, Pair};
use crate::channel::ChannelId;
use crate::choices::Offer;
use crate::config::{Community, Family, Validity};
use crate::external::Update;
use crate::features::Features;
use crate::intents::flow::{Flow, Precision, later_features};
use crate::intents::hops::Hop;
use crate::intents::{Scenario, announcing, samples};
use crate::prefixes::Prefixes;
use crate::trace::Trace;

/// How many of the hops that differ are searched for an announcement that shows it, and by how many ways each.
const MAX_SEARCHED: usize = 24;
const MAX_WAYS: usize = 6;

/// How a neighbour's route can get to a hop that differs, in one of the networks.
#[derive(Clone)]
struct Way {
    differing: [Hop; 2],
    side: usize,
    prefix: IpNet,
    entrance: ChannelId,
    /// Those after the import, or `None` if it is the import that differs.
    hops: Option<Vec<Hop>>,
}

impl<'a> Comparison<'a> {
    /// Scenarios that take a route over a hop that differs: first each by itself, and then against rivals.
    pub fn aimed_scenarios(
        &self,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = Scenario> + use<'_, 'a>, Undecided> {
        let ways: Vec<_> = self
            .0
            .iter()
            .map(|pair| Ok::<_, Undecided>(pair.ways(budget)?.into_iter().map(move |way| (pair, way))))
            .flatten_ok()
            .try_collect()?;
        let (alone, contested) =
            ways.into_iter().filter_map(|(pair, way)| Some((pair, pair.showing(&way)?, way))).tee();
        let alone = alone.map(|(pair, update, way)| {
            Scenario::sending(way.prefix, vec![pair.both[way.side].line(way.entrance, update, way.prefix)])
        });
        Ok(alone.chain(contested.flat_map(|(pair, update, way)| pair.contests(&way, update))).unique())
    }

    /// Scenarios in which a few neighbours near the differences send plain routes.
    pub fn plain_scenarios(&self, prefix: IpNet) -> Vec<Scenario> {
        let Some(pair) = self.0.iter().find(|pair| pair.classes.family == Family::of(prefix.addr())) else {
            return Vec::new();
        };
        let near = pair.reasons.iter().filter_map(|(_, table)| *table).unique().collect_vec();
        let [old, new] = pair.both;
        let in_new = near.iter().filter_map(|&table| pair.counterpart(table)).collect_vec();
        old.plain_scenarios(prefix, &near)
            .into_iter()
            .interleave(new.plain_scenarios(prefix, &in_new))
            .unique()
            .collect()
    }
}

impl Pair<'_> {
    fn ways(&self, budget: &Budget) -> Result<Vec<Way>, Undecided> {
        let mut all = Vec::new();
        for side in [0, 1].into_iter().filter(|_| !self.mismatches.is_empty()) {
            let network = &self.both[side].network;
            let features = later_features(network, &self.classes);
            let mut flow = Flow::new(network, &self.classes, &features, Precision::Coarse);
            let outside = self.classes.those(|prefix| !network.wiring.encloses(prefix));
            let is_entrance =
                |hop: Hop| matches!(hop, Hop::Receive(id) if network.channel(id).outsider().is_some());
            if !self.mismatches.iter().take(MAX_SEARCHED).all(|one| is_entrance(one.hops[side])) {
                let entrances = &network.policies(self.classes.family).entrances;
                entrances.iter().for_each(|&id| flow.seed_neighbour(id, &[], &self.open, &outside));
                flow.run(budget)?;
            }
            for mismatch in self.mismatches.iter().take(MAX_SEARCHED) {
                let (Hop::Send(id) | Hop::Receive(id) | Hop::Leave(id)) = mismatch.hops[side] else {
                    continue;
                };
                let from = network.channel(id).sending_end().unwrap_or(network.channel(id).receiver).table;
                let before = matches!(mismatch.hops[side], Hop::Receive(_)).then_some(Hop::Send(id));
                let near = flow.held().filter(|(_, held, _)| held.table == from && held.entrance != Some(id));
                let ways = near.filter_map(|(way, _, set)| {
                    let class = set.intersection(&mismatch.classes).next()?;
                    let (seed, hops) = flow.trail(way, class);
                    Some((
                        seed.entrance.filter(|_| seed.is_free)?,
                        class,
                        Some(hops.into_iter().chain(before).collect_vec()),
                    ))
                });
                let ways = match is_entrance(mismatch.hops[side]) {
                    true => mismatch
                        .classes
                        .intersection(&outside)
                        .take(2)
                        .map(|class| (id, class, None))
                        .collect_vec(),
                    false => ways.take(MAX_WAYS).collect(),
                };
                all.extend(ways.into_iter().map(|(entrance, class, hops)| Way {
                    differing: mismatch.hops,
                    side,
                    prefix: self.classes.examples[class],
                    entrance,
                    hops,
                }));
            }
        }
        Ok(all)
    }

    /// An announcement that takes a way, and that the two networks then treat differently.
    fn showing(&self, way: &Way) -> Option<Update> {
        let &Way { differing, prefix, entrance, ref hops, .. } = way;
        let routers = self.both[way.side];
        let prefixes = Prefixes::one(prefix);
        let mut features = Features::default();
        (0..2).for_each(|side| features.add(self.filters(side, differing[side]), &prefixes));
        let plain =
            [Community::Standard(samples::FILLER << 16 | 1), Community::Large([samples::FILLER, 1, 1])];
        let extra = features.deleted_communities.iter().flat_map(samples::members).chain(plain);
        let extra = extra.chain(self.well_known.iter().copied()).collect_vec();
        let start = routers.plain_update(entrance, &prefixes);
        [None, Some(10)].into_iter().find_map(|med| {
            announcing::search(
                Update {
                    med,
                    validity: start.validity.or(features.tests_validity.then_some(Validity::NotFound)),
                    ..start.clone()
                },
                &extra,
                |update, oracle| {
                    let route = match hops {
                        Some(hops) => routers.follow((entrance, update), hops, &prefixes, Some(oracle))?,
                        None => Offer::fixed(entrance, update.clone()).route(&routers.network, 0),
                    };
                    let [old, new] = [0, 1].map(|side| {
                        self.outcomes(side, differing[side], &route, &prefixes, oracle, &mut Trace::default())
                    });
                    if old == new { Err(usize::MAX) } else { Ok(()) }
                },
            )
        })
    }

    /// Scenarios in which such an announcement, as it is and with a longer path, meets one other.
    fn contests(&self, way: &Way, update: Update) -> Vec<Scenario> {
        let (&Way { differing, prefix, entrance, .. }, routers) = (way, self.both[way.side]);
        let table = differing[0].target(&self.both[0].network).0;
        let rivals = self.both[0].plain_updates(prefix, &[table]).into_iter();
        let rivals = rivals.map(|(id, update)| self.both[0].line(id, update, prefix)).collect_vec();
        let longer = Update { path: [&update.path[..], &[samples::FILLER; 2]].concat(), ..update.clone() };
        let [own, longer] = [update, longer].map(|update| routers.line(entrance, update, prefix));
        let sender = |line: &str| line.split(" announces ").next().map(str::to_owned);
        let rivals = rivals.iter().filter(|rival| sender(rival) != sender(&own));
        let contests =
            iproduct!([&own, &longer], rivals).map(|(own, rival)| vec![own.clone(), rival.clone()]);
        contests.map(|lines| Scenario::sending(prefix, lines)).collect()
    }
}

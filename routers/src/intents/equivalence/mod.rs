//! The prefixes for which two networks are the same whatever is announced, shown one table and session at a time.
//!
//! If both have the same sessions, each does the same to every route, and each table starts the same routes and
//! ranks all alike, then their stable states are the same.

mod sessions;
mod tables;

use std::collections::BTreeSet;

use ipnet::IpNet;
use itertools::{Itertools, iproduct};
use routeproof_model::{Budget, Citation, Undecided};

use super::classes::{Classes, Set};
use super::flow::{Flow, Precision, later_features};
use super::hops::Hop;
use super::{Scenario, announcing, samples};
use crate::Routers;
use crate::channel::ChannelId;
use crate::choices::Offer;
use crate::config::{Action, Community, Condition, Family, Filters, Validity};
use crate::evaluate::walk::{self, Part};
use crate::external::Update;
use crate::features::Features;
use crate::prefixes::Prefixes;
use crate::tables::TableId;
use crate::trace::Trace;

/// How many of the hops that differ are searched for an announcement that shows it, and by how many ways each.
const MAX_SEARCHED: usize = 24;
const MAX_WAYS: usize = 6;

/// A hop that may do something else in the new network, for some classes.
struct Mismatch {
    hops: [Hop; 2],
    classes: Set,
}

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

/// Two networks side by side, in one family.
struct Pair<'a> {
    both: [&'a Routers; 2],
    classes: Classes,
    /// The well-known communities that a route can have.
    well_known: Vec<Community>,
    /// Whether nothing tells a missing MED from 0.
    zero_is_none: bool,
    mismatches: Vec<Mismatch>,
    /// The classes that are not shown to be the same.
    open: Set,
    /// Why not, each with the old network's table.
    reasons: Vec<(String, Option<TableId>)>,
    /// Whether even what no plain prefix depends on is the same.
    is_identical: bool,
}

/// What is left to decide about two networks.
pub struct Comparison<'a>(Vec<Pair<'a>>);

impl<'a> Comparison<'a> {
    /// `only` narrows the question to one prefix.
    pub fn new(
        both: [&'a Routers; 2],
        only: Option<IpNet>,
        by_age: bool,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let compare = |family| {
            let classes = Classes::new(&both, family, (None, only), false)?;
            let mut pair = Pair::new(both, classes);
            if !pair.classes.examples.is_empty() {
                pair.compare_tables(by_age);
                pair.compare_sessions(budget)?;
                pair.compare_next_hops();
                pair.compare_origins(only.is_some());
            }
            Ok(pair)
        };
        both[0].families().into_iter().map(compare).try_collect().map(Self)
    }

    /// One prefix of each class that is not shown to be the same.
    pub fn open(&self) -> Vec<IpNet> {
        self.0.iter().flat_map(|pair| pair.classes.prefixes(&pair.open)).collect()
    }

    /// What may differ.
    pub fn reasons(&self) -> Vec<String> {
        self.0.iter().flat_map(|pair| &pair.reasons).map(|(reason, _)| reason.clone()).unique().collect()
    }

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

impl<'a> Pair<'a> {
    fn new(both: [&'a Routers; 2], classes: Classes) -> Self {
        let (mut well_known, mut zero_is_none) = (BTreeSet::new(), true);
        for routers in both {
            well_known.extend(&routers.network.sendable);
            zero_is_none &= !routers.network.policies(classes.family).has_odd_meds;
            for (_, filters) in routers.all_filters().into_iter().unique_by(|(_, filters)| filters.clone()) {
                walk::filters(&filters, &Prefixes::any(), &mut |part| match part {
                    Part::Action(Action::AddCommunities(added), _) => {
                        well_known.extend(added.iter().filter(|it| it.is_well_known()))
                    }
                    Part::Test(Condition::HasMed) => zero_is_none = false,
                    _ => {}
                });
            }
            let fixed = routers.network.outside.neighbours.iter().flat_map(|one| one.fixed.values());
            well_known.extend(fixed.flat_map(|update| &update.communities).filter(|it| it.is_well_known()));
        }
        if well_known.contains(&Community::BLACKHOLE) {
            well_known.insert(Community::NO_EXPORT);
        }
        let (well_known, open) = (well_known.into_iter().collect(), classes.none());
        Self {
            both,
            classes,
            well_known,
            zero_is_none,
            mismatches: Vec::new(),
            open,
            reasons: Vec::new(),
            is_identical: true,
        }
    }

    /// The new network's table of the same name.
    fn counterpart(&self, table: TableId) -> Option<TableId> {
        let [old, new] = self.both.map(|routers| &*routers.network.tables);
        let is_same = |other: &TableId| other.index() < new.count() && new.name(*other) == old.name(table);
        Some(table).filter(is_same).or_else(|| new.all().find(is_same))
    }

    /// Notes a difference that may touch these classes, or with `None` all.
    fn differ(&mut self, table: Option<TableId>, reason: String, classes: Option<&Set>) {
        self.open.union_with(classes.unwrap_or(&self.classes.all()));
        self.reasons.push((reason, table));
    }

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

impl Routers {
    /// Every policy of a process, each with its table.
    fn all_filters(&self) -> Vec<(TableId, Filters)> {
        let mut all = Vec::new();
        for table in self.network.tables.all() {
            let vrf = self.network.tables.vrf(table);
            let settings = vrf.bgp.iter().flat_map(|bgp| &bgp.neighbors).flat_map(|one| &one.families);
            all.extend(
                settings
                    .clone()
                    .flat_map(|one| [&one.import, &one.export])
                    .filter(|it| !it.is_empty())
                    .map(|it| (table, it.clone())),
            );
            let own = vrf.bgp.iter().flat_map(|bgp| &bgp.families).flat_map(|one| {
                let aggregates =
                    one.aggregates.iter().flat_map(|it| [&it.policy, &it.suppress, &it.contributors]);
                let taken = one
                    .networks
                    .iter()
                    .map(|it| &it.policy)
                    .chain(one.redistributions.iter().map(|it| &it.policy));
                taken.chain(aggregates).chain([&one.table_filter])
            });
            let of_sessions = settings
                .clone()
                .flat_map(|one| one.default_route.iter().map(|it| &it.0).chain([&one.unsuppress]));
            let crossing = vrf
                .vpns
                .iter()
                .flat_map(|it| [&it.import, &it.export])
                .chain(vrf.leaks.iter().map(|it| &it.policy));
            let of_igps = vrf
                .igps
                .iter()
                .flat_map(|igp| igp.redistributions.iter().map(|it| &it.policy).chain([&igp.table_filter]));
            let conditions =
                settings.flat_map(|one| &one.conditional).flat_map(|it| [&it.routes, &it.condition]);
            let policies = own
                .chain(of_sessions)
                .chain(crossing)
                .chain(of_igps)
                .chain(vrf.statics.iter().map(|it| &it.attributes));
            all.extend(
                policies
                    .flatten()
                    .chain(conditions)
                    .map(|policy| (table, Filters { lists: Vec::new(), policy: Some(policy.clone()) })),
            );
        }
        all
    }

    /// The statements that are not modelled, on every router that has them. Two such may look equal and not be.
    pub fn unmodelled_lines(&self) -> Vec<Citation> {
        let mut lines =
            crate::network::unmodelled(self.configs()).into_iter().map(|line| line.0).collect_vec();
        for (_, filters) in self.all_filters() {
            walk::filters(&filters, &Prefixes::any(), &mut |part| {
                if let Part::Test(Condition::Unknown(line)) | Part::Action(Action::Unknown(_), line) = part {
                    lines.push(line.0.clone());
                }
            });
        }
        lines.into_iter().unique().collect()
    }
}

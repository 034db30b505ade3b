//! The prefixes for which two networks are the same whatever is announced, shown one table and session at a time.
//!
//! If both have the same sessions, each does the same to every route, and each table starts the same routes and
//! ranks all alike, then their stable states are the same.

mod search;
mod sessions;
mod tables;

use std::collections::BTreeSet;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::{Budget, Citation, Undecided};

use super::classes::{Classes, Set};
use super::hops::Hop;
use crate::Routers;
use crate::config::{Action, Community, Condition, Filters};
use crate::evaluate::walk::{self, Part};
use crate::prefixes::Prefixes;
use crate::tables::TableId;

/// A hop that may do something else in the new network, for some classes.
struct Mismatch {
    hops: [Hop; 2],
    classes: Set,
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
                pair.compare_next_hops(only.is_some());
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

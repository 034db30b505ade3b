//! The prefixes whose packets may loop: all where the argument of `deflections` fails, and else those that have
//! other routes than BGP's.

mod deflections;
mod settings;

use std::collections::BTreeSet;

use ipnet::IpNet;
use routeproof_model::routing::LinkId;

use self::deflections::Argument;
use super::Scenario;
use crate::Routers;
use crate::config::{Family, Protocol};
use crate::feedback::Feedback;
use crate::internetwork::Internetwork;
use crate::origins::Source;
use crate::prefixes::covering;
use crate::situation::Situation;
use crate::tables::TableId;

/// The prefixes that the argument does not cover.
#[derive(Debug, Default)]
pub struct LoopSuspects {
    /// One for each class, and each prefix that a config names.
    pub prefixes: Vec<IpNet>,
    /// Why it covers no prefix of some family.
    pub obstacle: Option<String>,
    /// The routers that the obstacle concerns.
    tables: Vec<TableId>,
}

impl Routers {
    /// The prefixes whose packets may loop while these links are down.
    pub fn loop_suspects(&self, failed: &[LinkId]) -> LoopSuspects {
        let (network, situation, mut suspects) =
            (&self.network, self.situation_after(failed), LoopSuspects::default());
        for family in self.families() {
            let statics =
                network.tables.all().flat_map(|table| &network.tables.vrf(table).statics).map(|it| it.prefix);
            let named: BTreeSet<_> = situation.origins.keys().copied().chain(statics).collect();
            let is_own = |prefix: &IpNet| Family::of(prefix.addr()) == family;
            let named = named.into_iter().filter(is_own);
            match Argument::new(network, &situation, family).check() {
                Ok(()) => {
                    let classes = self.destinations.open_examples.iter().copied().filter(is_own);
                    let named =
                        named.filter(|&it| self.is_doubted(it) || has_other_routes(network, &situation, it));
                    suspects.prefixes.extend(named.chain(classes.filter(|&prefix| self.is_doubted(prefix))));
                }
                Err((reason, tables)) => {
                    suspects
                        .prefixes
                        .extend(named.chain(self.destinations.open_examples.iter().copied().filter(is_own)));
                    suspects.obstacle.get_or_insert(reason);
                    suspects.tables.extend(tables);
                }
            }
        }
        suspects
    }

    /// Announcements that may make a suspect's packets loop, likeliest first.
    pub fn loop_scenarios(&self, suspects: &LoopSuspects, prefix: IpNet) -> Vec<Scenario> {
        self.plain_scenarios(prefix, &suspects.tables)
    }
}

/// Whether packets for a prefix may follow something else than BGP's routes from one router to the next.
fn has_other_routes(network: &Internetwork, situation: &Situation, prefix: IpNet) -> bool {
    let (underlay, family) = (&*situation.underlay, Family::of(prefix.addr()));
    let leads_inward = |table: TableId| {
        underlay.exact(table, prefix).is_some_and(|entry| match entry.protocol {
            Protocol::Connected => false,
            Protocol::Static | Protocol::Kernel if entry.next_table.is_none() => {
                underlay.hops_by(table, &entry).iter().any(|hop| hop.into.is_some())
            }
            _ => true,
        })
    };
    let is_covered = |table: TableId| {
        let mut shorter = covering(prefix.addr()).filter(|other| other.prefix_len() < prefix.prefix_len());
        shorter.any(|other| {
            network.is_open(family)
                || situation.origins.contains_key(&other)
                || underlay.exact(table, other).is_some()
        })
    };
    let is_unbacked = situation.origins.get(&prefix).into_iter().flatten().any(|one| match one.source {
        Source::Taken(_, entry) => entry.is_none_or(|entry| entry.prefix != prefix) && is_covered(one.table),
        Source::Default(_) => true,
        Source::Aggregate(_) => false,
    });
    let is_static = |table: &TableId| !underlay.own(*table, prefix).is_empty();
    let has_igp = underlay.domains.iter().any(|domain| domain.carries(prefix));
    is_unbacked
        || network.tables.all().filter(|table| has_igp || is_static(table)).any(leads_inward)
        || !underlay.waiting(prefix).is_empty()
        || !Feedback::new(network, situation, prefix).feeders.is_empty()
}

//! Solves first the prefixes that others depend on: those that cover next hops, and an aggregate's contributors.
//!
//! A prefix whose routes are forced has one outcome, and others can build on it. The rest are solved together
//! with whatever depends on them.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::rc::Rc;
use std::sync::Arc;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::routing::{Instance, Scope, Ties};
use rustc_hash::FxHashMap;

use crate::alone::Alone;
use crate::choices::Menus;
use crate::config::{Action, Carrier, Condition, Family, NewNextHop, NextHopMode, Origin, Peer, Protocol};
use crate::evaluate::Context;
use crate::evaluate::walk::{self, Part};
use crate::features::Features;
use crate::feedback::Feedback;
use crate::graph::{Among, Request, Role, Speakers};
use crate::internetwork::Internetwork;
use crate::origins::{Origination, Source};
use crate::prefixes::{Prefixes, covering};
use crate::prerequisite::{Prerequisite, View};
use crate::route::Route;
use crate::sessions::Kind;
use crate::situation::{Cover, Situation, Summary};
use crate::tables::TableId;
use crate::trace::Trace;

/// How long a chain of next hops that resolve through one another may be.
const MAX_ROUNDS: usize = 6;
/// The most contributors that are solved for the sake of one aggregate.
const MAX_CONTRIBUTORS: usize = 512;

/// What solving needs besides the situation.
#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub network: &'a Internetwork,
    pub menus: &'a Menus,
    pub is_trusting: bool,
}

/// Each table's best route and its other paths, or why there are none.
type Outcome = Result<FxHashMap<TableId, Vec<Route>>, Cover>;

impl Solver<'_> {
    /// Starts from the routes under BGP alone, as a cold start does, and adds what BGP brings until nothing changes.
    pub fn solve(self, mut situation: Situation) -> Situation {
        self.name_own_next_hops(&mut situation);
        let wanted = self.wanted(&situation);
        situation.covers =
            wanted.iter().map(|&prefix| (prefix, Cover::Settled(FxHashMap::default()))).collect();
        for round in 1..=MAX_ROUNDS {
            if wanted.iter().any(|prefix| {
                situation.origins[prefix].iter().any(|one| matches!(one.source, Source::Aggregate(_)))
            }) {
                self.summarize(&mut situation);
            }
            let shared = Arc::new(situation.clone());
            let covers: FxHashMap<_, _> =
                wanted.iter().map(|&prefix| (prefix, self.cover(&shared, prefix))).collect();
            let old = std::mem::replace(&mut situation.covers, covers);
            if old == situation.covers {
                break;
            } else if round == MAX_ROUNDS {
                situation
                    .covers
                    .iter_mut()
                    .filter(|(prefix, cover)| old[prefix] != **cover)
                    .for_each(|(_, cover)| *cover = Cover::Unknown);
            }
        }
        situation
    }

    /// A neighbour that is not on a subnet may announce its own address, which is then like no other prefix.
    fn name_own_next_hops(self, situation: &mut Situation) {
        let network = self.network;
        let distant = network
            .channels
            .iter()
            .filter(|channel| channel.outsider().is_some() && channel.receiver.port.is_none());
        for (channel, address) in distant.filter_map(|channel| Some((channel, channel.address?))) {
            if Family::of(address) == channel.family
                && situation.may_be_announced(network, channel.receiver.table, address)
            {
                Arc::make_mut(&mut situation.origins).entry(address.into()).or_default();
            }
        }
    }

    /// The prefixes that could be some table's best match for an address that it must reach.
    fn wanted(self, situation: &Situation) -> BTreeSet<IpNet> {
        let (network, tables, underlay) = (self.network, &*self.network.tables, &*situation.underlay);
        // Each with the table that looks for it, or `None` if a route may carry it to any.
        let mut lookups: BTreeSet<(IpAddr, Option<TableId>)> =
            underlay.missing_gateways().map(|(table, address)| (address, Some(table))).collect();
        let carries = |table: TableId| {
            let mut outgoing = network.speaker(table).outgoing.iter().map(|&id| network.channel(id));
            outgoing.any(|channel| match channel.sending(tables).map(|one| one.options.next_hop) {
                Some(NextHopMode::Usual) => channel.kind != Kind::External,
                mode => mode == Some(NextHopMode::Unchanged),
            })
        };
        let carries = tables.all().map(carries).collect_vec();
        for channel in &network.channels {
            let table = channel.receiver.table;
            let travels = carries[table.index()]
                || channel.carrier != Carrier::Unicast
                || (!channel.is_direct() && network.speaker(table).reflects);
            let addresses = [channel.next_hop, channel.address]
                .into_iter()
                .flatten()
                .filter(|_| travels || !channel.is_direct());
            lookups.extend(addresses.map(|address| (address, (!travels).then_some(table))));
        }
        for (end, _) in &network.sessions.down {
            lookups.extend(if let Peer::Address(address) = end.neighbor(tables).peer {
                Some((address, Some(end.table)))
            } else {
                None
            });
        }
        for origination in situation.origins.values().flatten().filter(|one| carries[one.table.index()]) {
            if let Source::Taken(_, Some(entry)) = origination.source
                && tables.behaviours(origination.table).redistribution_keeps_gateway
            {
                lookups.extend(
                    underlay.route_of(origination.table, &entry).next_hop.map(|address| (address, None)),
                );
            }
        }
        let mut wanted = BTreeSet::new();
        let imports = network
            .channels
            .iter()
            .filter(|one| one.outsider().is_some())
            .map(|one| &one.receiving(tables).import)
            .unique();
        for filters in
            Family::ALL.into_iter().flat_map(|family| &network.policies(family).filters).chain(imports)
        {
            walk::filters(filters, &Prefixes::any(), &mut |part| match part {
                Part::Action(Action::NextHop(NewNextHop::Address(address)), _) => {
                    _ = lookups.insert((*address, None))
                }
                Part::Test(Condition::Installed(prefix)) if situation.origins.contains_key(prefix) => {
                    _ = wanted.insert(*prefix)
                }
                _ => {}
            });
        }
        let receivers = tables.all().filter(|&table| {
            network.speaker(table).incoming.iter().any(|&id| {
                !network.channel(id).is_direct() || network.channel(id).carrier != Carrier::Unicast
            })
        });
        let receivers = receivers.collect_vec();
        for (address, table) in lookups {
            for prefix in covering(address).filter(|prefix| situation.origins.contains_key(prefix)) {
                let matters = |&table: &TableId| {
                    let entry = underlay.resolve(table, address);
                    entry.is_none_or(|entry| entry.protocol != Protocol::Connected)
                        && situation.could_displace(network, table, prefix, entry.as_ref())
                };
                if !wanted.contains(&prefix)
                    && table.as_ref().map_or(&receivers[..], std::slice::from_ref).iter().any(matters)
                {
                    wanted.insert(prefix);
                }
            }
        }
        wanted
    }

    /// The routes that every run ends with while free neighbours are silent.
    fn outcome(
        self,
        situation: &Arc<Situation>,
        prefix: IpNet,
        ties: Ties,
        all_paths_at: Option<TableId>,
    ) -> Outcome {
        let request = Request {
            prefixes: vec![prefix],
            speakers: Speakers::Only(Vec::new()),
            is_relaxed: false,
            fails_links: false,
            examples: &[],
            pinned: &[],
        };
        let alone = Alone::new(self.network, situation, self.menus, request, self.is_trusting);
        let routing = Rc::new(alone.routing());
        let instance = Instance::with_policy(&alone, 0, Scope { ties, ..Scope::default() }, routing.clone());
        let needs_survey = routing.may_circle();
        if needs_survey && !instance.doubts().is_empty() {
            return Err(Cover::Unknown);
        }
        let settling =
            routeproof_search::settle(&instance, &Budget::unlimited()).map_err(|_| Cover::Unknown)?;
        if routing.has_met_doubts() && !instance.doubts().is_empty() {
            return Err(Cover::Unknown);
        } else if !settling.is_complete() {
            return Err(Cover::Unsettled);
        }
        let (routes, mut outcome, mut offers) = (&settling.routes, FxHashMap::default(), Vec::new());
        for (id, node) in instance.topology().nodes().zip(&routing.graph().nodes) {
            if let (Role::Bgp(store, Among::All), Some(best)) = (node.role, settling.table[id.index()])
                && (store.layer, store.carrier) == (0, Carrier::Unicast)
            {
                offers.clear();
                if all_paths_at == Some(node.table) {
                    routes.offers(id, &settling.table, &mut offers);
                }
                let others =
                    offers.iter().filter_map(|&(choice, _)| routes.chosen(id, choice, &settling.table));
                let replayed = [best]
                    .into_iter()
                    .chain(others)
                    .filter_map(|route| Some(routing.replay(&routes.walk(route))?.route));
                outcome.insert(node.table, replayed.collect());
            }
        }
        Ok(outcome)
    }

    fn cover(self, situation: &Arc<Situation>, prefix: IpNet) -> Cover {
        let (network, prefixes) = (self.network, Prefixes::one(prefix));
        let feeders = Feedback::new(network, situation, prefix).feeders;
        if feeders.iter().any(|process| {
            process.config(&network.tables).redistributions.iter().any(|one| one.from == Protocol::Bgp)
        }) {
            return Cover::Unknown;
        }
        // Where no policy looks at a route's attributes, ties decide only which of equal paths is taken.
        let mut all = network
            .policies(Family::of(prefix.addr()))
            .filters
            .iter()
            .map(|filters| Features::of(filters, &prefixes));
        let is_choosy = all.any(|features| {
            !features.patterns.is_empty() || !features.community_tests.is_empty() || features.sets_med
        });
        match self.outcome(situation, prefix, if is_choosy { Ties::Arrival } else { Ties::RouterId }, None) {
            Ok(routes) => {
                let learned = routes
                    .into_iter()
                    .filter_map(|(table, routes)| Some((table, routes.into_iter().next()?)));
                let usable = learned.filter(|(_, route)| {
                    (!route.learned.is_local() || route.imported) && !route.resolves_through_itself
                });
                Cover::Settled(
                    usable.map(|(table, route)| (table, (route.distance, route.med.unwrap_or(0)))).collect(),
                )
            }
            Err(cover) => cover,
        }
    }

    /// Works out the aggregates that take attributes from their contributors, the longest first.
    pub fn summarize(self, situation: &mut Situation) {
        let origins = Arc::clone(&situation.origins);
        let all = origins
            .iter()
            .flat_map(|(&prefix, all)| all.iter().map(move |origination| (prefix, origination)));
        let aggregates = all.filter_map(|(prefix, origination)| match origination.source {
            Source::Aggregate(index) => {
                Some((prefix, Prerequisite::Contributor(origination.table, Family::of(prefix.addr()), index)))
            }
            _ => None,
        });
        situation.summaries.clear();
        let mut known = FxHashMap::default();
        let inheriting = aggregates.filter(|(_, prerequisite)| prerequisite.inherits(self.network));
        for (_, level) in &inheriting
            .sorted_by_key(|(prefix, _)| u8::MAX - prefix.prefix_len())
            .chunk_by(|(prefix, _)| prefix.prefix_len())
        {
            let shared = Arc::new(situation.clone());
            situation.summaries.extend(level.map(|(prefix, one)| {
                ((one.table(self.network), prefix), self.summary(&shared, one, &mut known))
            }));
        }
    }

    fn summary(
        self,
        situation: &Arc<Situation>,
        prerequisite: Prerequisite,
        known: &mut FxHashMap<(IpNet, Option<TableId>), Outcome>,
    ) -> Summary {
        let (network, table) = (self.network, prerequisite.table(self.network));
        let (own, as_set) = (
            prerequisite.own_witness(network, situation),
            prerequisite.aggregate(network).is_some_and(|one| one.as_set),
        );
        let mut attributes =
            Route { origin: own.map_or(Origin::Igp, |(_, origin)| origin), ..Route::default() };
        if attributes.origin == Origin::Incomplete && !as_set {
            return Summary { exists: Some(true), attributes, is_exact: true };
        }
        let mut watched = prerequisite.watched(network, situation);
        // A plain route that never leaves its router adds nothing to what the table's own witness says.
        let has_attributes = |one: &Origination| matches!(one.source, Source::Taken(_, Some(entry)) if entry.statement.is_some_and(|at| network.tables.vrf(one.table).statics[at].attributes.is_some()));
        watched.retain(|&prefix| {
            network.outside.announced(prefix).next().is_some()
                || situation.origins[&prefix]
                    .iter()
                    .any(|one| one.may_leave || (one.table == table && has_attributes(one)))
        });
        let (mut parts, mut is_exact) = (Vec::new(), watched.len() <= MAX_CONTRIBUTORS);
        for &prefix in watched.iter().take(MAX_CONTRIBUTORS) {
            let all_paths_at = (prerequisite.view(network) == View::AllPaths).then_some(table);
            let prefixes = Prefixes::one(prefix);
            let context = Context::new(&network.tables, table, &prefixes);
            // Without an AS_SET only the origin code counts, which is the same on every path unless a policy sets it.
            let is_uniform = || {
                !as_set
                    && !network
                        .policies(Family::of(prefix.addr()))
                        .filters
                        .iter()
                        .any(|one| Features::of(one, &prefixes).uses_origin)
            };
            match known
                .entry((prefix, all_paths_at))
                .or_insert_with(|| self.outcome(situation, prefix, Ties::Arrival, all_paths_at))
            {
                Ok(routes) => {
                    let mut held = routes.get(&table).cloned().unwrap_or_default();
                    held.retain(|route| {
                        prerequisite.is_met_by(network, situation, &context, route, &mut Trace::default())
                            == Some(true)
                    });
                    parts.extend(held.into_iter().map(Ok));
                }
                Err(_) => {
                    let starts =
                        situation.origins[&prefix].iter().map(|origination| match origination.source {
                            Source::Taken(taking, entry) => {
                                let context = Context::new(&network.tables, origination.table, &prefixes);
                                taking
                                    .apply_to(
                                        &context,
                                        &situation.underlay,
                                        Family::of(prefix.addr()),
                                        entry.as_ref(),
                                        &mut Trace::default(),
                                    )
                                    .pop()
                                    .map(|route| route.origin)
                            }
                            _ => None,
                        });
                    let origin = starts
                        .chain(network.outside.announced(prefix).map(|(_, update)| Some(update.origin)))
                        .all_equal_value()
                        .ok()
                        .flatten();
                    is_exact &= origin.is_some() && is_uniform();
                    parts.push(Err(origin.unwrap_or_default()));
                }
            }
        }
        let (certain, open): (Vec<Route>, Vec<Origin>) = parts.into_iter().partition_result();
        let sure = certain.iter().map(|route| route.origin).chain(own.map(|(_, origin)| origin)).max();
        attributes.origin = sure.into_iter().chain(open.iter().copied()).max().unwrap_or_default();
        is_exact &= sure == Some(attributes.origin) || (sure.is_none() && open.iter().all_equal());
        if as_set {
            summarize_paths(&certain, &mut attributes);
        }
        let exists =
            sure.map(|_| true).or((open.is_empty() && watched.len() <= MAX_CONTRIBUTORS).then_some(false));
        Summary { exists, attributes, is_exact }
    }
}

/// The ASes that all paths start with, a set of the others, and all communities (RFC 4271, section 9.2.2.2).
fn summarize_paths(parts: &[Route], aggregate: &mut Route) {
    let Some(first) = parts.first() else { return };
    let shared = parts
        .iter()
        .map(|part| part.path.iter().zip(&first.path).take_while(|(a, b)| a == b).count())
        .min()
        .unwrap_or(0);
    aggregate.path = first.path[..shared].into();
    aggregate.as_set = parts
        .iter()
        .flat_map(|part| part.path[shared..].iter().chain(&part.as_set))
        .copied()
        .sorted()
        .dedup()
        .collect();
    parts.iter().for_each(|part| aggregate.add_communities(&part.communities));
}

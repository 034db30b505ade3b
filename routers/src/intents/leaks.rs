//! The sessions on which a rule about leaks may be broken, narrowed by ever finer flows.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::routing::{Instance, Network, NodeId, Scope, Uncertainty};
use routeproof_model::settle::Settling;
use routeproof_model::{Budget, Undecided};

use super::classes::{Classes, Set};
use super::flow::{Flow, Precision, later_features};
use super::hops::Hop;
use super::{Leak, Scenario};
use crate::Routers;
use crate::channel::ChannelId;
use crate::config::{Family, Paths};
use crate::sessions::Status;
use crate::tables::TableId;

/// How many abstract routes are kept for one session, how many of their prefixes are tried, and how many in all.
const MAX_WAYS: usize = 48;
const PREFIXES_OF_A_WAY: usize = 2;
const MAX_SCENARIOS: usize = 8;
/// The most prefixes for which selection is taken into account.
const MAX_SETTLED: usize = 64;

/// An external neighbour on whose session the rule is neither proved nor shown to be broken.
#[derive(Debug)]
pub struct Suspect {
    pub session: usize,
    /// One for each class.
    pub prefixes: Vec<IpNet>,
}

/// Replays a scenario that is aimed at one session, and gives every session on which it breaks the rule.
pub type Replay<'r> = &'r mut dyn FnMut(&Scenario, usize) -> Vec<usize>;

/// Gives the routes that are forced in a prefix's relaxed network, if they are known.
pub type Settle<'s> = &'s dyn for<'n> Fn(IpNet, &Instance<'n>) -> Result<Option<Settling<'n>>, Undecided>;

/// By channel from outside: the classes that may break the rule there, and some routes of the flow that do.
type Reached = BTreeMap<ChannelId, (Set, Vec<(usize, Set)>)>;

struct Inquiry<'a> {
    routers: &'a Routers,
    leak: &'a Leak,
    classes: Classes,
    fails_links: bool,
    budget: &'a Budget,
    settle: Settle<'a>,
}

impl Routers {
    /// The sessions that neither a flow clears nor a replay convicts. `only` narrows the rule to one prefix.
    pub fn leak_suspects(
        &self,
        leak: &Leak,
        (only, fails_links): (Option<IpNet>, bool),
        (budget, settle): (&Budget, Settle),
        mut replay: Option<Replay>,
    ) -> Result<Vec<Suspect>, Undecided> {
        let (mut suspects, mut convicted) = (Vec::new(), BTreeSet::new());
        for family in self.families() {
            let classes = Classes::new(&[self], family, (leak.prefixes.as_ref(), only), fails_links)?;
            let inquiry = Inquiry { routers: self, leak, classes, fails_links, budget, settle };
            let open = inquiry.narrow(&mut convicted, &mut replay)?;
            suspects.extend(open.into_iter().map(|(id, set)| Suspect {
                session: self.outsider(id),
                prefixes: inquiry.classes.prefixes(&set),
            }));
        }
        suspects.retain(|suspect| !convicted.contains(&suspect.session) && !suspect.prefixes.is_empty());
        Ok(suspects)
    }
}

impl Inquiry<'_> {
    fn narrow(
        &self,
        convicted: &mut BTreeSet<usize>,
        replay: &mut Option<Replay>,
    ) -> Result<BTreeMap<ChannelId, Set>, Undecided> {
        let (routers, network) = (self.routers, &self.routers.network);
        let asked = self.leak.to.as_ref().or(self.leak.from.as_ref());
        let entrances = network.policies(self.classes.family).entrances.iter().copied();
        let entrances =
            entrances.filter(|&id| asked.is_some_and(|asked| asked.contains(&routers.outsider(id))));
        let asked = entrances.collect_vec();
        let mut open: BTreeMap<_, _> = asked.iter().map(|&id| (id, self.classes.all())).collect();
        let features = later_features(network, &self.classes);
        for precision in [Precision::Coarse, Precision::Fine] {
            open.retain(|&id, set| !set.is_clear() && !convicted.contains(&routers.outsider(id)));
            let mut flow = Flow::new(network, &self.classes, &features, precision);
            let reached = match self.reach(&mut flow, &open) {
                Err(Undecided::Limit(_)) if precision == Precision::Fine => break,
                reached => reached?,
            };
            for (&id, (set, ways)) in &reached {
                let (session, Some(replay)) = (routers.outsider(id), replay.as_mut()) else { break };
                // No replay of one prefix brings up a session that waits for another.
                if matches!(network.outside.neighbours[session].session.status, Status::IfAnnounced(_)) {
                    continue;
                }
                let sends_default = network.channel(id).receiving(&network.tables).default_route.is_some();
                let default = set
                    .ones()
                    .map(|class| self.classes.examples[class])
                    .find(|it| sends_default && it.prefix_len() == 0);
                let default = default.map(|prefix| Scenario::sending(prefix, Vec::new()));
                let mut scenarios =
                    default.into_iter().chain(self.scenarios(&flow, id, ways)).unique().take(MAX_SCENARIOS);
                while let Some(scenario) = (!convicted.contains(&session)).then(|| scenarios.next()).flatten()
                {
                    self.budget.check()?;
                    convicted.extend(replay(&scenario, session));
                }
            }
            open = reached.into_iter().map(|(id, (set, _))| (id, set)).collect();
        }
        open.retain(|&id, _| !convicted.contains(&routers.outsider(id)));
        for class in union(&self.classes, &open).ones().rev().take(MAX_SETTLED) {
            let mut flow = Flow::new(network, &self.classes, &features, Precision::Fine);
            flow.forced = self.forced_tables(self.classes.examples[class])?;
            if !flow.forced.is_empty() {
                let narrowed = open.iter().filter(|(_, set)| set.contains(class));
                let reached =
                    self.reach(&mut flow, &narrowed.map(|(&id, _)| (id, self.classes.one(class))).collect())?;
                open.iter_mut()
                    .filter(|(id, _)| !reached.contains_key(id))
                    .for_each(|(_, set)| set.remove(class));
            }
        }
        // No flow covers a statement that may do anything to some prefixes.
        let doubted = self.classes.those(|prefix| routers.is_doubted(prefix));
        for id in asked.into_iter().filter(|_| !doubted.is_clear()) {
            open.entry(id).or_insert_with(|| self.classes.none()).union_with(&doubted);
        }
        Ok(open)
    }

    /// Runs a flow of the rule's routes, and keeps what reaches the open sessions.
    fn reach(&self, flow: &mut Flow, open: &BTreeMap<ChannelId, Set>) -> Result<Reached, Undecided> {
        let (routers, network, leak) = (self.routers, &self.routers.network, self.leak);
        let (within, outside) =
            (union(&self.classes, open), self.classes.those(|it| !network.wiring.encloses(it)));
        if within.is_clear() {
            return Ok(Reached::new());
        }
        for &id in &network.policies(self.classes.family).entrances {
            let is_source = leak.from.as_ref().is_none_or(|from| from.contains(&routers.outsider(id)));
            if let Some(set) = if leak.to.is_some() { is_source.then_some(&within) } else { open.get(&id) } {
                flow.seed_neighbour(id, &leak.communities, set, &outside);
            }
        }
        if leak.from.is_none() {
            flow.seed_own(&routers.situation, &leak.communities, &within, self.fails_links);
        }
        let mut reached = Reached::new();
        let mut note = |id, way: Option<usize>, set: Set| {
            let (all, ways) = reached.entry(id).or_insert_with(|| (self.classes.none(), Vec::new()));
            all.union_with(&set);
            ways.extend(way.filter(|_| ways.len() < MAX_WAYS).map(|way| (way, set)));
        };
        if leak.to.is_none() {
            flow.held().for_each(|(way, held, set)| {
                held.entrance.into_iter().for_each(|id| note(id, Some(way), set.clone()))
            });
            return Ok(reached);
        }
        flow.run(self.budget)?;
        let by_table = flow.held().into_group_map_by(|(_, held, _)| (held.table, held.carrier));
        let default = self.classes.those(|prefix| prefix.prefix_len() == 0);
        for (&id, asked) in open {
            self.budget.check()?;
            let (channel, settings) = (network.channel(id), network.channel(id).receiving(&network.tables));
            // A route that goes back on the session that it came on is no leak.
            let held = by_table.get(&(channel.receiver.table, channel.carrier)).into_iter().flatten();
            let mut seen = rustc_hash::FxHashMap::default();
            for &(way, held, set) in held.filter(|(_, held, _)| held.entrance != Some(id)) {
                let known = seen.entry((&held.route, &held.facts)).or_insert_with(|| {
                    let sent = flow.cross(Hop::Leave(id), (&held.route, &held.facts), asked).into_iter();
                    sent.fold(self.classes.none(), |all, (_, set)| &all | &set)
                });
                if !known.is_disjoint(set) {
                    note(id, Some(way), &*known & set);
                }
            }
            let may_match = |(policy, _): &(Option<_>, _)| leak.communities.is_empty() || policy.is_some();
            if leak.from.is_none()
                && settings.default_route.as_ref().is_some_and(may_match)
                && !default.is_disjoint(asked)
            {
                note(id, None, default.clone());
            }
        }
        Ok(reached)
    }

    /// Real scenarios in which the rule may be broken on a session.
    fn scenarios<'s>(
        &'s self,
        flow: &'s Flow,
        id: ChannelId,
        ways: &'s [(usize, Set)],
    ) -> impl Iterator<Item = Scenario> + 's {
        let tries = (0..PREFIXES_OF_A_WAY).cartesian_product(ways);
        let tries = tries.filter_map(|(rank, (way, set))| Some((*way, set.ones().nth(rank)?)));
        tries.filter_map(move |(way, class)| {
            let ((seed, mut hops), prefix) = (flow.trail(way, class), self.classes.examples[class]);
            let Some(entrance) = seed.entrance.filter(|_| seed.is_free) else {
                return Some(Scenario::sending(prefix, Vec::new()));
            };
            hops.extend(self.leak.to.as_ref().map(|_| Hop::Leave(id)));
            let mut starts =
                self.leak.communities.chunks(1).chain(self.leak.communities.is_empty().then_some(&[][..]));
            let update =
                starts.find_map(|communities| self.routers.passing(entrance, communities, &hops, prefix))?;
            Some(Scenario::sending(prefix, vec![self.routers.line(entrance, update, prefix)]))
        })
    }

    /// The routers whose best route is forced, and so is no free neighbour's, and which pass on no other.
    fn forced_tables(&self, prefix: IpNet) -> Result<BTreeSet<TableId>, Undecided> {
        let (routers, tables) = (self.routers, &*self.routers.network.tables);
        let relaxed = routers
            .find_destination(&prefix.to_string())
            .filter(|_| !self.fails_links && routers.is_open(prefix));
        let relaxed = relaxed.filter(|_| routers.situation.origins.contains_key(&prefix));
        let Some(relaxed) = relaxed.and_then(|destination| routers.relaxed(&[destination], Scope::default()))
        else {
            return Ok(BTreeSet::new());
        };
        let instance = Instance::new(&*relaxed, 0, Scope::default());
        let Some(settling) = (self.settle)(prefix, &instance)? else { return Ok(BTreeSet::new()) };
        let is_forced = |&index: &usize| {
            let source = settling.table[index].map(|route| settling.routes.walk(route).source);
            let settings = tables
                .vrf(TableId::new(index))
                .bgp
                .iter()
                .flat_map(|bgp| &bgp.neighbors)
                .flat_map(|it| &it.families);
            let mut settings = settings.filter(|one| one.family == Family::of(prefix.addr()));
            settling.is_settled(NodeId::new(index))
                && source.is_some_and(|source| instance.policy().sources()[source.index()].optional.is_none())
                && settings.all(|one| one.options.sends_paths == Paths::Best)
        };
        Ok((0..tables.routers().len()).filter(is_forced).map(TableId::new).collect())
    }
}

fn union(classes: &Classes, open: &BTreeMap<ChannelId, Set>) -> Set {
    open.values().fold(classes.none(), |all, set| &all | set)
}

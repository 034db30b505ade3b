//! The statements of `router bgp`, other than those about one neighbour.

use std::net::Ipv4Addr;

use crate::bgp::config::{Aggregate, Bgp, Decision, Line, NetworkStatement, Peer, Protocol, Reach};
use itertools::Itertools;

use super::names::Names;
use super::neighbors::Defaults;
use super::outline::Process;
use super::route_maps::origin;
use super::statement::Statement;
use crate::Error;

const LOCAL_PREFERENCE: u32 = 100;
const DISTANCES: (u8, u8) = (20, 200);
/// Statements that are not modelled, but originate nothing.
const CHANGES_ROUTES: &str = "\
    bgp additional-paths, bgp advertise-best-external, bgp bestpath, bgp graceful-shutdown, bgp max-med, \
    bgp maxas-limit, bgp nexthop, bgp rpki, distance, distribute-list, maximum-paths, synchronization";
/// From here on, `maxas-limit` is a guard against faulty neighbours.
const HARMLESS_PATH_LIMIT: u32 = 40;
/// Earlier releases of IOS may synchronize and summarize without saying so.
const FIRST_CLASSLESS_IOS: (u32, u32) = (12, 3);

/// The process while its statements are applied.
struct Draft<'u, 'a> {
    bgp: Bgp,
    defaults: Defaults,
    router_id: Option<Ipv4Addr>,
    cluster_id: Option<Ipv4Addr>,
    default_metric: Option<u32>,
    takes_default: bool,
    shut_down: bool,
    rejects_as_sets: bool,
    ranges: Vec<Statement<'a>>,
    unsupported: &'u mut Vec<(Reach, Line)>,
}

impl<'a> Names<'_, 'a> {
    pub(super) fn bgp(
        &mut self,
        process: &Process<'a>,
        router_id: Option<Ipv4Addr>,
        unsupported: &mut Vec<(Reach, Line)>,
    ) -> Result<Bgp, Error> {
        let dialect = self.outline.dialect;
        let bgp = Bgp {
            asn: process.asn,
            router_id: Ipv4Addr::UNSPECIFIED,
            cluster_id: Ipv4Addr::UNSPECIFIED,
            confederation: None,
            confederation_peers: Vec::new(),
            decision: Decision { deterministic_med: dialect.datacenter, ..Decision::default() },
            default_local_preference: LOCAL_PREFERENCE,
            requires_policy: dialect.requires_policy(),
            checks_networks: dialect.checks_networks(),
            client_to_client: true,
            rewrites_reflected: false,
            redistributes_internal: !dialect.is_ios(),
            distances: DISTANCES,
            table_filter: None,
            sends_only_installed: None,
            neighbors: Vec::new(),
            listeners: Vec::new(),
            networks: Vec::new(),
            aggregates: Vec::new(),
            redistributions: Vec::new(),
            line: process.block.head.line(),
        };
        let defaults = Defaults::default();
        let (cluster_id, default_metric, takes_default, ranges) = (None, None, !dialect.is_ios(), Vec::new());
        let mut draft = Draft {
            bgp,
            defaults,
            router_id: None,
            cluster_id,
            default_metric,
            takes_default,
            shut_down: false,
            rejects_as_sets: false,
            ranges,
            unsupported,
        };
        for mut statement in process.block.body.iter().copied() {
            if !statement.negated && statement.eat("bgp router-id interface") {
                let interface = self.ports.named(&mut statement)?.map(|index| &self.ports.interfaces[index]);
                draft.router_id = interface.and_then(|one| one.addresses.first()).map(|own| own.addr());
            } else if !(draft.switch(statement)
                || self.origination(&mut draft, statement)?
                || draft.setting(statement)?)
            {
                let reach =
                    if statement.starts_with_any(CHANGES_ROUTES) { Reach::Routes } else { Reach::Everything };
                draft.unsupported.push((reach, statement.line()));
            }
        }

        let Draft { mut bgp, defaults, .. } = draft;
        // A later `network` replaces an earlier one for the same prefix.
        bgp.networks = bgp.networks.into_iter().rev().unique_by(|network| network.prefix).collect();
        bgp.networks.reverse();
        let is_off =
            |keyword| process.block.body.iter().any(|one| one.negated && one.starts_with_any(keyword));
        let is_old = dialect.is_ios()
            && self.outline.habits.release.is_some_and(|release| release < FIRST_CLASSLESS_IOS);
        if is_old && !(is_off("synchronization") && is_off("auto-summary")) {
            draft.unsupported.push((Reach::Everything, bgp.line.clone()));
        }
        // Patch releases of these versions took confederation peers out of `ebgp-requires-policy`.
        let is_between = dialect.frr_since(8, 5) && !dialect.frr_since(10, 2);
        if is_between && bgp.requires_policy && !bgp.confederation_peers.is_empty() {
            draft.unsupported.push((Reach::Routes, bgp.line.clone()));
        }
        let with_sets = bgp.aggregates.iter().filter(|one| one.as_set && draft.rejects_as_sets);
        draft.unsupported.extend(with_sets.map(|one| (Reach::Prefix(one.prefix), one.line.clone())));
        bgp.router_id = draft.router_id.or(router_id).unwrap_or(Ipv4Addr::UNSPECIFIED);
        bgp.cluster_id = draft.cluster_id.unwrap_or(bgp.router_id);
        for statement in &mut bgp.redistributions {
            statement.takes_default = draft.takes_default;
            statement.metric =
                statement.metric.or(draft.default_metric.filter(|_| statement.from != Protocol::Connected));
        }
        if draft.shut_down {
            return Ok(bgp);
        }
        let defaults =
            Defaults { requires_policy: bgp.requires_policy && bgp.confederation.is_none(), ..defaults };
        bgp.neighbors = self.neighbors(process, defaults, draft.unsupported)?;
        for mut statement in draft.ranges.into_iter().filter(|statement| !statement.rest().contains(':')) {
            let range = statement.prefix()?.trunc();
            statement.eat("peer-group");
            // Such a neighbour is made when it connects, after all defaults are set.
            let defaults = Defaults { shut_down_from: None, ..defaults };
            let group = self.neighbor(
                process,
                statement.word("a peer-group")?,
                Peer::Address(range.addr()),
                defaults,
            )?;
            bgp.listeners.extend(group.map(|group| (range, group)));
        }
        Ok(bgp)
    }

    /// Applies a statement that puts routes into BGP. Returns whether it is one that is modelled.
    fn origination(&mut self, draft: &mut Draft, mut statement: Statement<'a>) -> Result<bool, Error> {
        let (bgp, line) = (&mut draft.bgp, statement.line());
        if statement.starts_with_any("network, aggregate-address") && statement.rest().contains("::") {
            self.notes.not_covered.insert("IPv6".to_owned());
        } else if statement.eat("network") {
            let prefix = statement.prefix()?.trunc();
            let map = statement.eat("route-map").then(|| self.route_map(&mut statement)).transpose()?;
            if statement.negated {
                bgp.networks.retain(|known| known.prefix != prefix);
            } else if statement.is_done() || statement.eat("label-index") {
                bgp.networks.push(NetworkStatement { prefix, map, line });
            } else {
                draft.unsupported.push((Reach::Prefix(prefix), line));
            }
        } else if statement.eat("aggregate-address") {
            let prefix = statement.prefix()?.trunc();
            let mut aggregate =
                Aggregate { prefix, summary_only: false, as_set: false, origin: None, map: None, line };
            while !statement.is_done() {
                match () {
                    () if statement.eat("summary-only") => aggregate.summary_only = true,
                    () if statement.eat("as-set") => aggregate.as_set = true,
                    () if statement.eat("origin") => aggregate.origin = Some(origin(&mut statement)?),
                    () if statement.eat_any("route-map, attribute-map") => {
                        aggregate.map = Some(self.route_map(&mut statement)?)
                    }
                    () => {
                        draft.unsupported.push((Reach::Within(prefix), statement.line()));
                        break;
                    }
                }
            }
            bgp.aggregates.retain(|known| known.prefix != prefix);
            bgp.aggregates.extend((!statement.negated).then_some(aggregate));
        } else if statement.eat("redistribute") {
            let Some(redistribution) = self.redistribution(statement)? else { return Ok(false) };
            bgp.redistributions.retain(|known| known.from != redistribution.from);
            bgp.redistributions.extend((!statement.negated).then_some(redistribution));
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

impl<'a> Draft<'_, 'a> {
    /// Applies a statement that turns something on or off. Returns whether it is one.
    fn switch(&mut self, mut statement: Statement) -> bool {
        let (bgp, on) = (&mut self.bgp, !statement.negated);
        if statement.eat("bgp bestpath med") {
            while let Some(word) = ["missing-as-worst", "confed"].into_iter().find(|word| statement.eat(word))
            {
                let Decision { missing_med_is_worst, compare_confederation_med, .. } = &mut bgp.decision;
                *if word == "confed" { compare_confederation_med } else { missing_med_is_worst } = on;
            }
            return statement.is_done();
        }
        let from_here = Some(statement.place());
        if statement.eat("bgp default ipv4-unicast") {
            self.defaults.inactive_from = from_here.filter(|_| !on);
            return true;
        } else if statement.eat("bgp default shutdown") {
            self.defaults.shut_down_from = from_here.filter(|_| on);
            return true;
        } else if statement.starts_with_any("maximum-paths")
            && statement.last() != Some("equal-cluster-length")
        {
            return false;
        }
        let switches = [
            ("bgp always-compare-med", &mut bgp.decision.always_compare_med),
            ("bgp deterministic-med", &mut bgp.decision.deterministic_med),
            ("bgp bestpath compare-routerid", &mut bgp.decision.compare_router_id),
            ("bgp bestpath as-path ignore", &mut bgp.decision.ignore_length),
            ("bgp bestpath as-path confed", &mut bgp.decision.count_confederation_length),
            ("bgp bestpath igp-metric ignore", &mut bgp.decision.ignore_igp_distance),
            ("maximum-paths ibgp", &mut bgp.decision.clusters_first),
            ("bgp ebgp-requires-policy", &mut bgp.requires_policy),
            ("bgp network import-check", &mut bgp.checks_networks),
            ("bgp client-to-client reflection", &mut bgp.client_to_client),
            ("bgp route-reflector allow-outbound-policy", &mut bgp.rewrites_reflected),
            ("bgp redistribute-internal", &mut bgp.redistributes_internal),
            ("bgp reject-as-sets", &mut self.rejects_as_sets),
            ("bgp shutdown", &mut self.shut_down),
            ("default-information originate", &mut self.takes_default),
        ];
        switches
            .into_iter()
            .find(|(phrase, _)| statement.eat(phrase))
            .map(|(_, switch)| *switch = on)
            .is_some()
    }

    /// Applies a statement that gives a value. Returns whether it is one.
    fn setting(&mut self, mut statement: Statement<'a>) -> Result<bool, Error> {
        let bgp = &mut self.bgp;
        let line = (!statement.negated).then(|| statement.line());
        if statement.eat("table-map") {
            bgp.table_filter = line;
        } else if statement.eat_any("bgp suppress-inactive, bgp suppress-fib-pending") {
            bgp.sends_only_installed = line;
        } else if statement.negated {
            self.reset(statement)?;
        } else if statement.eat("bgp router-id") && !statement.starts_with_any("vrf") {
            self.router_id = Some(statement.address()?);
        } else if statement.eat("bgp cluster-id") {
            self.cluster_id = Some(statement.identifier()?.into());
        } else if statement.eat("bgp confederation identifier") {
            bgp.confederation = Some(statement.asn()?);
        } else if statement.eat("bgp confederation peers") {
            bgp.confederation_peers.extend(statement.asns()?);
        } else if statement.eat("bgp default local-preference") {
            bgp.default_local_preference = statement.number()?;
        } else if statement.eat("distance bgp") {
            bgp.distances =
                (statement.value("a distance from 1 to 255")?, statement.value("a distance from 1 to 255")?);
        } else if statement.eat("default-metric") {
            self.default_metric = Some(statement.number()?);
        } else if statement.eat("bgp disable-ebgp-connected-route-check") {
            self.defaults.multihop = Some(1);
        } else if statement.eat("bgp listen range") {
            self.ranges.push(statement);
        } else {
            return Ok(statement.eat("bgp maxas-limit") && statement.number()? >= HARMLESS_PATH_LIMIT);
        }
        Ok(true)
    }

    /// Applies the `no` form of a statement that gives a value.
    fn reset(&mut self, mut statement: Statement) -> Result<(), Error> {
        let bgp = &mut self.bgp;
        match () {
            () if statement.eat("bgp router-id") => self.router_id = None,
            () if statement.eat("bgp cluster-id") => self.cluster_id = None,
            () if statement.eat("bgp confederation identifier") => bgp.confederation = None,
            () if statement.eat("bgp confederation peers") => {
                let removed = (!statement.is_done()).then(|| statement.asns()).transpose()?;
                bgp.confederation_peers.retain(|asn| removed.as_ref().is_some_and(|all| !all.contains(asn)));
            }
            () if statement.eat("bgp default local-preference") => {
                bgp.default_local_preference = LOCAL_PREFERENCE
            }
            () if statement.eat("distance bgp") => bgp.distances = DISTANCES,
            () if statement.eat("default-metric") => self.default_metric = None,
            () if statement.eat("bgp disable-ebgp-connected-route-check") => self.defaults.multihop = None,
            () if statement.eat("bgp listen range") => {
                self.ranges.retain(|known| known.peek() != statement.peek())
            }
            () => {}
        }
        Ok(())
    }
}

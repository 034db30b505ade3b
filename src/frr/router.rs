//! Writes a router of any dialect as FRR, with its vendor's defaults spelled out.

use std::sync::Arc;

use itertools::Itertools;
use routeproof_release1::bgp::config::{
    AllowOwnAs, Bgp, Filters, Igp, Interface, Neighbor, NextHopMode, Origin, Peer, Protocol, Redistribution,
    RemoteAs, RouteMap, Router, Vendor,
};

use super::lists::{Lists, is_prefix_list};
use super::text::{Text, say, word};

/// `partner` names the node at the other end of a neighbour's session, if that is up.
pub(super) fn write<'a>(router: &Router, partner: impl Fn(&Peer) -> Option<&'a str>) -> String {
    let mut lists = Lists::default();
    lists.interface_names = interface_names(router);
    let mut writer = Writer { router, text: Text::new(&router.name), lists };
    say!(writer.text, "{}ip nht resolve-via-default\n!", no_unless(router.resolves_by_default));
    for (index, interface) in router.interfaces.iter().enumerate() {
        writer.interface(index, interface, partner(&Peer::Interface(interface.name.clone())));
    }
    writer.static_routes();
    let head = std::mem::take(&mut writer.text);
    router.igps.iter().for_each(|igp| writer.igp(igp));
    if let Some(bgp) = &router.bgp {
        writer.bgp(bgp, |peer| partner(peer).is_some());
    }
    [head.0, writer.lists.text.0, writer.text.0].concat()
}

/// Linux takes no `/` in a name, and has one loopback.
fn interface_names(router: &Router) -> Vec<String> {
    let first_loopback = router.interfaces.iter().position(|interface| interface.loopback);
    let name = |(index, interface): (usize, &Interface)| match () {
        () if !router.dialect.is_ios() => word(&interface.name),
        () if first_loopback == Some(index) => "lo".to_owned(),
        () => format!("{}{index}", if interface.loopback { "dummy" } else { "eth" }),
    };
    router.interfaces.iter().enumerate().map(name).collect()
}

fn no_unless(on: bool) -> &'static str {
    if on { "" } else { "no " }
}

fn when(on: bool, text: &str) -> &str {
    if on { text } else { "" }
}

struct Writer<'r> {
    router: &'r Router,
    text: Text,
    lists: Lists,
}

impl Writer<'_> {
    fn interface(&mut self, index: usize, interface: &Interface, partner: Option<&str>) {
        let text = &mut self.text;
        say!(text, "interface {}", self.lists.interface_names[index]);
        partner.into_iter().for_each(|name| say!(text, " description to {}", word(name)));
        interface.addresses.iter().for_each(|address| say!(text, " ip address {address}"));
        for igp in &self.router.igps {
            let Some(port) = igp.ports.iter().find(|port| port.interface == index) else { continue };
            let keyword = if igp.protocol == Protocol::Ospf { "ip ospf" } else { "isis" };
            match igp.protocol {
                Protocol::Ospf if port.cost > 0 => say!(text, " ip ospf cost {}", port.cost),
                Protocol::Isis => say!(text, " ip router isis 1\n isis metric {}", port.cost.max(1)),
                _ => continue,
            }
            if port.passive {
                say!(text, " {keyword} passive");
            } else if port.address.prefix_len() >= 30
                && port.stub.0 == port.address.trunc()
                && !interface.loopback
            {
                say!(text, " {keyword} network point-to-point");
            }
        }
        say!(text, "exit\n!");
    }

    fn static_routes(&mut self) {
        for route in &self.router.statics {
            let interface = route.interface.map(|index| self.lists.interface_names[index].clone());
            let target = route.gateway.map(|gateway| gateway.to_string()).into_iter().chain(interface);
            let tag = (route.tag > 0).then(|| format!("tag {}", route.tag));
            let distance = (route.distance > 1).then(|| route.distance.to_string());
            let words = target.pad_using(1, |_| "blackhole".to_owned()).chain(tag).chain(distance).join(" ");
            say!(self.text, "ip route {} {words}", route.prefix);
        }
    }

    fn map_option(&mut self, map: Option<&Arc<RouteMap>>) -> String {
        map.map(|map| format!(" route-map {}", self.lists.route_map(map))).unwrap_or_default()
    }

    fn options(&mut self, statement: &Redistribution) -> String {
        let metric = statement.metric.map(|metric| format!(" metric {metric}")).unwrap_or_default();
        format!(
            "{metric}{}{}",
            when(statement.adds_distance, " metric-type 1"),
            self.map_option(statement.map.as_ref())
        )
    }

    fn igp(&mut self, igp: &Igp) {
        let level = if igp.levels.1 { "level-2" } else { "level-1" };
        say!(self.text, "router {}{}", igp.protocol.keyword(), when(igp.protocol == Protocol::Isis, " 1"));
        let own = self
            .router
            .bgp
            .as_ref()
            .map(|bgp| bgp.router_id)
            .or(igp.ports.first().map(|port| port.address.addr()));
        if let Some(id) = own.filter(|_| igp.protocol == Protocol::Isis).map(|id| id.to_bits()) {
            say!(self.text, " net 49.0001.0000.{:04x}.{:04x}.00", id >> 16, id & 0xFFFF);
            say!(self.text, " is-type {level}{}", when(igp.levels.1, "-only"));
        }
        for port in igp.ports.iter().unique_by(|port| port.address.trunc()) {
            match igp.protocol {
                Protocol::Ospf => say!(self.text, " network {} area {}", port.address.trunc(), port.area),
                Protocol::Rip => say!(self.text, " network {}", port.address.trunc()),
                _ => {}
            }
            if igp.protocol == Protocol::Rip && port.passive {
                say!(self.text, " passive-interface {}", self.lists.interface_names[port.interface]);
            }
        }
        for &(area, bare) in &igp.stub_areas {
            say!(self.text, " area {area} stub{}", when(bare, " no-summary"));
        }
        for statement in &igp.redistributions {
            let (from, options) = (statement.from.keyword(), self.options(statement));
            match igp.protocol {
                Protocol::Isis => say!(self.text, " redistribute ipv4 {from} {level}{options}"),
                _ => say!(self.text, " redistribute {from}{options}"),
            }
        }
        if let Some((statement, always)) = &igp.default_route {
            let options = self.options(statement);
            say!(
                self.text,
                " default-information originate{}{options}",
                when(*always && igp.protocol == Protocol::Ospf, " always")
            );
        }
        say!(self.text, "exit\n!");
    }

    fn bgp(&mut self, bgp: &Bgp, is_up: impl Fn(&Peer) -> bool) {
        self.process(bgp);
        let names = &self.lists.interface_names;
        let name = |neighbor: &Neighbor| match &neighbor.peer {
            Peer::Address(address) => address.to_string(),
            Peer::Interface(own) => self
                .router
                .interfaces
                .iter()
                .position(|one| one.name == *own)
                .map_or(word(own), |at| names[at].clone()),
        };
        let mut neighbors = bgp.neighbors.iter().map(|neighbor| (name(neighbor), neighbor)).collect_vec();
        for (index, (range, group)) in bgp.listeners.iter().enumerate() {
            say!(
                self.text,
                " neighbor RANGE-{index} peer-group\n bgp listen range {range} peer-group RANGE-{index}"
            );
            neighbors.push((format!("RANGE-{index}"), group));
        }
        for (index, (name, neighbor)) in neighbors.iter().enumerate() {
            // Passwords and TTL checks are left out, so a session that they keep down must stay down another way.
            let is_guarded = neighbor.password.is_some() || neighbor.checks_ttl;
            let blocked = neighbor.source == Some(Err(())) || (is_guarded && !is_up(&neighbor.peer));
            self.session(name, neighbor, blocked && index < bgp.neighbors.len());
        }
        say!(self.text, " address-family ipv4 unicast");
        self.originations(bgp);
        for (name, neighbor) in &neighbors {
            self.policy(name, neighbor);
        }
        say!(self.text, " exit-address-family\nexit");
    }

    fn process(&mut self, bgp: &Bgp) {
        let (text, decision) = (&mut self.text, bgp.decision);
        say!(text, "router bgp {}\n bgp router-id {}", bgp.asn, bgp.router_id);
        let settings = [
            (bgp.cluster_id != bgp.router_id, format!("bgp cluster-id {}", bgp.cluster_id)),
            (bgp.confederation.is_some(), format!("bgp confederation identifier {}", bgp.public_asn())),
            (
                !bgp.confederation_peers.is_empty(),
                format!("bgp confederation peers {}", bgp.confederation_peers.iter().join(" ")),
            ),
            (
                bgp.default_local_preference != 100,
                format!("bgp default local-preference {}", bgp.default_local_preference),
            ),
        ];
        let switches = [
            (!bgp.requires_policy, "no bgp ebgp-requires-policy"),
            (!bgp.checks_networks, "no bgp network import-check"),
            (!bgp.client_to_client, "no bgp client-to-client reflection"),
            (bgp.rewrites_reflected, "bgp route-reflector allow-outbound-policy"),
            (decision.always_compare_med, "bgp always-compare-med"),
            (decision.deterministic_med, "bgp deterministic-med"),
            (decision.missing_med_is_worst, "bgp bestpath med missing-as-worst"),
            (decision.compare_confederation_med, "bgp bestpath med confed"),
            (decision.compare_router_id, "bgp bestpath compare-routerid"),
            (decision.ignore_length, "bgp bestpath as-path ignore"),
            (decision.count_confederation_length, "bgp bestpath as-path confed"),
        ];
        let lines = settings.iter().map(|(on, line)| (*on, line.as_str())).chain(switches);
        lines.filter(|(on, _)| *on).for_each(|(_, line)| say!(text, " {line}"));
    }

    fn session(&mut self, name: &str, neighbor: &Neighbor, blocked: bool) {
        let remote = match neighbor.remote_as {
            RemoteAs::Number(asn) => asn.to_string(),
            RemoteAs::Internal => "internal".to_owned(),
            RemoteAs::External => "external".to_owned(),
            RemoteAs::Any => "auto".to_owned(),
        };
        let local_as = neighbor.options.local_as.map(|local| {
            format!(
                "local-as {}{}{}",
                local.asn,
                when(local.no_prepend, " no-prepend"),
                when(local.replace, " replace-as")
            )
        });
        let lines = [
            Some(format!(
                "{}remote-as {remote}",
                when(matches!(neighbor.peer, Peer::Interface(_)), "interface ")
            )),
            neighbor.source.and_then(Result::ok).map(|address| format!("update-source {address}")),
            neighbor.multihop.map(|hops| {
                if hops > 1 { format!("ebgp-multihop {hops}") } else { "disable-connected-check".to_owned() }
            }),
            local_as,
            neighbor.options.role.map(|(role, strict)| {
                format!("local-role {}{}", role.keyword(), when(strict, " strict-mode"))
            }),
            neighbor.passive.then(|| "passive".to_owned()),
            neighbor.options.checks_loops.then(|| "sender-as-path-loop-detection".to_owned()),
            blocked.then(|| "shutdown".to_owned()),
        ];
        lines.into_iter().flatten().for_each(|line| say!(self.text, " neighbor {name} {line}"));
    }

    fn originations(&mut self, bgp: &Bgp) {
        if bgp.distances != (20, 200) {
            say!(self.text, "  distance bgp {} {} 200", bgp.distances.0, bgp.distances.1);
        }
        if bgp.decision.clusters_first {
            say!(self.text, "  maximum-paths ibgp 1 equal-cluster-length");
        }
        for network in &bgp.networks {
            let map = self.map_option(network.map.as_ref());
            say!(self.text, "  network {}{map}", network.prefix);
        }
        for aggregate in &bgp.aggregates {
            // Only FRR takes an aggregate's origin code from its parts.
            let own = (self.router.dialect.vendor != Vendor::Frr && !aggregate.as_set).then_some(Origin::Igp);
            let origin = aggregate
                .origin
                .or(own)
                .map(|origin| format!(" origin {}", origin.keyword()))
                .unwrap_or_default();
            let flags =
                [when(aggregate.as_set, " as-set"), when(aggregate.summary_only, " summary-only")].concat();
            let map = self.map_option(aggregate.map.as_ref());
            say!(self.text, "  aggregate-address {}{flags}{map}{origin}", aggregate.prefix);
        }
        for statement in &bgp.redistributions {
            let options = self.options(statement);
            say!(self.text, "  redistribute {}{options}", statement.from.keyword());
        }
    }

    fn policy(&mut self, name: &str, neighbor: &Neighbor) {
        let options = &neighbor.options;
        let switches = [
            (options.client, "route-reflector-client"),
            (options.next_hop == NextHopMode::Own, "next-hop-self"),
            (options.next_hop == NextHopMode::AlwaysOwn, "next-hop-self force"),
            (options.as_override, "as-override"),
        ];
        let mut lines =
            switches.into_iter().filter(|(on, _)| *on).map(|(_, line)| line.to_owned()).collect_vec();
        let unchanged =
            [when(options.next_hop == NextHopMode::Unchanged, " next-hop"), when(options.keeps_med, " med")]
                .concat();
        lines.extend((!unchanged.is_empty()).then(|| format!("attribute-unchanged{unchanged}")));
        lines.extend(options.weight.as_ref().map(|(weight, _)| format!("weight {weight}")));
        lines.extend(options.allow_own_as.map(|allowed| match allowed {
            AllowOwnAs::Times(times) => format!("allowas-in {times}"),
            AllowOwnAs::AsOrigin => "allowas-in origin".to_owned(),
        }));
        lines.extend(options.remove_private.map(|how| {
            format!("remove-private-AS{}{}", when(how.all, " all"), when(how.replace, " replace-AS"))
        }));
        lines.extend(
            neighbor
                .default_route
                .as_ref()
                .map(|(map, _)| format!("default-originate{}", self.map_option(map.as_ref()))),
        );
        lines.extend(self.filters(&neighbor.import, "in"));
        lines.extend(self.filters(&neighbor.export, "out"));
        lines.iter().for_each(|line| say!(self.text, "  neighbor {name} {line}"));
        for (sends, kind) in
            [(options.sends_communities, "standard"), (options.sends_large_communities, "large")]
        {
            if !sends {
                say!(self.text, "  no neighbor {name} send-community {kind}");
            }
        }
    }

    fn filters(&mut self, filters: &Filters, direction: &str) -> Vec<String> {
        let lists = &mut self.lists;
        let prefixes = filters.prefixes.iter().enumerate().map(|(index, filter)| {
            match index == 0 && is_prefix_list(filter) {
                true => ("prefix-list", lists.filter(filter, true)),
                false => ("distribute-list", lists.filter(filter, false)),
            }
        });
        let mut named = prefixes.collect_vec();
        named.extend(filters.paths.as_ref().map(|list| ("filter-list", lists.paths(list))));
        named.extend(filters.map.as_ref().map(|map| ("route-map", lists.route_map(map))));
        named.into_iter().map(|(kind, name)| format!("{kind} {name} {direction}")).collect()
    }
}

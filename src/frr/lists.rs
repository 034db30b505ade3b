//! Writes lists and route-maps, under names of their own.

use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::Ipv4Net;
use itertools::Itertools;
use routeproof_release1::bgp::config::{
    Adjust, Clause, CommunityEntry, CommunityList, CommunityMatch, NewNextHop, PathList, PrefixFilter,
    PrefixRule, RouteMap, Set, Test,
};
use rustc_hash::FxHashMap;

use super::text::{Text, say};

/// One router's lists and route-maps. Each is written when it is first named.
#[derive(Default)]
pub(super) struct Lists {
    pub(super) text: Text,
    /// By interface.
    pub(super) interface_names: Vec<String>,
    maps: FxHashMap<Arc<RouteMap>, String>,
    filters: FxHashMap<(Arc<PrefixFilter>, bool), String>,
    count: usize,
}

/// The prefix and lengths of a rule, if a prefix list can say it.
fn as_range(rule: &PrefixRule) -> Option<(Ipv4Net, u32, u32)> {
    let prefix = Ipv4Net::with_netmask((rule.address & rule.mask).into(), rule.mask.into()).ok()?;
    let (shortest, longest) = (rule.lengths.trailing_zeros(), rule.lengths.checked_ilog2()?);
    (shortest >= prefix.prefix_len().into() && rule.lengths.count_ones() == longest + 1 - shortest)
        .then_some((prefix, shortest, longest))
}

pub(super) fn is_prefix_list(filter: &PrefixFilter) -> bool {
    filter.rules().iter().all(|rule| as_range(rule).is_some())
}

fn action(permit: bool) -> &'static str {
    if permit { "permit" } else { "deny" }
}

impl Lists {
    fn fresh(&mut self, kind: &str) -> String {
        self.count += 1;
        format!("{kind}-{}", self.count)
    }

    /// Writes a filter as a prefix list, or else as an access list.
    pub(super) fn filter(&mut self, filter: &Arc<PrefixFilter>, as_prefix_list: bool) -> String {
        let key = (Arc::clone(filter), as_prefix_list);
        if let Some(name) = self.filters.get(&key) {
            return name.clone();
        }
        let name = self.fresh("PREFIXES");
        let keyword = if as_prefix_list { "ip prefix-list" } else { "access-list" };
        let entries = filter.rules().iter().flat_map(|rule| {
            let texts =
                if as_prefix_list { prefix_entry(rule).into_iter().collect() } else { access_entries(rule) };
            texts.into_iter().map(|text| format!("{} {text}", action(rule.permit)))
        });
        for (entry, sequence) in entries.pad_using(1, |_| "deny any".to_owned()).zip(1..) {
            say!(self.text, "{keyword} {name} seq {sequence} {entry}");
        }
        self.filters.insert(key, name.clone());
        name
    }

    pub(super) fn paths(&mut self, list: &PathList) -> String {
        let name = self.fresh("PATHS");
        let entries = list.entries.iter().map(|(permit, pattern)| (*permit, pattern.text()));
        for (permit, text) in entries.pad_using(1, |_| (false, ".*")) {
            say!(self.text, "bgp as-path access-list {name} {} {text}", action(permit));
        }
        name
    }

    fn communities(&mut self, list: &CommunityList) -> String {
        let name = self.fresh("COMMUNITIES");
        let keyword = if list.large { "large-community-list" } else { "community-list" };
        let entries = list.entries.iter().map(|(permit, entry)| match entry {
            CommunityEntry::All(values) if values.is_empty() => ("standard", *permit, "internet".to_owned()),
            CommunityEntry::All(values) => ("standard", *permit, values.iter().join(" ")),
            CommunityEntry::Pattern(pattern) => ("expanded", *permit, pattern.text().to_owned()),
        });
        for (kind, permit, text) in entries.pad_using(1, |_| ("expanded", false, ".*".to_owned())) {
            say!(self.text, "bgp {keyword} {kind} {name} {} {text}", action(permit));
        }
        name
    }

    pub(super) fn route_map(&mut self, map: &Arc<RouteMap>) -> String {
        if let Some(name) = self.maps.get(map) {
            return name.clone();
        }
        let name = self.fresh("MAP");
        // FRR has no alternatives within a clause, so each combination gets a clause of its own.
        let copies =
            |clause: &Clause| clause.matches.iter().map(|group| group.len().max(1)).product::<usize>();
        let sequence = |index: usize| 1 + map.clauses.iter().take(index).map(copies).sum::<usize>();
        let mut text = Text::default();
        for (index, clause) in map.clauses.iter().enumerate() {
            let groups = clause.matches.iter().map(|group| group.iter().map(Some).pad_using(1, |_| None));
            for (tests, number) in groups.multi_cartesian_product().zip(sequence(index)..) {
                say!(text, "route-map {name} {} {number}", action(clause.permit));
                self.clause(&mut text, clause, &tests);
                match clause.next {
                    Some(next) if sequence(next) == number + 1 => say!(text, " on-match next"),
                    Some(next) => say!(text, " on-match goto {}", sequence(next)),
                    None => {}
                }
                say!(text, "exit");
            }
        }
        if map.clauses.is_empty() {
            say!(text, "route-map {name} deny 1\nexit");
        }
        say!(self.text, "{}!", text.0);
        self.maps.insert(Arc::clone(map), name.clone());
        name
    }

    /// A test that is `None` matches nothing.
    fn clause(&mut self, text: &mut Text, clause: &Clause, tests: &[Option<&Test>]) {
        let nothing = Test::Prefix(Arc::new(PrefixFilter::new("", Vec::new())));
        let tests =
            if tests.contains(&None) { vec![&nothing] } else { tests.iter().flatten().copied().collect() };
        let mut has_prefix_list = false;
        for test in tests {
            let line = match test {
                Test::Prefix(filter)
                    if is_prefix_list(filter) && !std::mem::replace(&mut has_prefix_list, true) =>
                {
                    format!("ip address prefix-list {}", self.filter(filter, true))
                }
                Test::Prefix(filter) => format!("ip address {}", self.filter(filter, false)),
                Test::NextHop(filter) if is_prefix_list(filter) => {
                    format!("ip next-hop prefix-list {}", self.filter(filter, true))
                }
                Test::NextHop(filter) => format!("ip next-hop {}", self.filter(filter, false)),
                Test::Path(list) => format!("as-path {}", self.paths(list)),
                Test::Community(list, mode) => {
                    let mode = match mode {
                        CommunityMatch::All => "",
                        CommunityMatch::Exact => " exact-match",
                        CommunityMatch::Any => " any",
                    };
                    format!("{}community {}{mode}", large(list.large), self.communities(list))
                }
                Test::Med(value) => format!("metric {value}"),
                Test::LocalPreference(value) => format!("local-preference {value}"),
                Test::Origin(origin) => format!("origin {}", origin.keyword()),
                Test::Tag(tag) => format!("tag {tag}"),
                Test::Validity(state, _) => format!("rpki {}", state.keyword()),
                Test::Interface(index) => format!("interface {}", self.interface_names[*index]),
                Test::Protocol(protocol) => format!("source-protocol {}", protocol.keyword()),
            };
            say!(text, " match {line}");
        }
        for (set, _) in &clause.sets {
            say!(text, " set {}", self.set(set));
        }
        if let Some(called) = &clause.call {
            say!(text, " call {}", self.route_map(called));
        }
    }

    fn set(&mut self, set: &Set) -> String {
        let adjustment = |adjust: &Adjust| match adjust {
            Adjust::To(value) => value.to_string(),
            Adjust::Add(value) => format!("+{value}"),
            Adjust::Subtract(value) => format!("-{value}"),
        };
        match set {
            Set::LocalPreference(adjust) => format!("local-preference {}", adjustment(adjust)),
            Set::Weight(weight) => format!("weight {weight}"),
            Set::Med(adjust) => format!("metric {}", adjustment(adjust)),
            Set::Origin(origin) => format!("origin {}", origin.keyword()),
            Set::Prepend(ases) => format!("as-path prepend {}", ases.iter().join(" ")),
            Set::PrependFirst(times) => format!("as-path prepend last-as {times}"),
            Set::Exclude(ases) => format!("as-path exclude {}", ases.iter().join(" ")),
            Set::ExcludeAll => "as-path exclude all".to_owned(),
            Set::ExcludeListed(list) => format!("as-path exclude as-path-access-list {}", self.paths(list)),
            Set::Communities { large: is_large, values, .. } if values.is_empty() => {
                format!("{}community none", large(*is_large))
            }
            Set::Communities { large: is_large, values, additive } => {
                format!(
                    "{}community {}{}",
                    large(*is_large),
                    values.iter().join(" "),
                    if *additive { " additive" } else { "" }
                )
            }
            Set::DeleteCommunities(list) => {
                format!("{}comm-list {} delete", large(list.large), self.communities(list))
            }
            Set::NextHop(NewNextHop::Address(address)) => format!("ip next-hop {address}"),
            Set::NextHop(NewNextHop::Sender) => "ip next-hop peer-address".to_owned(),
            Set::NextHop(NewNextHop::Unchanged) => "ip next-hop unchanged".to_owned(),
            Set::Tag(tag) => format!("tag {tag}"),
            Set::AddsDistance(adds) => format!("metric-type type-{}", if *adds { 1 } else { 2 }),
        }
    }
}

fn large(is_large: bool) -> &'static str {
    if is_large { "large-" } else { "" }
}

fn prefix_entry(rule: &PrefixRule) -> Option<String> {
    let (prefix, shortest, longest) = as_range(rule)?;
    let length = u32::from(prefix.prefix_len());
    let lower = if shortest > length { format!(" ge {shortest}") } else { String::new() };
    let upper = if longest > length { format!(" le {longest}") } else { String::new() };
    Some(format!("{prefix}{lower}{upper}"))
}

fn access_entries(rule: &PrefixRule) -> Vec<String> {
    let source = format!("ip {} {}", Ipv4Addr::from(rule.address & rule.mask), Ipv4Addr::from(!rule.mask));
    let lengths = (0..=32).filter(|&length| rule.has_length(length)).collect_vec();
    if lengths.len() == 33 {
        return vec![format!("{source} any")];
    }
    let masks =
        lengths.into_iter().map(|length| Ipv4Net::new_assert(Ipv4Addr::UNSPECIFIED, length).netmask());
    masks.map(|mask| format!("{source} host {mask}")).collect()
}

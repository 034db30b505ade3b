//! Route filters and prefix lists. In each, only the entries with the longest matching prefix are asked.

use std::cmp::Reverse;
use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_routers::config::{Condition, PrefixList, PrefixRule, bits};
use rustc_hash::FxHashSet;

use super::groups::Wildcards;
use super::reader::{self, Read, Reader};
use super::tree::Node;

/// One prefix with one match type.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub prefix: IpNet,
    rules: Vec<PrefixRule>,
    /// The last word of the match type, if actions or options follow it.
    pub options: Option<&'a Node<'a>>,
}

/// Reads `route-filter` statements, or others of their form.
pub(super) fn entries<'a>(prefixes: impl Iterator<Item = &'a Node<'a>>) -> Read<Vec<Entry<'a>>> {
    let mut entries = Vec::new();
    for node in prefixes {
        let prefix = node.prefix()?;
        for kind in node.iter() {
            if let Some(rule) = simple(prefix, kind.word) {
                entries.push(Entry { prefix, rules: vec![rule], options: Some(kind) });
                continue;
            }
            if !["upto", "prefix-length-range", "through", "address-mask"].contains(&kind.word) {
                return Err(kind.expected("a match type such as `exact` or `orlonger`"));
            }
            for value in kind.iter() {
                entries.push(
                    with_value(prefix, kind.word, value)
                        .ok_or_else(|| value.expected("a value for this match type"))?,
                );
            }
        }
    }
    entries
        .iter_mut()
        .for_each(|entry| entry.options = entry.options.filter(|last| !last.children.is_empty()));
    Ok(entries)
}

fn simple(prefix: IpNet, kind: &str) -> Option<PrefixRule> {
    match kind {
        "exact" => Some(PrefixRule::exactly(prefix)),
        "orlonger" => Some(PrefixRule::within(prefix)),
        "longer" => Some(PrefixRule::range(true, prefix, prefix.prefix_len() + 1, u8::MAX)),
        _ => None,
    }
}

fn with_value<'a>(mut prefix: IpNet, kind: &str, value: &'a Node<'a>) -> Option<Entry<'a>> {
    let length = |text: &str| text.trim_start_matches('/').parse::<u8>().ok();
    let own = prefix.prefix_len();
    let rules = match kind {
        "upto" => vec![PrefixRule::range(true, prefix, own, length(value.word)?)],
        "prefix-length-range" => {
            let (shortest, longest) = value.word.split_once('-')?;
            vec![PrefixRule::range(true, prefix, length(shortest)?.max(own), length(longest)?)]
        }
        "through" => {
            let last = reader::prefix(value.word).filter(|last| prefix.contains(last))?;
            (own..=last.prefix_len())
                .map(|length| PrefixRule::exactly(IpNet::new_assert(last.addr(), length)))
                .collect()
        }
        _ => {
            let mask = bits(value.word.parse::<IpAddr>().ok()?);
            let rule = PrefixRule { mask, ..PrefixRule::exactly(prefix) };
            prefix = IpNet::new(prefix.addr(), own.min(mask.leading_ones() as u8)).ok()?.trunc();
            vec![rule]
        }
    };
    Some(Entry { prefix, rules, options: Some(value) })
}

/// The prefixes whose entry is one that `wanted` picks. With `walks_up`, shorter entries are asked as well.
pub(super) fn longest_match(
    name: &str,
    entries: &[Entry],
    wanted: impl Fn(&Entry) -> bool,
    walks_up: bool,
) -> Arc<PrefixList> {
    let picked: FxHashSet<IpNet> =
        entries.iter().filter(|entry| wanted(entry)).map(|entry| entry.prefix).collect();
    let lengths: Vec<u8> = picked.iter().map(IpNet::prefix_len).unique().collect();
    let sorted = entries.iter().sorted_by_key(|entry| (Reverse(entry.prefix.prefix_len()), entry.prefix));
    let mut rules = Vec::new();
    for (prefix, alike) in &sorted.chunk_by(|entry| entry.prefix) {
        let shorter = lengths.iter().filter(|&&length| length < prefix.prefix_len());
        let covered = shorter
            .into_iter()
            .any(|&length| picked.contains(&IpNet::new_assert(prefix.addr(), length).trunc()));
        if !covered && !picked.contains(&prefix) {
            continue;
        }
        let start = rules.len();
        rules.extend(
            alike.flat_map(|entry| {
                entry.rules.iter().map(|&rule| PrefixRule { permit: wanted(entry), ..rule })
            }),
        );
        let whole = PrefixRule::within(prefix);
        if covered && !walks_up && !rules[start..].contains(&whole) {
            rules.push(PrefixRule { permit: false, ..whole });
        }
    }
    Arc::new(PrefixList::new(name, rules))
}

impl<'a> Reader<'a, '_> {
    /// The test of a `prefix-list` with a match type.
    pub fn prefix_list(&mut self, name: &'a Node<'a>, kind: &'a str) -> Read<Condition> {
        if let Some(list) = self.prefix_lists.get(&(name.word, kind)) {
            return Ok(Condition::Prefix(list.clone()));
        }
        let Some(definition) = self.definition("prefix-list", name) else {
            return Ok(Condition::Unknown(self.line(name)));
        };
        let mut prefixes = Vec::new();
        for item in definition.iter() {
            match item.word {
                "apply-path" => prefixes.extend(self.found_at(item.value().map_or("", |path| path.word))),
                "dynamic-db" | super::braces::REMOVED => return Ok(Condition::Unknown(self.unknown(item))),
                _ => prefixes.push(item.prefix()?),
            }
        }
        let entry = |prefix| Some(Entry { prefix, rules: vec![simple(prefix, kind)?], options: None });
        let entries: Option<Vec<Entry>> = prefixes.into_iter().map(entry).collect();
        let entries = entries.ok_or_else(|| name.expected("`exact`, `longer` or `orlonger`"))?;
        let list = longest_match(&format!("prefix-list {}", name.word), &entries, |_| true, kind == "exact");
        self.prefix_lists.insert((name.word, kind), list.clone());
        Ok(Condition::Prefix(list))
    }

    /// The addresses and prefixes at the end of an `apply-path`.
    fn found_at(&mut self, path: &'a str) -> Vec<IpNet> {
        let mut wildcards = Wildcards::default();
        let mut nodes = vec![self.root];
        for step in path.split_whitespace() {
            nodes = nodes
                .iter()
                .flat_map(|node| node.iter())
                .filter(|child| wildcards.matches(step, child.word))
                .collect();
        }
        let found = nodes
            .iter()
            .filter_map(|node| reader::prefix(node.word))
            .map(|prefix| prefix.trunc())
            .collect_vec();
        // The path may lead into a section that is otherwise left out.
        found.iter().for_each(|prefix| self.reading.digest.text(&prefix.to_string()));
        found
    }
}

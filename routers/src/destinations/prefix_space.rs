//! Splits the space of prefixes into the parts that no list tells apart.

use std::sync::Arc;

use indexmap::IndexMap;
use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::config::{Family, PrefixList, PrefixRule, bits};

/// The most parts. Only wildcard masks with many holes can reach it.
pub const MAX_PARTS: usize = 8_000_000;

/// The lists that permit a prefix, by index.
pub type Signature = Vec<u32>;

/// The rules of some lists, in one index.
#[derive(Debug, Default)]
pub struct Lists {
    pub lists: Vec<Arc<PrefixList>>,
    /// Each rule with the index of its list, in order.
    rules: Vec<(u32, PrefixRule)>,
    masks: Vec<u128>,
    by_masked_address: FxHashMap<(u128, u128), Vec<u32>>,
}

impl Lists {
    /// Only the lists that have a rule for the family are kept.
    pub fn new(family: Family, mut lists: Vec<Arc<PrefixList>>) -> Self {
        lists.retain(|list| list.rules().iter().any(|rule| rule.family == family && rule.permit));
        let rules =
            (0..).zip(&lists).flat_map(|(index, list)| list.rules().iter().map(move |&rule| (index, rule)));
        let rules = rules.filter(|(_, rule)| rule.family == family).collect_vec();
        let by_masked_address = (0..)
            .zip(&rules)
            .map(|(at, (_, rule))| ((rule.mask, rule.address & rule.mask), at))
            .into_group_map();
        let masks = rules.iter().map(|(_, rule)| rule.mask).sorted_unstable().dedup().collect();
        Self { lists, rules, masks, by_masked_address: by_masked_address.into_iter().collect() }
    }

    pub fn signature(&self, prefix: IpNet) -> Signature {
        let address = bits(prefix.network());
        let candidates = self
            .masks
            .iter()
            .filter_map(|&mask| self.by_masked_address.get(&(mask, address & mask)))
            .flatten();
        let matching = candidates.sorted_unstable().map(|&at| &self.rules[at as usize]);
        signature(matching.filter(|(_, rule)| rule.has_length(prefix.prefix_len())))
    }

    /// An example of each signature among the prefixes that match no rule of `left_out`, the best examples first,
    /// and the same for those that match the first so many. `None` past the limit.
    pub fn classes(
        &self,
        family: Family,
        left_out: &[PrefixRule],
        first: usize,
    ) -> Option<[IndexMap<Signature, IpNet, FxBuildHasher>; 2]> {
        let list = |at: usize| self.lists.len() as u32 + u32::from(at >= first);
        let left_out = left_out.iter().enumerate().map(|(at, &rule)| (list(at), rule)).collect_vec();
        // Where the rules leave a bit free, examples take it from a documentation address (RFC 5737, RFC 3849).
        let (usual, preferred) =
            if family == Family::Ipv4 { (8..=24, 0xC000_0200 << 96) } else { (16..=32, 0x2001_0DB8 << 96) };
        let lengths =
            usual.clone().rev().chain(usual.end() + 1..=family.width()).chain((0..*usual.start()).rev());
        let mut split =
            Split { family, length: 0, lists: self.lists.len() as u32, parts: 0, found: Default::default() };
        for length in lengths {
            let network_bits = u128::MAX.checked_shl(128 - u32::from(length)).unwrap_or(0);
            let possible = |(_, rule): &&(u32, PrefixRule)| {
                rule.has_length(length) && rule.address & rule.mask & !network_bits == 0
            };
            split.length = length;
            split.visit(
                0,
                preferred,
                &[],
                &self.rules.iter().chain(&left_out).filter(possible).collect_vec(),
            )?;
        }
        Some(split.found)
    }
}

/// The signature that some matching rules give, if they are in order.
fn signature<'a>(matching: impl Iterator<Item = &'a (u32, PrefixRule)>) -> Signature {
    matching.dedup_by(|a, b| a.0 == b.0).filter(|(_, rule)| rule.permit).map(|&(list, _)| list).collect()
}

struct Split {
    family: Family,
    length: u8,
    lists: u32,
    parts: usize,
    found: [IndexMap<Signature, IpNet, FxBuildHasher>; 2],
}

impl Split {
    /// Decides the bits from `depth` on. The rules in `matched` need no more of them, and those in `active` agree so far.
    fn visit(
        &mut self,
        depth: u8,
        address: u128,
        matched: &[&(u32, PrefixRule)],
        active: &[&(u32, PrefixRule)],
    ) -> Option<()> {
        let rest = u128::MAX.checked_shr(depth.into()).unwrap_or(0)
            & !u128::MAX.checked_shr(self.length.into()).unwrap_or(0);
        let (done, active): (Vec<_>, Vec<_>) =
            active.iter().copied().partition(|(_, rule)| rule.mask & rest == 0);
        let merged;
        let matched = if done.is_empty() {
            matched
        } else {
            // The rules lie in two slices, each in order, and those that leave prefixes out have the last numbers.
            let place = |rule: &&(u32, PrefixRule)| (rule.0, std::ptr::from_ref(*rule));
            merged = matched
                .iter()
                .copied()
                .merge_by(done, |a, b| place(a) <= place(b))
                .dedup_by(|a, b| a.0 == b.0)
                .collect_vec();
            &merged[..]
        };
        let tested = active.iter().fold(0, |all, (_, rule)| all | rule.mask) & rest;
        if tested == 0 {
            let mut signature = signature(matched.iter().copied());
            let left_out = signature.split_off(signature.partition_point(|&list| list < self.lists));
            if left_out.last().is_none_or(|&list| list == self.lists) {
                self.found[left_out.len()]
                    .entry(signature)
                    .or_insert_with(|| IpNet::new_assert(self.family.address(address), self.length).trunc());
            }
            self.parts += 1;
            return (self.parts <= MAX_PARTS).then_some(());
        }
        let depth = tested.leading_zeros() as u8;
        let bit = 1 << (127 - depth);
        [address, address ^ bit].into_iter().try_for_each(|address| {
            let agreeing =
                active.iter().copied().filter(|(_, rule)| (rule.address ^ address) & rule.mask & bit == 0);
            self.visit(depth + 1, address, matched, &agreeing.collect_vec())
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_combination_of_lists_has_an_example() {
        let mut rng = fastrand::Rng::with_seed(9);
        for family in Family::ALL.into_iter().cycle().take(200) {
            let mut rule = || {
                let (address, mask, shortest) =
                    (rng.u128(..) >> 122 << 122, rng.u128(..) >> 122 << 122, rng.u8(..7));
                PrefixRule {
                    permit: rng.u8(..4) > 0,
                    family,
                    address,
                    mask,
                    shortest,
                    longest: rng.u8(shortest..7),
                }
            };
            let lists = Lists::new(
                family,
                (0..3).map(|_| Arc::new(PrefixList::new("", vec![rule(), rule()]))).collect(),
            );
            let plainly = |prefix| {
                lists.lists.iter().positions(|list| list.permits(prefix)).map(|at| at as u32).collect_vec()
            };
            let all = (0..=7).flat_map(|length| family.default_route().subnets(length).unwrap());
            let expected: BTreeSet<_> = all
                .inspect(|&prefix| assert_eq!(lists.signature(prefix), plainly(prefix)))
                .map(plainly)
                .collect();
            let [classes, _] = lists.classes(family, &[], 0).unwrap();
            assert!(classes.iter().all(|(signature, &example)| *signature == plainly(example)));
            assert_eq!(classes.into_keys().collect::<BTreeSet<_>>(), expected);
        }
    }
}

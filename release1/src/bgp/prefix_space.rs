//! Splits the space of prefixes into the parts that no rule tells apart.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::config::PrefixRule;

/// Where the rules leave a bit free, examples take it from this documentation address.
const PREFERRED: u32 = Ipv4Addr::new(192, 0, 2, 0).to_bits();
/// The most parts. Only wildcard masks with many holes can reach it.
pub const MAX_PARTS: usize = 4_000_000;

/// At least one prefix of each part, those that make the best examples first. `None` past the limit.
pub fn examples(rules: &[PrefixRule]) -> Option<Vec<Ipv4Net>> {
    let mut found = Vec::new();
    for length in (8..=24).rev().chain(25..=32).chain((0..8).rev()) {
        let network_bits = Ipv4Net::new_assert(Ipv4Addr::UNSPECIFIED, length).netmask().to_bits();
        let possible =
            |rule: &&PrefixRule| rule.has_length(length) && rule.address & rule.mask & !network_bits == 0;
        let active: Vec<&PrefixRule> = rules.iter().filter(possible).collect();
        split(length, 0, PREFERRED, &active, &mut found)?;
    }
    Some(found)
}

/// Decides the bits from `depth` on. `active` holds the rules that the earlier bits agree with.
fn split(
    length: u8,
    depth: u8,
    address: u32,
    active: &[&PrefixRule],
    found: &mut Vec<Ipv4Net>,
) -> Option<()> {
    let tested = active.iter().fold(0, |all, rule| all | rule.mask);
    let Some(depth) = (depth..length).find(|depth| tested >> (31 - depth) & 1 == 1) else {
        found.push(Ipv4Net::new_assert(address.into(), length).trunc());
        return (found.len() <= MAX_PARTS).then_some(());
    };
    let bit = 1 << (31 - depth);
    for address in [address, address ^ bit] {
        let agrees = |rule: &&PrefixRule| (rule.address ^ address) & rule.mask & bit == 0;
        split(length, depth + 1, address, &active.iter().copied().filter(agrees).collect::<Vec<_>>(), found)?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::bgp::config::PrefixFilter;

    #[test]
    fn every_combination_of_rules_has_an_example() {
        let mut rng = fastrand::Rng::with_seed(9);
        for _ in 0..200 {
            let mut rule = || {
                let (address, mask) = (rng.u32(..) & 0xFC00_0000, rng.u32(..) & 0xFC00_0000);
                PrefixRule { permit: true, address, mask, lengths: rng.u64(..128) }
            };
            let rules = [rule(), rule(), rule(), rule()];
            let filters = rules.map(|rule| PrefixFilter::new("", vec![rule]));
            let outcomes = |prefix: Ipv4Net| filters.each_ref().map(|filter| filter.permits(prefix));
            let all = (0..=7).flat_map(|length| Ipv4Net::default().subnets(length).unwrap());
            let expected: BTreeSet<_> = all.map(outcomes).collect();
            assert_eq!(
                examples(&rules).unwrap().into_iter().map(outcomes).collect::<BTreeSet<_>>(),
                expected
            );
        }
    }
}

//! The lines of prefix lists, access lists, AS-path lists and community lists.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use crate::bgp::config::{Community, PrefixRule};
use ipnet::Ipv4Net;

use super::outline::List;
use super::statement::Statement;
use crate::Error;

const ALL_LENGTHS: u64 = (1 << 33) - 1;

/// A list's lines in the order of their sequence numbers, each read past `permit` or `deny`.
/// A line that has neither is returned as an error of the inner kind.
pub(super) fn ordered<'a>(
    list: &List<'a>,
    step: u64,
) -> Result<Result<Vec<(bool, Statement<'a>)>, Statement<'a>>, Error> {
    let mut entries: BTreeMap<u64, (bool, Statement)> = BTreeMap::new();
    for mut statement in list.entries.iter().copied() {
        let sequence = if statement.eat("seq") { Some(statement.number()?) } else { statement.take_value() };
        let permit = statement.eat("permit");
        let has_action = permit || statement.eat("deny");
        if statement.negated {
            let is_named = |known: u64, entry: &(bool, Statement)| match sequence {
                Some(sequence) => known == u64::from(sequence),
                None => entry.0 == permit && entry.1.eq(*statement),
            };
            entries.retain(|&known, entry| !is_named(known, entry));
        } else if has_action {
            let next = entries.last_key_value().map_or(step, |(last, _)| (last / step + 1) * step);
            entries.insert(sequence.map_or(next, u64::from), (permit, statement));
        } else if !statement.eat("remark") {
            return Ok(Err(statement));
        }
    }
    Ok(Ok(entries.into_values().collect()))
}

pub(super) fn prefix_rule(permit: bool, mut statement: Statement) -> Result<PrefixRule, Error> {
    if statement.eat("any") {
        return Ok(PrefixRule::range(permit, Ipv4Net::default(), 0, 32));
    }
    let rule = prefix_range(permit, &mut statement)?;
    if statement.is_done() {
        Ok(rule)
    } else {
        Err(statement.error("only `ge` and `le` may follow the prefix"))
    }
}

/// Reads `A/N [ge N] [le N]`.
pub(super) fn prefix_range(permit: bool, statement: &mut Statement) -> Result<PrefixRule, Error> {
    let prefix: Ipv4Net = statement.value("an IPv4 prefix")?;
    let (mut shortest, mut longest) = (None, None);
    loop {
        let bound = match () {
            () if statement.eat("ge") => &mut shortest,
            () if statement.eat("le") => &mut longest,
            () => break,
        };
        *bound = Some(statement.parse_with("a length from 0 to 32", |word| {
            word.parse().ok().filter(|&length: &u8| length <= 32)
        })?);
    }
    let length = prefix.prefix_len();
    let longest = longest.unwrap_or(if shortest.is_some() { 32 } else { length });
    let shortest = shortest.unwrap_or(length).max(length);
    if shortest > longest {
        return Err(statement.error("no length lies between these bounds"));
    }
    Ok(PrefixRule::range(permit, prefix, shortest, longest))
}

/// A line of an access list, read as a filter of routes. `None` if it is about packets.
pub(super) fn access_rule(permit: bool, mut statement: Statement) -> Option<PrefixRule> {
    let rule = if let Some(prefix) = statement.take_value::<Ipv4Net>() {
        let longest = if statement.eat("exact-match") { prefix.prefix_len() } else { 32 };
        PrefixRule::range(permit, prefix, prefix.prefix_len(), longest)
    } else if statement.eat("ip") {
        // The source matches the route's address, and the destination its mask.
        let ((address, mask), (netmask, counted)) = (wildcard(&mut statement)?, wildcard(&mut statement)?);
        let fits = |length: &u8| {
            (Ipv4Net::new_assert(Ipv4Addr::UNSPECIFIED, *length).netmask().to_bits() ^ netmask) & counted == 0
        };
        PrefixRule {
            permit,
            address,
            mask,
            lengths: (0..=32).filter(fits).fold(0, |all, length| all | 1 << length),
        }
    } else {
        let (address, mask) = wildcard(&mut statement)?;
        PrefixRule { permit, address, mask, lengths: ALL_LENGTHS }
    };
    (statement.is_done() || statement.eat_any("log, log-input")).then_some(rule)
}

/// An address, and the bits of it that count.
fn wildcard(statement: &mut Statement) -> Option<(u32, u32)> {
    if statement.eat("any") {
        return Some((0, 0));
    }
    let is_host = statement.eat("host");
    let address = statement.take_value::<Ipv4Addr>()?.to_bits();
    let free = if is_host { None } else { statement.take_value::<Ipv4Addr>() };
    Some((address, !free.map_or(0, Ipv4Addr::to_bits)))
}

/// Reads communities up to the end of the line or a keyword, sorted.
pub(super) fn communities(statement: &mut Statement, large: bool) -> Result<Vec<Community>, Error> {
    let what = if large { "a large community" } else { "a community" };
    let mut values = Vec::new();
    while values.is_empty() || !(statement.is_done() || statement.starts_with_any("additive")) {
        values.push(
            statement.parse_with(what, |word| {
                word.parse().ok().filter(|one: &Community| one.is_large() == large)
            })?,
        );
    }
    values.sort_unstable();
    values.dedup();
    Ok(values)
}

//! Prefix lists and access lists, and what each vendor makes of a list that is not defined.

use std::net::Ipv4Addr;

use ipnet::{IpNet, Ipv4Net};
use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_routers::config::{Answer, Condition, Family, PrefixList, PrefixRule, bits};

use super::builder::Builder;
use crate::modal::settings::{List, ListKind};
use crate::modal::syntax::Statement;

impl<'r, 'a> Builder<'r, 'a> {
    /// Reads a list's name. Without lines to go by, the result is what a test of the list gives.
    pub(super) fn list(
        &mut self,
        kind: ListKind,
        user: &mut Statement<'a>,
    ) -> Result<Result<(&'a str, &'r List<'a>), Condition>, InputError> {
        let (name, settings) = (user.word("a list's name")?, self.settings);
        let list = settings.lists.get(&(kind, name));
        match (list, list.and_then(|list| list.odd)) {
            (_, Some(odd)) if matches!(kind, ListKind::Access(_)) || odd.effect.is_some() => {
                return Ok(Err(Condition::Unknown(odd.unknown_line())));
            }
            (_, Some(odd)) => return Err(odd.error("`permit` or `deny` should follow the list's name")),
            (Some(list), _) if !list.entries.is_empty() => return Ok(Ok((name, list))),
            _ => {}
        }
        let rules = &self.dialect.policies;
        let permits = if matches!(kind, ListKind::Prefix(_)) {
            rules.undefined_prefix_list
        } else {
            rules.undefined_other_list
        };
        // Where a missing list matches nothing, one that has only a description may still match everything.
        let (effect, condition) = match permits {
            Answer::Yes => ("it permits everything", Condition::Constant(true)),
            Answer::No if list.is_none() => ("it matches nothing", Condition::Constant(false)),
            _ => ("its effect is not modelled", Condition::Unknown(user.line())),
        };
        self.warn(*user, &format!("a list is not defined, so {effect}"), name);
        Ok(Err(condition))
    }

    /// Reads the name of a prefix list or an access list, as a test of a route's prefix.
    pub(super) fn prefix_test(
        &mut self,
        kind: ListKind,
        user: &mut Statement<'a>,
    ) -> Result<Condition, InputError> {
        let (name, list) = match self.list(kind, user)? {
            Ok(found) => found,
            Err(condition) => return Ok(condition),
        };
        if let Some(known) = self.lists.get(&(kind, name)) {
            return Ok(known.clone());
        }
        let mut rules = Vec::with_capacity(list.entries.len());
        for &(permit, statement) in list.entries.values() {
            match kind {
                ListKind::Prefix(family) => match prefix_rule(permit, family, statement)? {
                    Some(rule) => rules.push(rule),
                    None => self.warn(
                        statement,
                        "`ge` is less than the prefix's length, so the router rejects the line",
                        name,
                    ),
                },
                _ => match access_rules(permit, kind, statement) {
                    Some(more) => rules.extend(more),
                    None => return Ok(Condition::Unknown(statement.line())),
                },
            }
        }
        let title = if matches!(kind, ListKind::Prefix(_)) { "prefix-list" } else { "access-list" };
        let condition =
            Condition::Prefix(self.reading.prefix_list(PrefixList::new(format!("{title} {name}"), rules)));
        self.lists.insert((kind, name), condition.clone());
        Ok(condition)
    }
}

/// Reads `A/N [ge N] [le N] [eq N]`. `None` if a bound is below the prefix's own length.
fn prefix_rule(
    permit: bool,
    family: Family,
    mut statement: Statement,
) -> Result<Option<PrefixRule>, InputError> {
    let width = family.width();
    if statement.eat("any") {
        return Ok(Some(PrefixRule::range(permit, family.default_route(), 0, width)));
    }
    let is_own = |prefix: &IpNet| Family::of(prefix.addr()) == family;
    let prefix =
        statement.parse_with(&format!("an {family} prefix"), |word| word.parse().ok().filter(is_own))?;
    let (mut shortest, mut longest) = (None, None);
    while let Some((lower, upper)) =
        statement.choose([("ge", (true, false)), ("le", (false, true)), ("eq", (true, true))])
    {
        let what = format!("a length from 0 to {width}");
        let length = Some(
            statement.parse_with(&what, |word| word.parse().ok().filter(|&length: &u8| length <= width))?,
        );
        (shortest, longest) = (if lower { length } else { shortest }, if upper { length } else { longest });
    }
    let length = prefix.prefix_len();
    let longest = longest.unwrap_or(if shortest.is_some() { width } else { length });
    let shortest = shortest.unwrap_or(length);
    if !statement.is_done() {
        Err(statement.error("only `ge`, `le` and `eq` may follow the prefix"))
    } else if shortest > longest {
        Err(statement.error("no length lies between these bounds"))
    } else {
        Ok((shortest >= length).then(|| PrefixRule::range(permit, prefix, shortest, longest)))
    }
}

/// A line of an access list, read as a filter of routes. `None` if it is about packets.
fn access_rules(permit: bool, kind: ListKind, mut statement: Statement) -> Option<Vec<PrefixRule>> {
    let within = |prefix: IpNet| PrefixRule { permit, ..PrefixRule::within(prefix) };
    let rules = if let Some(prefix) = statement.take_value::<IpNet>() {
        vec![if statement.eat("exact-match") {
            PrefixRule { permit, ..PrefixRule::exactly(prefix) }
        } else {
            within(prefix)
        }]
    } else if kind == ListKind::Access(Family::Ipv6) {
        // The source matches the route. What a destination other than `any` does is not known.
        let has_destination = statement.eat("ipv6");
        let any = statement.eat("any").then(|| Family::Ipv6.default_route());
        let prefix = any.or_else(|| statement.take_value())?;
        (!has_destination || statement.eat("any")).then(|| vec![within(prefix)])?
    } else {
        // In an extended list the source matches the route's address, and the destination its mask.
        let is_extended = statement.eat("ip");
        let (address, mask) = wildcard(&mut statement)?;
        let (netmask, counted) = if is_extended { wildcard(&mut statement)? } else { (0, 0) };
        let fits = |&length: &u8| {
            (Ipv4Net::new_assert(Ipv4Addr::UNSPECIFIED, length).netmask().to_bits() ^ netmask) & counted == 0
        };
        let runs = (0..=32).filter(fits).map(|length| (length, length));
        let runs = runs.coalesce(|a, b| if a.1 + 1 == b.0 { Ok((a.0, b.1)) } else { Err((a, b)) });
        let (address, mask) =
            (bits(Ipv4Addr::from(address & mask).into()), bits(Ipv4Addr::from(mask).into()));
        runs.map(|(shortest, longest)| PrefixRule {
            permit,
            family: Family::Ipv4,
            address,
            mask,
            shortest,
            longest,
        })
        .collect()
    };
    (statement.is_done() || statement.eat_any("log, log-input")).then_some(rules)
}

/// An address, and the bits of it that count.
fn wildcard(statement: &mut Statement) -> Option<(u32, u32)> {
    if statement.eat("any") {
        return Some((0, 0));
    } else if let Some(prefix) = statement.take_value::<Ipv4Net>() {
        return Some((prefix.addr().to_bits(), prefix.netmask().to_bits()));
    }
    let is_host = statement.eat("host");
    let address = statement.take_value::<Ipv4Addr>()?.to_bits();
    let free = if is_host { None } else { statement.take_value::<Ipv4Addr>() };
    Some((address, !free.map_or(0, Ipv4Addr::to_bits)))
}

//! What a file's lines show of its language, before any grammar is chosen.

use std::net::Ipv4Addr;

use super::syntax::{Words, without_prompt};

/// The words of each line that is not a comment, past any `no`.
pub(crate) fn statements(text: &str) -> impl Iterator<Item = Words<'_>> {
    let words = text.lines().map(|line| Words::new(without_prompt(line)));
    words.filter(|words| words.peek().is_some_and(|word| !word.starts_with('#'))).map(|mut words| {
        words.eat("no");
        words
    })
}

/// Whether a line starts with one of these texts, as a router prints them.
pub(crate) fn has_line(text: &str, openings: &[&str]) -> bool {
    text.lines().map(str::trim_ascii_start).any(|line| {
        let line = line.strip_prefix("no ").unwrap_or(line);
        openings.iter().any(|opening| line.starts_with(opening))
    })
}

/// Whether a comment near the top of the file holds one of these texts, in any case.
pub(crate) fn has_comment(text: &str, parts: &[&str]) -> bool {
    let comments = text.lines().take(80).filter(|line| line.trim_start().starts_with(['!', '#']));
    comments.map(str::to_ascii_lowercase).any(|line| parts.iter().any(|part| line.contains(part)))
}

/// Whether a file is a config in one of these languages, and not a note or a log.
pub(crate) fn is_config(text: &str) -> bool {
    statements(text).filter(|words| !words.rest().ends_with([';', '{'])).any(|mut words| {
        let is_short = |most: usize| { words }.nth(most).is_none() && { words }.nth(1).is_some();
        let (is_pair, is_head) = (is_short(2), is_short(7));
        (is_pair && words.eat("hostname"))
            || (is_pair
                && words.eat("interface")
                && (words.rest() == "lo" || words.rest().contains(|c: char| c.is_ascii_digit())))
            || (is_head && words.eat("router bgp") && words.next_is_numeric())
            || (is_head
                && words.eat_any("router ospf, router isis, router rip, router eigrp")
                && words.nth(3).is_none())
    })
}

/// Whether IPv4 prefixes are written with a mask anywhere, and whether with a length.
pub(crate) fn notations(text: &str) -> (bool, bool) {
    let (mut masks, mut lengths) = (false, false);
    for mut words in statements(text) {
        let is_address = words.eat("ip address");
        if is_address || words.eat_any("network, ip route, aggregate-address") {
            lengths |= words.next().is_some_and(|word| word.contains('/') && word.contains('.'));
            masks |= is_address && words.take_value::<Ipv4Addr>().is_some();
        }
    }
    (masks, lengths)
}

/// The names of the interfaces.
pub(crate) fn interfaces(text: &str) -> impl Iterator<Item = &str> {
    statements(text).filter_map(|mut words| words.eat("interface").then(|| words.next())?)
}

/// The major and minor number that a text starts with.
pub(crate) fn release(text: &str) -> Option<(u32, u32)> {
    let mut numbers = text.split(|c: char| !c.is_ascii_digit()).map(|part| part.parse().ok());
    Some((numbers.next()??, numbers.next().flatten().unwrap_or(0)))
}

//! Names of interfaces, and ranges of them and of numbers.

use std::ops::RangeInclusive;

use routeproof_files::InputError;

use crate::modal::dialect::InterfaceRules;
use crate::modal::syntax::{Statement, parse_asn};

/// More interfaces than any chassis has in one range.
const MAX_MEMBERS: usize = 4096;

/// Reads an interface's name, which may have a space before its number.
pub(in crate::modal) fn interface_name(
    statement: &mut Statement,
    rules: &InterfaceRules,
) -> Result<String, InputError> {
    let word = statement.word("an interface's name")?;
    let is_split = !rules.are_the_systems()
        && !word.contains(|c: char| c.is_ascii_digit())
        && statement.next_is_numeric();
    let number = if is_split { statement.next() } else { None };
    Ok(rules.full_name(&[word, number.unwrap_or_default()].concat()))
}

/// The interfaces of a text such as `Gi0/1 - 3, Gi0/7` or `Et1-2,5`. `None` for a macro, or another form.
pub(in crate::modal) fn members(text: &str, rules: &InterfaceRules) -> Option<Vec<String>> {
    let (mut names, mut kind) = (Vec::new(), "");
    let text = text.replace(char::is_whitespace, "");
    for part in text.split(',') {
        let digits = part.find(|c: char| c.is_ascii_digit()).filter(|_| !part.starts_with("macro"))?;
        kind = if digits > 0 { &part[..digits] } else { kind };
        let (first, last) = part[digits..].split_once('-').unwrap_or((&part[digits..], &part[digits..]));
        let ((stem, from), (last_stem, to)) = (numbered(first)?, numbered(last)?);
        if !stem.ends_with(last_stem) || from > to || names.len() + usize::from(to - from) > MAX_MEMBERS {
            return None;
        }
        names.extend((from..=to).map(|number| rules.full_name(&format!("{kind}{stem}{number}"))));
    }
    Some(names)
}

fn numbered(name: &str) -> Option<(&str, u16)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem, name[stem.len()..].parse().ok()?))
}

/// Reads a text such as `1,10-20`, of VLANs or AS numbers.
pub(in crate::modal) fn numbers(text: &str) -> Option<Vec<RangeInclusive<u32>>> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(parse_asn(first.trim())?..=parse_asn(last.trim())?)
    };
    text.split(',').map(range).collect()
}

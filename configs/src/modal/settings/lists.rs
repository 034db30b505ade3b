//! Named lists, with their lines in the order of their sequence numbers.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_routers::config::{CommunityKind, Family};
use rustc_hash::FxHashMap;

use crate::modal::syntax::{Node, Statement};

/// The kinds of named list. Each has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::modal) enum ListKind {
    Prefix(Family),
    Access(Family),
    Path,
    Community(CommunityKind),
    /// The ASes that may connect from a range.
    Peers,
}

impl ListKind {
    pub(super) fn of(key: &str) -> Option<Self> {
        Some(match key {
            "ip prefix-list" => Self::Prefix(Family::Ipv4),
            "ipv6 prefix-list" => Self::Prefix(Family::Ipv6),
            "access-list" | "ip access-list" => Self::Access(Family::Ipv4),
            "ipv6 access-list" => Self::Access(Family::Ipv6),
            "as-path access-list" => Self::Path,
            "community-list" => Self::Community(CommunityKind::Standard),
            "large-community-list" => Self::Community(CommunityKind::Large),
            "extcommunity-list" => Self::Community(CommunityKind::Extended),
            "peer-filter" => Self::Peers,
            _ => return None,
        })
    }
}

/// One list.
#[derive(Clone, Debug)]
pub(in crate::modal) struct List<'a> {
    pub(in crate::modal) head: Statement<'a>,
    /// For a community list, whether it holds expressions.
    pub(in crate::modal) expanded: bool,
    /// By sequence number: whether a line permits, and the line read past that word.
    pub(in crate::modal) entries: BTreeMap<u64, (bool, Statement<'a>)>,
    /// A line that neither permits nor denies.
    pub(in crate::modal) odd: Option<Statement<'a>>,
    sequences: FxHashMap<(bool, String), u64>,
}

pub(super) type Lists<'a> = indexmap::IndexMap<(ListKind, &'a str), List<'a>>;

/// Adds a line that names a list, and the block that it may open.
pub(super) fn add<'a>(
    lists: &mut Lists<'a>,
    kind: ListKind,
    node: &Node<'a>,
    step: u64,
) -> Result<(), InputError> {
    let mut head = node.head;
    let is_typed = matches!(kind, ListKind::Community(_))
        || head.key == "ip access-list"
        || head.key == "ipv6 access-list";
    let is_named_next =
        is_typed && { head }.nth(1).is_some_and(|word| !["seq", "permit", "deny"].contains(&word));
    let expanded = is_named_next && head.eat_any("expanded, regexp");
    let standard = is_named_next && head.eat_any("standard, extended");
    let name = head.word("a list's name")?;
    if head.negated && head.is_done() {
        lists.shift_remove(&(kind, name));
        return Ok(());
    }
    let list = lists.entry((kind, name)).or_insert_with(|| List {
        head,
        expanded: expanded || (!standard && name.parse::<u32>().is_ok_and(|number| number >= 100)),
        entries: BTreeMap::new(),
        odd: None,
        sequences: FxHashMap::default(),
    });
    let body = node.body.iter().map(|node| node.head).filter(|line| line.effect.is_none());
    (!head.is_done()).then_some(head).into_iter().chain(body).try_for_each(|line| list.add(line, step))
}

impl<'a> List<'a> {
    fn add(&mut self, mut line: Statement<'a>, step: u64) -> Result<(), InputError> {
        let is_numbered = line.key == "seq" || line.eat_any("seq, sequence");
        let sequence = if is_numbered { Some(line.number()?) } else { line.take_value() }.map(u64::from);
        let stated = ["deny", "permit"].iter().position(|&action| action == line.key).map(|at| at == 1);
        let permit = stated.or_else(|| line.choose([("permit, match", true), ("deny", false)]));
        let text = |permit: bool, line: Statement| (permit, { *line }.join(" "));
        if line.negated {
            let named = sequence.or_else(|| self.sequences.get(&text(permit?, line)).copied());
            if let Some((permit, old)) = named.and_then(|sequence| self.entries.remove(&sequence)) {
                self.sequences.remove(&text(permit, old));
            }
        } else if let Some(permit) = permit {
            // Routers refuse a line that the list already has, whatever its number.
            let next = self.entries.last_key_value().map_or(step, |(last, _)| (last / step + 1) * step);
            if let std::collections::hash_map::Entry::Vacant(free) = self.sequences.entry(text(permit, line))
            {
                let sequence = *free.insert(sequence.unwrap_or(next));
                if let Some((permit, old)) = self.entries.insert(sequence, (permit, line)) {
                    self.sequences.remove(&text(permit, old));
                }
            }
        } else if !line.starts_with_any("remark, description") {
            self.odd.get_or_insert(line);
        }
        Ok(())
    }
}

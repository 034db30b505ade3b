//! The languages whose rows are ranked lists: `spp`, `k-spp` and `next-hop`.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::Citation;
use routeproof_model::graph::Digraph;
use routeproof_model::languages::{Extension, Ranked, RankedKind};
use routeproof_model::routing::{ClassId, Network, Topology};
use rustc_hash::FxHashMap;

use super::names::{Name, Names};
use super::{Language, Parsed, Statement, shortened, words};
use crate::Error;

/// The most nodes in all the different tails of a file's paths, and in its `avoid` lists.
const MAX_SEQUENCES: usize = 12_000_000;
/// How many dropped paths get a warning each.
const WARNINGS: usize = 10;

/// A sequence of nodes, stored as its first node and the rest.
#[derive(Clone, Copy)]
struct Sequence {
    head: Name,
    rest: Option<ClassId>,
    is_listed: bool,
}

/// A path or fragment in a row.
struct Entry {
    whole: ClassId,
    /// As much of it as the next node's row can see.
    seen: ClassId,
    rank: u32,
    /// Its last node, where that must be an origin.
    end: Option<Name>,
}

pub(super) struct Reader {
    kind: RankedKind,
    /// The length of a whole fragment.
    k: usize,
    names: Names,
    origins: Vec<Name>,
    rows: FxHashMap<Name, Citation>,
    avoided: Vec<(Name, Name)>,
    sequences: Vec<Sequence>,
    numbers: FxHashMap<(Name, Option<ClassId>), ClassId>,
    entries: Vec<Entry>,
}

impl Reader {
    fn new(kind: RankedKind, k: usize) -> Self {
        let (names, origins, rows, avoided, sequences, numbers, entries) = Default::default();
        Self { kind, k, names, origins, rows, avoided, sequences, numbers, entries }
    }

    pub(super) fn paths() -> Self {
        Self::new(RankedKind::Paths, usize::MAX)
    }

    pub(super) fn fragments(k: usize) -> Self {
        Self::new(RankedKind::Fragments(k), k)
    }

    pub(super) fn next_hops() -> Self {
        Self::new(RankedKind::NextHops { loops_allowed: false }, 2)
    }

    fn ranks_next_hops(&self) -> bool {
        matches!(self.kind, RankedKind::NextHops { .. })
    }

    fn intern(&mut self, nodes: &[Name]) -> ClassId {
        let whole = nodes.iter().rev().fold(None, |rest, &head| {
            Some(*self.numbers.entry((head, rest)).or_insert_with(|| {
                self.sequences.push(Sequence { head, rest, is_listed: false });
                ClassId::new(self.sequences.len() - 1)
            }))
        });
        whole.unwrap_or(ClassId(0))
    }

    fn nodes(&self, sequence: ClassId) -> impl Iterator<Item = Name> + Clone + '_ {
        std::iter::successors(Some(sequence), |id| self.sequences[id.index()].rest)
            .map(|id| self.sequences[id.index()].head)
    }

    fn spelled(&self, sequence: ClassId) -> String {
        shortened(&self.nodes(sequence).map(|name| self.names.text(name)).join(" "))
    }

    fn row(&mut self, owner: &str, mut list: &str, statement: Statement) -> Result<(), Error> {
        let owner = self.names.get(owner, &statement)?;
        if let Some(earlier) = self.rows.insert(owner, statement.citation()) {
            return Err(statement.error(format!(
                "{} already has a row, on line {}",
                self.names.text(owner),
                earlier.line
            )));
        }
        if let Some(word) =
            words(list).find(|word| self.ranks_next_hops() && word.eq_ignore_ascii_case("avoid"))
        {
            let start = word.as_ptr() as usize - list.as_ptr() as usize;
            let avoided = &list[start + word.len()..];
            if words(avoided).next().is_none() {
                return Err(statement.error("`avoid` needs at least one node"));
            }
            for word in words(avoided) {
                if self.avoided.len() == MAX_SEQUENCES {
                    return Err(
                        statement.error(format!("more than the limit of {MAX_SEQUENCES} avoided nodes"))
                    );
                }
                self.avoided.push((owner, self.names.get(word, &statement)?));
            }
            list = &list[..start];
        }
        if list.trim().is_empty() {
            return Ok(());
        }
        let mut nodes = Vec::new();
        for (rank, tied) in (0..).zip(list.split('>')) {
            let mut next_hop = None;
            for path in tied.split('=') {
                nodes.clear();
                nodes.extend(self.ranks_next_hops().then_some(owner));
                for word in words(path) {
                    nodes.push(self.names.get(word, &statement)?);
                }
                let shared = *next_hop.get_or_insert(nodes.get(1).copied()) == nodes.get(1).copied();
                let fault = self.fault(owner, &nodes).or((!shared
                    && self.kind != RankedKind::Fragments(self.k))
                .then_some("is tied with one that has another next hop; only `model k-spp` allows that"));
                if let Some(fault) = fault.or_else(|| self.add(&nodes, rank)) {
                    return Err(statement.error(format!("the entry `{}` {fault}", shortened(path.trim()))));
                }
            }
        }
        Ok(())
    }

    fn fault(&self, owner: Name, nodes: &[Name]) -> Option<&'static str> {
        let repeats = match nodes.len() {
            ..=8 => (1..nodes.len()).any(|at| nodes[..at].contains(&nodes[at])),
            _ => !nodes.iter().all_unique(),
        };
        match nodes.len() - usize::from(self.ranks_next_hops()) {
            0 => Some("is empty: a `>` or `=` has nothing on one side"),
            2.. if self.ranks_next_hops() => Some("names several nodes; put `>` between next hops"),
            _ if nodes[0] != owner => Some("does not start at its row's node"),
            _ if repeats => Some("repeats a node"),
            _ if nodes.len() > self.k => Some("has more nodes than this model's fragments"),
            _ => None,
        }
    }

    fn add(&mut self, nodes: &[Name], rank: u32) -> Option<&'static str> {
        if self.sequences.len() + nodes.len() > MAX_SEQUENCES {
            return Some("is past the limit of 12 million different tails in one file");
        }
        let whole = self.intern(nodes);
        if std::mem::replace(&mut self.sequences[whole.index()].is_listed, true) {
            return Some("is listed twice");
        }
        let is_complete = nodes.len() < self.k;
        let seen = if is_complete { whole } else { self.intern(&nodes[..self.k - 1]) };
        self.entries.push(Entry { whole, seen, rank, end: nodes.last().copied().filter(|_| is_complete) });
        None
    }

    fn row_of(&self, entry: &Entry) -> &Citation {
        &self.rows[&self.sequences[entry.whole.index()].head]
    }

    /// Checks what needs the whole file.
    fn validate(&self, file: &Path, is_origin: &[bool]) -> Result<(), Error> {
        if self.origins.is_empty() {
            return Err(Error::in_file(file, "has no `dest` line to name the destination"));
        }
        if let Some(entry) =
            self.entries.iter().find(|entry| entry.end.is_some_and(|end| !is_origin[end.0 as usize]))
        {
            let cause = format!("the path `{}` does not end at an origin", self.spelled(entry.whole));
            return Err(Error::at(file.display(), self.row_of(entry).line as usize, cause));
        }
        let mut names = (0..self.names.len() as u32).map(Name).filter(|_| self.kind != RankedKind::Paths);
        names.find(|name| !is_origin[name.0 as usize] && !self.rows.contains_key(name)).map_or(
            Ok(()),
            |name| {
                let cause = format!(
                    "unknown node {0}; if it has no routes, add the row `{0}:`",
                    self.names.text(name)
                );
                Err(Error::at(file.display(), self.names.first_line(name), cause))
            },
        )
    }

    /// The entries that can be offered, with warnings about the listed paths that cannot.
    fn offered(
        &self,
        origins: &[ClassId],
        is_origin: &[bool],
        warnings: &mut Vec<String>,
    ) -> Vec<(ClassId, &Entry)> {
        let tailed =
            self.entries.iter().filter_map(|entry| Some((self.sequences[entry.whole.index()].rest?, entry)));
        let at_origin = |entry: &Entry| is_origin[self.sequences[entry.whole.index()].head.0 as usize];
        let arcs =
            tailed.clone().filter(|(_, entry)| !at_origin(entry)).map(|(tail, entry)| (tail.0, entry.seen.0));
        let reached = Digraph::new(self.sequences.len(), arcs).reachable(origins.iter().map(|class| class.0));
        let (kept, mut dropped): (Vec<_>, Vec<_>) =
            tailed.partition(|(tail, entry)| reached[tail.index()] && !at_origin(entry));
        dropped.retain(|(_, entry)| self.kind == RankedKind::Paths || at_origin(entry));
        warnings.extend(dropped.iter().take(WARNINGS).map(|(_, entry)| {
            let why = if at_origin(entry) {
                "an origin selects only itself"
            } else {
                "its tail is not permitted at its next hop"
            };
            let row = self.row_of(entry);
            format!("{}:{}: the path `{}` is dropped: {why}", row.file, row.line, self.spelled(entry.whole))
        }));
        warnings.extend(
            dropped
                .len()
                .checked_sub(WARNINGS + 1)
                .map(|more| format!("{} more paths are dropped", more + 1)),
        );
        kept
    }
}

impl Language for Reader {
    fn statement(&mut self, statement: Statement) -> Result<Parsed, Error> {
        if let Some(list) = statement.after("dest") {
            self.names.origins(list, &statement, &mut self.origins)?;
        } else if statement.after("loops").is_some_and(|rest| rest.eq_ignore_ascii_case("allowed"))
            && self.ranks_next_hops()
        {
            self.kind = RankedKind::NextHops { loops_allowed: true };
        } else if let Some((owner, list)) = statement.text.split_once(':') {
            let Ok(owner) = words(owner).exactly_one() else { return Ok(Parsed::Foreign) };
            self.row(owner, list, statement)?;
        } else {
            return Ok(Parsed::Foreign);
        }
        Ok(Parsed::Understood)
    }

    fn forms(&self) -> &'static str {
        if self.ranks_next_hops() {
            "`dest NODE`, `loops allowed` or a row such as `a: b > c avoid x`"
        } else {
            "`dest NODE` or a row such as `1: 1 2 0 > 1 0`"
        }
    }

    fn finish(
        mut self: Box<Self>,
        file: &Path,
        warnings: &mut Vec<String>,
    ) -> Result<Box<dyn Network>, Error> {
        let mut is_origin = vec![false; self.names.len()];
        self.origins.iter().for_each(|origin| is_origin[origin.0 as usize] = true);
        self.validate(file, &is_origin)?;
        let classes = self.origins.clone().into_iter().map(|origin| self.intern(&[origin])).collect_vec();
        self.numbers = FxHashMap::default();
        let (names, node) = self.names.sorted();
        let head = |sequence: ClassId| node(self.sequences[sequence.index()].head);
        let offered = self.offered(&classes, &is_origin, warnings);
        let topology =
            Topology::from_links(names, offered.iter().map(|&(tail, entry)| [head(tail), head(entry.whole)]));
        let extensions = offered.iter().filter_map(|&(from, entry)| {
            let session = topology.between(head(from), head(entry.whole))?;
            Some(Extension { from, session, to: entry.seen, rank: entry.rank })
        });
        let extensions = extensions.collect();
        let (mut avoided, mut rows) = (vec![Vec::new(); self.names.len()], vec![None; self.names.len()]);
        self.avoided.iter().for_each(|&(owner, other)| avoided[node(owner).index()].push(node(other)));
        self.rows.iter().for_each(|(&owner, row)| rows[node(owner).index()] = Some(row.clone()));
        let origins = self.origins.iter().map(|&origin| node(origin)).zip(classes).collect_vec();
        Ok(Box::new(Ranked::new(self.kind, topology, &origins, extensions, avoided, rows)))
    }
}

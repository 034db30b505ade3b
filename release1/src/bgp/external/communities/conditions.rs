//! What is left of a clause's tests when only some of a route's communities have been decided.

use indexmap::IndexSet;
use ipnet::Ipv4Net;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::bgp::config::{Clause, Community, CommunityEntry, CommunityList, CommunityMatch, Set, Test};

/// The communities that a neighbour may send.
pub struct Candidates<'a> {
    pub communities: &'a [Community],
    /// In the order in which tests meet them, which keeps few clauses half decided at a time.
    pub order: IndexSet<Community, FxBuildHasher>,
}

/// Of the first `decided` candidates, the places of those that the route has, in order.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub held: &'a [usize],
    pub decided: usize,
}

/// How the communities that a test sees can differ from those that were sent.
#[derive(Default)]
pub struct Changes<'a> {
    pub any: bool,
    pub added: Vec<Community>,
    pub deleting: Vec<&'a CommunityList>,
    /// Those whose sending makes no difference.
    pub erased: Vec<Community>,
}

impl<'a> Changes<'a> {
    /// With `replacing_counts`, a `set community` that is not additive may change anything.
    pub fn add(&mut self, clause: &'a Clause, replacing_counts: bool) {
        for (set, _) in &clause.sets {
            match set {
                Set::Communities { values, additive, .. } => {
                    self.added.extend(values);
                    self.any |= replacing_counts && !additive;
                }
                Set::DeleteCommunities(list) => self.deleting.push(list),
                _ => {}
            }
        }
    }

    fn touch(&self, community: Community) -> bool {
        self.any
            || self.added.contains(&community)
            || self.erased.contains(&community)
            || self.deleting.iter().any(|list| list.deletes(community))
    }
}

/// How many of its communities a line of a list needs.
#[derive(Clone, Copy)]
enum Need {
    All,
    One,
    /// It reads the whole set, and fails if that is larger than this.
    Whole(usize),
}

/// A line of a community list, by the places of the candidates that it reads.
struct Entry {
    permit: bool,
    need: Need,
    /// Those that reach the test as they were sent.
    steady: Vec<usize>,
    changing: Vec<usize>,
    /// Whether a policy can change what the line reads.
    disturbed: bool,
}

/// An outcome, or what it still depends on besides the undecided candidates.
#[derive(PartialEq, Eq, Hash)]
pub enum Outcome {
    Known(bool),
    /// Each line that may be the first to match, with the held candidates that it must remember.
    Open(Vec<(usize, Vec<usize>)>),
}

/// For each group of a clause's tests, the outcome of each community list, or just `Known(true)`.
pub type Remainder = Vec<Vec<Outcome>>;

/// The tests of a clause.
pub struct Condition {
    /// Each group's community lists, and whether it has other tests that depend on the route.
    groups: Vec<(Vec<Vec<Entry>>, bool)>,
    is_modelled: bool,
}

impl Condition {
    pub fn new(clause: &Clause, prefix: Ipv4Net, changes: &Changes, candidates: &mut Candidates) -> Self {
        if clause.decided_by(prefix) == Some(false) {
            return Self { groups: vec![(Vec::new(), false)], is_modelled: true };
        }
        let passes = |test: &Test| matches!(test, Test::Prefix(filter) if filter.permits(prefix));
        let groups = clause.matches.iter().filter(|group| !group.iter().any(passes)).map(|group| {
            let lists = group.iter().filter_map(|test| {
                let Test::Community(list, mode) = test else { return None };
                let entries = list.entries.iter();
                Some(
                    entries
                        .filter_map(|line| Entry::new(line, list.large, *mode, changes, candidates))
                        .collect(),
                )
            });
            (lists.collect(), group.iter().any(|test| !matches!(test, Test::Community(..) | Test::Prefix(_))))
        });
        Self { groups: groups.collect(), is_modelled: clause.unsupported.is_empty() }
    }

    /// `None` if the clause cannot match any more.
    pub fn remainder(&self, choice: Choice) -> Option<Remainder> {
        let groups = self.groups.iter().map(|(lists, has_others)| {
            let outcomes = lists.iter().map(|list| outcome(list, choice)).collect_vec();
            if outcomes.contains(&Outcome::Known(true)) {
                return Some(vec![Outcome::Known(true)]);
            }
            (*has_others || outcomes.iter().any(|one| *one != Outcome::Known(false))).then_some(outcomes)
        });
        groups.collect()
    }

    /// Whether the clause matches for certain.
    pub fn holds(&self, remainder: &Remainder) -> bool {
        self.is_modelled && remainder.iter().all(|group| group[..] == [Outcome::Known(true)])
    }
}

fn outcome(list: &[Entry], choice: Choice) -> Outcome {
    let mut open = Vec::new();
    for (index, entry) in list.iter().enumerate() {
        match entry.matches(choice) {
            Ok(false) => {}
            Ok(true) if open.iter().all(|&(line, _): &(usize, _)| list[line].permit == entry.permit) => {
                return Outcome::Known(entry.permit);
            }
            Ok(true) => {
                // No place is this large, so a line that matches differs from one that only may.
                open.push((index, vec![usize::MAX]));
                break;
            }
            Err(remembered) => open.push((index, remembered)),
        }
    }
    if open.iter().any(|&(line, _)| list[line].permit) { Outcome::Open(open) } else { Outcome::Known(false) }
}

impl Entry {
    /// `None` if it needs a community that nobody supplies.
    fn new(
        (permit, line): &(bool, CommunityEntry),
        large: bool,
        mode: CommunityMatch,
        changes: &Changes,
        candidates: &mut Candidates,
    ) -> Option<Self> {
        let need = match line {
            CommunityEntry::All(wanted) if wanted.is_empty() || mode == CommunityMatch::All => Need::All,
            CommunityEntry::All(wanted) if mode == CommunityMatch::Exact => Need::Whole(wanted.len()),
            CommunityEntry::All(_) => Need::One,
            CommunityEntry::Pattern(_) if mode == CommunityMatch::Any => Need::One,
            CommunityEntry::Pattern(pattern) if pattern.text().starts_with('^') => {
                Need::Whole(if pattern.text().contains('|') { usize::MAX } else { 1 })
            }
            CommunityEntry::Pattern(pattern) if pattern.matches("") => Need::Whole(usize::MAX),
            CommunityEntry::Pattern(_) => Need::One,
        };
        let reads = |one: &Community| match (line, need) {
            _ if one.is_large() != large => false,
            (_, Need::Whole(_)) => true,
            (CommunityEntry::All(wanted), _) => wanted.contains(one),
            (CommunityEntry::Pattern(pattern), _) => pattern.matches(&one.to_string()),
        };
        if let (CommunityEntry::All(wanted), Need::All) = (line, need)
            && !wanted.iter().all(|one| candidates.communities.contains(one) || changes.added.contains(one))
        {
            return None;
        }
        let disturbed = changes.added.iter().any(reads);
        let mut entry = Self { permit: *permit, need, steady: Vec::new(), changing: Vec::new(), disturbed };
        for one in candidates.communities.iter().copied().filter(reads) {
            entry.disturbed |= changes.touch(one);
            if !changes.erased.contains(&one) {
                let places = if changes.touch(one) { &mut entry.changing } else { &mut entry.steady };
                places.push(candidates.order.insert_full(one).0);
            }
        }
        Some(entry)
    }

    /// Whether the line matches, or else the held candidates on which that may still depend.
    fn matches(&self, choice: Choice) -> Result<bool, Vec<usize>> {
        let is_held = |place: &usize| choice.held.binary_search(place).is_ok();
        let held = self.steady.iter().filter(|place| is_held(place)).count();
        let undecided = self.steady.iter().filter(|&&place| place >= choice.decided).count();
        let settled = undecided == 0 && !self.disturbed;
        match self.need {
            Need::All if held + undecided < self.steady.len() => Ok(false),
            Need::One if held > 0 => Ok(true),
            Need::All if settled => Ok(true),
            Need::One if settled => Ok(false),
            Need::All | Need::One => Err(self.changing.iter().copied().filter(is_held).collect()),
            Need::Whole(most) if held > most => Ok(false),
            Need::Whole(_) => {
                Err(self.steady.iter().chain(&self.changing).copied().filter(is_held).collect())
            }
        }
    }
}

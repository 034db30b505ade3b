//! The sets of communities that a neighbour must be able to send for every run through the policies to occur.
//!
//! Starting from none, each set is run through the policies, and then given one more community that changes the
//! first answer which no earlier addition has fixed, or two for an expression that relates them.
//! So a chain of 40 tests makes 41 sets.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::numbers;
use crate::config::{Community, CommunityKind, CommunitySet, Condition, Filters, Pattern};
use crate::evaluate::Context;
use crate::features::Features;
use crate::route::Route;
use crate::trace::Trace;

/// The most sets that are tried, and the most that the policies may make of one.
const MAX_SETS: usize = 512;
/// The most states that are followed to see whether an expression relates several communities.
const MAX_LOCAL_STATES: usize = 4096;
const MAX_REWRITTEN: usize = 64;
/// How many communities are tried in pairs on an expression that relates several.
const MAX_PAIRED: usize = 48;
/// The most communities that stand for the others.
const MAX_SAMPLES: usize = 2048;

/// A neighbour's import, and the policies that its routes may meet later, in any order.
pub struct Policies<'a> {
    pub context: Context<'a>,
    pub import: &'a Filters,
    pub later: &'a [&'a Filters],
}

/// The sets, fewest communities first, and whether they cover every behaviour.
pub fn choices(policies: &Policies, features: &Features) -> (Vec<Vec<Community>>, bool) {
    let (samples, mut is_whole) = samples(features, policies.context.sendable);
    // These act without a policy, so they are tried with each set that a run needs.
    let implicit = policies.context.sendable.iter().map(|&community| Condition::has(community)).collect_vec();
    let run = |set: &[Community]| policies.run(set, &implicit);
    let mut sets: IndexSet<Vec<Community>, FxBuildHasher> = [Vec::new()].into_iter().collect();
    let mut queue = VecDeque::from([(0, 0, run(&[]))]);
    while let Some((index, fixed, (tests, is_all))) = queue.pop_front() {
        is_whole &= is_all;
        for (at, (test, holds)) in tests.iter().enumerate().skip(fixed) {
            let spans = is_spanning(test);
            let may_change = |&&community: &&Community| match test {
                Condition::Community(set) => !holds && set.contains(community),
                Condition::CommunityText(kind, pattern) => {
                    community.kind() == *kind
                        && (spans || (!holds && pattern.matches(&community.to_string())))
                }
                _ => false,
            };
            let singles = samples.iter().filter(may_change).copied().collect_vec();
            let pairs = singles.iter().take(if spans { MAX_PAIRED } else { 0 }).array_combinations();
            let additions = singles.iter().map(|&one| vec![one]).chain(pairs.map(|[&a, &b]| vec![a, b]));
            let mut is_covered = !spans;
            for added in additions {
                if added.len() > 1 && is_covered {
                    break;
                }
                let set = sets[index].iter().copied().chain(added).sorted().dedup().collect_vec();
                if sets.len() >= MAX_SETS {
                    return (sets.into_iter().collect(), false);
                }
                let other = run(&set);
                let differs = tests.iter().zip(&other.0).position(|(own, other)| own != other);
                // Other communities might have left such an answer as it was.
                is_whole &= !differs.is_some_and(|earlier| earlier < at && is_spanning(&tests[earlier].0));
                if differs == Some(at) {
                    // One way to change its answer stands for all if nothing tests the rest of the set.
                    is_covered |= other.0[at + 1..].iter().all(|(later, _)| implicit.contains(later));
                    if let (index, true) = sets.insert_full(set) {
                        queue.push_back((index, at + 1, other));
                    }
                }
            }
            is_whole &= is_covered;
        }
    }
    (sets.into_iter().collect(), is_whole)
}

impl Policies<'_> {
    /// The tests that a route with these communities may meet, with their answers, and whether those are all.
    fn run(&self, set: &[Community], implicit: &[Condition]) -> (Vec<(Condition, bool)>, bool) {
        let mut trace = Trace::leaving_free();
        trace.community_tests = Some(Vec::new());
        let route = |communities: &[Community]| Route {
            communities: communities.to_vec(),
            other_communities: None,
            ..Route::any()
        };
        let apply = |filters: &Filters, communities: &[Community], trace: &mut Trace| {
            let accepted = self.context.apply(filters.policy.as_deref(), route(communities), trace);
            accepted.into_iter().map(|(route, _)| route.communities).collect_vec()
        };
        let mut held: IndexSet<Vec<Community>, FxBuildHasher> =
            apply(self.import, set, &mut trace).into_iter().collect();
        let mut next = 0;
        while let Some(communities) = held.get_index(next).cloned().filter(|_| next < MAX_REWRITTEN) {
            implicit.iter().for_each(|test| {
                _ = self.context.lists_permit(std::slice::from_ref(test), &route(&communities), &mut trace)
            });
            self.later.iter().for_each(|filters| held.extend(apply(filters, &communities, &mut trace)));
            next += 1;
        }
        (trace.community_tests.unwrap_or_default().into_iter().unique().collect(), next == held.len())
    }
}

/// Whether a test can relate several communities.
fn is_spanning(test: &Condition) -> bool {
    matches!(test, Condition::CommunityText(_, pattern) if !is_local(pattern))
}

/// Whether an expression is found in some communities exactly if it is found in one of them.
fn is_local(pattern: &Pattern) -> bool {
    let inner = pattern.text().trim_start_matches(".*").trim_end_matches(".*").trim_matches('_');
    if !inner.contains(['^', '$', '_', ' ', '.']) {
        return true;
    }
    // Each community is read backwards, both in front of a list and by itself. `place` is odd inside a
    // number, and from 2 on a colon has been read.
    let mut seen: IndexSet<_, FxBuildHasher> = [(0, 0, false, 0)].into_iter().collect();
    let mut next = 0;
    while let Some(&(in_list, alone, was_found, place)) =
        seen.get_index(next).filter(|_| next < MAX_LOCAL_STATES)
    {
        let read = |text: &str, place| {
            (pattern.prepend(in_list, text), pattern.prepend(alone, text), was_found, place)
        };
        seen.extend(["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"].map(|digit| read(digit, place | 1)));
        seen.extend((place % 2 == 1).then(|| read(":", 2)));
        if place == 3 {
            if pattern.accepts(in_list) != (was_found || pattern.accepts(alone)) {
                return false;
            }
            seen.insert((pattern.prepend(in_list, " "), 0, pattern.accepts(in_list), 0));
        }
        next += 1;
    }
    next == seen.len() && !pattern.matches("")
}

/// One community for each way in which the tests and deletions can treat one, and whether those are all.
fn samples(features: &Features, sendable: &[Community]) -> (Vec<Community>, bool) {
    fn collect(
        set: &CommunitySet,
        named: &mut Vec<Community>,
        patterns: &mut Vec<(CommunityKind, Arc<Pattern>)>,
    ) {
        match set {
            CommunitySet::One(community) => named.push(*community),
            CommunitySet::Kind(_) => {}
            CommunitySet::Matching(kind, pattern) => patterns.push((*kind, Arc::clone(pattern))),
            CommunitySet::Not(inner) => collect(inner, named, patterns),
            CommunitySet::Any(sets) | CommunitySet::All(sets) => {
                sets.iter().for_each(|set| collect(set, named, patterns))
            }
        }
    }
    let tested = features.community_tests.iter().map(|test| match test {
        Condition::Community(set) => set.clone(),
        Condition::CommunityText(kind, pattern) => CommunitySet::Matching(*kind, Arc::clone(pattern)),
        _ => CommunitySet::Any(Vec::new()),
    });
    let sets = tested.chain(features.deleted_communities.iter().cloned()).collect_vec();
    let (mut named, mut patterns, mut is_whole) = (sendable.to_vec(), Vec::new(), true);
    sets.iter().for_each(|set| collect(set, &mut named, &mut patterns));
    // An expression that relates communities needs those that it spells out, although it is found in none alone.
    for test in features.community_tests.iter().filter(|test| is_spanning(test)) {
        let Condition::CommunityText(_, pattern) = test else { continue };
        let words =
            pattern.text().split(|c: char| !c.is_ascii_digit() && c != ':').filter(|word| word.contains(':'));
        named.extend(words.filter_map(|word| word.parse::<Community>().ok()));
    }
    let literal = named.len();
    for (kind, parts) in
        [(CommunityKind::Standard, &[0xFFFF, 0xFFFE][..]), (CommunityKind::Large, &[u32::MAX; 3])]
    {
        let patterns = patterns
            .iter()
            .filter(|(own, _)| *own == kind)
            .map(|(_, pattern)| Arc::clone(pattern))
            .unique()
            .collect_vec();
        let (texts, is_all) = texts(&patterns, parts, &named[..literal]);
        is_whole &= is_all;
        named.extend(texts.iter().filter_map(|text| text.parse::<Community>().ok()));
    }
    is_whole &= !patterns.iter().any(|(kind, _)| *kind == CommunityKind::Extended);
    let texts = features.community_tests.iter().any(|test| matches!(test, Condition::CommunityText(..)));
    let may_be_sent = |community: &Community| !community.is_well_known() || sendable.contains(community);
    // Where the whole text is tested, the place of a community among the others matters too.
    let treatment = |&community: &Community| {
        let is_apart = community.is_well_known() || (texts && named[..literal].contains(&community));
        (sets.iter().map(|set| set.contains(community)).collect_vec(), is_apart.then_some(community))
    };
    (named.iter().copied().filter(may_be_sent).unique_by(treatment).collect(), is_whole)
}

/// Communities of so many parts, the last first, that have every effect on the expressions.
fn texts(patterns: &[Arc<Pattern>], parts: &[u32], named: &[Community]) -> (Vec<String>, bool) {
    let reserved = named
        .iter()
        .flat_map(|one| one.numeric().split(':').filter_map(|part| part.parse().ok()).collect_vec())
        .unique()
        .collect_vec();
    let (mut texts, mut is_whole) = (vec![String::new()], true);
    for &largest in parts {
        let mut longer = Vec::new();
        for suffix in &texts {
            let suffix = if suffix.is_empty() { String::new() } else { format!(":{suffix}") };
            let reserved = if suffix.is_empty() { &reserved[..] } else { &[] };
            let found = numbers::distinct(patterns, &suffix, largest, reserved);
            is_whole &= found.is_some();
            let found = found
                .unwrap_or_else(|| numbers::literal(patterns))
                .into_iter()
                .filter(|number| *number <= largest);
            longer.extend(found.map(|number| (reserved.contains(&number), format!("{number}{suffix}"))));
        }
        // One that no test names comes first, and so stands for its kind.
        longer.sort_by_key(|(is_named, text)| (*is_named, text.starts_with('0')));
        texts = longer
            .into_iter()
            .map(|(_, text)| text)
            .unique_by(|text| numbers::effect(patterns, text))
            .collect();
        is_whole &= texts.len() <= MAX_SAMPLES;
        texts.truncate(MAX_SAMPLES);
    }
    (texts, is_whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expression_is_local_unless_it_relates_communities() {
        let local = |text| is_local(&Pattern::new(text).unwrap());
        assert_eq!(["_7:1_", "_7:1.._", "_7:[0-9]+_"].map(local), [true; 3]);
        assert_eq!(["^7:1$", "^7:1_", "7:1.*7:2", "_7:1...._", "7:1..", "^$"].map(local), [false; 6]);
    }
}

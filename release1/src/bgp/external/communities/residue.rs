//! Sets of communities, one for each way in which the route-maps can run.
//!
//! Communities are decided one at a time. Two partial choices that leave the same *residue* of every
//! route-map behave alike however they go on, so only the smaller is kept.

use std::mem::discriminant;

use indexmap::{IndexMap, IndexSet};
use ipnet::Ipv4Net;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::conditions::{Candidates, Changes, Choice, Condition, Remainder};
use crate::bgp::config::{Clause, Community, RouteMap, Set, Test};
use crate::bgp::filtering::overwrites;

/// The most choices that may differ at once.
pub const MAX_CHOICES: usize = 4096;

/// The route-maps that a neighbour's route can meet.
#[derive(Clone, Copy)]
pub struct Journey<'a> {
    pub prefix: Ipv4Net,
    pub import: Option<&'a RouteMap>,
    /// Those between routers that have configs.
    pub inner: &'a [&'a RouteMap],
}

/// A clause, with its tests put in terms of the candidates.
struct Step<'a> {
    clause: &'a Clause,
    condition: Condition,
    sets: Vec<&'a Set>,
    call: Vec<Step<'a>>,
}

/// A part of a residue.
#[derive(PartialEq, Eq, Hash)]
enum Part<'a> {
    /// A clause that may or may not be applied, with the residue of the route-map that it calls.
    Open(usize, Remainder, Vec<Part<'a>>),
    /// What adjacent clauses that are applied for certain come to.
    Sets(Vec<&'a Set>),
    Verdict(bool),
    /// A jump past the last clause, which FRR tells from failing to match that clause.
    Leaves,
}

impl<'a> Journey<'a> {
    /// The subsets of `communities` to try, smallest first. `None` if there are too many.
    pub fn choices(
        &self,
        communities: &[Community],
        is_tested: &dyn Fn(Community) -> bool,
    ) -> Option<Vec<Vec<Community>>> {
        let mut candidates = Candidates { communities, order: IndexSet::default() };
        let (early, all) = self.changes(communities);
        let maps =
            self.import.iter().map(|&map| (map, &early)).chain(self.inner.iter().map(|&map| (map, &all)));
        let maps =
            maps.map(|(map, changes)| self.steps(map, changes, &mut candidates, is_tested)).collect_vec();

        let order = candidates.order;
        let real = |held: &[usize]| held.iter().map(|&place| order[place]).sorted().collect_vec();
        let mut kept = vec![Vec::new()];
        for place in 0..order.len() {
            let longer = kept.iter().map(|held| [held, &[place][..]].concat());
            let mut by_residue: IndexMap<_, _, FxBuildHasher> = IndexMap::default();
            for held in
                kept.iter().cloned().chain(longer).sorted_by_cached_key(|held| (held.len(), real(held)))
            {
                let choice = Choice { held: &held, decided: place + 1 };
                by_residue
                    .entry(maps.iter().map(|steps| residue(steps, choice)).collect_vec())
                    .or_insert(held);
            }
            kept = by_residue.into_values().collect();
            if kept.len() > MAX_CHOICES {
                return None;
            }
        }
        Some(kept.iter().map(|held| real(held)).collect())
    }

    /// What can happen to communities before a test of the import, and before any other.
    fn changes(&self, communities: &[Community]) -> (Changes<'a>, Changes<'a>) {
        // Losing all communities makes any two choices equal, unless those of the other size remain.
        let mixed = !communities.iter().map(|one| one.is_large()).all_equal();
        let (mut early, mut all) = (Changes::default(), Changes { any: mixed, ..Changes::default() });
        if let Some(map) = self.import {
            let calls = map.clauses.iter().any(|clause| clause.call.is_some());
            map.visit(Some(self.prefix), &mut |clause| {
                all.add(clause, mixed);
                if calls || clause.next.is_some() {
                    early.add(clause, mixed);
                }
            });
            all.erased = communities.iter().copied().filter(|&one| self.erases(map, one)).collect();
        }
        for map in self.inner {
            map.visit(Some(self.prefix), &mut |clause| all.add(clause, mixed));
        }
        (early, all)
    }

    /// Whether every route that a route-map permits has lost a community on the way.
    fn erases(&self, map: &RouteMap, community: Community) -> bool {
        let mut skips = false;
        for (index, clause) in map.clauses.iter().enumerate() {
            let decided = clause.decided_by(self.prefix);
            if decided == Some(false) {
                continue;
            }
            let erases = clause.sets.iter().any(|(set, _)| match set {
                Set::Communities { large, additive, .. } => !additive && *large == community.is_large(),
                Set::DeleteCommunities(list) => list.deletes(community),
                _ => false,
            });
            if clause.permit && !erases {
                return false;
            } else if decided == Some(true) && !skips {
                return true;
            }
            skips |= clause.next.is_some_and(|next| next > index + 1);
        }
        true
    }

    fn steps(
        &self,
        map: &'a RouteMap,
        changes: &Changes,
        candidates: &mut Candidates,
        is_tested: &dyn Fn(Community) -> bool,
    ) -> Vec<Step<'a>> {
        let matters = |set: &&Set| match set {
            Set::Communities { values, additive: true, .. } => {
                values.iter().any(|&one| one.is_well_known() || is_tested(one))
            }
            _ => true,
        };
        let step = |clause: &'a Clause| Step {
            clause,
            condition: Condition::new(clause, self.prefix, changes, candidates),
            sets: clause.sets.iter().map(|(set, _)| set).filter(matters).collect(),
            call: clause
                .call
                .iter()
                .flat_map(|map| self.steps(map, changes, candidates, is_tested))
                .collect(),
        };
        map.clauses.iter().map(step).collect()
    }
}

/// Whether a route-map can tell any communities apart.
pub fn tests_communities(map: &RouteMap, prefix: Ipv4Net) -> bool {
    map.tests(Some(prefix)).iter().any(|(test, _)| matches!(test, Test::Community(..)))
}

fn residue<'a>(steps: &[Step<'a>], choice: Choice) -> Vec<Part<'a>> {
    let mut parts = Vec::new();
    // An open clause may jump over those before `reached`.
    let (mut index, mut reached) = (0, 0);
    while let Some(Step { clause, condition, sets, call }) = steps.get(index) {
        let Some(remainder) = condition.remainder(choice) else {
            index += 1;
            continue;
        };
        let certain = condition.holds(&remainder) && index >= reached;
        if certain && !clause.permit {
            parts.pop_if(|part| matches!(part, Part::Sets(_)));
            parts.push(Part::Verdict(false));
            break;
        } else if certain && call.is_empty() {
            gather(&mut parts, sets);
        } else {
            parts.push(Part::Open(index, remainder, residue(call, choice)));
        }
        match clause.next {
            None if certain => {
                parts.push(Part::Verdict(true));
                break;
            }
            Some(next) if certain => {
                parts.extend((next >= steps.len()).then_some(Part::Leaves));
                index = next;
            }
            next => (index, reached) = (index + 1, reached.max(next.unwrap_or(0))),
        }
    }
    parts
}

/// Adds statements to those just before them, and drops the ones that they make idle.
fn gather<'a>(parts: &mut Vec<Part<'a>>, sets: &[&'a Set]) {
    let Some(Part::Sets(earlier)) = parts.last_mut() else { return parts.push(Part::Sets(sets.to_vec())) };
    for &set in sets {
        earlier.retain(|&old| match set {
            Set::Communities { .. } | Set::DeleteCommunities(_) => old != set,
            _ => !overwrites(set) || discriminant(old) != discriminant(set),
        });
        earlier.push(set);
    }
}

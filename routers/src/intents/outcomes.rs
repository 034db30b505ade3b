//! Whether a hop of one network does to every route what a hop of another does.
//!
//! Both run on one symbolic route, under every combination of answers to the tests that they meet. Tests count as
//! independent, except that AS-path expressions must fit one path. That can only make equal hops seem different.

use std::cell::RefCell;
use std::net::IpAddr;
use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::samples::{self, PathWish, Sample};
use crate::config::{Community, CommunitySet, Condition, Family, Number};
use crate::evaluate::Oracle;
use crate::route::{Route, Unknown};

/// The most combinations of answers for one route.
const MAX_COMBINATIONS: usize = 20_000;
/// Stands for any number, and lies far from those that configs name. Sums and differences show in it.
const ANY_NUMBER: u32 = 0x4000_1235;
/// Stands for the rest of any path.
const ANY_PATH: u32 = u32::MAX;

/// A test, and what it sees of the route that policies may have changed.
#[derive(Clone, Debug, PartialEq)]
struct Atom {
    test: Condition,
    path: Vec<u32>,
    number: Option<u32>,
    communities: Vec<Community>,
    deleted: Option<Arc<Vec<CommunitySet>>>,
}

/// Symbolic routes that between them stand for every route with this first AS, if it has one.
pub fn symbolic_routes(
    family: Family,
    first: Option<u32>,
    well_known: &[Community],
    subtracts: bool,
) -> Vec<Route> {
    // Subtraction stops at zero, so a second value is needed to tell two sums apart.
    let numbers = [None, Some(ANY_NUMBER)].into_iter().chain(subtracts.then_some(Some(0)));
    let next_hop: IpAddr = family.address(u128::MAX);
    let route = |(med, local_preference, communities): (Option<u32>, Option<u32>, Vec<Community>)| {
        let mut unknown = Unknown::PATH | Unknown::ORIGIN | Unknown::NEXT_HOP | Unknown::ROUTER_ID;
        unknown.set(Unknown::MED, med.is_some());
        unknown.set(Unknown::LOCAL_PREFERENCE, local_preference.is_some());
        let (path, other_communities) = (first.into_iter().chain([ANY_PATH]).collect(), Some(Arc::default()));
        Route {
            path,
            med,
            local_preference,
            communities,
            other_communities,
            next_hop: Some(next_hop),
            unknown,
            ..Route::default()
        }
    };
    iproduct!(numbers.clone(), numbers, well_known.iter().copied().powerset()).map(route).collect()
}

/// A symbolic route as a table may hold it, with whatever its import gave it.
pub fn held(route: &Route) -> Route {
    let unknown = route.unknown | Unknown::WEIGHT | Unknown::TAG | Unknown::DISTANCE;
    Route { unknown, igp_distance: ANY_NUMBER / 2, ..route.clone() }
}

/// Whether `agree` holds under all answers to the tests whose answers are not known.
pub fn always(agree: impl Fn(Oracle) -> bool) -> bool {
    let answers: RefCell<Vec<(Atom, bool)>> = RefCell::default();
    let ask = |atom: Atom| {
        let mut answers = answers.borrow_mut();
        answers.iter().find(|(known, _)| *known == atom).map(|known| known.1).unwrap_or_else(|| {
            answers.push((atom, false));
            false
        })
    };
    let oracle = |test: &Condition, route: &Route, known: Option<bool>| match test {
        // Which neighbour a held route came from is no part of a symbolic route.
        Condition::Neighbor(_) if route.neighbor.is_none() && route.path.last() == Some(&ANY_PATH) => {
            Some(ask(atom(test, route)))
        }
        _ => known.or_else(|| Some(answer(test, route, &ask))),
    };
    for _ in 0..MAX_COMBINATIONS {
        if !agree(&oracle) && are_possible(&answers.borrow()) {
            return false;
        }
        let mut answers = answers.borrow_mut();
        while answers.pop_if(|(_, answer)| *answer).is_some() {}
        match answers.last_mut() {
            Some((_, answer)) => *answer = true,
            None => return true,
        }
    }
    false
}

/// A union of communities is asked about one part at a time, since vendors group the parts differently.
fn answer(test: &Condition, route: &Route, ask: &dyn Fn(Atom) -> bool) -> bool {
    match test {
        Condition::Community(CommunitySet::Any(sets)) => {
            sets.iter().any(|set| answer(&Condition::Community(set.clone()), route, ask))
        }
        Condition::Community(CommunitySet::One(community)) => {
            route.has(*community, &[]).unwrap_or_else(|| ask(atom(test, route)))
        }
        _ => ask(atom(test, route)),
    }
}

fn atom(test: &Condition, route: &Route) -> Atom {
    let mut atom =
        Atom { test: test.clone(), path: Vec::new(), number: None, communities: Vec::new(), deleted: None };
    match test {
        Condition::Community(CommunitySet::One(_)) => {}
        Condition::Community(_) => atom.deleted.clone_from(&route.other_communities),
        Condition::CommunityText(..) => {
            (atom.communities, atom.deleted) = (route.communities.clone(), route.other_communities.clone())
        }
        Condition::Path(_) | Condition::Number(Number::PathLength, _) => {
            atom.path = route.confederation.iter().chain(&route.path).copied().collect();
            atom.number = (!route.confederation.is_empty()).then_some(route.confederation.len() as u32);
        }
        Condition::Number(Number::Med, _) | Condition::HasMed => atom.number = route.med,
        Condition::Number(Number::LocalPreference, _) => atom.number = route.local_preference,
        Condition::Number(Number::Weight, _) => atom.number = Some(route.weight),
        Condition::Number(Number::Distance, _) => atom.number = Some(route.distance),
        Condition::Number(Number::Tag, _) => atom.number = Some(route.tag),
        _ => {}
    }
    atom
}

/// Whether some path may give its expressions these answers.
fn are_possible(answers: &[(Atom, bool)]) -> bool {
    let wishes = answers.iter().filter(|(atom, _)| atom.number.is_none()).filter_map(|(atom, matches)| {
        let (Condition::Path(pattern), Some((&ANY_PATH, head))) = (&atom.test, atom.path.split_last()) else {
            return None;
        };
        (!head.contains(&ANY_PATH)).then(|| PathWish {
            pattern: Arc::clone(pattern),
            head: head.to_vec(),
            matches: *matches,
        })
    });
    samples::tail(&wishes.collect_vec()) != Sample::Impossible
}

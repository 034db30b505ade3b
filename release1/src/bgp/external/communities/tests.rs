//! The chosen sets of communities, compared with running route-maps on every set.

use std::collections::HashSet;

use fastrand::Rng;
use ipnet::Ipv4Net;

use super::*;
use crate::bgp::config::{Adjust, Clause, Dialect, Filters, Line, RouteMap, Router, Set, Test, Vendor};
use crate::bgp::features::Features;
use crate::bgp::filtering::{Filtering, Trace};
use crate::bgp::route::Route;
use routeproof_model::Citation;

const REAL: [&str; 8] = ["7:1", "7:2", "7:3", "7:15", "7:30", "7:31", "8:1", "8:5"];
const LINES: [&str; 10] = ["7:1", "7:2", "7:3", "8:1", "7:1 7:2", "_7:", "_7:1.*", ":1_", "^7:[0-9]+$", "^$"];

fn line() -> Line {
    Line(Citation { file: "r.conf".into(), line: 1, text: "".into() })
}

fn list(lines: &[(bool, &str)]) -> Arc<CommunityList> {
    let entry = |text: &str| match text.split(' ').map(str::parse).try_collect() {
        Ok(communities) => CommunityEntry::All(communities),
        Err(()) => CommunityEntry::Pattern(Arc::new(Pattern::new(text).unwrap())),
    };
    let entries = lines.iter().map(|&(permit, text)| (permit, entry(text))).collect();
    Arc::new(CommunityList { large: false, entries })
}

fn clause(matches: Vec<Vec<Test>>, sets: Vec<Set>, next: Option<usize>) -> Clause {
    let sets = sets.into_iter().map(|set| (set, line())).collect();
    Clause { permit: true, matches, sets, call: None, next, unsupported: Vec::new(), line: line() }
}

fn random_map(rng: &mut Rng, lines: &[&str], may_call: bool) -> RouteMap {
    let any_list = |rng: &mut Rng| {
        list(&(0..rng.u8(1..3)).map(|_| (rng.u8(..5) > 0, lines[rng.usize(..lines.len())])).collect_vec())
    };
    let test = |rng: &mut Rng| match rng.u8(..16) {
        0 | 1 => Test::Med(1),
        2 => Test::Community(any_list(rng), CommunityMatch::Exact),
        3 => Test::Community(any_list(rng), CommunityMatch::Any),
        _ => Test::Community(any_list(rng), CommunityMatch::All),
    };
    let set = |rng: &mut Rng| match rng.u8(..10) {
        0 | 1 => {
            let values = vec![REAL[rng.usize(..3)].parse().unwrap()];
            Set::Communities { large: false, values, additive: rng.bool() }
        }
        2 => Set::DeleteCommunities(list(&[(true, lines[rng.usize(..4)])])),
        3 => Set::LocalPreference(Adjust::Add(1)),
        4 => Set::Med(Adjust::To(1)),
        _ => Set::LocalPreference(Adjust::To(rng.u32(..4) * 10)),
    };
    let count = rng.usize(1..6);
    let clauses = (0..count).map(|index| {
        let groups = [0, 1, 1, 1, 2][rng.usize(..5)];
        let matches = (0..groups).map(|_| (0..1 + rng.u8(..5) / 4).map(|_| test(rng)).collect()).collect();
        let sets = (0..rng.u8(..3)).map(|_| set(rng)).collect();
        let next = [None, None, Some(index + 1), Some(rng.usize(index + 1..=count))][rng.usize(..4)];
        let call = (may_call && rng.u8(..12) == 0).then(|| Arc::new(random_map(rng, lines, false)));
        Clause { permit: rng.u8(..6) > 0, call, ..clause(matches, sets, next) }
    });
    RouteMap { clauses: clauses.collect() }
}

fn choices_for(import: &RouteMap, inner: &[&RouteMap]) -> Result<Vec<Vec<Community>>, String> {
    let (mut features, prefix) = (Features::default(), Ipv4Net::default());
    for &map in inner.iter().chain([&import]) {
        features.add(&Filters { map: Some(Arc::new(map.clone())), ..Filters::default() }, prefix);
    }
    let journey = Journey { prefix, import: Some(import), inner };
    choices(&features.community_tests, &features.deleted_communities, journey)
}

#[test]
fn the_choices_have_every_outcome_of_real_sets() {
    let real = REAL.map(|text| text.parse::<Community>().unwrap()).into_iter().powerset().collect_vec();
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let router = Router {
            name: String::new(),
            dialect: Dialect::current([Vendor::Frr, Vendor::Quagga, Vendor::Ios][rng.usize(..3)]),
            interfaces: Vec::new(),
            shut_interfaces: Vec::new(),
            statics: Vec::new(),
            resolves_by_default: false,
            igps: Vec::new(),
            bgp: None,
            unsupported: Vec::new(),
        };
        let lines = if seed % 4 == 0 { &LINES[..] } else { &LINES[..5] };
        let maps = [(); 3].map(|()| random_map(&mut rng, lines, true));
        let inner = &[&maps[1], &maps[2]][..rng.usize(..=2)];
        let run = |map: &RouteMap, route: Option<Route>| {
            let mut route = route?;
            Filtering::new(&router, Ipv4Net::default()).apply(
                Some(map),
                &mut route,
                &mut Trace::default(),
            )?;
            Some(route)
        };
        // What the import gives, and then each way through one or two of the other route-maps.
        let outcome = |communities: &Vec<Community>| {
            let sent = [0, 1].map(|med| Route {
                med: Some(med),
                communities: communities.clone(),
                ..Route::default()
            });
            let mut routes = sent.map(|route| run(&maps[0], Some(route))).to_vec();
            for _ in 0..2 {
                routes
                    .extend(itertools::iproduct!(inner, routes.clone()).map(|(map, route)| run(map, route)));
            }
            routes
                .into_iter()
                .map(|route| route.map(|route| (route.local_preference, route.med)))
                .collect_vec()
        };
        let reached: HashSet<_> = choices_for(&maps[0], inner).unwrap().iter().map(outcome).collect();
        assert_eq!(real.iter().find(|set| !reached.contains(&outcome(set))), None, "seed {seed}");
    }
}

#[test]
fn dozens_of_tests_need_only_a_set_each() {
    let chain = |goes_on: bool| {
        let clauses = (0..60).map(|index| {
            let test =
                Test::Community(list(&[(true, &format!("7:{}", index * 37 % 61))]), CommunityMatch::All);
            clause(vec![vec![test]], vec![Set::Weight(index as u32)], goes_on.then_some(index + 1))
        });
        RouteMap { clauses: clauses.collect() }
    };
    for goes_on in [false, true] {
        assert_eq!(choices_for(&chain(goes_on), &[]).unwrap().len(), 61);
        assert_eq!(choices_for(&chain(goes_on), &[&chain(goes_on)]).unwrap().len(), 61);
    }
}

#[test]
fn an_expression_over_several_communities_is_refused() {
    let test = Test::Community(list(&[(true, "^7:1_7:2$")]), CommunityMatch::All);
    let map = RouteMap { clauses: vec![clause(vec![vec![test]], Vec::new(), None)] };
    assert!(choices_for(&map, &[]).unwrap_err().contains("relates several"));
}

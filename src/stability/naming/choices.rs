//! The states and the choices of a finding, side by side and as pictures.

use itertools::Itertools;
use routeproof_model::routing::Contest;

use crate::stability::{Cause, Difference, Fault, Finding, Grid, Label, Route, Sketch};

/// The most choices that get a picture each.
const MAX_SKETCHED: usize = 4;

/// A route by the routers that it comes through.
pub(crate) fn via(path: &[String]) -> String {
    match path {
        [] | [_] => "its own route".to_owned(),
        [_, rest @ ..] => format!("via {}", rest.join(" > ")),
    }
}

/// Of two stable states, counted from 1, the one with fewer routes that the configs mark as a last resort: by a
/// lowered preference, by prepending, or by taking them from another protocol.
pub(crate) fn intended_state(finding: &Finding) -> Option<usize> {
    let [first, second] = &finding.states[..] else { return None };
    let redistributed = finding
        .causes
        .iter()
        .filter_map(|cause| cause.contest.as_ref())
        .filter(|it| it.own.iter().any(Option::is_some));
    let redistributing = redistributed.map(|contest| &contest.router).collect_vec();
    let [first, second] = [first, second].map(|state| {
        let routes =
            || {
                state.routes.iter().flatten().filter(|(node, _)| {
                    finding.differences.iter().any(|it| it.is_router && it.node == **node)
                })
            };
        let own = routes().filter(|(node, _)| {
            redistributing.contains(node) && state.paths.get(*node).is_some_and(|path| path.len() == 1)
        });
        let lowered = routes().filter(|(_, route)| route.local_preference < 100);
        (
            own.count(),
            lowered.count(),
            routes().filter(|(_, route)| !route.as_path.iter().all_unique()).count(),
        )
    });
    (first != second).then_some(if first < second { 1 } else { 2 })
}

/// A route in a choice. One from another protocol says which.
fn describe(route: &Route, contest: &Contest, side: usize) -> String {
    match &contest.own[side] {
        Some((protocol @ ("static" | "connected" | "kernel"), _)) => format!("its {protocol} route"),
        Some((protocol, _)) => format!("its {} route", protocol.to_uppercase()),
        None => via(&route.path),
    }
}

pub(super) fn explain(finding: &Finding, fault: &mut Fault) {
    let contests = finding.causes.iter().filter_map(|cause| Some((cause, cause.contest.as_ref()?)));
    let choices = contests.clone().filter(|(_, contest)| contest.condition.is_none()).collect_vec();
    let differences = finding.differences.iter().filter(|difference| difference.is_router).collect_vec();
    if !differences.is_empty() {
        let cell =
            |route: &Option<Route>| route.as_ref().map_or("no route".to_owned(), |route| via(&route.path));
        let rows = differences.iter().map(|it| [it.node.clone(), cell(&it.routes[0]), cell(&it.routes[1])]);
        fault.tables.push(Grid::new("states", ["router", "state 1", "state 2"], rows));
        fault.sketches.extend([0, 1].map(|side| of_state(finding, &differences, side)));
    } else {
        fault
            .sketches
            .extend(choices.iter().take(MAX_SKETCHED).map(|(cause, contest)| of_choice(cause, contest)));
    }
    let rows = choices.iter().flat_map(|(cause, contest)| {
        let place = if contest.in_routing_table { "'s routing table" } else { "" };
        let router = format!(
            "{}{place}{}",
            contest.router,
            contest.prefix.iter().map(|it| format!(", for {it}")).join("")
        );
        [
            [
                router,
                cause.criterion.clone(),
                format!("wins  {}", contest.values[0]),
                describe(&cause.preferred, contest, 0),
            ],
            [
                String::new(),
                String::new(),
                format!("loses {}", contest.values[1]),
                describe(&cause.over, contest, 1),
            ],
        ]
    });
    fault.tables.extend(
        (!choices.is_empty()).then(|| Grid::new("because", ["at", "decided by", "value", "route"], rows)),
    );
    let labels = contests.flat_map(|(_, contest)| &contest.labels);
    fault.lines.extend(labels.map(|(line, label)| Label::new(line, label)));
}

fn of_state(finding: &Finding, differences: &[&Difference], side: usize) -> Sketch {
    let routes = differences
        .iter()
        .filter_map(|difference| Some((&difference.node, difference.routes[side].as_ref()?)));
    let note = |(node, route): (&String, &Route)| {
        let causes = finding.causes.iter().filter_map(|cause| Some((cause, cause.contest.as_ref()?)));
        let values = causes.filter(|(_, contest)| contest.router == *node).flat_map(|(cause, contest)| {
            let sides = [&cause.preferred, &cause.over].into_iter().zip(&contest.values);
            sides
                .filter(|(one, value)| one.path == route.path && !value.is_empty())
                .map(|(_, value)| format!("{} {value}", cause.criterion))
        });
        (node.clone(), values.unique().collect())
    };
    let remark = match intended_state(finding) {
        Some(state) if state == side + 1 => ", which the configs mean",
        Some(_) => ", which stays once it is reached",
        None => "",
    };
    let paths = routes.clone().map(|(_, route)| route.path.clone()).collect();
    let (marked, others) = if intended_state(finding).map_or(side == 1, |state| state != side + 1) {
        (paths, Vec::new())
    } else {
        (Vec::new(), paths)
    };
    Sketch {
        caption: format!("state {}{remark}", side + 1),
        marked,
        others,
        notes: routes.map(note).collect(),
    }
}

fn of_choice(cause: &Cause, contest: &Contest) -> Sketch {
    let [wins, loses] = &contest.values;
    Sketch {
        caption: format!(
            "{} prefers orange to blue: {} {wins} beats {loses}",
            contest.router, cause.criterion
        ),
        marked: vec![cause.preferred.path.clone()],
        others: vec![cause.over.path.clone()],
        ..Sketch::default()
    }
}

//! Explains a search's answer: why announcing to everyone fails, and the part of the graph that shows it.

use itertools::Itertools;
use routeproof_model::as_graph::{AsId, Asn, Relation};
use routeproof_model::hijack::{Announcement, Defence, Goal, Role};

use super::case::Case;
use super::graph::Graph;
use super::report::{Excerpt, Search, ToEveryone};

/// Why the first path, sent to every neighbour, fails; `None` if it does not. `attack` succeeds.
pub(super) fn to_everyone(
    case: &mut Case,
    goal: Goal,
    attack: Option<&[Announcement]>,
) -> Option<ToEveryone> {
    let (graph, scenario) = (case.graph, &case.scenario);
    let path = graph.numbers(scenario.paths.first()?);
    let needed = attack.map(|attack| case.kernel.run(scenario, attack).hops(goal.source)).unwrap_or_default();
    let outcome = case.kernel.run(scenario, &scenario.to_everyone(&graph.graph));
    if outcome.meets(goal) {
        return None;
    }
    // Nearest to the attacker, the first AS that leaves the path of the successful attack.
    let leaves = |&(hop, id): &(&AsId, &AsId)| outcome.hops(*id).get(1) != Some(hop);
    let turn = needed.iter().rev().tuple_windows().find(leaves).map(|(&hop, &id)| (id, hop));
    let (deciding, reason) = match turn {
        _ if outcome.is_attracted(goal.source) => {
            (None, "the attacker is left with no route to the victim".to_owned())
        }
        Some((id, hop)) => {
            let lengths =
                [outcome.path(id).map_or(0, |path| path.len() - 1), outcome.path(hop).map_or(0, |p| p.len())];
            (Some(id), choice(graph, id, [outcome.hops(id).get(1).copied(), Some(hop)], lengths))
        }
        None => {
            let fate =
                if outcome.path(goal.source).is_some() { "still reaches the victim" } else { "has no route" };
            (None, format!("AS{} {fate}", graph.number(goal.source)))
        }
    };
    let path_of = |id| outcome.path(id).map(|path| graph.numbers(&path));
    Some(ToEveryone {
        path,
        source_path: path_of(goal.source),
        deciding_path: deciding.and_then(path_of),
        reason,
    })
}

/// Why `id` selects the first neighbour's route and not the second's, which have these lengths.
fn choice(graph: &Graph, id: AsId, neighbours: [Option<AsId>; 2], lengths: [usize; 2]) -> String {
    let name = |id: AsId| format!("AS{}", graph.number(id));
    let [chosen, passed_over] = neighbours.map(|hop| Some((graph.graph.relation(id, hop?)?, hop?)));
    let route = |(class, hop): (Relation, AsId)| {
        format!("from its {} {}", ["customer", "peer", "provider"][class as usize], name(hop))
    };
    let (Some(chosen), Some(passed_over)) = (chosen, passed_over) else {
        return format!("{} accepts no route", name(id));
    };
    let (id, first, second) = (name(id), route(chosen), route(passed_over));
    let ranks = [(chosen.0, lengths[0]), (passed_over.0, lengths[1])];
    if chosen.0 < passed_over.0 {
        format!("{id} prefers the route {first} to the one {second}")
    } else if ranks[0] < ranks[1] {
        format!("{id} prefers the shorter route {first} to the one {second}")
    } else {
        format!("{id} keeps the route {first}, as the one {second} is not sent, is dropped, or loses a tie")
    }
}

/// The ASes that the answer names, with their defences and the links among them.
pub(super) fn excerpt(graph: &Graph, search: &Search) -> Excerpt {
    let failure =
        search.to_everyone.iter().flat_map(|failure| [&failure.source_path, &failure.deciding_path]);
    let paths = [&search.path_before, &search.path_after, &search.onward_path].into_iter().chain(failure);
    let parties = [search.threat.victim, search.threat.attacker, search.goal.source];
    let told = search.announcements.iter().map(|sent| sent.to);
    // What follows the attacker in a path is only claimed, and the table of announcements has it.
    let real = |path: &'_ Vec<u32>| {
        let end = path.iter().skip(1).position(|&number| number == search.threat.attacker);
        path[..end.map_or(path.len(), |end| end + 2)].to_vec()
    };
    let numbers = paths.flatten().flat_map(real).chain(parties).chain(told).unique();
    let ids = numbers.filter_map(|number| graph.graph.id(Asn(number))).collect_vec();
    let links = ids.iter().enumerate().flat_map(|(index, &a)| ids[..index].iter().map(move |&b| (a, b)));
    Excerpt {
        ases: ids.iter().map(|&id| (graph.number(id), duties(graph.deployment.role(id)))).collect(),
        links: links
            .filter_map(|(a, b)| Some(([graph.number(a), graph.number(b)], graph.graph.relation(a, b)?)))
            .collect(),
    }
}

fn duties(role: Role) -> Vec<String> {
    let duty = |defence| match (role.filters(defence), role.publishes(defence)) {
        (false, false) => None,
        (true, false) if defence != Defence::Rov => Some(format!("{defence} filter")),
        (false, true) => Some(format!("{defence} record")),
        (true, _) => Some(defence.to_string()),
    };
    Defence::ALL.into_iter().filter_map(duty).collect()
}

//! Which session's flap moves a network from one stable state to the other.

use std::collections::VecDeque;

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, Routes, Table, best};

use super::Explainer;

/// Larger networks are not simulated.
const MAX_SESSIONS: usize = 100_000;
/// How many sessions are tried in each direction.
const TRIES: usize = 24;

/// One sentence for each direction in which some flap makes the move, when routers select in turn.
pub(super) fn describe(explainer: &Explainer, tables: [&Table; 2], differing: &[NodeId]) -> Vec<String> {
    let routes = explainer.routes;
    let topology = routes.instance.topology();
    let sentence = |from: usize| {
        let held = differing
            .iter()
            .filter_map(|node| tables[from][node.index()])
            .flat_map(|route| routes.suffixes(route));
        let used = held.filter_map(|route| Some((routes.suffixes(route).count(), routes.session(route)?)));
        let sessions = used.unique().take(1_000).sorted().map(|(_, id)| topology.session(id));
        let [a, b] = sessions.map(|session| [session.from, session.to]).take(TRIES).find(|&ends| {
            let mut table = tables[from].clone();
            converge(routes, &mut table, ends, true)
                && converge(routes, &mut table, ends, false)
                && table == *tables[1 - from]
        })?;
        let (a, b) = (explainer.name(a), explainer.name(b));
        Some(format!(
            "a flap of the session between {a} and {b} moves the network from state {} to state {}",
            from + 1,
            2 - from
        ))
    };
    (0..2).filter(|_| topology.sessions().len() <= MAX_SESSIONS).filter_map(sentence).collect()
}

/// Lets nodes select in turn after the session between two has changed. Says whether they come to rest.
fn converge(routes: &Routes, table: &mut Table, ends: [NodeId; 2], is_down: bool) -> bool {
    let topology = routes.instance.topology();
    let (mut queue, mut offers) = (VecDeque::from(ends), Vec::new());
    let mut queued = vec![false; table.len()];
    for _ in 0..50 * table.len() {
        let Some(node) = queue.pop_front() else { return true };
        queued[node.index()] = false;
        routes.offers(node, table, &mut offers);
        let is_cut = |choice| matches!(choice, Choice::Session(id) if ends.contains(&node) && ends.contains(&topology.session(id).from));
        offers.retain(|&(choice, _)| !(is_down && is_cut(choice)));
        let tied =
            best(&offers).into_iter().filter_map(|choice| routes.chosen(node, choice, table)).collect_vec();
        let selected = table[node.index()].filter(|held| tied.contains(held)).or(tied.first().copied());
        if std::mem::replace(&mut table[node.index()], selected) != selected {
            let receivers = topology.outgoing(node).iter().map(|&id| topology.session(id).to);
            queue
                .extend(receivers.filter(|receiver| !std::mem::replace(&mut queued[receiver.index()], true)));
        }
    }
    false
}

//! Which session's flap moves a network from one stable state to the other.

use std::collections::VecDeque;

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, Routes, SessionId, Table, best};

use crate::stability::Flap;

/// Larger networks are not simulated.
const MAX_SESSIONS: usize = 100_000;
/// How many sessions are tried in each direction.
const TRIES: usize = 24;

/// One flap for each direction in which some makes the move, when routers select in turn.
pub(super) fn find(routes: &Routes, tables: [&Table; 2], differing: &[NodeId]) -> Vec<Flap> {
    let (policy, topology) = (routes.instance.policy(), routes.instance.topology());
    let flap = |from: usize| {
        let held = differing
            .iter()
            .filter_map(|node| tables[from][node.index()])
            .flat_map(|route| routes.suffixes(route));
        let used = held.filter_map(|route| Some((routes.suffixes(route).count(), routes.session(route)?)));
        let sessions = used.unique().take(1_000).sorted().filter_map(|(_, id)| policy.session_ends(id));
        let ends = sessions.unique().take(TRIES).find(|[a, b]| {
            // One BGP session can be many of the model's: one for each path, prefix and direction.
            let is_cut = |id: &SessionId| {
                policy.session_ends(*id).is_some_and(|ends| ends.contains(a) && ends.contains(b))
            };
            let cut = (0..topology.sessions().len()).map(SessionId::new).filter(is_cut).collect_vec();
            let mut table = tables[from].clone();
            converge(routes, &mut table, &cut, true)
                && converge(routes, &mut table, &cut, false)
                && table == *tables[1 - from]
        })?;
        Some(Flap { ends, to: 2 - from })
    };
    (0..2).filter(|_| topology.sessions().len() <= MAX_SESSIONS).filter_map(flap).collect()
}

/// Lets nodes select in turn after some sessions have changed. Says whether they come to rest.
fn converge(routes: &Routes, table: &mut Table, cut: &[SessionId], is_down: bool) -> bool {
    let topology = routes.instance.topology();
    let mut queue: VecDeque<_> = cut.iter().map(|&id| topology.session(id).to).unique().collect();
    let mut offers = Vec::new();
    let mut queued = vec![false; table.len()];
    for _ in 0..50 * table.len() {
        let Some(node) = queue.pop_front() else { return true };
        queued[node.index()] = false;
        routes.offers(node, table, &mut offers);
        let is_cut = |choice| matches!(choice, Choice::Session(id) if cut.contains(&id));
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

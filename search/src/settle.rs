//! Finds the order in which nodes are forced.

use std::collections::VecDeque;

use routeproof_model::routing::{Instance, NodeId, Rank, RouteId, best};
use routeproof_model::settle::Settling;
use routeproof_model::{Budget, Undecided};
use smallvec::SmallVec;

/// Settles all that can be.
pub fn settle<'n>(instance: &Instance<'n>, budget: &Budget) -> Result<Settling<'n>, Undecided> {
    let mut settling = Settling::start(instance);
    loop {
        settling.start_round(budget)?;
        settle_forced_nodes(&mut settling, budget)?;
        let knew_all = settling.order.len() > 1 || !settling.has_marks();
        let stuck = knew_all && settling.order.last().is_some_and(Vec::is_empty);
        if stuck || settling.is_complete() || !instance.policy().stale_routes_die() {
            return Ok(settling);
        }
    }
}

fn settle_forced_nodes(settling: &mut Settling, budget: &Budget) -> Result<(), Undecided> {
    let instance = settling.instance().clone();
    let topology = instance.topology();
    let mut queue: VecDeque<NodeId> = topology.nodes().filter(|&node| !settling.is_settled(node)).collect();
    let mut queued: Vec<bool> = topology.nodes().map(|node| !settling.is_settled(node)).collect();
    // How many of each node's sessions are known to be harmless: rescanning them would be quadratic.
    let mut cleared = vec![0; topology.node_count()];
    for attempt in 0.. {
        let Some(node) = queue.pop_front() else { break };
        budget.poll(attempt)?;
        queued[node.index()] = false;
        // With MED, a further certain offer can make the best one worse.
        let mut from_start = 0;
        let cleared = if settling.has_one_med() { &mut cleared[node.index()] } else { &mut from_start };
        let Some(route) = forced(settling, node, cleared) else { continue };
        settling.settle(node, route);
        for &session in topology.outgoing(node) {
            let receiver = topology.session(session).to;
            if !settling.is_settled(receiver) && !std::mem::replace(&mut queued[receiver.index()], true) {
                queue.push_back(receiver);
            }
        }
    }
    Ok(())
}

/// The route, or the lack of one, that the node is forced to end with.
fn forced(settling: &Settling, node: NodeId, cleared: &mut usize) -> Option<Option<RouteId>> {
    let routes = &settling.routes;
    let certain: SmallVec<[_; 2]> = settling.certain(node).iter().map(|&id| (id, routes.rank(id))).collect();
    let winner = match best(&certain)[..] {
        [] => None,
        [only] => Some((only, routes.rank(only))),
        _ => return None,
    };
    // Free parts leave open which certain offer is best, so the winner must beat each of them.
    let pairwise = settling.compares_by_arrival(node) || settling.instance().policy().is_relaxed();
    let harmless = |rival: &Rank| {
        winner.is_some_and(|(_, rank)| rank.surely_beats(rival))
            || (!pairwise && certain.iter().any(|(_, rank)| rank.eliminates(rival)))
    };
    for &session in &settling.instance().topology().incoming(node)[*cleared..] {
        if !settling.all_future_offers(session, harmless) {
            return None;
        }
        *cleared += 1;
    }
    let others = certain.iter().map(|offer| offer.0).filter(|&id| Some(id) != winner.map(|winner| winner.0));
    let mut rivals = others.filter(|_| pairwise).chain(settling.uncertain(node).iter().copied());
    rivals.all(|id| harmless(&routes.rank(id))).then_some(winner.map(|winner| winner.0))
}

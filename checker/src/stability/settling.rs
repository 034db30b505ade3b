//! The rule for a settle order: each node is forced when its turn comes.

use routeproof_model::Budget;
use routeproof_model::routing::{Instance, NodeId, Rank, RouteId, best};
use routeproof_model::settle::{SettleOrder, Settling};

use super::invalid;
use crate::{Rejection, ensure};

/// Settles the nodes in the order given.
pub fn follow<'n>(
    instance: &Instance<'n>,
    order: &SettleOrder,
    budget: &Budget,
) -> Result<Settling<'n>, Rejection> {
    // A second round assumes that what was heard before it has died out.
    let is_allowed = order.len() == 1 || (order.len() > 1 && instance.policy().stale_routes_die());
    ensure!(is_allowed, "the settle order has a number of rounds that is not allowed");
    let (mut settling, topology) = (Settling::start(instance), instance.topology());
    for round in order {
        settling.start_round(budget)?;
        for &node in round {
            let is_new = node.index() < topology.node_count() && !settling.is_settled(node);
            ensure!(is_new, "in the settle order, node number {} is unknown or listed twice", node.0);
            let route = forced_route(&settling, node).ok_or_else(|| {
                invalid(format!("in the settle order, {} is not forced in its turn", topology.name(node)))
            })?;
            settling.settle(node, route);
        }
    }
    Ok(settling)
}

/// The best of the offers that are certain, or the lack of any, if nothing that may yet come can displace it.
fn forced_route(settling: &Settling, node: NodeId) -> Option<Option<RouteId>> {
    let (instance, rank) = (settling.instance(), |route: RouteId| settling.routes.rank(route));
    let certain: Vec<_> = settling.certain(node).iter().map(|&route| (route, rank(route))).collect();
    let winners = best(&certain);
    let winner = winners.first().map(|&route| (route, rank(route)));
    // Only a node that compares all its routes at once, on known MEDs, drops one for another's lower MED.
    let groups_meds = !settling.compares_by_arrival(node) && !instance.policy().is_relaxed();
    let loses = |rival: &Rank| {
        winner.is_some_and(|(_, own)| own.surely_beats(rival))
            || (groups_meds && certain.iter().any(|(_, known)| known.eliminates(rival)))
    };
    let is_forced = winners.len() <= 1
        && certain.iter().all(|(route, rival)| winners.contains(route) || loses(rival))
        && settling.uncertain(node).iter().all(|&route| loses(&rank(route)))
        && instance.topology().incoming(node).iter().all(|&id| settling.all_future_offers(id, loses));
    is_forced.then_some(winners.first().copied())
}

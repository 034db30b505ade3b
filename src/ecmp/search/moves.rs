//! Proposes changes of weight, mostly ones that move some traffic off a busy link.

use fastrand::Rng;
use routeproof_model::ecmp::{ArcId, LinkId, NodeId};

use super::routing::Routing;
use super::tree::{Tree, UNREACHABLE};

/// How often a diversion makes the other arc win outright, and not tie.
const OUTRIGHT_CHANCE: f64 = 0.3;

/// A link and the weight to try on it, which may lie outside the allowed range.
pub(super) type Move = (LinkId, i64);

/// A step up or down on any link, which lets the weights drift and opens new ties.
pub(super) fn nudge(routing: &Routing, link: LinkId, random: &mut Rng) -> Move {
    let step = if random.bool() { random.i64(1..=2) } else { random.i64(1..=10) };
    // Among heavy weights, a small step would change nothing.
    let weight = i64::from(routing.weights()[link.index()]);
    let step = step * (weight / 40).max(1);
    (link, weight + if random.bool() { step } else { -step })
}

/// Follows some of the traffic on `busy` back to a node, and makes another arc out of that node tie with the
/// one that the traffic takes, or beat it by one.
pub(super) fn divert(routing: &Routing, busy: LinkId, random: &mut Rng) -> Option<Move> {
    let network = routing.network;
    let mut taken = by_weight(routing.arcs_of(busy).iter().map(|&arc| (arc, 1)), random)?;
    let tree = by_weight(routing.trees.iter().map(|tree| (tree, tree.flow[taken.index()])), random)?;
    let on_busy_link = taken;
    while random.bool() {
        let arriving =
            network.arcs_into(network.arc(taken).tail).iter().map(|&arc| (arc, tree.flow[arc.index()]));
        let Some(earlier) = by_weight(arriving, random) else { break };
        taken = earlier;
    }
    let node = network.arc(taken).tail;
    let others = network.arcs_from(node).filter(|&arc| arc != taken);
    let detours = others.filter_map(|arc| Some((arc, slack(routing, tree, node, arc)?)));
    let beyond = i64::from(random.f64() < OUTRIGHT_CHANCE);
    let changed = |arc: ArcId, by: i64| (network.arc(arc).link, i64::from(routing.weight_of(arc)) + by);
    if random.bool() {
        let least = detours.map(|(_, slack)| slack).min()?;
        Some(changed(if random.bool() { taken } else { on_busy_link }, (least + beyond).max(1)))
    } else {
        let within_reach = detours.filter(|&(arc, slack)| slack < i64::from(routing.weight_of(arc)));
        let (arc, slack) =
            by_weight(within_reach.map(|detour| (detour, 1000 / (1 + detour.1).min(1000))), random)?;
        Some(changed(arc, -(slack + beyond).max(1)))
    }
}

/// How much longer than its shortest paths the node's way over this arc is.
fn slack(routing: &Routing, tree: &Tree, node: NodeId, arc: ArcId) -> Option<i64> {
    let rest = tree.distance[routing.network.arc(arc).head.index()];
    (rest != UNREACHABLE).then(|| i64::from(rest + routing.weight_of(arc) - tree.distance[node.index()]))
}

/// One of the items, drawn in proportion to its weight.
fn by_weight<T>(mut items: impl Iterator<Item = (T, i64)> + Clone, random: &mut Rng) -> Option<T> {
    let total: i64 = items.clone().map(|(_, weight)| weight).sum();
    let mut left = random.i64(0..total.max(1));
    let is_drawn = |(_, weight): &(T, i64)| {
        left -= weight;
        left < 0
    };
    items.find(is_drawn).map(|(item, _)| item)
}

//! Which marks each node must keep: those that lie between a node that adds them and one that tests them.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::routing::{Mark, Marks, NodeId};
use routeproof_model::{Budget, Undecided};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Layout, Purpose};

pub(super) fn choose(layout: &mut Layout, budget: &Budget) -> Result<(), Undecided> {
    let core = layout.core;
    let adders = adders(layout);
    let mut tested_at: BTreeMap<Mark, Vec<NodeId>> = BTreeMap::new();
    let mut receivers: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    let mut ignored = Vec::new();
    // The marks that a node refuses from every sender, and so holds only if it adds them.
    let mut barred: FxHashMap<NodeId, Marks> = FxHashMap::default();
    for group in layout.groups() {
        let lengthens = layout.always_lengthens(group);
        for &node in group {
            let loops_are_harmless = loops_are_harmless(layout, node, lengthens);
            let is_own =
                |mark: &Mark| loops_are_harmless && adders.get(mark).is_some_and(|nodes| nodes == &[node]);
            for arc in core.arcs(node) {
                let (arrival, guard) = core.outcome(arc);
                let common = barred.entry(node).or_insert_with(|| arrival.refuses.clone());
                common.retain(|mark| arrival.refuses.contains(mark));
                let (own, mut tested): (Vec<Mark>, Vec<Mark>) = arrival.refuses.into_iter().partition(is_own);
                ignored.extend(own.into_iter().map(|mark| (node, mark)));
                guard.inspect(|guard| guard.collect_marks(&mut tested));
                tested.into_iter().for_each(|mark| tested_at.entry(mark).or_default().push(core.sender(arc)));
            }
            core.lanes(node).for_each(|lane| receivers.entry(core.sender(&lane[0])).or_default().push(node));
        }
    }
    // With one sender a mark costs no gate, and dropping it would end its sharing with other marks where paths rejoin.
    barred.retain(|&node, _| core.lanes(node).nth(1).is_some());
    for (node, mark) in ignored.into_iter().unique() {
        layout.facts.entry(node).or_default().ignored.push(mark);
    }
    let height = |node: &NodeId| core.components.of[node.index()];
    for (mark, mut stack) in tested_at {
        budget.check()?;
        let adders = adders.get(&mark).map_or(&[][..], Vec::as_slice);
        let Some(highest) = adders.iter().map(height).max() else { continue };
        let mut upstream = FxHashSet::default();
        while let Some(node) = stack.pop() {
            if height(&node) <= highest && upstream.insert(node) {
                stack.extend(core.lanes(node).map(|lane| core.sender(&lane[0])));
            }
        }
        stack.extend(adders);
        while let Some(node) = stack.pop() {
            if upstream.remove(&node) {
                layout.facts.entry(node).or_default().marks.push(mark);
                let accepts =
                    |receiver: &&NodeId| !barred.get(receiver).is_some_and(|marks| marks.contains(&mark));
                stack.extend(receivers.get(&node).into_iter().flatten().filter(accepts));
            }
        }
    }
    Ok(())
}

/// For each mark, the nodes where a route may hold it without having held it at an unsettled sender.
fn adders(layout: &Layout) -> FxHashMap<Mark, Vec<NodeId>> {
    let (core, routes) = (layout.core, &layout.core.settling.routes);
    let mut adders: FxHashMap<Mark, Vec<NodeId>> = FxHashMap::default();
    for &node in &layout.nodes {
        let held = core
            .settling
            .entries(node)
            .flat_map(|route| routes.suffixes(route))
            .flat_map(|it| routes.gained(it));
        let added = core.arcs(node).iter().flat_map(|arc| core.outcome(arc).0.adds);
        held.chain(added).unique().for_each(|mark| adders.entry(mark).or_default().push(node));
    }
    adders
}

/// Whether it makes no difference if a node is offered a route that has already crossed it. In a tree it
/// cannot select one; in a stable state such an offer must also be worse than the route that it extends.
fn loops_are_harmless(layout: &Layout, node: NodeId, lengthens: bool) -> bool {
    match layout.purpose {
        Purpose::Permitted | Purpose::Compared | Purpose::Graded => true,
        Purpose::Moving => false,
        Purpose::Stable => {
            let facts = &layout.facts[&node];
            let worst = facts.scales.firsts.last();
            lengthens && layout.inner_arcs(node).all(|arc| Some(&arc.rank.first) == worst)
        }
    }
}

//! Whether one fixed schedule brings every state to rest, which shows that there is no trap.
//!
//! The schedule takes each strongly connected group in turn, and activates its nodes one by one, in a
//! number of passes. An activated node hears all its neighbours, so of the starting state only the
//! selected routes matter, and those may be anything.

use itertools::Itertools;
use routeproof_model::routing::NodeId;
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, FALSE};
use crate::stability::check_size;
use crate::stability::environment::Environment;
use crate::stability::routes::{Layout, Purpose, Values, best_picks};

/// Unsatisfiable if one more pass never changes anything, in any scenario. Age must decide nothing.
/// `orders` gives, for the first passes, the nodes that go before the others.
pub fn schedule_formula(
    core: &Core,
    passes: u32,
    orders: &[Vec<NodeId>],
    budget: &Budget,
) -> Result<Circuit, Undecided> {
    let layout = Layout::new(core, core.split(core.contested()).0, Purpose::Moving, budget)?;
    let mut circuit = Circuit::new();
    let environment = Environment::new(&mut circuit, core.settling.instance(), &layout.nodes);
    let (mut values, mut changes) = (Values::default(), Vec::new());
    for group in layout.groups() {
        let is_cyclic = group.len() > 1;
        if is_cyclic {
            values.extend(group.iter().map(|&node| (node, layout.any_value(&mut circuit, node))));
        }
        let mut last_picks = FxHashMap::default();
        for pass in 0..=if is_cyclic { passes.max(1) } else { 0 } {
            let order = orders.get(pass as usize).into_iter().flatten();
            let members = order.filter(|node| group.contains(node));
            for &node in members.chain(group).unique() {
                check_size(&circuit, budget)?;
                let offers = layout.offers(&mut circuit, &environment, node, &values);
                let picks = best_picks(&mut circuit, &offers);
                let value = layout.merge(&mut circuit, node, &offers, &picks);
                let picks: FxHashMap<_, _> = offers.iter().map(|offer| offer.choice).zip(picks).collect();
                if let Some(before) = last_picks.insert(node, picks).filter(|_| pass == passes.max(1)) {
                    changes.push(value.differs(&mut circuit, &values[&node]));
                    for choice in offers.iter().map(|offer| &offer.choice) {
                        let was_picked = before.get(choice).copied().unwrap_or(FALSE);
                        changes.push(circuit.and([last_picks[&node][choice], !was_picked]));
                    }
                }
                values.insert(node, value);
            }
        }
    }
    circuit.clause(changes);
    Ok(circuit)
}

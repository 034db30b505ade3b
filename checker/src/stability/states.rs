//! The rules for statements about goals: which states exist.

use itertools::Itertools;
use routeproof_encodings::stability::{CoverFormula, GoalFormula};
use routeproof_model::evidence::{Argument, Goal, Ruling};
use routeproof_model::routing::State;
use routeproof_model::settle::Grounds;

use super::{invalid, refuted, wrong_argument};
use crate::{Context, Rejection, ensure};

/// Accepts if the goal is met in every scenario, or with `met` false, in none.
pub(super) fn check(
    grounds: &Grounds,
    goal: Goal,
    ruling: &Ruling,
    met: bool,
    context: Context,
) -> Result<(), Rejection> {
    let (instance, budget) = (grounds.instance(), &grounds.budget);
    let needed = if let Goal::States(count) = goal { count as usize } else { 1 };
    match (&ruling.argument, met) {
        (Argument::States(states), true) => check_states(grounds, goal, states, needed),
        (Argument::Refuted { style, known, proof }, false) => {
            // With one scenario, it is enough that there is no state but the known ones.
            let (searched, allowed) = if instance.is_fixed() { (1, needed) } else { (needed, 1) };
            ensure!(known.len() < allowed && searched <= 2, "the refutation leaves room for too many states");
            let searched = if let Goal::States(_) = goal { Goal::States(searched as u32) } else { goal };
            let core = grounds.core_for(goal)?;
            let mut formula = GoalFormula::new(core, searched, &[], Some(*style), budget)?;
            for state in known {
                formula.exclude(&core.settling.routes.stable(state).map_err(invalid)?);
            }
            refuted(&formula.circuit, proof, context)
        }
        (Argument::Covered { choices, proof }, true) if needed == 1 => {
            let mut formula = CoverFormula::new(grounds.core_for(goal)?, goal, budget)?;
            for state in choices {
                ensure!(
                    state.0.len() == instance.topology().node_count(),
                    "a set of choices has the wrong size"
                );
                formula.cover(state, budget)?;
            }
            refuted(&formula.circuit, proof, context)
        }
        _ => Err(wrong_argument()),
    }
}

fn check_states(grounds: &Grounds, goal: Goal, states: &[State], needed: usize) -> Result<(), Rejection> {
    ensure!(grounds.instance().is_fixed(), "states are listed without their scenario");
    ensure!(states.len() == needed, "{} states are listed, not {needed}", states.len());
    ensure!(
        states.iter().map(|state| state.observed(grounds.instance().policy())).all_unique(),
        "a state is listed twice"
    );
    let routes = &grounds.forced.settling.routes;
    for (number, state) in (1..).zip(states) {
        grounds.budget.check()?;
        let table =
            if matches!(goal, Goal::Permitted(_)) { routes.realize(state) } else { routes.stable(state) };
        let table = table.map_err(|fault| invalid(format!("state {number}: {fault}")))?;
        ensure!(goal.is_met_by(&table), "state {number} does not have the routes that the claim needs");
    }
    Ok(())
}

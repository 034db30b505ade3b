//! A run that never rests: some steps from empty tables, then a fair cycle.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Run, Unit};
use crate::routing::NodeId;

/// Steps, each of which activates its units at once.
pub type Schedule = Vec<Vec<Unit>>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lasso {
    pub stem: Schedule,
    pub cycle: Schedule,
}

impl Lasso {
    /// Replays the lasso from the start of a run, and says what is wrong with it, if anything.
    pub fn check(&self, mut run: Run) -> Result<(), String> {
        run.replay(&self.stem)?;
        let start = run.clone();
        let mut waiting = run.activation.units(run.topology()).collect_vec();
        let mut route_changed = false;
        for step in &self.cycle {
            let activated: rustc_hash::FxHashSet<&Unit> = step.iter().collect();
            waiting.retain(|unit| !activated.contains(unit) && run.is_pending(*unit));
            run.replay(std::slice::from_ref(step))?;
            let policy = run.routes.instance.policy();
            let has_moved = |node: NodeId| {
                run.table[node.index()] != start.table[node.index()] && policy.is_observed(node)
            };
            route_changed = route_changed || run.topology().nodes().any(has_moved);
        }
        if !run.same_state(&start) {
            return Err("the cycle does not return to the state where it began".to_owned());
        } else if !route_changed {
            return Err("no route changes on the cycle".to_owned());
        }
        let Some(&unit) = waiting.first() else { return Ok(()) };
        let session = run.topology().session(run.activation.sessions(run.topology(), unit)[0]);
        Err(format!("the cycle is unfair: {} waits for ever to hear news", run.topology().name(session.to)))
    }
}

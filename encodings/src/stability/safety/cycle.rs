//! A bounded search for a fair cycle, over listed paths.

use itertools::Itertools;
use routeproof_model::routing::{NodeId, is_ranking};
use routeproof_model::runs::{Activation, Lasso, Unit};
use routeproof_model::settle::{Core, Listing};
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use crate::circuit::{Assignment, Circuit, FALSE, Lit, TRUE, constant};
use crate::stability::check_size;

/// The most paths times steps.
const MAX_SIZE: usize = 400_000;

/// Satisfiable exactly when some nodes, starting with nothing heard, have a lasso whose stem and cycle
/// each take at most a given number of steps.
pub struct CycleFormula {
    pub circuit: Circuit,
    units: Vec<Unit>,
    /// For each step, whether it activates each unit.
    steps: Vec<Vec<Lit>>,
}

impl CycleFormula {
    /// `None` if the paths are too many, or selection is no ranking. The instance must be fixed.
    pub fn new(
        core: &Core,
        nodes: &[NodeId],
        activation: Activation,
        length: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Undecided> {
        let listing = Listing::new(&core.settling, nodes, MAX_SIZE / (2 * length), budget)?;
        let ranked = |&node: &NodeId| is_ranking(core.ranks(node).iter()) && !core.may_tie(node);
        if !listing.complete || listing.has_loops || !nodes.iter().all(ranked) {
            return Ok(None);
        }
        let routes = &core.settling.routes;
        let unit =
            |route| routes.session(route).map(|session| activation.unit(routes.instance.topology(), session));
        let units = listing.paths.iter().filter_map(|path| unit(path.route)).sorted().dedup().collect_vec();
        let position: FxHashMap<Unit, usize> = units.iter().copied().zip(0..).collect();
        let mut circuit = Circuit::new();
        let mut heard = listing.paths.iter().map(|path| constant(unit(path.route).is_none())).collect_vec();
        let (mut steps, mut history) = (Vec::new(), Vec::new());
        for _ in 0..2 * length {
            check_size(&circuit, budget)?;
            let selected = select(&mut circuit, &listing, nodes, &heard);
            let active = units.iter().map(|_| circuit.fresh()).collect_vec();
            history.push(heard.clone());
            for (path, heard) in listing.paths.iter().zip(&mut heard) {
                let Some(unit) = unit(path.route) else { continue };
                let news = path.tail.map_or(TRUE, |tail| selected[tail as usize]);
                *heard = circuit.select(active[position[&unit]], news, *heard);
            }
            steps.push(active);
        }
        let start = &history[length];
        start.iter().zip(&heard).for_each(|(&before, &after)| circuit.equate(before, after));
        // Activating a unit that has no news changes nothing, so a fair cycle can activate each.
        (0..units.len()).for_each(|unit| circuit.clause(steps[length..].iter().map(|step| step[unit])));
        let first_step =
            start.iter().zip(&history[length + 1]).map(|(&a, &b)| circuit.xor(a, b)).collect_vec();
        circuit.clause(first_step);
        Ok(Some(Self { circuit, units, steps }))
    }

    pub fn decode(&self, model: &Assignment) -> Lasso {
        let step = |lits: &Vec<Lit>| {
            self.units.iter().zip(lits).filter(|&(_, &lit)| model.value(lit)).map(|(&unit, _)| unit).collect()
        };
        let (stem, cycle) = self.steps.split_at(self.steps.len() / 2);
        Lasso { stem: stem.iter().map(step).collect(), cycle: cycle.iter().map(step).collect() }
    }
}

/// Whether each path is the best that its node has heard.
fn select(circuit: &mut Circuit, listing: &Listing, nodes: &[NodeId], heard: &[Lit]) -> Vec<Lit> {
    let mut selected = vec![FALSE; heard.len()];
    for node in nodes {
        let mut some_better = FALSE;
        for position in listing.at[node.index()].iter().map(|&position| position as usize) {
            selected[position] = circuit.and([heard[position], !some_better]);
            some_better = circuit.or([some_better, heard[position]]);
        }
    }
    selected
}

//! Whether elephant flows, each whole on one shortest path, can stay below a utilization (the thesis's MCUF).

use itertools::Itertools;
use num_traits::{ToPrimitive, Zero};
use routeproof_model::ecmp::{ArcId, Corridor, Demand, Network, Quantity, Rational};
use routeproof_model::{Budget, Undecided};

use super::amount::{Amount, Units};
use super::within_limits;
use crate::circuit::{Assignment, Circuit, Lit, Number, TRUE};

/// The levels in the counter that helps the solver along. Binary adders make each limit exact.
const RESOLUTION: usize = 32;

/// Satisfiable exactly when some choice of paths keeps every link below the utilization.
#[derive(Clone, Debug)]
pub struct Formula {
    pub circuit: Circuit,
    /// For each flow, a literal for each arc of its corridor.
    takes: Vec<Vec<Lit>>,
}

impl Formula {
    /// `corridors` has the shortest paths of each flow.
    pub fn new(
        network: &Network,
        flows: &[Demand],
        corridors: &[Corridor],
        utilization: &Quantity,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (unit, sizes) = whole_sizes(flows)?;
        let mut circuit = Circuit::new();
        let mut loads = vec![Vec::new(); network.links().len()];
        let mut takes = Vec::new();
        for ((flow, corridor), size) in flows.iter().zip(corridors).zip(sizes) {
            let lits = choose_path(&mut circuit, network, flow, corridor);
            corridor
                .0
                .iter()
                .zip(&lits)
                .for_each(|(&arc, &lit)| loads[network.arc(arc).link.index()].push((size, lit)));
            takes.push(lits);
            within_limits(&circuit, budget)?;
        }
        for (link, terms) in network.links().iter().zip(loads) {
            let limit = (&link.capacity.0 * &utilization.0 / &unit).ceil().to_u64().unwrap_or(u64::MAX);
            limit_load(&mut circuit, &terms, limit);
            within_limits(&circuit, budget)?;
        }
        Ok(Formula { circuit, takes })
    }

    /// Each flow's path in a model.
    pub fn paths(&self, corridors: &[Corridor], model: &Assignment) -> Vec<Vec<ArcId>> {
        let path = |(corridor, takes): (&Corridor, &Vec<Lit>)| {
            let taken = corridor.0.iter().zip(takes).filter(|&(_, &lit)| model.value(lit));
            taken.map(|(&arc, _)| arc).collect()
        };
        corridors.iter().zip(&self.takes).map(path).collect()
    }
}

/// The largest unit of which every flow is a whole number, and those numbers.
fn whole_sizes(flows: &[Demand]) -> Result<(Rational, Vec<u64>), Undecided> {
    let common_divisor = |mut a: Rational, mut b: Rational| {
        while !b.is_zero() {
            (a, b) = (b.clone(), a % b);
        }
        a
    };
    let volumes = || flows.iter().map(|flow| flow.volume.0.clone());
    let unit =
        volumes().reduce(common_divisor).filter(|unit| !unit.is_zero()).unwrap_or(Quantity::whole(1).0);
    let too_fine =
        || Undecided::Limit("the flows' sizes have too many digits for the exact method".to_owned());
    (volumes().sum::<Rational>() / &unit).to_u64().ok_or_else(too_fine)?;
    let sizes = volumes().filter_map(|volume| (volume / &unit).to_u64()).collect();
    Ok((unit, sizes))
}

/// One arc leaves the source, and one leaves each other node exactly when one enters it.
fn choose_path(circuit: &mut Circuit, network: &Network, flow: &Demand, corridor: &Corridor) -> Vec<Lit> {
    let takes = corridor.0.iter().map(|_| circuit.fresh()).collect_vec();
    let arcs = corridor.0.iter().map(|&arc| network.arc(arc)).zip(takes.iter().copied()).collect_vec();
    let entering = arcs.iter().map(|&(arc, lit)| (arc.head, lit)).into_group_map();
    for leaving in arcs.chunk_by(|a, b| a.0.tail == b.0.tail) {
        let (node, exits) = (leaving[0].0.tail, leaving.iter().map(|&(_, lit)| lit).collect_vec());
        let is_visited = if node == flow.source { TRUE } else { circuit.or(entering[&node].iter().copied()) };
        circuit.at_most_one(&exits);
        let is_left = circuit.or(exits);
        circuit.equate(is_visited, is_left);
    }
    takes
}

/// Requires that the sizes whose literals are true add up to less than `limit`.
fn limit_load(circuit: &mut Circuit, terms: &[(u64, Lit)], limit: u64) {
    if terms.iter().map(|&(size, _)| size).sum::<u64>() < limit {
        return;
    }
    let amounts = terms.iter().map(|&(size, lit)| Amount::constant_if(Units::from(size), lit)).collect();
    Amount::limit_sum(circuit, amounts, limit.into(), RESOLUTION);
    if limit > RESOLUTION as u64 {
        let numbers =
            terms.iter().map(|&(size, lit)| Number::constant(size).only_if(circuit, lit)).collect_vec();
        let load = numbers.into_iter().tree_reduce(|a, b| circuit.add(&a, &b)).unwrap_or_default();
        let fits = circuit.less(&load, &Number::constant(limit));
        circuit.require(fits);
    }
}

//! The inverse shortest-path problem, as linear programs: weights that realise some DAGs, or why none do.
//!
//! The solutions are floats. They count only once they are rounded and confirmed in whole numbers.

use std::collections::{BTreeMap, BTreeSet};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT};
use itertools::Itertools;
use routeproof_model::ecmp::{Conflict, Network, ShortestPaths};

use super::explain::Choice;

/// Solutions are scaled by up to this, in search of whole numbers.
const MAX_SCALE: u32 = 12;

/// A sum of multiples of variables, and the number that it equals or does not exceed.
type Row = (Vec<(usize, f64)>, f64);

/// The least sum of the first `counted` variables. Slightly uneven costs make the solution a single vertex.
fn minimise(variables: usize, counted: usize, equal: Vec<Row>, at_most: Vec<Row>) -> Option<Vec<f64>> {
    let cones = [ZeroConeT(equal.len()), NonnegativeConeT(at_most.len())];
    let (rows, limits): (Vec<_>, Vec<f64>) = equal.into_iter().chain(at_most).unzip();
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(row, terms)| terms.iter().map(move |&(column, by)| (row, column, by)));
    let (row_of, column_of, values) = entries.multiunzip();
    let constraints = CscMatrix::new_from_triplets(limits.len(), variables, row_of, column_of, values);
    let mut random = fastrand::Rng::with_seed(0);
    let costs =
        (0..variables).map(|it| if it < counted { 1.0 + 0.3 * random.f64() } else { 0.0 }).collect_vec();
    let settings =
        DefaultSettings { verbose: false, iterative_refinement_enable: false, ..DefaultSettings::default() };
    let quadratic = CscMatrix::zeros((variables, variables));
    let mut solver = DefaultSolver::new(&quadratic, &costs, &constraints, &limits, &cones, settings).ok()?;
    solver.solve();
    let is_infeasible = matches!(
        solver.solution.status,
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible
    );
    (!is_infeasible).then_some(solver.solution.x)
}

/// A small reason why no weights make these choices.
pub(super) fn conflict(network: &Network, choices: &[Choice]) -> Option<Conflict> {
    // Any arc may have a positive amount, and a used one a negative amount.
    let signs = |&choice: &Choice| [Some((choice, 1.0)), choice.2.then_some((choice, -1.0))];
    let columns = choices.iter().flat_map(signs).flatten().collect_vec();
    let (mut balances, mut totals, mut strictness) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
    for (column, &((target, arc, used), sign)) in columns.iter().enumerate() {
        let arc = network.arc(arc);
        // One node's balance follows from the others'.
        for (node, by) in [(arc.tail, -sign), (arc.head, sign)].into_iter().filter(|end| end.0 != target) {
            balances.entry((target, node)).or_insert_with(Vec::new).push((column, by));
        }
        totals.entry(arc.link).or_insert_with(Vec::new).push((column, sign));
        // The amounts on unused arcs, less all amounts, must be above zero.
        strictness.extend(used.then_some((column, sign)));
    }
    let positive = (0..columns.len()).map(|column| (vec![(column, -1.0)], 0.0));
    let at_most = totals.into_values().map(|terms| (terms, 0.0)).chain([(strictness, -1.0)]).chain(positive);
    let equal = balances.into_values().map(|terms| (terms, 0.0)).collect();
    let found = minimise(columns.len(), columns.len(), equal, at_most.collect())?;

    let largest = found.iter().copied().fold(0.0, f64::max);
    (1..=MAX_SCALE).find_map(|scale| {
        let amounts = columns.iter().zip(&found).map(|(&(choice, sign), amount)| {
            (choice, (sign * amount / largest * f64::from(scale)).round() as i32)
        });
        let amounts = amounts.filter(|entry| entry.1 != 0).collect_vec();
        let unused = amounts.iter().position(|((.., used), _)| !used);
        let amounts =
            amounts.into_iter().map(|((target, arc, _), amount)| (target, arc, amount)).collect_vec();
        [None, unused]
            .map(|unused| Conflict { amounts: amounts.clone(), unused })
            .into_iter()
            .find(|it| it.holds(network))
    })
}

/// Light weights that make these choices, if the program finds any up to `max_weight`.
pub(super) fn weights(network: &Network, choices: &[Choice], max_weight: u32) -> Option<Vec<u32>> {
    let links = network.links().len();
    // After the weights comes the distance of each node that has a way to a target.
    let senders: BTreeSet<_> =
        choices.iter().filter(|it| it.2).map(|it| (it.0, network.arc(it.1).tail)).collect();
    let distances: BTreeMap<_, _> = senders.into_iter().zip(links..).collect();
    let (mut equal, mut at_most) =
        (Vec::new(), (0..links).map(|link| (vec![(link, -1.0)], -1.0)).collect_vec());
    at_most.extend((0..links).map(|link| (vec![(link, 1.0)], f64::from(max_weight))));
    for &(target, arc, used) in choices {
        let arc = network.arc(arc);
        let [here, there] = [arc.tail, arc.head].map(|node| distances.get(&(target, node)).copied());
        if let Some(here) = here.filter(|_| there.is_some() || arc.head == target) {
            let terms =
                [(arc.link.index(), -1.0), (here, 1.0)].into_iter().chain(there.map(|there| (there, -1.0)));
            if used { equal.push((terms.collect(), 0.0)) } else { at_most.push((terms.collect(), -1.0)) }
        }
    }
    let found = minimise(links + distances.len(), links, equal, at_most)?;
    let scaled = |scale: u32| {
        found[..links].iter().map(|it| (it * f64::from(scale)).round().max(1.0) as u32).collect_vec()
    };
    (1..=MAX_SCALE).map(scaled).filter(|weights| weights.iter().all(|&it| it <= max_weight)).find(|weights| {
        choices.chunk_by(|a, b| a.0 == b.0).all(|group| {
            let paths = ShortestPaths::to(group[0].0, network, weights);
            group.iter().all(|&(_, arc, used)| paths.uses(arc) == used)
        })
    })
}

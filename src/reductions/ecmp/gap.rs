//! The instance with a gap of 3/2, which the thesis takes from Fortz and Thorup without giving it.
//!
//! Below a utilization of 3/2 each node of a binary tree must split its flow in two, and each variable must send a
//! third of its flow to exactly one literal, the false one. That literal sends one unit to each of its clauses, and
//! a clause has room for two. The argument holds for undirected links too.

use itertools::Itertools;
use routeproof_model::ecmp::NodeId;

use super::sketch::{SOURCE, Sketch, TARGET, room_for};
use crate::Error;
use crate::reductions::Cnf;

/// The network, and the flow that fits if the formula is satisfiable. Otherwise two thirds of it fit.
pub fn build(formula: &Cnf) -> Result<(Sketch, u64), Error> {
    let literals = formula.clauses.iter().map(|clause| clause.len() as u64).sum::<u64>();
    room_for(literals + formula.clauses.len() as u64)?;
    let mut sketch = Sketch::new();
    let mut occurrences = Vec::new();
    for literals in triples(formula) {
        let clause = sketch.node();
        sketch.link(clause, TARGET, 2);
        occurrences.extend(literals.map(|lit| (lit, clause)));
    }
    let clauses_of = occurrences.into_iter().into_group_map();
    // At least 2, which makes the flow a multiple of 4.
    let fan = clauses_of.values().map(Vec::len).fold(2, usize::max).next_power_of_two() as u64;
    let mut variables = Vec::new();
    for variable in clauses_of.keys().map(|lit| lit.abs()).sorted().dedup() {
        let sides = [variable, -variable].map(|lit| clauses_of.get(&lit).map_or(&[][..], Vec::as_slice));
        // After the guard's link and one to the target comes that to the positive literal.
        sketch.marks.push((variable as usize, sketch.links.len() + 2));
        variables.push(choice(&mut sketch, sides, fan));
        room_for(sketch.link_count())?;
    }
    let slots = variables.len().next_power_of_two() as u64;
    spread(&mut sketch, SOURCE, &variables, slots, 6 * fan);
    room_for(sketch.link_count())?;
    Ok((sketch, 6 * fan * slots))
}

/// Clauses of exactly three literals, perhaps repeated, that are satisfiable exactly when the formula is.
fn triples(formula: &Cnf) -> Vec<[i64; 3]> {
    let (mut triples, mut fresh) = (Vec::new(), i64::from(formula.variables));
    for clause in &formula.clauses {
        let mut rest = clause.iter().map(|&lit| i64::from(lit)).collect_vec();
        while let [_, _, .., a, b] = rest[..] {
            fresh += 1;
            triples.push([a, b, -fresh]);
            rest.truncate(rest.len() - 2);
            rest.push(fresh);
        }
        if rest.is_empty() {
            fresh += 1;
            triples.extend([[fresh; 3], [-fresh; 3]]);
        } else {
            triples.push([0, 1, 2].map(|place| rest[place % rest.len()]));
        }
    }
    triples
}

/// A variable's node, which takes `6 * fan`. Its literals share a guard that has room for only one of them.
fn choice(sketch: &mut Sketch, sides: [&[NodeId]; 2], fan: u64) -> NodeId {
    let (variable, guard) = (sketch.node(), sketch.node());
    sketch.link(guard, TARGET, fan);
    for clauses in sides {
        let literal = sketch.node();
        sketch.link(variable, TARGET, 2 * fan);
        sketch.link(variable, literal, 2 * fan);
        sketch.link(literal, guard, fan);
        spread(sketch, literal, clauses, fan, 1);
    }
    variable
}

/// A binary tree below `parent` that gives `each` to every one of `slots` leaves. Spare ones drain to the target.
fn spread(sketch: &mut Sketch, parent: NodeId, leaves: &[NodeId], slots: u64, each: u64) {
    match leaves {
        [] => sketch.link(parent, TARGET, slots * each),
        &[leaf] if slots == 1 => sketch.link(parent, leaf, each),
        _ => {
            let fork = sketch.node();
            sketch.link(parent, fork, slots * each);
            let (left, right) = leaves.split_at(leaves.len().min(slots as usize / 2));
            spread(sketch, fork, left, slots / 2, each);
            spread(sketch, fork, right, slots / 2, each);
        }
    }
}

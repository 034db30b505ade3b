//! The constructions of chapter 2 of the thesis that list whole paths.

use std::io;

use super::{Rows, literal};
use crate::reductions::Cnf;

/// The long way round a variable's gadget, which is selected when the literal is true.
pub(super) fn long_way(lit: i32) -> String {
    format!("{} {} {} d", literal(lit), literal(-lit), anchor(-lit))
}

fn anchor(lit: i32) -> String {
    format!("{}{}", if lit > 0 { "a" } else { "b" }, lit.abs())
}

/// One stable state has everyone on the direct way. Every other one satisfies the formula.
pub(super) fn twisted(formula: &Cnf, rows: &mut Rows) -> io::Result<()> {
    for lit in formula.numbers().flat_map(|number| [number, -number]) {
        rows.row(&anchor(lit), [long_way(lit), "d".to_owned()])?;
        let through_clauses = (1..=formula.clauses.len()).map(|clause| format!("c{clause} d"));
        let last = format!("{} {} d", literal(-lit), anchor(-lit));
        rows.row(
            &literal(lit),
            [format!("{} d", anchor(lit))].into_iter().chain(through_clauses).chain([last]),
        )?;
    }
    let mut clauses = (1..).zip(&formula.clauses);
    clauses.try_for_each(|(number, clause)| {
        rows.row(&format!("c{number}"), clause.iter().map(|&lit| long_way(lit)).chain(["d".to_owned()]))
    })
}

/// Every wheel picks one literal of each clause. Its spokes form a tree only if those agree.
pub(super) fn reel(formula: &Cnf, rows: &mut Rows) -> io::Result<()> {
    for number in formula.numbers() {
        [number, -number].iter().try_for_each(|&lit| rows.row(&literal(lit), ["d".to_owned()]))?;
        rows.row(&format!("a{number}"), [number, -number].map(|lit| format!("{} d", literal(lit))))?;
    }
    for (number, clause) in (1..).zip(&formula.clauses) {
        let spoke = |lit: i32| format!("a{} {} d", lit.abs(), literal(lit));
        for (place, &lit) in (1..).zip(clause) {
            rows.row(
                &format!("c{number}_{place}"),
                [format!("c{} d", number % formula.clauses.len() + 1), spoke(lit)],
            )?;
        }
        let rims = (1..).zip(clause).map(|(place, &lit)| format!("c{number}_{place} {}", spoke(lit)));
        rows.row(&format!("c{number}"), rims.chain(["d".to_owned()]))?;
    }
    Ok(())
}

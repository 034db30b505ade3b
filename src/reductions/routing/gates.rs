//! The constructions of section 3.5 of the thesis, from one kind of gate.
//!
//! A node is *on* when it selects its direct path. One that prefers the direct paths of some others to its
//! own is on exactly when none of them is: a NOR gate.

use std::io::{self, Write};

use itertools::Itertools;

use super::{Rows, literal};
use crate::reductions::{Cnf, Model};

/// The endings of the names in each copy of the formula. Each failure can spoil only one copy.
pub(super) fn copies(failures: u32) -> impl Iterator<Item = String> + Clone {
    (0..=failures).map(|copy| match copy {
        0 => String::new(),
        1 => "_spare".to_owned(),
        _ => format!("_spare{copy}"),
    })
}

fn nor(
    rows: &mut Rows,
    node: &str,
    inputs: impl IntoIterator<Item = String>,
    direct: &str,
) -> io::Result<()> {
    rows.row(node, inputs.into_iter().map(|input| format!("{input} d")).chain([direct.to_owned()]))
}

/// A DISAGREE for each variable, which ends with one of its literals on.
fn free_variables(formula: &Cnf, copy: &str, rows: &mut Rows) -> io::Result<()> {
    let mut literals = formula.numbers().flat_map(|number| [number, -number]);
    literals.try_for_each(|lit| nor(rows, &(literal(lit) + copy), [literal(-lit) + copy], "d"))
}

/// A clause's node is on when it is false, and `satisfied` when none is.
fn clauses(formula: &Cnf, copy: &str, direct: &str, rows: &mut Rows) -> io::Result<()> {
    for (number, clause) in (1..).zip(&formula.clauses) {
        nor(rows, &format!("c{number}{copy}"), clause.iter().map(|&lit| literal(lit) + copy), direct)?;
    }
    nor(
        rows,
        &format!("satisfied{copy}"),
        (1..=formula.clauses.len()).map(|number| format!("c{number}{copy}")),
        direct,
    )
}

/// A BAD GADGET that rests only while one of these is on.
fn bad_gadget(brakes: impl IntoIterator<Item = String>, rows: &mut Rows) -> io::Result<()> {
    nor(rows, "p1", brakes.into_iter().chain(["p2".to_owned()]), "d")?;
    nor(rows, "p2", ["p3".to_owned()], "d")?;
    nor(rows, "p3", ["p1".to_owned()], "d")
}

pub(super) fn solvability(formula: &Cnf, failures: u32, rows: &mut Rows) -> io::Result<()> {
    for copy in copies(failures) {
        free_variables(formula, &copy, rows)?;
        clauses(formula, &copy, "d", rows)?;
    }
    bad_gadget(copies(failures).map(|copy| format!("satisfied{copy}")), rows)
}

pub(super) fn trapped(formula: &Cnf, rows: &mut Rows) -> io::Result<()> {
    free_variables(formula, "", rows)?;
    clauses(formula, "", "d", rows)?;
    nor(rows, "violated", ["satisfied".to_owned()], "d")?;
    bad_gadget(["violated".to_owned()], rows)
}

/// A variable is true when its origin announces. `d` is an ordinary node here, fed by whichever origin does,
/// and `o0` lets every variable be false.
pub(super) fn anycast(formula: &Cnf, out: &mut dyn Write) -> io::Result<()> {
    let origins = || (0..=formula.variables).map(|number| format!("o{number}"));
    let (rows, direct) = (&mut Rows::new(out, Model::ThreeSpp, origins().format(" "))?, "d any");
    rows.row("any", origins())?;
    rows.row("d", origins().map(|origin| format!("any {origin}")))?;
    for number in formula.numbers() {
        rows.row(&literal(-number), [format!("o{number}"), direct.to_owned()])?;
        nor(rows, &literal(number), [literal(-number)], direct)?;
    }
    clauses(formula, "", direct, rows)?;
    nor(rows, "violated", ["satisfied".to_owned()], direct)?;
    rows.row("goal", ["violated d".to_owned()])
}

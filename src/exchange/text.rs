//! Writes formulas as DIMACS, WCNF and SMT-LIB.

use std::fmt::Display;
use std::io::{self, Write};

use itertools::Itertools;
use routeproof_encodings::circuit::{Circuit, Lit};
use routeproof_encodings::terms::Script;

use super::{Format, Theory};

/// Whom a file is for.
#[derive(Clone, Copy)]
pub(crate) enum Reader {
    /// A solver whose model is wanted.
    Solver,
    /// A competition, which wants the answer if that is known, and asks for no model.
    Competition(Option<bool>),
}

fn status(satisfiable: Option<bool>) -> &'static str {
    satisfiable.map_or("unknown", |satisfiable| if satisfiable { "sat" } else { "unsat" })
}

pub(super) fn write_smt(
    logic: &str,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    wanted: impl Iterator<Item: Display>,
    reader: Reader,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Reader::Competition(answer) = reader {
        writeln!(out, "(set-info :smt-lib-version 2.6)\n(set-logic {logic})")?;
        writeln!(out, "(set-info :category \"crafted\")\n(set-info :status {})", status(answer))?;
        body(out)?;
        return writeln!(out, "(check-sat)\n(exit)");
    }
    writeln!(out, "(set-option :produce-models true)\n(set-logic {logic})")?;
    body(out)?;
    writeln!(out, "(check-sat)")?;
    let mut wanted = wanted.peekable();
    // The standard allows no empty list.
    if wanted.peek().is_some() { writeln!(out, "(get-value ({}))", wanted.format(" ")) } else { Ok(()) }
}

pub(crate) fn write_terms(
    script: &Script,
    theory: Theory,
    reader: Reader,
    out: &mut dyn Write,
) -> io::Result<()> {
    let theory = theory.in_encodings();
    write_smt(theory.logic(), |out| script.write(theory, out), script.unknowns(), reader, out)
}

pub(crate) fn write_clauses(
    circuit: &Circuit,
    soft: &[Lit],
    format: Format,
    reader: Reader,
    mut out: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Dimacs => {
            if let Reader::Competition(answer) = reader {
                writeln!(out, "c status: {}", status(answer))?;
            }
            circuit.write_dimacs(&mut out)
        }
        Format::Wcnf => {
            circuit.clauses().try_for_each(|clause| {
                writeln!(out, "h {} 0", clause.iter().map(|lit| lit.to_ipasir()).format(" "))
            })?;
            soft.iter().try_for_each(|lit| writeln!(out, "1 {} 0", lit.to_ipasir()))
        }
        Format::Smt2 => {
            let names = || (1..=circuit.variable_count()).map(|number| format!("v{number}"));
            let term = |lit: &Lit| match lit.is_pos() {
                true => format!("v{}", lit.vidx() + 1),
                false => format!("(not v{})", lit.vidx() + 1),
            };
            let body = |out: &mut dyn Write| {
                names().try_for_each(|name| writeln!(out, "(declare-const {name} Bool)"))?;
                let mut clauses = circuit.clauses();
                clauses.try_for_each(|clause| {
                    writeln!(out, "(assert (or false {}))", clause.iter().map(term).format(" "))
                })
            };
            write_smt("QF_UF", body, names(), reader, out)
        }
    }
}

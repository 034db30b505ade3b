//! Formulas for other solvers, and their answers.

mod reply;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;
pub(crate) use reply::{Reply, read_reply};
use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use serde::Serialize;

use crate::error::Halt;
use crate::{Error, write_atomically};

/// A standard format for formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// DIMACS CNF
    Dimacs,
    /// SMT-LIB 2
    Smt2,
    /// The MaxSAT Evaluation's format since 2022, for questions that optimize
    Wcnf,
}

/// One question as a formula. Its fields are the JSON output of `encode`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Formula {
    /// What it means if the formula is satisfiable.
    pub satisfiable: String,
    /// What it means if it is not.
    pub unsatisfiable: String,
    /// How many variables it has.
    pub variables: usize,
    /// How many clauses it has, soft ones aside.
    pub clauses: usize,
    /// The meaning of each main variable, as a DIMACS literal and a sentence.
    pub map: Vec<(i32, String)>,
    #[serde(skip)]
    pub(crate) circuit: Circuit,
    /// As many of these as possible should be true.
    #[serde(skip)]
    pub(crate) soft: Vec<Lit>,
    /// An SMT-LIB script that stands in place of the circuit.
    #[serde(skip)]
    pub(crate) script: Option<String>,
}

impl Formula {
    pub(crate) fn new(
        circuit: Circuit,
        [satisfiable, unsatisfiable]: [String; 2],
        legend: Vec<(Lit, String)>,
    ) -> Self {
        let map = legend.into_iter().map(|(lit, meaning)| (lit.to_ipasir(), meaning)).collect();
        Self {
            satisfiable,
            unsatisfiable,
            variables: circuit.variable_count(),
            clauses: circuit.clause_count(),
            map,
            circuit,
            soft: Vec::new(),
            script: None,
        }
    }

    /// A formula for SMT-LIB alone, from its declarations and assertions, and the constants that a model must give.
    pub(crate) fn in_arithmetic(body: &str, wanted: &[String], meanings: [String; 2]) -> Self {
        let script = format!(
            "(set-option :produce-models true)\n(set-logic ALL)\n{body}\n(check-sat)\n(get-value ({}))\n",
            wanted.join(" ")
        );
        Self {
            variables: body.matches("(declare-").count(),
            clauses: body.matches("(assert ").count(),
            script: Some(script),
            ..Self::new(Circuit::new(), meanings, Vec::new())
        }
    }

    /// Writes the formula atomically, with its meaning and its map as comments.
    ///
    /// # Errors
    /// If the file cannot be written, or the question optimizes and the format is not WCNF, or the reverse.
    pub fn save(&self, path: impl AsRef<Path>, format: Format) -> Result<(), Error> {
        if (format == Format::Wcnf) == self.soft.is_empty() {
            return Err(Error::Usage(
                "questions that optimize are written as wcnf, and the others as dimacs or smt2".to_owned(),
            ));
        }
        if self.script.is_some() && format != Format::Smt2 {
            return Err(Error::Usage("this formula was built for smt2".to_owned()));
        }
        let meanings =
            [format!("satisfiable: {}", self.satisfiable), format!("unsatisfiable: {}", self.unsatisfiable)];
        write_atomically(path.as_ref(), |out| {
            for comment in meanings
                .into_iter()
                .chain(self.map.iter().map(|(lit, meaning)| format!("literal {lit}: {meaning}")))
            {
                // Names appear only in comments, so only a line end could let one out.
                writeln!(
                    out,
                    "{} {}",
                    if format == Format::Smt2 { ";" } else { "c" },
                    comment.replace(char::is_control, " ")
                )?;
            }
            match &self.script {
                Some(script) => out.write_all(script.as_bytes()),
                None => write(&self.circuit, &self.soft, format, out),
            }
        })
    }

    /// The model in another solver's output, which must satisfy the formula.
    pub(crate) fn model_in(&self, path: &Path) -> Result<Assignment, Error> {
        match read_reply(path, self.variables)? {
            Reply::Model(model) if model.satisfies(&self.circuit) => Ok(model),
            Reply::Model(_) => Err(Error::in_file(
                path,
                "the model does not satisfy the formula; decode with the options that encode had",
            )),
            Reply::Unsatisfiable => Err(Error::in_file(
                path,
                format!("there is no model to decode; if the solver is right, {}", self.unsatisfiable),
            )),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} variables, {} clauses", self.variables, self.clauses)?;
        writeln!(f, "if satisfiable: {}\nif unsatisfiable: {}", self.satisfiable, self.unsatisfiable)
    }
}

/// The error for an encoding that stopped early.
pub(crate) fn unfinished(halt: impl Into<Halt>) -> Error {
    match halt.into() {
        Halt::Undecided(reason) => Error::Usage(format!("there is no formula: {reason}")),
        Halt::Error(error) => error,
    }
}

pub(crate) fn write(
    circuit: &Circuit,
    soft: &[Lit],
    format: Format,
    mut out: &mut dyn Write,
) -> io::Result<()> {
    match format {
        Format::Dimacs => circuit.write_dimacs(&mut out),
        Format::Wcnf => {
            circuit.clauses().try_for_each(|clause| {
                writeln!(out, "h {} 0", clause.iter().map(|lit| lit.to_ipasir()).format(" "))
            })?;
            soft.iter().try_for_each(|lit| writeln!(out, "1 {} 0", lit.to_ipasir()))
        }
        Format::Smt2 => {
            let variables = 1..=circuit.variable_count();
            writeln!(out, "(set-option :produce-models true)\n(set-logic QF_UF)")?;
            variables.clone().try_for_each(|number| writeln!(out, "(declare-const v{number} Bool)"))?;
            for clause in circuit.clauses() {
                let lits = clause.iter().map(|lit| {
                    if lit.is_pos() {
                        format!("v{}", lit.vidx() + 1)
                    } else {
                        format!("(not v{})", lit.vidx() + 1)
                    }
                });
                writeln!(out, "(assert (or false {}))", lits.format(" "))?;
            }
            writeln!(
                out,
                "(check-sat)\n(get-value ({}))",
                variables.map(|number| format!("v{number}")).format(" ")
            )
        }
    }
}

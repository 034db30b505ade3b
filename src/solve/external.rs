//! Solvers that are other programs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_model::{Budget, Undecided};

use super::Engine;
use super::process;
use crate::error::Halt;
use crate::exchange::{self, Format, Reply};
use crate::{Error, write_atomically};

/// The names of programs that read SMT-LIB, and of those that write their model to a second file.
const SMT_PROGRAMS: [&str; 6] = ["z3", "cvc", "yices-smt2", "bitwuzla", "mathsat", "opensmt"];
const MINISAT_PROGRAMS: [&str; 2] = ["minisat", "glucose"];

/// How a report says that a program gave a false model.
pub(crate) const BAD_MODEL: &str = "its model does not satisfy the formula";

/// A program that follows the SAT Competition's conventions, or SMT-LIB.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExternalSolver {
    /// It is run directly, never through a shell.
    pub program: PathBuf,
    /// They come before the formula's file.
    pub arguments: Vec<OsString>,
    /// Whether it reads SMT-LIB 2, not DIMACS.
    pub smt: bool,
    /// The most address space that it may use.
    pub memory_bytes: Option<u64>,
    /// Take its word that a formula has no model. Otherwise the linked solver confirms that.
    pub trusted: bool,
}

impl ExternalSolver {
    /// A solver with no arguments and no memory limit. Well-known SMT solvers are recognised by name.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        let program = program.into();
        Self {
            smt: is_one_of(&program, &SMT_PROGRAMS),
            program,
            arguments: Vec::new(),
            memory_bytes: None,
            trusted: false,
        }
    }

    /// Runs the program once. The reply is `Err` with the reason if it gave no answer; a model in it has
    /// not been checked.
    fn ask(&self, circuit: &Circuit, budget: &Budget) -> Result<Result<Reply, String>, Error> {
        let folder =
            tempfile::tempdir().map_err(|fault| Error::Internal(format!("no scratch folder: {fault}")))?;
        let (format, name) =
            if self.smt { (Format::Smt2, "formula.smt2") } else { (Format::Dimacs, "formula.cnf") };
        let [formula, output, model] = [name, "output", "model"].map(|name| folder.path().join(name));
        write_atomically(&formula, |out| exchange::write(circuit, &[], format, out))?;
        let writes_model = !self.smt && is_one_of(&self.program, &MINISAT_PROGRAMS);
        let files =
            [formula].into_iter().chain(writes_model.then(|| model.clone())).map(PathBuf::into_os_string);
        let arguments: Vec<OsString> = self.arguments.iter().cloned().chain(files).collect();
        let usage = process::run(&self.program, &arguments, &output, self.memory_bytes, budget);
        let usage = usage.map_err(|fault| {
            Error::Usage(format!("the solver {} cannot be run: {}", self.program.display(), fault.kind()))
        })?;
        let reply = match usage.status.map(|status| (status, status.code())) {
            None => Err("it ran out of time".to_owned()),
            Some((status, None)) => Err(format!("it crashed ({status})")),
            Some((status, Some(_))) => {
                let reply = exchange::read_reply(
                    if writes_model { &model } else { &output },
                    circuit.variable_count(),
                );
                reply.map_err(|_| format!("it gave no answer ({status})"))
            }
        };
        Ok(reply)
    }
}

fn is_one_of(program: &Path, names: &[&str]) -> bool {
    program
        .file_name()
        .and_then(|name| name.to_str())
        .is_some_and(|name| names.iter().any(|known| name.starts_with(known)))
}

pub(super) struct External {
    pub(super) solver: ExternalSolver,
    /// It confirms refutations, and makes their proofs.
    pub(super) linked: Box<dyn Engine>,
    pub(super) budget: Budget,
}

impl External {
    fn failed(&self, how: &str) -> Halt {
        let failure =
            || Undecided::Limit(format!("the solver {} failed: {how}", self.solver.program.display()));
        self.budget.check().err().unwrap_or_else(failure).into()
    }

    fn model(&self, circuit: &Circuit) -> Result<Option<Assignment>, Halt> {
        match self.solver.ask(circuit, &self.budget)? {
            Ok(Reply::Model(model)) if model.satisfies(circuit) => Ok(Some(model)),
            Ok(Reply::Model(_)) => Err(self.failed(BAD_MODEL)),
            Ok(Reply::Unsatisfiable) => Ok(None),
            Err(how) => Err(self.failed(&how)),
        }
    }

    fn lied(&self) -> Halt {
        self.failed("it called a satisfiable formula unsatisfiable")
    }
}

impl Engine for External {
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit]) -> Result<Option<Assignment>, Halt> {
        let mut assumed = circuit.clone();
        assumptions.iter().for_each(|&lit| assumed.require(lit));
        let model = self.model(&assumed)?;
        if model.is_none() && !self.solver.trusted && self.linked.solve(circuit, assumptions)?.is_some() {
            return Err(self.lied());
        }
        Ok(model)
    }

    fn solve_with_proof(&mut self, circuit: &Circuit) -> Result<Result<Assignment, String>, Halt> {
        match self.model(circuit)? {
            Some(model) => Ok(Ok(model)),
            None => self
                .linked
                .solve_with_proof(circuit)?
                .map_or_else(|proof| Ok(Err(proof)), |_| Err(self.lied())),
        }
    }
}

//! Solvers that are other programs.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_encodings::terms::{Script, Values};
use routeproof_model::{Budget, Undecided};

use super::Engine;
use super::process::{self, Limits, Usage};
use crate::error::Halt;
use crate::exchange::{self, Format, Reader, Reply, Theory};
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

    /// A program that exists, and its arguments.
    pub(super) fn from_command(command: &str) -> Result<Self, Error> {
        let line = command.strip_prefix("smt:").unwrap_or(command);
        // A path with blanks needs no quotes if it stands alone.
        let words = if is_runnable(line) { Some(vec![line.to_owned()]) } else { shlex::split(line) };
        let words = words
            .ok_or_else(|| Error::Usage("a quotation in the solver's command does not end".to_owned()))?;
        let (program, arguments) =
            words.split_first().filter(|(program, _)| is_runnable(program)).ok_or_else(|| {
                Error::Usage(format!(
                    "the solver `{line}` cannot be run: expected cadical, varisat, or a program that exists"
                ))
            })?;
        let mut solver =
            Self { arguments: arguments.iter().map(OsString::from).collect(), ..Self::new(program) };
        solver.smt |= line != command;
        Ok(solver)
    }

    pub(super) fn format(&self) -> Format {
        if self.smt { Format::Smt2 } else { Format::Dimacs }
    }

    /// Runs the program once, on a formula that it writes into a scratch folder. Also gives the file of the reply.
    pub(crate) fn run(
        &self,
        folder: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        limits: Limits,
    ) -> Result<(Usage, PathBuf), Error> {
        let name = if self.smt { "formula.smt2" } else { "formula.cnf" };
        let [formula, output, model] = [name, "output", "model"].map(|name| folder.join(name));
        write_atomically(&formula, write)?;
        let writes_model = !self.smt && is_one_of(&self.program, &MINISAT_PROGRAMS);
        let files =
            [formula].into_iter().chain(writes_model.then(|| model.clone())).map(PathBuf::into_os_string);
        let arguments: Vec<OsString> = self.arguments.iter().cloned().chain(files).collect();
        let usage = process::run(&self.program, &arguments, &output, limits).map_err(|fault| {
            Error::Usage(format!("the solver {} cannot be run: {}", self.program.display(), fault.kind()))
        })?;
        Ok((usage, if writes_model { model } else { output }))
    }

    /// The model that `read` finds in the program's reply, or `None` if it says that there is none.
    fn ask<T>(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        read: impl FnOnce(&Path) -> Result<Reply<Option<T>>, Error>,
        budget: &Budget,
    ) -> Result<Option<T>, Halt> {
        let (folder, limits) = (
            process::scratch()?,
            Limits { memory_bytes: self.memory_bytes, cpu_seconds: None, wall: None, budget },
        );
        let (usage, reply) = self.run(folder.path(), write, limits)?;
        match usage.code().and_then(|_| read(&reply).ok()) {
            Some(Reply::Model(model)) => model.map(Some).ok_or_else(|| self.failed(BAD_MODEL, budget)),
            Some(Reply::Unsatisfiable) => Ok(None),
            None => Err(self.failed(&usage.failure(), budget)),
        }
    }

    pub(super) fn solve_terms(
        &self,
        script: &Script,
        theory: Theory,
        budget: &Budget,
    ) -> Result<Option<Values>, Halt> {
        let read = |path: &Path| {
            Ok(exchange::read_values(path)?.map(|given| script.model(|name| given.get(name).copied())))
        };
        self.ask(|out| exchange::write_terms(script, theory, Reader::Solver, out), read, budget)
    }

    fn failed(&self, how: &str, budget: &Budget) -> Halt {
        let failure = || Undecided::Limit(format!("the solver {} failed: {how}", self.program.display()));
        budget.check().err().unwrap_or_else(failure).into()
    }
}

fn is_runnable(program: &str) -> bool {
    let is_program =
        |path: &Path| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    match program.contains('/') {
        true => is_program(Path::new(program)),
        false => std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
            .any(|folder| is_program(&folder.join(program))),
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
    fn model(&self, circuit: &Circuit) -> Result<Option<Assignment>, Halt> {
        let write = |out: &mut dyn Write| {
            exchange::write_clauses(circuit, &[], self.solver.format(), Reader::Solver, out)
        };
        let read = |path: &Path| {
            let reply = exchange::read_reply(path, circuit.variable_count())?;
            Ok(reply.map(|model| Some(model).filter(|model| model.satisfies(circuit))))
        };
        self.solver.ask(write, read, &self.budget)
    }

    fn lied(&self) -> Halt {
        self.solver.failed("it called a satisfiable formula unsatisfiable", &self.budget)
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

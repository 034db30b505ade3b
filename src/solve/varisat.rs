//! varisat, linked in.

use std::io::{self, Write};

use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_model::Budget;
use varisat::solver::SolverError;
use varisat::{CnfFormula, ExtendFormula, ProofFormat};

use super::{Engine, gave_up, stopped};
use crate::Control;
use crate::error::Halt;

/// About how much proof varisat writes for one conflict.
const BYTES_PER_CONFLICT: u64 = 1024;

pub(super) struct Varisat {
    solver: varisat::Solver<'static>,
    budget: Budget,
    loaded: usize,
}

/// varisat has no way to be stopped, except that it gives up when it cannot write its proof.
struct Watchdog {
    budget: Budget,
    bytes_left: u64,
}

impl Write for Watchdog {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes_left =
            self.bytes_left.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::QuotaExceeded)?;
        self.budget.check().map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Varisat {
    pub(super) fn new(control: &Control) -> Self {
        let (mut solver, budget) = (varisat::Solver::new(), control.budget.clone());
        let bytes_left = control.conflicts.map_or(u64::MAX, |count| u64::from(count) * BYTES_PER_CONFLICT);
        solver.write_proof(Watchdog { budget: budget.clone(), bytes_left }, ProofFormat::Varisat);
        Self { solver, budget, loaded: 0 }
    }
}

fn converted(lits: &[Lit]) -> Vec<varisat::Lit> {
    lits.iter().map(|lit| varisat::Lit::from_index(lit.vidx(), lit.is_pos())).collect()
}

fn formula(circuit: &Circuit, first_clause: usize) -> CnfFormula {
    let mut formula = CnfFormula::new();
    circuit.clauses_from(first_clause).for_each(|clause| formula.add_clause(&converted(clause)));
    formula
}

fn run(solver: &mut varisat::Solver, variables: usize, budget: &Budget) -> Result<Option<Assignment>, Halt> {
    solver.solve().map_err(|fault| match fault {
        SolverError::ProofIoError { cause } if cause.kind() == io::ErrorKind::QuotaExceeded => {
            gave_up(budget)
        }
        fault => stopped(budget, fault),
    })?;
    Ok(solver.model().map(|model| {
        let mut values = vec![false; variables];
        model.iter().for_each(|lit| values[lit.index()] = lit.is_positive());
        Assignment::new(values)
    }))
}

impl Engine for Varisat {
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit]) -> Result<Option<Assignment>, Halt> {
        self.solver.add_formula(&formula(circuit, self.loaded));
        self.loaded = circuit.clause_count();
        self.solver.assume(&converted(assumptions));
        run(&mut self.solver, circuit.variable_count(), &self.budget)
    }

    fn solve_with_proof(&mut self, circuit: &Circuit) -> Result<Result<Assignment, String>, Halt> {
        let mut proof = Vec::new();
        let mut writer = varisat_lrat::WriteLrat::new(&mut proof, false);
        let mut solver = varisat::Solver::new();
        solver.write_proof(
            Watchdog { budget: self.budget.clone(), bytes_left: u64::MAX },
            ProofFormat::Varisat,
        );
        solver.add_proof_processor(&mut writer);
        solver.add_formula(&formula(circuit, 0));
        let model = run(&mut solver, circuit.variable_count(), &self.budget)?;
        solver.close_proof().map_err(|fault| stopped(&self.budget, fault))?;
        drop(solver);
        writer.flush().map_err(|fault| stopped(&self.budget, fault))?;
        drop(writer);
        Ok(model.ok_or_else(|| String::from_utf8_lossy(&proof).into_owned()))
    }
}

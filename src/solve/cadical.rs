//! CaDiCaL, linked in.

use std::io::{self, BufWriter, Write};

use cadical_sys::{CaDiCal, Status, Terminator};
use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_model::Budget;

use super::{Engine, gave_up, stopped};
use crate::Control;
use crate::error::Halt;

pub(super) struct Cadical {
    solver: CaDiCal,
    budget: Budget,
    conflicts: Option<u32>,
    loaded: usize,
}

struct Watchdog(Budget);

impl Terminator for Watchdog {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

impl Cadical {
    pub(super) fn new(control: &Control) -> Self {
        let budget = control.budget.clone();
        let mut solver = CaDiCal::new();
        solver.set("quiet", 1);
        // Factoring adds variables, which takes proof steps that the checker does not have.
        solver.set("factor", 0);
        if control.expects_random {
            solver.set("stabilizeonly", 1);
            solver.set("shrink", 0);
        }
        solver.connect_terminator(Watchdog(budget.clone()));
        Self { solver, budget, conflicts: control.conflicts, loaded: 0 }
    }

    fn run(&mut self, variables: usize) -> Result<Option<Assignment>, Halt> {
        if let Some(conflicts) = self.conflicts {
            let left = i64::from(conflicts) - self.solver.get_statistic_value("conflicts");
            self.solver.limit("conflicts", left.clamp(1, i32::MAX.into()) as i32);
        }
        match self.solver.solve() {
            Status::SATISFIABLE => {
                let known = self.solver.vars().min(variables as i32);
                Ok(Some(Assignment::new((1..=known).map(|variable| self.solver.val(variable) > 0).collect())))
            }
            Status::UNSATISFIABLE => Ok(None),
            Status::UNKNOWN if self.conflicts.is_some() => Err(gave_up(&self.budget)),
            Status::UNKNOWN => Err(stopped(&self.budget, "it gave no answer")),
        }
    }

    /// Loads through a file, because only CaDiCaL's parser numbers the clauses 1, 2, 3, ... in proofs.
    fn load_for_proof(&mut self, circuit: &Circuit, folder: &std::path::Path) -> io::Result<()> {
        let formula = folder.join("formula.cnf");
        let mut out = BufWriter::new(std::fs::File::create(&formula)?);
        circuit.write_dimacs(&mut out)?;
        out.flush()?;
        self.solver.set("lrat", 1);
        self.solver.set("binary", 0);
        if !self.solver.trace_proof2(&folder.join("proof.lrat").to_string_lossy()) {
            return Err(io::Error::other("it cannot write its proof"));
        }
        self.solver.read_dimacs2(&formula.to_string_lossy(), &mut 0, 1).map_err(io::Error::other)
    }
}

impl Engine for Cadical {
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit]) -> Result<Option<Assignment>, Halt> {
        for (index, clause) in circuit.clauses_from(self.loaded).enumerate() {
            self.budget.poll(index)?;
            clause.iter().for_each(|lit| self.solver.add(lit.to_ipasir()));
            self.solver.add(0);
            self.loaded += 1;
        }
        assumptions.iter().for_each(|lit| self.solver.assume(lit.to_ipasir()));
        self.run(circuit.variable_count())
    }

    fn solve_with_proof(&mut self, circuit: &Circuit) -> Result<Result<Assignment, String>, Halt> {
        let budget = self.budget.clone();
        let failed = |fault| stopped(&budget, fault);
        let folder = tempfile::tempdir().map_err(failed)?;
        self.load_for_proof(circuit, folder.path()).map_err(failed)?;
        let model = self.run(circuit.variable_count());
        self.solver.close_proof_trace(false);
        match model? {
            Some(model) => Ok(Ok(model)),
            None => Ok(Err(std::fs::read_to_string(folder.path().join("proof.lrat")).map_err(failed)?)),
        }
    }
}

//! Asks an SMT solver about a formula in a theory, and has a linked solver confirm a refutation.

use routeproof_encodings::circuit::Circuit;
use routeproof_encodings::terms::{Script, Values};
use routeproof_model::certificate::Refutation;

use super::Solver;
use crate::error::Halt;
use crate::{Control, Error};

/// Whether the control has both a theory and a solver for it.
pub(crate) fn applies(control: &Control) -> bool {
    control.theory.is_some() && control.solver.reads_smt()
}

/// A model, which satisfies the script, or `None` if the solver says that there is none.
pub(crate) fn solve(script: &Script, control: &Control) -> Result<Option<Values>, Halt> {
    match (&control.solver, control.theory) {
        #[cfg(unix)]
        (Solver::External(solver), Some(theory)) => solver.solve_terms(script, theory, &control.budget),
        _ => Err(Error::Internal("there is no solver for a theory".to_owned()).into()),
    }
}

/// Whether the solver's word that there is no model is enough.
pub(crate) fn is_trusted(control: &Control) -> bool {
    match &control.solver {
        #[cfg(unix)]
        Solver::External(solver) => solver.trusted && !control.certify,
        _ => false,
    }
}

/// The linked solver's proof for the Boolean form of a formula that the SMT solver called unsatisfiable.
pub(crate) fn confirm(circuit: &Circuit, encoding: u32, control: &Control) -> Result<Refutation, Halt> {
    match super::decide(circuit, encoding, &control.clone().solver(Solver::default()))? {
        super::Answer::Refuted(proof) => Ok(proof),
        super::Answer::Model(_) => {
            let reason = "the SMT solver failed: it called a satisfiable formula unsatisfiable";
            Err(routeproof_model::Undecided::Limit(reason.to_owned()).into())
        }
    }
}

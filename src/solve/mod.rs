//! SAT solvers behind one trait.

#[cfg(feature = "cadical")]
mod cadical;
mod cone;
#[cfg(unix)]
mod external;
#[cfg(unix)]
pub(crate) mod process;
#[cfg(test)]
mod tests;
mod varisat;

#[cfg(unix)]
pub(crate) use external::BAD_MODEL;
#[cfg(unix)]
pub use external::ExternalSolver;
use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_model::certificate::Refutation;
use routeproof_model::{Budget, Undecided};

use self::cone::Cone;
use crate::error::Halt;
use crate::{Control, Error};

/// The SAT solver that does the search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// CaDiCaL, the default. It needs the `cadical` feature.
    #[cfg_attr(feature = "cadical", default)]
    Cadical,
    /// varisat, which is pure Rust.
    #[cfg_attr(not(feature = "cadical"), default)]
    Varisat,
    /// Another program.
    #[cfg(unix)]
    External(ExternalSolver),
}

/// What the analyses need of a solver.
trait Engine {
    /// Solves the circuit, which has only grown since the last call. `None` means no model.
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit]) -> Result<Option<Assignment>, Halt>;

    /// Solves the circuit afresh, giving a model or a textual LRAT proof that there is none.
    fn solve_with_proof(&mut self, circuit: &Circuit) -> Result<Result<Assignment, String>, Halt>;
}

/// A solver that follows one growing circuit.
pub(crate) struct Search {
    engine: Box<dyn Engine>,
    cone: Cone,
    budget: Budget,
}

impl Search {
    pub(crate) fn new(control: &Control) -> Result<Self, Error> {
        let budget = control.budget.clone();
        let engine: Box<dyn Engine> = match &control.solver {
            #[cfg(feature = "cadical")]
            Solver::Cadical => Box::new(cadical::Cadical::new(control)),
            #[cfg(not(feature = "cadical"))]
            Solver::Cadical => return Err(Error::Usage("this build has no CaDiCaL; use varisat".to_owned())),
            Solver::Varisat => Box::new(varisat::Varisat::new(control)),
            #[cfg(unix)]
            Solver::External(solver) => {
                let linked = Self::new(&control.clone().solver(Solver::default()))?.engine;
                Box::new(external::External { solver: solver.clone(), linked, budget: budget.clone() })
            }
        };
        Ok(Self { engine, cone: Cone::default(), budget })
    }

    /// A model of the circuit under the assumptions. Every call must pass the same circuit, which may
    /// have grown.
    pub(crate) fn solve(
        &mut self,
        circuit: &Circuit,
        assumptions: &[Lit],
    ) -> Result<Option<Assignment>, Halt> {
        self.budget.check()?;
        let assumptions = self.cone.follow(circuit, assumptions);
        Ok(self.engine.solve(&self.cone.circuit, &assumptions)?.map(|model| self.cone.lift(circuit, &model)))
    }
}

/// The answer to one formula.
pub(crate) enum Answer {
    Model(Assignment),
    /// The proof is empty unless the control asks for certificates.
    Refuted(Refutation),
}

/// Solves a formula that encoding version `encoding` built.
pub(crate) fn decide(circuit: &Circuit, encoding: u32, control: &Control) -> Result<Answer, Halt> {
    control.budget.check()?;
    let Search { mut engine, mut cone, .. } = Search::new(control)?;
    cone.follow(circuit, &[]);
    let outcome = if control.certify {
        engine.solve_with_proof(&cone.circuit)?
    } else {
        engine.solve(&cone.circuit, &[])?.ok_or_else(String::new)
    };
    Ok(match outcome {
        Ok(model) => Answer::Model(cone.lift(circuit, &model)),
        Err(lrat) => Answer::Refuted(Refutation { encoding, lrat: cone.lift_proof(circuit, &lrat) }),
    })
}

/// The proof for a formula that a [`Search`] found to have no model; empty unless the control asks for
/// certificates.
pub(crate) fn refute(circuit: &Circuit, encoding: u32, control: &Control) -> Result<Refutation, Halt> {
    if !control.certify {
        return Ok(Refutation { encoding, lrat: String::new() });
    }
    match decide(circuit, encoding, control)? {
        Answer::Refuted(proof) => Ok(proof),
        Answer::Model(_) => {
            Err(Error::Internal("the solver gave two answers to one formula".to_owned()).into())
        }
    }
}

/// The reason for a solver's stopping without an answer.
fn stopped(budget: &Budget, fault: impl std::fmt::Display) -> Halt {
    match budget.check() {
        Err(reason) => reason.into(),
        Ok(()) => Error::Internal(format!("the solver failed: {fault}")).into(),
    }
}

/// The reason for a solver's stopping at [`Control::conflicts`].
fn gave_up(budget: &Budget) -> Halt {
    budget.check().err().unwrap_or_else(|| Undecided::Limit("the solver gave up".to_owned())).into()
}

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
pub(crate) mod theory;
mod varisat;

#[cfg(unix)]
pub(crate) use external::BAD_MODEL;
#[cfg(unix)]
pub use external::ExternalSolver;
use routeproof_checker::{Context, lrat};
use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_model::certificate::Refutation;
use routeproof_model::{Budget, Undecided};

use self::cone::Cone;
use crate::certificate::self_check;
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

/// `cadical`, `varisat`, or a program with its arguments, which may be quoted as for a shell. `smt:` before a
/// program says that it reads SMT-LIB.
impl std::str::FromStr for Solver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "cadical" => Ok(Self::Cadical),
            "varisat" => Ok(Self::Varisat),
            #[cfg(unix)]
            _ => ExternalSolver::from_command(text).map(Self::External),
            #[cfg(not(unix))]
            _ => Err(Error::Usage("expected cadical or varisat".to_owned())),
        }
    }
}

impl Solver {
    /// Whether it is a program that reads SMT-LIB.
    pub fn reads_smt(&self) -> bool {
        match self {
            #[cfg(unix)]
            Self::External(solver) => solver.smt,
            _ => false,
        }
    }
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

/// The constraints of a circuit and the gates that they depend on, over variables of their own.
pub(crate) fn needed(circuit: &Circuit) -> Circuit {
    let mut cone = Cone::default();
    cone.follow(circuit, &[]);
    cone.circuit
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

/// Whether the formula has a model. That is checked, and so is a refutation if the control asks for certificates.
pub(crate) fn decide_and_check(circuit: &Circuit, control: &Control) -> Result<bool, Halt> {
    match decide(circuit, 0, control)? {
        Answer::Model(model) if model.satisfies(circuit) => Ok(true),
        Answer::Model(_) => Err(Error::Internal("a model does not satisfy the formula".to_owned()).into()),
        Answer::Refuted(proof) if control.certify => {
            self_check(lrat::check(circuit, 0, &proof, Context::new(&control.budget))).map(|()| false)
        }
        Answer::Refuted(_) => Ok(false),
    }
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

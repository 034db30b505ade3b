//! Formulas about stable states, runs and dispute structures.

mod cover;
mod environment;
mod goal;
mod routes;
mod safety;
mod symmetry;
mod terms;

pub use cover::CoverFormula;
pub use goal::{GoalFormula, Solution};
use routeproof_model::Undecided;
pub use safety::{
    CycleFormula, RecurrenceFormula, RoundsFormula, Shape, WheelFormula, listed_recurrence, schedule_formula,
};
pub use symmetry::SymmetryFormula;
pub use terms::GoalTerms;

use crate::circuit::Circuit;

/// The version of these encodings, which every stored proof names.
pub const VERSION: u32 = 1;

/// The most clauses in one formula: about 4 GB in a solver.
const MAX_CLAUSES: usize = 30_000_000;

/// Stops an encoder that has run out of time or room.
fn check_size(circuit: &Circuit, budget: &routeproof_model::Budget) -> Result<(), Undecided> {
    if circuit.clause_count() > MAX_CLAUSES {
        return Err(Undecided::Limit(format!(
            "the formula needs more than {MAX_CLAUSES} clauses, a fixed limit"
        )));
    }
    budget.check()
}

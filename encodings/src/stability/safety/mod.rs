//! Formulas about runs, and about the structures that can keep a run going.

mod cycle;
mod recurrence;
mod rounds;
mod schedule;
mod wheel;
mod wheel_listed;
mod wheel_symbolic;

pub use cycle::CycleFormula;
pub use recurrence::RecurrenceFormula;
pub use rounds::RoundsFormula;
pub use schedule::schedule_formula;
pub use wheel::{Shape, WheelFormula};

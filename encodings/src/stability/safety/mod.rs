//! Formulas about runs, and about the structures that can keep a run going.

mod cycle;
mod recurrence;
mod recurrence_listed;
mod rounds;
mod schedule;
mod wheel;
mod wheel_listed;
mod wheel_symbolic;

pub use cycle::CycleFormula;
pub use recurrence::RecurrenceFormula;
pub use recurrence_listed::listed_recurrence;
pub use rounds::RoundsFormula;
pub use schedule::schedule_formula;
pub use wheel::{Shape, WheelFormula};

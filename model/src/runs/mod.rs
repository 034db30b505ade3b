//! Runs: how routes change over time, from empty tables.

mod explore;
mod lasso;
mod regions;
mod rounds;
mod run;

pub use explore::{Arena, Exploration};
pub use lasso::{Lasso, Schedule};
pub use regions::Regions;
pub use rounds::Rounds;
pub use run::{Activation, Run, Unit};

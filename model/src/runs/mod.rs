//! Runs: how routes change over time, from empty tables.

mod explore;
mod lasso;
mod regions;
mod run;

pub use explore::{Arena, Exploration};
pub use lasso::{Lasso, Schedule};
pub use regions::{MAX_NODES as MAX_REGION_NODES, Regions};
pub use run::{Activation, Run, Unit};

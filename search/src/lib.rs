//! Finds the settle orders and numberings that certificates hold. The checker does not depend on this crate.
//!
//! This crate is internal to `routeproof`.

mod circle;
mod levels;
mod settle;

pub use circle::{Circle, find_circle, number};
pub use settle::settle;

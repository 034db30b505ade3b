//! Each question as a propositional formula, with its decoder beside it.
//!
//! This crate has no solver and does no I/O. It is internal to `routeproof`. The checker rebuilds
//! formulas with it, so an encoder's output depends on its input alone, and any change to that
//! output needs a new encoding version.

pub mod circuit;
pub mod ecmp;
pub mod hijack;
pub mod stability;
pub mod terms;

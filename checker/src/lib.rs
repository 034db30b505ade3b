//! Checks certificates against their input. It links no solver, and rebuilds every refuted formula.
//!
//! This crate is internal to `routeproof`.

pub mod ecmp;
pub mod hijack;
pub mod lrat;
pub mod stability;

use routeproof_model::Undecided;

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// The step that fails.
    #[error("{0}")]
    Invalid(String),
    /// The check did not finish.
    #[error(transparent)]
    Undecided(#[from] Undecided),
}

/// Returns [`Rejection::Invalid`] with a formatted message unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::Rejection::Invalid(format!($($message)+)));
        }
    };
}

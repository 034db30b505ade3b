//! Checks certificates against their input. It links no solver, and rebuilds every refuted formula.
//!
//! This crate is internal to `routeproof`.

pub mod ecmp;
pub mod hijack;
pub mod lrat;
pub mod stability;

use routeproof_encodings::circuit::Circuit;
use routeproof_model::certificate::Refutation;
use routeproof_model::disputes::{Numbering, Strictness};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};

/// What the caller lends to a check. Nothing in it is trusted.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub budget: &'a Budget,
    /// Finds the numberings that certificates of format 1 lack.
    pub number: Option<fn(&Core, Strictness) -> Numbering>,
    /// Is shown each formula with its proof, once that is accepted.
    pub on_refutation: Option<&'a Observer<'a>>,
}

pub type Observer<'a> = dyn Fn(&Circuit, &Refutation) + Sync + 'a;

impl<'a> Context<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, number: None, on_refutation: None }
    }
}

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

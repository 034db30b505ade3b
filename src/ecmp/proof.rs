//! What shows that nothing allowed is better.

use routeproof_model::ecmp::{Exhaustion, Optimality};

pub(super) enum Proof {
    Bound,
    /// Of one matrix's least utilization.
    Sat(Optimality),
    /// Of any goal's best worst case.
    Exhausted(Exhaustion),
    #[cfg(feature = "z3")]
    Z3,
}

impl Proof {
    pub fn name(&self) -> &'static str {
        match self {
            Proof::Bound => "bound",
            Proof::Sat(_) | Proof::Exhausted(_) => "sat",
            #[cfg(feature = "z3")]
            Proof::Z3 => "z3",
        }
    }
}

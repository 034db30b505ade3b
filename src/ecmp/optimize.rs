//! The search for the best routing: a bound, a heuristic search, and if asked for a proof.

use std::time::Duration;

use routeproof_model::ecmp::{
    Bound, Freedom, Matrix, Optimality, Quantity, Statement, max_utilization, utilization_floor,
};

use super::bound::{self, Floor};
use super::exact::Exact;
use super::search::{self, Effort, Search};
use super::{Engine, Optimized, Traffic, Tuning};
use crate::error::Halt;
use crate::{Certificate, Control, Error};

/// How long a heuristic search runs if nothing else limits it.
const DEFAULT_TIME: Duration = Duration::from_secs(10);
pub(super) const DEFAULT_EXACT_MAX_WEIGHT: u16 = 20;
/// The part of the time that the bound may take.
const BOUND_SHARE: f64 = 0.1;
/// The bound's passes: at most this many, and one for every so many iterations of the search.
const MAX_SWEEPS: u64 = 20_000;
const ITERATIONS_PER_SWEEP: u64 = 200;

/// The best routing found, and what is known about it.
pub(super) struct Found {
    pub weights: Vec<u32>,
    pub floor: Floor,
    pub iterations: u64,
    pub proof: Option<Proof>,
    /// Why an exact search has no proof.
    pub reason: Option<String>,
}

/// What shows that nothing allowed is better.
pub(super) enum Proof {
    Bound,
    Sat(Optimality),
    #[cfg(feature = "z3")]
    Z3,
}

impl Proof {
    pub fn name(&self) -> &'static str {
        match self {
            Proof::Bound => "bound",
            Proof::Sat(_) => "sat",
            #[cfg(feature = "z3")]
            Proof::Z3 => "z3",
        }
    }
}

impl Traffic<'_> {
    /// Searches for the weights with the least maximum utilization. The control's timeout is the search's
    /// budget: when it ends, or on an interrupt, the best weights so far are the answer.
    ///
    /// # Errors
    /// If the network is too large, or the tuning names an engine that this build lacks.
    pub fn optimize(&self, tuning: Tuning, control: &Control) -> Result<Optimized, Error> {
        let max_weight = tuning.max_weight.unwrap_or(if tuning.exact.is_some() {
            DEFAULT_EXACT_MAX_WEIGHT
        } else {
            u16::MAX
        });
        let (freedom, before) = (Freedom::WeightsUpTo(max_weight.into()), self.network.weights());
        let found = self.best_routing(freedom, tuning, control)?;
        let (loads, loads_before) = (self.loads(&found.weights), self.loads(&before));
        let utilization = max_utilization(self.model(), &loads);
        Ok(Optimized {
            undirected: self.model().is_undirected(),
            max_utilization: utilization,
            max_utilization_before: max_utilization(self.model(), &loads_before),
            lower_bound: found.floor.value.min(utilization),
            optimal: found.proof.is_some(),
            proof: found.proof.as_ref().map(Proof::name),
            reason: found.reason.clone(),
            max_weight,
            iterations: found.iterations,
            weights: found.weights.clone(),
            arcs: self.network.arc_loads(&found.weights, &loads),
            arcs_before: self.network.arc_loads(&before, &loads_before),
            certificate: self.certify_routing(freedom, found, control)?,
        })
    }

    pub(super) fn best_routing(
        &self,
        freedom: Freedom,
        tuning: Tuning,
        control: &Control,
    ) -> Result<Found, Error> {
        if tuning.exact == Some(Engine::Z3) && !cfg!(feature = "z3") {
            return Err(Error::Usage("this build has no Z3; install it with `--features z3`".to_owned()));
        }
        let mut found = self.search(freedom, tuning, control)?;
        if self.meets_bound(&found) {
            found.proof = Some(Proof::Bound);
        } else if let Some(engine) = tuning.exact {
            match Exact::new(self, freedom, &mut found.weights, control)
                .prove(engine, &self.exact_floor(&found.floor))
            {
                Ok(proof) => found.proof = Some(proof),
                Err(Halt::Undecided(reason)) => found.reason = Some(reason.to_string()),
                Err(Halt::Error(error)) => return Err(error),
            }
        }
        Ok(found)
    }

    fn search(&self, freedom: Freedom, tuning: Tuning, control: &Control) -> Result<Found, Error> {
        let (network, matrix) = (self.model(), &self.matrix);
        let max_weight = if let Freedom::WeightsUpTo(most) = freedom { most } else { u16::MAX.into() };
        search::room_for_chains(network, matrix)?;
        // An exact search needs only a good start, and most of the time for its proof.
        let iterations =
            tuning.iterations.or(tuning.exact.map(|_| 1000 * network.links().len().min(40).pow(2) as u64));
        let control = &match (iterations, control.budget.remaining()) {
            (None, None) => control.clone().timeout(DEFAULT_TIME),
            (_, Some(left)) if tuning.exact.is_some() => control.clone().timeout(left / 2),
            _ => control.clone(),
        };
        let (sweeps, share) = iterations
            .map_or((MAX_SWEEPS, BOUND_SHARE), |count| (MAX_SWEEPS.min(count / ITERATIONS_PER_SWEEP), 0.5));
        let for_bound = control
            .budget
            .at_most(control.budget.remaining().map_or(Duration::MAX, |left| left.mul_f64(share)));
        let (floor, lengths) = bound::find(network, matrix, sweeps as usize, &for_bound);

        let effort = iterations
            .map_or(Effort::Time(control.budget.remaining().unwrap_or_default()), Effort::Iterations);
        let search =
            Search { network, matrix, control, max_weight, effort, seed: tuning.seed, floor: floor.value };
        let (weights, iterations) = search.run(&self.network.weights(), &lengths)?;
        Ok(Found { weights, floor, iterations, proof: None, reason: None })
    }

    fn exact_floor(&self, floor: &Floor) -> Quantity {
        Quantity(utilization_floor(self.model(), &Matrix::new(&self.demands), &floor.lengths))
    }

    /// Floats settle this cheaply unless the answer may be yes.
    fn meets_bound(&self, found: &Found) -> bool {
        max_utilization(self.model(), &self.loads(&found.weights)) <= found.floor.value * (1.0 + 1e-9)
            && self.exact_utilization(&found.weights) == self.exact_floor(&found.floor)
    }

    pub(super) fn certify_routing(
        &self,
        freedom: Freedom,
        found: Found,
        control: &Control,
    ) -> Result<Option<Certificate>, Error> {
        let Found { weights, floor, proof, .. } = found;
        let statement = || Statement::Optimized {
            freedom,
            utilization: self.exact_utilization(&weights),
            bound: Bound { value: self.exact_floor(&floor), lengths: floor.lengths },
            proof: if let Some(Proof::Sat(proof)) = proof { Some(proof) } else { None },
        };
        self.certify(&weights, statement, control)
    }
}

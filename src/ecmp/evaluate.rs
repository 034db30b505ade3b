//! What a network's own weights achieve.

use routeproof_model::ecmp::{Quantity, Statement, fortz_thorup_cost, max_utilization};

use super::{Evaluation, Objective, Traffic, max_flow};
use crate::error::Halt;
use crate::{Control, Error};

impl Traffic<'_> {
    /// Routes the demands under the network's weights.
    ///
    /// # Errors
    /// Only if the answer fails its own check.
    pub fn evaluate(&self, objective: Objective, control: &Control) -> Result<Evaluation, Error> {
        let (network, weights) = (self.model(), self.network.weights());
        let loads = self.loads(&weights);
        let (mut max_flow, mut reason) = (None, None);
        let certificate = match objective {
            Objective::Utilization => self.certify(
                &weights,
                || Statement::Utilization { value: self.exact_utilization(&weights) },
                control,
            )?,
            Objective::Cost => {
                let value = || Quantity(fortz_thorup_cost(network, &self.exact_loads(&weights)));
                self.certify(&weights, || Statement::Cost { value: value() }, control)?
            }
            Objective::Flow => match max_flow::solve(self, &weights, &control.budget) {
                Ok(packing) => {
                    max_flow = Some(packing.total(self));
                    self.certify(&weights, || packing.statement(self, &weights), control)?
                }
                Err(Halt::Undecided(why)) => {
                    reason = Some(why.to_string());
                    None
                }
                Err(Halt::Error(error)) => return Err(error),
            },
        };
        Ok(Evaluation {
            objective,
            undirected: network.is_undirected(),
            total_demand: self.demands.iter().fold(0.0, |total, demand| total + demand.volume.approximate()),
            max_utilization: max_utilization(network, &loads),
            cost: fortz_thorup_cost(network, &loads),
            max_flow,
            reason,
            arcs: self.network.arc_loads(&weights, &loads),
            certificate,
        })
    }
}

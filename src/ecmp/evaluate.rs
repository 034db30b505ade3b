//! What a network's own weights achieve.

use routeproof_model::ecmp::{Goal, Quantity, Statement, fortz_thorup_cost};

use super::search::Scenarios;
use super::{Evaluation, Objective, Traffic};
use crate::error::Halt;
use crate::{Certificate, Control, Error};

impl Traffic<'_> {
    /// Routes the demands under the network's weights. Each figure is the worst over the scenarios.
    ///
    /// # Errors
    /// If the objective is the exponential cost and that is too large to hold, or the answer fails its own check.
    pub fn evaluate(&self, objective: Objective, control: &Control) -> Result<Evaluation, Error> {
        let (scenarios, weights) = (self.scenarios(objective, self.failures), self.network.weights());
        scenarios.within_range(&weights)?;
        let figures = self.figures(&scenarios, &weights);
        let (mut max_flow, mut worst, mut reason, mut certificate) = (None, figures.worst, None, None);
        let outcome = (|| {
            if objective == Objective::Flow {
                let found = scenarios.worst(&Goal::Flow, &weights, &control.budget)?;
                (max_flow, worst) = (Some(-found.score), found.scenario);
            }
            self.evidence(&scenarios, &weights, control)
        })();
        match outcome {
            Ok(evidence) => certificate = evidence,
            Err(Halt::Undecided(why)) => reason = Some(why.to_string()),
            Err(Halt::Error(error)) => return Err(error),
        }
        Ok(Evaluation {
            objective,
            undirected: self.model().is_undirected(),
            total_demand: scenarios.totals[scenarios.problem.scenarios[worst].matrix],
            max_utilization: figures.max_utilization,
            cost: figures.cost,
            exponential_cost: figures.exponential_cost,
            congested_links: figures.congested_links,
            congested_at: self.congested_at.approximate(),
            max_flow,
            reason,
            worst_case: (scenarios.count() > 1).then(|| self.case(&scenarios, worst, &weights)),
            cut_off: self.cut_off(&scenarios),
            arcs: self.network.arc_loads(&weights, &scenarios.loads(worst, &weights)),
            certificate,
        })
    }

    fn evidence(
        &self,
        scenarios: &Scenarios,
        weights: &[u32],
        control: &Control,
    ) -> Result<Option<Certificate>, Halt> {
        if !control.certify {
            return Ok(None);
        }
        let statement = match scenarios.problem.goal {
            Goal::Utilization if self.is_single() => {
                Statement::Utilization { value: self.exact_utilization(weights) }
            }
            Goal::Cost if self.is_single() => Statement::Cost {
                value: Quantity(fortz_thorup_cost(self.model(), &self.exact_loads(weights))),
            },
            Goal::Flow if self.is_single() => {
                scenarios.pack(0, weights, &control.budget, |packing, offered| {
                    packing.statement(offered, weights)
                })?
            }
            _ => scenarios.statement(weights, self.failures, None, &control.budget)?,
        };
        Ok(self.certify(weights, || statement, control)?)
    }
}

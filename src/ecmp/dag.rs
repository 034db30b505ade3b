//! The most that equal splitting can carry from one source to one target (MAX-ECMP-DAG).

use std::time::Duration;

use routeproof_encodings::ecmp::weights_for_dag;
use routeproof_model::ecmp::{Allowed, ArcId, Bound, Corridor, Demand, Freedom, Quantity, Statement};

use super::exact::Exact;
use super::improve::Task;
use super::proof::Proof;
use super::{ArcLoad, Dag, Engine, Network, Objective, Traffic, Tuning};
use crate::error::Halt;
use crate::{Control, Error};

impl Network {
    /// Chooses the acyclic set of arcs that carries the most from `source` to `target`. If the control stops it
    /// first, the answer is the best so far.
    ///
    /// # Errors
    /// If a node is not in the network, the two are the same, or this build lacks the engine.
    pub fn best_dag(
        &self,
        source: &str,
        target: &str,
        engine: Engine,
        control: &Control,
    ) -> Result<Dag, Error> {
        let (network, traffic) = (&self.topology.network, self.one_unit(source, target)?);
        if traffic.unroutable().is_some() {
            return Ok(self.empty_dag());
        }
        let mut found = traffic.best_arcs(engine, control)?;
        let Corridor(chosen) = Corridor::of_each(network, &found.weights, &traffic.demands).remove(0);
        found.weights = weights_for_dag(network, traffic.demands[0].target, &chosen);

        let rate = traffic.exact_utilization(&found.weights).0.recip();
        let loads: Vec<f64> = traffic
            .exact_loads(&found.weights)
            .iter()
            .map(|load| Quantity(load * &rate).approximate())
            .collect();
        let (max_flow, rows) = (Quantity(rate).approximate(), self.arc_loads(&found.weights, &loads));
        let row = |&arc: &ArcId| {
            let arc = network.arc(arc);
            ArcLoad {
                from: self.node_name(arc.tail),
                to: self.node_name(arc.head),
                ..rows[arc.link.index()].clone()
            }
        };
        Ok(Dag {
            undirected: network.is_undirected(),
            max_flow,
            upper_bound: found.bound.value.approximate().recip().max(max_flow),
            optimal: found.proof.is_some(),
            proof: found.proof.as_ref().map(Proof::name),
            reason: found.reason.clone(),
            arcs: chosen.iter().map(row).collect(),
            weights: found.weights.clone(),
            certificate: traffic.certify_routing(Freedom::AnyDag, found, control)?,
        })
    }

    /// The most that fits between two nodes is the inverse of the utilization that this traffic gives.
    pub(super) fn one_unit(&self, source: &str, target: &str) -> Result<Traffic<'_>, Error> {
        let directory = self.topology.directory();
        let [source, target] = [source, target].map(|name| directory.find(name).map_err(Error::Usage));
        let unit = Demand { source: source?, target: target?, volume: Quantity::whole(1) };
        if unit.source == unit.target {
            return Err(Error::Usage("the source must differ from the target".to_owned()));
        }
        Ok(Traffic::new(self, [unit]))
    }

    fn empty_dag(&self) -> Dag {
        Dag {
            undirected: self.topology.network.is_undirected(),
            max_flow: 0.0,
            upper_bound: 0.0,
            optimal: true,
            proof: Some("unreachable"),
            reason: None,
            arcs: Vec::new(),
            weights: self.weights(),
            certificate: None,
        }
    }
}

/// The best routing found, and what is known about it.
pub(super) struct Found {
    pub weights: Vec<u32>,
    pub bound: Bound,
    pub proof: Option<Proof>,
    /// Why there is no proof.
    pub reason: Option<String>,
}

impl Traffic<'_> {
    fn best_arcs(&self, engine: Engine, control: &Control) -> Result<Found, Error> {
        let (scenarios, original) = (&self.scenarios(Objective::Utilization, false), &self.network.weights());
        let allowed = &Allowed { max_weight: u16::MAX.into(), changes: None };
        let task = Task { scenarios, original, allowed, tuning: Tuning::new().exact(engine) };
        let (outcome, prices) = task.improve(Duration::ZERO, control)?;
        let (mut weights, bound) = (outcome.best.weights, prices.exact(scenarios));
        let (proof, reason) =
            match Exact::new(self, Freedom::AnyDag, &mut weights, control).prove(engine, &bound.value) {
                Ok(proof) => (Some(proof), None),
                Err(Halt::Undecided(reason)) => (None, Some(reason.to_string())),
                Err(Halt::Error(error)) => return Err(error),
            };
        Ok(Found { weights, bound: Bound { value: bound.value, lengths: bound.lengths }, proof, reason })
    }

    pub(super) fn certify_routing(
        &self,
        freedom: Freedom,
        Found { weights, bound, proof, .. }: Found,
        control: &Control,
    ) -> Result<Option<crate::Certificate>, Error> {
        let proof = if let Some(Proof::Sat(proof)) = proof { Some(proof) } else { None };
        let statement =
            || Statement::Optimized { freedom, utilization: self.exact_utilization(&weights), bound, proof };
        self.certify(&weights, statement, control)
    }
}

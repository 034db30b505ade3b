//! The search for a better DAG as a formula for another solver, and the DAG in that solver's model.

use std::fmt;
use std::path::Path;

use itertools::Itertools;
use routeproof_encodings::ecmp::{Formula, Question, smt, weights_for_dag};
use routeproof_model::ecmp::{Freedom, Quantity, Statement};
use serde::Serialize;

use super::exact::RESOLUTION;
use super::exchange::{named_values, refuse_theory};
use super::{Network, Traffic, Volume};
use crate::exchange::{self, Format};
use crate::{Certificate, Control, Error};

/// The DAG in another solver's model, evaluated. Its fields are the JSON output of `decode ecmp dag`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DecodedDag {
    /// Weights that realise it, in the file's order.
    pub weights: Vec<u32>,
    /// What it carries.
    pub max_flow: f64,
    /// Whether that is above the bound. A model of the CNF, which rounds traffic down, may miss it.
    pub above: bool,
    /// Evidence for the utilization that one unit gives, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// One unit of traffic, and the utilization that it must stay below.
struct Sought<'a>(Traffic<'a>, Quantity);

impl Network {
    /// The formula for an acyclic choice of arcs that carries more than `above` between the ends, by default more
    /// than the network's weights do. In SMT-LIB it is exact; in DIMACS only "unsatisfiable" is an answer.
    ///
    /// # Errors
    /// If an end is not in the network, there is no path, or the formula is too large.
    pub fn encode_dag(
        &self,
        ends: [&str; 2],
        above: Option<&Volume>,
        format: Format,
        control: &Control,
    ) -> Result<exchange::Formula, Error> {
        refuse_theory(control)?;
        let sought = Sought::new(self, ends, above)?;
        if format != Format::Smt2 {
            return Ok(sought.relaxation(control)?.1);
        }
        let meanings = ["some", "no"].map(|any| sought.claim(any));
        Ok(exchange::Formula::in_arithmetic("QF_LIRA", smt::script(sought.question()), "use_", meanings))
    }

    /// Reads a solver's model of either formula that [`Self::encode_dag`] gives, and evaluates its arcs exactly.
    ///
    /// # Errors
    /// As for [`Self::encode_dag`], or if the file holds no model.
    pub fn decode_dag(
        &self,
        ends: [&str; 2],
        above: Option<&Volume>,
        model: impl AsRef<Path>,
        control: &Control,
    ) -> Result<DecodedDag, Error> {
        let (sought, network) = (Sought::new(self, ends, above)?, self.model());
        let (traffic, target) = (&sought.0, sought.0.demands[0].target);
        let arcs = match named_values(model.as_ref(), "use_") {
            Some(values) => {
                let is_used = |&arc: &_| {
                    network.arc(arc).tail != target && values.get(&smt::uses(target, arc)) == Some(&1)
                };
                network.arc_ids().filter(is_used).collect_vec()
            }
            None => {
                let (formula, written) = sought.relaxation(control)?;
                formula
                    .selection(&written.model_in(model.as_ref())?)
                    .into_iter()
                    .map(|(_, arc)| arc)
                    .collect()
            }
        };
        let weights = weights_for_dag(network, target, &arcs);
        let value = traffic.exact_utilization(&weights);
        Ok(DecodedDag {
            max_flow: Quantity(value.0.recip()).approximate(),
            above: value < sought.1,
            certificate: traffic.certify(&weights, || Statement::Utilization { value }, control)?,
            weights,
        })
    }
}

impl<'a> Sought<'a> {
    fn new(network: &'a Network, [source, target]: [&str; 2], above: Option<&Volume>) -> Result<Self, Error> {
        let traffic = network.one_unit(source, target)?;
        if traffic.unroutable().is_some() {
            return Err(Error::Usage(format!(
                "there is no path from {source} to {target}, so there is nothing to ask"
            )));
        }
        let bound = above
            .map_or_else(|| traffic.exact_utilization(&network.weights()), |flow| Quantity(flow.0.0.recip()));
        Ok(Self(traffic, bound))
    }

    fn question(&self) -> Question<'_> {
        Question {
            network: self.0.model(),
            demands: &self.0.demands,
            freedom: Freedom::AnyDag,
            utilization: &self.1,
        }
    }

    fn claim(&self, quantifier: &str) -> String {
        format!("{quantifier} acyclic choice of arcs carries more than {}", Quantity(self.1.0.recip()))
    }

    fn relaxation(&self, control: &Control) -> Result<(Formula, exchange::Formula), Error> {
        let formula =
            Formula::new(self.question(), RESOLUTION, &control.budget).map_err(exchange::unfinished)?;
        let meanings = [
            "nothing yet: traffic is rounded down, so `decode` must evaluate the arcs".to_owned(),
            self.claim("no"),
        ];
        let written = exchange::Formula::new(formula.circuit.clone(), meanings, self.0.legend(&formula));
        Ok((formula, written))
    }
}

impl fmt::Display for DecodedDag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict =
            if self.above { "above the bound" } else { "not above the bound, so nothing is decided" };
        writeln!(f, "weights: {}", self.weights.iter().format(" "))?;
        writeln!(f, "maximum flow {}, {verdict}", self.max_flow)
    }
}

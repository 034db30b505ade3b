//! The search for better weights as a formula for another solver, and the weights in that solver's model.

use std::fmt;
use std::path::Path;

use itertools::Itertools;
use routeproof_encodings::circuit::Lit;
use routeproof_encodings::ecmp::{Formula, Question, smt};
use routeproof_model::ecmp::{Freedom, LinkId, Quantity, Statement};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::exact::RESOLUTION;
use super::options::DEFAULT_EXACT_MAX_WEIGHT;
use super::{Traffic, Volume};
use crate::exchange::{self, Format, Reply};
use crate::{Certificate, Control, Error};

/// The most targets times arcs in an SMT formula.
const MAX_SMT_CHOICES: usize = 1_000_000;

/// The weights that a formula asks for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sought {
    /// Every link's utilization must be below this. By default it is the largest under the network's own weights.
    pub below: Option<Volume>,
    /// The largest weight. By default it is 20.
    pub max_weight: Option<u16>,
}

/// The weights in another solver's model, evaluated. Its fields are the JSON output of `decode ecmp`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Decoded {
    /// In the file's order.
    pub weights: Vec<u32>,
    /// Under those weights.
    pub max_utilization: f64,
    /// Whether that is below the bound. A model of the CNF, which rounds traffic down, may miss it.
    pub below: bool,
    /// Evidence for the utilization, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

impl Traffic<'_> {
    /// The formula for weights that keep every link below a utilization. In SMT-LIB it is exact. In DIMACS it rounds
    /// traffic down, so that only "unsatisfiable" is an answer.
    ///
    /// # Errors
    /// If there is no traffic, the formula is too large, or the control stops the encoding.
    pub fn encode(
        &self,
        sought: &Sought,
        format: Format,
        control: &Control,
    ) -> Result<exchange::Formula, Error> {
        refuse_theory(control)?;
        let (bound, most) = self.limits(sought)?;
        if format != Format::Smt2 {
            return Ok(self.relaxation(&bound, most, control)?.1);
        }
        let choices =
            self.demands.iter().map(|demand| demand.target).unique().count() * self.model().arcs().len();
        if choices > MAX_SMT_CHOICES {
            return Err(Error::Usage(format!(
                "targets times arcs is {choices}; the limit is {MAX_SMT_CHOICES}"
            )));
        }
        let meanings = ["some", "no"].map(|any| claim(any, &bound, most));
        let script = smt::script(self.question(&bound, most));
        Ok(exchange::Formula::in_arithmetic("QF_LIRA", script, "weight_", meanings))
    }

    /// Reads a solver's model of either formula that [`Self::encode`] gives, and evaluates its weights exactly.
    ///
    /// # Errors
    /// As for [`Self::encode`], or if the file holds no model, or weights outside their range.
    pub fn decode(
        &self,
        sought: &Sought,
        model: impl AsRef<Path>,
        control: &Control,
    ) -> Result<Decoded, Error> {
        let ((bound, most), path) = (self.limits(sought)?, model.as_ref());
        let weights = match self.named_weights(path, most)? {
            Some(weights) => weights,
            None => {
                let (formula, written) = self.relaxation(&bound, most, control)?;
                formula.weights(&written.model_in(path)?).unwrap_or_default()
            }
        };
        let value = self.exact_utilization(&weights);
        Ok(Decoded {
            max_utilization: value.approximate(),
            below: value < bound,
            certificate: self.certify(&weights, || Statement::Utilization { value }, control)?,
            weights,
        })
    }

    /// The bound on utilization, and the largest weight.
    fn limits(&self, sought: &Sought) -> Result<(Quantity, u32), Error> {
        self.require_single("a formula")?;
        if self.demands.is_empty() {
            return Err(Error::Usage("there is no traffic, so there is nothing to ask".to_owned()));
        }
        let bound = sought
            .below
            .clone()
            .map_or_else(|| self.exact_utilization(&self.network.weights()), |below| below.0);
        Ok((bound, sought.max_weight.unwrap_or(DEFAULT_EXACT_MAX_WEIGHT).max(1).into()))
    }

    fn question<'a>(&'a self, utilization: &'a Quantity, most: u32) -> Question<'a> {
        Question {
            network: self.model(),
            demands: &self.demands,
            freedom: Freedom::WeightsUpTo(most),
            utilization,
        }
    }

    fn relaxation(
        &self,
        bound: &Quantity,
        most: u32,
        control: &Control,
    ) -> Result<(Formula, exchange::Formula), Error> {
        let formula = Formula::new(self.question(bound, most), RESOLUTION, &control.budget)
            .map_err(exchange::unfinished)?;
        let meanings = [
            "nothing yet: traffic is rounded down, so `decode` must evaluate the weights".to_owned(),
            claim("no", bound, most),
        ];
        let written = exchange::Formula::new(formula.circuit.clone(), meanings, self.legend(&formula));
        Ok((formula, written))
    }

    pub(super) fn legend(&self, formula: &Formula) -> Vec<(Lit, String)> {
        let meaning = |(target, arc, lit)| {
            let arc = self.model().arc(arc);
            let [tail, head, target] = [arc.tail, arc.head, target].map(|node| self.network.node_name(node));
            (lit, format!("{tail} sends traffic for {target} to {head}, on link {}", arc.link.0))
        };
        formula.choices().map(meaning).collect()
    }

    fn weight_names(&self) -> Vec<String> {
        (0..self.model().links().len()).map(|link| smt::weight(LinkId::new(link))).collect()
    }

    /// The weights in a reply to the SMT formula's `get-value`, if the file is one.
    fn named_weights(&self, path: &Path, most: u32) -> Result<Option<Vec<u32>>, Error> {
        let (Some(values), names) = (named_values(path, "weight_"), self.weight_names()) else {
            return Ok(None);
        };
        let weight = |name: &String| {
            let weight = values.get(name).and_then(|&value| u32::try_from(value).ok());
            let missing = || Error::in_file(path, format!("gives {name} no value from 1 to {most}"));
            weight.filter(|weight| (1..=most).contains(weight)).ok_or_else(missing)
        };
        names.iter().map(weight).try_collect().map(Some)
    }
}

/// The values in a file, if it is a reply to `get-value` in which some name has this beginning.
pub(super) fn named_values(path: &Path, prefix: &str) -> Option<FxHashMap<String, u64>> {
    let Ok(Reply::Model(values)) = exchange::read_values(path) else { return None };
    values.keys().any(|name| name.starts_with(prefix)).then_some(values)
}

pub(super) fn refuse_theory(control: &Control) -> Result<(), Error> {
    let cause = "ECMP takes no --theory; with --format smt2 its formulas are in linear arithmetic";
    if control.theory.is_some() { Err(Error::Usage(cause.to_owned())) } else { Ok(()) }
}

fn claim(quantifier: &str, bound: &Quantity, most: u32) -> String {
    format!("{quantifier} weights up to {most} keep every link's utilization below {bound}")
}

impl fmt::Display for Decoded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict =
            if self.below { "below the bound" } else { "not below the bound, so nothing is decided" };
        writeln!(f, "weights: {}", self.weights.iter().format(" "))?;
        writeln!(f, "maximum utilization {}, {verdict}", super::text::percent(self.max_utilization))
    }
}

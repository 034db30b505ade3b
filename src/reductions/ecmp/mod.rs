//! The reductions to traffic engineering with ECMP (Chiesa's thesis, chapter 5).
//!
//! ```
//! use routeproof::Control;
//! use routeproof::ecmp::Engine;
//! use routeproof::reductions::{Cnf, ecmp::Instance};
//!
//! let instance = Instance::dag(&Cnf::new(1, [vec![1]]), std::num::NonZeroU32::MIN)?;
//! let best = instance.network().best_dag("s", "t", Engine::Sat, &Control::new())?;
//! assert_eq!(Some(best.max_flow), instance.optimum_if_yes);
//! # Ok::<(), routeproof::Error>(())
//! ```

mod colouring;
mod gap;
mod hypercube;
mod sketch;
mod witness;

use std::fmt;
use std::num::NonZeroU32;
use std::path::Path;

use routeproof_model::ecmp::{Demand, Quantity};
use serde::Serialize;

use super::Cnf;
use crate::ecmp::{Network, Sought, Traffic};
use crate::exchange::{Format, Formula};
use crate::read::TextFile;
use crate::{Control, Error, write_atomically};
use sketch::{SOURCE, Sketch, TARGET};
pub use witness::Witness;
use witness::{Answer, Key};

const DAG: &str = "ecmp dag --source s --target t";
const CONGESTION: &str = "ecmp optimize --undirected --exact --max-weight 65535";

/// A network, perhaps with demands, whose optimum answers a source problem. Its fields are the JSON output of `gen`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Instance {
    /// The arguments of the command that finds the optimum, before the files.
    pub command: Vec<String>,
    /// The optimum if the source problem's answer is yes; for a hypercube, a bound on it. A product has none.
    pub optimum_if_yes: Option<f64>,
    /// What the optimum says about the source problem.
    pub meaning: String,
    #[serde(skip)]
    network: Network,
    #[serde(skip)]
    demands: Vec<Demand>,
    #[serde(skip)]
    key: Key,
}

impl Instance {
    fn new(
        network: Network,
        demands: Vec<Demand>,
        command: &str,
        yes: Option<f64>,
        meaning: String,
        key: Key,
    ) -> Self {
        let command = command.split(' ').map(str::to_owned).collect();
        Self { command, optimum_if_yes: yes, meaning, network, demands, key }
    }

    /// A DAG whose largest equal-split flow falls by a factor of 1.5 to the `power` if the formula is unsatisfiable.
    ///
    /// # Errors
    /// If it would have over 1,000,000 links.
    pub fn dag(formula: &Cnf, power: NonZeroU32) -> Result<Self, Error> {
        let (base, flow) = gap::build(formula)?;
        let sketch = base.power(power)?;
        let (key, network) = (Key::Formula(formula.clone(), sketch.marks.clone()), sketch.finish(false));
        let flow = (flow as f64).powi(power.get() as i32);
        let meaning = format!(
            "max_flow is {flow} if the formula is satisfiable, and {} if not",
            flow / 1.5_f64.powi(power.get() as i32)
        );
        Ok(Self::new(network, Vec::new(), DAG, Some(flow), meaning, key))
    }

    /// The same gap in the least maximum utilization of undirected links, under one demand.
    ///
    /// # Errors
    /// If it would have over 1,000,000 links.
    pub fn congestion(formula: &Cnf, power: NonZeroU32) -> Result<Self, Error> {
        let (base, flow) = gap::build(formula)?;
        let base = if power.get() > 1 { base.irreversible(flow) } else { base };
        let sketch = base.power(power)?;
        let meaning = format!(
            "max_utilization is 1 if the formula is satisfiable, and at least {} if not",
            1.5_f64.powi(power.get() as i32)
        );
        Ok(Self::loaded(
            formula,
            sketch,
            Quantity(Quantity::whole(flow).0.pow(power.get() as i32)),
            1,
            meaning,
        ))
    }

    /// Undirected links whose least sum of costs, at 2^utilization - 1 each, is more than `factor` times as high for
    /// an unsatisfiable formula as it can be for a satisfiable one.
    ///
    /// # Errors
    /// If it would have over 1,000,000 links.
    pub fn cost(formula: &Cnf, factor: NonZeroU32) -> Result<Self, Error> {
        let (sketch, flow) = gap::build(formula)?;
        // One link at 1.5 times this utilization costs more than `factor` times all of them at it.
        let links = sketch.link_count();
        let level = 2 * (links * u64::from(factor.get())).next_power_of_two().ilog2();
        let meaning = format!(
            "max_utilization is {level} and the least sum of costs at most {links} * (2^{level} - 1) if the formula \
             is satisfiable; if not, every routing costs at least 2^{} - 1",
            level / 2 * 3
        );
        Ok(Self::loaded(formula, sketch, Quantity::whole(flow * u64::from(level)), level, meaning))
    }

    fn loaded(formula: &Cnf, sketch: Sketch, volume: Quantity, utilization: u32, meaning: String) -> Self {
        let demand = Demand { source: SOURCE, target: TARGET, volume };
        let key = Key::Formula(formula.clone(), sketch.marks.clone());
        Self::new(sketch.finish(true), vec![demand], CONGESTION, Some(utilization.into()), meaning, key)
    }

    /// The ⊗ product of two directed networks, in both of which `ends` names the source and the target.
    ///
    /// # Errors
    /// If a network is undirected or lacks an end, or the product would have over 1,000,000 links.
    pub fn product(outer: &Network, inner: &Network, ends: [&str; 2]) -> Result<Self, Error> {
        if outer.model().is_undirected() || inner.model().is_undirected() {
            return Err(Error::Usage("the product is of directed networks".to_owned()));
        }
        let (outer, inner) = (Sketch::of(outer, ends)?, Sketch::of(inner, ends)?);
        let product = outer.product(&inner)?;
        let meaning = "max_flow is the product of the two networks' own".to_owned();
        Ok(Self::new(
            product.finish(false),
            Vec::new(),
            DAG,
            None,
            meaning,
            Key::Product(outer, inner.links.len()),
        ))
    }

    /// Reads the JSON that [`Self::command`] printed, and gives the source problem's solution in it, if any.
    ///
    /// # Errors
    /// If the file cannot be read, or is no answer about this network.
    pub fn witness(&self, answer: impl AsRef<Path>) -> Result<Option<Witness>, Error> {
        let (path, network) = (answer.as_ref(), self.network.model());
        let answer: Answer = serde_json::from_str(&TextFile::open(path)?.read_all()?)
            .map_err(|fault| Error::at(path.display(), fault.line(), "expected the output of `--json`"))?;
        let is_about_this = match self.key {
            Key::Colouring => answer.flows.len() == self.demands.len(),
            _ => answer.weights.len() == network.links().len(),
        };
        if !is_about_this {
            return Err(Error::in_file(
                path,
                format!("is not what `{}` says of this network", self.command.join(" ")),
            ));
        }
        Ok(self.key.decode(network, &self.demands, &answer))
    }

    /// The formula for a routing that comes within a quarter of `optimum_if_yes`, which lies inside the gap.
    pub(crate) fn encode(&self, format: Format, control: &Control) -> Result<Formula, Error> {
        match self.sought()? {
            (Some(traffic), sought) => traffic.encode(&sought, format, control),
            (None, sought) => self.network.encode_dag(["s", "t"], sought.below.as_ref(), format, control),
        }
    }

    /// Whether a solver's model of that formula is such a routing.
    pub(crate) fn is_solved_by(&self, model: &Path, control: &Control) -> Result<bool, Error> {
        Ok(match self.sought()? {
            (Some(traffic), sought) => traffic.decode(&sought, model, control)?.below,
            (None, sought) => {
                self.network.decode_dag(["s", "t"], sought.below.as_ref(), model, control)?.above
            }
        })
    }

    /// The traffic with the bound on its utilization, or for a DAG only the bound on its flow.
    fn sought(&self) -> Result<(Option<Traffic<'_>>, Sought), Error> {
        let traffic = (!self.demands.is_empty()).then(|| Traffic::new(&self.network, self.demands.clone()));
        let bound = self.optimum_if_yes.unwrap_or(0.0) * if traffic.is_some() { 1.25 } else { 0.75 };
        Ok((traffic, Sought { below: Some(bound.to_string().parse()?), max_weight: Some(u16::MAX) }))
    }

    /// The network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Writes the demands as CSV.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_demands(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        // Every name is generated, so none needs quoting.
        let names: Vec<&str> = self.network.nodes().map(|node| node.0).collect();
        write_atomically(path.as_ref(), |out| {
            writeln!(out, "source,target,volume")?;
            self.demands.iter().try_for_each(|Demand { source, target, volume }| {
                writeln!(out, "{},{},{volume}", names[source.index()], names[target.index()])
            })
        })
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} nodes, {} links", self.network.nodes().len(), self.network.model().links().len())?;
        writeln!(f, "under `{}`, {}", self.command.join(" "), self.meaning)
    }
}

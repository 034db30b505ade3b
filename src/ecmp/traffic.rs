//! A network with demands on it.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::certificate::Body;
use routeproof_model::ecmp::{
    self as model, Claim, Demand, Matrix, Quantity, Rational, Statement, max_utilization,
};

use super::{Network, Volume};
use crate::read::ecmp::{Listed, read_demands};
use crate::{Certificate, Control, Error};

/// The most nodes among which [`Network::all_pairs`] makes demands.
const MAX_NODES_FOR_ALL_PAIRS: usize = 2000;

/// Demands on a [`Network`], each of which has a path. Those of volume zero, and those from a node to itself,
/// load no link and are left out.
#[derive(Clone, Debug)]
pub struct Traffic<'a> {
    pub(super) network: &'a Network,
    pub(super) demands: Vec<Demand>,
    pub(super) matrix: Matrix<f64>,
    /// Further matrices, over which a worst case is taken.
    pub(super) more_demands: Vec<Vec<Demand>>,
    /// What each matrix is called, the first included.
    pub(super) names: Vec<String>,
    pub(super) failures: bool,
    pub(super) congested_at: Quantity,
    warnings: Vec<String>,
}

impl Network {
    /// Reads demands from a Repetita, SNDlib or CSV file.
    ///
    /// # Errors
    /// If the file cannot be read or is malformed, names a node that is not here, or has a demand with no path.
    pub fn read_demands(&self, path: impl AsRef<Path>) -> Result<Traffic<'_>, Error> {
        let (listed, warnings) = read_demands(path.as_ref(), &self.topology)?;
        Ok(Traffic { warnings, ..self.listed(&path.as_ref().display().to_string(), &listed)? })
    }

    /// The demands in the network's own file, which SNDlib's have.
    ///
    /// # Errors
    /// If there are none, or one has no path.
    pub fn own_demands(&self) -> Result<Traffic<'_>, Error> {
        let name = &self.topology.name;
        if self.topology.demands.is_empty() {
            return Err(Error::Usage(format!(
                "{name} holds no demands; give --demands FILE or --all-pairs VOLUME"
            )));
        }
        self.listed(name, &self.topology.demands)
    }

    /// The same demand from every node to every other.
    ///
    /// # Errors
    /// If some node cannot reach another, or there are over 2,000 nodes.
    pub fn all_pairs(&self, volume: &Volume) -> Result<Traffic<'_>, Error> {
        if self.nodes().len() > MAX_NODES_FOR_ALL_PAIRS {
            return Err(Error::Usage(format!("--all-pairs is limited to {MAX_NODES_FOR_ALL_PAIRS} nodes")));
        }
        let nodes = self.topology.network.nodes();
        let pairs = nodes.clone().cartesian_product(nodes);
        let traffic = Traffic::new(
            self,
            pairs.map(|(source, target)| Demand { source, target, volume: volume.0.clone() }),
        );
        match traffic.unroutable() {
            Some(demand) => Err(Error::in_file(&self.topology.name, self.no_path(demand))),
            None => Ok(traffic),
        }
    }

    fn listed(&self, file: &str, listed: &[Listed]) -> Result<Traffic<'_>, Error> {
        let traffic = Traffic::new(self, listed.iter().map(|row| row.demand.clone()));
        match traffic.unroutable().and_then(|demand| listed.iter().find(|row| row.demand == *demand)) {
            Some(row) => Err(Error::at(file, row.line, self.no_path(&row.demand))),
            None => Ok(Traffic { names: vec![file.to_owned()], ..traffic }),
        }
    }

    fn no_path(&self, demand: &Demand) -> String {
        format!(
            "the demand from `{}` to `{}` has no path",
            self.node_name(demand.source),
            self.node_name(demand.target)
        )
    }
}

impl<'a> Traffic<'a> {
    pub(crate) fn new(network: &'a Network, demands: impl IntoIterator<Item = Demand>) -> Self {
        let demands = demands
            .into_iter()
            .filter(|demand| !demand.volume.is_zero() && demand.source != demand.target)
            .collect_vec();
        Traffic {
            network,
            matrix: Matrix::new(&demands),
            demands,
            more_demands: Vec::new(),
            names: vec!["all pairs".to_owned()],
            failures: false,
            congested_at: Quantity::whole(1),
            warnings: Vec::new(),
        }
    }

    /// What had to be assumed in reading the demands.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Adds another matrix. Evaluations and searches then take the worst case over all of them.
    ///
    /// # Errors
    /// If it is on another network.
    pub fn or(mut self, other: Traffic<'a>) -> Result<Self, Error> {
        if !std::ptr::eq(self.network, other.network) {
            return Err(Error::Usage("the matrices must be on one network".to_owned()));
        }
        self.more_demands.extend([other.demands].into_iter().chain(other.more_demands));
        self.names.extend(other.names);
        self.warnings.extend(other.warnings);
        Ok(self)
    }

    /// Whether evaluations and searches take the worst case over the loss of any one link, in both directions,
    /// or none. A loss that cuts a demand off is listed and left out.
    #[must_use]
    pub fn single_failures(self, failures: bool) -> Self {
        Traffic { failures, ..self }
    }

    /// The utilization from which a link counts as congested. By default it is 1.
    #[must_use]
    pub fn congested_at(self, utilization: Volume) -> Self {
        Traffic { congested_at: utilization.0, ..self }
    }

    pub(super) fn is_single(&self) -> bool {
        self.more_demands.is_empty() && !self.failures
    }

    pub(super) fn require_single(&self, what: &str) -> Result<(), Error> {
        let refusal = || Error::Usage(format!("{what} takes one matrix of demands, and no failures"));
        self.is_single().then_some(()).ok_or_else(refusal)
    }

    pub(super) fn model(&self) -> &'a model::Network {
        &self.network.topology.network
    }

    pub(super) fn unroutable(&self) -> Option<&Demand> {
        let ends = self.matrix.unroutable(self.model())?;
        self.demands.iter().find(|demand| (demand.source, demand.target) == ends)
    }

    #[cfg(test)]
    pub(super) fn loads(&self, weights: &[u32]) -> Vec<f64> {
        self.matrix.loads(self.model(), weights)
    }

    pub(super) fn exact_loads(&self, weights: &[u32]) -> Vec<Rational> {
        Matrix::new(&self.demands).loads(self.model(), weights)
    }

    pub(super) fn exact_utilization(&self, weights: &[u32]) -> Quantity {
        Quantity(max_utilization(self.model(), &self.exact_loads(weights)))
    }

    /// If the control asks for certificates, has the checker accept a statement, and gives its certificate. The
    /// check has no deadline, since the search may have used all the time.
    pub(super) fn certify(
        &self,
        weights: &[u32],
        statement: impl FnOnce() -> Statement,
        control: &Control,
    ) -> Result<Option<Certificate>, Error> {
        if !control.certify {
            return Ok(None);
        }
        let (reading, demands) = (self.network.topology.reading.clone(), self.demands.clone());
        let claim = Claim { reading, demands, weights: weights.to_vec(), statement: statement() };
        routeproof_checker::ecmp::check(
            self.model(),
            &claim,
            routeproof_checker::Context::new(&Budget::unlimited()),
        )
        .map_err(|step| Error::Internal(format!("an answer failed its own check: {step}")))?;
        Ok(Some(Certificate::new(self.model().digest(), Body::Ecmp(Box::new(claim)))))
    }
}

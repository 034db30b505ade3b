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
}

impl Network {
    /// Reads demands from a Repetita, SNDlib or CSV file.
    ///
    /// # Errors
    /// If the file cannot be read or is malformed, names a node that is not here, or has a demand with no path.
    pub fn read_demands(&self, path: impl AsRef<Path>) -> Result<Traffic<'_>, Error> {
        self.listed(&path.as_ref().display().to_string(), &read_demands(path.as_ref(), &self.topology)?)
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
            None => Ok(traffic),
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
    pub(super) fn new(network: &'a Network, demands: impl IntoIterator<Item = Demand>) -> Self {
        let demands = demands
            .into_iter()
            .filter(|demand| !demand.volume.is_zero() && demand.source != demand.target)
            .collect_vec();
        Traffic { network, matrix: Matrix::new(&demands), demands }
    }

    pub(super) fn model(&self) -> &'a model::Network {
        &self.network.topology.network
    }

    pub(super) fn unroutable(&self) -> Option<&Demand> {
        let ends = self.matrix.unroutable(self.model())?;
        self.demands.iter().find(|demand| (demand.source, demand.target) == ends)
    }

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
        routeproof_checker::ecmp::check(self.model(), &claim, &Budget::unlimited())
            .map_err(|step| Error::Internal(format!("an answer failed its own check: {step}")))?;
        Ok(Some(Certificate::new(self.model().digest(), Body::Ecmp(Box::new(claim)))))
    }
}

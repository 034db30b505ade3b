//! Checks a certificate's demands, and the parts of them that it admits.

use routeproof_model::ecmp::{Demand, Matrix, Network, Quantity, Rational, max_utilization};

use crate::{Rejection, ensure};

pub(super) fn routable(network: &Network, demands: &[Demand]) -> Result<Matrix<Rational>, Rejection> {
    let mut ends = demands.iter().flat_map(|demand| [demand.source, demand.target]);
    ensure!(ends.all(|node| node.index() < network.node_count()), "a demand names a node that is not there");
    let matrix = Matrix::new(demands);
    ensure!(matrix.unroutable(network).is_none(), "a demand has no path");
    Ok(matrix)
}

/// The total of the admitted volumes, if they keep within their demands and the capacities.
pub(super) fn fits(
    network: &Network,
    demands: &[Demand],
    weights: &[u32],
    admitted: &[Quantity],
) -> Result<Quantity, Rejection> {
    ensure!(admitted.len() == demands.len(), "there is not one admitted volume for each demand");
    let parts = || demands.iter().zip(admitted);
    ensure!(parts().all(|(demand, part)| *part <= demand.volume), "more is admitted than is demanded");
    let matrix: Matrix<Rational> = parts().map(|(demand, part)| (demand, part.0.clone())).collect();
    let utilization = Quantity(max_utilization(network, &matrix.loads(network, weights)));
    ensure!(utilization <= Quantity::whole(1), "the admitted traffic exceeds a capacity");
    Ok(Quantity(admitted.iter().map(|part| &part.0).sum()))
}

//! Checks a routing of elephant flows.

use routeproof_encodings::ecmp::VERSION;
use routeproof_encodings::ecmp::unsplit::Formula;
use routeproof_model::certificate::Refutation;
use routeproof_model::ecmp::{ArcId, Claim, Corridor, Network, Quantity, max_utilization, unsplit_loads};

use crate::{Context, Rejection, ensure, lrat};

pub(super) fn check(
    network: &Network,
    claim: &Claim,
    paths: &[Vec<ArcId>],
    utilization: &Quantity,
    refutation: Option<&Refutation>,
    context: Context,
) -> Result<(), Rejection> {
    ensure!(paths.len() == claim.demands.len(), "there is not one path for each flow");
    let corridors = Corridor::of_each(network, &claim.weights, &claim.demands);
    for (number, ((flow, corridor), path)) in (1..).zip(claim.demands.iter().zip(&corridors).zip(paths)) {
        let step = |at, arc: &ArcId| {
            (corridor.0.contains(arc) && network.arc(*arc).tail == at).then(|| network.arc(*arc).head)
        };
        ensure!(
            path.iter().try_fold(flow.source, step) == Some(flow.target),
            "flow {number} is not on a shortest path"
        );
    }
    let found = max_utilization(network, &unsplit_loads(network, &claim.demands, paths));
    super::equals("maximum utilization", utilization, found)?;
    refutation.map_or(Ok(()), |refutation| {
        let formula = Formula::new(network, &claim.demands, &corridors, utilization, context.budget)?;
        lrat::check(&formula.circuit, VERSION, refutation, context)
    })
}

//! The rules for `symmetric`, which is about two destinations at once.

use itertools::Itertools;
use routeproof_encodings::stability::SymmetryFormula;
use routeproof_model::evidence::symmetry::{
    after, are_symmetric, destination_pairs, path, separate_failures,
};
use routeproof_model::evidence::{Evidence, Pair};
use routeproof_model::routing::{Instance, Network, NodeId, Routes};
use routeproof_model::settle::Core;

use super::{invalid, refuted, settling, wrong_argument};
use crate::{Context, Rejection, ensure};

pub(super) fn check(
    network: &dyn Network,
    evidence: &Evidence,
    names: [&String; 2],
    context: Context,
) -> Result<(), Rejection> {
    let [Some(a), Some(b)] = names.map(|name| network.topology().find(name)) else {
        return Err(invalid("the input does not have both nodes"));
    };
    let pairs =
        destination_pairs(network, [a, b]).map_err(|_| invalid("one of the nodes originates nothing"))?;
    let instance = |destination: usize| {
        let instance = Instance::new(network, destination, evidence.claim.scope());
        let is_whole = instance.doubts().is_empty() && instance.policy().gaps().is_empty();
        ensure!(is_whole, "it depends on a statement that is not modelled");
        Ok(instance)
    };
    if !evidence.holds {
        let [Pair::Asymmetric { destinations, scenarios, states }] = &evidence.pairs[..] else {
            return Err(wrong_argument());
        };
        ensure!(pairs.contains(destinations), "the destinations are not those of the two nodes");
        ensure!(scenarios[0].failed == scenarios[1].failed, "the two states have different failures");
        let route = |side: usize, start: NodeId| {
            let instance = instance(destinations[side])?;
            ensure!(instance.refuses(&scenarios[side]).is_none(), "a scenario is not allowed");
            let routes = Routes::new(&instance.fix(&scenarios[side])?);
            ensure!(routes.instance.is_fixed(), "a state is given without its scenario");
            Ok(path(&routes, routes.stable(&states[side]).map_err(invalid)?[start.index()]))
        };
        ensure!(!are_symmetric(&[route(0, a)?, route(1, b)?]), "the two routes are symmetric");
        return Ok(());
    }
    let failures = separate_failures(&instance(pairs[0][0])?);
    let mut proofs = evidence.pairs.iter();
    for (failed, destinations) in failures.cartesian_product(&pairs) {
        let pair = proofs
            .next()
            .ok_or_else(|| invalid("it leaves out a pair of destinations, or a set of failures"))?;
        let Pair::Symmetric { orders, style, proof } = pair else { return Err(wrong_argument()) };
        let core = |side: usize| {
            let instance = after(instance(destinations[side])?, &failed)?;
            let core =
                Core::new(settling::follow(&instance, &orders[side], context.budget)?, context.budget)?;
            ensure!(core.doubt().is_none(), "the formula does not cover this input");
            Ok(core)
        };
        refuted(
            &SymmetryFormula::new([&core(0)?, &core(1)?], [a, b], *style, context.budget)?.circuit,
            proof,
            context,
        )?;
    }
    ensure!(proofs.next().is_none(), "it has a proof that is not expected");
    Ok(())
}

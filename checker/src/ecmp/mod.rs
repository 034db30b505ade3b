//! Checks claims about ECMP routing, in exact rationals.

mod demands;
mod plan;
mod unsplit;

use itertools::Itertools;
use routeproof_encodings::ecmp::{Formula, MAX_RESOLUTION, Question, VERSION};
use routeproof_model::ecmp::{
    Bound, Claim, Freedom, Matrix, Network, Optimality, Overload, Quantity, Rational, Statement,
    flow_ceiling, fortz_thorup_cost, max_utilization, utilization_floor,
};

use crate::{Context, Rejection, ensure, lrat};

/// Accepts if the evidence proves the claim about this network, and gives the claim in words.
pub fn check(network: &Network, claim: &Claim, context: Context) -> Result<String, Rejection> {
    let matrix = &well_formed(network, claim)?;
    let loads = || matrix.loads(network, &claim.weights);
    let proved = match &claim.statement {
        Statement::Utilization { value } => {
            equals("maximum utilization", value, max_utilization(network, &loads()))?;
            format!("its weights give a maximum utilization of {}", value.approximate())
        }
        Statement::Cost { value } => {
            equals("cost", value, fortz_thorup_cost(network, &loads()))?;
            format!("its weights give a Fortz-Thorup cost of {}", value.approximate())
        }
        Statement::Flow { admitted, prices, at_most } => {
            let at_least = demands::fits(network, &claim.demands, &claim.weights, admitted)?;
            ensure!(prices.len() == network.links().len(), "there is not one price for each link");
            let prices = prices.iter().map(|price| price.0.clone()).collect_vec();
            let ceiling = flow_ceiling(network, matrix, &claim.weights, &prices);
            ensure!(
                ceiling <= at_most.0,
                "the prices bound the flow only by {}",
                Quantity(ceiling).approximate()
            );
            format!(
                "its weights carry at least {} and at most {}",
                at_least.approximate(),
                at_most.approximate()
            )
        }
        Statement::Optimized { freedom, utilization, bound, proof } => {
            equals("maximum utilization", utilization, max_utilization(network, &loads()))?;
            let question = Question { network, demands: &claim.demands, freedom: *freedom, utilization };
            let limit = how_good(question, matrix, &claim.weights, (bound, proof.as_ref()), context)?;
            format!("its weights give a maximum utilization of {}, and {limit}", utilization.approximate())
        }
        Statement::Planned(plan) => plan::check(network, claim, plan, context)?,
        Statement::Unsplit { paths, utilization, refutation } => {
            unsplit::check(network, claim, paths, utilization, refutation.as_ref(), context)?;
            let least = if refutation.is_some() { ", and no shortest paths give less" } else { "" };
            format!("its paths give a maximum utilization of {}{least}", utilization.approximate())
        }
    };
    let total = Quantity(claim.demands.iter().map(|demand| &demand.volume.0).sum());
    let links = if network.is_undirected() { "undirected" } else { "directed" };
    Ok(format!(
        "for the certificate's {} demands (total {total}) on {links} links, {proved}",
        claim.demands.len()
    ))
}

fn well_formed(network: &Network, claim: &Claim) -> Result<Matrix<Rational>, Rejection> {
    ensure!(claim.weights.len() == network.links().len(), "there is not one weight for each link");
    ensure!(!claim.weights.contains(&0), "a weight is zero");
    demands::routable(network, &claim.demands)
}

fn equals(what: &str, claimed: &Quantity, found: Rational) -> Result<(), Rejection> {
    ensure!(claimed.0 == found, "the {what} is {found}, not {}", claimed.0);
    Ok(())
}

/// Checks the evidence on what other routings can achieve, and says what it shows.
fn how_good(
    question: Question,
    matrix: &Matrix<Rational>,
    weights: &[u32],
    (bound, proof): (&Bound, Option<&Optimality>),
    context: Context,
) -> Result<String, Rejection> {
    let others = match question.freedom {
        Freedom::WeightsUpTo(most) => {
            ensure!(weights.iter().all(|&weight| weight <= most), "a weight is above {most}");
            format!("weights up to {most}")
        }
        Freedom::AnyDag => "acyclic choices of arcs".to_owned(),
    };
    ensure!(bound.lengths.len() == weights.len(), "there is not one length for each link");
    equals("lower bound", &bound.value, utilization_floor(question.network, matrix, &bound.lengths))?;
    let Some(proof) = proof else {
        let is_tight = bound.value == *question.utilization;
        let least = if is_tight { String::new() } else { format!(" than {}", bound.value.approximate()) };
        return Ok(format!("no routing gives less{least}"));
    };
    ensure!(proof.resolution <= MAX_RESOLUTION, "the resolution is above {MAX_RESOLUTION}");
    let mut formula = Formula::new(question, proof.resolution, context.budget)?;
    for (number, overload) in (1..).zip(&proof.overloads) {
        context.budget.check()?;
        ensure!(holds(overload, question, matrix), "lemma {number} does not overload its link");
        formula.exclude(overload);
    }
    lrat::check(&formula.circuit, VERSION, &proof.refutation, context)?;
    Ok(format!("no {others} give less"))
}

fn holds(overload: &Overload, question: Question, matrix: &Matrix<Rational>) -> bool {
    let network = question.network;
    let Some(link) = network.links().get(overload.link.index()) else { return false };
    overload.used.iter().chain(&overload.unused).all(|(_, arc)| arc.index() < network.arcs().len())
        && overload.least_load(network, matrix) >= &link.capacity.0 * &question.utilization.0
}

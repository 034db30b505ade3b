//! Checks a claim about the worst case of some goal, and about what other weights can achieve.

use itertools::Itertools;
use routeproof_encodings::ecmp::MAX_RESOLUTION;
use routeproof_encodings::ecmp::plan::{Formula, VERSION};
use routeproof_model::ecmp::{
    Allowed, Claim, Exhaustion, Goal, MAX_EXPONENT, Matrix, Network, Partial, Plan, Problem, Quality,
    Quantity, Rational, Scalar, flow_ceiling, max_utilization,
};

use super::demands::{fits, routable};
use crate::{Context, Rejection, ensure, lrat};

struct Check<'a> {
    problem: Problem<'a>,
    matrices: Vec<Matrix<Rational>>,
    capacities: Vec<Rational>,
    plan: &'a Plan,
    weights: &'a [u32],
    context: Context<'a>,
}

pub(super) fn check(
    network: &Network,
    claim: &Claim,
    plan: &Plan,
    context: Context,
) -> Result<String, Rejection> {
    let demands = [&claim.demands].into_iter().chain(&plan.more_demands).map(Vec::as_slice).collect_vec();
    let matrices = demands.iter().map(|demands| routable(network, demands)).try_collect()?;
    let problem = Problem::new(network, demands, plan.goal.clone(), plan.failures);
    let check =
        Check { problem, matrices, capacities: network.capacities(), plan, weights: &claim.weights, context };
    if plan.goal == Goal::Flow {
        check.flow()?
    } else {
        check.value()?
    }

    let article = if matches!(plan.goal, Goal::Exponential) { "an" } else { "a" };
    let mut words =
        format!("its weights give {article} {} of {}", plan.goal.name(), plan.value.approximate());
    if let Goal::Congested(level) = &plan.goal {
        words += &format!(" (from a utilization of {level})");
    }
    if !plan.goal.is_exact() {
        words += " (to one part in 100,000)";
    }
    if !plan.more_demands.is_empty() {
        words += &format!(" at worst over those and {} more matrices", plan.more_demands.len());
    }
    if plan.failures {
        let cuts = check.problem.cuts.len();
        words += &format!(" at worst over the loss of any one link or none ({cuts} losses cut a demand off)");
    }
    if let Some(quality) = &plan.quality {
        words += &check.quality(quality)?;
    }
    Ok(words)
}

impl Check<'_> {
    fn value(&self) -> Result<(), Rejection> {
        let (goal, mut worst) = (&self.plan.goal, Rational::whole(0));
        for scenario in &self.problem.scenarios {
            self.context.budget.check()?;
            let network = self.problem.after(scenario.failure);
            let loads = self.matrices[scenario.matrix].loads(&network, self.weights);
            ensure!(
                *goal != Goal::Exponential || max_utilization(&network, &loads).float() <= MAX_EXPONENT,
                "a utilization is too large for the exponential cost"
            );
            worst = worst.max(goal.of_loads(&self.capacities, &loads));
        }
        let value = &self.plan.value;
        ensure!(goal.agrees(value, &worst), "the {} is {worst}, not {}", goal.name(), value.0);
        Ok(())
    }

    /// Each scenario carries the value, and one carries no more.
    fn flow(&self) -> Result<(), Rejection> {
        let (value, margin) = (&self.plan.value.0, self.plan.goal.margin(&self.plan.value));
        ensure!(
            self.plan.flows.len() == self.problem.scenarios.len(),
            "there is not one flow for each scenario"
        );
        let mut is_reached = false;
        for (scenario, flow) in self.problem.scenarios.iter().zip(&self.plan.flows) {
            self.context.budget.check()?;
            let network = self.problem.after(scenario.failure);
            let total = fits(&network, self.problem.matrices[scenario.matrix], self.weights, &flow.admitted)?;
            ensure!(total.0 >= value - &margin, "a scenario admits only {}", total.approximate());
            let prices = self.prices(&flow.prices)?;
            let ceiling = flow_ceiling(&network, &self.matrices[scenario.matrix], self.weights, &prices);
            is_reached |= ceiling <= value + &margin;
        }
        ensure!(is_reached, "the prices do not hold any scenario to the flow claimed");
        Ok(())
    }

    fn prices(&self, prices: &[Quantity]) -> Result<Vec<Rational>, Rejection> {
        let wanted = if self.plan.goal == Goal::Flow { self.weights.len() } else { 0 };
        ensure!(prices.len() == wanted, "there are {} prices, not {wanted}", prices.len());
        Ok(prices.iter().map(|price| price.0.clone()).collect())
    }

    fn quality(&self, Quality { allowed, bound, proof }: &Quality) -> Result<String, Rejection> {
        let (goal, most) = (&self.plan.goal, allowed.max_weight);
        ensure!(self.weights.iter().all(|&weight| weight <= most), "a weight is above {most}");
        let (mut words, mut others) = (String::new(), format!("weights up to {most}"));
        if let Some(changes) = &allowed.changes {
            ensure!(
                changes.from.len() == self.weights.len(),
                "there is not one earlier weight for each link"
            );
            let made = changes.from.iter().zip(self.weights).filter(|(old, new)| old != new).count();
            ensure!(made <= changes.at_most, "{made} weights change, not at most {}", changes.at_most);
            words = format!(" with {made} changes");
            others += &format!(" with at most {} changes", changes.at_most);
        }
        ensure!(bound.scenario < self.problem.scenarios.len(), "the bound's scenario is not there");
        ensure!(bound.lengths.len() == self.weights.len(), "there is not one length for each link");
        let scenario = self.problem.scenarios[bound.scenario];
        let network = self.problem.after(scenario.failure);
        let floor = goal.floor(&network, &self.matrices[scenario.matrix], &bound.lengths, &bound.unit.0);
        let limit = goal.signed(floor.clone());
        ensure!(goal.agrees(&bound.value, &limit), "the bound is {limit}, not {}", bound.value.0);
        Ok(match proof {
            Some(proof) => {
                self.exhaustion(allowed, proof).map(|()| format!("{words}, and no {others} do better"))?
            }
            None if floor >= goal.to_beat(&self.plan.value) => format!("{words}, and no routing does better"),
            None => format!("{words}, and no routing does better than {}", limit.float()),
        })
    }

    fn exhaustion(&self, allowed: &Allowed, proof: &Exhaustion) -> Result<(), Rejection> {
        ensure!(proof.detail.resolution <= MAX_RESOLUTION, "the resolution is above {MAX_RESOLUTION}");
        let (problem, goal) = (&self.problem, &self.plan.goal);
        let mut formula =
            Formula::new(problem, allowed, &self.plan.value, proof.detail, self.context.budget)?;
        let networks = (0..problem.failures.len()).map(|failure| problem.after(failure)).collect_vec();
        let to_beat = goal.to_beat(&self.plan.value);
        for (number, lemma) in (1..).zip(&proof.lemmas) {
            self.context.budget.check()?;
            let prices = &self.prices(&lemma.prices)?;
            let holds = problem.scenarios.get(lemma.scenario).is_some_and(|scenario| {
                let network = &networks[scenario.failure];
                let partial = Partial { network, goal, capacities: &self.capacities, prices };
                lemma.choices.iter().all(|choice| choice.1.index() < network.arcs().len())
                    && partial.least_score(&self.matrices[scenario.matrix], &lemma.choices) >= to_beat
            });
            ensure!(holds, "lemma {number} does not force a result as bad as the one claimed");
            formula.exclude(problem, lemma);
        }
        for (number, conflict) in (1..).zip(&proof.conflicts) {
            let is_target = |node| self.matrices.iter().any(|matrix| matrix.0.contains_key(node));
            let holds =
                conflict.holds(problem.network) && conflict.amounts.iter().all(|entry| is_target(&entry.0));
            ensure!(holds, "conflict {number} does not rule out its choices");
            formula.exclude_conflict(conflict);
        }
        lrat::check(&formula.circuit, VERSION, &proof.refutation, self.context)
    }
}

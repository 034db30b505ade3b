//! Turns scenarios and their scores into the figures and names of a report.

use routeproof_model::ecmp::{Goal, MAX_EXPONENT, Problem, Scenario};

use super::search::Scenarios;
use super::worst::first_largest;
use super::{Case, CutOff, FailedLink, Objective, Traffic};

/// The worst case of each objective that loads alone decide.
pub(super) struct Figures {
    pub max_utilization: f64,
    pub cost: f64,
    pub exponential_cost: Option<f64>,
    pub congested_links: usize,
    /// The scenario that is worst for the problem's own goal, unless that is a flow.
    pub worst: usize,
}

impl Traffic<'_> {
    pub(super) fn scenarios(&self, objective: Objective, failures: bool) -> Scenarios<'_> {
        let goal = match objective {
            Objective::Utilization => Goal::Utilization,
            Objective::Cost => Goal::Cost,
            Objective::Flow => Goal::Flow,
            Objective::Exponential => Goal::Exponential,
            Objective::Congested => Goal::Congested(self.congested_at.clone()),
        };
        let matrices = [&self.demands].into_iter().chain(&self.more_demands).map(Vec::as_slice).collect();
        Scenarios::new(Problem::new(self.model(), matrices, goal, failures))
    }

    pub(super) fn figures(&self, scenarios: &Scenarios, weights: &[u32]) -> Figures {
        let (mut worst, mut known) = (0, None);
        let goals =
            [Goal::Utilization, Goal::Cost, Goal::Exponential, Goal::Congested(self.congested_at.clone())];
        let [max_utilization, cost, exponential, congested] = goals.map(|goal| {
            let scores = if scenarios.count() > 1 { scenarios.scores(&goal, weights) } else { Vec::new() };
            let scenario = first_largest(scores.into_iter().enumerate()).map_or(0, |worst| worst.scenario);
            worst = if goal == scenarios.problem.goal { scenario } else { worst };
            known.take_if(|(of, _)| *of != scenario);
            let (_, loads) = known.get_or_insert_with(|| (scenario, scenarios.loads(scenario, weights)));
            // An empty sum of floats is a negative zero.
            scenarios.score(&goal, scenario, loads) + 0.0
        });
        let exponential_cost = (max_utilization <= MAX_EXPONENT).then_some(exponential);
        Figures { max_utilization, cost, exponential_cost, congested_links: congested as usize, worst }
    }

    pub(super) fn case(&self, scenarios: &Scenarios, index: usize, weights: &[u32]) -> Case {
        let scenario = scenarios.problem.scenarios[index];
        Case {
            demands: self.names[scenario.matrix].clone(),
            failure: self.failed_link(&scenarios.problem, scenario),
            max_utilization: scenarios.score(&Goal::Utilization, index, &scenarios.loads(index, weights)),
        }
    }

    /// The loss of a link that gives the highest utilization.
    pub(super) fn worst_failure(&self, scenarios: &Scenarios, weights: &[u32]) -> Option<Case> {
        let scores = scenarios.scores(&Goal::Utilization, weights).into_iter().enumerate();
        let worst = first_largest(scores.filter(|&(index, _)| !scenarios.lost_in(index).is_empty()))?;
        Some(self.case(scenarios, worst.scenario, weights))
    }

    pub(super) fn cut_off(&self, scenarios: &Scenarios) -> Vec<CutOff> {
        let cut = |&(scenario, (source, target)): &(Scenario, _)| {
            Some(CutOff {
                demands: self.names[scenario.matrix].clone(),
                failure: self.failed_link(&scenarios.problem, scenario)?,
                source: self.network.node_name(source),
                target: self.network.node_name(target),
            })
        };
        scenarios.problem.cuts.iter().filter_map(cut).collect()
    }

    fn failed_link(&self, problem: &Problem, scenario: Scenario) -> Option<FailedLink> {
        let index = problem.failures[scenario.failure].first()?.index();
        let (link, name) = (&self.model().links()[index], self.network.topology.wires[index].name.clone());
        Some(FailedLink {
            name,
            from: self.network.node_name(link.from),
            to: self.network.node_name(link.to),
        })
    }
}

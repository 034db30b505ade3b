//! Checks claims about hijacks. Attacks are replayed on the whole graph by the model's plain propagation.

mod slice;

use itertools::Itertools;
use routeproof_encodings::hijack::{Attraction, Formula, VERSION};
use routeproof_model::Budget;
use routeproof_model::as_graph::{AsGraph, AsId, Asn};
use routeproof_model::hijack::{
    Announced, Announcement, Claim, Goal, MAX_REPLAYED_STRATEGIES, MaximumProof, Parties, Scenario, State,
};

use crate::{Rejection, ensure, lrat};

/// Accepts if the evidence proves the claim about this graph, and gives the claim in words.
pub fn check(graph: &AsGraph, claim: &Claim, budget: &Budget) -> Result<String, Rejection> {
    let parties = claim.parties();
    let scenario = &scenario(graph, parties)?;
    let proved = match claim {
        Claim::Impact { counts, .. } => {
            let replayed = State::attacked(graph, scenario, &scenario.to_everyone(graph)).counts();
            ensure!(replayed == *counts, "the replay gives {replayed:?}, not {counts:?}");
            format!("attracts {} ASes by announcing to every neighbour", counts.attracted)
        }
        Claim::Attack { source, intercept, announcements, .. } => {
            let goal = goal(graph, scenario, *source, *intercept)?;
            let state = State::attacked(graph, scenario, &allowed(graph, scenario, announcements)?);
            ensure!(state.is_hijacked(goal.source), "the announcements do not hijack AS{source}");
            ensure!(state.meets(goal), "the announcements leave the attacker no route to the victim");
            format!("can {} the traffic of AS{source}", verb(goal))
        }
        Claim::NoAttack { source, intercept, slice, detour, refutation, .. } => {
            let goal = goal(graph, scenario, *source, *intercept)?;
            let slice = slice::validated(graph, scenario, goal, slice)?;
            let formula = Formula::for_goal(graph, scenario, &slice, goal, *detour, budget)?;
            lrat::check(&formula.circuit, VERSION, refutation, budget)?;
            format!("cannot {} the traffic of AS{source}", verb(goal))
        }
        Claim::Attracts { attracted, announcements, maximum, .. } => {
            let sent = allowed(graph, scenario, announcements)?;
            let replayed = State::attacked(graph, scenario, &sent).counts().attracted;
            ensure!(replayed == *attracted, "the announcements attract {replayed} ASes, not {attracted}");
            maximum
                .iter()
                .try_for_each(|proof| none_attracts_more(graph, scenario, *attracted, proof, budget))?;
            format!("can attract {attracted} ASes{}", if maximum.is_some() { ", and no more" } else { "" })
        }
    };
    let Parties { victim, attacker, capability } = parties;
    Ok(format!("against AS{victim}, AS{attacker} with the capability {capability} {proved}"))
}

fn verb(goal: Goal) -> &'static str {
    if goal.intercept { "intercept" } else { "hijack" }
}

fn id(graph: &AsGraph, number: Asn) -> Result<AsId, Rejection> {
    graph.id(number).ok_or_else(|| Rejection::Invalid(format!("AS{number} is not in the graph")))
}

fn scenario(graph: &AsGraph, parties: Parties) -> Result<Scenario, Rejection> {
    let (victim, attacker) = (id(graph, parties.victim)?, id(graph, parties.attacker)?);
    ensure!(victim != attacker, "the victim is the attacker");
    Ok(Scenario::new(victim, attacker, parties.capability, || {
        State::honest(graph, victim).offers_to(attacker)
    }))
}

fn goal(graph: &AsGraph, scenario: &Scenario, source: Asn, intercept: bool) -> Result<Goal, Rejection> {
    let source = id(graph, source)?;
    ensure!(
        source != scenario.victim && source != scenario.attacker,
        "the source is the victim or the attacker"
    );
    Ok(Goal { source, intercept })
}

/// The announcements, if the attacker may send them all at once.
fn allowed(
    graph: &AsGraph,
    scenario: &Scenario,
    announced: &[Announced],
) -> Result<Vec<Announcement>, Rejection> {
    ensure!(announced.iter().map(|sent| sent.to).all_unique(), "a neighbour gets two announcements");
    let resolve = |sent: &Announced| {
        let to = id(graph, sent.to)?;
        ensure!(
            graph.relation(scenario.attacker, to).is_some(),
            "AS{} is no neighbour of the attacker",
            sent.to
        );
        let is_sent =
            |path: &Vec<AsId>| path.iter().map(|&hop| graph.number(hop)).eq(sent.path.iter().copied());
        let forbidden =
            || Rejection::Invalid(format!("the capability forbids the path sent to AS{}", sent.to));
        Ok(Announcement { to, path: scenario.paths.iter().position(is_sent).ok_or_else(forbidden)? })
    };
    announced.iter().map(resolve).collect()
}

fn none_attracts_more(
    graph: &AsGraph,
    scenario: &Scenario,
    attracted: usize,
    proof: &MaximumProof,
    budget: &Budget,
) -> Result<(), Rejection> {
    if let MaximumProof::Refutation { detour, refutation } = proof {
        let mut attraction = Attraction::new(graph, scenario, *detour, budget)?;
        attraction.require_more_than(attracted);
        return lrat::check(&attraction.formula.circuit, VERSION, refutation, budget);
    }
    let neighbours = graph.neighbours(scenario.attacker).map(|(id, _)| id).collect_vec();
    ensure!(scenario.strategy_count(&neighbours) <= MAX_REPLAYED_STRATEGIES, "too many strategies to replay");
    for strategy in scenario.strategies(&neighbours) {
        budget.check()?;
        let replayed = State::attacked(graph, scenario, &strategy).counts().attracted;
        ensure!(replayed <= attracted, "another strategy attracts {replayed} ASes");
    }
    Ok(())
}

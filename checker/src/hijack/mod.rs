//! Checks claims about hijacks. Attacks are replayed on the whole graph by the model's plain propagation.

mod setting;
mod slice;

use std::sync::Arc;

use itertools::Itertools;
use routeproof_encodings::hijack::{Attraction, Forgery, Formula, Lengths, MAX_WRITTEN_LENGTH, VERSION};
use routeproof_model::as_graph::{AsGraph, AsId, Asn};
use routeproof_model::hijack::{
    Announced, Announcement, Capability, Claim, Deployment, Goal, MAX_REPLAYED_STRATEGIES, MaximumProof,
    OUTSIDER, Parties, Scenario, State,
};

use crate::{Context, Rejection, ensure, lrat};

/// Accepts if the evidence proves the claim about this graph, and gives the claim in words.
pub fn check(graph: &AsGraph, claim: &Claim, context: Context) -> Result<String, Rejection> {
    let Claim::Within { setting, claim } = claim else {
        return check_under(graph, &Arc::default(), claim, context);
    };
    let graph = setting::graph(graph, setting)?;
    let proved = check_under(&graph, &Arc::new(setting::deployment(&graph, setting)?), claim, context)?;
    Ok(format!("{proved}, {}", setting::in_words(setting)))
}

fn check_under(
    graph: &AsGraph,
    deployment: &Arc<Deployment>,
    claim: &Claim,
    context: Context,
) -> Result<String, Rejection> {
    let parties = claim.parties();
    let scenario = &mut scenario(graph, deployment, parties)?;
    let proved = match claim {
        Claim::Impact { counts, .. } => {
            let replayed = State::attacked(graph, scenario, &scenario.to_everyone(graph)).counts();
            ensure!(replayed == *counts, "the replay gives {replayed:?}, not {counts:?}");
            format!("attracts {} ASes by announcing to every neighbour", counts.attracted)
        }
        Claim::Attack { source, intercept, announcements, .. } => {
            let goal = goal(graph, scenario, *source, *intercept)?;
            let sent = allowed(graph, scenario, announcements)?;
            let state = State::attacked(graph, scenario, &sent);
            ensure!(
                state.is_hijacked(goal.source),
                "the announcements do not attract the traffic of AS{source}"
            );
            ensure!(state.meets(goal), "the announcements leave the attacker no route to the victim");
            format!("can {} the traffic of AS{source}", verb(goal))
        }
        Claim::NoAttack { source, intercept, slice, detour, longest, refutation, .. } => {
            let goal = goal(graph, scenario, *source, *intercept)?;
            let slice = slice::validated(graph, scenario, goal, slice)?;
            let formula = if scenario.capability == Capability::AnyPath {
                let longest = longest.filter(|longest| (1..=MAX_WRITTEN_LENGTH).contains(longest));
                let unfit =
                    || Rejection::Invalid(format!("`longest` must be from 1 to {MAX_WRITTEN_LENGTH}"));
                let lengths = Lengths::Any { written: longest.ok_or_else(unfit)? };
                Forgery::new(graph, scenario, &slice, goal, lengths, *detour, context.budget)?.formula
            } else {
                Formula::for_goal(graph, scenario, &slice, goal, *detour, context.budget)?
            };
            lrat::check(&formula.circuit, VERSION, refutation, context)?;
            format!("cannot {} the traffic of AS{source}", verb(goal))
        }
        Claim::Attracts { attracted, announcements, maximum, .. } => {
            let sent = allowed(graph, scenario, announcements)?;
            let replayed = State::attacked(graph, scenario, &sent).counts().attracted;
            ensure!(replayed == *attracted, "the announcements attract {replayed} ASes, not {attracted}");
            maximum
                .iter()
                .try_for_each(|proof| none_attracts_more(graph, scenario, *attracted, proof, context))?;
            format!("can attract {attracted} ASes{}", if maximum.is_some() { ", and no more" } else { "" })
        }
        Claim::AtMost { attracted, proof, .. } => {
            none_attracts_more(graph, scenario, *attracted, proof, context)?;
            format!("cannot attract more than {attracted} ASes")
        }
        Claim::Within { .. } => return Err(Rejection::Invalid("the claim has two settings".to_owned())),
    };
    let Parties { victim, attacker, capability } = parties;
    Ok(format!("against AS{victim}, AS{attacker} with the capability {capability} {proved}"))
}

fn verb(goal: Goal) -> &'static str {
    if goal.intercept { "intercept" } else { "attract" }
}

fn id(graph: &AsGraph, number: Asn) -> Result<AsId, Rejection> {
    graph.id(number).ok_or_else(|| Rejection::Invalid(format!("AS{number} is not in the graph")))
}

fn scenario(graph: &AsGraph, deployment: &Arc<Deployment>, parties: Parties) -> Result<Scenario, Rejection> {
    let (victim, attacker) = (id(graph, parties.victim)?, id(graph, parties.attacker)?);
    ensure!(victim != attacker, "the victim is the attacker");
    Ok(Scenario::new(graph, deployment, [victim, attacker], parties.capability, || {
        State::honest(graph, deployment, victim)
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
    scenario: &mut Scenario,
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
        let path = sent.path.iter().map(|&number| graph.id(number).unwrap_or(OUTSIDER)).collect_vec();
        if scenario.capability == Capability::AnyPath && path.first() == Some(&scenario.attacker) {
            return Ok(Announcement { to, path: scenario.add_path(graph, path) });
        }
        let is_sent = |listed: &Vec<AsId>| *listed == path;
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
    context: Context,
) -> Result<(), Rejection> {
    ensure!(scenario.capability != Capability::AnyPath, "a maximum cannot be proved over every path");
    if let MaximumProof::Refutation { detour, refutation } = proof {
        let mut attraction = Attraction::new(graph, scenario, *detour, context.budget)?;
        attraction.require_more_than(attracted);
        return lrat::check(&attraction.formula.circuit, VERSION, refutation, context);
    }
    let neighbours = graph.neighbours(scenario.attacker).map(|(id, _)| id).collect_vec();
    ensure!(scenario.strategy_count(&neighbours) <= MAX_REPLAYED_STRATEGIES, "too many strategies to replay");
    for strategy in scenario.strategies(&neighbours) {
        context.budget.check()?;
        let replayed = State::attacked(graph, scenario, &strategy).counts().attracted;
        ensure!(replayed <= attracted, "another strategy attracts {replayed} ASes");
    }
    Ok(())
}

//! Decides `symmetric`, the one property that is about two destinations at once.

use std::sync::Arc;

use itertools::Itertools;
use routeproof_encodings::stability::{SymmetryFormula, VERSION};
use routeproof_model::Undecided;
use routeproof_model::evidence::symmetry::{after, destination_pairs, path, separate_failures};
use routeproof_model::evidence::{Evidence, Pair, Style};
use routeproof_model::routing::{LinkId, NodeId, Routes};
use routeproof_model::settle::Core;

use super::explain::Explainer;
use super::prover::{MAX_FAILURE_SETS, too_many_failures};
use super::{Destination, Finding, Job, Verdict};
use crate::Error;
use crate::certificate::self_check;
use crate::error::Halt;
use crate::solve::{Answer, decide as solve};

/// Fills in the evidence, and reports on the two nodes as if they were one destination.
pub(super) fn decide(
    job: &Job,
    names: [&String; 2],
    evidence: &mut Vec<Pair>,
) -> Result<Vec<Destination>, Error> {
    let topology = job.network.topology();
    if job.claim.destination.is_some() {
        return Err(Error::Usage(
            "`symmetric` is about the destinations of both nodes, so it takes no --dest".to_owned(),
        ));
    }
    let ends = names.map(|name| topology.find(name).unwrap_or(NodeId(0)));
    let pairs = destination_pairs(&*job.network, ends)
        .map_err(|node| Error::Usage(format!("{} originates no destination", topology.name(node))))?;
    let mut finding = Finding { truth: Some(true), ..Finding::default() };
    let failures = separate_failures(&job.instance(pairs[0][0]));
    for ((number, failed), destinations) in failures.enumerate().cartesian_product(pairs) {
        let too_many = (number == MAX_FAILURE_SETS).then(too_many_failures);
        match too_many.map_or_else(|| smallest(job, destinations, ends, &failed), |limit| Err(limit.into())) {
            Ok(pair @ Pair::Symmetric { .. }) => evidence.push(pair),
            Ok(pair) => {
                *evidence = vec![pair];
                finding = describe(job, evidence, ends).or_else(|halt| match halt {
                    Halt::Undecided(reason) => {
                        Ok(Finding { reason: Some(reason.to_string()), ..Finding::default() })
                    }
                    Halt::Error(error) => Err(error),
                })?;
                break;
            }
            Err(Halt::Undecided(reason)) => {
                (finding.truth, finding.reason) = (None, Some(reason.to_string()));
                if number == MAX_FAILURE_SETS || job.setup.control.budget.check().is_err() {
                    break;
                }
            }
            Err(Halt::Error(error)) => return Err(error),
        }
    }
    finding.verdict = Some(Verdict::new(finding.truth, false));
    if finding.truth == Some(true) {
        finding.argument = Some("no stable states give routes that differ, by a SAT refutation".to_owned());
    }
    Ok(vec![Destination {
        destination: names.iter().join(" and "),
        description: None,
        finding: Arc::new(finding),
    }])
}

/// The evidence for one pair, with as few failed links as an asymmetry needs.
fn smallest(job: &Job, destinations: [usize; 2], ends: [NodeId; 2], failed: &[LinkId]) -> Result<Pair, Halt> {
    let mut best = compare(job, destinations, ends, failed, job.claim.failures as usize)?;
    while let Pair::Asymmetric { scenarios, .. } = &best
        && let Some(fewer) = scenarios[0].failed.len().checked_sub(1)
        && let smaller @ Pair::Asymmetric { .. } = compare(job, destinations, ends, failed, fewer)?
    {
        best = smaller;
    }
    if let Pair::Asymmetric { scenarios, .. } = &mut best {
        scenarios.iter_mut().for_each(|scenario| scenario.failed.extend(failed));
    }
    Ok(best)
}

fn compare(
    job: &Job,
    destinations: [usize; 2],
    ends: [NodeId; 2],
    failed: &[LinkId],
    failures: usize,
) -> Result<Pair, Halt> {
    let budget = &job.setup.control.budget;
    let core = |side: usize| -> Result<Core, Undecided> {
        let mut instance = job.instance(destinations[side]);
        instance.scope.failures = failures;
        let instance = after(instance, failed)?;
        let core = Core::new(routeproof_search::settle(&instance, budget)?, budget)?;
        let doubt =
            instance.doubts().into_iter().chain(instance.policy().gaps()).next().or_else(|| core.doubt());
        doubt.map_or(Ok(core), |doubt| Err(Undecided::Limit(doubt.to_string())))
    };
    let cores = [core(0)?, core(1)?];
    let style = job.setup.style.unwrap_or(Style::Symbolic);
    let formula = SymmetryFormula::new(cores.each_ref(), ends, style, budget)?;
    Ok(match solve(&formula.circuit, VERSION, &job.setup.control)? {
        Answer::Refuted(proof) => {
            Pair::Symmetric { orders: cores.each_ref().map(|core| core.settling.order.clone()), style, proof }
        }
        Answer::Model(model) => {
            let (scenarios, states) = formula.decode(&model)?;
            Pair::Asymmetric { destinations, scenarios, states }
        }
    })
}

fn describe(job: &Job, pairs: &[Pair], ends: [NodeId; 2]) -> Result<Finding, Halt> {
    let evidence = Evidence {
        claim: job.claim.clone(),
        holds: false,
        destinations: Vec::new(),
        pairs: pairs.to_vec(),
        relaxations: Vec::new(),
    };
    self_check(routeproof_checker::stability::check(
        &*job.network,
        &evidence,
        routeproof_checker::Context::new(&job.setup.control.budget),
    ))?;
    let mut finding = Finding { truth: Some(false), ..Finding::default() };
    let [Pair::Asymmetric { destinations, scenarios, states }] = pairs else { return Ok(finding) };
    let topology = job.network.topology();
    let mut sentences = Vec::new();
    for side in [0, 1] {
        let routes = Routes::new(&job.instance(destinations[side]).fix(&scenarios[side])?);
        let route = routes.realize(&states[side]).ok().and_then(|table| table[ends[side].index()]);
        let nodes = path(&routes, route).into_iter().map(|node| topology.name(node)).join(" ");
        let destination = &job.network.destinations()[destinations[side]].names[0];
        sentences.push(match route {
            Some(_) => format!("{} reaches {destination} by ({nodes})", topology.name(ends[side])),
            None => format!("{} has no route to {destination}", topology.name(ends[side])),
        });
        finding.states.push(Explainer::new(&routes).whole_state(&states[side]));
        super::explain::scenario(&job.instance(destinations[side]), &scenarios[side], &mut finding);
    }
    finding.argument = Some(sentences.join(", but "));
    Ok(finding)
}

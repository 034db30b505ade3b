//! Closes the gap between the bounds, by proposing sets that defeat every attack seen so far.

use itertools::Itertools;
use routeproof_encodings::hijack::{Adoption, Aim};
use routeproof_model::Undecided;
use routeproof_model::as_graph::AsId;
use routeproof_model::hijack::{Capability, Defence, Scenario};

use super::trial::{Attack, Trials};
use crate::error::Halt;
use crate::solve;

/// Goes on until the best set is proved the smallest, or no set is proved to protect.
pub(super) fn close_the_gap(trials: &mut Trials, first: Attack) -> Result<(), Halt> {
    let is_closed = |trials: &Trials| trials.upper_bound().is_some_and(|size| size <= trials.lower_bound);
    if is_closed(trials) {
        return Ok(());
    }
    let mut adoption = learn(trials, Adoption::new(trials.role, &trials.candidates), first)?;
    // Turn about: a set just below the best improves the answer, and one at the lower bound improves the bound.
    for raises_the_bound in [false, true].into_iter().cycle() {
        if is_closed(trials) {
            break;
        }
        let below_best = trials.upper_bound().map_or(trials.candidates.len(), |size| size - 1);
        let size = if raises_the_bound { trials.lower_bound.min(below_best) } else { below_best };
        match solve::Search::new(trials.base.control)?.solve(&adoption.at_most(size), &[])? {
            None if size >= trials.candidates.len() => break,
            None => trials.lower_bound = size + 1,
            Some(model) => {
                if let Some(attack) = trials.attack_under(&adoption.decode(&model))? {
                    adoption = learn(trials, adoption, attack)?;
                }
            }
        }
    }
    Ok(())
}

/// Requires that the adopters defeat this attack too.
fn learn(trials: &Trials, mut adoption: Adoption, attack: Attack) -> Result<Adoption, Undecided> {
    adoption.rule_out(&attack.adopters);
    let Some(excused_by) = could_take_away(trials, &attack) else { return Ok(adoption) };
    let graph = trials.base.graph;
    let scenario = Scenario { deployment: graph.deployment.clone(), ..attack.scenario };
    let budget = &trials.base.control.budget;
    adoption.defeating(&graph.graph, (&scenario, &attack.strategy), trials.aim, &excused_by, budget)
}

/// An attack may rest on honest paths, and signatures can change those at an AS with tied routes. Gives the ASes
/// whose adoption might; or `None` if one of them checks signatures already, so that anyone's might.
fn could_take_away(trials: &Trials, attack: &Attack) -> Option<Vec<AsId>> {
    let Attack { graph, scenario, strategy, .. } = attack;
    let (role, attacker) = (trials.role, scenario.attacker);
    if !role.filters(Defence::Bgpsec) && !role.publishes(Defence::Bgpsec) {
        return Some(Vec::new());
    }
    let replayed =
        || strategy.iter().map(|sent| sent.path).unique().flat_map(|path| scenario.paths[path].clone());
    let on_honest_paths: Vec<AsId> = match (scenario.capability, trials.aim) {
        (Capability::Origin | Capability::ForgedOrigin, _) => Vec::new(),
        (Capability::AnyPath, _) if graph.deployment.role(attacker).publishes(Defence::Bgpsec) => {
            return None;
        }
        (Capability::AnyPath, _) => Vec::new(),
        (Capability::Sbgp, _) => replayed().filter(|&id| id != attacker).collect(),
        (Capability::Leak, _) => replayed().collect(),
        (Capability::Subprefix, Aim::Source(goal)) => scenario.read_by(goal).collect(),
        (Capability::Subprefix, Aim::MoreThan(_)) => graph.graph.ids().collect(),
    };
    let kernel = graph.kernel(scenario.victim);
    let tied = on_honest_paths.into_iter().unique().filter(|&id| kernel.has_tie(id)).collect_vec();
    (!tied.iter().any(|&id| graph.deployment.role(id).filters(Defence::Bgpsec))).then_some(tied)
}

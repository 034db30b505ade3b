//! Finds small protecting sets by simulation, with no claim that they are the smallest.

use std::cmp::Reverse;

use itertools::Itertools;
use routeproof_encodings::hijack::Aim;
use routeproof_model::as_graph::AsId;

use super::trial::{Attack, Trials};
use crate::error::Halt;

/// Finds a set from which no one AS can be spared, if all candidates together protect.
pub(super) fn first_set(trials: &mut Trials) -> Result<(), Halt> {
    let everyone = trials.candidates.clone();
    if trials.attack_under(&everyone)?.is_none() {
        complete(trials, Vec::new(), None)?;
    }
    Ok(())
}

/// Tries to do without each member of the best set in turn, for as long as that gives a smaller one.
pub(super) fn exchange(trials: &mut Trials) -> Result<(), Halt> {
    let mut next = 0;
    while let Some((best, _)) = trials.best.as_ref().filter(|(best, _)| next < best.len()) {
        let (mut rest, size) = (best.clone(), best.len());
        let banned = rest.remove(next);
        complete(trials, rest, Some(banned))?;
        next = if trials.upper_bound() < Some(size) { 0 } else { next + 1 };
    }
    Ok(())
}

/// Adds adopters until they protect, and then drops those that can be spared.
fn complete(trials: &mut Trials, mut adopters: Vec<AsId>, banned: Option<AsId>) -> Result<(), Halt> {
    let enough = trials.upper_bound().map_or(usize::MAX, |size| 2 * size + 8);
    while let Some(attack) = trials.attack_under(&adopters)? {
        let is_free = |id: &AsId| attack.adopters.binary_search(id).is_err() && Some(*id) != banned;
        let is_open = |id: &AsId| trials.candidates.binary_search(id).is_ok() && is_free(id);
        let (named, carriers) = obstacles(&attack, trials.aim);
        // Larger steps for a larger set keep the number of searches low.
        let carriers = carriers.into_iter().filter(is_open).take(1 + adopters.len() / 8);
        let mut added = named.into_iter().filter(is_open).chain(carriers).unique().collect_vec();
        if added.is_empty() {
            added = trials.candidates.iter().copied().filter(is_free).take(1 + adopters.len()).collect();
        }
        if added.is_empty() || adopters.len() > enough {
            return Ok(());
        }
        adopters.extend(added);
    }
    // Long stretches first, so that a large set with few needed members shrinks quickly.
    let mut stretch = adopters.len().div_ceil(8);
    while stretch > 0 {
        for start in (0..adopters.len()).step_by(stretch).rev() {
            let rest = [&adopters[..start], &adopters[(start + stretch).min(adopters.len())..]].concat();
            if rest.len() >= trials.lower_bound && trials.attack_under(&rest)?.is_none() {
                adopters = rest;
            }
        }
        stretch /= 2;
    }
    Ok(())
}

/// The ASes whose records could expose the attack; and those that carry it, the most telling first.
fn obstacles(attack: &Attack, aim: Aim) -> (Vec<AsId>, Vec<AsId>) {
    let Attack { graph, scenario, strategy, .. } = attack;
    let named = strategy
        .iter()
        .map(|sent| sent.path)
        .unique()
        .flat_map(|path| scenario.paths[path].clone())
        .collect();
    let mut kernel = graph.kernel(scenario.victim);
    let outcome = kernel.run(scenario, strategy);
    if let Aim::Source(goal) = aim {
        return (named, outcome.hops(goal.source));
    }
    let mut carried = vec![0_usize; graph.graph.as_count()];
    let attracted = graph.graph.ids().filter(|&id| outcome.is_attracted(id)).collect_vec();
    attracted.iter().flat_map(|&id| outcome.hops(id)).for_each(|hop| carried[hop.index()] += 1);
    (named, attracted.into_iter().sorted_by_key(|id| Reverse(carried[id.index()])).collect())
}

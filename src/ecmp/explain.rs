//! Finds the few choices of arcs that already make a routing no better than the best.

use itertools::Itertools;
use routeproof_model::ecmp::{ArcId, Goal, Matrix, NodeId, Partial};

pub(super) type Choice = (NodeId, ArcId, bool);

/// The most links that one routing yields a lemma for.
const MAX_LEMMAS: usize = 3;

/// One target's choices, and what they add to the score.
#[derive(Clone)]
struct Target<'a> {
    node: NodeId,
    sources: &'a [(NodeId, f64)],
    known: Vec<Option<bool>>,
    part: Vec<f64>,
}

/// Short sets of choices that score at least `limit`; none if the whole routing scores less. `choices` has
/// every arc for each target in turn.
pub(super) fn reasons(
    partial: &Partial<f64>,
    matrix: &Matrix<f64>,
    choices: &[Choice],
    limit: f64,
) -> Vec<Vec<Choice>> {
    let (mut targets, mut total) = (Vec::new(), vec![0.0; partial.width()]);
    for group in choices.chunk_by(|a, b| a.0 == b.0) {
        let (node, known) = (group[0].0, group.iter().map(|choice| Some(choice.2)).collect_vec());
        if let Some(sources) = matrix.0.get(&node) {
            let part = partial.part(node, sources, &known);
            total.iter_mut().zip(&part).for_each(|(sum, part)| *sum += part);
            targets.push(Target { node, sources, known, part });
        }
    }
    if *partial.goal != Goal::Utilization {
        let is_bad = partial.score(&total) >= limit;
        return is_bad
            .then(|| shortened(partial, targets, total, &|total| partial.score(total), limit))
            .into_iter()
            .collect();
    }
    let utilization = |link: usize, total: &[f64]| total[link] / partial.capacities[link];
    let overloaded = (0..total.len()).filter(|&link| utilization(link, &total) >= limit);
    let worst_first =
        overloaded.sorted_by(|&a, &b| utilization(b, &total).total_cmp(&utilization(a, &total)));
    let reason = |link: usize| {
        let users = targets.iter().filter(|target| target.part[link] > 0.0).cloned().collect();
        shortened(partial, users, total.clone(), &|total| utilization(link, total), limit)
    };
    worst_first.take(MAX_LEMMAS).map(reason).collect()
}

/// Drops choices, those that matter least first, for as long as the score stays at `limit` or more.
fn shortened(
    partial: &Partial<f64>,
    mut targets: Vec<Target>,
    mut total: Vec<f64>,
    score: &dyn Fn(&[f64]) -> f64,
    limit: f64,
) -> Vec<Choice> {
    // The target's part and the total without one choice, which is left dropped.
    let without = |target: &mut Target, arc: usize, total: &[f64]| {
        target.known[arc] = None;
        let part = partial.part(target.node, target.sources, &target.known);
        let total = itertools::izip!(total, &target.part, &part).map(|(sum, old, new)| sum + (new - old));
        (total.collect_vec(), part)
    };
    let (whole, mut ranked) = (score(&total), Vec::new());
    for (index, target) in targets.iter_mut().enumerate() {
        for arc in 0..target.known.len() {
            let known = target.known[arc];
            let (less, part) = without(target, arc, &total);
            if score(&less) >= whole {
                (total, target.part) = (less, part);
            } else {
                target.known[arc] = known;
                ranked.push((score(&less), index, arc));
            }
        }
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Dropping a used arc can make others idle that were tried before it, hence the second pass.
    for &(_, index, arc) in ranked.iter().chain(&ranked) {
        let target = &mut targets[index];
        let Some(used) = target.known[arc] else { continue };
        let (less, part) = without(target, arc, &total);
        if score(&less) >= limit {
            (total, target.part) = (less, part);
        } else {
            target.known[arc] = Some(used);
        }
    }
    let kept = |target: Target| {
        (0..).zip(target.known).filter_map(move |(arc, known)| Some((target.node, ArcId(arc), known?)))
    };
    targets.into_iter().flat_map(kept).collect()
}

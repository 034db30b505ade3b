//! Chooses a place for each node of a small graph.

use itertools::Itertools;

/// The length that a link should have, between short names.
const SPACING: f64 = 130.0;
pub(super) const NODE_HEIGHT: f64 = 26.0;
/// The room between two nodes, across and down. An arrow must fit there.
const GAPS: Point = [28.0, 22.0];

pub(super) type Point = [f64; 2];

/// Places for nodes of these half widths, where none covers another.
pub(super) fn places(half_widths: &[f64], links: &[[usize; 2]]) -> Vec<Point> {
    spread(lay_out(half_widths.len(), links), half_widths)
}

/// The same, as near to these coordinates as they can be, with north up. `None` if all are one point.
pub(super) fn places_near(coordinates: &[Point], half_widths: &[f64]) -> Option<Vec<Point>> {
    let span = |axis: usize| coordinates.iter().map(|at| at[axis]).minmax().into_option().unwrap_or_default();
    let ((west, east), (south, north)) = (span(0), span(1));
    let scale = 1.6 * SPACING * (coordinates.len() as f64).sqrt() / (east - west).max(north - south);
    let places = coordinates.iter().map(|at| [(at[0] - west) * scale, (north - at[1]) * scale]).collect_vec();
    places.iter().flatten().all(|it| it.is_finite()).then(|| spread(places, half_widths))
}

fn spread(mut places: Vec<Point>, half_widths: &[f64]) -> Vec<Point> {
    let mean = half_widths.iter().sum::<f64>() / half_widths.len() as f64;
    places.iter_mut().for_each(|place| place[0] *= (mean / 50.0).max(1.0));
    for _ in 0..500 {
        let pairs = (0..places.len()).array_combinations();
        let pushed = pairs.filter(|&[a, b]| push_apart(&mut places, [a, b], half_widths[a] + half_widths[b]));
        if pushed.count() == 0 {
            break;
        }
    }
    places
}

/// Moves two nodes that are too close apart, in the direction that needs less. Says whether it had to.
fn push_apart(places: &mut [Point], [a, b]: [usize; 2], across: f64) -> bool {
    let offset = [0, 1].map(|axis| places[b][axis] - places[a][axis]);
    let lack = [across + GAPS[0] - offset[0].abs(), NODE_HEIGHT + GAPS[1] - offset[1].abs()];
    let axis = usize::from(lack[1] < lack[0]);
    if lack[axis] > 0.0 {
        let step = (lack[axis] / 2.0 + 1.0).copysign(offset[axis]);
        places[a][axis] -= step;
        places[b][axis] += step;
    }
    lack[axis] > 0.0
}

/// Stress majorization (Gansner, Koren and North, 2004): distances on the page follow distances in hops.
fn lay_out(nodes: usize, links: &[[usize; 2]]) -> Vec<Point> {
    let hops = hop_counts(nodes, links);
    let mut random = fastrand::Rng::with_seed(1);
    // One start can end in a tangle, so small graphs get several.
    let layouts = (0..(200 / nodes.max(1)).clamp(1, 12)).map(|_| {
        let mut places =
            (0..nodes).map(|_| [random.f64(), random.f64()].map(|it| it * 3.0 * SPACING)).collect_vec();
        for (_, node) in (0..120).cartesian_product(0..nodes).filter(|_| nodes > 1) {
            let (mut sum, mut total) = ([0.0; 2], 0.0);
            for other in (0..nodes).filter(|&other| other != node) {
                let (weight, stretch) = (
                    hops[node][other].powi(-2),
                    hops[node][other] * SPACING / distance(places[node], places[other]),
                );
                (0..2).for_each(|axis| {
                    sum[axis] +=
                        weight * (places[other][axis] + stretch * (places[node][axis] - places[other][axis]))
                });
                total += weight;
            }
            places[node] = sum.map(|it| it / total);
        }
        let stress = (0..nodes)
            .array_combinations()
            .map(|[a, b]| (distance(places[a], places[b]) / SPACING / hops[a][b] - 1.0).powi(2));
        (stress.sum::<f64>(), places)
    });
    lying_flat(layouts.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1)
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).max(0.01)
}

/// Turns a layout so that its longest extent runs across the page.
fn lying_flat(places: Vec<Point>) -> Vec<Point> {
    let farthest = places
        .iter()
        .copied()
        .array_combinations()
        .max_by(|[a, b], [c, d]| distance(*a, *b).total_cmp(&distance(*c, *d)));
    let (sin, cos) = farthest.map_or(0.0, |[a, b]| (b[1] - a[1]).atan2(b[0] - a[0])).sin_cos();
    places.into_iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}

/// Nodes with no path between them count as a middling way apart, which keeps the picture compact.
fn hop_counts(nodes: usize, links: &[[usize; 2]]) -> Vec<Vec<f64>> {
    let mut hops = vec![vec![f64::INFINITY; nodes]; nodes];
    links.iter().for_each(|&[a, b]| (hops[a][b], hops[b][a]) = (1.0, 1.0));
    for (via, a, b) in itertools::iproduct!(0..nodes, 0..nodes, 0..nodes) {
        hops[a][b] = hops[a][b].min(hops[a][via] + hops[via][b]);
    }
    let apart =
        hops.iter().flatten().copied().filter(|hops| hops.is_finite()).fold(0.0, f64::max) / 2.0 + 1.0;
    hops.iter()
        .map(|row| row.iter().map(|&hops| if hops.is_finite() { hops } else { apart }).collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_node_covers_another() {
        let star = (1..60).map(|leaf| [0, leaf]).collect_vec();
        for [a, b] in places(&[80.0; 60], &star).into_iter().array_combinations() {
            assert!((a[0] - b[0]).abs() >= 160.0 || (a[1] - b[1]).abs() >= NODE_HEIGHT, "{a:?} {b:?}");
        }
    }
}

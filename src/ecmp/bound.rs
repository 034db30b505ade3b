//! A lower bound on utilization, from the dual of the multicommodity flow.
//!
//! It minimises a soft maximum of the utilizations by the Frank-Wolfe method, one target at a time. The soft
//! maximum's gradient is a set of link lengths, and any lengths give a bound; these approach the best.

use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{Matrix, Network, NodeId, ShortestPaths, utilization_floor};

/// The search stops once a fractional routing is this close to the bound.
const CLOSE_ENOUGH: f64 = 1.001;
/// The longest length. Lengths are whole numbers, so that the certificate is exact.
pub(super) const LONGEST: f64 = (1 << 28) as f64;

/// A utilization that no routing gets below, and the lengths that show it.
#[derive(Clone, Debug)]
pub(super) struct Floor {
    pub value: f64,
    pub lengths: Vec<u32>,
}

/// The best bound found in at most `sweeps` passes over the targets, and its lengths before rounding.
pub(super) fn find(
    network: &Network,
    matrix: &Matrix<f64>,
    sweeps: usize,
    budget: &Budget,
) -> (Floor, Vec<u32>) {
    let mut relaxation = Relaxation::new(network, matrix);
    let bound_of = |lengths: Vec<u32>| Floor { value: utilization_floor(network, matrix, &lengths), lengths };
    let mut best = bound_of(relaxation.lengths());
    let mut average = vec![0.0; network.links().len()];
    for sweep in 0..sweeps {
        if budget.check().is_err() || relaxation.peak() <= best.value * CLOSE_ENOUGH {
            break;
        }
        let keep = (sweep as f64 / (sweep as f64 + 8.0)).min(0.98);
        let recent = relaxation.sweep();
        average.iter_mut().zip(&recent).for_each(|(old, new)| *old = keep * *old + (1.0 - keep) * new);
        if sweep % 4 == 3 {
            let found = bound_of(whole(&average, LONGEST));
            relaxation.sharpen(found.value, &average);
            if found.value > best.value {
                best = found;
            }
        }
    }
    let smooth = best.lengths.clone();
    // The best lengths are often those of a cut, or small multiples of one length: rounding finds them exactly.
    let as_floats = smooth.iter().map(|&length| f64::from(length)).collect_vec();
    let cuts = [0.5, 0.1, 0.01].map(|share| {
        smooth.iter().map(|&length| u32::from(f64::from(length) > share * LONGEST)).collect_vec()
    });
    let rounded = [2.0, 3.0, 4.0, 12.0].map(|longest| whole(&as_floats, longest));
    for found in cuts.into_iter().chain(rounded).dedup().map(bound_of) {
        if found.value > best.value {
            best = found;
        }
    }
    (best, smooth)
}

/// Scales the lengths so that the longest is `longest`, and rounds them.
pub(super) fn whole(lengths: &[f64], longest: f64) -> Vec<u32> {
    let scale = longest / lengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    lengths.iter().map(|length| (length * scale).round() as u32).collect()
}

/// A routing that may split traffic in any way.
struct Relaxation<'a> {
    network: &'a Network,
    matrix: &'a Matrix<f64>,
    capacities: Vec<f64>,
    /// The utilization that each target's traffic gives each link, and their sum.
    parts: Vec<Vec<f64>>,
    utilizations: Vec<f64>,
    /// The soft maximum is the sum of exp(sharpness * utilization / peak).
    sharpness: f64,
    /// The terms of that sum, over that of the peak.
    pressures: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    fn new(network: &'a Network, matrix: &'a Matrix<f64>) -> Self {
        let links = network.links().len();
        let (utilizations, pressures) = (vec![0.0; links], vec![1.0; links]);
        let mut relaxation = Relaxation {
            network,
            matrix,
            capacities: network.capacities(),
            parts: Vec::new(),
            utilizations,
            sharpness: 4.0,
            pressures,
        };
        for (&target, sources) in &matrix.0 {
            let part = relaxation.cheapest(target, sources);
            relaxation.utilizations.iter_mut().zip(&part).for_each(|(sum, part)| *sum += part);
            relaxation.parts.push(part);
        }
        relaxation
    }

    fn peak(&self) -> f64 {
        self.utilizations.iter().copied().fold(0.0, f64::max)
    }

    fn gradient(&self) -> Vec<f64> {
        self.pressures.iter().zip(&self.capacities).map(|(pressure, capacity)| pressure / capacity).collect()
    }

    fn lengths(&self) -> Vec<u32> {
        whole(&self.gradient(), LONGEST).into_iter().map(|length| length.max(1)).collect()
    }

    /// The utilizations from sending one target's traffic on the shortest paths under the gradient.
    fn cheapest(&self, target: NodeId, sources: &[(NodeId, f64)]) -> Vec<f64> {
        let mut part = vec![0.0; self.capacities.len()];
        ShortestPaths::to(target, self.network, &self.lengths()).spread(sources, |arc, share| {
            let link = self.network.arc(arc).link.index();
            part[link] += share / self.capacities[link];
        });
        part
    }

    /// Moves each target's traffic part of the way to its shortest paths. Gives the mean of the gradients that
    /// it met, scaled so that capacity times length adds up to 1.
    fn sweep(&mut self) -> Vec<f64> {
        let peak = self.peak();
        let rate = self.sharpness / peak;
        self.pressures =
            self.utilizations.iter().map(|utilization| (rate * (utilization - peak)).exp()).collect();
        let mut pressures = vec![0.0; self.pressures.len()];
        for (index, (&target, sources)) in self.matrix.0.iter().enumerate() {
            let wanted = self.cheapest(target, sources);
            let changes = wanted.iter().zip(&self.parts[index]).map(|(wanted, had)| wanted - had).enumerate();
            let changes = changes.filter(|&(_, change)| (change * rate).abs() > 1e-12).collect_vec();
            let step = self.step_along(&changes, rate);
            for (link, change) in changes {
                self.parts[index][link] += step * change;
                self.utilizations[link] += step * change;
                self.pressures[link] = (rate * (self.utilizations[link] - peak)).exp();
            }
            pressures.iter_mut().zip(&self.pressures).for_each(|(sum, pressure)| *sum += pressure);
        }
        let total: f64 = pressures.iter().sum();
        pressures
            .iter()
            .zip(&self.capacities)
            .map(|(pressure, capacity)| pressure / total / capacity)
            .collect()
    }

    /// Newton's step for the soft maximum, cut back so that no link rises far above the peak.
    fn step_along(&self, changes: &[(usize, f64)], rate: f64) -> f64 {
        let peak = self.peak();
        let (mut slope, mut curvature, mut longest) = (0.0, f64::MIN_POSITIVE, 1.0_f64);
        for &(link, change) in changes {
            slope += self.pressures[link] * change;
            curvature += self.pressures[link] * change * change * rate;
            if change > 0.0 {
                longest = longest.min(((peak - self.utilizations[link]) / 2.0 + 1.0 / rate) / change);
            }
        }
        (-slope / curvature).clamp(0.0, longest)
    }

    /// Sharpens the soft maximum once its softness, and not the routing, is most of the gap to the bound.
    fn sharpen(&mut self, bound: f64, lengths: &[f64]) {
        let shares = lengths.iter().zip(&self.capacities).map(|(length, capacity)| length * capacity);
        let weighted: f64 =
            shares.zip(&self.utilizations).map(|(share, utilization)| share * utilization).sum();
        if self.peak() - weighted > weighted - bound {
            self.sharpness = (self.sharpness * 1.3).min(1e5);
        }
    }
}

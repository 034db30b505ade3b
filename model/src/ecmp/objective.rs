//! The papers' objectives, and the bounds that duality gives on them.

use super::{Matrix, Network, Scalar, ShortestPaths};

/// The pieces of Fortz and Thorup's link cost: each is `slope * load - thirds / 3 * capacity`. They meet at
/// utilizations of 1/3, 2/3, 9/10, 1 and 11/10.
const COST_PIECES: [(u64, u64); 6] = [(1, 0), (3, 2), (10, 16), (70, 178), (500, 1468), (5000, 16318)];

/// Those utilizations, in thirtieths.
pub(super) const COST_CORNERS: [u64; 5] = [10, 20, 27, 30, 33];

pub(super) fn largest<T: Scalar>(values: impl Iterator<Item = T>) -> T {
    values.fold(T::zero(), |most, value| if value > most { value } else { most })
}

/// The largest ratio of load to capacity.
pub fn max_utilization<T: Scalar>(network: &Network, loads: &[T]) -> T {
    largest(loads.iter().zip(network.capacities::<T>()).map(|(load, capacity)| load.clone() / capacity))
}

/// The sum of the links' costs, which rise ever more steeply with utilization.
pub fn fortz_thorup_cost<T: Scalar>(network: &Network, loads: &[T]) -> T {
    loads.iter().zip(network.capacities()).map(|(load, capacity)| link_cost(load, capacity)).sum()
}

/// Fortz and Thorup's cost of one link.
pub fn link_cost<T: Scalar>(load: &T, capacity: T) -> T {
    let third = capacity / T::whole(3);
    let piece =
        |&(slope, thirds): &(u64, u64)| T::whole(slope) * load.clone() - T::whole(thirds) * third.clone();
    largest(COST_PIECES.iter().map(piece))
}

/// A utilization that no routing at all gets below, for any link lengths. Traffic must cover its distance, so
/// the sum of volume times distance is at most the utilization times the sum of capacity times length.
pub fn utilization_floor<T: Scalar>(network: &Network, matrix: &Matrix<T>, lengths: &[u32]) -> T {
    let room: T =
        network.capacities::<T>().into_iter().zip(lengths).map(|(c, &l)| c * T::whole(l.into())).sum();
    let mut needed = T::zero();
    for (&target, sources) in &matrix.0 {
        let paths = ShortestPaths::to(target, network, lengths);
        for (source, volume) in sources {
            needed += volume.clone() * T::whole(paths.distance(*source).unwrap_or(0));
        }
    }
    if room.is_zero() { room } else { needed / room }
}

/// A total that admitted traffic cannot exceed under these weights, for any link prices. Each admitted unit is
/// worth 1; its fare is covered by the price of all capacity, and the rest by its demand.
pub fn flow_ceiling<T: Scalar>(network: &Network, matrix: &Matrix<T>, weights: &[u32], prices: &[T]) -> T {
    let mut ceiling: T =
        network.capacities::<T>().into_iter().zip(prices).map(|(c, price)| c * price.clone()).sum();
    for (&target, sources) in &matrix.0 {
        let fares = ShortestPaths::to(target, network, weights).fares(prices);
        for (source, volume) in sources.iter().filter(|(source, _)| fares[source.index()] < T::one()) {
            ceiling += volume.clone() * (T::one() - fares[source.index()].clone());
        }
    }
    ceiling
}

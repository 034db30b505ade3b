//! Amounts of traffic in order encoding, rounded down to a few levels.
//!
//! Every clause here says "if the inputs reach these levels, the output reaches that one". So the true amounts
//! of any routing satisfy them, however coarse the levels are, and a refutation covers every routing.

use itertools::Itertools;
use num_traits::{ToPrimitive, Zero};
use routeproof_model::ecmp::{Demand, Network, Quantity, Rational};

use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// Traffic in the units of a [`Scale`].
pub(super) type Units = u128;

/// A multiple of the ways in which traffic is usually split, so that most shares are whole units.
const DIVISIBLE: u64 = (1 << 12) * 729 * 125 * 49;
/// The total of all demands stays below this, so no sum overflows.
const MOST_UNITS: Units = 1 << 96;

/// Turns volumes into whole units.
pub(super) struct Scale {
    units_in_one: Rational,
}

impl Scale {
    pub fn new(demands: &[Demand]) -> Scale {
        let exact = demands.iter().fold(Quantity::whole(1).0, |scale, demand| {
            let missing = (&demand.volume.0 * &scale).denom().clone();
            scale * missing
        });
        let total: Rational = demands.iter().map(|demand| &demand.volume.0).sum();
        let wanted = exact * Quantity::whole(DIVISIBLE).0;
        let most = (!total.is_zero()).then(|| Rational::from_integer(MOST_UNITS.into()) / total);
        Scale { units_in_one: most.into_iter().fold(wanted, Ord::min) }
    }

    /// A volume, rounded down.
    pub fn units(&self, volume: &Quantity) -> Units {
        (&volume.0 * &self.units_in_one).floor().to_u128().unwrap_or(MOST_UNITS)
    }

    /// For each link, a load at which its utilization is `utilization` or more: the least, unless none is reached.
    pub fn limits(&self, network: &Network, utilization: &Quantity) -> Vec<Units> {
        let limit =
            |capacity: &Quantity| (&capacity.0 * &utilization.0 * &self.units_in_one).ceil().to_u128();
        network
            .links()
            .iter()
            .map(|link| limit(&link.capacity).unwrap_or(Units::MAX).min(2 * MOST_UNITS))
            .collect()
    }
}

/// The levels that an amount is rounded down to: rising, above zero, and below `limit`, which it must not reach.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Levels {
    pub values: Vec<Units>,
    pub limit: Units,
}

impl Levels {
    /// The `values` themselves if there are at most `resolution`; else about that many of them, evenly apart.
    pub fn new(values: impl Iterator<Item = Units>, limit: Units, resolution: usize) -> Levels {
        let mut values =
            values.filter(|&value| 0 < value && value < limit).sorted_unstable().dedup().collect_vec();
        if values.len() > resolution {
            let gap = values[values.len() - 1] / resolution.max(1) as Units;
            values.dedup_by(|later, kept| *later - *kept <= gap);
        }
        Levels { values, limit }
    }

    /// The levels of the sum of two amounts with these levels.
    pub fn of_sum(a: &[Units], b: &[Units], limit: Units, resolution: usize) -> Levels {
        let sums = a.iter().chain(&[0]).cartesian_product(b.iter().chain(&[0])).map(|(a, b)| a + b);
        Levels::new(sums, limit, resolution)
    }
}

/// For each level, a literal that is true if the amount reaches it.
#[derive(Clone, Debug)]
pub(super) struct Amount {
    levels: Levels,
    reached: Vec<Lit>,
}

impl Amount {
    pub fn free(circuit: &mut Circuit, levels: Levels) -> Amount {
        let reached = levels.values.iter().map(|_| circuit.fresh()).collect_vec();
        reached.iter().tuple_windows().for_each(|(&lower, &higher)| circuit.implies(higher, lower));
        Amount { levels, reached }
    }

    /// `value` if `condition` is true, and otherwise nothing.
    pub fn constant_if(value: Units, condition: Lit) -> Amount {
        let levels = Levels::new([value].into_iter(), Units::MAX, 1);
        Amount { reached: vec![condition; levels.values.len()], levels }
    }

    pub fn is_zero(&self) -> bool {
        self.reached.is_empty()
    }

    /// Each level with its literal, from zero up.
    pub fn steps(&self) -> impl Iterator<Item = (Units, Lit)> + '_ {
        [(0, TRUE)].into_iter().chain(self.levels.values.iter().copied().zip(self.reached.iter().copied()))
    }

    /// The literal that must be true if the amount is at least `value`.
    pub fn reaches(&self, value: Units) -> Lit {
        if value >= self.levels.limit {
            return FALSE;
        }
        let levels_below = self.levels.values.partition_point(|&level| level <= value);
        levels_below.checked_sub(1).map_or(TRUE, |level| self.reached[level])
    }

    /// The sum of the amounts, which must stay below `limit`.
    pub fn sum(circuit: &mut Circuit, amounts: Vec<Amount>, limit: Units, resolution: usize) -> Amount {
        let terms = amounts.into_iter().filter(|amount| !amount.is_zero());
        let total = terms.tree_reduce(|a, b| {
            let total =
                Amount::free(circuit, Levels::of_sum(&a.levels.values, &b.levels.values, limit, resolution));
            a.add_into(circuit, &b, &total);
            total
        });
        let total = total.unwrap_or_else(|| Amount::constant_if(0, TRUE));
        total.steps().filter(|&(level, _)| level >= limit).for_each(|(_, reached)| circuit.require(!reached));
        total
    }

    /// Requires that the sum of the amounts stay below `limit`. The last addition needs no result.
    pub fn limit_sum(circuit: &mut Circuit, mut amounts: Vec<Amount>, limit: Units, resolution: usize) {
        amounts.retain(|amount| !amount.is_zero());
        let second_half = amounts.split_off(amounts.len() / 2);
        let [a, b] = [amounts, second_half].map(|half| Amount::sum(circuit, half, limit, resolution));
        a.add_into(
            circuit,
            &b,
            &Amount { levels: Levels { values: Vec::new(), limit }, reached: Vec::new() },
        );
    }

    fn add_into(&self, circuit: &mut Circuit, other: &Amount, total: &Amount) {
        for (level, reached) in self.steps() {
            // Of several levels that imply the same, the lowest says it all.
            let implied = other.steps().map(|(more, also)| (also, total.reaches(level + more)));
            for (also, result) in implied.dedup_by(|lower, higher| lower.1 == higher.1) {
                circuit.clause([!reached, !also, result]);
            }
        }
    }
}

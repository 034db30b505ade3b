//! What weights are judged by. A score is a goal's value with the sign that makes less better.

use std::f64::consts::LN_2;

use num_traits::Signed;
use serde::{Deserialize, Serialize};

use super::objective::{COST_CORNERS, largest, link_cost, utilization_floor};
use super::{Matrix, Network, Quantity, Rational, Scalar, ShortestPaths};

/// The exponential cost is not defined above this utilization, since its sum would not fit a float.
pub const MAX_EXPONENT: f64 = 900.0;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    Utilization,
    /// Fortz and Thorup's.
    Cost,
    /// The sum of 2^utilization - 1.
    Exponential,
    /// The number of links with at least this utilization.
    Congested(Quantity),
    /// The most traffic that fits. It is the one goal that loads alone do not decide.
    Flow,
}

impl Goal {
    pub fn name(&self) -> &'static str {
        match self {
            Goal::Utilization => "maximum utilization",
            Goal::Cost => "Fortz-Thorup cost",
            Goal::Exponential => "exponential cost",
            Goal::Congested(_) => "number of congested links",
            Goal::Flow => "maximum flow",
        }
    }

    /// Turns a value into a score, or back.
    pub fn signed<T: Scalar>(&self, value: T) -> T {
        if *self == Goal::Flow { T::zero() - value } else { value }
    }

    /// Whether values are rationals. The others are claimed to one part in 100,000.
    pub fn is_exact(&self) -> bool {
        !matches!(self, Goal::Exponential | Goal::Flow)
    }

    /// How far a claimed value may be from the true one.
    pub fn margin(&self, value: &Quantity) -> Rational {
        if self.is_exact() { Rational::whole(0) } else { &value.0 / Rational::whole(100_000) }
    }

    pub fn agrees(&self, claimed: &Quantity, found: &Rational) -> bool {
        (found - &claimed.0).abs() <= self.margin(claimed)
    }

    /// The least score that is no better than `value`.
    pub fn to_beat(&self, value: &Quantity) -> Rational {
        self.signed(value.0.clone()) - self.margin(value)
    }

    /// The score of these loads. It never falls as a load rises. Under [`Goal::Flow`] it is the total overload.
    pub fn of_loads<T: Scalar>(&self, capacities: &[T], loads: &[T]) -> T {
        let links = loads.iter().cloned().zip(capacities.iter().cloned());
        match self {
            Goal::Utilization => largest(links.map(|(load, capacity)| load / capacity)),
            Goal::Cost => links.map(|(load, capacity)| link_cost(&load, capacity)).sum(),
            Goal::Exponential => {
                let exponents = links.map(|(load, capacity)| (load / capacity).float().min(MAX_EXPONENT));
                T::of_float(exponents.map(|exponent| (exponent * LN_2).exp_m1()).sum())
            }
            Goal::Congested(level) => {
                let level = T::of(level);
                T::whole(links.filter(|(load, room)| *load >= room.clone() * level.clone()).count() as u64)
            }
            Goal::Flow => links.filter(|(load, room)| load > room).map(|(load, room)| load - room).sum(),
        }
    }

    /// A score that no routing at all gets below, when a link's price is its length times `unit`.
    pub fn floor<T: Scalar>(&self, network: &Network, matrix: &Matrix<T>, lengths: &[u32], unit: &T) -> T {
        let price = |length: u64| T::whole(length) * unit.clone();
        let links = network.capacities::<T>().into_iter().zip(lengths.iter().map(|&l| price(l.into())));
        // The sum, over the demands, of volume times some function of the cheapest fare.
        let over_demands = |worth: &dyn Fn(T) -> T| -> T {
            let to_target = |(&target, sources): (_, &Vec<_>)| -> T {
                let paths = ShortestPaths::to(target, network, lengths);
                let one = |(source, volume): &(_, T)| {
                    volume.clone() * worth(price(paths.distance(*source).unwrap_or(0)))
                };
                sources.iter().map(one).sum()
            };
            matrix.0.iter().map(to_target).sum()
        };
        match self {
            Goal::Utilization => utilization_floor(network, matrix, lengths),
            Goal::Congested(level) => {
                T::whole((utilization_floor(network, matrix, lengths) >= T::of(level)).into())
            }
            Goal::Flow => {
                let unpaid = over_demands(&|fare| if fare < T::one() { T::one() - fare } else { T::zero() });
                self.signed(links.map(|(capacity, price)| capacity * price).sum::<T>() + unpaid)
            }
            // Traffic pays at least its cheapest fares, and a link's takings exceed its cost by at most its profit.
            Goal::Cost | Goal::Exponential => {
                let profits: Option<T> = links.map(|(capacity, price)| self.profit(capacity, price)).sum();
                largest(profits.map(|profits| over_demands(&|fare| fare) - profits).into_iter())
            }
        }
    }

    /// The most by which price times load can exceed a link's cost, if there is a most.
    fn profit<T: Scalar>(&self, capacity: T, price: T) -> Option<T> {
        if *self == Goal::Exponential {
            let slope = (price * capacity).float().max(LN_2);
            let exponent = (slope / LN_2).log2();
            let profit = slope * exponent - (exponent * LN_2).exp_m1();
            return (exponent < MAX_EXPONENT).then(|| T::of_float(profit * (1.0 + 1e-12)));
        }
        let at = |thirtieths: &u64| {
            let load = capacity.clone() * T::whole(*thirtieths) / T::whole(30);
            price.clone() * load.clone() - link_cost(&load, capacity.clone())
        };
        (price <= T::whole(5000)).then(|| largest(COST_CORNERS.iter().map(at)))
    }
}

//! The most traffic that fits under given weights, when each demand may be cut back (MAX-ECMP-FLOW).
//!
//! It is a linear program with a variable for each demand that crosses an overloaded link. Its solution and its
//! dual are rounded to fractions that the checker can hold to the capacities exactly.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT};
use itertools::Itertools;
use routeproof_model::ecmp::{
    Admission, Demand, Matrix, Network, Quantity, ShortestPaths, Statement, flow_ceiling, max_utilization,
};
use routeproof_model::{Budget, Undecided};

use crate::Error;
use crate::error::Halt;

/// The denominator of the fractions in a certificate.
const PARTS: u64 = 1 << 44;
/// How far the admitted total may lie below the dual bound, relatively.
const TOLERANCE: f64 = 1e-6;

/// The demands on a network.
pub(super) struct Offered<'a> {
    pub network: &'a Network,
    pub demands: &'a [Demand],
    pub matrix: &'a Matrix<f64>,
}

/// A solution and its dual.
pub(super) struct Packing {
    /// The part of each demand that is admitted, from 0 to 1.
    shares: Vec<f64>,
    /// The price of each link.
    prices: Vec<f64>,
}

pub(super) fn solve(traffic: &Offered, weights: &[u32], budget: &Budget) -> Result<Packing, Halt> {
    let (network, capacities) = (traffic.network, traffic.network.capacities::<f64>());
    let loads = traffic.matrix.loads(network, weights);
    // A link that floats show as just full may be overloaded in exact terms.
    let overloaded =
        (0..loads.len()).filter(|&link| loads[link] > capacities[link] * (1.0 - 1e-12)).collect_vec();
    let mut packing = Packing { shares: vec![1.0; traffic.demands.len()], prices: vec![0.0; loads.len()] };
    if overloaded.is_empty() {
        return Ok(packing);
    }
    let columns = columns(traffic, weights, &overloaded, budget)?;
    let (amounts, duals) = maximise(&columns, overloaded.len(), budget)?;
    columns
        .iter()
        .zip(amounts)
        .for_each(|(column, amount)| packing.shares[column.demand] = (amount / column.most).clamp(0.0, 1.0));
    overloaded
        .iter()
        .zip(duals)
        .for_each(|(&link, dual)| packing.prices[link] = dual.max(0.0) / capacities[link]);

    let admitted: Matrix<f64> = traffic
        .demands
        .iter()
        .zip(&packing.shares)
        .map(|(d, share)| (d, d.volume.approximate() * share))
        .collect();
    let excess = max_utilization(network, &admitted.loads(network, weights)).max(1.0) * (1.0 + 1e-12);
    columns.iter().for_each(|column| packing.shares[column.demand] /= excess);
    if flow_ceiling(network, traffic.matrix, weights, &packing.prices)
        > packing.total(traffic) * (1.0 + TOLERANCE)
    {
        return Err(Undecided::Limit("the linear program was not solved precisely enough".to_owned()).into());
    }
    Ok(packing)
}

/// One variable of the program: how much of a demand is admitted, in units of the most that could be alone.
struct Column {
    demand: usize,
    /// The traffic in one unit, and how many units the whole demand is.
    unit: f64,
    most: f64,
    /// The utilization that one unit gives each overloaded link.
    usage: Vec<(usize, f64)>,
}

fn columns(
    traffic: &Offered,
    weights: &[u32],
    overloaded: &[usize],
    budget: &Budget,
) -> Result<Vec<Column>, Undecided> {
    let (network, capacities) = (traffic.network, traffic.network.capacities::<f64>());
    let by_target =
        traffic.demands.iter().enumerate().sorted_by_key(|(_, demand)| demand.target).collect_vec();
    let mut columns = Vec::new();
    for demands in by_target.chunk_by(|a, b| a.1.target == b.1.target) {
        let paths = ShortestPaths::to(demands[0].1.target, network, weights);
        let mut usages = vec![Vec::new(); demands.len()];
        for (row, &link) in overloaded.iter().enumerate() {
            budget.check()?;
            let mut toll = vec![0.0; capacities.len()];
            toll[link] = capacities[link].recip();
            let fares = paths.fares(&toll);
            for (usage, (_, demand)) in usages.iter_mut().zip(demands) {
                usage.extend(Some((row, fares[demand.source.index()])).filter(|&(_, fare)| fare > 0.0));
            }
        }
        for (usage, &(position, demand)) in
            usages.into_iter().zip(demands).filter(|(usage, _)| !usage.is_empty())
        {
            let volume = demand.volume.approximate();
            let unit = usage.iter().fold(volume, |most, (_, fare)| most.min(fare.recip()));
            let usage = usage.into_iter().map(|(row, fare)| (row, fare * unit)).collect();
            columns.push(Column { demand: position, unit, most: volume / unit, usage });
        }
    }
    Ok(columns)
}

/// The best amount of each column, and the dual value of each row.
fn maximise(columns: &[Column], rows: usize, budget: &Budget) -> Result<(Vec<f64>, Vec<f64>), Halt> {
    let count = columns.len();
    let (mut starts, mut row_of, mut values) = (vec![0], Vec::new(), Vec::new());
    for (index, column) in columns.iter().enumerate() {
        for (row, value) in
            column.usage.iter().copied().chain([(rows + index, 1.0), (rows + count + index, -1.0)])
        {
            row_of.push(row);
            values.push(value);
        }
        starts.push(values.len());
    }
    let constraints = CscMatrix::new(rows + 2 * count, count, starts, row_of, values);
    // No column can exceed one unit. Bounding a larger demand by two keeps the dual value on the link.
    let limits =
        [vec![1.0; rows], columns.iter().map(|column| column.most.min(2.0)).collect(), vec![0.0; count]]
            .concat();
    let scale = columns.iter().map(|column| column.unit).fold(0.0, f64::max);
    let gains = columns.iter().map(|column| -column.unit / scale).collect_vec();
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: 1e-11,
        tol_gap_rel: 1e-11,
        tol_feas: 1e-11,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((count, count)),
        &gains,
        &constraints,
        &limits,
        &[NonnegativeConeT(limits.len())],
        settings,
    )
    .map_err(|fault| Error::Internal(format!("the linear program is malformed: {fault}")))?;
    let watched = budget.clone();
    solver.set_termination_callback(move |_: &DefaultInfo<f64>| watched.check().is_err());
    solver.solve();
    budget.check()?;
    Ok((solver.solution.x, solver.solution.z[..rows].iter().map(|dual| dual * scale).collect()))
}

impl Packing {
    pub fn total(&self, traffic: &Offered) -> f64 {
        traffic
            .demands
            .iter()
            .zip(&self.shares)
            .fold(0.0, |total, (demand, share)| total + demand.volume.approximate() * share)
    }

    pub fn prices(&self) -> Vec<Quantity> {
        self.prices.iter().map(|&price| fraction(price)).collect()
    }

    pub fn admission(&self, traffic: &Offered) -> Admission {
        let part = |(demand, &share): (&Demand, &f64)| Quantity(&demand.volume.0 * fraction(share).0);
        Admission {
            admitted: traffic.demands.iter().zip(&self.shares).map(part).collect(),
            prices: self.prices(),
        }
    }

    pub fn statement(&self, traffic: &Offered, weights: &[u32]) -> Statement {
        let Admission { admitted, prices } = self.admission(traffic);
        let exact = prices.iter().map(|price| price.0.clone()).collect_vec();
        let at_most = Quantity(flow_ceiling(traffic.network, &Matrix::new(traffic.demands), weights, &exact));
        Statement::Flow { admitted, prices, at_most }
    }
}

fn fraction(value: f64) -> Quantity {
    Quantity(Quantity::whole((value * PARTS as f64) as u64).0 / Quantity::whole(PARTS).0)
}

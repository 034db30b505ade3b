//! Adoption curves: what attackers attract as more ASes, drawn at random, adopt a defence.

use std::sync::atomic::{AtomicU64, Ordering};

use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use super::as_set::{Share, drawn};
use super::deployment::{Defence, Duty, Setting};
use super::graph::Graph;
use super::question::Sweep;
use crate::{Control, Error};

/// The most sweeps in one curve.
const MAX_SWEEPS: usize = 1_000_000;

/// Which shares of the ASes adopt what, and how often they are drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct Rollout {
    defences: Vec<Defence>,
    duty: Duty,
    shares: Vec<Share>,
    trials: usize,
}

impl Rollout {
    /// Each share adopts all of `defences`, in each of `trials` draws.
    pub fn new(defences: &[Defence], shares: &[Share], trials: usize) -> Rollout {
        let shares =
            shares.iter().copied().sorted_by(|a, b| a.fraction().total_cmp(&b.fraction())).dedup().collect();
        Rollout { defences: defences.to_vec(), duty: Duty::Both, shares, trials }
    }

    /// Has the drawn ASes only filter, or only publish.
    #[must_use]
    pub fn duty(self, duty: Duty) -> Rollout {
        Rollout { duty, ..self }
    }
}

/// The trials at one share of adopters. All figures are fractions of the ASes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The share that adopts.
    pub share: f64,
    /// The mean of `trials`.
    pub attracted: f64,
    /// Student's 95% confidence interval for that mean, cut to 0 and 1; `None` for one trial.
    pub interval: Option<[f64; 2]>,
    /// For each trial, the mean share that an attacker attracts.
    pub trials: Vec<f64>,
}

/// What attackers attract, by the share of ASes that adopt.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Curve {
    /// The sweep of the first trial. Each further trial has the next seed.
    #[serde(flatten)]
    pub sweep: Sweep,
    /// What is deployed at every share.
    #[serde(flatten)]
    pub setting: Setting,
    /// What the drawn ASes adopt.
    pub adopt: Vec<Defence>,
    /// Which half of it.
    pub duty: Duty,
    /// How many attackers each trial has.
    #[serde(rename = "attackers_per_trial")]
    pub attackers: usize,
    /// Whether every trial was run.
    pub complete: bool,
    /// Why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The shares that have a trial, rising.
    pub points: Vec<CurvePoint>,
}

impl Curve {
    /// Writes every point as a row of CSV, under a header.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_csv(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        writeln!(out, "share,trials,attracted,low,high")?;
        self.points.iter().try_for_each(|point| {
            let interval = point.interval.map_or(",".to_owned(), |[low, high]| format!("{low:.6},{high:.6}"));
            writeln!(out, "{},{},{:.6},{interval}", point.share, point.trials.len(), point.attracted)
        })
    }
}

impl Graph {
    /// Repeats a sweep for each share of adopters and each trial. Trial `t` draws attackers and adopters with the
    /// sweep's seed plus `t`, so within a trial the attackers stay the same and the adopters only grow.
    ///
    /// # Errors
    /// If the victim is not in the graph, or there is no defence, share, trial or attacker.
    pub fn adoption_curve(&self, sweep: Sweep, rollout: &Rollout, control: &Control) -> Result<Curve, Error> {
        self.id("victim", sweep.victim)?;
        let Rollout { defences, duty, shares, trials } = rollout;
        let attackers = sweep.sample.unwrap_or(usize::MAX).min(self.graph.as_count() - 1);
        if defences.is_empty()
            || attackers == 0
            || !(1..=MAX_SWEEPS).contains(&shares.len().saturating_mul(*trials))
        {
            return Err(Error::Usage(format!(
                "a curve needs a defence, an attacker, and 1 to {MAX_SWEEPS} trials in all"
            )));
        }
        let bystanders = self.graph.as_count().saturating_sub(2).max(1);
        let jobs = (0..*trials as u64).cartesian_product(0..shares.len()).collect_vec();
        let (done, quiet) = (AtomicU64::new(0), control.clone().on_progress(|_, _| {}).threads(1));
        let run = |&(trial, share): &(u64, usize)| {
            if control.budget.check().is_err() {
                return Ok(None);
            }
            let seed = sweep.seed.wrapping_add(trial);
            let graph = self.with_role(duty.role_in(defences), &drawn(&self.graph, shares[share], seed));
            let ranking = graph.sweep(Sweep { seed, shard: None, ..sweep }, &quiet)?;
            control.advance(done.fetch_add(1, Ordering::Relaxed) + 1, jobs.len() as u64);
            let attracted: usize = ranking.attackers.iter().map(|row| row.counts.attracted).sum();
            Ok(ranking.complete.then(|| attracted as f64 / (attackers as f64 * bystanders as f64)))
        };
        let means: Vec<Option<f64>> =
            control.in_pool(|| jobs.par_iter().map(run).collect::<Result<_, Error>>())??;
        let complete = means.iter().all(Option::is_some);
        let trials_at =
            |index: usize| means.iter().skip(index).step_by(shares.len()).flatten().copied().collect();
        Ok(Curve {
            sweep,
            setting: self.setting(),
            adopt: defences.clone(),
            duty: *duty,
            attackers,
            complete,
            reason: control.budget.check().err().filter(|_| !complete).map(|reason| reason.to_string()),
            points: shares
                .iter()
                .enumerate()
                .filter_map(|(index, &share)| point(share, trials_at(index)))
                .collect(),
        })
    }
}

fn point(share: Share, trials: Vec<f64>) -> Option<CurvePoint> {
    let (count, freedom) = (trials.len() as f64, trials.len().checked_sub(1)?);
    let attracted = trials.iter().sum::<f64>() / count;
    let interval = (freedom > 0).then(|| {
        let variance = trials.iter().map(|mean| (mean - attracted).powi(2)).sum::<f64>() / freedom as f64;
        let margin = student_95(freedom) * (variance / count).sqrt();
        [(attracted - margin).max(0.0), (attracted + margin).min(1.0)]
    });
    Some(CurvePoint { share: share.fraction(), attracted, interval, trials })
}

/// The 97.5th percentile of Student's t, to three places. Beyond the table it is Fisher's series in 1/n.
fn student_95(freedom: usize) -> f64 {
    const FIRST: [f64; 7] = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365];
    let n = freedom as f64;
    FIRST.get(freedom - 1).copied().unwrap_or(1.959_964 + (2.372_27 + (2.822_5 + 2.555_8 / n) / n) / n)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_students() {
        for (freedom, expected) in [(8, 2.306), (10, 2.228), (30, 2.042), (1000, 1.962)] {
            assert!((student_95(freedom) - expected).abs() < 1e-3, "{freedom}");
        }
        let share = Share::new(0.5).unwrap();
        let [low, high] = point(share, vec![0.4, 0.5, 0.6]).unwrap().interval.unwrap();
        assert!((low - 0.2516).abs() < 1e-4 && (high - 0.7484).abs() < 1e-4, "{low} {high}");
        assert_eq!(point(share, vec![0.4]).unwrap().interval, None);
    }
}

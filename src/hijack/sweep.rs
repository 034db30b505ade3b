//! Ranks many attackers against one victim.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use routeproof_model::as_graph::AsId;

use super::as_set::shuffle;
use super::graph::Graph;
use super::kernel::Kernel;
use super::question::Sweep;
use super::report::{Counts, Ranked, Ranking};
use crate::{Control, Error};

/// Attackers in one piece of work: enough to hide the cost of copying the kernel's tables.
const BATCH: usize = 256;

impl Graph {
    /// Finds the [`impact`](Graph::impact) of every attacker, or of a sample, on the control's threads.
    ///
    /// # Errors
    /// If the victim is not in the graph.
    pub fn sweep(&self, sweep: Sweep, control: &Control) -> Result<Ranking, Error> {
        let victim = self.id("victim", sweep.victim)?;
        let chosen = self.attackers(victim, sweep);
        let kernel = self.kernel(victim);
        let done = AtomicU64::new(0);
        let try_batch = |batch: &[AsId]| {
            let mut kernel = kernel.clone();
            let in_time = batch.iter().take_while(|_| control.budget.check().is_ok());
            let rows: Vec<Ranked> =
                in_time.map(|&attacker| self.rank(&mut kernel, attacker, sweep)).collect();
            let count = rows.len() as u64;
            control.advance(done.fetch_add(count, Ordering::Relaxed) + count, chosen.len() as u64);
            rows
        };
        let mut attackers: Vec<Ranked> = control
            .in_pool(|| chosen.par_chunks(BATCH).with_max_len(1).flat_map_iter(try_batch).collect())?;
        attackers.sort_unstable_by_key(|row| (Reverse(row.counts.attracted), row.attacker));
        let complete = attackers.len() == chosen.len();
        let reason = control.budget.check().err().filter(|_| !complete).map(|reason| reason.to_string());
        let shard = sweep.shard.map(|shard| shard.stamp(&self.digest(), &sweep));
        Ok(Ranking { sweep, setting: self.setting(), complete, reason, attackers, shard })
    }

    fn attackers(&self, victim: AsId, sweep: Sweep) -> Vec<AsId> {
        let mut others: Vec<AsId> = self.graph.ids().filter(|&id| id != victim).collect();
        if let Some(count) = sweep.sample {
            shuffle(&mut others, sweep.seed);
            others.truncate(count);
        }
        match sweep.shard {
            Some(shard) => shard.pick(others),
            None => others,
        }
    }

    fn rank(&self, kernel: &mut Kernel, attacker: AsId, sweep: Sweep) -> Ranked {
        let scenario = kernel.scenario(attacker, sweep.capability.in_model());
        let counts = kernel.run(&scenario, &scenario.to_everyone(&self.graph)).counts();
        Ranked { attacker: self.number(attacker), counts: Counts::new(counts) }
    }
}

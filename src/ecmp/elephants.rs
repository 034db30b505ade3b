//! Paths for elephant flows, each of which must take one shortest path whole (the thesis's section 5.7).

use fastrand::Rng;
use itertools::Itertools;
use routeproof_encodings::ecmp::VERSION;
use routeproof_encodings::ecmp::unsplit::Formula;
use routeproof_model::certificate::Refutation;
use routeproof_model::ecmp::{
    ArcId, Corridor, Demand, Network, NodeId, Quantity, Statement, max_utilization, unsplit_loads,
};
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use super::{Flow, Schedule, Scheduler, Traffic};
use crate::error::Halt;
use crate::solve::{self, Answer};
use crate::{Control, Error};

impl Traffic<'_> {
    /// Treats each demand as one flow, and gives it one of its shortest paths under the network's weights.
    /// `seed` decides the hashing, from which the other schedulers start.
    ///
    /// # Errors
    /// If there are several matrices or failures, or the answer fails its own check.
    pub fn schedule(&self, scheduler: Scheduler, seed: u64, control: &Control) -> Result<Schedule, Error> {
        self.require_single("a schedule")?;
        let (network, weights) = (self.model(), self.network.weights());
        let corridors = Corridor::of_each(network, &weights, &self.demands);
        let mut herd = Herd::hashed(network, &self.demands, &corridors, &mut Rng::with_seed(seed));
        if scheduler == Scheduler::Annealing {
            let random = &mut Rng::with_seed(seed);
            herd.paths = super::annealing::paths(network, &self.demands, &corridors, random, &control.budget);
        }
        let (refutation, reason) = match herd.improve(scheduler, control) {
            Ok(refutation) => (refutation, None),
            Err(Halt::Undecided(reason)) => (None, Some(reason.to_string())),
            Err(Halt::Error(error)) => return Err(error),
        };
        self.scheduled(scheduler, herd, refutation, reason, control)
    }

    pub(super) fn scheduled(
        &self,
        scheduler: Scheduler,
        herd: Herd,
        refutation: Option<Refutation>,
        reason: Option<String>,
        control: &Control,
    ) -> Result<Schedule, Error> {
        let (network, weights) = (self.model(), self.network.weights());
        let flow = |(demand, path): (&Demand, &Vec<ArcId>)| {
            let nodes = [demand.source].into_iter().chain(path.iter().map(|&arc| network.arc(arc).head));
            Flow {
                volume: demand.volume.approximate(),
                path: nodes.map(|node| self.network.node_name(node)).collect(),
            }
        };
        let (utilization, optimal) = (herd.utilization(), refutation.is_some());
        Ok(Schedule {
            scheduler,
            undirected: network.is_undirected(),
            max_utilization: utilization.approximate(),
            optimal,
            reason,
            reroutes: herd.reroutes,
            flows: self.demands.iter().zip(&herd.paths).map(flow).collect(),
            arcs: self.network.arc_loads(&weights, &unsplit_loads(network, &self.demands, &herd.paths)),
            certificate: self.certify(
                &weights,
                || Statement::Unsplit { paths: herd.paths, utilization, refutation },
                control,
            )?,
        })
    }
}

/// Flows, and the path that each has now.
pub(super) struct Herd<'a> {
    pub network: &'a Network,
    pub flows: &'a [Demand],
    pub corridors: &'a [Corridor],
    pub paths: Vec<Vec<ArcId>>,
    pub reroutes: usize,
}

impl<'a> Herd<'a> {
    pub fn hashed(
        network: &'a Network,
        flows: &'a [Demand],
        corridors: &'a [Corridor],
        random: &mut Rng,
    ) -> Self {
        let walk = |(flow, corridor): (&Demand, &Corridor)| {
            let (mut at, mut path) = (flow.source, Vec::new());
            for exits in corridor.0.chunk_by(|&a, &b| network.arc(a).tail == network.arc(b).tail) {
                if network.arc(exits[0]).tail == at {
                    let arc = exits[random.u32(..exits.len() as u32) as usize];
                    path.push(arc);
                    at = network.arc(arc).head;
                }
            }
            path
        };
        Herd {
            network,
            flows,
            corridors,
            paths: flows.iter().zip(corridors).map(walk).collect(),
            reroutes: 0,
        }
    }

    pub fn utilization(&self) -> Quantity {
        Quantity(max_utilization(self.network, &unsplit_loads(self.network, self.flows, &self.paths)))
    }

    /// Gives the proof that the paths are the best, if the scheduler finds one.
    fn improve(&mut self, scheduler: Scheduler, control: &Control) -> Result<Option<Refutation>, Halt> {
        match scheduler {
            Scheduler::Hashing => {}
            Scheduler::Annealing => control.budget.check()?,
            _ => self.equilibrate(&control.budget)?,
        }
        if scheduler != Scheduler::Exact || self.flows.is_empty() {
            return Ok(None);
        }
        loop {
            let to_beat = self.utilization();
            let formula = Formula::new(self.network, self.flows, self.corridors, &to_beat, &control.budget)?;
            match solve::decide(&formula.circuit, VERSION, control)? {
                Answer::Refuted(refutation) => return Ok(Some(refutation)),
                Answer::Model(model) => self.paths = formula.paths(self.corridors, &model),
            }
            if self.utilization() >= to_beat {
                return Err(
                    Error::Internal("the solver's paths are no better when evaluated".to_owned()).into()
                );
            }
            self.equilibrate(&control.budget)?;
        }
    }

    /// EQUILIBRIUM-ALGO: moves flows for as long as one has a path whose busiest link, with the flow on it, would
    /// be less busy than that of its own. Each move lowers the sorted list of utilizations, so it ends.
    pub fn equilibrate(&mut self, budget: &Budget) -> Result<(), Undecided> {
        let (network, capacities) = (self.network, self.network.capacities::<f64>());
        let link = |arc: &ArcId| network.arc(*arc).link.index();
        loop {
            let (mut loads, before) = (unsplit_loads::<f64>(network, self.flows, &self.paths), self.reroutes);
            for (flow, corridor, path) in itertools::izip!(self.flows, self.corridors, &mut self.paths) {
                budget.check()?;
                let volume = flow.volume.approximate();
                path.iter().for_each(|arc| loads[link(arc)] -= volume);
                let with_flow = |arc: &ArcId| (loads[link(arc)] + volume) / capacities[link(arc)];
                let (least, best) = least_busy_path(network, flow, corridor, with_flow);
                // The margin keeps rounding from moving a flow between equal paths for ever.
                if least < path.iter().map(with_flow).fold(0.0, f64::max) * (1.0 - 1e-9) {
                    *path = best;
                    self.reroutes += 1;
                }
                path.iter().for_each(|arc| loads[link(arc)] += volume);
            }
            if self.reroutes == before {
                return Ok(());
            }
        }
    }
}

/// The path in the corridor whose largest cost is least, and that cost. Ties go to the lower sum, node by node.
fn least_busy_path(
    network: &Network,
    flow: &Demand,
    corridor: &Corridor,
    cost: impl Fn(&ArcId) -> f64,
) -> (f64, Vec<ArcId>) {
    let mut best: FxHashMap<NodeId, ((f64, f64), ArcId)> = FxHashMap::default();
    for arc in corridor.0.iter().rev() {
        let (largest, sum) = best.get(&network.arc(*arc).head).map_or((0.0, 0.0), |onward| onward.0);
        let score = (largest.max(cost(arc)), sum + cost(arc));
        let known = best.entry(network.arc(*arc).tail).or_insert((score, *arc));
        if score <= known.0 {
            *known = (score, *arc);
        }
    }
    let steps = std::iter::successors(best.get(&flow.source), |(_, arc)| best.get(&network.arc(*arc).head));
    (best[&flow.source].0.0, steps.map(|&(_, arc)| arc).collect_vec())
}

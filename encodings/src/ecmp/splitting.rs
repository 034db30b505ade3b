//! Equal splitting over the chosen arcs, and the limit on each link's load.

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, Network, NodeId, Quantity};
use routeproof_model::{Budget, Undecided};

use super::amount::{Amount, Levels, Scale, Units};
use super::selection::Uses;
use super::within_limits;
use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// Requires that every link's utilization, as far as the rounded amounts show it, stay below `utilization`.
pub(super) fn limit_loads(
    circuit: &mut Circuit,
    network: &Network,
    demands: &[Demand],
    uses: &Uses,
    (utilization, resolution): (&Quantity, usize),
    budget: &Budget,
) -> Result<(), Undecided> {
    let scale = Scale::new(demands);
    let limits = scale.limits(network, utilization);
    let mut loads = vec![Vec::new(); limits.len()];
    for (&target, uses) in uses {
        let mut own = vec![0; network.node_count()];
        for demand in demands.iter().filter(|demand| demand.target == target && demand.source != target) {
            own[demand.source.index()] += scale.units(&demand.volume);
        }
        let commodity = Commodity { network, limits: &limits, resolution, uses, own };
        let flows =
            commodity.levels(budget)?.into_iter().map(|levels| Amount::free(circuit, levels)).collect_vec();
        for node in network.nodes() {
            commodity.split(circuit, node, &flows);
            within_limits(circuit, budget)?;
        }
        network.arcs().iter().zip(flows).for_each(|(arc, flow)| loads[arc.link.index()].push(flow));
    }
    loads.into_iter().zip(limits).try_for_each(|(flows, limit)| {
        Amount::limit_sum(circuit, flows, limit, resolution);
        within_limits(circuit, budget)
    })
}

/// The traffic for one target.
struct Commodity<'a> {
    network: &'a Network,
    limits: &'a [Units],
    resolution: usize,
    uses: &'a [Lit],
    /// What each node sends of its own.
    own: Vec<Units>,
}

impl Commodity<'_> {
    /// The positions of the arcs that `node` might use.
    fn exits(&self, node: NodeId) -> Vec<usize> {
        self.network.span_from(node).filter(|&arc| self.uses[arc] != FALSE).collect()
    }

    fn limit_of(&self, arc: usize) -> Units {
        self.limits[self.network.arcs()[arc].link.index()]
    }

    /// An amount that the node cannot pass on. No node sees more than all the traffic, either.
    fn limit_at(&self, exits: &[usize]) -> Units {
        let by_width = exits.iter().map(|&arc| self.limit_of(arc)).sorted_unstable().rev();
        let most = by_width.zip(1..).map(|(narrowest, ways)| narrowest * ways).max().unwrap_or(0);
        most.min(self.own.iter().sum::<Units>() + 1)
    }

    /// The levels for each arc: the amounts that can arrive on it, found by passing sets of amounts along until
    /// they settle. Any levels would be sound, so in a network with cycles it stops after a few rounds.
    fn levels(&self, budget: &Budget) -> Result<Vec<Levels>, Undecided> {
        const ROUNDS: usize = 4;
        let network = self.network;
        let mut levels = (0..self.uses.len())
            .map(|arc| Levels { values: Vec::new(), limit: self.limit_of(arc) })
            .collect_vec();
        let components = network.components();
        let upstream_first =
            network.nodes().sorted_by_key(|node| std::cmp::Reverse(components[node.index()])).collect_vec();
        for component in upstream_first.chunk_by(|a, b| components[a.index()] == components[b.index()]) {
            for &node in component.iter().cycle().take(component.len() * ROUNDS.min(component.len())) {
                budget.check()?;
                let (exits, own) = (self.exits(node), self.own[node.index()]);
                let limit = self.limit_at(&exits);
                let arriving = network.arcs_into(node).iter().fold(Vec::new(), |sums, arc| {
                    Levels::of_sum(&sums, &levels[arc.index()].values, limit, self.resolution).values
                });
                for &arc in &exits {
                    let totals = arriving.iter().chain(&[0]).map(|arrived| own + arrived);
                    let shares =
                        totals.cartesian_product(1..=exits.len() as Units).map(|(total, ways)| total / ways);
                    levels[arc] = Levels::new(shares, self.limit_of(arc), self.resolution);
                }
            }
        }
        Ok(levels)
    }

    /// A used arc carries at least the node's traffic divided by any number that its used arcs do not exceed.
    fn split(&self, circuit: &mut Circuit, node: NodeId, flows: &[Amount]) {
        let exits = self.exits(node);
        if exits.is_empty() {
            return;
        }
        let (own, limit) = (self.own[node.index()], self.limit_at(&exits));
        let arriving = self.network.arcs_into(node).iter().map(|arc| flows[arc.index()].clone()).collect();
        let arrived = Amount::sum(circuit, arriving, limit.saturating_sub(own), self.resolution);
        let more_than = circuit.count(&exits.iter().map(|&arc| self.uses[arc]).collect_vec(), exits.len());
        for (&arc, ways) in exits.iter().cartesian_product(1..=exits.len()) {
            let has_more_ways = more_than.get(ways).copied().unwrap_or(FALSE);
            let implied = arrived
                .steps()
                .map(|(level, reached)| (reached, flows[arc].reaches((own + level) / ways as Units)));
            for (reached, share) in
                implied.dedup_by(|lower, higher| lower.1 == higher.1).filter(|step| step.1 != TRUE)
            {
                circuit.clause([!self.uses[arc], has_more_ways, !reached, share]);
            }
        }
    }
}

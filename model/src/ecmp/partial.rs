//! The score that a few choices of arcs already force, under any goal.

use serde::{Deserialize, Serialize};

use super::{ArcId, Goal, Matrix, Network, NodeId, Quantity, Scalar};

/// Any routing that makes these choices in this scenario is no better than the one claimed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lemma {
    pub scenario: usize,
    /// A target, an arc of the scenario's network, and whether the target's traffic uses it.
    pub choices: Vec<(NodeId, ArcId, bool)>,
    /// One for each link under [`Goal::Flow`], and otherwise none.
    pub prices: Vec<Quantity>,
}

/// Scores routings of which only some choices are known.
pub struct Partial<'a, T> {
    pub network: &'a Network,
    pub goal: &'a Goal,
    pub capacities: &'a [T],
    pub prices: &'a [T],
}

impl<T: Scalar> Partial<'_, T> {
    /// A score that every routing with these choices has at least.
    pub fn least_score(&self, matrix: &Matrix<T>, choices: &[(NodeId, ArcId, bool)]) -> T {
        let mut total = vec![T::zero(); self.width()];
        for (&target, sources) in &matrix.0 {
            let mut known = vec![None; self.network.arcs().len()];
            for &(_, arc, used) in choices.iter().filter(|choice| choice.0 == target) {
                known[arc.index()] = Some(used);
            }
            total.iter_mut().zip(self.part(target, sources, &known)).for_each(|(sum, part)| *sum += part);
        }
        self.score(&total)
    }

    pub fn width(&self) -> usize {
        if *self.goal == Goal::Flow { 1 } else { self.capacities.len() }
    }

    /// What one target adds: the least load on each link, or for a flow the most worth that fares leave unpaid.
    pub fn part(&self, target: NodeId, sources: &[(NodeId, T)], known: &[Option<bool>]) -> Vec<T> {
        if *self.goal != Goal::Flow {
            return self.least_loads(target, sources, known);
        }
        let unpaid = |(source, volume): &(NodeId, T)| {
            let fare = self.paid(&self.least_loads(target, &[(*source, T::one())], known));
            if fare < T::one() { volume.clone() * (T::one() - fare) } else { T::zero() }
        };
        vec![sources.iter().map(unpaid).sum()]
    }

    /// The score of the sum of the targets' parts.
    pub fn score(&self, total: &[T]) -> T {
        match self.goal {
            Goal::Flow => self.goal.signed(self.paid(self.capacities) + total[0].clone()),
            goal => goal.of_loads(self.capacities, total),
        }
    }

    fn paid(&self, amounts: &[T]) -> T {
        amounts.iter().zip(self.prices).map(|(amount, price)| amount.clone() * price.clone()).sum()
    }

    /// Traffic is followed over used arcs only, and a node splits over every arc not known to be unused.
    fn least_loads(&self, target: NodeId, sources: &[(NodeId, T)], known: &[Option<bool>]) -> Vec<T> {
        let network = self.network;
        let mut loads = vec![T::zero(); self.capacities.len()];
        let mut nodes = vec![(T::zero(), 0_u32); network.node_count()];
        sources.iter().for_each(|(source, volume)| nodes[source.index()].0 += volume.clone());
        for (arc, _) in network.arcs().iter().zip(known).filter(|(_, known)| **known == Some(true)) {
            nodes[arc.head.index()].1 += 1;
        }
        let mut ready: Vec<NodeId> = network.nodes().filter(|node| nodes[node.index()].1 == 0).collect();
        while let Some(node) = ready.pop() {
            let span = network.span_from(node);
            let ways = known[span.clone()].iter().filter(|known| **known != Some(false)).count();
            if node == target || ways == 0 {
                continue;
            }
            let share = nodes[node.index()].0.clone() / T::whole(ways as u64);
            for arc in span.filter(|&arc| known[arc] == Some(true)).map(|arc| network.arcs()[arc]) {
                let (held, awaited) = &mut nodes[arc.head.index()];
                if !share.is_zero() {
                    loads[arc.link.index()] += share.clone();
                    *held += share.clone();
                }
                *awaited -= 1;
                ready.extend((*awaited == 0).then_some(arc.head));
            }
        }
        loads
    }
}

//! "Is there a routing with a lower maximum utilization?", as formulas.
//!
//! The propositional formula rounds traffic down, which keeps it small and makes it a relaxation: every better
//! routing is a model, but a model must be evaluated. One that is no better yields an [`Overload`] lemma, which
//! excludes it and all that fail for the same reason. The SMT formula is exact.

mod amount;
pub mod plan;
mod selection;
pub mod smt;
mod splitting;
pub mod unsplit;

use itertools::Itertools;
use routeproof_model::ecmp::{ArcId, Demand, Freedom, Network, NodeId, Overload, Quantity, Selection};
use routeproof_model::{Budget, Undecided};

use crate::circuit::{Assignment, Circuit, FALSE, Lit, Number};
use selection::Uses;

/// The version of these encodings, which refutations name.
pub const VERSION: u32 = 1;
/// The most levels to which an amount may be rounded.
pub const MAX_RESOLUTION: usize = 1024;
/// The most clauses in one formula, which a solver holds in about a gigabyte.
const MAX_CLAUSES: usize = 8_000_000;

/// Whether some routing within `freedom` keeps every link's utilization below `utilization`.
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub network: &'a Network,
    /// Each has a path.
    pub demands: &'a [Demand],
    pub freedom: Freedom,
    pub utilization: &'a Quantity,
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub circuit: Circuit,
    uses: Uses,
    /// Empty under [`Freedom::AnyDag`].
    weights: Vec<Number>,
}

impl Formula {
    /// `resolution` is how many levels each amount of traffic has.
    pub fn new(question: Question, resolution: usize, budget: &Budget) -> Result<Self, Undecided> {
        let Question { network, demands, freedom, utilization } = question;
        let targets = demands.iter().map(|demand| demand.target).sorted().dedup().collect_vec();
        // Consistency takes four clauses for each arc and pair of targets, and a distance about 200.
        if targets.len() * (4 * targets.len() + 200) * network.arcs().len() > MAX_CLAUSES {
            return Err(too_large());
        }
        let mut circuit = Circuit::new();
        let uses = selection::choose_arcs(&mut circuit, network, targets.into_iter());
        let weights = match freedom {
            Freedom::WeightsUpTo(most) => selection::realise(&mut circuit, network, &uses, most),
            Freedom::AnyDag => {
                selection::forbid_cycles(&mut circuit, network, &uses);
                Vec::new()
            }
        };
        splitting::limit_loads(&mut circuit, network, demands, &uses, (utilization, resolution), budget)?;
        Ok(Formula { circuit, uses, weights })
    }

    /// Excludes the routings that the lemma describes. Its arcs must be the network's.
    pub fn exclude(&mut self, overload: &Overload) {
        let uses =
            |&(target, arc): &(NodeId, ArcId)| self.uses.get(&target).map_or(FALSE, |uses| uses[arc.index()]);
        let clause = overload
            .used
            .iter()
            .map(|pair| !uses(pair))
            .chain(overload.unused.iter().map(uses))
            .collect_vec();
        self.circuit.clause(clause);
    }

    /// For each target and arc, the literal that is true if the target's traffic uses the arc.
    pub fn choices(&self) -> impl Iterator<Item = (NodeId, ArcId, Lit)> {
        self.uses.iter().flat_map(|(&target, uses)| {
            uses.iter().zip(0..).map(move |(&lit, arc)| (target, ArcId(arc), lit))
        })
    }

    /// The arcs that a model uses for each target.
    pub fn selection(&self, model: &Assignment) -> Selection {
        self.choices().filter(|&(.., lit)| model.value(lit)).map(|(target, arc, _)| (target, arc)).collect()
    }

    /// The weights in a model, if the question is about weights.
    pub fn weights(&self, model: &Assignment) -> Option<Vec<u32>> {
        (!self.weights.is_empty())
            .then(|| self.weights.iter().map(|weight| weight.value(model) as u32).collect())
    }
}

/// Weights under which the arcs of `dag`, and no others, lie on shortest paths to `target` from the nodes that
/// the DAG covers (the thesis's Lemma 5.7). Each node of the DAG but the target has an arc out.
pub fn weights_for_dag(network: &Network, target: NodeId, dag: &[ArcId]) -> Vec<u32> {
    let arcs = dag.iter().map(|&arc| network.arc(arc)).collect_vec();
    let arriving = arcs.iter().into_group_map_by(|arc| arc.head);
    let mut awaited = arcs.iter().counts_by(|arc| arc.tail);
    // A node's height is its longest path to the target, and becomes its distance.
    let mut heights = vec![0_u32; network.node_count()];
    let mut ready = vec![target];
    while let Some(node) = ready.pop() {
        for arc in arriving.get(&node).into_iter().flatten() {
            heights[arc.tail.index()] = heights[arc.tail.index()].max(heights[node.index()] + 1);
            let left = awaited.entry(arc.tail).or_default();
            *left -= 1;
            ready.extend((*left == 0).then_some(arc.tail));
        }
    }
    let mut weights = vec![heights.iter().max().map_or(1, |highest| highest + 1); network.links().len()];
    for arc in arcs {
        weights[arc.link.index()] =
            heights[arc.tail.index()].saturating_sub(heights[arc.head.index()]).max(1);
    }
    weights
}

fn too_large() -> Undecided {
    Undecided::Limit(format!("the formula would have over {MAX_CLAUSES} clauses"))
}

fn within_limits(circuit: &Circuit, budget: &Budget) -> Result<(), Undecided> {
    if circuit.clause_count() > MAX_CLAUSES { Err(too_large()) } else { budget.check() }
}

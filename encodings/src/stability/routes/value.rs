//! The route that a node holds, symbolically.

use itertools::Itertools;
use routeproof_model::routing::{Mark, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::held::{Held, picked};
use super::{Layout, Offer};
use crate::circuit::{Circuit, FALSE, Lit, Number, constant};

/// The route that a node holds. With no class true it holds none, and the rest means nothing.
#[derive(Clone, Default)]
pub(in crate::stability) struct Value {
    /// By position among the node's prospects, sorted. At most one is true.
    pub(super) classes: Vec<(u32, Lit)>,
    pub(super) length: Number,
    /// One for each mark that the node keeps.
    pub(super) marks: Vec<Held>,
}

/// Each node's route. A node that is missing has none.
pub(in crate::stability) type Values = FxHashMap<NodeId, Value>;

impl Value {
    pub(super) fn class(&self, position: u32) -> Lit {
        self.classes
            .binary_search_by_key(&position, |&(known, _)| known)
            .map_or(FALSE, |at| self.classes[at].1)
    }

    pub(in crate::stability) fn is_present(&self, circuit: &mut Circuit) -> Lit {
        circuit.or(self.classes.iter().map(|&(_, lit)| lit))
    }

    /// This route if `test` is true, and else the other one of the same node.
    pub(in crate::stability) fn either(&self, circuit: &mut Circuit, test: Lit, other: &Self) -> Self {
        let positions =
            self.classes.iter().chain(&other.classes).map(|&(position, _)| position).sorted().dedup();
        let bits = 0..self.length.0.len().max(other.length.0.len());
        Self {
            classes: positions
                .map(|at| (at, circuit.select(test, self.class(at), other.class(at))))
                .collect(),
            length: Number(
                bits.map(|at| circuit.select(test, self.length.bit(at), other.length.bit(at))).collect(),
            ),
            marks: self
                .marks
                .iter()
                .zip(&other.marks)
                .map(|(&a, &b)| Held::picked(circuit, &[test, !test], &[a, b]))
                .collect(),
        }
    }

    /// Whether two routes of one node differ in anything that is kept.
    pub(in crate::stability) fn differs(&self, circuit: &mut Circuit, other: &Self) -> Lit {
        let positions = self.classes.iter().chain(&other.classes).map(|&(position, _)| position).unique();
        let mut differences = positions.map(|at| circuit.xor(self.class(at), other.class(at))).collect_vec();
        let mut details = self
            .marks
            .iter()
            .zip(&other.marks)
            .map(|(&a, &b)| [a, b].map(|held| held.lit(circuit)))
            .collect_vec()
            .into_iter()
            .map(|[a, b]| circuit.xor(a, b))
            .collect_vec();
        details.push(!circuit.equal(&self.length, &other.length));
        let both = [self.is_present(circuit), circuit.or(details)];
        differences.push(circuit.and(both));
        circuit.or(differences)
    }
}

impl Layout<'_, '_> {
    /// A route of a node that nothing constrains yet. Several of its classes may be true.
    pub(in crate::stability) fn fresh_value(&self, circuit: &mut Circuit, node: NodeId) -> Value {
        self.fresh_value_sharing(circuit, node, &FxHashMap::default())
    }

    /// Fresh routes for a cycle of nodes. A mark that none of them adds, and that every way in agrees on,
    /// needs no new variables.
    pub(super) fn fresh_values(
        &self,
        circuit: &mut Circuit,
        group: &[NodeId],
        values: &Values,
    ) -> Vec<(NodeId, Value)> {
        let core = self.core;
        let arcs = || group.iter().flat_map(|&node| core.arcs(node));
        let added: FxHashSet<Mark> = arcs().flat_map(|arc| core.outcome(arc).0.adds).collect();
        let senders = arcs()
            .map(|arc| core.sender(arc))
            .filter(|sender| values.contains_key(sender))
            .unique()
            .collect_vec();
        let entries = group.iter().flat_map(|&node| core.settling.entries(node)).collect_vec();
        let marks = group
            .iter()
            .flat_map(|node| &self.facts[node].marks)
            .filter(|mark| !added.contains(mark))
            .unique();
        let shared = marks.filter_map(|&mark| {
            let entered =
                entries.iter().map(|&route| constant(core.settling.routes.holds(route, mark)).into());
            let sent = senders.iter().map(|sender| self.held(*sender, &values[sender], mark));
            Some((mark, entered.chain(sent).all_equal_value().ok()?))
        });
        let shared = shared.collect();
        group.iter().map(|&node| (node, self.fresh_value_sharing(circuit, node, &shared))).collect()
    }

    pub(super) fn held(&self, node: NodeId, value: &Value, mark: Mark) -> Held {
        self.facts[&node].marks.binary_search(&mark).map_or(FALSE.into(), |at| value.marks[at])
    }

    fn fresh_value_sharing(
        &self,
        circuit: &mut Circuit,
        node: NodeId,
        shared: &FxHashMap<Mark, Held>,
    ) -> Value {
        let facts = &self.facts[&node];
        Value {
            classes: (0..self.core.settling.prospects(node).len() as u32)
                .map(|at| (at, circuit.fresh()))
                .collect(),
            length: circuit.fresh_number(if facts.keeps_length { facts.max_length } else { 0 }),
            marks: facts
                .marks
                .iter()
                .map(|mark| shared.get(mark).copied().unwrap_or_else(|| circuit.fresh().into()))
                .collect(),
        }
    }

    /// Any route that the node could hold, or none.
    pub(in crate::stability) fn any_value(&self, circuit: &mut Circuit, node: NodeId) -> Value {
        let value = self.fresh_value(circuit, node);
        circuit.at_most_one(&value.classes.iter().map(|&(_, lit)| lit).collect_vec());
        value
    }

    /// The offer whose pick is true. At most one may be, and only if its offer is present.
    pub(in crate::stability) fn merge(
        &self,
        circuit: &mut Circuit,
        node: NodeId,
        offers: &[Offer],
        picks: &[Lit],
    ) -> Value {
        let facts = &self.facts[&node];
        let mut bit =
            |of: &dyn Fn(&Value) -> Lit| picked(circuit, picks, offers.iter().map(|offer| of(&offer.value)));
        let width = if facts.keeps_length { Number::constant(facts.max_length).0.len() } else { 0 };
        let length = Number((0..width).map(|at| bit(&|value| value.length.bit(at))).collect());
        let marks = (0..facts.marks.len())
            .map(|at| {
                Held::picked(circuit, picks, &offers.iter().map(|offer| offer.value.marks[at]).collect_vec())
            })
            .collect();
        Value { classes: picked_classes(circuit, offers, picks), length, marks }
    }

    /// Makes a fresh value equal to the picked offer. A length that overflows cannot be picked.
    pub(in crate::stability) fn define(
        &self,
        circuit: &mut Circuit,
        value: &Value,
        offers: &[Offer],
        picks: &[Lit],
    ) {
        let merged = Value { classes: picked_classes(circuit, offers, picks), ..Value::default() };
        value.classes.iter().for_each(|&(position, lit)| circuit.equate(lit, merged.class(position)));
        for (offer, &pick) in offers.iter().zip(picks) {
            circuit.equal_if(pick, &value.length, &offer.value.length);
            for (own, offered) in
                value.marks.iter().zip(&offer.value.marks).filter(|(own, offered)| own != offered)
            {
                let [own, offered] = [own, offered].map(|held| Number(vec![held.lit(circuit)]));
                circuit.equal_if(pick, &own, &offered);
            }
        }
    }
}

fn picked_classes(circuit: &mut Circuit, offers: &[Offer], picks: &[Lit]) -> Vec<(u32, Lit)> {
    let mut classes = Vec::new();
    for (offer, &pick) in offers.iter().zip(picks) {
        let only = constant(offer.value.classes.len() == 1);
        for &(position, lit) in &offer.value.classes {
            let implied = circuit.or([only, lit]);
            classes.push((position, circuit.and([pick, implied])));
        }
    }
    union(circuit, classes)
}

pub(super) fn union(circuit: &mut Circuit, mut classes: Vec<(u32, Lit)>) -> Vec<(u32, Lit)> {
    classes.sort_unstable();
    let groups = classes.chunk_by(|a, b| a.0 == b.0);
    groups.map(|group| (group[0].0, circuit.or(group.iter().map(|&(_, lit)| lit)))).collect()
}

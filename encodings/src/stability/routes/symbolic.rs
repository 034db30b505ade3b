//! One state, encoded by each node's next hop, class, length and marks. Its size is polynomial.

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, RouteId};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use super::held::picked;
use super::{Frame, Key, Layout, Offer, Purpose, Values, is_best, win_some_order};
use crate::circuit::{Assignment, Circuit, Lit, Number};
use crate::stability::check_size;
use crate::stability::environment::Environment;

/// Up to this many offers are compared in pairs. More are each compared with the selected one.
const PAIRWISE: usize = 10;

pub(in crate::stability) struct SymbolicFrame<'c, 'n> {
    core: &'c Core<'n>,
    nodes: Vec<NodeId>,
    picks: FxHashMap<NodeId, Vec<(Choice, Lit)>>,
    /// Only for [`Purpose::Compared`] and [`Purpose::Graded`].
    pub(in crate::stability) keys: FxHashMap<NodeId, Key>,
}

impl<'c, 'n> SymbolicFrame<'c, 'n> {
    pub(in crate::stability) fn new(
        circuit: &mut Circuit,
        layout: &Layout<'c, 'n>,
        environment: &Environment,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (picks, keys) = Default::default();
        let mut frame = Self { core: layout.core, nodes: layout.nodes.clone(), picks, keys };
        let mut values = Values::default();
        for group in layout.groups() {
            let is_cyclic = group.len() > 1;
            if is_cyclic {
                values.extend(layout.fresh_values(circuit, group, &values));
            }
            for &node in group {
                check_size(circuit, budget)?;
                let offers = layout.offers(circuit, environment, node, &values);
                let picks = match layout.purpose {
                    Purpose::Stable if layout.core.depends_on_med_order(node) => {
                        unordered_picks(circuit, &offers)
                    }
                    Purpose::Stable => stable_picks(circuit, &offers, layout.core.may_tie(node)),
                    _ => free_picks(circuit, &offers),
                };
                if is_cyclic {
                    layout.define(circuit, &values[&node], &offers, &picks);
                } else {
                    values.insert(node, layout.merge(circuit, node, &offers, &picks));
                }
                if matches!(layout.purpose, Purpose::Compared | Purpose::Graded) {
                    frame.keys.insert(node, picked_key(circuit, &offers, &picks));
                }
                frame.picks.insert(node, offers.iter().map(|offer| offer.choice).zip(picks).collect());
            }
            if is_cyclic {
                frame.forbid_loops(circuit, group, group.len() > 2 && layout.may_loop(group));
            }
        }
        Ok(frame)
    }

    pub(in crate::stability) fn picks(&self, node: NodeId) -> &[(Choice, Lit)] {
        &self.picks[&node]
    }

    fn observed(&self) -> impl Iterator<Item = &NodeId> {
        self.nodes.iter().filter(|&&node| self.core.settling.instance().policy().is_observed(node))
    }

    /// The unsettled nodes that a node may take its route from.
    pub(in crate::stability) fn parents(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Lit)> + '_ {
        let topology = self.core.settling.instance().topology();
        self.picks[&node].iter().filter_map(move |&(choice, pick)| match choice {
            Choice::Session(id) => Some((topology.session(id).from, pick))
                .filter(|(from, _)| !self.core.settling.is_settled(*from)),
            _ => None,
        })
    }

    /// Rings of two are forbidden outright, which helps the solver. Longer ones are by giving depths.
    fn forbid_loops(&self, circuit: &mut Circuit, group: &[NodeId], by_depth: bool) {
        let max_depth = if by_depth { group.len() as u64 - 1 } else { 0 };
        let depths: FxHashMap<NodeId, Number> =
            group.iter().map(|&node| (node, circuit.fresh_number(max_depth))).collect();
        let mut earlier: FxHashMap<[NodeId; 2], Vec<Lit>> = FxHashMap::default();
        for &node in group {
            for (parent, pick) in self.parents(node).filter(|(parent, _)| depths.contains_key(parent)) {
                earlier
                    .get(&[parent, node])
                    .into_iter()
                    .flatten()
                    .for_each(|&back| circuit.clause([!pick, !back]));
                earlier.entry([node, parent]).or_default().push(pick);
                if by_depth {
                    let deeper = circuit.less(&depths[&parent], &depths[&node]);
                    circuit.implies(pick, deeper);
                }
            }
        }
    }
}

/// Picks the best offer, where age decides nothing.
pub(in crate::stability) fn best_picks(circuit: &mut Circuit, offers: &[Offer]) -> Vec<Lit> {
    stable_picks(circuit, offers, false)
}

/// Picks a best offer, if there is any.
fn stable_picks(circuit: &mut Circuit, offers: &[Offer], may_tie: bool) -> Vec<Lit> {
    if offers.len() <= PAIRWISE && !may_tie {
        let picks = offers.iter().enumerate().map(|(position, offer)| {
            let best = is_best(circuit, &offer.key, offers, Some(position));
            circuit.and([offer.present, best])
        });
        let picks = picks.collect_vec();
        // This follows already, but only by reasoning about the comparisons.
        offers.iter().for_each(|offer| circuit.clause(picks.iter().copied().chain([!offer.present])));
        return picks;
    }
    let picks = free_picks(circuit, offers);
    let key = picked_key(circuit, offers, &picks);
    let (any, best) = (circuit.or(picks.iter().copied()), is_best(circuit, &key, offers, None));
    circuit.implies(any, best);
    offers.iter().for_each(|offer| circuit.implies(offer.present, any));
    picks
}

/// Picks an offer that some order of arrival would keep, if there is any.
fn unordered_picks(circuit: &mut Circuit, offers: &[Offer]) -> Vec<Lit> {
    let (picks, wins) = (free_picks(circuit, offers), win_some_order(circuit, offers));
    picks.iter().zip(wins).for_each(|(&pick, wins)| circuit.implies(pick, wins));
    offers.iter().for_each(|offer| circuit.clause(picks.iter().copied().chain([!offer.present])));
    picks
}

/// Picks any one offer, or none.
fn free_picks(circuit: &mut Circuit, offers: &[Offer]) -> Vec<Lit> {
    let picks = offers.iter().map(|_| circuit.fresh()).collect_vec();
    offers.iter().zip(&picks).for_each(|(offer, &pick)| circuit.implies(pick, offer.present));
    circuit.at_most_one(&picks);
    picks
}

fn picked_key(circuit: &mut Circuit, offers: &[Offer], picks: &[Lit]) -> Key {
    let field = |field: usize| {
        let numbers = offers.iter().map(move |offer| &offer.key.fields[field]);
        let width = numbers.clone().map(|number| number.0.len()).max().unwrap_or(0);
        Number(
            (0..width)
                .map(|at| picked(circuit, picks, numbers.clone().map(move |number| number.bit(at))))
                .collect(),
        )
    };
    Key { fields: std::array::from_fn(field) }
}

impl Frame for SymbolicFrame<'_, '_> {
    fn choices(&self, _: &mut Circuit, node: NodeId) -> Vec<(Choice, Lit)> {
        self.picks[&node].clone()
    }

    fn routed(&self, circuit: &mut Circuit, node: NodeId) -> Lit {
        circuit.or(self.picks[&node].iter().map(|&(_, pick)| pick))
    }

    fn identity(&self) -> Vec<Lit> {
        self.observed().flat_map(|node| &self.picks[node]).map(|&(_, pick)| pick).collect()
    }

    fn describe(&self, table: &[Option<RouteId>]) -> Vec<Lit> {
        let literals = |node: &NodeId| {
            let held = table[node.index()].map(|route| self.core.settling.routes.choice(route));
            self.picks[node]
                .iter()
                .map(move |&(choice, pick)| if Some(choice) == held { pick } else { !pick })
        };
        self.observed().flat_map(literals).collect()
    }

    fn legend(&self) -> Vec<(Lit, NodeId, String)> {
        let topology = self.core.settling.instance().topology();
        let picks = self
            .nodes
            .iter()
            .flat_map(|&node| self.picks[&node].iter().map(move |&(choice, pick)| (node, choice, pick)));
        let described = picks.map(|(node, choice, pick)| match choice {
            Choice::Session(id) => {
                (pick, node, format!("the route from {}", topology.name(topology.session(id).from)))
            }
            _ => (pick, node, "its own route".to_owned()),
        });
        described.collect()
    }

    fn decode(&self, model: &Assignment) -> Vec<(NodeId, Option<Choice>)> {
        let choice =
            |node| self.picks[node].iter().find(|&&(_, pick)| model.value(pick)).map(|&(choice, _)| choice);
        self.nodes.iter().map(|node| (*node, choice(node))).collect()
    }
}

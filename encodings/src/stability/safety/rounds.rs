//! Orders of activation that deliver every packet. It mirrors `Rounds`, which replays them.

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, State};
use routeproof_model::settle::Core;
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use crate::circuit::{Assignment, Circuit, FALSE, Lit, Number, TRUE};
use crate::stability::check_size;
use crate::stability::environment::Environment;
use crate::stability::routes::{Layout, Purpose, Values, best_picks};

/// Whether each node makes each choice.
type Picks = FxHashMap<(NodeId, Choice), Lit>;

/// A growing number of rounds, each with a free order.
pub struct RoundsFormula<'c, 'n> {
    pub circuit: Circuit,
    layout: Layout<'c, 'n>,
    /// For each round, each node's turn. Of two nodes with one turn, the lower id goes first.
    turns: Vec<Vec<Number>>,
    picks: Picks,
    routes: Values,
    /// Whether some packet is at each node.
    packets: Vec<Lit>,
}

impl<'c, 'n> RoundsFormula<'c, 'n> {
    /// The instance must be fixed, and the core must have nothing settled.
    pub fn new(core: &'c Core<'n>, start: &State, budget: &Budget) -> Result<Self, Undecided> {
        let layout = Layout::new(core, core.split(core.unsettled()).0, Purpose::Moving, budget)?;
        let picks =
            layout.nodes.iter().filter_map(|&node| Some(((node, start.0[node.index()]?), TRUE))).collect();
        let packets = vec![TRUE; start.0.len()];
        let mut formula = Self {
            circuit: Circuit::new(),
            layout,
            turns: Vec::new(),
            picks,
            routes: Values::default(),
            packets,
        };
        formula.learn_true_routes(budget)?;
        Ok(formula)
    }

    pub fn add_round(&mut self, budget: &Budget) -> Result<(), Undecided> {
        let Self { circuit, layout, .. } = self;
        let turns =
            layout.nodes.iter().map(|_| circuit.fresh_number(layout.nodes.len() as u64)).collect_vec();
        let after: Values =
            layout.nodes.iter().map(|&node| (node, layout.fresh_value(circuit, node))).collect();
        self.picks.clear();
        for &node in &layout.nodes {
            let mut believed = Values::default();
            for sender in layout.core.lanes(node).map(|lane| layout.core.sender(&lane[0])) {
                let (theirs, own) = (&turns[sender.index()], &turns[node.index()]);
                let went_first =
                    if sender < node { !circuit.less(own, theirs) } else { circuit.less(theirs, own) };
                believed.insert(sender, after[&sender].either(circuit, went_first, &self.routes[&sender]));
            }
            let offers = layout.offers(circuit, &Environment::default(), node, &believed);
            let picks = best_picks(circuit, &offers);
            layout.define(circuit, &after[&node], &offers, &picks);
            self.picks.extend(offers.iter().map(|offer| (node, offer.choice)).zip(picks));
        }
        self.turns.push(turns);
        self.forward_packets();
        self.learn_true_routes(budget)
    }

    fn forward_packets(&mut self) {
        let topology = self.layout.core.settling.instance().topology();
        let picks =
            self.picks.iter().map(|(&(node, choice), &pick)| (node, choice, pick)).sorted().collect_vec();
        for _ in topology.nodes() {
            let mut arriving = vec![Vec::new(); topology.node_count()];
            let mut staying = self.packets.iter().map(|&here| vec![here]).collect_vec();
            for &(node, choice, pick) in &picks {
                staying[node.index()].push(!pick);
                if let Choice::Session(id) = choice {
                    arriving[topology.session(id).from.index()]
                        .push(self.circuit.and([self.packets[node.index()], pick]));
                }
            }
            for ((here, arriving), staying) in self.packets.iter_mut().zip(arriving).zip(staying) {
                let stays = self.circuit.and(staying);
                *here = self.circuit.or(arriving.into_iter().chain([stays]));
            }
        }
    }

    /// Spreads routes along the picks, a hop at a time, so that none can support itself in a loop.
    fn learn_true_routes(&mut self, budget: &Budget) -> Result<(), Undecided> {
        let Self { circuit, layout, .. } = self;
        self.routes.clear();
        for &node in layout.groups().flat_map(|group| std::iter::repeat_n(group, group.len()).flatten()) {
            check_size(circuit, budget)?;
            let offers = layout.offers(circuit, &Environment::default(), node, &self.routes);
            let picked = |choice| self.picks.get(&(node, choice)).copied().unwrap_or(FALSE);
            let picks =
                offers.iter().map(|offer| circuit.and([offer.present, picked(offer.choice)])).collect_vec();
            self.routes.insert(node, layout.merge(circuit, node, &offers, &picks));
        }
        Ok(())
    }

    /// Whether every packet has been delivered by now.
    pub fn all_delivered(&mut self) -> Lit {
        !self.circuit.or(self.packets.iter().copied())
    }

    /// Whether the next hops are a stable state by now.
    pub fn is_stable(&mut self) -> Lit {
        let Self { circuit, layout, .. } = self;
        let mut best = Picks::default();
        for &node in &layout.nodes {
            let offers = layout.offers(circuit, &Environment::default(), node, &self.routes);
            best.extend(offers.iter().map(|offer| (node, offer.choice)).zip(best_picks(circuit, &offers)));
        }
        let lit = |picks: &Picks, key| picks.get(key).copied().unwrap_or(FALSE);
        let moves = best
            .keys()
            .chain(self.picks.keys())
            .sorted()
            .dedup()
            .map(|key| circuit.xor(lit(&best, key), lit(&self.picks, key)));
        let moves = moves.collect_vec();
        !circuit.or(moves)
    }

    /// The order of each round.
    pub fn decode(&self, model: &Assignment) -> Vec<Vec<NodeId>> {
        let nodes = self.layout.core.settling.instance().topology().nodes();
        self.turns
            .iter()
            .map(|turns| nodes.clone().sorted_by_key(|node| turns[node.index()].value(model)).collect())
            .collect()
    }
}

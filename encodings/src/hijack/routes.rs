//! The stable state of a slice, as a circuit whose inputs are the attacker's announcements.

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Announcement, Scenario, Scope, Slice};
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use super::signal::{Mark, Signal};
use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// The most clauses in one formula, which a solver holds in about a gigabyte.
const MAX_CLAUSES: usize = 8_000_000;

/// The two passes in which routes spread.
#[derive(Clone, Copy)]
enum Pass {
    /// Customer routes, from customers to providers.
    Up,
    /// Selected routes, from providers to customers.
    Down,
}

pub(super) struct Routes<'a> {
    graph: &'a AsGraph,
    scenario: &'a Scenario,
    budget: &'a Budget,
    detour: usize,
    pub circuit: Circuit,
    /// For each AS on a provider cycle, whether its route is longer than the formula can say.
    pub overflows: Vec<Lit>,
    pub choices: Vec<(Announcement, Lit)>,
    /// For each AS in the slice that stands in some of the attacker's paths, those paths.
    dropped_by: FxHashMap<AsId, Vec<usize>>,
    /// The ASes from which a route can descend to one of those.
    above_droppers: Vec<bool>,
    announced: FxHashMap<AsId, Signal>,
    /// Each AS's route after each pass. An AS that never has one is left out.
    held: [FxHashMap<AsId, Signal>; 2],
}

impl<'a> Routes<'a> {
    pub fn encode(
        graph: &'a AsGraph,
        scenario: &'a Scenario,
        slice: &Slice,
        detour: usize,
        budget: &'a Budget,
    ) -> Result<Self, Undecided> {
        let mut dropped_by: FxHashMap<AsId, Vec<usize>> = FxHashMap::default();
        for (index, path) in scenario.paths.iter().enumerate() {
            for &id in path.iter().filter(|&&id| slice.scope(id) != Scope::Outside) {
                dropped_by.entry(id).or_default().push(index);
            }
        }
        let mut routes = Routes {
            graph,
            scenario,
            budget,
            detour,
            circuit: Circuit::new(),
            overflows: Vec::new(),
            choices: Vec::new(),
            above_droppers: graph.above(dropped_by.keys().copied()),
            dropped_by,
            announced: FxHashMap::default(),
            held: Default::default(),
        };
        for neighbour in super::audience(graph, scenario, slice) {
            routes.announce(neighbour, slice);
            routes.check_limits()?;
        }
        let groups = graph.hierarchy(&slice.members().collect_vec());
        for group in groups.iter().rev() {
            routes.settle(Pass::Up, group)?;
        }
        for group in groups.iter().filter(|group| slice.scope(group[0]) == Scope::AllRoutes) {
            routes.settle(Pass::Down, group)?;
        }
        Ok(routes)
    }

    fn check_limits(&self) -> Result<(), Undecided> {
        if self.circuit.clause_count() > MAX_CLAUSES {
            return Err(too_large());
        }
        self.budget.check()
    }

    /// Adds the attacker's choice of what to send to `neighbour`.
    fn announce(&mut self, neighbour: AsId, slice: &Slice) {
        let (circuit, paths) = (&mut self.circuit, &self.scenario.paths);
        let options = self.scenario.accepted_by(neighbour).map(|sent| (sent, circuit.fresh())).collect_vec();
        circuit.at_most_one(&options.iter().map(|&(_, lit)| lit).collect_vec());
        let length_of = |sent: &Announcement| paths[sent.path].len();
        let lengths = options.iter().map(|(sent, _)| length_of(sent)).sorted_unstable().dedup();
        let mut signal = Signal::with_steps(lengths, |length| {
            circuit.or(options.iter().filter(|(sent, _)| length_of(sent) <= length).map(|&(_, lit)| lit))
        });
        signal.marks.insert(Mark::Forged, TRUE);
        for &(sent, lit) in &options {
            if paths[sent.path].iter().any(|&id| slice.scope(id) != Scope::Outside) {
                signal.marks.insert(Mark::Path(sent.path), if options.len() == 1 { TRUE } else { lit });
            }
        }
        self.announced.insert(neighbour, signal);
        self.choices.extend(options);
    }

    fn settle(&mut self, pass: Pass, group: &[AsId]) -> Result<(), Undecided> {
        match *group {
            [id] => {
                let route = self.select(pass, id);
                self.hold(pass, id, route);
                self.check_limits()
            }
            _ => self.settle_tangle(pass, group),
        }
    }

    /// On provider cycles no member comes first, so each gets free variables, tied to what it then selects.
    /// A route gets longer at each hop, so the only solution is the stable state, unless some route grows
    /// by more than `detour` hops and is cut off.
    fn settle_tangle(&mut self, pass: Pass, tangle: &[AsId]) -> Result<(), Undecided> {
        let entering = tangle.iter().map(|&id| self.select(pass, id)).collect_vec();
        let Some((shortest, longest)) = entering.iter().flat_map(Signal::lengths).minmax().into_option()
        else {
            return Ok(());
        };
        let marks =
            entering.iter().flat_map(|route| route.marks.keys().copied()).sorted().dedup().collect_vec();
        let lengths = shortest..=longest + self.detour.min(tangle.len());
        for &id in tangle {
            let mut free = Signal::with_steps(lengths.clone(), |_| self.circuit.fresh());
            free.marks = marks.iter().map(|&mark| (mark, self.circuit.fresh())).collect();
            self.hold(pass, id, free);
            // The equations below take two clauses for each variable.
            if self.circuit.variable_count() > MAX_CLAUSES / 2 {
                return Err(too_large());
            }
        }
        for &id in tangle {
            let selected = self.select(pass, id);
            let free = &self.held[pass as usize][&id];
            free.steps.iter().for_each(|&(length, lit)| self.circuit.equate(lit, selected.within(length)));
            self.overflows.push(self.circuit.and([selected.exists(), !free.exists()]));
            for (&mark, &lit) in &free.marks {
                let holds = self.circuit.and([free.exists(), selected.mark(mark)]);
                self.circuit.equate(lit, holds);
            }
            self.check_limits()?;
        }
        Ok(())
    }

    fn hold(&mut self, pass: Pass, id: AsId, route: Signal) {
        if route.exists() != FALSE {
            self.held[pass as usize].insert(id, route);
        }
    }

    fn select(&mut self, pass: Pass, id: AsId) -> Signal {
        let Pass::Down = pass else { return self.best_from(id, Relation::Customer) };
        let mut route = self.held[Pass::Up as usize].get(&id).cloned().unwrap_or_default();
        self.forget_paths(id, &mut route);
        for class in [Relation::Peer, Relation::Provider] {
            if route.exists() != TRUE {
                let fallback = self.best_from(id, class);
                route = route.or_else(&mut self.circuit, fallback);
            }
        }
        route
    }

    /// Drops the marks that only loop detection reads, from a route that can descend to no AS that reads them.
    fn forget_paths(&self, holder: AsId, route: &mut Signal) {
        if !self.above_droppers[holder.index()] {
            route.marks.retain(|&mark, _| mark == Mark::Forged);
        }
    }

    /// The best route that `id` accepts from its neighbours of one class.
    fn best_from(&mut self, id: AsId, class: Relation) -> Signal {
        let mut offers = Vec::new();
        for &sender in self.graph.related(id, class) {
            let Some(mut offer) = self.offer(sender, id, class) else { continue };
            if let Some(paths) = self.dropped_by.get(&id) {
                offer = offer.without_paths(&mut self.circuit, paths);
            }
            if class != Relation::Customer {
                self.forget_paths(id, &mut offer);
            }
            offers.push(offer);
        }
        Signal::shortest(&mut self.circuit, &offers)
    }

    /// What `sender` offers `receiver`, to which it is `class`, if it ever offers anything.
    fn offer(&self, sender: AsId, receiver: AsId, class: Relation) -> Option<Signal> {
        if sender == self.scenario.victim {
            return Some(Signal { steps: vec![(1, TRUE)], ..Signal::default() });
        }
        if sender == self.scenario.attacker {
            return self.announced.get(&receiver).cloned();
        }
        let pass = if class == Relation::Provider { Pass::Down } else { Pass::Up };
        self.held[pass as usize].get(&sender).map(Signal::lengthened)
    }

    /// Whether `id`, all of whose routes the slice describes, selects a path that holds the attacker.
    pub fn is_hijacked(&mut self, id: AsId) -> Lit {
        let route = self.held[Pass::Down as usize].get(&id);
        route.map_or(FALSE, |route| self.circuit.and([route.exists(), route.mark(Mark::Forged)]))
    }

    /// Whether some neighbour offers the attacker a path that does not hold it.
    pub fn attacker_keeps_a_route(&mut self) -> Lit {
        let attacker = self.scenario.attacker;
        let mut legitimate = Vec::new();
        for (sender, class) in self.graph.neighbours(attacker) {
            if let Some(offer) = self.offer(sender, attacker, class) {
                legitimate.push(self.circuit.and([offer.exists(), !offer.mark(Mark::Forged)]));
            }
        }
        self.circuit.or(legitimate)
    }
}

fn too_large() -> Undecided {
    Undecided::Limit(format!("the formula would have over {MAX_CLAUSES} clauses"))
}

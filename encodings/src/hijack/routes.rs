//! The stable state of a slice, as a circuit whose inputs are the attacker's announcements.

use itertools::Itertools;
use routeproof_model::Undecided;
use routeproof_model::as_graph::{AsId, Relation};
use routeproof_model::hijack::{Defence, Goal, Marks, Scope};
use rustc_hash::FxHashMap;

use super::announced::Announced;
use super::context::Context;
use super::signal::{Mark, Signal};
use crate::circuit::{Circuit, FALSE, Lit, Number, TRUE};

/// The two passes in which routes spread.
#[derive(Clone, Copy)]
enum Pass {
    /// Customer routes, from customers to providers.
    Up,
    /// Selected routes, from providers to customers.
    Down,
}

pub(super) struct Routes<'a> {
    context: Context<'a>,
    pub circuit: Circuit,
    pub announced: Announced,
    /// For each AS on a provider cycle, whether its route is longer than the formula can say.
    pub overflows: Vec<Lit>,
    /// The ASes from which a route can descend to one that stands in some of the attacker's paths.
    above_droppers: Vec<bool>,
    /// Each AS's route after each pass. An AS that never has one is left out.
    held: [FxHashMap<AsId, Signal>; 2],
}

impl<'a> Routes<'a> {
    /// Adds the stable state to a circuit that has the announcements.
    pub fn encode(context: Context<'a>, circuit: Circuit, announced: Announced) -> Result<Self, Undecided> {
        let Context { graph, slice, .. } = context;
        let above_droppers = graph.above(announced.loops.keys().copied());
        let mut routes = Routes {
            context,
            circuit,
            announced,
            overflows: Vec::new(),
            above_droppers,
            held: Default::default(),
        };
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
        self.context.check_limits(&self.circuit)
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
        let with_valley = |&mark: &Mark| match mark {
            Mark::Seen(Marks::PAST_PEAK) => [mark, Mark::Seen(Marks::VALLEY)],
            _ => [mark; 2],
        };
        let marks = entering.iter().flat_map(|route| route.marks.keys()).flat_map(with_valley);
        let marks = marks.sorted().dedup().collect_vec();
        let lengths = shortest..=self.announced.cap.min(longest + self.context.detour.min(tangle.len()));
        for &id in tangle {
            let mut free = Signal::with_steps(lengths.clone(), |_| self.circuit.fresh());
            free.marks = marks.iter().map(|&mark| (mark, self.circuit.fresh())).collect();
            self.hold(pass, id, free);
            // The equations below take two clauses for each variable.
            if self.circuit.variable_count() > self.context.max_clauses / 2 {
                return Err(self.context.too_large());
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
            route.marks.retain(|&mark, _| !matches!(mark, Mark::Path(_)));
        }
    }

    /// The best route that `id` accepts from its neighbours of one class, with the marks that it passes on.
    fn best_from(&mut self, id: AsId, class: Relation) -> Signal {
        let (mut offers, mut filters) = (Vec::new(), None);
        for &sender in self.context.graph.related(id, class) {
            let Some(offer) = self.offer(sender, id, class) else { continue };
            let filters = filters.get_or_insert_with(|| {
                let loops = self.announced.loops.get(&id).into_iter().flatten().copied();
                loops.chain(self.context.filters_of(id, class)).collect_vec()
            });
            let mut offer = offer.without(&mut self.circuit, filters);
            if class != Relation::Customer {
                self.forget_paths(id, &mut offer);
            }
            offers.push(offer);
        }
        let verifies = self.context.filters(id, Defence::Bgpsec);
        let mut best = Signal::best(&mut self.circuit, &offers, verifies, self.announced.cap);
        self.pass_on(id, class, &mut best);
        best
    }

    /// The circuit of `Role::passes_on`.
    fn pass_on(&mut self, id: AsId, class: Relation, route: &mut Signal) {
        let (context, circuit) = (self.context, &mut self.circuit);
        let [signed, past_peak, valley] = [Marks::SIGNED, Marks::PAST_PEAK, Marks::VALLEY].map(Mark::Seen);
        route.set_mark(signed, circuit.and([route.mark(signed), context.publishes(id, Defence::Bgpsec)]));
        if class != Relation::Provider {
            let climbs_again = circuit.and([route.mark(past_peak), context.publishes(id, Defence::Aspa)]);
            route.set_mark(valley, circuit.or([route.mark(valley), climbs_again]));
        }
        if class != Relation::Customer {
            // From here it only descends, where no filter reads these.
            for mark in [Marks::PAST_PEAK, Marks::OTC, Marks::LOCKED] {
                route.set_mark(Mark::Seen(mark), FALSE);
            }
        }
        if id == context.scenario.victim {
            route.set_mark(Mark::Forged, FALSE);
        }
    }

    /// What `sender` offers `receiver`, to which it is `class`, if it ever offers anything.
    fn offer(&self, sender: AsId, receiver: AsId, class: Relation) -> Option<Signal> {
        let scenario = self.context.scenario;
        if sender == scenario.attacker {
            return self.announced.signals.get(&receiver).cloned();
        }
        if scenario.originates(sender) {
            let mut own = Signal { steps: vec![(1, TRUE)], ..Signal::default() };
            own.set_mark(Mark::Seen(Marks::SIGNED), self.context.publishes(sender, Defence::Bgpsec));
            return Some(own);
        }
        let pass = if class == Relation::Provider { Pass::Down } else { Pass::Up };
        self.held[pass as usize].get(&sender).map(|route| route.lengthened(self.announced.cap))
    }

    /// Whether the traffic of `id` reaches the attacker. The slice must describe all routes of its entry points.
    fn is_hijacked(&mut self, id: AsId) -> Lit {
        let (scenario, circuit) = (self.context.scenario, &mut self.circuit);
        let entry_points = scenario.entry_points(id).collect_vec();
        entry_points.into_iter().rfold(FALSE, |further_on, hop| {
            match self.held[Pass::Down as usize].get(&hop) {
                _ if hop == scenario.attacker => TRUE,
                _ if hop == scenario.victim => FALSE,
                None => further_on,
                Some(route) => {
                    let here = circuit.and([route.exists(), route.mark(Mark::Forged)]);
                    let later = circuit.and([!route.exists(), further_on]);
                    circuit.or([here, later])
                }
            }
        })
    }

    /// Whether some neighbour offers the attacker a path on which traffic does not come back.
    fn attacker_keeps_a_route(&mut self) -> Lit {
        let Context { graph, scenario, .. } = self.context;
        let mut legitimate = Vec::new();
        if scenario.covering.is_some() {
            legitimate.extend(scenario.offers.iter().map(|offer| !self.is_hijacked(offer[0])));
        } else {
            for (sender, class) in graph.neighbours(scenario.attacker) {
                if let Some(offer) = self.offer(sender, scenario.attacker, class) {
                    legitimate.push(self.circuit.and([offer.exists(), !offer.mark(Mark::Forged)]));
                }
            }
        }
        self.circuit.or(legitimate)
    }

    /// Literals that are all true exactly when the goal is met.
    pub fn conditions(&mut self, goal: Goal) -> Vec<Lit> {
        let hijacked = self.is_hijacked(goal.source);
        [hijacked].into_iter().chain(goal.intercept.then(|| self.attacker_keeps_a_route())).collect()
    }

    /// For the ASes of the slice that might be attracted: a literal, and how many are attracted when it is true.
    pub fn attracted(&mut self) -> Vec<(Lit, usize)> {
        let hijacked =
            self.context.slice.members().map(|id| self.is_hijacked(id)).filter(|&lit| lit != FALSE);
        hijacked.sorted_unstable().dedup_with_count().map(|(count, lit)| (lit, count)).collect()
    }
}

/// The sum of the counts whose literals are true.
pub(super) fn total(circuit: &mut Circuit, terms: &[(Lit, usize)]) -> Number {
    let numbers = terms.iter().map(|&(lit, count)| Number::constant(count as u64).only_if(circuit, lit));
    numbers.collect_vec().into_iter().tree_reduce(|a, b| circuit.add(&a, &b)).unwrap_or_default()
}

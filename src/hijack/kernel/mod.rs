//! The tuned propagation kernel. Its meaning is that of [`routeproof_model::hijack::State`].

mod layout;
mod propagate;
mod route;
mod table;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId};
use routeproof_model::hijack::{Announcement, Capability, Counts, Goal, Scenario};

pub(crate) use layout::Layout;
use propagate::{Propagation, Scratch};
use route::Route;
use table::Table;

/// Simulates attacks on one victim. Each thread works on a clone of its own.
#[derive(Clone, Debug)]
pub(crate) struct Kernel<'a> {
    graph: &'a AsGraph,
    layout: &'a Layout,
    victim: AsId,
    /// The honest state's customer and peer routes, from which most attacks can start.
    climbed: Table,
    honest: Table,
    attacked: Table,
    scratch: Scratch,
}

/// The stable state under one attack.
pub(crate) struct Outcome<'a> {
    kernel: &'a Kernel<'a>,
    scenario: &'a Scenario,
}

impl<'a> Kernel<'a> {
    pub fn new(graph: &'a AsGraph, layout: &'a Layout, victim: AsId) -> Self {
        let (mut honest, mut scratch) = (Table::empty(layout), Scratch::new(layout));
        let mut run = Propagation { graph, layout, paths: &[], table: &mut honest, scratch: &mut scratch };
        run.inject(victim, Route::ORIGIN);
        run.climb();
        let climbed = run.table.clone();
        run.descend();
        Kernel { graph, layout, victim, climbed, honest, attacked: Table::empty(layout), scratch }
    }

    pub fn scenario(&self, attacker: AsId, capability: Capability) -> Scenario {
        Scenario::new(self.victim, attacker, capability, || {
            self.honest.offers_to(self.graph, self.layout, attacker)
        })
    }

    /// The path that `from` selects when everyone is honest.
    pub fn honest_path(&self, from: AsId) -> Option<Vec<AsId>> {
        Some(self.honest.hops(self.layout, from).collect_vec()).filter(|path| !path.is_empty())
    }

    /// Finds the stable state in which the attacker sends `announcements` and nothing else.
    pub fn run<'r>(&'r mut self, scenario: &'r Scenario, announcements: &[Announcement]) -> Outcome<'r> {
        let (graph, layout, attacker) = (self.graph, self.layout, scenario.attacker);
        if self.only_adds_routes(attacker, announcements) {
            self.attacked.restore(layout, &self.climbed);
        } else {
            self.attacked.clear(layout);
        }
        let (table, scratch) = (&mut self.attacked, &mut self.scratch);
        let mut run = Propagation { graph, layout, paths: &scenario.paths, table, scratch };
        run.watch_paths(true);
        run.inject(attacker, Route::SILENT);
        run.inject(self.victim, Route::ORIGIN);
        for &Announcement { to, path } in announcements {
            if let Some(relation) = graph.relation(attacker, to) {
                run.inject(
                    to,
                    Route::forged(relation.reversed(), scenario.paths[path].len(), attacker, path),
                );
            }
        }
        run.climb();
        run.descend();
        run.watch_paths(false);
        Outcome { kernel: self, scenario }
    }

    /// Whether the attack can displace honest customer and peer routes, but withdraw none. An attacker that
    /// passed the victim's route upward withdraws it. So may an AS that changes to a forged path, from a
    /// neighbour that stands in that path; but with one path in play that neighbour keeps its route (the
    /// thesis's theorem on interception).
    fn only_adds_routes(&self, attacker: AsId, announcements: &[Announcement]) -> bool {
        !self.honest.route(self.layout, attacker).climbs()
            && announcements.iter().map(|sent| sent.path).all_equal()
    }
}

impl Outcome<'_> {
    fn route(&self, id: AsId) -> Route {
        self.kernel.attacked.route(self.kernel.layout, id)
    }

    pub fn counts(&self) -> Counts {
        self.kernel.attacked.counts(self.kernel.layout)
    }

    /// The path that `from` selects, itself first, as it believes it to be.
    pub fn path(&self, from: AsId) -> Option<Vec<AsId>> {
        let forged = self.route(from).forged_path().map_or(&[][..], |path| &self.scenario.paths[path][1..]);
        let hops = self.kernel.attacked.hops(self.kernel.layout, from);
        Some(hops.chain(forged.iter().copied()).collect_vec()).filter(|path| !path.is_empty())
    }

    /// Whether `neighbour` selects what the attacker announces to it.
    pub fn is_selected(&self, neighbour: AsId) -> bool {
        self.route(neighbour).next_hop() == Some(self.scenario.attacker)
    }

    /// The attacker's best path to the victim, itself first.
    pub fn onward_path(&self) -> Option<Vec<AsId>> {
        let Kernel { graph, layout, attacked, .. } = self.kernel;
        let best = attacked.offers_to(graph, layout, self.scenario.attacker).into_iter().next()?;
        Some([self.scenario.attacker].into_iter().chain(best).collect())
    }

    pub fn meets(&self, goal: Goal) -> bool {
        self.route(goal.source).forged_path().is_some() && (!goal.intercept || self.onward_path().is_some())
    }
}

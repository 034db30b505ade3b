//! The tuned propagation kernel. Its meaning is that of [`routeproof_model::hijack::State`].

mod baseline;
mod layout;
mod propagate;
mod route;
mod run;
mod table;

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId};
use routeproof_model::hijack::{Announcement, Capability, Counts, Deployment, Goal, Honest, Scenario};

use baseline::Baseline;
pub(crate) use layout::Layout;
use layout::Slot;
use propagate::{Propagation, Scratch};
use route::Route;
use table::Table;

/// Simulates attacks on one victim. Each thread works on a clone of its own.
#[derive(Clone, Debug)]
pub(crate) struct Kernel<'a> {
    graph: &'a AsGraph,
    deployment: &'a Arc<Deployment>,
    layout: &'a Layout,
    victim: AsId,
    baseline: Arc<Baseline>,
    honest: Table,
    /// What attacks on a longer prefix need of the honest state. Clones share it.
    next_hops: Arc<OnceLock<Arc<[Option<AsId>]>>>,
    by_length: Arc<OnceLock<Vec<Slot>>>,
    attacked: Table,
    scratch: Scratch,
}

/// The stable state under one attack.
pub(crate) struct Outcome<'a> {
    kernel: &'a Kernel<'a>,
    scenario: &'a Scenario,
    announcements: Vec<Announcement>,
}

impl<'a> Kernel<'a> {
    /// `layout` must be that of this graph and deployment.
    pub fn new(
        graph: &'a AsGraph,
        deployment: &'a Arc<Deployment>,
        layout: &'a Layout,
        victim: AsId,
    ) -> Self {
        let (mut honest, mut scratch) = (Table::empty(layout), Scratch::new(layout));
        let mut run = Propagation {
            graph,
            layout,
            attack: None,
            only_path: None,
            relay: None,
            table: &mut honest,
            scratch: &mut scratch,
        };
        let baseline = Arc::new(run.honest(victim));
        let (next_hops, by_length, attacked) = (Arc::default(), Arc::default(), Table::empty(layout));
        Kernel {
            graph,
            deployment,
            layout,
            victim,
            baseline,
            honest,
            next_hops,
            by_length,
            attacked,
            scratch,
        }
    }

    pub fn scenario(&self, attacker: AsId, capability: Capability) -> Scenario {
        Scenario::new(self.graph, self.deployment, [self.victim, attacker], capability, || self)
    }

    /// Whether signatures could change what `id` selects when everyone is honest.
    pub fn has_tie(&self, id: AsId) -> bool {
        let offers = self.honest.routes_offered_to(self.graph, self.layout, id);
        matches!(offers[..], [best, second, ..] if best.ties_with(second))
    }

    /// The path that `from` selects when everyone is honest.
    pub fn honest_path(&self, from: AsId) -> Option<Vec<AsId>> {
        Some(self.honest.hops(self.layout, from).collect_vec()).filter(|path| !path.is_empty())
    }

    /// Finds the stable state in which the attacker sends `announcements` and nothing else.
    pub fn run<'r>(&'r mut self, scenario: &'r Scenario, announcements: &[Announcement]) -> Outcome<'r> {
        let (graph, layout) = (self.graph, self.layout);
        let first = announcements.first().map_or(0, |sent| sent.path);
        let only_path = announcements.iter().all(|sent| sent.path == first).then_some(first);
        let relay = scenario.covering.as_ref().map(|_| layout.slot_of[self.victim.index()]);
        let (table, scratch) = (&mut self.attacked, &mut self.scratch);
        Propagation { graph, layout, attack: Some(scenario), only_path, relay, table, scratch }.attack(
            scenario,
            announcements,
            &self.baseline,
        );
        if relay.is_some() {
            let order = self.by_length.get_or_init(|| self.honest.by_length(layout));
            self.attacked.fall_back_on(layout, &self.honest, order, self.victim);
        }
        Outcome { kernel: self, scenario, announcements: announcements.to_vec() }
    }
}

impl Honest for &Kernel<'_> {
    fn offers_to(&self, id: AsId) -> Vec<Vec<AsId>> {
        self.honest.offers_to(self.graph, self.layout, id)
    }

    fn next_hops(&self) -> Arc<[Option<AsId>]> {
        let next_hop = |id| self.honest.route(self.layout, id).next_hop();
        self.next_hops.get_or_init(|| self.graph.ids().map(next_hop).collect()).clone()
    }
}

impl Outcome<'_> {
    fn route(&self, id: AsId) -> Route {
        self.kernel.attacked.route(self.kernel.layout, id)
    }

    pub fn counts(&self) -> Counts {
        self.kernel.attacked.counts(self.kernel.layout)
    }

    /// The ASes that traffic from `from` crosses, itself first, up to the victim or the attacker.
    pub fn hops(&self, from: AsId) -> Vec<AsId> {
        self.kernel.attacked.hops(self.kernel.layout, from).collect()
    }

    /// Those, and then the ASes that the attacker wrote after itself.
    pub fn path(&self, from: AsId) -> Option<Vec<AsId>> {
        let mut path = self.hops(from);
        if let [.., neighbour, last] = path[..]
            && last == self.scenario.attacker
            && let Some(sent) = self.announcements.iter().find(|sent| sent.to == neighbour)
        {
            path.extend(&self.scenario.paths[sent.path][1..]);
        }
        Some(path).filter(|path| !path.is_empty())
    }

    /// Whether the traffic of `id` reaches the attacker.
    pub fn is_attracted(&self, id: AsId) -> bool {
        self.route(id).is_forged()
    }

    /// False if `neighbour` does not select what the attacker announces to it.
    pub fn may_select(&self, neighbour: AsId) -> bool {
        let relays = neighbour == self.scenario.victim && !self.scenario.originates(neighbour);
        relays || self.route(neighbour).next_hop() == Some(self.scenario.attacker)
    }

    /// The attacker's best path to the victim, itself first.
    pub fn onward_path(&self) -> Option<Vec<AsId>> {
        let Kernel { graph, layout, attacked, .. } = self.kernel;
        let best = match self.scenario.covering {
            None => attacked.offers_to(graph, layout, self.scenario.attacker).into_iter().next()?,
            Some(_) => self.hops(self.scenario.offers.iter().find(|offer| !self.is_attracted(offer[0]))?[0]),
        };
        Some([self.scenario.attacker].into_iter().chain(best).collect())
    }

    pub fn meets(&self, goal: Goal) -> bool {
        self.is_attracted(goal.source) && (!goal.intercept || self.onward_path().is_some())
    }
}

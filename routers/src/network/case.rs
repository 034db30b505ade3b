//! One scenario of one prefix as a network of its own, whose states can be looked into.

use std::rc::Rc;
use std::sync::Arc;

use ipnet::IpNet;
use routeproof_model::routing::{
    Announcement, Instance, LinkId, Network, Policy, Scope, SourceId, Ties, Walk,
};

use super::Routers;
use crate::alone::Alone;
use crate::config::{Family, Reach};
use crate::graph::Speakers;
use crate::intents::Scenario;
use crate::routing::{Observed, Routing};
use crate::situation::Situation;

/// The exact routing of one prefix, under fixed failures.
pub struct Case<'a> {
    network: Alone<'a>,
    routing: Rc<Routing<'a>>,
}

impl Routers {
    /// Fails if the neighbours are not free to send the scenario's routes.
    pub fn case(&self, scenario: &Scenario, failed: &[LinkId]) -> Result<Case<'_>, String> {
        let updates =
            scenario.announcements.as_ref().map(|lines| self.updates(scenario.prefix, lines)).transpose()?;
        let request = self.request(vec![scenario.prefix], updates.map_or(Speakers::All, Speakers::Sending));
        let (situation, is_trusting) = (self.situation_after(failed), self.assumptions.ignores_unsupported);
        let network = Alone::new(&self.network, &situation, &self.menus, request, is_trusting);
        Ok(Case { routing: Rc::new(network.routing()), network })
    }

    pub(crate) fn situation_after(&self, failed: &[LinkId]) -> Arc<Situation> {
        if failed.is_empty() { Arc::clone(&self.situation) } else { self.situation_without(failed) }
    }

    /// Whether a statement that is not modelled, and not ignored, concerns just such a prefix.
    pub(crate) fn is_doubted(&self, prefix: IpNet) -> bool {
        let touches = |reach: &Reach| {
            *reach == Reach::Prefix(prefix)
                || matches!(reach, Reach::Within(outer) if outer.contains(&prefix))
        };
        !self.assumptions.ignores_unsupported
            && self.network.unknown_prefixes.iter().any(|(reach, _)| touches(reach))
    }

    /// Whether a config, or an announcements file, names a prefix.
    pub fn originates(&self, prefix: IpNet) -> bool {
        self.situation.origins.contains_key(&prefix)
    }

    /// Whether a neighbour is free to send this line of an announcements file.
    pub fn allows(&self, prefix: IpNet, line: &String) -> bool {
        self.updates(prefix, std::slice::from_ref(line)).is_ok()
    }

    /// The families that the question is about.
    pub(crate) fn families(&self) -> Vec<Family> {
        Family::ALL
            .into_iter()
            .filter(|&family| self.assumptions.family.is_none_or(|only| only == family))
            .collect()
    }
}

impl<'a> Case<'a> {
    pub fn network(&self) -> &dyn Network {
        &self.network
    }

    pub fn instance(&self, ties: Ties) -> Instance<'_> {
        Instance::with_policy(&self.network, 0, Scope { ties, ..Scope::default() }, self.routing.clone())
    }

    /// What external neighbours send.
    pub fn announcements(&self) -> Vec<Announcement> {
        (0..self.routing.sources().len())
            .filter_map(|id| self.routing.announcement(SourceId::new(id), 0))
            .collect()
    }

    /// A stable state, given by each node's route.
    pub fn observe(&self, state: Vec<Option<Walk>>) -> Observed<'_, 'a> {
        Observed::new(&self.routing, state)
    }
}

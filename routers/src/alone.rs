//! One destination, or one relaxed set of them, as a network of its own.

use std::sync::Arc;

use routeproof_model::routing::{Destination, Doubt, LinkId, Network, Policy, Topology};

use crate::choices::Menus;
use crate::graph::Request;
use crate::internetwork::Internetwork;
use crate::routing::Routing;
use crate::situation::Situation;

/// Gives the situation after some failures.
type Failing<'a> = Box<dyn Fn(&[LinkId]) -> Arc<Situation> + Send + Sync + 'a>;

/// The routing of some prefixes under one choice of who speaks.
pub struct Alone<'a> {
    network: &'a Internetwork,
    situation: Arc<Situation>,
    menus: &'a Menus,
    request: Request<'a>,
    is_trusting: bool,
    destination: [Destination; 1],
    /// Where failures do more than end sessions.
    failing: Option<Failing<'a>>,
}

impl<'a> Alone<'a> {
    pub fn new(
        network: &'a Internetwork,
        situation: &Arc<Situation>,
        menus: &'a Menus,
        request: Request<'a>,
        is_trusting: bool,
    ) -> Self {
        let destination = [Destination::named(request.prefixes[0].to_string())];
        Self {
            network,
            situation: Arc::clone(situation),
            menus,
            request,
            is_trusting,
            destination,
            failing: None,
        }
    }

    /// Makes failures change the situation.
    pub fn rerouting(self, failing: impl Fn(&[LinkId]) -> Arc<Situation> + Send + Sync + 'a) -> Self {
        Self { failing: Some(Box::new(failing)), ..self }
    }

    pub fn routing(&self) -> Routing<'a> {
        Routing::new(self.network, &self.situation, self.menus, &self.request, self.is_trusting)
    }
}

impl Network for Alone<'_> {
    fn topology(&self) -> &Topology {
        &self.network.routers
    }

    fn digest(&self) -> String {
        self.network.tables.configs.digest.clone()
    }

    fn destinations(&self) -> &[Destination] {
        &self.destination
    }

    fn policy(&self, _: usize) -> Box<dyn Policy + '_> {
        Box::new(self.routing())
    }

    fn is_from_configs(&self) -> bool {
        true
    }

    fn failures_reroute(&self) -> bool {
        self.failing.is_some()
    }

    fn after_failures(&self, _: usize, failed: &[LinkId]) -> Result<Box<dyn Policy + '_>, Doubt> {
        let situation =
            self.failing.as_ref().map_or_else(|| Arc::clone(&self.situation), |failing| failing(failed));
        let routing = Routing::new(self.network, &situation, self.menus, &self.request, self.is_trusting);
        routing.doubts().into_iter().next().map_or(Ok(Box::new(routing)), Err)
    }
}

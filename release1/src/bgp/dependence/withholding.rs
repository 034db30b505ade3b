//! `bgp suppress-inactive` and `bgp suppress-fib-pending`: a best route is sent only once it is in the table.

use ipnet::Ipv4Net;
use rustc_hash::FxHashSet;

use crate::bgp::config::Protocol;
use crate::bgp::fabric::Fabric;
use crate::bgp::policy::PrefixPolicy;
use crate::bgp::survey::Survey;
use crate::bgp::world::World;
use routeproof_model::routing::Doubt;

impl World {
    /// The prefixes for which such a router has a route of another protocol.
    pub(in crate::bgp) fn maybe_withheld(&self, fabric: &Fabric) -> FxHashSet<Ipv4Net> {
        let routers = fabric.processes().filter(|(_, _, bgp)| bgp.sends_only_installed.is_some());
        let entries = routers.flat_map(|(node, ..)| {
            let protocols =
                [Protocol::Connected, Protocol::Kernel, Protocol::Static].into_iter().chain(Protocol::IGPS);
            protocols.flat_map(move |from| self.ground.underlay.routes_from(node, from))
        });
        entries.map(|entry| entry.prefix).collect()
    }
}

/// Whether a survey could find a route that is held back.
pub fn is_possible(policy: &PrefixPolicy) -> bool {
    policy.fabric.processes().any(|(node, _, bgp)| {
        bgp.sends_only_installed.is_some()
            && (bgp.table_filter.is_some() || policy.ground.underlay.exact(node, policy.prefix).is_some())
    })
}

/// One doubt for each router at which a learned route may be best, and yet not be in the table.
pub fn doubts(policy: &PrefixPolicy, survey: &Survey) -> Vec<Doubt> {
    let doubts = policy.fabric.processes().filter_map(|(node, router, bgp)| {
        let line = bgp.sends_only_installed.as_ref()?;
        let rival = policy.ground.underlay.exact(node, policy.prefix);
        let own = survey.ways(policy, node).filter(|(learned, _)| learned.is_local());
        let own = own.map(|(_, ranks)| *ranks.end()).min().unwrap_or(u64::MAX);
        let mut winners =
            survey.ways(policy, node).filter(|(learned, ranks)| !learned.is_local() && *ranks.start() <= own);
        let is_kept_out = |learned| {
            bgp.table_filter.is_some()
                || rival.is_some_and(|entry| entry.distance <= policy.admin_distance(node, learned))
        };
        let reason =
            format!("the best route of {} may not enter its table, and then is not passed on", router.name);
        winners.any(|(learned, _)| is_kept_out(learned)).then(|| line.doubt(reason))
    });
    doubts.collect()
}

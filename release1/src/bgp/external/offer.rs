//! A route from an external neighbour, at a range of lengths.

use std::fmt::Write;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::sync::Arc;

use ipnet::Ipv4Net;
use itertools::Itertools;

use super::Update;
use super::paths::Menu;
use crate::bgp::config::Origin;
use crate::bgp::fabric::Fabric;
use crate::bgp::route::Route;
use routeproof_model::routing::{Announcement, SessionId};

/// Router ids that only need to differ start here (RFC 2544).
pub(super) const FIRST_ID: u32 = Ipv4Addr::new(198, 18, 0, 1).to_bits();

/// A kind of path, at some lengths.
pub(super) type Run = (usize, RangeInclusive<u32>);

/// Routes from one neighbour that differ only in length.
#[derive(Clone, Debug)]
pub struct Offer {
    pub session: SessionId,
    pub(super) address: Option<Ipv4Addr>,
    pub(super) update: Update,
    /// For a route that is not fixed: what follows the AS in `update`, in runs that leave no length out.
    pub(super) paths: Option<(Arc<Menu>, Vec<Run>)>,
}

impl Offer {
    /// How much longer than its shortest form the route may be, if it is optional.
    pub fn slack(&self) -> Option<u32> {
        self.paths.as_ref().map(|(_, runs)| runs[runs.len() - 1].1.end() - runs[0].1.start())
    }

    fn path(&self, extra_length: u32) -> Vec<u32> {
        let Some((menu, runs)) = &self.paths else { return self.update.path.clone() };
        let length = runs[0].1.start() + extra_length.min(self.slack().unwrap_or(0));
        let (kind, _) = runs.iter().find(|(_, run)| run.contains(&length)).unwrap_or(&runs[0]);
        menu.path(self.update.path[0], *kind, length)
    }

    /// The route as it is sent.
    pub fn route(&self, extra_length: u32) -> Route {
        let Update { med, origin, router_id, validity, .. } = self.update;
        let speaker = router_id.or(self.address).map_or(FIRST_ID, Ipv4Addr::to_bits);
        let (path, communities) = (self.path(extra_length).into(), self.update.communities.clone());
        Route {
            path,
            med,
            origin,
            speaker,
            communities,
            validity,
            next_hop: self.address,
            ..Route::default()
        }
    }

    pub fn announcement(&self, fabric: &Fabric, prefix: Ipv4Net, extra_length: u32) -> Announcement {
        let receiver = fabric.channels[self.session.index()].receiver;
        let (router, peer) =
            (&receiver.router(fabric.routers()).name, &receiver.neighbor(fabric.routers()).peer);
        let (path, update) = (self.path(extra_length), &self.update);
        let details = [
            ("path", "AS path", Some(path.iter().join(" "))),
            ("med", "MED", update.med.map(|med| med.to_string())),
            ("origin", "origin", (update.origin != Origin::Igp).then(|| update.origin.keyword().to_owned())),
            ("router-id", "router id", update.router_id.map(|id| id.to_string())),
            (
                "community",
                "community",
                (!update.communities.is_empty()).then(|| update.communities.iter().join(" ")),
            ),
            ("rpki", "validation state", update.validity.map(|state| state.keyword().to_owned())),
        ];
        let details = details
            .into_iter()
            .filter_map(|(keyword, name, value)| Some((keyword, name, value?)))
            .collect_vec();
        let mut line = format!("{peer} at {router} announces {prefix}");
        for (keyword, _, value) in &details {
            let _ = write!(line, " {keyword} {value}");
        }
        let spoken = details.iter().map(|(_, name, value)| format!("{name} {value}")).join(", ");
        Announcement {
            sentence: format!("AS {} ({peer}) announces {prefix} to {router} with {spoken}", path[0]),
            line,
        }
    }
}

/// Adds an offer to those with the same effect, unless its lengths are there or can extend one of them.
pub(super) fn merge(same: &mut Vec<Offer>, offer: Offer, (kind, run): &Run) {
    for known in same.iter_mut() {
        let Some((_, runs)) = &mut known.paths else { continue };
        let (start, end) = (*runs[0].1.start(), *runs[runs.len() - 1].1.end());
        if start <= *run.start() && *run.end() <= end {
            return;
        } else if known.update == offer.update && (start..=end + 1).contains(run.start()) {
            return runs.push((*kind, end + 1..=*run.end()));
        }
    }
    same.push(offer);
}

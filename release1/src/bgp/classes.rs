//! Classes of routes: what is kept of a route, and the marks that stand for the rest.

use std::cell::RefCell;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::fabric::{Fabric, Marked};
use super::features::Features;
use super::route::{Folded, Learned, Route};
use super::sessions::Kind;
use super::transfer::Transfer;
use routeproof_model::routing::{ClassId, Marks, NodeId};

/// No `allowas-in` counts further than this.
const MAX_OCCURRENCES: usize = 11;

/// The classes of one prefix. Each is a route with only what later decisions can read.
pub struct Classes<'a> {
    fabric: &'a Fabric,
    pub features: Features,
    /// Whether two routes can have different MEDs.
    pub meds_differ: bool,
    routes: RefCell<IndexSet<Route, FxBuildHasher>>,
}

impl<'a> Classes<'a> {
    pub fn new(fabric: &'a Fabric, features: Features, meds_differ: bool) -> Self {
        Self { fabric, features, meds_differ, routes: RefCell::default() }
    }

    /// Whether paths are never folded, because a policy rewrites them or reads their length.
    pub fn whole_paths(&self) -> bool {
        self.features.whole_paths.is_some()
    }

    pub fn intern(&self, route: Route) -> ClassId {
        ClassId::new(self.routes.borrow_mut().insert_full(route).0)
    }

    pub fn with<T>(&self, class: ClassId, read: impl FnOnce(&Route) -> T) -> T {
        read(&self.routes.borrow()[class.index()])
    }

    /// Reduces a route that a router holds, and returns the marks for what was taken out.
    pub fn fold(&self, holder: NodeId, route: &mut Route, may_return: bool) -> Marks {
        let features = &self.features;
        let speaker = &self.fabric.speakers[holder.index()];
        let keeps_attributes = speaker.relays || features.reads_local_attributes;
        if !keeps_attributes {
            (route.local_preference, route.next_hop, route.tag) = (None, None, 0);
        }
        if !self.meds_differ || !(keeps_attributes || route.learned.is_local()) {
            route.med = None;
        }
        if !(speaker.reflects && route.learned.is_ibgp()) {
            (route.speaker, route.reflections) = (0, 0);
            route.clusters.clear();
        }
        route.weight = 0;
        route.communities.retain(|&community| features.heeds(community));
        route.sender = route.sender.filter(|_| may_return || self.whole_paths());
        if self.whole_paths() {
            return Marks::new();
        }
        let ases = route.path.iter().filter_map(|&asn| self.fabric.mark(Marked::As(asn)));
        let mut marks: Marks = ases.sorted_unstable().dedup().collect();
        let asn = self.fabric.routers()[holder.index()].bgp.as_ref().map_or(0, |bgp| bgp.asn);
        route.clusters.retain(|cluster| {
            let mark = self.fabric.mark(Marked::Cluster(asn, *cluster));
            marks.extend(mark);
            mark.is_none()
        });
        route.folded = self.folded(route, speaker.relays);
        route.path.clear();
        marks
    }

    fn folded(&self, route: &Route, relays: bool) -> Folded {
        let features = &self.features;
        let patterns = features.patterns.iter().enumerate();
        let counted =
            route.path.iter().filter(|asn| self.fabric.counted.contains(asn)).chain(&route.folded.counted);
        let counts = counted.sorted_unstable().dedup_with_count();
        Folded {
            states: patterns.filter_map(|(slot, pattern)| route.state_of(pattern, Some(slot))).collect(),
            first: route.first_as().filter(|_| features.reads_path_ends || (relays && self.meds_differ)),
            last: route
                .origin_as()
                .filter(|_| features.reads_path_ends)
                .map(|asn| if self.fabric.counted.contains(&asn) { asn } else { 0 }),
            counted: counts
                .flat_map(|(count, &asn)| std::iter::repeat_n(asn, count.min(MAX_OCCURRENCES)))
                .collect(),
        }
    }

    /// The marks that make the receiver drop a route that the sender holds as `held`.
    pub fn refused(&self, transfer: &Transfer, held: Learned) -> Marks {
        let mut marks = Marks::new();
        if self.whole_paths() {
            return marks;
        }
        let kind = transfer.channel.kind;
        // Only prepending can put a router's own AS on a route inside that AS.
        let prepends = self.features.prepended > 0 || self.features.prepends_on_entry;
        if kind != Kind::Internal || (prepends && transfer.checks_internal_paths()) {
            let ases = transfer.own_ases().into_iter().sorted_unstable().dedup();
            marks.extend(ases.filter_map(|asn| self.fabric.mark(Marked::As(asn))));
        }
        if kind == Kind::Internal && held.is_ibgp() {
            let bgp = transfer.channel.receiver.bgp(self.fabric.routers());
            marks.extend(self.fabric.mark(Marked::Cluster(bgp.asn, bgp.cluster_id)));
        }
        marks
    }
}

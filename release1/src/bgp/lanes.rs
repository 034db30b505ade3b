//! A shortcut for plain eBGP sessions, of which a data centre has tens of thousands.
//!
//! Sessions of one *shape* do the same to a class, apart from the AS numbers and router id at their
//! ends. So a step is computed once for each shape, and those are filled in.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::smallvec;

use super::config::{Filters, Pattern, Set};
use super::decision;
use super::fabric::{Channel, Fabric, Marked};
use super::features::Features;
use super::route::prepend_word;
use routeproof_model::routing::{Arrival, ClassId, Mark, Preference};

/// Past this many AS-path expressions, telling ASes apart by them costs more than it saves.
const MAX_PATTERNS: usize = 64;

/// A plain session.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    pub shape: u32,
    sender_as: u32,
    sender_id: u32,
    adds: Mark,
    refuses: Mark,
}

/// What every session of a shape does to a class.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    class: ClassId,
    preference: Preference,
}

impl Template {
    pub fn new(arrival: &Arrival) -> Self {
        Self { class: arrival.class, preference: arrival.preference }
    }
}

impl Lane {
    #[inline]
    pub fn arrival(&self, Template { class, mut preference }: Template) -> Arrival {
        preference.last = decision::last(self.sender_id, 0);
        if preference.med.group != 0 {
            preference.med.group = self.sender_as;
        }
        Arrival {
            class,
            added_length: 1,
            adds: smallvec![self.adds],
            refuses: smallvec![self.refuses],
            preference,
        }
    }
}

/// The lane of each session that has one.
#[derive(Debug, Default)]
pub struct Lanes {
    pub of: Vec<Option<Lane>>,
    pub shapes: usize,
}

impl Lanes {
    pub fn new(fabric: &Fabric) -> Self {
        let patterns = all_patterns(fabric);
        let routers = fabric.routers();
        let mut shapes: IndexSet<_, FxBuildHasher> = IndexSet::default();
        let mut behaviours: IndexSet<_, FxBuildHasher> = IndexSet::default();
        let mut behaviour_of = FxHashMap::default();
        let lane = |channel: &Channel| {
            let (sender, receiver) = (channel.sender?, channel.receiver);
            let plain = channel.is_direct()
                && !channel.may_return
                && !fabric.speakers[receiver.router.index()].relays;
            let (near, far) = (sender.neighbor(routers), receiver.neighbor(routers));
            if !plain || patterns.len() > MAX_PATTERNS || !is_plain(&near.export) || !is_plain(&far.import) {
                return None;
            }
            let processes = [sender.bgp(routers), receiver.bgp(routers)];
            // The MED group 0 is also that of all routes under `always-compare-med`.
            let special = sender.asn == 0
                || processes.iter().any(|bgp| bgp.confederation.is_some())
                || [near, far]
                    .iter()
                    .any(|one| one.options.local_as.is_some() || !one.unsupported.is_empty())
                || !near.unsupported_outbound.is_empty()
                || !fabric.speakers[receiver.router.index()].doubts.is_empty();
            let (adds, refuses) =
                (fabric.mark(Marked::As(sender.asn))?, fabric.mark(Marked::As(receiver.asn))?);
            let behaviour = *behaviour_of
                .entry(sender.asn)
                .or_insert_with(|| behaviours.insert_full(transitions(&patterns, sender.asn)).0);
            let summaries =
                processes[0].aggregates.iter().filter(|one| one.summary_only).map(|one| one.prefix);
            let shape = (
                (&near.export, &near.options, near.default_route.is_some(), summaries.collect::<Vec<_>>()),
                (&far.import, &far.options, behaviour),
                [sender, receiver].map(|end| end.router(routers).dialect),
                processes.map(|bgp| (bgp.decision, bgp.default_local_preference, bgp.requires_policy)),
            );
            let (sender_as, sender_id) = (sender.asn, processes[0].router_id.to_bits());
            (!special).then(|| Lane {
                shape: shapes.insert_full(shape).0 as u32,
                sender_as,
                sender_id,
                adds,
                refuses,
            })
        };
        let of = fabric.channels.iter().map(lane).collect();
        Self { of, shapes: shapes.len() }
    }

    /// Whether a prefix's classes are free of everything that differs within a shape.
    pub fn serve(fabric: &Fabric, features: &Features) -> bool {
        features.whole_paths.is_none()
            && !features.reads_local_attributes
            && !features.reads_path_ends
            && fabric.counted.is_empty()
    }
}

fn is_plain(filters: &Filters) -> bool {
    let mut plain = true;
    if let Some(map) = &filters.map {
        map.visit(None, &mut |clause| {
            plain &= clause.unsupported.is_empty();
            plain &= !clause.sets.iter().any(|(set, _)| matches!(set, Set::Prepend(_) | Set::NextHop(_)));
        });
    }
    plain
}

fn all_patterns(fabric: &Fabric) -> Vec<Arc<Pattern>> {
    let mut features = Features::default();
    fabric.filters.iter().for_each(|filters| features.add_for_any_prefix(filters));
    features.patterns
}

/// What prepending an AS does to each state of each expression.
fn transitions(patterns: &[Arc<Pattern>], asn: u32) -> Vec<u32> {
    let word = asn.to_string();
    let states = patterns
        .iter()
        .flat_map(|pattern| pattern.states().map(Some).chain([None]).map(move |state| (pattern, state)));
    states.map(|(pattern, state)| prepend_word(pattern, state, &word)).collect()
}

//! The routes that some free neighbours may send for one prefix: few, real, and where possible enough for every
//! behaviour. Where they are not, a gap says why, and only findings count.

mod communities;
mod meds;
mod numbers;
mod offer;
mod paths;
pub mod plain;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::{Itertools, iproduct};
use routeproof_model::routing::Doubt;
use rustc_hash::FxBuildHasher;

use self::meds::{Scale, around};
pub use self::offer::Offer;
use self::offer::{FIRST_ID, Paths, id_of};
pub use self::paths::Menus;
use self::paths::{FILLER, PathRun, Question};
use crate::channel::{Channel, ChannelId};
use crate::config::{
    AllowOwnAs, Carrier, Community, Condition, Family, Line, Origin, Pattern, RemoteAs, Validity,
};
use crate::evaluate::Context;
use crate::evaluate::walk::{self, Part};
use crate::external::{Bounds, Neighbour, Update};
use crate::features::Features;
use crate::internetwork::{Internetwork, own_ases};
use crate::prefixes::Prefixes;
use crate::route::Route;
use crate::sessions::Kind;

/// The most different routes of one neighbour.
const MAX_OFFERS: usize = 4096;
/// A search for findings thins out a neighbour's routes where there would be more than this.
const MAX_SAMPLED: usize = 512;
/// With more tests of paths than this, or of communities after the import, such a search ignores them.
const MAX_SAMPLED_TESTS: usize = 16;
/// The most MEDs, and router ids, between two fixed ones.
const MAX_RIVALS: usize = 12;
/// How many lengths are tried one by one, where a path's length is more than a number.
const SINGLE_LENGTHS: usize = 4;

/// What all the free neighbours of one prefix have in common.
pub struct Choices<'a> {
    network: &'a Internetwork,
    menus: &'a Menus,
    prefixes: &'a Prefixes,
    /// What the policies after the import read and write.
    later: &'a Features,
    /// A statement after the import that needs whole paths.
    whole_paths: Option<&'a Line>,
    /// Each with what its import reads and writes.
    open: Vec<(ChannelId, Features)>,
    /// Whether a route can have a MED that no free neighbour chose.
    has_other_meds: bool,
    /// `None` if an import adds too many different amounts.
    scale: Option<Scale>,
    /// How far path lengths must range for every order to occur.
    spread: u32,
    /// Whether the order of path lengths alone, with no offsets or fixed points, decides.
    lengths_are_free: bool,
    /// Whether the MEDs of different neighbouring ASes can meet.
    one_med_group: bool,
    /// The ASes that a neighbour in an unnamed one might share.
    known_ases: Vec<u32>,
    /// Whether only findings count, so that some of the routes are enough.
    may_sample: bool,
    gaps: RefCell<BTreeSet<Doubt>>,
}

impl<'a> Choices<'a> {
    /// `own` are the routes that the network originates.
    pub fn new(
        network: &'a Internetwork,
        menus: &'a Menus,
        prefixes: &'a Prefixes,
        (later, whole_paths): (&'a Features, Option<&'a Line>),
        open: Vec<ChannelId>,
        own: Vec<Route>,
    ) -> Self {
        let (tables, prefix) = (&*network.tables, prefixes.members()[0]);
        let policies = network.policies(Family::of(prefix.addr()));
        let import = |id: ChannelId| Features::of(&network.channel(id).receiving(tables).import, prefixes);
        let open = open.into_iter().map(|id| (id, import(id))).collect_vec();
        let update =
            |id: ChannelId| network.outside.neighbours[network.channel(id).outsider()?].fixed.get(&prefix);
        let stated = policies
            .entrances
            .iter()
            .filter(|_| !open.is_empty())
            .filter_map(|&id| Some((update(id)?, import(id))));
        let stated = stated.collect_vec();
        let imports =
            || open.iter().map(|(_, features)| features).chain(stated.iter().map(|(_, features)| features));
        let all = || imports().chain([later]);

        let between_ases = !open.is_empty()
            && network.sessions.established.iter().any(|session| session.kind == Kind::External);
        let prepended = all().map(|features| features.prepended).max().unwrap_or(0)
            + u32::from(policies.prepends_others_on_entry);
        let ases = if between_ases { network.own_ases().len() as u32 } else { 0 };
        let offset = prepended
            + ases * (1 + 2 * later.prepended)
            + if later.prepended > 0 { 4 * prepended } else { 0 };
        let lengths = stated
            .iter()
            .map(|(update, _)| update.path.len())
            .chain(own.iter().map(|route| route.path.len()));
        let longest = lengths.max().unwrap_or(0) as u32;

        let mut meds: BTreeSet<u32> = all().flat_map(|features| &features.meds).copied().collect();
        meds.extend(stated.iter().map(|(update, _)| update.med.unwrap_or(0)));
        if between_ases || longest > 0 {
            meds.extend(own.iter().filter_map(|route| route.med).chain([0]));
        }
        meds.extend(open.iter().any(|&(id, _)| bounds(network, network.channel(id)).no_med).then_some(0));
        let has_other_meds = !meds.is_empty();
        // One MED is worse even than a missing one.
        meds.extend((has_other_meds && policies.has_odd_meds).then_some(u32::MAX - 1));
        let shifts: Option<Vec<_>> =
            imports().map(|features| meds::shifts(additions(features).chain(additions(later)))).collect();
        let scale = shifts
            .map(|all| Scale::new(meds, &all.into_iter().flatten().collect(), open.len().min(MAX_RIVALS)));

        let constrains = |features: &Features| {
            !features.patterns.is_empty() || !features.lengths.is_empty() || features.uses_origin
        };
        let named = open.iter().filter_map(|&(id, _)| neighbour(network, network.channel(id)).session.asn);
        let known = named.chain(stated.iter().filter_map(|(update, _)| update.path.first().copied()));
        let known = known.chain(all().flat_map(|features| &features.prepended_ases).copied()).collect_vec();
        Self {
            network,
            menus,
            prefixes,
            later,
            whole_paths,
            has_other_meds,
            scale,
            // Expressions can pin another neighbour's path to a length that these must be able to pass.
            spread: open.len() as u32 * (offset + 1)
                + longest
                + offset
                + all().map(pinned_length).max().unwrap_or(0),
            lengths_are_free: offset == 0
                && longest == 0
                && !all().any(constrains)
                && network.counted.is_empty(),
            one_med_group: policies.compares_all_meds || prepended > 0,
            known_ases: if open.is_empty() {
                Vec::new()
            } else {
                known.into_iter().chain(network.own_ases()).unique().collect()
            },
            open,
            may_sample: false,
            gaps: RefCell::default(),
        }
    }

    pub fn sampling(self, may_sample: bool) -> Self {
        Self { may_sample, ..self }
    }

    pub fn into_gaps(self) -> BTreeSet<Doubt> {
        self.gaps.into_inner()
    }

    fn gap(&self, line: &Line, reason: &str) {
        self.gaps
            .borrow_mut()
            .insert(line.doubt(format!("not all that neighbours might announce can be listed, as {reason}")));
    }

    /// The routes of one neighbour, one for each `effect` that its import gives at each length.
    pub fn offers<E: Eq + Hash>(&self, id: ChannelId, effect: &dyn Fn(Route) -> Option<E>) -> Vec<Offer> {
        let Some((_, import)) = self.open.iter().find(|(open, _)| *open == id) else { return Vec::new() };
        let (network, channel) = (self.network, self.network.channel(id));
        let (line, bounds) = (&channel.receiver.neighbor(&network.tables).line, bounds(network, channel));
        if channel.kind != Kind::External || channel.carrier != Carrier::Unicast {
            self.gap(line, "this one is inside the AS or carries a VPN, and may send any attributes");
        } else if channel.receiver.neighbor(&network.tables).role.is_none() && network.has_roles {
            self.gap(line, "this one has no local-role, and could mark a route as only for customers");
        }
        if channel.carrier != Carrier::Unicast {
            return Vec::new();
        }
        let runs = self.runs(channel, import);
        let communities =
            if bounds.no_communities { vec![Vec::new()] } else { self.communities(channel, import) };
        let states = if import.tests_validity { Validity::ALL.map(Some).to_vec() } else { vec![None] };
        let preferences = if channel.kind == Kind::External {
            &[None][..]
        } else {
            &[None, Some(50), Some(200), Some(1000)]
        };
        let origins = if self.lengths_are_free { &Origin::ALL[..1] } else { &Origin::ALL[..] };
        let meds = if bounds.no_med { vec![None] } else { self.meds(channel, import) };
        let ids = self.router_ids(channel);

        // Routes that an import treats alike whatever their MED and origin code need be multiplied only once.
        let probes = iproduct!(
            if import.uses_origin { origins } else { &origins[..1] },
            if import.tests_med { &meds[..] } else { &meds[meds.len() - 1..] }
        )
        .collect_vec();
        let offer =
            |paths: &PathRun, update: Update| Offer { channel: id, update, paths: Paths::Run(paths.clone()) };
        let plain = iproduct!(&communities, &states, preferences, &runs).map(
            |(communities, &validity, &local_preference, run)| {
                offer(
                    run,
                    Update {
                        communities: communities.clone(),
                        validity,
                        local_preference,
                        ..Update::default()
                    },
                )
            },
        );
        let plain = distinct(plain, |offer| {
            let route = offer.route(network, 0);
            let effects = probes
                .iter()
                .map(|&(&origin, &med)| effect(Route { origin, med, ..route.clone() }))
                .collect_vec();
            effects.iter().any(Option::is_some).then_some(effects)
        });
        let (mut ids, mut meds, mut origins, mut plain) = (ids, meds.clone(), origins, plain);
        if self.may_sample && ids.len() * meds.len() * origins.len() * plain.len() > MAX_SAMPLED {
            self.gap(line, "only a sample of this one's routes was tried");
            origins = &origins[..1];
            (ids, meds) = (sample(ids, 2), sample(meds, 5));
            plain = sample(plain, MAX_SAMPLED / (ids.len() * meds.len()));
        }
        let varied = iproduct!(&ids, &meds, origins, &plain).map(|(&router_id, &med, &origin, plain)| {
            Offer { update: Update { med, origin, router_id, ..plain.update.clone() }, ..plain.clone() }
        });
        let mut offers = distinct(varied.take(16 * MAX_OFFERS), |offer| effect(offer.route(network, 0)));
        if offers.len() > MAX_OFFERS || ids.len() * meds.len() * origins.len() * plain.len() > 16 * MAX_OFFERS
        {
            self.gap(line, &format!("policies tell more than {MAX_OFFERS} of this one's routes apart"));
            offers.truncate(MAX_OFFERS);
        }
        offers
    }

    fn runs(&self, channel: &Channel, import: &Features) -> Vec<PathRun> {
        let (network, tables) = (self.network, &*self.network.tables);
        let (own, line) = (own_ases(tables, channel), &channel.receiver.neighbor(tables).line);
        let lenient = channel.receiving(tables).options.allow_own_as;
        let watched = network.own_ases().into_iter().map(|asn| match lenient {
            None if own.contains(&asn) => (asn, 0),
            _ if network.counted.contains(&asn) => (asn, network.most_occurrences),
            _ => (asn, 1),
        });
        let is_plain =
            self.may_sample && self.later.patterns.len() + import.patterns.len() > MAX_SAMPLED_TESTS;
        let patterns = match is_plain {
            true => Vec::new(),
            false => self
                .later
                .patterns
                .iter()
                .cloned()
                .chain(self.tested_patterns(channel))
                .unique()
                .collect_vec(),
        };
        let grows_first = import.prepended > 0 || channel.receiver.neighbor(tables).local_as.is_some();
        let shifted = |&length: &u32| {
            (0..=import.prepended + u32::from(grows_first)).map(move |less| length.saturating_sub(less))
        };
        let menu = self.menus.get(Question {
            carried: if grows_first || is_plain { patterns.len() } else { self.later.patterns.len() },
            patterns,
            watched: watched.filter(|_| !is_plain).collect(),
            origin_matters: lenient == Some(AllowOwnAs::AsOrigin)
                || (self.later.reads_path_ends && !network.counted.is_empty()),
            thresholds: import.lengths.iter().flat_map(shifted).sorted().dedup().collect(),
            spread: self.spread,
        });
        if !menu.is_exact {
            self.gap(line, "expressions tell too many of this one's AS paths apart");
        }
        let runs = self.first_ases(channel, import).into_iter().flat_map(|first| menu.runs(first));
        let reads_length = (!self.later.lengths.is_empty()).then_some(line);
        match self.whole_paths.or(import.rewrites_paths.as_ref()).or(reads_length) {
            Some(line) => {
                self.gap(line, "this rewrites paths, or makes more of their length than comparing it");
                runs.flat_map(|run| run.singles(SINGLE_LENGTHS).collect_vec()).collect()
            }
            None => runs.collect(),
        }
    }

    /// The expressions of an import, with those that are only ever alternatives joined into one.
    fn tested_patterns(&self, channel: &Channel) -> Vec<Arc<Pattern>> {
        let (mut patterns, mut joined) = (Vec::new(), 0);
        walk::filters(
            &channel.receiving(&self.network.tables).import,
            self.prefixes,
            &mut |part| match part {
                Part::Test(Condition::Any(tests)) => {
                    let parts = tests.iter().filter_map(|test| {
                        if let Condition::Path(pattern) = test { Some(Arc::clone(pattern)) } else { None }
                    });
                    let union = self.menus.union(parts.collect());
                    joined = if union.is_some() { tests.len() } else { 0 };
                    patterns.extend(union);
                }
                Part::Test(Condition::Path(_)) if joined > 0 => joined -= 1,
                Part::Test(Condition::Path(pattern)) => patterns.push(Arc::clone(pattern)),
                _ => {}
            },
        );
        patterns
    }

    /// A neighbour whose AS is not named may share that of any other, be in one that is prepended, or have a new one.
    fn first_ases(&self, channel: &Channel, import: &Features) -> Vec<u32> {
        let tables = &*self.network.tables;
        let is_named = |channel: &Channel| {
            neighbour(self.network, channel).session.asn.filter(|_| channel.kind == Kind::External)
        };
        if let Some(asn) = is_named(channel) {
            return vec![asn];
        }
        // All draw from one stock, so that they can share an AS that any of their expressions singles out.
        let unnamed =
            self.open.iter().filter(|&&(id, _)| is_named(self.network.channel(id)).is_none()).collect_vec();
        let patterns = unnamed
            .iter()
            .flat_map(|(_, features)| &features.patterns)
            .chain(&import.patterns)
            .chain(&self.later.patterns);
        let (patterns, mut taken) = (patterns.unique().cloned().collect_vec(), self.known_ases.clone());
        // Only the neighbours before this one can have taken new ASes already.
        let before =
            unnamed.iter().position(|&&(id, _)| std::ptr::eq(self.network.channel(id), channel)).unwrap_or(0);
        for _ in 0..=before.min(MAX_RIVALS) {
            taken.extend(paths::strangers(&patterns, &taken).unwrap_or_else(|| {
                self.gap(
                    &channel.receiver.neighbor(tables).line,
                    "expressions tell too many of the ASes that this one may be in apart",
                );
                vec![FILLER]
            }));
        }
        taken.rotate_left(self.known_ases.len());
        let allows = |asn: u32| match &channel.receiver.neighbor(tables).remote_as {
            RemoteAs::Among(ranges) => ranges.iter().any(|range| range.contains(&asn)),
            _ => true,
        };
        if let RemoteAs::Among(ranges) = &channel.receiver.neighbor(tables).remote_as {
            taken.extend(ranges.iter().flat_map(|range| range.clone().take(before + 1)).take(MAX_RIVALS));
        }
        taken
            .into_iter()
            .filter(|&asn| asn > 0 && allows(asn) && !own_ases(tables, channel).contains(&asn))
            .unique()
            .collect()
    }

    fn communities(&self, channel: &Channel, import: &Features) -> Vec<Vec<Community>> {
        let (network, tables) = (self.network, &*self.network.tables);
        if import.community_tests.is_empty()
            && self.later.community_tests.is_empty()
            && network.sendable.is_empty()
        {
            return vec![Vec::new()];
        }
        let settings = channel.receiving(tables);
        let mut features = self.later.clone();
        features.add(&settings.import, self.prefixes);
        let most = if self.may_sample { MAX_SAMPLED_TESTS } else { usize::MAX };
        let heeds_later = (1..=most).contains(&self.later.community_tests.len());
        let all = network.policies(channel.family).filters.iter().filter(|_| heeds_later);
        let later =
            all.filter(|filters| Features::of(filters, self.prefixes).touches_communities).collect_vec();
        let context = Context {
            sendable: &network.sendable,
            folds_paths: true,
            ..Context::new(tables, channel.receiver.table, self.prefixes)
        };
        let (sets, is_whole) = communities::choices(
            &communities::Policies { context, import: &settings.import, later: &later },
            &features,
        );
        if !is_whole {
            self.gap(
                &channel.receiver.neighbor(tables).line,
                "policies tell too many of this one's sets of communities apart",
            );
        }
        sets
    }

    fn meds(&self, channel: &Channel, import: &Features) -> Vec<Option<u32>> {
        let (network, table) = (self.network, channel.receiver.table);
        let (speaker, line) = (network.speaker(table), &channel.receiver.neighbor(&network.tables).line);
        let asn = neighbour(network, channel).session.asn;
        let may_share_as = |other: &Channel| {
            let other = other.outsider().map_or(other.sending_end().map(|end| end.asn), |index| {
                network.outside.neighbours[index].session.asn
            });
            self.one_med_group || other.zip(asn).is_none_or(|(one, own)| one == own)
        };
        let here = speaker
            .incoming
            .iter()
            .map(|&id| network.channel(id))
            .filter(|other| other.family == channel.family && may_share_as(other));
        // Its router may drop the MED before it meets a test or another MED.
        if !(speaker.relays
            || speaker.shares
            || here.count() > 1
            || import.tests_med
            || self.later.reads_local_attributes)
        {
            return vec![None];
        }
        self.later
            .med_additions
            .iter()
            .take(1)
            .for_each(|(_, line)| self.gap(line, "this adds to a MED after the route has entered"));
        let Some((scale, shifts)) =
            self.scale.as_ref().zip(meds::shifts(additions(import).chain(additions(self.later))))
        else {
            self.gap(line, "imports add too many different amounts to a MED");
            return vec![None, Some(10), Some(1000), Some(100_000)];
        };
        let rivals = self.open.iter().filter(|&&(id, _)| may_share_as(network.channel(id))).count();
        if rivals > MAX_RIVALS {
            self.gap(line, &format!("more than {MAX_RIVALS} of them compare their MEDs"));
        }
        let worst = network.policies(channel.family).has_odd_meds;
        // With no MED to stay above, the lowest of the rivals can send none.
        let between = rivals.min(MAX_RIVALS) - usize::from(!self.has_other_meds && scale.is_bare() && !worst);
        let values = scale
            .values(&shifts, between as u32)
            .into_iter()
            .filter(|&med| med > 0 || worst || import.tests_med || self.later.tests_med);
        [None].into_iter().chain(values.map(Some)).collect()
    }

    /// A neighbour's router id is compared only at its own router, and only among eBGP routes.
    fn router_ids(&self, channel: &Channel) -> Vec<Option<Ipv4Addr>> {
        let (network, table) = (self.network, channel.receiver.table);
        let rivals = self.open.iter().filter(|&&(id, _)| network.channel(id).receiver.table == table).count();
        if rivals > MAX_RIVALS {
            self.gap(
                &network.tables.bgp(table).line,
                &format!("this router has more than {MAX_RIVALS} of them"),
            );
        }
        let rivals = rivals.min(MAX_RIVALS) as u32;
        let others = network.speaker(table).incoming.iter().map(|&id| network.channel(id));
        let points = others
            .filter(|other| other.kind == Kind::External && other.family == channel.family)
            .filter_map(|other| match other.sending_end() {
                Some(end) => Some(network.tables.bgp(end.table).router_id.to_bits()),
                None => Some(
                    neighbour(network, other)
                        .fixed
                        .get(&self.prefixes.members()[0])?
                        .router_id
                        .map_or(id_of(other.address), Ipv4Addr::to_bits),
                ),
            });
        let points: BTreeSet<u32> = points.collect();
        let ids = match (points.is_empty(), rivals) {
            (true, 1) => return vec![None],
            (true, _) => (FIRST_ID..FIRST_ID + rivals).collect_vec(),
            (false, _) => {
                let below =
                    points.first().map_or(0..0, |&lowest| lowest.saturating_sub(rivals).max(1)..lowest);
                below.chain(around(&points, rivals, 1, rivals)).collect()
            }
        };
        // Its own address comes first, so that a finding names a router id only where that matters.
        [None].into_iter().chain(ids.into_iter().map(|id| Some(id.into()))).collect()
    }
}

/// The offers that are accepted, less those whose effect an earlier one has at all their lengths.
fn distinct<E: Eq + Hash>(
    offers: impl Iterator<Item = Offer>,
    effect: impl Fn(&Offer) -> Option<E>,
) -> Vec<Offer> {
    let (mut kept, mut lengths_of) = (Vec::new(), IndexMap::<E, Vec<_>, FxBuildHasher>::default());
    for offer in offers {
        let (Some(effect), Paths::Run(run)) = (effect(&offer), &offer.paths) else { continue };
        let (known, lengths) = (lengths_of.entry(effect).or_default(), run.lengths());
        if !lengths.clone().all(|length| known.iter().any(|run: &RangeInclusive<u32>| run.contains(&length)))
        {
            known.push(lengths);
            kept.push(offer);
        }
    }
    kept
}

fn neighbour<'a>(network: &'a Internetwork, channel: &Channel) -> &'a Neighbour {
    &network.outside.neighbours[channel.outsider().expect("only a channel from outside is free")]
}

fn bounds(network: &Internetwork, channel: &Channel) -> Bounds {
    neighbour(network, channel).bounds.clone().unwrap_or_default()
}

fn additions(features: &Features) -> impl Iterator<Item = i64> {
    features.med_additions.iter().map(|&(amount, _)| amount).filter(|&amount| amount != 0)
}

/// No expression fixes a longer path than it has delimiters, times its largest repeat count.
fn pinned_length(features: &Features) -> u32 {
    let of_text = |text: &str| {
        let counts = text
            .split('{')
            .skip(1)
            .filter_map(|rest| rest.split('}').next())
            .flat_map(|range| range.split(','));
        let repeats: u32 = counts.filter_map(|count| count.parse::<u32>().ok()).max().unwrap_or(1).max(1);
        (text.matches(['_', ' ', '.']).count() as u32 + 1).saturating_mul(repeats)
    };
    // Nor one with more ASes than its automaton has states.
    let pinned =
        features.patterns.iter().map(|pattern| of_text(pattern.text()).min(pattern.states().len() as u32));
    pinned.chain(features.lengths.last().copied()).max().unwrap_or(0)
}

/// At most `count` items at even steps, the first and the last among them.
fn sample<T: Clone>(all: Vec<T>, count: usize) -> Vec<T> {
    if all.len() <= count {
        return all;
    }
    (0..count).map(|step| all[step * (all.len() - 1) / (count - 1)].clone()).collect()
}

//! Finds the numbering that shows that no preferences form a circle, in any scenario and at any lengths.
//!
//! In a run that never rests, each route that comes and goes does so because its tail does, or
//! because a better offer at its node does. Following these causes leads round a circle. This module
//! looks for one among classes of offers, one criterion at a time: round a circle every criterion
//! must return to where it began, so if none can get better on the way, none can get worse either.
//! The numbers are those of the strongly connected components.

use itertools::Itertools;
use routeproof_model::disputes::{Numbering, Offer, Offers, Strictness};
use routeproof_model::graph::Digraph;
use routeproof_model::routing::{Free, NodeId, Rank, free_circle, is_ranking};
use routeproof_model::settle::Core;

use crate::levels::{Levels, origin};

/// What the argument could not rule out.
#[derive(Clone, Debug)]
pub struct Circle {
    /// Every node that could be a pivot.
    pub pivots: Vec<NodeId>,
    /// For some short circles, the external neighbours whose routes can reach them soonest.
    pub announcers: Vec<Vec<NodeId>>,
}

/// How many short circles to report.
const EXAMPLES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    BeforeLength,
    BeforeMed,
    Everything,
}

/// The graph of causes. Its vertices are the prospects, then the offers, then levels of preference.
struct Causes<'c, 'n> {
    core: &'c Core<'n>,
    prospects: u32,
    offers: Vec<Offer>,
    ignores_meds: bool,
}

/// The numbering that shows that the unsettled nodes have no circle of this kind, or else what is left.
pub fn find_circle(core: &Core, strictness: Strictness) -> Result<Numbering, Circle> {
    let mut numbering = Numbering::default();
    search(core, strictness, &mut numbering).map_or(Ok(numbering), Err)
}

/// The numbering that rules out all the circles that one can, with the nodes that could be pivots of the rest.
pub fn number(core: &Core, strictness: Strictness) -> Numbering {
    let mut numbering = Numbering::default();
    let pivots = search(core, strictness, &mut numbering).map_or(Vec::new(), |circle| circle.pivots);
    Numbering { pivots, ..numbering }
}

fn search(core: &Core, strictness: Strictness, numbering: &mut Numbering) -> Option<Circle> {
    let Offers { prospects, offers, ignores_meds } = Offers::of(core);
    let causes = Causes { core, prospects, offers, ignores_meds };
    let mut live: Vec<u32> = (0..causes.offers.len() as u32).collect();
    if !core.settling.instance().policy().stale_routes_die() && strictness == Strictness::Oscillation {
        // A route that can be passed round and round needs no preferences to keep a run going.
        let vertices = prospects as usize + live.len();
        let components =
            Digraph::new(vertices, causes.transmissions(&live, true).into_iter()).components(vertices);
        let looping =
            live.iter().copied().filter(|&offer| components.on_cycle(prospects + offer)).collect_vec();
        numbering.transmission = components.of[..prospects as usize].to_vec();
        if !looping.is_empty() {
            return Some(causes.circle(&looping, Vec::new()));
        }
    }
    let unordered = core.unsettled().filter(|&node| core.depends_on_med_order(node)).collect_vec();
    if strictness == Strictness::Oscillation && !unordered.is_empty() {
        let triples = unordered.iter().take(EXAMPLES).filter_map(|&node| causes.in_med_circle(node));
        return Some(Circle { announcers: causes.announcers(triples.collect()), pivots: unordered });
    }
    for stage in [Stage::BeforeLength, Stage::BeforeMed, Stage::Everything] {
        if live.is_empty() {
            break;
        }
        let mut arcs = causes.transmissions(&live, stage == Stage::BeforeLength);
        let Levels { vertices, mut strict, bystanders } = causes.add_preferences(&live, stage, &mut arcs);
        // The later stages need lengths that only grow.
        strict.extend(live.iter().filter_map(|&index| {
            let offer = &causes.offers[index as usize];
            let from = offer.from.filter(|_| offer.rank.free.has(Free::SHRINKS))?;
            Some((from, causes.prospects + index, offer.node))
        }));
        let graph = Digraph::new(vertices, arcs.iter().copied());
        let components = graph.components(vertices);
        numbering.criteria.push(components.of[..prospects as usize].to_vec());
        let circular = strict.iter().filter(|&&(from, to, _)| components.together(from, to)).collect_vec();
        // An offer always lies on a cycle with its own level, so only its other arcs count.
        live.retain(|&offer| {
            let Offer { from, to, .. } = causes.offers[offer as usize];
            from.into_iter().chain([to]).any(|vertex| components.together(vertex, causes.prospects + offer))
        });
        if !circular.is_empty() {
            let examples = circular.iter().unique_by(|(.., node)| *node).take(EXAMPLES);
            let cycles =
                examples.filter_map(|&&(from, to, _)| graph.path(to, |_| true, |vertex| vertex == from));
            let with_bystanders = |cycle: Vec<u32>| {
                cycle.iter().map(|vertex| *bystanders.get(vertex).unwrap_or(vertex)).collect_vec()
            };
            let mut circle = causes.circle(&live, cycles.map(with_bystanders).collect());
            circle.pivots =
                circle.pivots.into_iter().merge(circular.iter().map(|arc| arc.2)).dedup().collect();
            return Some(circle);
        }
    }
    (strictness == Strictness::Wheel && !live.is_empty()).then(|| causes.circle(&live, Vec::new()))
}

impl Causes<'_, '_> {
    /// The arcs along which a route passes on.
    fn transmissions(&self, live: &[u32], lengthening: bool) -> Vec<(u32, u32)> {
        let mut arcs = Vec::new();
        for &index in live {
            let (offer, vertex) = (&self.offers[index as usize], self.prospects + index);
            arcs.extend(offer.from.filter(|_| lengthening || !offer.lengthens).map(|from| (from, vertex)));
            arcs.push((vertex, offer.to));
        }
        arcs
    }

    /// Leads from each offer to every offer at its node that it may displace, given that earlier stages
    /// found them equal.
    fn add_preferences(&self, live: &[u32], stage: Stage, arcs: &mut Vec<(u32, u32)>) -> Levels {
        let rank = |offer: u32| &self.offers[offer as usize].rank;
        let agreed = |offer: u32| match stage {
            Stage::BeforeLength => (0, 0),
            Stage::BeforeMed => (rank(offer).first, 0),
            Stage::Everything => (rank(offer).first, rank(offer).second),
        };
        let compared = |offer: u32| match stage {
            Stage::BeforeLength => (rank(offer).first, (0, 0, 0)),
            Stage::BeforeMed => (rank(offer).second, (0, 0, 0)),
            Stage::Everything => (rank(offer).med.value.into(), rank(offer).tail()),
        };
        let group = |offer: u32| (self.offers[offer as usize].node, agreed(offer));
        let sorted =
            live.iter().copied().sorted_by_key(|&offer| (group(offer), compared(offer))).collect_vec();
        let mut levels = Levels::after(self.prospects as usize + self.offers.len());
        let policy = self.core.settling.instance().policy();
        for rivals in sorted.chunk_by(|&a, &b| group(a) == group(b)) {
            let (node, key) = group(rivals[0]);
            let may_tie = |offer: &&Offer| {
                (offer.rank.first == key.0 || offer.rank.free.has(Free::FIRST)) && offer.rank.second == key.1
            };
            if stage == Stage::Everything && !self.ignores_meds {
                let all = self.offers_at(node).iter().filter(may_tie).collect_vec();
                let is_free = all.iter().any(|offer| offer.rank.free.has(Free::MED));
                if is_free || !is_ranking(all.iter().map(|offer| &offer.rank)) {
                    let live = rivals.iter().map(|&offer| &self.offers[offer as usize]).collect_vec();
                    match policy.is_relaxed() {
                        true => levels.add_meds(&live, &all, policy.keeps_meds(), arcs),
                        false => levels.add_free_for_all(&live, arcs),
                    }
                    continue;
                }
            }
            for (position, equals) in rivals.chunk_by(|&a, &b| compared(a) == compared(b)).enumerate() {
                let level = levels.vertex();
                if position > 0 {
                    levels.strict.push((level - 1, level, node));
                    arcs.push((level - 1, level));
                }
                arcs.extend(
                    equals.iter().flat_map(|&offer| {
                        [(self.prospects + offer, level), (level, self.prospects + offer)]
                    }),
                );
            }
        }
        levels
    }

    /// The prospects behind three offers that may beat each other in a circle.
    fn in_med_circle(&self, node: NodeId) -> Option<Vec<u32>> {
        let ranks = self.core.ranks(node);
        let offer = |at: usize| {
            let is_it = |rank: &Rank| (rank.place, rank.med.group) == (ranks[at].place, ranks[at].med.group);
            self.offers_at(node).iter().find(|offer| is_it(&offer.rank)).map(origin)
        };
        free_circle(&ranks)?.into_iter().map(offer).collect()
    }

    fn offers_at(&self, node: NodeId) -> &[Offer] {
        let start = self.offers.partition_point(|offer| offer.node < node);
        &self.offers[start..start + self.offers[start..].partition_point(|offer| offer.node == node)]
    }

    fn circle(&self, live: &[u32], cycles: Vec<Vec<u32>>) -> Circle {
        let pivots = live.iter().map(|&offer| self.offers[offer as usize].node).dedup().collect();
        Circle { pivots, announcers: self.announcers(cycles) }
    }

    fn announcers(&self, cycles: Vec<Vec<u32>>) -> Vec<Vec<NodeId>> {
        let announcer = self.nearest_announcers();
        let on_cycle = |cycle: Vec<u32>| {
            let prospects = cycle.into_iter().filter(|&vertex| vertex < self.prospects);
            prospects.filter_map(|vertex| announcer[vertex as usize]).sorted().dedup().collect_vec()
        };
        cycles.into_iter().map(on_cycle).unique().collect()
    }

    /// For each prospect, the external neighbour whose route reaches it in the fewest steps.
    fn nearest_announcers(&self) -> Vec<Option<NodeId>> {
        let instance = self.core.settling.instance();
        let external: rustc_hash::FxHashSet<NodeId> =
            instance.open_sources().map(|id| instance.policy().sources()[id.index()].node).collect();
        let passes = self.offers.iter().filter_map(|offer| Some((offer.from?, offer.to)));
        let graph = Digraph::new(self.prospects as usize, passes);
        let entries =
            self.offers.iter().filter(|offer| offer.from.is_none() && external.contains(&offer.node));
        let mut queue: std::collections::VecDeque<_> = entries.map(|offer| (offer.to, offer.node)).collect();
        let mut nearest = vec![None; self.prospects as usize];
        while let Some((vertex, announcer)) = queue.pop_front() {
            if nearest[vertex as usize].is_none() {
                nearest[vertex as usize] = Some(announcer);
                queue.extend(graph.successors(vertex).iter().map(|&next| (next, announcer)));
            }
        }
        nearest
    }
}

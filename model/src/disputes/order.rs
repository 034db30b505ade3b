//! A polynomial proof that no preferences form a circle, in any scenario and at any lengths.
//!
//! In a run that never rests, each route that comes and goes does so because its tail does, or
//! because a better offer at its node does. Following these causes leads round a circle. This module
//! looks for one among classes of offers, one criterion at a time: round a circle every criterion
//! must return to where it began, so if none can get better on the way, none can get worse either.

use itertools::Itertools;

use crate::graph::Digraph;
use crate::routing::{Free, NodeId, Rank, is_ranking};
use crate::settle::Core;

/// Which circles count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// Those that could keep a run going.
    Oscillation,
    /// Also those in which every pivot is indifferent, as the definition of a wheel has it.
    Wheel,
}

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

#[derive(Clone, Copy)]
struct Offer {
    node: NodeId,
    rank: Rank,
    /// The vertex of the sender's prospect, unless the offer is an entry.
    from: Option<u32>,
    /// The vertex of the receiver's prospect.
    to: u32,
    lengthens: bool,
}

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
}

/// `None` proves that there is no circle of this kind among the unsettled nodes.
pub fn find_circle(core: &Core, strictness: Strictness) -> Option<Circle> {
    let causes = Causes::new(core);
    let mut live: Vec<u32> = (0..causes.offers.len() as u32).collect();
    if !core.settling.instance().policy().stale_routes_die() && strictness == Strictness::Oscillation {
        // A route that can be passed round and round needs no preferences to keep a run going.
        let looping = causes.on_cycles(&live, &causes.transmissions(&live, true));
        if !looping.is_empty() {
            return Some(causes.circle(&looping, Vec::new()));
        }
    }
    let unordered = core.unsettled().filter(|&node| core.depends_on_med_order(node)).collect_vec();
    if strictness == Strictness::Oscillation && !unordered.is_empty() {
        return Some(Circle { pivots: unordered, announcers: Vec::new() });
    }
    for stage in [Stage::BeforeLength, Stage::BeforeMed, Stage::Everything] {
        let mut arcs = causes.transmissions(&live, stage == Stage::BeforeLength);
        let (vertices, mut strict) = causes.add_preferences(&live, stage, &mut arcs);
        // The later stages need lengths that only grow.
        strict.extend(live.iter().filter_map(|&index| {
            let offer = &causes.offers[index as usize];
            let from = offer.from.filter(|_| offer.rank.free.has(Free::SHRINKS))?;
            Some((from, causes.prospects + index, offer.node))
        }));
        let graph = Digraph::new(vertices, arcs.iter().copied());
        let components = graph.components(vertices);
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
            let mut circle = causes.circle(&live, cycles.collect());
            circle.pivots =
                circle.pivots.into_iter().merge(circular.iter().map(|arc| arc.2)).dedup().collect();
            return Some(circle);
        }
    }
    (strictness == Strictness::Wheel && !live.is_empty()).then(|| causes.circle(&live, Vec::new()))
}

/// Gives each offer with free parts a twin at its worst. A circle that goes through such an offer can enter at
/// the worst and leave from the best, so it is found wherever the real values lie.
fn with_extremes(offers: Vec<Offer>, keeps_meds: bool) -> Vec<Offer> {
    // MEDs that are passed on unchanged, and compared wherever routes tie before them, are equal round a circle.
    let groups =
        offers.iter().map(|Offer { node, rank, .. }| ((*node, rank.first, rank.second), rank.med.group));
    let ignores_meds =
        keeps_meds && groups.sorted_unstable().dedup().tuple_windows().all(|(a, b)| a.0 != b.0);
    let extremes = offers.into_iter().flat_map(|offer| {
        let [best, worst] = [offer.rank, offer.rank.worst()].map(|mut rank| {
            rank.length = 0;
            rank.med.value *= u32::from(!ignores_meds);
            Offer { rank, ..offer }
        });
        [Some(best), (worst.rank != best.rank).then_some(worst)]
    });
    extremes.flatten().collect()
}

impl<'c, 'n> Causes<'c, 'n> {
    fn new(core: &'c Core<'n>) -> Self {
        let settling = &core.settling;
        let mut first_vertex = Vec::new();
        let mut prospects = 0;
        for node in settling.instance().topology().nodes() {
            first_vertex.push(prospects);
            prospects += settling.prospects(node).len() as u32;
        }
        let mut offers = Vec::new();
        for node in core.unsettled() {
            let base = first_vertex[node.index()];
            offers.extend(settling.entries(node).filter_map(|route| {
                let to = base + core.position(route)? as u32;
                Some(Offer { node, rank: settling.routes.rank(route), from: None, to, lengthens: false })
            }));
            offers.extend(core.arcs(node).iter().map(|arc| Offer {
                node,
                rank: arc.rank,
                from: Some(first_vertex[core.sender(arc).index()] + arc.from),
                to: base + arc.to,
                lengthens: arc.added_length > 0,
            }));
        }
        if settling.instance().policy().is_relaxed() {
            offers = with_extremes(offers, settling.instance().policy().keeps_meds());
        }
        Self { core, prospects, offers }
    }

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

    fn on_cycles(&self, live: &[u32], arcs: &[(u32, u32)]) -> Vec<u32> {
        let vertices = self.prospects as usize + self.offers.len();
        let components = Digraph::new(vertices, arcs.iter().copied()).components(vertices);
        live.iter().copied().filter(|&offer| components.on_cycle(self.prospects + offer)).collect()
    }

    /// Leads from each offer to every offer at its node that it may displace, given that earlier stages
    /// found them equal. Returns the number of vertices, and the arcs that stand for "strictly better".
    fn add_preferences(
        &self,
        live: &[u32],
        stage: Stage,
        arcs: &mut Vec<(u32, u32)>,
    ) -> (usize, Vec<(u32, u32, NodeId)>) {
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
        let (mut level, mut strict) = (self.prospects + self.offers.len() as u32, Vec::new());
        for rivals in sorted.chunk_by(|&a, &b| group(a) == group(b)) {
            let (node, key) = group(rivals[0]);
            let all = self.offers_at(node).iter().map(|offer| &offer.rank);
            if stage == Stage::Everything && !is_ranking(all.filter(|rank| (rank.first, rank.second) == key))
            {
                // Through MED, any of them can decide whether another is selected.
                self.add_free_for_all(rivals, level, arcs);
                strict.push((level, level + 1, node));
                level += 2;
                continue;
            }
            for (position, equals) in rivals.chunk_by(|&a, &b| compared(a) == compared(b)).enumerate() {
                if position > 0 {
                    strict.push((level - 1, level, node));
                    arcs.push((level - 1, level));
                }
                arcs.extend(
                    equals.iter().flat_map(|&offer| {
                        [(self.prospects + offer, level), (level, self.prospects + offer)]
                    }),
                );
                level += 1;
            }
        }
        (level as usize, strict)
    }

    /// Leads from the senders of these offers, through one strict arc, to what each offer becomes.
    fn add_free_for_all(&self, rivals: &[u32], level: u32, arcs: &mut Vec<(u32, u32)>) {
        arcs.push((level, level + 1));
        for offer in rivals.iter().map(|&offer| &self.offers[offer as usize]) {
            arcs.extend(offer.from.filter(|_| !offer.lengthens).map(|from| (from, level)));
            arcs.push((level + 1, offer.to));
        }
    }

    fn offers_at(&self, node: NodeId) -> &[Offer] {
        let start = self.offers.partition_point(|offer| offer.node < node);
        &self.offers[start..start + self.offers[start..].partition_point(|offer| offer.node == node)]
    }

    fn circle(&self, live: &[u32], cycles: Vec<Vec<u32>>) -> Circle {
        let pivots = live.iter().map(|&offer| self.offers[offer as usize].node).dedup().collect();
        let announcer = self.nearest_announcers();
        let on_cycle = |cycle: Vec<u32>| {
            let prospects = cycle.into_iter().filter(|&vertex| vertex < self.prospects);
            prospects.filter_map(|vertex| announcer[vertex as usize]).sorted().dedup().collect_vec()
        };
        Circle { pivots, announcers: cycles.into_iter().map(on_cycle).unique().collect() }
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

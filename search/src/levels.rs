//! How offers that tie before MED decide on one another, where MED keeps selection from being a ranking.

use itertools::Itertools;
use routeproof_model::disputes::Offer;
use routeproof_model::routing::{Free, NodeId};
use rustc_hash::FxHashMap;

/// Past this many pairs of a group and an offer at one node, every group is taken to help every offer.
const MAX_PAIRS: usize = 20_000;

/// The earliest prospect that stands for an offer.
pub(super) fn origin(offer: &Offer) -> u32 {
    offer.from.unwrap_or(offer.to)
}

/// The vertices of a graph of causes that stand for comparisons.
pub(super) struct Levels {
    pub vertices: usize,
    /// The arcs that no circle of causes can do without, each with its node.
    pub strict: Vec<(u32, u32, NodeId)>,
    /// For a vertex that needs a third offer, that offer's prospect.
    pub bystanders: FxHashMap<u32, u32>,
}

type Arcs = Vec<(u32, u32)>;

impl Levels {
    pub fn after(vertices: usize) -> Self {
        Self { vertices, strict: Vec::new(), bystanders: FxHashMap::default() }
    }

    pub fn vertex(&mut self) -> u32 {
        self.vertices += 1;
        self.vertices as u32 - 1
    }

    /// A new vertex, which a strict arc leads to.
    fn strictly_after(&mut self, from: u32, node: NodeId, arcs: &mut Arcs) -> u32 {
        let to = self.vertex();
        arcs.push((from, to));
        self.strict.push((from, to, node));
        to
    }

    /// Lets each of a node's offers decide whether any other is selected.
    pub fn add_free_for_all(&mut self, live: &[&Offer], arcs: &mut Arcs) {
        let causes = self.vertex();
        let effects = self.strictly_after(causes, live[0].node, arcs);
        for offer in live {
            arcs.extend(offer.cause().map(|from| (from, causes)));
            arcs.push((effects, offer.to));
        }
    }

    /// An offer decides on another in three ways: it wins after MED, it removes it by MED, or it removes a third
    /// that would win after MED. Removals alone form no circle where no MED ever falls, as each leads to
    /// a higher one. `all` are the node's offers that may tie with the live ones before MED.
    pub fn add_meds(&mut self, live: &[&Offer], all: &[&Offer], keeps_meds: bool, arcs: &mut Arcs) {
        let node = live[0].node;
        self.add_tails(live, arcs);
        let [live_by_group, by_group] =
            [live, all].map(|offers| offers.iter().copied().into_group_map_by(|offer| offer.group()));
        let of = |offers: &'_ std::collections::HashMap<Option<u32>, Vec<&'_ Offer>>, group: Option<u32>| {
            let own = offers.get(&group).into_iter().flatten();
            own.chain(group.and(offers.get(&None)).into_iter().flatten()).map(|&&offer| offer).collect_vec()
        };
        let groups = by_group.keys().copied().sorted().collect_vec();
        let shared = (groups.len() * live.len() > MAX_PAIRS).then(|| self.vertex());
        arcs.extend(shared.iter().flat_map(|&shared| live.iter().map(move |offer| (shared, offer.to))));
        for group in groups {
            let (members, live_members) = (of(&by_group, group), of(&live_by_group, group));
            let meds = members.iter().map(|offer| offer.rank.med.value).minmax().into_option();
            let Some((lowest, highest)) =
                meds.filter(|_| !members.iter().map(|offer| offer.rank.place).all_equal())
            else {
                continue;
            };
            let removers =
                live_members.iter().filter(|offer| offer.rank.med.value < highest).filter_map(Offer::cause);
            let removers = removers.collect_vec();
            let is_removable =
                |offer: &&Offer| offer.rank.med.value > lowest || offer.rank.free.has(Free::MED);
            let best_removable = members.iter().filter(is_removable).min_by_key(|offer| offer.rank.tail());
            let Some(third) = best_removable.filter(|_| !removers.is_empty()) else { continue };
            let causes = self.vertex();
            arcs.extend(removers.into_iter().map(|from| (from, causes)));
            let removed = if keeps_meds { causes } else { self.strictly_after(causes, node, arcs) };
            arcs.extend(live_members.iter().filter(is_removable).map(|offer| (removed, offer.to)));
            let helped = self.strictly_after(causes, node, arcs);
            self.bystanders.insert(helped, origin(third));
            // An offer of the same group that survives the remover would have removed the third itself.
            let is_helped = |offer: &&&Offer| {
                (group.is_none() || offer.group() != group) && offer.rank.tail() > third.rank.tail()
            };
            match shared {
                Some(shared) => arcs.push((helped, shared)),
                None => arcs.extend(live.iter().filter(is_helped).map(|offer| (helped, offer.to))),
            }
        }
    }

    /// Leads from each offer's cause to the offers that it beats after MED.
    fn add_tails(&mut self, live: &[&Offer], arcs: &mut Arcs) {
        let sorted = live.iter().sorted_by_key(|offer| offer.rank.tail()).collect_vec();
        let mut better = None;
        for equals in sorted.chunk_by(|a, b| a.rank.tail() == b.rank.tail()) {
            arcs.extend(better.iter().flat_map(|&better| equals.iter().map(move |offer| (better, offer.to))));
            let causes = self.vertex();
            arcs.extend(
                equals.iter().filter_map(|offer| offer.cause()).chain(better).map(|from| (from, causes)),
            );
            better = Some(self.strictly_after(causes, equals[0].node, arcs));
        }
    }
}

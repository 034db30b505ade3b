//! The graph laid out for propagation: flat arrays, providers before customers, and stubs folded away.

use std::ops::Range;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::Deployment;

use super::route::Rule;

/// A position in the kernel's tables. Transit ASes come first, then folds, then stubs.
///
/// A fold stands for all the stubs (ASes without customers) that have one set of providers and filter alike. They choose among
/// the same provider routes and pass nothing on, so that choice is made once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(pub u32);

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A list of slots for each slot, all in one array.
#[derive(Debug)]
pub(super) struct Lists {
    starts: Vec<u32>,
    items: Vec<Slot>,
}

impl Lists {
    fn new<'a>(lists: impl Iterator<Item = &'a [AsId]>, slot_of: &[Slot]) -> Lists {
        let (mut starts, mut items) = (vec![0], Vec::new());
        for list in lists {
            // In slot order, a walk along the list moves one way through the tables.
            items.extend(list.iter().map(|id| slot_of[id.index()]).sorted_unstable());
            starts.push(items.len() as u32);
        }
        Lists { starts, items }
    }

    /// The lists of a run of slots.
    pub fn each(&self, slots: Range<u32>) -> impl Iterator<Item = &[Slot]> {
        let bounds = self.starts[slots.start as usize..=slots.end as usize].windows(2);
        bounds.map(|bounds| &self.items[bounds[0] as usize..bounds[1] as usize])
    }

    pub fn of(&self, slot: Slot) -> &[Slot] {
        &self.items[self.starts[slot.index()] as usize..self.starts[slot.index() + 1] as usize]
    }
}

/// Everything about a graph and its defences that does not depend on victim or attacker.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) slot_of: Vec<Slot>,
    /// The AS in each slot. A fold has its first stub.
    pub(super) id_of: Vec<AsId>,
    /// The defences in each slot.
    pub(super) rules: Vec<Rule>,
    pub(super) is_defended: bool,
    pub(super) providers: Lists,
    pub(super) peers: Lists,
    /// The runs of transit slots that lie on provider cycles, in order.
    pub(super) tangles: Vec<Range<u32>>,
    pub(super) folds: Range<u32>,
    /// How many stubs each fold stands for.
    pub(super) fold_sizes: Vec<u32>,
    /// The fold of each stub, from the first stub's slot on.
    fold_of: Vec<Slot>,
}

impl Layout {
    pub fn new(graph: &AsGraph, deployment: &Deployment) -> Layout {
        let rule_of = graph.ids().map(|id| Rule::new(deployment.role(id))).collect_vec();
        let providers = |id: AsId| graph.related(id, Relation::Provider);
        let (mut id_of, tangles) = transit_order(graph);
        let mut stubs =
            graph.ids().filter(|&id| graph.related(id, Relation::Customer).is_empty()).collect_vec();
        // Lists of one length in a row keep the inner loop's branch predictable.
        let kind = |id: AsId| (providers(id).len(), providers(id), rule_of[id.index()].towards_providers());
        stubs.sort_by_key(|&id| kind(id));

        let first_fold = id_of.len() as u32;
        let (mut fold_sizes, mut fold_of) = (Vec::new(), Vec::new());
        for fold in stubs.chunk_by(|&a, &b| kind(a) == kind(b)) {
            fold_of.extend(std::iter::repeat_n(Slot(id_of.len() as u32), fold.len()));
            fold_sizes.push(fold.len() as u32);
            id_of.push(fold[0]);
        }
        let folds = first_fold..id_of.len() as u32;
        id_of.extend(stubs);

        // A stub's own slot comes after its fold's, and so overwrites it here.
        let mut slot_of = vec![Slot(0); graph.as_count()];
        (0..).zip(&id_of).for_each(|(slot, id)| slot_of[id.index()] = Slot(slot));
        let peers_in =
            |(slot, &id)| if folds.contains(&slot) { &[][..] } else { graph.related(id, Relation::Peer) };
        Layout {
            rules: id_of.iter().map(|id| rule_of[id.index()]).collect(),
            is_defended: !deployment.is_empty(),
            providers: Lists::new(id_of.iter().map(|&id| providers(id)), &slot_of),
            peers: Lists::new((0..).zip(&id_of).map(peers_in), &slot_of),
            slot_of,
            id_of,
            tangles,
            folds,
            fold_sizes,
            fold_of,
        }
    }

    pub fn has_provider_cycles(&self) -> bool {
        !self.tangles.is_empty()
    }

    /// The fold that stands for this slot, if it is a stub's.
    pub(super) fn fold(&self, slot: Slot) -> Option<Slot> {
        slot.0.checked_sub(self.folds.end).map(|stub| self.fold_of[stub as usize])
    }
}

/// The transit ASes by depth below the top of the hierarchy, and where the tangles lie among them.
fn transit_order(graph: &AsGraph) -> (Vec<AsId>, Vec<Range<u32>>) {
    let providers = |id: &AsId| graph.related(*id, Relation::Provider);
    let mut groups = graph.hierarchy(&graph.transit());
    let mut depth = vec![0; graph.as_count()];
    for group in &groups {
        let below = group.iter().flat_map(providers).map(|provider| depth[provider.index()] + 1).max();
        group.iter().for_each(|id| depth[id.index()] = below.unwrap_or(0));
    }
    groups.sort_by_key(|group| (depth[group[0].index()], providers(&group[0]).len()));

    let (mut order, mut tangles) = (Vec::new(), Vec::new());
    for group in groups {
        if group.len() > 1 {
            tangles.push(order.len() as u32..(order.len() + group.len()) as u32);
        }
        order.extend(group);
    }
    (order, tangles)
}

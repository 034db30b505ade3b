//! The scenarios over which a worst case is taken: each matrix, with each link lost or none.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet, VecDeque};

use super::{Demand, Goal, Link, LinkId, Matrix, Network, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scenario {
    pub matrix: usize,
    /// An index into [`Problem::failures`].
    pub failure: usize,
}

#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub network: &'a Network,
    /// Each demand has a path while no link is lost.
    pub matrices: Vec<&'a [Demand]>,
    pub goal: Goal,
    /// The links that are lost together. The first entry is empty.
    pub failures: Vec<Vec<LinkId>>,
    /// By matrix, then by failure. Certificates refer to this order.
    pub scenarios: Vec<Scenario>,
    /// Those that are left out, each with a source and a target that it separates.
    pub cuts: Vec<(Scenario, (NodeId, NodeId))>,
}

impl<'a> Problem<'a> {
    pub fn new(network: &'a Network, matrices: Vec<&'a [Demand]>, goal: Goal, with_failures: bool) -> Self {
        let mut failures = vec![Vec::new()];
        failures.extend(if with_failures { both_directions(network) } else { Vec::new() });
        let may_cut: Vec<bool> = failures.iter().map(|lost| !has_detours(network, lost)).collect();
        let (mut scenarios, mut cuts) = (Vec::new(), Vec::new());
        for (matrix, demands) in matrices.iter().enumerate() {
            let demands: Matrix<f64> = demands.iter().map(|demand| (demand, 1.0)).collect();
            for (failure, lost) in failures.iter().enumerate() {
                match may_cut[failure].then(|| demands.unroutable(&without(network, lost))).flatten() {
                    Some(ends) => cuts.push((Scenario { matrix, failure }, ends)),
                    None => scenarios.push(Scenario { matrix, failure }),
                }
            }
        }
        Problem { network, matrices, goal, failures, scenarios, cuts }
    }

    /// The network after a failure. Links keep their numbers; arcs do not.
    pub fn after(&self, failure: usize) -> Cow<'a, Network> {
        match &self.failures[failure][..] {
            [] => Cow::Borrowed(self.network),
            lost => Cow::Owned(without(self.network, lost)),
        }
    }
}

/// A lost link becomes a loop, which has no arc.
fn without(network: &Network, lost: &[LinkId]) -> Network {
    let mut links = network.links().to_vec();
    lost.iter().for_each(|link| links[link.index()].to = links[link.index()].from);
    Network::new(network.node_count(), links, network.is_undirected())
}

/// Each arc with the first opposite one that is free, those of equal capacity before others.
fn both_directions(network: &Network) -> Vec<Vec<LinkId>> {
    let link = |id: LinkId| &network.links()[id.index()];
    let mut single: Vec<LinkId> =
        (0..network.links().len()).map(LinkId::new).filter(|&id| link(id).from != link(id).to).collect();
    let mut groups = Vec::new();
    for by_capacity in [true, false].into_iter().filter(|_| !network.is_undirected()) {
        let mut waiting: BTreeMap<_, VecDeque<LinkId>> = BTreeMap::new();
        for id in single {
            let Link { from, to, capacity } = link(id);
            let kind = by_capacity.then_some(capacity);
            match waiting.get_mut(&(to, from, kind)).and_then(VecDeque::pop_front) {
                Some(opposite) => groups.push(vec![opposite, id]),
                None => waiting.entry((from, to, kind)).or_default().push_back(id),
            }
        }
        single = waiting.into_values().flatten().collect();
        single.sort_unstable();
    }
    groups.extend(single.into_iter().map(|id| vec![id]));
    groups.sort_unstable();
    groups
}

/// Whether the ends of each lost link still reach each other, so that no demand can be cut off.
fn has_detours(network: &Network, lost: &[LinkId]) -> bool {
    let reaches = |from: NodeId, to: NodeId| {
        let (mut seen, mut open) = (HashSet::from([from]), VecDeque::from([from]));
        while let Some(node) = open.pop_front().filter(|_| !seen.contains(&to)) {
            let arcs = network.arcs_from(node).map(|arc| network.arc(arc));
            let heads = arcs.filter(|arc| !lost.contains(&arc.link)).map(|arc| arc.head);
            open.extend(heads.filter(|&head| seen.insert(head)));
        }
        seen.contains(&to)
    };
    lost.iter().map(|link| &network.links()[link.index()]).all(|link| reaches(link.from, link.to))
}

//! The instance that makes EQUILIBRIUM-ALGO's factor of 4 for equal flows tight (the thesis's Theorem 5.11).
//!
//! As in the thesis, each flow ends in a pod of its own, where further flows load every path to which it could
//! move; those have less congestion, so the recursion ends. Here the
//! blocking flows are placed greedily, not by the thesis's indices, and the result is checked. Pods have 4 middle switches with 4 uplinks
//! each. Bottom switches that no flow uses are left out.

use itertools::Itertools;
use routeproof_model::Budget;
use routeproof_model::ecmp::{ArcId, Corridor, Demand, Link, LinkId, Network, NodeId, Quantity};
use rustc_hash::FxHashMap;

use super::datacentre::paths_from;
use crate::ecmp::elephants::Herd;

const K: usize = 4;

/// A middle switch and one of its uplinks.
type Way = (usize, usize);

fn ways() -> impl Iterator<Item = Way> + Clone {
    (0..K).cartesian_product(0..K)
}

/// A bottom switch. Its links to the middle switches are consecutive, as are a pod's uplinks.
#[derive(Clone, Copy)]
struct Bottom {
    node: NodeId,
    first_link: usize,
    pod: Pod,
}

#[derive(Clone, Copy, PartialEq)]
struct Pod {
    first_middle: usize,
    first_link: usize,
}

impl Bottom {
    /// The links from here up to a middle switch, and on to the top.
    fn links(self, (middle, uplink): Way) -> [usize; 2] {
        [self.first_link + middle, self.pod.first_link + middle * K + uplink]
    }
}

/// A flow that has a source and a way, but no target yet.
#[derive(Clone, Copy)]
struct Start {
    from: Bottom,
    way: Way,
    stays_in_pod: bool,
}

#[derive(Default)]
struct Builder {
    nodes: usize,
    links: Vec<Link>,
    loads: Vec<usize>,
    flows: Vec<(Start, Bottom)>,
}

impl Builder {
    fn link(&mut self, from: usize, to: usize) {
        self.links.push(Link { from: NodeId::new(from), to: NodeId::new(to), capacity: Quantity::whole(1) });
        self.loads.push(0);
    }

    fn pod(&mut self) -> Pod {
        let pod = Pod { first_middle: self.nodes, first_link: self.links.len() };
        self.nodes += K;
        ways().for_each(|(middle, uplink)| self.link(pod.first_middle + middle, middle * K + uplink));
        pod
    }

    fn bottom(&mut self, pod: Pod) -> Bottom {
        let bottom = Bottom { node: NodeId::new(self.nodes), first_link: self.links.len(), pod };
        self.nodes += 1;
        (0..K).for_each(|middle| self.link(bottom.node.index(), pod.first_middle + middle));
        bottom
    }

    fn half_path(at: Bottom, way: Way, stays_in_pod: bool) -> impl DoubleEndedIterator<Item = usize> {
        at.links(way).into_iter().take(if stays_in_pod { 1 } else { 2 })
    }

    fn start(&mut self, from: Bottom, way: Way, stays_in_pod: bool, count: usize) -> Vec<Start> {
        Builder::half_path(from, way, stays_in_pod).for_each(|link| self.loads[link] += count);
        vec![Start { from, way, stays_in_pod }; count]
    }

    /// Loads uplinks with `count` flows each, every flow from a bottom switch of its own.
    fn load_uplinks(&mut self, pod: Pod, ways: impl Iterator<Item = Way>, count: usize) -> Vec<Start> {
        let from_new_bottom = |(way, _)| {
            let bottom = self.bottom(pod);
            self.start(bottom, way, false, 1)
        };
        ways.collect_vec().into_iter().cartesian_product(0..count).flat_map(from_new_bottom).collect()
    }

    /// Gives a flow its target, and blocks there every way that its source leaves open.
    fn pin(&mut self, flow: Start) {
        let half_path = |way| Builder::half_path(flow.from, way, flow.stays_in_pod);
        let others_on = |link: usize| self.loads[link] - usize::from(half_path(flow.way).contains(&link));
        let busiest = |way| half_path(way).map(others_on).max().unwrap();
        let others = busiest(flow.way);
        let mut open = ways().filter(|&way| busiest(way) < others).collect_vec();
        let pod = if flow.stays_in_pod { flow.from.pod } else { self.pod() };
        let target = self.bottom(pod);
        self.start(target, flow.way, flow.stays_in_pod, 1);
        self.flows.push((flow, target));

        // The target has K links, so it can start K - 1 flows: enough to block whole middle switches.
        let mut blockers = Vec::new();
        let most_open =
            open.iter().map(|way| way.0).filter(|&middle| middle != flow.way.0).dedup_with_count();
        for (_, middle) in most_open.sorted().rev().take((K - 1) / others.max(1)) {
            blockers.extend(self.start(target, (middle, 0), others < 3, others));
            open.retain(|way| way.0 != middle);
        }
        blockers.extend(self.load_uplinks(pod, open.into_iter(), others));
        blockers.into_iter().for_each(|blocker| self.pin(blocker));
    }
}

#[test]
fn an_equilibrium_can_be_four_times_the_optimum() {
    let mut built = Builder { nodes: K * K, ..Builder::default() };
    let hub = built.pod();
    let source = built.bottom(hub);
    let first =
        [built.start(source, (0, 0), false, 4), built.load_uplinks(hub, ways().filter(|way| way.0 == 1), 3)];
    first.concat().into_iter().for_each(|flow| built.pin(flow));

    let network = Network::new(built.nodes, built.links, true);
    let arcs: FxHashMap<_, ArcId> =
        network.arc_ids().map(|id| ((network.arc(id).link, network.arc(id).tail), id)).collect();
    let path = |&(flow, target): &(Start, Bottom), way| {
        let arc =
            |link: usize, end: fn(&Link) -> NodeId| arcs[&(LinkId::new(link), end(&network.links()[link]))];
        let up =
            Builder::half_path(flow.from, way, flow.stays_in_pod).map(|link| arc(link, |link| link.from));
        up.chain(
            Builder::half_path(target, way, flow.stays_in_pod).rev().map(|link| arc(link, |link| link.to)),
        )
        .collect_vec()
    };
    let demand = |(flow, to): &(Start, Bottom)| Demand {
        source: flow.from.node,
        target: to.node,
        volume: Quantity::whole(1),
    };
    let flows = built.flows.iter().map(demand).collect_vec();
    // Shortest paths to thousands of targets would be slow, so corridors come from the layout; some are compared.
    let corridor = |flow| {
        let paths = ways().map(|way| path(flow, way)).collect_vec();
        Corridor(
            (0..paths[0].len()).flat_map(|hop| paths.iter().map(move |path| path[hop])).unique().collect(),
        )
    };
    let corridors = built.flows.iter().map(corridor).collect_vec();
    for (flow, ours) in flows.iter().zip(&corridors).step_by(500) {
        let plain = Corridor::of_each(&network, &vec![1; network.links().len()], std::slice::from_ref(flow));
        assert_eq!(paths_from(&network, &plain[0], flow.source), paths_from(&network, ours, flow.source));
    }
    let herd = |paths| Herd { network: &network, flows: &flows, corridors: &corridors, paths, reroutes: 0 };

    let mut stuck = herd(built.flows.iter().map(|flow| path(flow, flow.0.way)).collect());
    stuck.equilibrate(&Budget::unlimited()).unwrap();
    assert_eq!((stuck.reroutes, stuck.utilization()), (0, Quantity::whole(4)));

    let mut is_taken = vec![false; network.links().len()];
    let first_free = |flow| {
        let link = |arc: &ArcId| network.arc(*arc).link.index();
        let free = ways()
            .map(|way| path(flow, way))
            .find(|path| path.iter().all(|arc| !is_taken[link(arc)]))
            .unwrap();
        free.iter().for_each(|arc| is_taken[link(arc)] = true);
        free
    };
    assert_eq!(herd(built.flows.iter().map(first_free).collect()).utilization(), Quantity::whole(1));
}

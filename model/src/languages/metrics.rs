//! Path vector with several metrics, which each node orders in its own way (thesis, section 3.6).
//!
//! The first additive metric is the route's length. The values of the others make up its class.

use std::cell::RefCell;

use indexmap::IndexSet;
use smallvec::smallvec;

use super::{digest_of, origin};
use crate::Citation;
use crate::routing::{
    Arrival, ClassId, Destination, Mark, Network, NodeId, Policy, Preference, SessionId, Source, Step,
    Topology, Walk,
};

/// How many metrics fit a [`Preference`].
pub const MAX_METRICS: usize = 4;
/// The bits that each metric has in it.
const BITS: u32 = 21;

/// How a path's value follows from its links'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetricKind {
    /// Their sum, and lower is better.
    Sum,
    /// The smallest, and higher is better.
    Min,
    /// The largest, and lower is better.
    Max,
}

#[derive(Clone, Debug)]
pub struct Metric {
    pub name: String,
    pub kind: MetricKind,
}

/// A penalty for each metric: 0 is best, and changes no path.
type Penalties = [u32; MAX_METRICS];

pub struct Metrics {
    topology: Topology,
    destination: [Destination; 1],
    sources: Vec<Source>,
    metrics: Vec<Metric>,
    links: Vec<Penalties>,
    /// No loop-free path has more.
    ceilings: Penalties,
    /// The metric that is carried as length.
    length: Option<usize>,
    orders: Vec<(Vec<usize>, Option<Citation>)>,
}

impl Metrics {
    /// `values` gives each link's value of each metric, if it has one; `orders` gives the metrics that
    /// each node compares. `Err` gives a metric with too large a range.
    pub fn new(
        topology: Topology,
        origins: &[NodeId],
        metrics: Vec<Metric>,
        values: &[Vec<Option<u32>>],
        orders: Vec<(Vec<usize>, Option<Citation>)>,
    ) -> Result<Self, usize> {
        let length = metrics.iter().position(|metric| metric.kind == MetricKind::Sum);
        let mut links = vec![Penalties::default(); values.len()];
        let mut ceilings = [u32::MAX; MAX_METRICS];
        for (index, metric) in metrics.iter().enumerate() {
            let mut sorted: Vec<u32> = values.iter().filter_map(|link| link[index]).collect();
            sorted.sort_unstable();
            for (penalties, value) in links.iter_mut().zip(values.iter().map(|link| link[index])) {
                penalties[index] = value.map_or(0, |value| match metric.kind {
                    MetricKind::Sum => value,
                    MetricKind::Min => (sorted.len() - sorted.partition_point(|&other| other < value)) as u32,
                    MetricKind::Max => sorted.partition_point(|&other| other <= value && value > 0) as u32,
                });
            }
            let longest = sorted.iter().rev().take(topology.node_count() - 1).map(|&value| u64::from(value));
            let ceiling = if metric.kind == MetricKind::Sum { longest.sum() } else { sorted.len() as u64 };
            if Some(index) != length {
                ceilings[index] = (ceiling < 1 << BITS).then_some(ceiling as u32).ok_or(index)?;
            }
        }
        let destination = [Destination::named(topology.name(origins[0]))];
        let sources = origins.iter().map(|&node| origin(node, ClassId(0), smallvec![Mark(node.0)])).collect();
        Ok(Self { topology, destination, sources, metrics, links, ceilings, length, orders })
    }
}

struct MetricPolicy<'a> {
    network: &'a Metrics,
    classes: RefCell<IndexSet<Penalties, rustc_hash::FxBuildHasher>>,
}

impl Policy for MetricPolicy<'_> {
    fn topology(&self) -> &Topology {
        &self.network.topology
    }

    fn sources(&self) -> &[Source] {
        &self.network.sources
    }

    fn step(&self, id: SessionId, class: ClassId) -> Step {
        let network = self.network;
        let session = network.topology.session(id);
        let Some(link) =
            session.link.filter(|_| network.sources.iter().all(|source| source.node != session.to))
        else {
            return Step::Reject;
        };
        let link = network.links[link.index()];
        let mut path = self.classes.borrow()[class.index()];
        for (index, metric) in
            network.metrics.iter().enumerate().filter(|(index, _)| Some(*index) != network.length)
        {
            let additive = metric.kind == MetricKind::Sum;
            path[index] = if additive { path[index] + link[index] } else { path[index].max(link[index]) };
            if path[index] > network.ceilings[index] {
                return Step::Reject;
            }
        }
        let order = &network.orders[session.to.index()].0;
        let split =
            order.iter().position(|&metric| Some(metric) == network.length).unwrap_or(order.len().min(3));
        let pack = |metrics: &[usize]| {
            metrics.iter().fold(0, |packed, &index| packed << BITS | u64::from(path[index]))
        };
        let after = &order[split..][usize::from(network.length.is_some())..];
        Step::Pass(Arrival {
            class: ClassId::new(self.classes.borrow_mut().insert_full(path).0),
            added_length: network.length.map_or(0, |index| link[index]),
            adds: smallvec![Mark(session.to.0)],
            refuses: smallvec![Mark(session.to.0)],
            preference: Preference {
                first: pack(&order[..split]),
                second: pack(after),
                ..Preference::default()
            },
        })
    }

    fn paths_are_simple(&self) -> bool {
        true
    }

    fn causes(&self, walk: &Walk) -> Vec<Citation> {
        let node = walk.sessions.last().map(|&session| self.network.topology.session(session).to);
        node.and_then(|node| self.network.orders[node.index()].1.clone()).into_iter().collect()
    }
}

impl Network for Metrics {
    fn topology(&self) -> &Topology {
        &self.topology
    }

    fn digest(&self) -> String {
        let mut digest = digest_of("metrics", &self.topology);
        let kinds = self.metrics.iter().map(|metric| metric.kind as u64 + 1).chain([0]);
        let origins = self.sources.iter().map(|source| u64::from(source.node.0) + 1).chain([0]);
        let links = self.links.iter().flatten().map(|&penalty| u64::from(penalty));
        let orders = self.orders.iter().flat_map(|(order, _)| order.iter().map(|&metric| metric as u64));
        kinds.chain(origins).chain(links).chain(orders).for_each(|number| digest.number(number));
        digest.finish()
    }

    fn destinations(&self) -> &[Destination] {
        &self.destination
    }

    fn policy(&self, _: usize) -> Box<dyn Policy + '_> {
        Box::new(MetricPolicy {
            network: self,
            classes: RefCell::new(IndexSet::from_iter([Penalties::default()])),
        })
    }
}

//! The policy languages of `.spp` files, each lowered to [`crate::routing::Network`].

mod gao_rexford;
mod metrics;
mod ranked;
mod rules;

pub use metrics::{MAX_METRICS, Metric, MetricKind, Metrics};
pub use ranked::{Extension, Ranked, RankedKind};
pub use rules::{Action, Condition, Direction, Related, Rule, Rules};

use crate::Digest;
use crate::routing::{Arrival, ClassId, Marks, NodeId, Preference, Source, Topology};

/// The route of an origin, which selects only itself.
fn origin(node: NodeId, class: ClassId, adds: Marks) -> Source {
    let arrival =
        Arrival { class, added_length: 0, adds, refuses: Marks::new(), preference: Preference::default() };
    Source { node, arrival, via: None, optional: None }
}

/// Starts the digest of an input in a language.
fn digest_of(language: &str, topology: &Topology) -> Digest {
    let mut digest = Digest::new(language);
    digest.number(topology.node_count() as u64);
    topology.nodes().for_each(|node| digest.text(topology.name(node)));
    digest.number(topology.links().len() as u64);
    topology.links().iter().flatten().for_each(|end| digest.number(end.0.into()));
    digest
}

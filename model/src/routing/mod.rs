//! The one meaning of every policy language and router dialect.
//!
//! An input is a [`Network`]: a [`Topology`] and a [`Policy`] for each destination. Every question
//! is written once against these.

mod network;
mod policy;
mod preference;
mod topology;

pub use network::{Destination, Doubt, Network};
pub use policy::{
    Announcement, Arrival, Attributes, ClassId, Guard, Mark, Marks, Policy, Source, SourceId, Step, Walk,
};
pub use preference::{Med, Preference, Ties};
pub use topology::{LinkId, NodeId, Session, SessionId, Topology, name_order};

//! Step two of reading: from a tree to the router's settings by subject, with repeated blocks merged, removed
//! ones gone, and what neighbours inherit filled in.

mod bgp;
mod gather;
mod igp;
mod inheritance;
mod lists;
mod names;
mod section;

pub(super) use bgp::{Process, Scope};
pub(super) use gather::{Settings, VrfSettings};
pub(super) use igp::IgpSettings;
pub(super) use inheritance::NeighborSettings;
pub(super) use lists::{List, ListKind};
pub(super) use names::{interface_name, members, numbers};
pub(super) use section::Section;

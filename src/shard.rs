//! Splitting a job across machines, and merging the parts' JSON output.

pub use crate::merge::merge;
pub use crate::split::{Shard, Stamp};

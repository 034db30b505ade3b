//! Readers for every kind of input.

pub(crate) mod as_graph;
pub(crate) mod text;

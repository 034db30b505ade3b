//! Readers for every kind of input.

pub(crate) mod text;

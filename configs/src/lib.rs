//! Reads a folder of router configs into the data of `routeproof_routers`.
//!
//! This crate is internal to `routeproof`, and its interface may change in any release.

pub mod bird;
pub mod iosxr;
pub mod junos;
mod syntax;
pub mod vendor;

/// What the user said about how to read a folder.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Overrides the dialect that each file is recognised as.
    pub dialect: Option<String>,
    /// Globs of the files, folders or routers to leave out.
    pub exclude: Vec<String>,
}

//! What routers do, in no vendor's words.
//!
//! This crate is internal to `routeproof`, and its interface may change in any release.

pub mod config;

//! Who can take a network's traffic: prefix hijacks on an AS relationship graph.
//!
//! Defences and left-out ASes belong to the [`Graph`], so every question can be asked under them.
//!
//! ```
//! use routeproof::Control;
//! use routeproof::hijack::{Capability, Defence, Deployment, Duty, Goal, Graph, Threat};
//!
//! let graph = Graph::read("examples/hijack/selective.txt")?;
//! let threat = Threat::new(64500, 64511, Capability::Origin);
//! let search = graph.search(threat, Goal::hijack(64510), &Control::new())?;
//! assert_eq!(search.feasible, Some(true));
//!
//! let defended = graph.deploy(&Deployment::new().with(Defence::Rov, Duty::Both, [64504]));
//! assert_eq!(defended.search(threat, Goal::hijack(64510), &Control::new())?.feasible, Some(false));
//! # Ok::<(), routeproof::Error>(())
//! ```

mod any_path;
mod as_set;
mod case;
mod contrast;
mod curve;
mod deployment;
mod exchange;
mod graph;
mod impact;
mod kernel;
mod maximize;
mod protect;
mod question;
mod report;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod text;
mod thesis;

pub use as_set::{AsSet, Share};
pub use curve::{Curve, CurvePoint, Rollout};
pub use deployment::{Defence, Deployed, Deployment, Duty, Setting};
pub use graph::Graph;
pub use protect::{Protect, Protection};
pub use question::{Capability, Goal, Method, Sweep, Threat};
pub use report::{
    Announcement, Attracted, Counts, Decoded, Impact, Maximum, Ranked, Ranking, Search, ToEveryone,
};

//! What to assume, and what to ask.

use std::path::PathBuf;

use routeproof_model::certificate::{self, Assumptions};
use routeproof_model::evidence::intents::Intent;
use routeproof_model::evidence::{Claim, Question, Style};
use routeproof_model::{routing, runs};

use super::RouteFilter;
use crate::Error;
use crate::read::TextFile;

/// The default of [`Options::max_states`].
const MAX_STATES: usize = 500_000;

/// How to read the input, and which runs and scenarios a question covers.
///
/// ```
/// let mut options = routeproof::stability::Options::default();
/// options.destination = Some("192.0.2.0/24".to_owned());
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Ask about this destination only. For an AS graph, it is the AS that originates.
    pub destination: Option<String>,
    /// How to break the ties that routers break by the age of a route.
    pub ties: Ties,
    /// What one step of a run activates.
    pub activation: Activation,
    /// The property must hold after every failure of at most this many links. `u32::MAX` is all.
    pub failures: u32,
    /// What the neighbours that have no config announce. `None` is anything for a property, and
    /// nothing where states are listed or simulated.
    pub external: Option<External>,
    /// Read every config as this dialect.
    pub dialect: Option<String>,
    /// Go on without the config statements that are not modelled.
    pub ignore_unsupported: bool,
    /// Ask only about the prefixes of this family.
    pub family: Option<Family>,
    /// If there are any, ask only about these VRFs and what feeds them. The default one is named `default`.
    pub vrfs: Vec<String>,
    /// Globs of the files, folders or routers to leave out.
    pub exclude: Vec<String>,
    /// Force one encoding of routes. `None` lists paths where they are few.
    pub encoding: Option<Encoding>,
    /// The most states that an exhaustive search of runs may visit.
    pub max_states: usize,
    /// For [`check`](super::check): only this part of the destinations.
    pub shard: Option<crate::split::Shard>,
    /// For [`states`](super::states) of configs: also list the sessions, and the routes that are not best.
    pub accepted: bool,
    /// The same, with a text that shows this router's routes as `show bgp` would.
    pub router: Option<String>,
    /// For [`check`](super::check) of configs: a file of rules that must hold as well.
    pub intents: Option<PathBuf>,
    /// For [`check`](super::check) of configs: [`Property::LoopFree`] is one of those rules.
    pub strict: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            destination: None,
            ties: Ties::Either,
            family: None,
            vrfs: Vec::new(),
            exclude: Vec::new(),
            activation: Activation::Session,
            failures: 0,
            external: None,
            dialect: None,
            ignore_unsupported: false,
            encoding: None,
            max_states: MAX_STATES,
            shard: None,
            accepted: false,
            router: None,
            intents: None,
            strict: false,
        }
    }
}

/// How to break the ties that routers break by the age of a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Ties {
    /// By router id
    RouterId,
    /// Any of the tied routes may be the one that is kept
    Arrival,
    /// By router id, but `check` says safe only if that holds by arrival too
    Either,
}

/// An address family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Family {
    /// IPv4 unicast
    Ipv4,
    /// IPv6 unicast
    Ipv6,
}

/// What one step of a run activates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Activation {
    /// Any set of sessions
    Session,
    /// Any set of nodes, each hearing all its neighbours
    Node,
}

/// How routes are put into a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Encoding {
    /// List the paths, wherever selection is a ranking and they number under four million
    Listed,
    /// A next hop, class, length and marks for each node
    Symbolic,
}

/// What the neighbours that have no config announce.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum External {
    /// Anything.
    Any,
    /// Nothing.
    Silent,
    /// What this announcements file says.
    Announcements(PathBuf),
}

/// Something that [`prove`](super::prove) decides. Nodes are given by name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// There is a stable state.
    Solvable,
    /// There is at most one.
    Deterministic,
    /// There is exactly one.
    Unique,
    /// The node has a permitted path.
    Routable(String),
    /// Some stable state gives the node a route.
    Reachable(String),
    /// There is a stable state, and every one gives the node a route.
    AlwaysReachable(String),
    /// That holds for every non-empty subset of the origins announcing.
    Anycast(String),
    /// Some stable state gives every node a route.
    Spanning,
    /// In every stable state, each node's route to the other is the other's reversed.
    Symmetric(String, String),
    /// Every fair run converges.
    Safe,
    /// From every reachable state, some stable state can still be reached.
    TrapFree,
    /// There is no dispute wheel.
    WheelFree,
    /// There is no dispute reel.
    ReelFree,
    /// The network is safe whichever paths or fragments are removed.
    FilterSafe,
    /// For configs: in no stable state does a packet go round in a circle.
    LoopFree,
    /// For configs: in no stable state is such a route sent to such a neighbour.
    NeverSent(RouteFilter),
    /// For configs: in no stable state does a router select such a route.
    NeverAccepted(RouteFilter),
}

impl Property {
    /// `None` for a property that is a question about one destination at a time.
    pub(super) fn intent(&self) -> Result<Option<Intent>, Error> {
        let usage = |fault: &str| Err(Error::Usage(fault.to_owned()));
        match self {
            Self::LoopFree => Ok(Some(Intent::LoopFree)),
            Self::NeverSent(routes) if routes.to.is_empty() => usage("never-sent needs --to WHO"),
            Self::NeverAccepted(routes) if routes.from.is_empty() => usage("never-accepted needs --from WHO"),
            Self::NeverAccepted(routes) if !routes.to.is_empty() => usage("never-accepted takes no --to"),
            Self::NeverSent(routes) | Self::NeverAccepted(routes) => Ok(Some(Intent::Never(routes.stored()))),
            _ => Ok(None),
        }
    }

    pub(crate) fn question(&self) -> Result<Question, Error> {
        Ok(match self.clone() {
            Self::Solvable => Question::Solvable,
            Self::Deterministic => Question::Deterministic,
            Self::Unique => Question::Unique,
            Self::Routable(node) => Question::Routable(node),
            Self::Reachable(node) => Question::Reachable(node),
            Self::AlwaysReachable(node) => Question::AlwaysReachable(node),
            Self::Anycast(node) => Question::Anycast(node),
            Self::Spanning => Question::Spanning,
            Self::Symmetric(a, b) => Question::Symmetric(a, b),
            Self::Safe => Question::Safe,
            Self::TrapFree => Question::TrapFree,
            Self::WheelFree => Question::WheelFree,
            Self::ReelFree => Question::ReelFree,
            Self::FilterSafe => Question::FilterSafe,
            Self::LoopFree | Self::NeverSent(_) | Self::NeverAccepted(_) => {
                return Err(Error::Usage("no one formula decides this property; `prove` does".to_owned()));
            }
        })
    }
}

impl Options {
    pub(crate) fn style(&self) -> Option<Style> {
        self.encoding
            .map(|encoding| if encoding == Encoding::Listed { Style::Listed } else { Style::Symbolic })
    }

    pub(crate) fn claim(&self, question: Question) -> Result<Claim, Error> {
        let lists_states = matches!(question, Question::States | Question::LargestTree);
        let external = match &self.external {
            None if lists_states => certificate::External::Silent,
            Some(External::Silent) => certificate::External::Silent,
            None | Some(External::Any) => certificate::External::Any,
            Some(External::Announcements(path)) => certificate::External::Announced {
                file: path.display().to_string(),
                text: TextFile::open(path)?.at_most(2_000_000, 1 << 20).read_all()?,
            },
        };
        Ok(Claim {
            covers_arrival: question == Question::Check && self.ties == Ties::Either,
            question,
            destination: self.destination.clone(),
            assumptions: Assumptions {
                dialect: self.dialect.clone(),
                ignore_unsupported: self.ignore_unsupported,
                external,
                family: self
                    .family
                    .map(|family| if family == Family::Ipv4 { "ipv4" } else { "ipv6" }.to_owned()),
                vrfs: self.vrfs.clone(),
                exclude: self.exclude.clone(),
            },
            ties: if self.ties == Ties::Arrival { routing::Ties::Arrival } else { routing::Ties::RouterId },
            activation: if self.activation == Activation::Node {
                runs::Activation::Node
            } else {
                runs::Activation::Session
            },
            failures: self.failures,
        })
    }
}

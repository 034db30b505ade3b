//! The network with some links down: its routing tables, its live sessions and what it originates.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::Ipv4Net;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fabric::{Channel, Fabric};
use super::features::Features;
use super::lanes::Lanes;
use super::origins::{self, Origins};
use super::policy::PrefixPolicy;
use super::sessions::{Kind, Pairing};
use super::underlay::Underlay;
use routeproof_model::routing::{Doubt, LinkId, NodeId, SessionId};

/// The fabric, and what is derived from it once for all prefixes and failures.
#[derive(Debug)]
pub struct Lowering {
    pub fabric: Fabric,
    pub settings: Features,
    pub lanes: Lanes,
    pub clusters: usize,
    /// Whether every session is eBGP on one link.
    pub only_direct: bool,
    pub missing_med_is_worst: bool,
    /// Whether a session between two routers with configs has a `local-role`.
    pub has_roles: bool,
    /// How many routers keep their AS off paths with `replace-as`. A route can pass one of them twice,
    /// and circle between two.
    pub hiding: usize,
    /// `--ignore-unsupported`.
    pub ignores_doubts: bool,
}

impl Lowering {
    pub fn new(fabric: Fabric, ignores_doubts: bool) -> Self {
        let hides = |channel: &&Channel| {
            channel.sender.is_some_and(|end| {
                end.neighbor(fabric.routers()).options.local_as.is_some_and(|local| local.replace)
            })
        };
        let hiding = fabric.channels.iter().filter(hides).map(|channel| channel.from).unique().count();
        let missing_med_is_worst = fabric.processes().any(|(_, _, bgp)| bgp.decision.missing_med_is_worst);
        let (settings, lanes, clusters) =
            (Features::of_settings(&fabric), Lanes::new(&fabric), fabric.cluster_count());
        let only_direct = fabric.channels.iter().all(Channel::is_direct);
        let mut senders = fabric.channels.iter().filter_map(|channel| channel.sender);
        let has_roles = senders.any(|end| end.neighbor(fabric.routers()).options.role.is_some());
        Self {
            fabric,
            settings,
            lanes,
            clusters,
            only_direct,
            missing_med_is_worst,
            has_roles,
            hiding,
            ignores_doubts,
        }
    }
}

/// How BGP's own routes bear on a next hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    /// The router's settled BGP route to this prefix is its best match.
    Through { prefix: Ipv4Net, metric: u32 },
    /// It depends on routes to this prefix that are not settled.
    Unknown(Ipv4Net),
}

impl Resolution {
    pub fn prefix(self) -> Ipv4Net {
        let (Self::Through { prefix, .. } | Self::Unknown(prefix)) = self;
        prefix
    }
}

/// What BGP runs on. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Ground {
    pub underlay: Arc<Underlay>,
    /// By session, or empty if all are up.
    down: Arc<[bool]>,
    /// By router and next hop, where the underlay alone does not decide.
    pub recursive: Arc<FxHashMap<(NodeId, Ipv4Addr), Resolution>>,
}

impl Ground {
    #[inline]
    pub fn is_down(&self, session: SessionId) -> bool {
        self.down.get(session.index()).is_some_and(|&down| down)
    }
}

/// One state of the links.
#[derive(Debug)]
pub struct World {
    pub ground: Ground,
    pub origins: Origins,
    /// Doubts about single prefixes that do not depend on where their routes go.
    pub doubts: BTreeMap<Ipv4Net, Vec<Doubt>>,
    /// Whether some router cannot resolve some next hop for certain.
    pub has_gaps: bool,
}

impl World {
    pub fn intact(lowering: &Lowering, underlay: Underlay) -> Self {
        Self::new(lowering, underlay, Vec::new())
    }

    pub fn after_failures(lowering: &Lowering, failed: &[LinkId]) -> Self {
        let fabric = &lowering.fabric;
        let cut: Vec<_> = failed.iter().map(|link| fabric.cables[link.index()]).collect();
        let underlay = Underlay::new(Arc::clone(&fabric.configs), &fabric.wiring, &cut);
        let pairing = Pairing::new(fabric.routers(), &fabric.wiring, &underlay);
        let has_address = |router: NodeId, address: Option<Ipv4Addr>| {
            let mut owners = address.iter().flat_map(|&address| fabric.wiring.owners(address));
            address.is_none() || owners.any(|&port| port.router == router && underlay.is_up(port))
        };
        let works = |channel: &Channel| {
            let Channel { sender, receiver, kind, address, .. } = *channel;
            let directions = [Some((receiver, address)), sender.map(|sender| (sender, receiver.address))];
            directions.into_iter().flatten().all(|(end, other)| {
                has_address(end.router, end.address)
                    && other.is_none_or(|other| pairing.reaches(end, other, kind).is_ok())
            })
        };
        let is_cut = |link: Option<LinkId>| link.is_some_and(|link| failed.contains(&link));
        let sessions = fabric.channels.iter().zip(fabric.topology.sessions());
        let down = sessions.map(|(channel, session)| is_cut(session.link) || !works(channel)).collect();
        Self::new(lowering, underlay, down)
    }

    fn new(lowering: &Lowering, underlay: Underlay, down: Vec<bool>) -> Self {
        let ground = Ground { underlay: Arc::new(underlay), down: down.into(), recursive: Arc::default() };
        let origins = origins::collect(&lowering.fabric, &ground);
        let mut world = Self { ground, origins, doubts: BTreeMap::new(), has_gaps: false };
        // Aggregates need settled routes, and may in turn be what a next hop resolves through.
        world.resolve_next_hops(lowering);
        if world.aggregate(lowering) {
            world.resolve_next_hops(lowering);
        }
        world
    }

    pub fn policy<'a>(&self, lowering: &'a Lowering, prefix: Ipv4Net) -> PrefixPolicy<'a> {
        PrefixPolicy::new(
            lowering,
            self.ground.clone(),
            prefix,
            self.origins.get(&prefix).map_or(&[], |all| all),
        )
    }

    /// Whether a failed link can do more than end the sessions on it.
    pub fn is_entangled(&self, fabric: &Fabric) -> bool {
        fabric.channels.iter().any(|channel| channel.kind != Kind::External)
            || fabric.topology.sessions().iter().any(|session| session.link.is_none())
            || fabric.processes().any(|(_, _, bgp)| !bgp.aggregates.is_empty())
            || self.origins.values().flatten().any(|origin| origin.anchor(fabric.routers()).is_some())
    }
}

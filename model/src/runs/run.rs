//! The state of a run, and one step of it.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::id_type;
use crate::routing::{NodeId, Rank, RouteId, Routes, SessionId, Table, Topology, best};

id_type!(
    /// What a step can activate: the number of a session, or of a node.
    Unit
);

/// What a step activates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Activation {
    /// Any set of sessions.
    #[default]
    Session,
    /// Any set of nodes, each of which hears all its neighbours.
    Node,
}

impl Activation {
    pub fn units(self, topology: &Topology) -> impl ExactSizeIterator<Item = Unit> + use<> {
        let count = if self == Self::Node { topology.node_count() } else { topology.sessions().len() };
        (0..count).map(Unit::new)
    }

    /// The unit that activates a session.
    pub fn unit(self, topology: &Topology, session: SessionId) -> Unit {
        Unit(if self == Self::Node { topology.session(session).to.0 } else { session.0 })
    }

    pub fn sessions(self, topology: &Topology, unit: Unit) -> SmallVec<[SessionId; 4]> {
        match self {
            Self::Session => smallvec::smallvec![SessionId(unit.0)],
            Self::Node => topology.incoming(NodeId(unit.0)).into(),
        }
    }
}

/// A fixed instance at one moment.
#[derive(Clone)]
pub struct Run<'r, 'n> {
    pub routes: &'r Routes<'n>,
    pub activation: Activation,
    /// The last route heard on each session, as its receiver holds it.
    pub heard: Vec<Option<RouteId>>,
    pub table: Table,
    /// The routes that sessions carry whatever their senders select.
    defaults: FxHashMap<SessionId, RouteId>,
}

impl<'r, 'n> Run<'r, 'n> {
    /// Empty tables: only origins have routes.
    pub fn new(routes: &'r Routes<'n>, activation: Activation) -> Self {
        let topology = routes.instance.topology();
        let sources = (0..routes.instance.policy().sources().len()).map(crate::routing::SourceId::new);
        let sources = sources.filter_map(|id| routes.originate(id)).collect_vec();
        let mut run = Self {
            routes,
            activation,
            heard: vec![None; topology.sessions().len()],
            table: vec![None; topology.node_count()],
            defaults: sources.iter().filter_map(|&route| Some((routes.session(route)?, route))).collect(),
        };
        for node in sources.into_iter().map(|route| routes.node(route)) {
            run.table[node.index()] = run.selection(node);
        }
        run
    }

    pub fn topology(&self) -> &'r Topology {
        self.routes.instance.topology()
    }

    /// What a session would deliver now.
    pub fn news(&self, session: SessionId) -> Option<RouteId> {
        let sent = || self.routes.extend(self.table[self.topology().session(session).from.index()]?, session);
        self.defaults.get(&session).copied().or_else(sent)
    }

    /// Whether activating the unit would deliver something new.
    pub fn is_pending(&self, unit: Unit) -> bool {
        let sessions = self.activation.sessions(self.topology(), unit);
        sessions.into_iter().any(|session| self.news(session) != self.heard[session.index()])
    }

    pub fn is_at_rest(&self) -> bool {
        !self.activation.units(self.topology()).any(|unit| self.is_pending(unit))
    }

    /// What a node would select from what it has heard. It keeps its route while that is tied for best.
    pub fn selection(&self, node: NodeId) -> Option<RouteId> {
        self.candidates(node).first().copied()
    }

    /// What a node may select. There are several only if it must leave its route, and age decides for which.
    pub fn candidates(&self, node: NodeId) -> SmallVec<[RouteId; 2]> {
        let own = self.routes.instance.sources_at(node).iter().filter_map(|&id| self.routes.originate(id));
        let own = own.filter(|&route| self.routes.session(route).is_none());
        let learned = self.topology().incoming(node).iter().filter_map(|session| self.heard[session.index()]);
        let offers: SmallVec<[(RouteId, Rank); 8]> =
            own.chain(learned).map(|route| (route, self.routes.rank(route))).collect();
        let tied = best(&offers);
        self.table[node.index()]
            // Of routes that beat each other in a circle, any may win anew at each update. This takes the first.
            .filter(|held| {
                tied.contains(held)
                    && !tied.iter().any(|&other| self.routes.rank(other).beats(&self.routes.rank(*held)))
            })
            .map_or(tied, |held| smallvec::smallvec![held])
    }

    /// Activates these units at once. Returns the nodes whose routes change.
    pub fn step(&mut self, units: &[Unit]) -> Vec<NodeId> {
        let sessions = units.iter().flat_map(|&unit| self.activation.sessions(self.topology(), unit));
        let messages = sessions.map(|session| (session, self.news(session))).collect_vec();
        self.deliver(&messages)
    }

    /// Delivers these messages at once. Returns the nodes whose routes change.
    pub fn deliver(&mut self, messages: &[(SessionId, Option<RouteId>)]) -> Vec<NodeId> {
        let mut receivers = Vec::new();
        for &(session, route) in messages {
            if std::mem::replace(&mut self.heard[session.index()], route) != route {
                receivers.push(self.topology().session(session).to);
            }
        }
        receivers.sort_unstable();
        receivers.dedup();
        receivers.retain(|&node| {
            let selected = self.selection(node);
            std::mem::replace(&mut self.table[node.index()], selected) != selected
        });
        receivers
    }

    pub fn same_state(&self, other: &Self) -> bool {
        self.heard == other.heard && self.table == other.table
    }

    /// Takes these steps, unless one names a unit that does not exist.
    pub fn replay(&mut self, steps: &[Vec<Unit>]) -> Result<(), String> {
        let units = self.activation.units(self.topology()).len();
        if steps.iter().flatten().any(|unit| unit.index() >= units) {
            return Err("a step activates something that does not exist".to_owned());
        }
        steps.iter().for_each(|step| drop(self.step(step)));
        Ok(())
    }
}

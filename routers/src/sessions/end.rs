//! The ends of sessions.

use std::net::IpAddr;

use routeproof_model::routing::Doubt;

use crate::config::{Neighbor, Peer};
use crate::tables::{Port, TableId, Tables};

/// How the ASes at a session's ends are related.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    External,
    Confederation,
    Internal,
}

/// One end of a session.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub table: TableId,
    /// An index into the process's neighbours.
    pub statement: usize,
    /// `None` on an unnumbered session.
    pub address: Option<IpAddr>,
    /// The interface, if the other end is on its wire.
    pub port: Option<Port>,
    /// The AS that this end says it is in.
    pub asn: u32,
}

impl End {
    pub fn neighbor<'a>(&self, tables: &'a Tables) -> &'a Neighbor {
        &tables.bgp(self.table).neighbors[self.statement]
    }

    pub(super) fn is_passive(&self, tables: &Tables) -> bool {
        let neighbor = self.neighbor(tables);
        neighbor.passive || matches!(neighbor.peer, Peer::Range(_))
    }
}

/// How sure it is that a session comes up.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Up,
    /// It depends on something that is not modelled.
    Maybe(Doubt),
    /// Only if an external neighbour announces the route that it needs.
    IfAnnounced(Doubt),
}

/// Why a session does not come up.
#[derive(Debug)]
pub enum Down {
    NoRoute(TableId, IpAddr),
    /// A cause that many sessions may share, and what is particular to this one.
    Because(&'static str, String),
}

impl Down {
    pub(super) fn plainly(cause: &'static str) -> Self {
        Self::Because(cause, String::new())
    }
}

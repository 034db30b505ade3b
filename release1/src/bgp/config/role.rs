//! The roles of RFC 9234.

/// What a router is to its neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Provider,
    Customer,
    Server,
    Client,
    Peer,
}

impl Role {
    pub const ALL: [Self; 5] = [Self::Provider, Self::Customer, Self::Server, Self::Client, Self::Peer];

    pub fn keyword(self) -> &'static str {
        ["provider", "customer", "rs-server", "rs-client", "peer"][self as usize]
    }

    /// The role that the neighbour must have, if it has one.
    pub fn opposite(self) -> Self {
        [Self::Customer, Self::Provider, Self::Client, Self::Server, Self::Peer][self as usize]
    }

    /// Whether the neighbour is a customer, or the client of a route server.
    pub(crate) fn is_above(self) -> bool {
        matches!(self, Self::Provider | Self::Server)
    }
}

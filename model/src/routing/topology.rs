//! Nodes, the directed sessions between them, and the links that can fail.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::id_type;

id_type!(
    /// A router or AS.
    NodeId
);
id_type!(
    /// One direction of a session.
    SessionId
);
id_type!(
    /// A link that can fail.
    LinkId
);

/// A channel that carries one route at a time. Two nodes may have several, so a session that
/// carries several routes at once can be lowered to one channel for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
    /// The link whose failure ends the session, if it depends on just one.
    pub link: Option<LinkId>,
}

/// The graph that routes travel on.
#[derive(Clone, Debug)]
pub struct Topology {
    names: Vec<String>,
    sessions: Vec<Session>,
    links: Vec<[NodeId; 2]>,
    /// In place of `links`, where their ends need not be nodes.
    named_links: Option<Arc<[[String; 2]]>>,
    incoming: Adjacency,
    outgoing: Adjacency,
}

impl Topology {
    /// Builds a topology. Of two offers with equal preference, the earlier session's wins.
    pub fn new(names: Vec<String>, sessions: Vec<Session>, links: Vec<[NodeId; 2]>) -> Self {
        let incoming = Adjacency::new(names.len(), &sessions, |session| session.to);
        let outgoing = Adjacency::new(names.len(), &sessions, |session| session.from);
        Self { names, sessions, links, named_links: None, incoming, outgoing }
    }

    /// A topology whose links are given by the names of their ends.
    pub fn with_named_links(names: Vec<String>, sessions: Vec<Session>, links: Arc<[[String; 2]]>) -> Self {
        Self { named_links: Some(links), ..Self::new(names, sessions, Vec::new()) }
    }

    /// A topology with a session each way on every link. Repeated links count once, and each node's
    /// sessions are in the order of its neighbours' ids.
    pub fn from_links(names: Vec<String>, links: impl IntoIterator<Item = [NodeId; 2]>) -> Self {
        let mut links: Vec<_> = links.into_iter().map(|[a, b]| [a.min(b), a.max(b)]).collect();
        links.sort_unstable();
        links.dedup();
        let mut sessions = Vec::with_capacity(2 * links.len());
        for (index, &[a, b]) in links.iter().enumerate() {
            let link = Some(LinkId::new(index));
            sessions.extend([Session { from: a, to: b, link }, Session { from: b, to: a, link }]);
        }
        Self::new(names, sessions, links)
    }

    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        (0..self.names.len()).map(NodeId::new)
    }

    pub fn name(&self, node: NodeId) -> &str {
        &self.names[node.index()]
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The node with this name, by linear search.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.names.iter().position(|known| known == name).map(NodeId::new)
    }

    pub fn sessions(&self) -> &[Session] {
        &self.sessions
    }

    #[inline]
    pub fn session(&self, id: SessionId) -> Session {
        self.sessions[id.index()]
    }

    #[inline]
    pub fn incoming(&self, node: NodeId) -> &[SessionId] {
        self.incoming.of(node)
    }

    #[inline]
    pub fn outgoing(&self, node: NodeId) -> &[SessionId] {
        self.outgoing.of(node)
    }

    /// The session from one node to another, in a topology built by [`Self::from_links`].
    pub fn between(&self, from: NodeId, to: NodeId) -> Option<SessionId> {
        let sessions = self.incoming(to);
        sessions.binary_search_by_key(&from, |&id| self.session(id).from).ok().map(|at| sessions[at])
    }

    pub fn link_count(&self) -> usize {
        self.named_links.as_ref().map_or(self.links.len(), |links| links.len())
    }

    pub fn link_ends(&self, link: LinkId) -> [&str; 2] {
        match &self.named_links {
            Some(links) => links[link.index()].each_ref().map(String::as_str),
            None => self.links[link.index()].map(|end| self.name(end)),
        }
    }

    /// The two ends of each link, where those are nodes.
    pub fn links(&self) -> &[[NodeId; 2]] {
        &self.links
    }
}

#[derive(Clone, Debug)]
struct Adjacency {
    starts: Vec<u32>,
    sessions: Vec<SessionId>,
}

impl Adjacency {
    fn new(nodes: usize, sessions: &[Session], end: impl Fn(&Session) -> NodeId) -> Self {
        let mut starts = vec![0u32; nodes + 1];
        for session in sessions {
            starts[end(session).index() + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut next = starts.clone();
        let mut sorted = vec![SessionId(0); sessions.len()];
        for (index, session) in sessions.iter().enumerate() {
            let slot = &mut next[end(session).index()];
            sorted[*slot as usize] = SessionId::new(index);
            *slot += 1;
        }
        Self { starts, sessions: sorted }
    }

    #[inline]
    fn of(&self, node: NodeId) -> &[SessionId] {
        &self.sessions[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }
}

/// The order of names: integers first and by value, then the rest bytewise.
pub fn name_order(a: &str, b: &str) -> Ordering {
    fn integer(name: &str) -> Option<(usize, &str)> {
        let digits = name.trim_start_matches('0');
        (!name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit())).then_some((digits.len(), digits))
    }
    match (integer(a), integer(b)) {
        (Some(x), Some(y)) => x.cmp(&y).then_with(|| a.cmp(b)),
        (Some(_), None) => Ordering::Less,
        (None, Some(_)) => Ordering::Greater,
        (None, None) => a.cmp(b),
    }
}

//! States, and what makes one stable. This is the plain semantics that every answer is replayed on.

use serde::{Deserialize, Serialize};

use super::{Choice, NodeId, Rank, RouteId, Routes, SessionId, best};

/// Where each node's route comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct State(pub Vec<Option<Choice>>);

/// Each node's route.
pub type Table = Vec<Option<RouteId>>;

impl Routes<'_> {
    /// The route that a choice gives a node, if any. The choice need not be well formed.
    pub fn chosen(&self, node: NodeId, choice: Choice, table: &[Option<RouteId>]) -> Option<RouteId> {
        match choice {
            Choice::Session(id) => {
                let session = self.instance.topology().sessions().get(id.index()).filter(|s| s.to == node)?;
                self.extend(table[session.from.index()]?, id)
            }
            _ => {
                let sources = self.instance.sources_at(node).iter();
                sources.filter(|&&id| self.source_choice(id) == choice).find_map(|&id| self.originate(id))
            }
        }
    }

    /// The routes that a state's choices lead to. A choice that loops or is not permitted gives none.
    pub fn follow_choices(&self, state: &State) -> Table {
        let mut table = vec![None; state.0.len()];
        for node in state.senders_first(self.instance.topology()) {
            table[node.index()] = state.0[node.index()].and_then(|choice| self.chosen(node, choice, &table));
        }
        table
    }

    /// The routes that a state's choices lead to, or why there are none.
    pub fn realize(&self, state: &State) -> Result<Table, String> {
        let topology = self.instance.topology();
        if state.0.len() != topology.node_count() {
            return Err("the state does not have one entry for each node".to_owned());
        }
        let table = self.follow_choices(state);
        match topology.nodes().find(|node| state.0[node.index()].is_some() && table[node.index()].is_none()) {
            Some(node) => Err(format!("{} selects a route that it is not offered", topology.name(node))),
            None => Ok(table),
        }
    }

    pub fn state(&self, table: &[Option<RouteId>]) -> State {
        State(table.iter().map(|route| route.map(|route| self.choice(route))).collect())
    }

    /// Everything that a node is offered while the others hold these routes.
    pub fn offers(&self, node: NodeId, table: &[Option<RouteId>], offers: &mut Vec<(Choice, Rank)>) {
        self.offers_on(node, self.instance.topology().incoming(node).iter().copied(), table, offers);
    }

    /// What a node is offered by its sources and on some of its sessions.
    fn offers_on(
        &self,
        node: NodeId,
        sessions: impl Iterator<Item = SessionId>,
        table: &[Option<RouteId>],
        offers: &mut Vec<(Choice, Rank)>,
    ) {
        offers.clear();
        let own = self.instance.sources_at(node).iter().filter_map(|&id| self.originate(id));
        offers.extend(own.map(|route| (self.choice(route), self.rank(route))));
        for session in sessions {
            let route = table[self.instance.topology().session(session).from.index()];
            let offer = route.and_then(|route| self.offer(route, session));
            offers.extend(offer.map(|(_, rank)| (Choice::Session(session), rank)));
        }
    }

    /// Lets each of these nodes in turn select the best that it is offered on the sessions that `heard`
    /// gives it. Says whether any route changed.
    pub fn reselect<S: Iterator<Item = SessionId>>(
        &self,
        nodes: &[NodeId],
        heard: impl Fn(NodeId) -> S,
        table: &mut [Option<RouteId>],
    ) -> bool {
        let (mut offers, mut changed) = (Vec::new(), false);
        for &node in nodes {
            self.offers_on(node, heard(node), table, &mut offers);
            let route = best(&offers).first().and_then(|&choice| self.chosen(node, choice, table));
            changed |= std::mem::replace(&mut table[node.index()], route) != route;
        }
        changed
    }

    /// The routes of a state of a fixed instance if it is stable, or a node that would move.
    pub fn stable(&self, state: &State) -> Result<Table, String> {
        let (topology, table) = (self.instance.topology(), self.realize(state)?);
        // Most sessions of an AS graph carry nothing, and only their senders can tell that cheaply.
        let mut carries = vec![false; topology.sessions().len()];
        for &route in table.iter().flatten() {
            let outlets = self.instance.policy().outlets(self.node(route), self.class(route));
            outlets.iter().for_each(|session| carries[session.index()] = true);
        }
        let mut offers = Vec::new();
        for node in topology.nodes() {
            self.offers_on(
                node,
                topology.incoming(node).iter().copied().filter(|id| carries[id.index()]),
                &table,
                &mut offers,
            );
            if !state.0[node.index()].map_or(offers.is_empty(), |choice| best(&offers).contains(&choice)) {
                return Err(format!("{} does not select its best offer", topology.name(node)));
            }
        }
        Ok(table)
    }
}

impl State {
    /// The choices that tell this state from another.
    pub fn observed(&self, policy: &dyn super::Policy) -> Vec<Option<Choice>> {
        let choices = self.0.iter().enumerate();
        choices
            .filter(|&(node, _)| policy.is_observed(NodeId::new(node)))
            .map(|(_, &choice)| choice)
            .collect()
    }

    /// The nodes that have a choice, each after the one that it takes its route from. Nodes whose
    /// choices form a loop come in any order.
    pub fn senders_first(&self, topology: &super::Topology) -> Vec<NodeId> {
        let sender = |node: NodeId| match self.0[node.index()] {
            Some(Choice::Session(id)) => topology.sessions().get(id.index()).map(|session| session.from),
            _ => None,
        };
        let (mut order, mut seen) = (Vec::new(), vec![false; self.0.len()]);
        for node in topology.nodes() {
            let start = order.len();
            let chain = std::iter::successors(Some(node), |&node| sender(node));
            order.extend(chain.take_while(|node| !std::mem::replace(&mut seen[node.index()], true)));
            order[start..].reverse();
        }
        order.retain(|node| self.0[node.index()].is_some());
        order
    }
}

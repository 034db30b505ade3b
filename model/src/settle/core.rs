//! What settling leaves: the unsettled nodes, and which of them can affect which.

use itertools::Itertools;

use super::Settling;
use crate::graph::{Components, Digraph};
use crate::routing::{
    Arrival, Doubt, Fragment, Free, Guard, NodeId, Rank, SessionId, Step, Ties, free_circle, may_circle,
};
use crate::{Budget, Undecided};

/// One way in which a prospect of an unsettled node can become an offer that matters to another.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub session: SessionId,
    /// The position among the sender's prospects.
    pub from: u32,
    /// The position among the receiver's prospects.
    pub to: u32,
    branch: u32,
    pub added_length: u32,
    /// At the shortest length.
    pub rank: Rank,
}

/// A settling, with the dependencies among its unsettled nodes.
pub struct Core<'n> {
    pub settling: Settling<'n>,
    /// For each receiver, in the order of the sessions.
    arcs: Vec<Vec<Arc>>,
    /// From each node to those that it hears.
    hears: Digraph,
    /// The components of `hears`: a node's senders have its number or a higher one.
    pub components: Components,
    /// The nodes at which the order of arrival may decide between MEDs.
    circling: Vec<NodeId>,
}

impl<'n> Core<'n> {
    pub fn new(settling: Settling<'n>, budget: &Budget) -> Result<Self, Undecided> {
        let instance = settling.instance();
        let topology = instance.topology();
        let mut arcs = vec![Vec::new(); topology.node_count()];
        for sender in topology.nodes() {
            budget.poll(sender.index())?;
            for (from, prospect) in
                (0..).zip(settling.prospects(sender)).filter(|(_, prospect)| prospect.has_outlets)
            {
                for &session in instance.policy().outlets(sender, prospect.class) {
                    let receiver = topology.session(session).to;
                    if settling.is_settled(receiver) {
                        continue;
                    }
                    settling.outlook.arrivals(instance, session, prospect, |branch, arrival, rank| {
                        let to = settling.outlook.position(receiver, arrival.class);
                        if let Some(to) = to.filter(|_| settling.matters(receiver, rank)) {
                            let (to, branch, added_length) = (to as u32, branch as u32, arrival.added_length);
                            arcs[receiver.index()].push(Arc {
                                session,
                                from,
                                to,
                                branch,
                                added_length,
                                rank: *rank,
                            });
                        }
                    });
                }
            }
        }
        let mut hears = Digraph::default();
        for arcs in &mut arcs {
            arcs.sort_by_key(|arc| arc.session);
            hears.push_vertex(arcs.iter().map(|arc| topology.session(arc.session).from.0).dedup());
        }
        let components = hears.components(topology.node_count());
        let mut core = Self { settling, arcs, hears, components, circling: Vec::new() };
        core.circling = core.unsettled().filter(|&node| core.meds_may_circle(node)).collect();
        Ok(core)
    }

    pub fn arcs(&self, receiver: NodeId) -> &[Arc] {
        &self.arcs[receiver.index()]
    }

    /// A node's arcs, one session at a time.
    pub fn lanes(&self, receiver: NodeId) -> impl Iterator<Item = &[Arc]> {
        self.arcs(receiver).chunk_by(|a, b| a.session == b.session)
    }

    /// The sessions that can matter to an unsettled node. One may come twice.
    pub fn sessions(&self, node: NodeId) -> impl Iterator<Item = SessionId> + '_ {
        let entries = self.settling.entries(node).filter_map(|route| self.settling.routes.session(route));
        entries.chain(self.lanes(node).map(|lane| lane[0].session))
    }

    pub fn sender(&self, arc: &Arc) -> NodeId {
        self.settling.instance().topology().session(arc.session).from
    }

    /// The place of an entry's class among its node's prospects.
    pub fn position(&self, entry: crate::routing::RouteId) -> Option<usize> {
        let routes = &self.settling.routes;
        self.settling.outlook.position(routes.node(entry), routes.class(entry))
    }

    /// What arrives along an arc, and the test of marks that it needs besides loop detection.
    pub fn outcome(&self, arc: &Arc) -> (Arrival, Option<Guard>) {
        let class = self.settling.prospects(self.sender(arc))[arc.from as usize].class;
        let found = match self.settling.instance().step(arc.session, class) {
            Step::Reject => None,
            Step::Pass(arrival) => Some((arrival, None)),
            Step::Branch(mut branches) => {
                branches.truncate(arc.branch as usize + 1);
                branches.pop().and_then(|(guard, arrival)| {
                    let earlier = Guard::Any(branches.into_iter().map(|(guard, _)| guard).collect());
                    Some((arrival?, Some(Guard::All(vec![guard, Guard::Not(Box::new(earlier))]))))
                })
            }
        };
        found.expect("a policy gives the same step each time")
    }

    /// The fragments that some route may use, in a core where nothing is settled.
    pub fn fragments(&self) -> Vec<Fragment> {
        let class = |arc: &Arc| self.settling.prospects(self.sender(arc))[arc.from as usize].class;
        self.arcs.iter().flatten().map(|arc| (arc.session, class(arc))).collect()
    }

    /// The best rank of each offer that can matter to an unsettled node.
    pub fn ranks(&self, node: NodeId) -> Vec<Rank> {
        let entries = self.settling.entries(node).map(|route| self.settling.routes.rank(route));
        entries.chain(self.arcs(node).iter().map(|arc| arc.rank)).collect()
    }

    pub fn unsettled(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.settling.instance().topology().nodes().filter(|&node| !self.settling.is_settled(node))
    }

    /// Whether the order of arrival may decide between two of the node's offers.
    pub fn may_tie(&self, node: NodeId) -> bool {
        self.depends_on_med_order(node) || self.may_tie_by_age(node)
    }

    /// Whether three of the node's offers may beat each other in a circle, and it compares them in pairs.
    pub fn depends_on_med_order(&self, node: NodeId) -> bool {
        self.circling.binary_search(&node).is_ok()
    }

    pub fn has_ties_by_age(&self) -> bool {
        self.unsettled().any(|node| self.may_tie_by_age(node))
    }

    /// Whether a route of the destination itself depends on a contested node.
    pub fn may_waver(&self) -> bool {
        let policy = self.settling.instance().policy();
        let observed = self.unsettled().filter(|&node| policy.is_observed(node));
        let needed = self.hears.reachable(observed.map(|node| node.0));
        self.contested().any(|node| needed[node.index()])
    }

    fn may_tie_by_age(&self, node: NodeId) -> bool {
        self.settling.instance().scope.ties == Ties::Arrival && {
            let aged = self.ranks(node).into_iter().filter(|rank| rank.place == 0);
            !aged.map(|rank| (rank.first, rank.second, rank.third)).all_unique()
        }
    }

    pub fn has_ties(&self) -> bool {
        self.unsettled().any(|node| self.may_tie(node))
    }

    /// The nodes whose routes are not simply a function of what they hear from elsewhere.
    pub fn contested(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.unsettled().filter(|&node| self.components.on_cycle(node.0) || self.may_tie(node))
    }

    /// Splits the unsettled nodes into those that can affect a root, and the rest. Both come with
    /// senders before receivers, wherever there is no cycle.
    pub fn split(&self, roots: impl IntoIterator<Item = NodeId>) -> (Vec<NodeId>, Vec<NodeId>) {
        let needed = self.hears.reachable(roots.into_iter().map(|node| node.0));
        let nodes =
            self.unsettled().sorted_by_key(|node| std::cmp::Reverse(self.components.of[node.index()]));
        nodes.partition(|node| needed[node.index()])
    }

    /// Like [`Self::ranks`], without the MEDs of a group that one session alone offers, as they never meet.
    fn rivals(&self, node: NodeId) -> Vec<Rank> {
        let mut ranks = self.ranks(node);
        let sessions = self
            .settling
            .entries(node)
            .map(|_| None)
            .chain(self.arcs(node).iter().map(|arc| Some(arc.session)));
        let by_group = ranks.iter().map(|rank| rank.med.group).zip(sessions).into_group_map();
        for (group, sessions) in by_group {
            if sessions[0].is_some() && sessions.iter().all_equal() {
                ranks.iter_mut().filter(|rank| rank.med.group == group).for_each(|rank| rank.med.value = 0);
            }
        }
        ranks
    }

    fn meds_may_circle(&self, node: NodeId) -> bool {
        if self.settling.one_med || self.settling.instance().policy().med_by_arrival(node).is_none() {
            return false;
        }
        let ranks = self.ranks(node);
        if ranks.iter().any(|rank| rank.free != Free::NONE) {
            return free_circle(&ranks).is_some();
        }
        may_circle(&mut self.rivals(node))
    }

    /// A router whose selection may depend on the order in which routes arrived, where its policy does not
    /// model that.
    pub fn doubt(&self) -> Option<Doubt> {
        let instance = self.settling.instance();
        self.circling.iter().find_map(|&node| {
            let is_modelled = self.ranks(node).iter().any(|rank| rank.by_arrival);
            let at = instance.policy().med_by_arrival(node).filter(|_| !is_modelled)?;
            let name = instance.topology().name(node);
            let reason = format!(
                "{name} compares MEDs in the order that routes arrive, and here that order can change its \
                 choice; `bgp deterministic-med` removes the doubt"
            );
            Some(Doubt { reason, at: Some(at) })
        })
    }
}

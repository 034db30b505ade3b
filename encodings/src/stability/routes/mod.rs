//! Two ways to put one route for each node into a formula: by listing paths, or symbolically.

mod held;
mod key;
mod layout;
mod listed;
mod marks;
mod offer;
mod symbolic;
mod value;

pub(super) use key::{Key, beats, eliminates, is_best, win_some_order};
pub(super) use layout::{Layout, Purpose};
use listed::ListedFrame;
pub(super) use offer::Offer;
use routeproof_model::evidence::Style;
use routeproof_model::routing::{Choice, NodeId, RouteId, Routes, State, is_ranking};
use routeproof_model::settle::{Core, Listing};
use routeproof_model::{Budget, Undecided};
pub(super) use symbolic::{SymbolicFrame, best_picks};
pub(super) use value::Values;

use super::environment::Environment;
use crate::circuit::{Assignment, Circuit, Lit, TRUE};

/// The most paths that are ever listed.
const MAX_PATHS: usize = 4_000_000;

/// The routes of some unsettled nodes in one state.
pub(super) trait Frame {
    /// What the node may select, each with the literal that says it does.
    fn choices(&self, circuit: &mut Circuit, node: NodeId) -> Vec<(Choice, Lit)>;

    fn routed(&self, circuit: &mut Circuit, node: NodeId) -> Lit;

    /// Literals that differ between any two different states.
    fn identity(&self) -> Vec<Lit>;

    /// The identity's literals, negated where they are false in this table of the core's routes.
    fn describe(&self, table: &[Option<RouteId>]) -> Vec<Lit>;

    /// The identity's literals, each with its node and what that selects, in words.
    fn legend(&self) -> Vec<(Lit, NodeId, String)>;

    /// The choice of each of the frame's nodes.
    fn decode(&self, model: &Assignment) -> Vec<(NodeId, Option<Choice>)>;
}

enum Plan<'c, 'n> {
    Listed(Listing),
    Symbolic(Layout<'c, 'n>),
}

/// The nodes that a question is about, and how their routes are encoded.
pub(super) struct Encoder<'c, 'n> {
    pub(super) core: &'c Core<'n>,
    pub(super) nodes: Vec<NodeId>,
    /// The other unsettled nodes, which only consume routes.
    pub(super) followers: Vec<NodeId>,
    plan: Plan<'c, 'n>,
}

impl<'c, 'n> Encoder<'c, 'n> {
    /// An encoder for the stable states of these roots and all that can affect them. With no style,
    /// paths are listed if they are few.
    pub(super) fn new(
        core: &'c Core<'n>,
        roots: impl IntoIterator<Item = NodeId>,
        style: Option<Style>,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (nodes, followers) = core.split(roots);
        let ranked = |&node: &NodeId| {
            is_ranking(core.ranks(node).iter())
                && !core.may_tie(node)
                && core.settling.instance().policy().is_observed(node)
        };
        let style = if nodes.iter().all(ranked) { style } else { Some(Style::Symbolic) };
        let plan = match list(core, &nodes, style, budget)? {
            Some(listing) => Plan::Listed(listing),
            None => Plan::Symbolic(Layout::new(core, nodes.clone(), Purpose::Stable, budget)?),
        };
        Ok(Self { core, nodes, followers, plan })
    }

    /// An encoder for a permitted path from one node, stable or not.
    pub(super) fn for_path(core: &'c Core<'n>, node: NodeId, budget: &Budget) -> Result<Self, Undecided> {
        let nodes = core.split([node]).0;
        let plan = Plan::Symbolic(Layout::new(core, nodes.clone(), Purpose::Permitted, budget)?);
        Ok(Self { core, nodes, followers: Vec::new(), plan })
    }

    pub(super) fn style(&self) -> Style {
        if matches!(self.plan, Plan::Listed(_)) { Style::Listed } else { Style::Symbolic }
    }

    /// Adds the constraints of one state.
    pub(super) fn frame(
        &self,
        circuit: &mut Circuit,
        environment: &Environment,
        budget: &Budget,
    ) -> Result<Box<dyn Frame + 'c>, Undecided> {
        Ok(match &self.plan {
            Plan::Listed(listing) => {
                Box::new(ListedFrame::new(circuit, self.core, &self.nodes, listing, environment))
            }
            Plan::Symbolic(layout) => Box::new(SymbolicFrame::new(circuit, layout, environment, budget)?),
        })
    }

    /// Like [`Frame::choices`], for settled nodes too.
    pub(super) fn choices(
        &self,
        circuit: &mut Circuit,
        frame: &dyn Frame,
        node: NodeId,
    ) -> Vec<(Choice, Lit)> {
        let settling = &self.core.settling;
        if !settling.is_settled(node) {
            return frame.choices(circuit, node);
        }
        settling.table[node.index()].map(|route| (settling.routes.choice(route), TRUE)).into_iter().collect()
    }

    /// Like [`Frame::routed`], for settled nodes too.
    pub(super) fn routed(&self, circuit: &mut Circuit, frame: &dyn Frame, node: NodeId) -> Lit {
        let settling = &self.core.settling;
        if settling.is_settled(node) {
            return crate::circuit::constant(settling.table[node.index()].is_some());
        }
        frame.routed(circuit, node)
    }

    pub(super) fn decode(&self, frame: &dyn Frame, model: &Assignment, routes: &Routes) -> State {
        whole_state(self.core, frame.decode(model), &self.followers, routes)
    }
}

/// The choices of the settled nodes and these. The followers then select, in the scenario of `routes`.
pub(super) fn whole_state(
    core: &Core,
    choices: Vec<(NodeId, Option<Choice>)>,
    followers: &[NodeId],
    routes: &Routes,
) -> State {
    let mut state = core.settling.state();
    choices.into_iter().for_each(|(node, choice)| state.0[node.index()] = choice);
    // A state that leads to no routes is left for the check to reject.
    let Ok(mut table) = routes.realize(&state) else { return state };
    routes.reselect(followers, |node| core.sessions(node), &mut table);
    routes.state(&table)
}

/// All the paths of these nodes, if the style allows listing them and they are few enough.
pub(super) fn list(
    core: &Core,
    nodes: &[NodeId],
    style: Option<Style>,
    budget: &Budget,
) -> Result<Option<Listing>, Undecided> {
    let instance = core.settling.instance();
    // An open announcement has too many lengths to list.
    let is_open =
        instance.open_sources().any(|id| instance.policy().sources()[id.index()].optional.is_some());
    let limit = match style {
        _ if is_open => return Ok(None),
        Some(Style::Symbolic) => return Ok(None),
        Some(Style::Listed) => MAX_PATHS,
        None => {
            let offers =
                nodes.iter().map(|&node| core.arcs(node).len() + core.settling.entries(node).count());
            (20_000 + 4 * offers.sum::<usize>()).min(MAX_PATHS)
        }
    };
    Ok(Some(Listing::new(&core.settling, nodes, limit, budget)?).filter(|listing| listing.complete))
}

/// Whether a route from a source or a settled node is on offer.
pub(super) fn is_offered(
    circuit: &mut Circuit,
    core: &Core,
    environment: &Environment,
    entry: RouteId,
) -> Lit {
    let routes = &core.settling.routes;
    let up = routes.session(entry).map_or(TRUE, |session| environment.is_up(&routes.instance, session));
    let announced =
        if routes.tail(entry).is_none() { environment.announces(routes.walk(entry).source) } else { TRUE };
    circuit.and([up, announced])
}

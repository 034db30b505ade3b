//! Invariants of a few nodes, which hold whatever the rest of the network does.
//!
//! A *region's* own paths are those that stay within it. Everything else can only hide them, by giving a
//! node a better route for a while. A search from empty tables, in which that may happen at any moment,
//! shows which pairs of own paths no run can return to for ever.

use indexmap::IndexSet;
use itertools::Itertools;

use crate::graph::Digraph;
use crate::routing::{NodeId, RouteId, SessionId, Walk, is_ranking};
use crate::settle::{Core, Grounds, Listing};

/// The most nodes in a region.
pub const MAX_NODES: usize = 7;
/// The most own paths.
const MAX_PATHS: usize = 14;
/// The most paths in the whole network.
const MAX_LISTED: usize = 4_000_000;

/// Every permitted path that can affect the contested nodes of a fixed instance.
pub struct Regions<'c, 'n> {
    core: &'c Core<'n>,
    listing: Listing,
}

/// A set of own paths.
type Paths = u32;

struct Own {
    route: RouteId,
    tail: Option<usize>,
    /// The own paths that its node prefers.
    better: Paths,
    /// Whether its node prefers some other path too.
    can_be_hidden: bool,
}

impl<'c, 'n> Regions<'c, 'n> {
    /// `None` if the paths cannot be listed.
    pub fn new(grounds: &'c Grounds<'n>) -> Result<Option<Self>, crate::Undecided> {
        let core = grounds.open()?;
        let nodes = core.split(grounds.forced.contested()).0;
        let listing = Listing::new(&core.settling, &nodes, MAX_LISTED, &grounds.budget)?;
        let is_ranked = |&node: &NodeId| is_ranking(core.ranks(node).iter()) && !core.may_tie(node);
        let applies = listing.complete && !listing.has_loops && core.settling.instance().is_fixed();
        Ok((applies && nodes.iter().all(is_ranked)).then_some(Self { core, listing }))
    }

    /// Every permitted path.
    pub fn paths(&self) -> impl Iterator<Item = RouteId> + '_ {
        self.listing.paths.iter().map(|path| path.route)
    }

    /// The pairs of paths that are never both selected infinitely often. The nodes must exist.
    pub fn exclusions(&self, region: &[NodeId]) -> Vec<[Walk; 2]> {
        let is_listed = region.iter().all(|node| !self.listing.at[node.index()].is_empty());
        let Some(own) = self.own_paths(region).filter(|_| is_listed) else { return Vec::new() };
        let routes = &self.core.settling.routes;
        let sessions =
            (0..own.len()).filter_map(|path| Some((routes.session(own[path].route)?, path))).into_group_map();
        let sessions: Vec<(SessionId, Vec<usize>)> = sessions.into_iter().sorted().collect();
        let set = |paths: &mut dyn Iterator<Item = usize>| paths.fold(0, |set: Paths, path| set | 1 << path);
        let selected = |heard: Paths| {
            set(&mut (0..own.len()).filter(|&path| heard >> path & 1 == 1 && heard & own[path].better == 0))
        };
        let mut states =
            IndexSet::<Paths>::from([set(&mut (0..own.len()).filter(|&path| own[path].tail.is_none()))]);
        let mut graph = Digraph::default();
        while let Some(&heard) = states.get_index(graph.vertex_count()) {
            let (selected, mut successors) = (selected(heard), vec![heard]);
            for (_, paths) in &sessions {
                let news = paths.iter().find_map(|&path| {
                    own[path].tail.filter(|tail| selected >> tail & 1 == 1).map(|tail| (path, tail))
                });
                let may_be_empty = news.is_none_or(|(_, tail)| own[tail].can_be_hidden);
                let carried = set(&mut paths.iter().copied());
                let options = news.map(|(path, _)| 1 << path).into_iter().chain(may_be_empty.then_some(0));
                let options = options.filter(|&option| option != heard & carried);
                successors.extend(
                    options
                        .cartesian_product(successors.clone())
                        .map(|(option, state)| state & !carried | option),
                );
            }
            graph.push_vertex(successors.into_iter().map(|state| states.insert_full(state).0 as u32));
        }
        let components = graph.components(states.len());
        let mut recurring = vec![0; components.sizes.len()];
        states
            .iter()
            .zip(&components.of)
            .for_each(|(&heard, &component)| recurring[component as usize] |= selected(heard));
        let apart = (0..own.len())
            .array_combinations()
            .filter(|[a, b]| !recurring.iter().any(|set| set >> a & set >> b & 1 == 1));
        apart.map(|pair| pair.map(|path| routes.walk(own[path].route))).collect()
    }

    fn own_paths(&self, region: &[NodeId]) -> Option<Vec<Own>> {
        let routes = &self.core.settling.routes;
        let topology = routes.instance.topology();
        let sources =
            region.iter().take(MAX_NODES).unique().flat_map(|&node| self.core.settling.entries(node));
        let mut paths =
            sources.filter(|&route| routes.session(route).is_none()).map(|route| (route, None)).collect_vec();
        let mut next = 0;
        while let Some(&(route, _)) = paths.get(next).filter(|_| paths.len() <= MAX_PATHS) {
            let outlets = routes.instance.policy().outlets(routes.node(route), routes.class(route)).iter();
            let inner =
                outlets.filter(|&&id| region.iter().take(MAX_NODES).contains(&topology.session(id).to));
            paths.extend(inner.filter_map(|&id| Some((routes.extend(route, id)?, Some(next)))));
            next += 1;
        }
        let own = paths.iter().map(|&(route, tail)| {
            let rivals = self.listing.at[routes.node(route).index()]
                .iter()
                .map(|&at| self.listing.paths[at as usize].route);
            let mut own = Own { route, tail, better: 0, can_be_hidden: false };
            for rival in rivals.take_while(|&rival| rival != route) {
                match paths.iter().position(|&(route, _)| route == rival) {
                    Some(position) => own.better |= 1 << position,
                    None => own.can_be_hidden = true,
                }
            }
            own
        });
        (paths.len() <= MAX_PATHS).then(|| own.collect())
    }
}

//! The argument of [`super::recurrence`] over listed paths, in linear size, and strengthened by pairs of
//! paths that are known not to recur together.
//!
//! Only the paths that another node extends get a variable. All of a node's other routes, and having
//! none, look alike to its neighbours and count as one.

use itertools::Itertools;
use routeproof_model::evidence::Style;
use routeproof_model::routing::{NodeId, RouteId, Walk, is_ranking};
use routeproof_model::settle::{Core, Listing};
use routeproof_model::{Budget, Undecided};
use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, FALSE, Lit, TRUE};
use crate::stability::check_size;
use crate::stability::routes::list;

struct Recurring<'a, 'n> {
    core: &'a Core<'n>,
    listing: Listing,
    /// For each extended path, whether it recurs.
    paths: Vec<Option<Lit>>,
    /// For each node: whether some other route recurs, then the literals of its extended paths.
    values: FxHashMap<NodeId, Vec<Lit>>,
}

/// Unsatisfiable only if the instance is safe. `None` unless it is fixed, its paths can be listed, and
/// selection is a ranking.
pub fn listed_recurrence(
    core: &Core,
    exclusions: &[[Walk; 2]],
    budget: &Budget,
) -> Result<Option<Circuit>, Undecided> {
    let nodes = core.split(core.contested()).0;
    let is_ranked = nodes.iter().all(|&node| is_ranking(core.ranks(node).iter()) && !core.may_tie(node));
    let instance = core.settling.instance();
    if !is_ranked || !instance.is_fixed() || !instance.policy().stale_routes_die() {
        return Ok(None);
    }
    let Some(listing) = list(core, &nodes, Some(Style::Listed), budget)?.filter(|it| !it.has_loops) else {
        return Ok(None);
    };
    let mut circuit = Circuit::new();
    let mut paths = vec![None; listing.paths.len()];
    let mut values: FxHashMap<_, _> = nodes.iter().map(|&node| (node, vec![circuit.fresh()])).collect();
    let mut by_route: FxHashMap<RouteId, Lit> = FxHashMap::default();
    for tail in listing.paths.iter().filter_map(|path| path.tail).sorted().dedup() {
        let (path, recurs) = (listing.paths[tail as usize], circuit.fresh());
        paths[tail as usize] = Some(recurs);
        values.entry(path.node).or_default().push(recurs);
        by_route.insert(path.route, recurs);
    }
    for pair in exclusions {
        let lits = pair.iter().map(|walk| Some(!*by_route.get(&core.settling.routes.follow(walk)?)?));
        lits.collect::<Option<Vec<Lit>>>().into_iter().for_each(|lits| circuit.clause(lits));
    }
    let recurring = Recurring { core, listing, paths, values };
    let mut wavering = Vec::new();
    for &node in &nodes {
        check_size(&circuit, budget)?;
        recurring.require_support(&mut circuit, node);
        wavering.extend(circuit.count(&recurring.values[&node], 2).get(1));
        circuit.clause(recurring.values[&node].iter().copied());
    }
    circuit.clause(wavering);
    Ok(Some(circuit))
}

impl Recurring<'_, '_> {
    /// Whether a path is heard infinitely often.
    fn heard(&self, position: u32) -> Lit {
        self.listing.paths[position as usize].tail.and_then(|tail| self.paths[tail as usize]).unwrap_or(TRUE)
    }

    /// For each of a node's paths, best first: whether its session ends up always offering it or better.
    fn floors(&self, circuit: &mut Circuit, positions: &[u32]) -> Vec<Lit> {
        let routes = &self.core.settling.routes;
        let mut floors = vec![TRUE; positions.len()];
        let learned = (0..positions.len()).filter_map(|at| {
            let path = self.listing.paths[positions[at] as usize];
            Some((routes.session(path.route)?, at, self.listing.paths[path.tail? as usize].node))
        });
        for lane in learned.sorted().collect_vec().chunk_by(|a, b| a.0 == b.0) {
            let offered = lane.iter().map(|&(_, at, _)| self.heard(positions[at])).sorted().collect_vec();
            let mut worse = circuit.or(self.values[&lane[0].2]
                .iter()
                .copied()
                .filter(|lit| offered.binary_search(lit).is_err()));
            for &(_, at, _) in lane.iter().rev() {
                floors[at] = !worse;
                worse = if at == lane[0].1 { FALSE } else { circuit.or([worse, self.heard(positions[at])]) };
            }
        }
        floors
    }

    /// A route recurs only if it is heard infinitely often, and no better one is always on offer.
    fn require_support(&self, circuit: &mut Circuit, node: NodeId) {
        let positions = &self.listing.at[node.index()];
        let offers = positions.iter().copied().zip(self.floors(circuit, positions)).collect_vec();
        let (mut beaten, mut other_ways) = (FALSE, Vec::new());
        for run in offers.chunk_by(|a, b| self.paths[a.0 as usize].or(self.paths[b.0 as usize]).is_none()) {
            let heard = circuit.or(run.iter().map(|&(position, _)| self.heard(position)));
            let possible = circuit.and([heard, !beaten]);
            match self.paths[run[0].0 as usize] {
                Some(recurs) => circuit.implies(recurs, possible),
                None => other_ways.push(possible),
            }
            let floor = circuit.or(run.iter().map(|&(_, floor)| floor));
            beaten = circuit.or([beaten, floor]);
        }
        circuit.clause(other_ways.into_iter().chain([!beaten, !self.values[&node][0]]));
    }
}

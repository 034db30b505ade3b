//! The cases that Chiesa's thesis (sections 4.2 and 4.3) decides in polynomial time, without a solver.

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;
use routeproof_model::Undecided;
use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Goal, Scenario};
use rustc_hash::{FxHashMap, FxHashSet};

use super::case::{Case, Strategy};

/// The most strategies that enumeration simulates, and the most partial paths that Algorithm 1 keeps.
const MAX_STEPS: usize = 1_000_000;

fn too_many(what: &str) -> Undecided {
    Undecided::Limit(format!("there are over {MAX_STEPS} {what}; --method auto asks the solver instead"))
}

/// Simulates every strategy towards `audience`: at most (k + 1)^k for an S-BGP attacker of degree k.
pub(super) fn by_enumeration(
    case: &mut Case,
    goal: Goal,
    audience: &[AsId],
) -> Result<Option<Strategy>, Undecided> {
    if case.scenario.strategy_count(audience) > MAX_STEPS {
        return Err(too_many("strategies"));
    }
    for strategy in case.scenario.strategies(audience) {
        case.control.budget.check()?;
        if case.kernel.run(&case.scenario, &strategy).meets(goal) {
            return Ok(Some(strategy));
        }
    }
    Ok(None)
}

/// Algorithm 1, for an attacker with one path. For each valley-free path from the source to the attacker, it
/// announces to the path's last AS and to every neighbour that cannot disrupt the path by a better class.
///
/// Paths are walked from the source, and those that reach one AS with the same neighbours ruled out are
/// walked on as one.
pub(super) fn by_paths(
    case: &mut Case,
    goal: Goal,
    audience: &[AsId],
) -> Result<Option<Strategy>, Undecided> {
    let (graph, scenario) = (&case.graph.graph, &case.scenario);
    let reach = Reach::new(graph, scenario, audience);
    let start = Walk { at: goal.source, may_climb: true, ruled_out: BTreeSet::new() };
    let (mut seen, mut open) = (FxHashSet::default(), VecDeque::from([start]));
    while let Some(walk) = open.pop_front() {
        case.control.budget.check()?;
        for class in Relation::ALL.into_iter().filter(|&class| walk.may_climb || class == Relation::Customer)
        {
            let ruled_out = &walk.ruled_out | &reach.outranking(walk.at, class);
            for &next in graph.related(walk.at, class) {
                if next == scenario.attacker {
                    let told = audience.iter().filter(|&&to| to == walk.at || !ruled_out.contains(&to));
                    let strategy = told.flat_map(|&to| scenario.accepted_by(to)).collect_vec();
                    if case.kernel.run(scenario, &strategy).meets(goal) {
                        return Ok(Some(strategy));
                    }
                } else if next != scenario.victim && (class == Relation::Provider || reach.climbs_to(next)) {
                    let longer = Walk {
                        at: next,
                        may_climb: class == Relation::Provider,
                        ruled_out: ruled_out.clone(),
                    };
                    open.extend(seen.insert(longer.clone()).then_some(longer));
                }
            }
        }
        if seen.len() > MAX_STEPS {
            return Err(too_many("paths"));
        }
    }
    Ok(None)
}

/// The first part of a valley-free path from the source.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Walk {
    at: AsId,
    may_climb: bool,
    /// The attacker's neighbours that could give an AS on the path a route of a better class.
    ruled_out: BTreeSet<AsId>,
}

/// Through which of the attacker's neighbours each AS can get a customer route.
struct Reach<'a> {
    graph: &'a AsGraph,
    attacker: AsId,
    through: FxHashMap<AsId, BTreeSet<AsId>>,
}

impl<'a> Reach<'a> {
    fn new(graph: &'a AsGraph, scenario: &Scenario, audience: &[AsId]) -> Self {
        let attacker = scenario.attacker;
        let providers =
            audience.iter().filter(|&&id| graph.relation(attacker, id) == Some(Relation::Provider));
        let mut open = providers.map(|&id| (id, id)).collect_vec();
        let mut through: FxHashMap<AsId, BTreeSet<AsId>> = FxHashMap::default();
        while let Some((id, first)) = open.pop() {
            if id != attacker && id != scenario.victim && through.entry(id).or_default().insert(first) {
                open.extend(graph.related(id, Relation::Provider).iter().map(|&provider| (provider, first)));
            }
        }
        Reach { graph, attacker, through }
    }

    fn climbs_to(&self, id: AsId) -> bool {
        self.through.contains_key(&id)
    }

    /// The neighbours through which `id` can get a route of a better class than `class`.
    fn outranking(&self, id: AsId, class: Relation) -> BTreeSet<AsId> {
        let peers = if class == Relation::Provider { self.graph.related(id, Relation::Peer) } else { &[] };
        let holders = peers.iter().chain((class != Relation::Customer).then_some(&id));
        let as_direct_peer = peers.contains(&self.attacker).then_some(id);
        holders
            .filter_map(|holder| self.through.get(holder))
            .flatten()
            .copied()
            .chain(as_direct_peer)
            .collect()
    }
}

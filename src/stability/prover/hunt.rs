//! Searches for a lasso among the contested nodes, and extends it to the whole network.

use itertools::Itertools;
use routeproof_encodings::stability::CycleFormula;
use routeproof_model::runs::{Arena, Exploration, Lasso, Run, Schedule, Unit};
use routeproof_model::settle::Grounds;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Setup, within_limits};
use crate::error::Halt;
use crate::solve::Search;

/// A lasso is only shown for a verdict that needs none if the network has at most this many sessions,
const SHOWN_SESSIONS: usize = 200_000;
/// and the contested nodes at most this many.
const SHOWN_ARENA: usize = 2_000;
/// How many random periodic schedules are tried, and for how many periods each.
const SCHEDULES: u64 = 40;
const PERIODS: usize = 200;
/// The steps in the stem and in the cycle of each bounded search.
const LENGTHS: [usize; 2] = [6, 14];

/// The contested nodes and those that can affect them, and a run in which the others have settled.
fn stage<'g, 'n>(grounds: &'g Grounds<'n>) -> (Arena, Run<'g, 'n>, Schedule) {
    let core = &grounds.forced;
    let mut run = grounds.start();
    let stem = tree_steps(&run, core.settling.settled_routes());
    stem.iter().for_each(|step| drop(run.step(step)));
    (Arena::new(core, core.split(core.contested()).0), run, stem)
}

/// Steps that spread these routes outwards, one hop at a time.
pub(super) fn tree_steps(
    run: &Run,
    routes: impl Iterator<Item = routeproof_model::routing::RouteId>,
) -> Schedule {
    let mut depths: FxHashMap<_, usize> = FxHashMap::default();
    let mut steps = Schedule::new();
    for route in routes {
        let Some(session) = run.routes.session(route) else { continue };
        let depth = run.routes.tail(route).and_then(|tail| depths.get(&tail)).map_or(0, |depth| depth + 1);
        depths.insert(route, depth);
        steps.resize(steps.len().max(depth + 1), Vec::new());
        steps[depth].push(run.activation.unit(run.topology(), session));
    }
    steps
}

/// A lasso for a network that is known to be unsafe, if one is easy to find and small enough to show.
pub(super) fn for_show(grounds: &Grounds, setup: &Setup) -> Result<Option<Lasso>, Halt> {
    if grounds.instance().topology().sessions().len() > SHOWN_SESSIONS
        || stage(grounds).0.sessions.len() > SHOWN_ARENA
    {
        return Ok(None);
    }
    let modest = Setup { max_states: setup.max_states.min(20_000), ..setup.clone() };
    match by_periodic_schedules(grounds)? {
        None if !setup.is_brief => thoroughly(grounds, &modest),
        found => Ok(found),
    }
}

/// Repeats fair schedules until a state recurs: all sessions at once, one by one, and random ones.
pub(super) fn by_periodic_schedules(grounds: &Grounds) -> Result<Option<Lasso>, Halt> {
    let (arena, start, settling) = stage(grounds);
    let units = arena.units(&start);
    for seed in 0..if units.len() > SHOWN_ARENA { 1 } else { SCHEDULES } {
        let mut random = fastrand::Rng::with_seed(seed);
        let period = match seed {
            0 => vec![units.clone()],
            1 => units.iter().map(|&unit| vec![unit]).collect(),
            _ => {
                let length = random.usize(2..6);
                let mut steps = vec![Vec::new(); length];
                for &unit in &units {
                    (0..random.usize(1..4)).for_each(|_| steps[random.usize(..length)].push(unit));
                }
                steps
            }
        };
        let (mut run, mut seen) = (start.clone(), FxHashMap::default());
        for round in 0..PERIODS {
            grounds.budget.check()?;
            if let Some(first) = seen.insert(arena.snapshot(&run), round) {
                let repeated = |times| std::iter::repeat_n(&period, times).flatten().cloned();
                let lasso = Lasso {
                    stem: settling.iter().cloned().chain(repeated(first)).collect(),
                    cycle: repeated(round - first).collect(),
                };
                let is_moving = units.iter().any(|&unit| run.is_pending(unit));
                match is_moving.then(|| whole(grounds, &arena, lasso)).flatten() {
                    Some(lasso) => return Ok(Some(lasso)),
                    None => break,
                }
            }
            period.iter().for_each(|step| drop(run.step(step)));
        }
    }
    Ok(None)
}

/// A bounded search by SAT, then an exhaustive one, among the contested nodes.
pub(super) fn thoroughly(grounds: &Grounds, setup: &Setup) -> Result<Option<Lasso>, Halt> {
    let (arena, start, settling) = stage(grounds);
    for length in LENGTHS {
        let formula =
            CycleFormula::new(&grounds.forced, &arena.nodes, grounds.activation, length, &grounds.budget);
        let Some(formula) = within_limits(formula.map_err(Halt::from))?.flatten() else { break };
        if let Some(model) = Search::new(&setup.control)?.solve(&formula.circuit, &[])? {
            let Lasso { stem, cycle } = formula.decode(&model);
            if let Some(lasso) =
                whole(grounds, &arena, Lasso { stem: [settling.clone(), stem].concat(), cycle })
            {
                return Ok(Some(lasso));
            }
        }
    }
    by_exploring(grounds, &mut Exploration::new(arena, start), settling, setup.max_states)
}

/// Explores ever more states, after the given steps, until there is a fair cycle among them.
pub(super) fn by_exploring(
    grounds: &Grounds,
    exploration: &mut Exploration,
    before: Schedule,
    limit: usize,
) -> Result<Option<Lasso>, Halt> {
    let mut bound = 0;
    while bound < limit && !exploration.is_complete() {
        bound = (4 * bound).max(1_000).min(limit);
        exploration.grow(bound, &grounds.budget)?;
        if let Some(Lasso { stem, cycle }) = exploration.fair_lasso() {
            let lasso = whole(grounds, &exploration.arena, Lasso { stem: [before, stem].concat(), cycle });
            return lasso.map(Some).ok_or_else(|| {
                routeproof_model::Undecided::Limit(
                    "a cycle among the contested nodes does not extend to the whole network".to_owned(),
                )
                .into()
            });
        }
    }
    Ok(None)
}

/// Extends a lasso that is fair to an arena: on the cycle, everything else is activated as soon as it has
/// news. The cycle is unrolled until the whole network repeats, and activations that do nothing are dropped.
fn whole(grounds: &Grounds, arena: &Arena, lasso: Lasso) -> Option<Lasso> {
    let mut run = grounds.start();
    let topology = run.topology();
    let own: FxHashSet<Unit> = arena.units(&run).into_iter().collect();
    let mut stem = Schedule::new();
    for step in lasso.stem {
        stem.push(step.into_iter().unique().filter(|&unit| run.is_pending(unit)).collect());
        run.step(&stem[stem.len() - 1]);
    }
    let mut waiting = run.activation.units(topology).collect_vec();
    for _ in 0..2 * topology.node_count() + 8 {
        grounds.budget.check().ok()?;
        let (start, mut cycle) = (run.clone(), Schedule::new());
        for step in &lasso.cycle {
            let others = waiting.drain(..).filter(|unit| !own.contains(unit));
            let units = others
                .chain(step.iter().copied())
                .unique()
                .filter(|&unit| run.is_pending(unit))
                .collect_vec();
            let changed = run.step(&units).into_iter().flat_map(|node| topology.outgoing(node));
            waiting.extend(changed.map(|&session| run.activation.unit(topology, session)));
            cycle.push(units);
        }
        cycle.retain(|step| !step.is_empty());
        if run.same_state(&start) {
            stem.retain(|step| !step.is_empty());
            return Some(Lasso { stem, cycle }).filter(|lasso| lasso.check(grounds.start()).is_ok());
        }
        stem.append(&mut cycle);
    }
    None
}

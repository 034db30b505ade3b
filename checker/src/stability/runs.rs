//! The rules for statements about runs and dispute structures.

use itertools::Itertools;
use routeproof_encodings::stability::{
    GoalFormula, RecurrenceFormula, Shape, WheelFormula, listed_recurrence, schedule_formula,
};
use routeproof_model::certificate::Refutation;
use routeproof_model::disputes::{Numbering, Strictness, Wheel};
use routeproof_model::evidence::{Argument, Frozen, Goal, Ruling, Statement, Style};
use routeproof_model::routing::{Fragment, NodeId};
use routeproof_model::runs::{Activation, Exploration, Regions, Run, Schedule};
use routeproof_model::settle::{Core, Grounds};

use super::{check_case, check_nested, invalid, numbering, refuted, wrong_argument};
use crate::{Context, Rejection, ensure};

/// The most passes in a schedule. Its formula grows with them, and is built before the proof is looked at.
const MAX_PASSES: u32 = 1_000;

pub(super) fn check(
    grounds: &Grounds,
    ruling: &Ruling,
    is_reel_free: bool,
    context: Context,
) -> Result<(), Rejection> {
    if ruling.holds {
        return check_proof(grounds, ruling.statement, &ruling.argument, is_reel_free, context);
    }
    ensure!(grounds.instance().is_fixed(), "a finding is given without its scenario");
    check_finding(grounds, ruling.statement, &ruling.argument, context)
}

fn check_proof(
    grounds: &Grounds,
    statement: Statement,
    argument: &Argument,
    is_reel_free: bool,
    context: Context,
) -> Result<(), Rejection> {
    use Statement::{FilterSafe, ReelFree, Safe, TrapFree, WheelFree};
    let (forced, budget) = (&grounds.forced, &grounds.budget);
    let stale_routes_die = grounds.instance().policy().stale_routes_die();
    match (statement, argument) {
        (Safe, Argument::Settled) => ensure!(!forced.may_waver(), "some nodes do not settle"),
        (Safe | FilterSafe | WheelFree, Argument::Numbered(_) | Argument::NoCircle) => {
            let core = if statement == Safe { forced } else { grounds.open()? };
            let strictness = if statement == WheelFree { Strictness::Wheel } else { Strictness::Oscillation };
            match argument {
                Argument::Numbered(given) => numbering::check(core, strictness, given)?,
                _ => numbering::check(core, strictness, &supplied(core, strictness, context)?)?,
            }
        }
        (Safe | FilterSafe, Argument::NoReel) => {
            ensure!(is_reel_free && grounds.reel_theorem_applies()?, "the theorem on reels does not apply");
        }
        (WheelFree | ReelFree, Argument::NoWheel { numbering, style, coarse, proof }) if stale_routes_die => {
            check_no_wheel(grounds.open()?, statement, numbering, (*style, *coarse), proof, context)?;
        }
        (WheelFree | ReelFree, Argument::Refuted { style, proof, .. }) if stale_routes_die => {
            let numbering = &supplied(grounds.open()?, Strictness::Wheel, context)?;
            check_no_wheel(grounds.open()?, statement, numbering, (*style, false), proof, context)?;
        }
        (Safe, Argument::NoRecurrence { cases, proof }) if stale_routes_die => {
            let mut formula = RecurrenceFormula::new(forced, budget)?;
            for case in cases {
                check_case(grounds, case, Safe, true, context)?;
                formula.exclude(&case.scenario);
            }
            refuted(&formula.circuit, proof, context)?;
        }
        (Safe, Argument::Invariants { regions, proof }) => {
            check_invariants(grounds, regions, proof, context)?
        }
        (TrapFree, Argument::Schedule { passes, orders, proof })
            if stale_routes_die && !forced.has_ties() =>
        {
            ensure!(*passes <= MAX_PASSES, "the schedule has more than the limit of {MAX_PASSES} passes");
            refuted(&schedule_formula(forced, *passes, orders, budget)?, proof, context)?;
        }
        (Safe, Argument::Explored { limit }) => {
            ensure!(
                explored(grounds, grounds.start(), *limit)?.fair_lasso().is_none(),
                "the search finds a fair cycle"
            );
        }
        (TrapFree, Argument::Explored { limit }) => {
            ensure!(explored(grounds, grounds.start(), *limit)?.trap().is_none(), "the search finds a trap");
        }
        (FilterSafe, Argument::EachFilter(dossiers)) => {
            let fragments = grounds.open()?.fragments();
            let subsets = 1usize.checked_shl(fragments.len() as u32);
            ensure!(subsets == Some(dossiers.len()), "it leaves out a way of filtering");
            for (kept, dossier) in fragments.into_iter().powerset().zip(dossiers) {
                check_filtered(grounds, &kept, dossier, true, context)?;
            }
        }
        _ => return Err(wrong_argument()),
    }
    Ok(())
}

/// The numbering for an argument of format 1, which holds none.
fn supplied(core: &Core, strictness: Strictness, context: Context) -> Result<Numbering, Rejection> {
    context.number.map(|number| number(core, strictness)).ok_or_else(|| invalid("it lacks its numbering"))
}

fn check_no_wheel(
    core: &Core,
    statement: Statement,
    numbering: &Numbering,
    (style, coarse): (Style, bool),
    proof: &Refutation,
    context: Context,
) -> Result<(), Rejection> {
    numbering::check_pivots(core, numbering)?;
    let shape = if statement == Statement::WheelFree { Shape::Wheel } else { Shape::Reel };
    let formula = WheelFormula::new(core, &numbering.pivots, shape, Some(style), coarse, context.budget)?;
    refuted(&formula.circuit, proof, context)
}

fn check_invariants(
    grounds: &Grounds,
    regions: &[Vec<NodeId>],
    proof: &Refutation,
    context: Context,
) -> Result<(), Rejection> {
    let (budget, nodes) = (&grounds.budget, grounds.instance().topology().node_count());
    ensure!(
        regions.iter().flatten().all(|node| node.index() < nodes),
        "a region has a node that does not exist"
    );
    let mut exclusions = Vec::new();
    if !regions.is_empty() {
        let all = Regions::new(grounds)?.ok_or_else(wrong_argument)?;
        for region in regions {
            budget.check()?;
            exclusions.extend(all.exclusions(region));
        }
    }
    refuted(
        &listed_recurrence(&grounds.forced, &exclusions, budget)?.ok_or_else(wrong_argument)?,
        proof,
        context,
    )
}

fn check_finding(
    grounds: &Grounds,
    statement: Statement,
    argument: &Argument,
    context: Context,
) -> Result<(), Rejection> {
    let routes = &grounds.forced.settling.routes;
    match (statement, argument) {
        (Statement::Safe, Argument::Lasso(lasso)) => lasso.check(grounds.start()).map_err(invalid),
        (Statement::WheelFree, Argument::Wheel(wheel)) => wheel.check(routes).map(drop).map_err(invalid),
        (Statement::ReelFree, Argument::Wheel(wheel)) => wheel.check_reel(routes).map(drop).map_err(invalid),
        (Statement::FilterSafe, Argument::Wheel(wheel)) => check_filtering_reel(grounds, wheel),
        (Statement::FilterSafe, Argument::Filtered { kept, dossier }) => {
            check_filtered(grounds, kept, dossier, false, context)
        }
        (Statement::TrapFree, Argument::Trap { stem, limit }) => {
            let trap = explored(grounds, after(grounds, stem)?, *limit)?.trap();
            ensure!(trap == Some(0), "the network can still come to rest after the steps given");
            Ok(())
        }
        (Statement::TrapFree, Argument::FrozenTrap { stem, frozen }) => {
            check_frozen(grounds, &after(grounds, stem)?, frozen, context)
        }
        _ => Err(wrong_argument()),
    }
}

fn check_filtering_reel(grounds: &Grounds, reel: &Wheel) -> Result<(), Rejection> {
    let filters_paths = grounds.instance().network.fragment_length().is_none();
    let applies =
        filters_paths && grounds.activation == Activation::Session && grounds.reel_theorem_applies()?;
    ensure!(applies, "the theorem on reels does not apply");
    reel.check_reel(&grounds.forced.settling.routes).map(drop).map_err(invalid)
}

fn check_filtered(
    grounds: &Grounds,
    kept: &[Fragment],
    dossier: &routeproof_model::evidence::Dossier,
    is_safe: bool,
    context: Context,
) -> Result<(), Rejection> {
    ensure!(
        grounds.instance().network.fragment_length().is_some(),
        "this language has no fragments to filter"
    );
    check_nested(grounds, &grounds.instance().keeping(kept), dossier, Statement::Safe, is_safe, context)
}

fn after<'g, 'n>(grounds: &'g Grounds<'n>, stem: &Schedule) -> Result<Run<'g, 'n>, Rejection> {
    let mut run = grounds.start();
    run.replay(stem).map_err(invalid)?;
    Ok(run)
}

fn explored<'r, 'n>(
    grounds: &Grounds<'n>,
    start: Run<'r, 'n>,
    limit: usize,
) -> Result<Exploration<'r, 'n>, Rejection> {
    let exploration = grounds.exploration(start)?.filter(|_| grounds.instance().is_fixed());
    let mut exploration = exploration.ok_or_else(|| invalid("a search cannot cover this instance"))?;
    exploration.grow(limit, &grounds.budget)?;
    ensure!(exploration.is_complete(), "the search does not end within its bound");
    Ok(exploration)
}

fn check_frozen(
    grounds: &Grounds,
    run: &Run,
    Frozen { nodes, style, proof }: &Frozen,
    context: Context,
) -> Result<(), Rejection> {
    let topology = run.topology();
    ensure!(nodes.iter().all(|node| node.index() < topology.node_count()), "a frozen node does not exist");
    let closure = grounds.open()?.split(nodes.iter().copied()).0;
    ensure!(closure.iter().sorted().eq(nodes), "the frozen nodes can hear others");
    let mut sessions = nodes.iter().flat_map(|&node| topology.incoming(node));
    ensure!(sessions.all(|&id| run.news(id) == run.heard[id.index()]), "the frozen nodes are not at rest");
    let mut formula = GoalFormula::new(&grounds.forced, Goal::STABLE, nodes, Some(*style), &grounds.budget)?;
    for &node in nodes {
        let stays = formula.chooses(node, run.table[node.index()].map(|route| run.routes.choice(route)));
        formula.circuit.require(stays);
    }
    refuted(&formula.circuit, proof, context)
}

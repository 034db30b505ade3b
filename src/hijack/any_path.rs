//! The search for the shortest forgery, when the attacker may send any path.

use itertools::Itertools;
use routeproof_encodings::circuit::{Assignment, FALSE};
use routeproof_encodings::hijack::{Forgery, Lengths, MAX_WRITTEN_LENGTH, VERSION, audience};
use routeproof_model::Undecided;
use routeproof_model::certificate::Refutation;
use routeproof_model::hijack::{Announcement, Goal, Slice};

use super::case::{Case, Strategy};
use crate::error::Halt;
use crate::solve::{self, Answer};

/// Once paths of these lengths have failed, a proof for all lengths is tried. Longer ones prove more, and cost more.
const PROOFS_AT: [usize; 5] = [1, 3, 6, 12, MAX_WRITTEN_LENGTH];
/// How many conflicts the solver may spend on the paths of one length, where ruling out every choice of ASes to
/// name can be far harder than finding a longer path that works.
const ROUND_CONFLICTS: u32 = 2_000;
/// How many of the usual forgeries are simulated before the solver is asked.
const MAX_SINGLES: usize = 512;
/// How many conflicts the solver may spend on making an attack smaller.
const SHRINKING_CONFLICTS: u32 = 3_000;

pub(super) enum Forged {
    /// Its paths have been added to the case's scenario.
    Attack {
        strategy: Strategy,
        is_shortest: bool,
        is_smallest: bool,
    },
    Refuted {
        written: usize,
        detour: usize,
        refutation: Refutation,
    },
}

/// Finds the attack whose longest path is shortest, or the proof that there is none.
pub(super) fn search(case: &mut Case, goal: Goal, slice: &Slice) -> Result<Forged, Halt> {
    let plain = plain_attack(case, goal, slice)?;
    match (by_rising_length(case, goal, slice, plain), plain) {
        (Err(Halt::Undecided(_)), Some(sent)) => {
            Ok(Forged::Attack { strategy: vec![sent], is_shortest: false, is_smallest: true })
        }
        (found, _) => found,
    }
}

/// Allows one more AS in the paths at a time. `plain` is an attack that is known to succeed.
fn by_rising_length(
    case: &mut Case,
    goal: Goal,
    slice: &Slice,
    plain: Option<Announcement>,
) -> Result<Forged, Halt> {
    let mut is_shortest = true;
    for longest in 1..=MAX_WRITTEN_LENGTH {
        if let Some(sent) = plain.filter(|sent| case.scenario.paths[sent.path].len() == longest) {
            return Ok(Forged::Attack { strategy: vec![sent], is_shortest, is_smallest: true });
        }
        let (forgery, _) = formula(case, goal, slice, Lengths::UpTo(longest))?;
        let mut solver = solve::Search::new(&case.control.giving_up_after(ROUND_CONFLICTS))?;
        let circuit = &forgery.formula.circuit;
        is_shortest = match solver.solve(circuit, &[!forgery.inexact]) {
            Ok(Some(model)) => {
                let (model, is_smallest) = smallest(case, forgery.clone(), model)?;
                let list =
                    |(to, path)| Announcement { to, path: case.scenario.add_path(&case.graph.graph, path) };
                let strategy = forgery.decode(&model).into_iter().map(list).collect();
                return Ok(Forged::Attack { strategy, is_shortest, is_smallest });
            }
            Ok(None) => forgery.inexact == FALSE || matches!(solver.solve(circuit, &[]), Ok(None)),
            Err(Halt::Undecided(Undecided::Limit(_))) => false,
            Err(halt) => return Err(halt),
        };
        if plain.is_none() && PROOFS_AT.contains(&longest) {
            let (forgery, detour) = formula(case, goal, slice, Lengths::Any { written: longest })?;
            if let Answer::Refuted(refutation) =
                solve::decide(&forgery.formula.circuit, VERSION, case.control)?
            {
                return Ok(Forged::Refuted { written: longest, detour, refutation });
            }
        }
    }
    let reason =
        format!("no forgery of up to {MAX_WRITTEN_LENGTH} ASes was found, and no proof that there is none");
    Err(Undecided::Limit(reason).into())
}

/// The shortest of the usual forgeries that succeeds when sent to one neighbour: no path, the victim, or an honest
/// offer after the attacker. That spares most searches a formula.
fn plain_attack(case: &mut Case, goal: Goal, slice: &Slice) -> Result<Option<Announcement>, Undecided> {
    let (graph, scenario) = (&case.graph.graph, &mut case.scenario);
    for tail in [vec![], vec![scenario.victim]].into_iter().chain(scenario.offers.clone()).take(MAX_SINGLES) {
        let path = [vec![scenario.attacker], tail].concat();
        if !scenario.paths.contains(&path) {
            scenario.add_path(graph, path);
        }
    }
    let singles = audience(graph, scenario, slice).into_iter().flat_map(|to| scenario.accepted_by(to));
    for single in singles.sorted_by_key(|sent| scenario.paths[sent.path].len()).take(MAX_SINGLES) {
        case.control.budget.check()?;
        if case.kernel.run(scenario, &[single]).meets(goal) {
            return Ok(Some(single));
        }
    }
    Ok(None)
}

fn formula(case: &Case, goal: Goal, slice: &Slice, lengths: Lengths) -> Result<(Forgery, usize), Halt> {
    let (graph, budget) = (&case.graph.graph, &case.control.budget);
    let build = |detour| Forgery::new(graph, &case.scenario, slice, goal, lengths, detour, budget);
    case.encode(build, |forgery| &forgery.formula)
}

/// A model with the fewest announcements that a fixed effort finds, and whether there is none with fewer.
fn smallest(case: &Case, mut forgery: Forgery, mut model: Assignment) -> Result<(Assignment, bool), Halt> {
    let more_than = forgery.formula.count_announcements(forgery.formula.decode(&model).len());
    let mut solver = solve::Search::new(&case.control.giving_up_after(SHRINKING_CONFLICTS))?;
    loop {
        let count = forgery.formula.decode(&model).len();
        if count <= 1 {
            return Ok((model, true));
        }
        forgery.formula.circuit.require(!more_than[count - 1]);
        let circuit = &forgery.formula.circuit;
        match solver.solve(circuit, &[!forgery.inexact]) {
            Ok(Some(smaller)) => model = smaller,
            Ok(None) => return Ok((model, matches!(solver.solve(circuit, &[]), Ok(None)))),
            Err(Halt::Undecided(_)) => return Ok((model, false)),
            Err(halt) => return Err(halt),
        }
    }
}

//! What the attacker sends, when it may write any path after its own number.
//!
//! Paths are endless in number, so two things stand for many. Every AS outside the [`alphabet`] is written as
//! [`OUTSIDER`], which may add the marks that such an AS could. And a path that is too long to write out may hold
//! any ASes and have any marks, short of what no path can do. Both only add strategies, so a refutation is sound.

use itertools::Itertools;
use routeproof_model::Undecided;
use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Announcement, Defence, Marks, OUTSIDER, Scenario, Scope, Slice};

use super::announced::Announced;
use super::context::Context;
use super::marks::{self, Position, holds, is_filled};
use super::signal::{Mark, Signal};
use super::slice::audience;
use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// The most ASes in a path that a formula writes out.
pub const MAX_WRITTEN_LENGTH: usize = 24;

/// Lengths below this are told apart even in paths that are not written out. Few real routes are as long.
const LEAST_CAP: usize = 9;

/// The marks that depend on who publishes among the ASes in a path, with the defence that they publish for.
const OF_PUBLISHERS: [(Marks, Defence); 3] =
    [(Marks::LOCKED, Defence::PeerLock), (Marks::PAST_PEAK, Defence::Aspa), (Marks::VALLEY, Defence::Aspa)];

/// The lengths of path that a formula covers. The attacker counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lengths {
    UpTo(usize),
    /// All, of which those up to `written` are written out.
    Any {
        written: usize,
    },
}

/// The ASes that a forged path has a reason to name, rising: those that would drop it as a loop, those that make
/// it look real, and the providers of all these.
pub fn alphabet(graph: &AsGraph, scenario: &Scenario, slice: &Slice, names_neighbours: bool) -> Vec<AsId> {
    let neighbours = graph.neighbours(scenario.victim).map(|(id, _)| id).filter(|_| names_neighbours);
    let named = slice.members().chain(scenario.origins()).chain(scenario.offers.concat()).chain(neighbours);
    let is_named = graph.above(named);
    graph.ids().filter(|id| is_named[id.index()]).collect()
}

pub(super) struct Written {
    pub announced: Announced,
    /// The path of each choice.
    pub paths: Vec<Vec<Position>>,
    /// Whether an outsider adds a mark.
    pub inexact: Lit,
}

/// Gives each neighbour that matters a path of its own.
pub(super) fn write(context: Context, circuit: &mut Circuit, lengths: Lengths) -> Result<Written, Undecided> {
    let Context { graph, scenario, slice, .. } = context;
    let (longest, cap) = match lengths {
        Lengths::UpTo(longest) => (longest, usize::MAX),
        Lengths::Any { written } => (written, LEAST_CAP.max(written + 1)),
    };
    let mut alphabet =
        alphabet(graph, scenario, slice, context.publishes(scenario.victim, Defence::PathEnd) == TRUE);
    let outsiders = graph.ids().filter(|id| alphabet.binary_search(id).is_err()).collect_vec();
    let of_outsiders = OF_PUBLISHERS
        .into_iter()
        .filter(|&(_, defence)| outsiders.iter().any(|&id| context.publishes(id, defence) == TRUE))
        .map(|(mark, _)| mark)
        .collect_vec();
    alphabet.push(OUTSIDER);

    let mut written = Written { announced: Announced::new(cap), paths: Vec::new(), inexact: FALSE };
    for (index, to) in audience(graph, scenario, slice).into_iter().enumerate() {
        let (is_sent, is_long) = (circuit.fresh(), if cap == usize::MAX { FALSE } else { circuit.fresh() });
        let path = positions(context, circuit, &alphabet, longest);
        let mut marks = marks::faults(context, circuit, &path);
        marks.push((Marks::SIGNED, is_signed(context, circuit, &path)));
        let has_outsider = stands_in(circuit, &path, OUTSIDER, FALSE);
        for (mark, lit) in &mut marks {
            if of_outsiders.contains(mark) {
                let added = circuit.fresh();
                circuit.implies(added, has_outsider);
                (*lit, written.inexact) = (circuit.or([*lit, added]), circuit.or([written.inexact, added]));
            }
            if is_long != FALSE {
                let free = if is_possible(context, *mark) { circuit.fresh() } else { FALSE };
                *lit = circuit.select(is_long, free, *lit);
            }
        }
        let lit_of =
            |wanted: Marks| marks.iter().find(|&&(mark, _)| mark == wanted).map_or(FALSE, |&(_, lit)| lit);
        let named = alphabet.iter().map(|&id| (id, stands_in(circuit, &path, id, is_long))).collect_vec();
        if is_long != FALSE {
            require_plausible(context, circuit, &named, lit_of);
        }
        let mut is_within = FALSE;
        let mut signal = Signal::with_steps(1..=if is_long == FALSE { longest } else { cap }, |length| {
            let ends_here = match path.get(length) {
                Some(next) => {
                    let goes_on = is_filled(circuit, next);
                    circuit.and([!goes_on, !is_long])
                }
                None if length == longest => !is_long,
                None if length == cap => TRUE,
                None => circuit.fresh(),
            };
            is_within = circuit.or([is_within, ends_here]);
            circuit.and([is_sent, is_within])
        });
        for (id, is_named) in
            named.into_iter().filter(|&(id, lit)| lit != FALSE && slice.scope(id) != Scope::Outside)
        {
            written.announced.loops.entry(id).or_default().push((Mark::Path(index), is_named));
            signal.set_mark(Mark::Path(index), TRUE);
        }
        signal.set_mark(Mark::Forged, TRUE);
        for &(mark, lit) in marks.iter().filter(|&&(mark, _)| context.is_read(mark)) {
            signal.set_mark(Mark::Seen(mark), lit);
        }
        written.announced.signals.insert(to, signal);
        written.announced.choices.push((Announcement { to, path: index }, is_sent));
        written.paths.push(path);
        context.check_limits(circuit)?;
    }
    Ok(written)
}

/// The attacker, and then up to `longest - 1` ASes of the solver's choice.
fn positions(context: Context, circuit: &mut Circuit, alphabet: &[AsId], longest: usize) -> Vec<Position> {
    let mut path = vec![vec![(context.scenario.attacker, TRUE)]];
    for place in 1..longest {
        let position: Position = alphabet.iter().map(|&id| (id, circuit.fresh())).collect();
        circuit.at_most_one(&position.iter().map(|&(_, lit)| lit).collect_vec());
        let (here, before) = (is_filled(circuit, &position), is_filled(circuit, &path[place - 1]));
        circuit.implies(here, before);
        path.push(position);
    }
    path
}

/// Whether `id` is written in the path; or, if `is_long`, anything.
fn stands_in(circuit: &mut Circuit, path: &[Position], id: AsId, is_long: Lit) -> Lit {
    let places = path.iter().map(|position| holds(circuit, position, [id])).collect_vec();
    let is_written = circuit.or(places);
    if is_long == FALSE || is_written == TRUE {
        return is_written;
    }
    let free = circuit.fresh();
    circuit.select(is_long, free, is_written)
}

/// Whether the path replays an honest offer that all its ASes signed.
fn is_signed(context: Context, circuit: &mut Circuit, path: &[Position]) -> Lit {
    let mut cases = Vec::new();
    for offer in context.scenario.offers.iter().filter(|offer| offer.len() < path.len()) {
        let replayed = [&[context.scenario.attacker], &offer[..]].concat();
        let goes_on = path.get(replayed.len()).map_or(FALSE, |position| is_filled(circuit, position));
        let same =
            replayed.iter().zip(path).map(|(&id, position)| holds(circuit, position, [id])).collect_vec();
        let is_replayed = circuit.and(same.into_iter().chain([!goes_on]));
        cases.push(marks::is_signed(context, circuit, &replayed, is_replayed));
    }
    circuit.or(cases)
}

/// False if no path has this mark.
fn is_possible(context: Context, mark: Marks) -> bool {
    let Scenario { victim, attacker, deployment, .. } = context.scenario;
    match mark {
        Marks::OTC => false,
        Marks::BAD_END => deployment.role(*victim).publishes(Defence::PathEnd),
        Marks::SIGNED => deployment.role(*attacker).publishes(Defence::Bgpsec),
        Marks::LOCKED => deployment.in_use().publishes(Defence::PeerLock),
        Marks::PAST_PEAK | Marks::VALLEY => deployment.in_use().publishes(Defence::Aspa),
        _ => true,
    }
}

/// Requires what holds of every path, and so keeps a long one from doing the impossible: one that lacks a mark
/// names a provider of each publisher that it names, and a neighbour of the victim.
fn require_plausible(context: Context, circuit: &mut Circuit, named: &Position, mark: impl Fn(Marks) -> Lit) {
    let Context { graph, scenario, .. } = context;
    let names_victim = holds(circuit, named, [scenario.victim]);
    circuit.clause([mark(Marks::BAD_ORIGIN), names_victim]);
    if context.publishes(scenario.victim, Defence::PathEnd) == TRUE {
        let names_neighbour = holds(circuit, named, graph.neighbours(scenario.victim).map(|(id, _)| id));
        circuit.clause([mark(Marks::BAD_ORIGIN), mark(Marks::BAD_END), names_neighbour]);
    }
    for &(id, is_named) in named.iter().filter(|&&(id, _)| id != scenario.attacker) {
        for (fault, defence) in [(Marks::LOCKED, Defence::PeerLock), (Marks::PAST_PEAK, Defence::Aspa)] {
            if context.publishes(id, defence) == TRUE {
                let names_provider =
                    holds(circuit, named, graph.related(id, Relation::Provider).iter().copied());
                circuit.clause([!is_named, mark(fault), names_provider]);
            }
        }
    }
}

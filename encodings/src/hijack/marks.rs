//! What the defences see in a path that the attacker writes, when the path or the adopters are unknowns.

use itertools::Itertools;
use routeproof_model::as_graph::{AsId, Relation};
use routeproof_model::hijack::{Capability, Defence, Marks};

use super::context::Context;
use crate::circuit::{Circuit, FALSE, Lit, TRUE, constant};

/// The ASes that may stand at one place in a path, by rising number, each with whether it does. If none does, the
/// path has ended.
pub(super) type Position = Vec<(AsId, Lit)>;

/// Each mark of a path that is known, with whether it holds.
pub(super) fn of_known(context: Context, circuit: &mut Circuit, path: &[AsId]) -> Vec<(Marks, Lit)> {
    let positions = path.iter().map(|&id| vec![(id, TRUE)]).collect_vec();
    let mut marks = faults(context, circuit, &positions);
    marks.push((Marks::SIGNED, is_signed(context, circuit, path, constant(context.scenario.replays(path)))));
    marks
}

/// Whether every AS on the path signs, and `is_replayed` is true.
pub(super) fn is_signed(context: Context, circuit: &mut Circuit, path: &[AsId], is_replayed: Lit) -> Lit {
    circuit.and(path.iter().map(|&id| context.publishes(id, Defence::Bgpsec)).chain([is_replayed]))
}

/// Whether one of `ases` stands at the position.
pub(super) fn holds(circuit: &mut Circuit, position: &Position, ases: impl IntoIterator<Item = AsId>) -> Lit {
    let lit_of = |id| position.binary_search_by_key(&id, |&(id, _)| id).ok().map(|index| position[index].1);
    circuit.or(ases.into_iter().filter_map(lit_of))
}

pub(super) fn is_filled(circuit: &mut Circuit, position: &Position) -> Lit {
    circuit.or(position.iter().map(|&(_, lit)| lit))
}

/// Whether the AS at `from` publishes, and the AS at `to` is another and not its provider.
fn is_bad_hop(context: Context, circuit: &mut Circuit, [from, to]: [&Position; 2], defence: Defence) -> Lit {
    let mut cases = Vec::new();
    for &(id, stands_there) in from {
        let publishes = context.publishes(id, defence);
        if publishes != FALSE {
            let providers = context.graph.related(id, Relation::Provider).iter().copied();
            let climbs = holds(circuit, to, providers.chain([id]));
            cases.push(circuit.and([stands_there, publishes, !climbs]));
        }
    }
    let (is_bad, exists) = (circuit.or(cases), is_filled(circuit, to));
    circuit.and([is_bad, exists])
}

/// Each mark but the signature, with whether it holds. The attacker comes first in `path`.
pub(super) fn faults(context: Context, circuit: &mut Circuit, path: &[Position]) -> Vec<(Marks, Lit)> {
    let (graph, victim) = (context.graph, context.scenario.victim);
    let names_neighbours = context.publishes(victim, Defence::PathEnd);
    let [mut good_origin, mut bad_end, mut otc, mut locked, mut past_peak, mut valley] = [FALSE; 6];
    // Whether the path has no AS, or none but the victim, from the sender on.
    let mut only_victim = TRUE;
    for (from, to) in path.iter().rev().tuple_windows() {
        let (is_victim, is_sent) = (holds(circuit, from, [victim]), is_filled(circuit, from));
        let is_origin = circuit.and([only_victim, is_victim]);
        good_origin = circuit.or([good_origin, is_origin]);
        let is_victim_or_nobody = circuit.or([is_victim, !is_sent]);
        only_victim = circuit.and([only_victim, is_victim_or_nobody]);
        if names_neighbours != FALSE {
            let is_named = holds(circuit, to, graph.neighbours(victim).map(|(id, _)| id).chain([victim]));
            let is_bad = circuit.and([names_neighbours, is_origin, !is_named]);
            bad_end = circuit.or([bad_end, is_bad]);
        }
        let climbs_again = is_bad_hop(context, circuit, [to, from], Defence::Aspa);
        let climbs_again = circuit.and([past_peak, climbs_again]);
        valley = circuit.or([valley, climbs_again]);
        for (mark, defence) in [(&mut past_peak, Defence::Aspa), (&mut locked, Defence::PeerLock)] {
            let is_bad = is_bad_hop(context, circuit, [from, to], defence);
            *mark = circuit.or([*mark, is_bad]);
        }
        // Only a leak keeps this mark, and its path is known.
        if let (Capability::Leak, &[(from, _)], &[(to, _)]) =
            (context.scenario.capability, &from[..], &to[..])
            && graph.relation(from, to) != Some(Relation::Provider)
        {
            otc =
                circuit.or([otc, context.publishes(from, Defence::Otc), context.publishes(to, Defence::Otc)]);
        }
    }
    vec![
        (Marks::BAD_ORIGIN, !good_origin),
        (Marks::BAD_END, bad_end),
        (Marks::OTC, otc),
        (Marks::LOCKED, locked),
        (Marks::PAST_PEAK, past_peak),
        (Marks::VALLEY, valley),
    ]
}

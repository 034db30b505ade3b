//! Selection as gates. It mirrors `routeproof_model::routing::best`.

use routeproof_model::routing::Rank;

use super::Offer;
use super::layout::Scales;
use crate::circuit::{Circuit, FALSE, Lit, Number};

/// A rank at one node. Each field but the length is a position in the node's [`Scales`].
#[derive(Clone, Default)]
pub(in crate::stability) struct Key {
    /// `first`, the length, `second`, the MED's group, the MED, and the tail.
    pub(super) fields: [Number; 6],
}

const LEAD: std::ops::Range<usize> = 0..3;
const GROUP: usize = 3;
const MED: usize = 4;
const TAIL: usize = 5;

impl Key {
    /// The key of an offer that has one of these ranks, at this length.
    pub(super) fn new(circuit: &mut Circuit, scales: &Scales, cases: &[(Lit, Rank)], length: Number) -> Self {
        let mut field = |position: &dyn Fn(&Rank) -> Result<usize, usize>| {
            let cases: Vec<_> =
                cases.iter().map(|(lit, rank)| (*lit, position(rank).unwrap_or(0) as u64)).collect();
            one_of(circuit, &cases)
        };
        let fields = [
            field(&|rank| scales.firsts.binary_search(&rank.first)),
            length,
            field(&|rank| scales.seconds.binary_search(&rank.second)),
            field(&|rank| scales.groups.binary_search(&rank.med.group)),
            field(&|rank| scales.meds.binary_search(&rank.med.value)),
            field(&|rank| scales.tails.binary_search(&rank.tail())),
        ];
        Self { fields }
    }

    pub(in crate::stability) fn wins_before_length(&self, circuit: &mut Circuit, other: &Self) -> Lit {
        circuit.less(&self.fields[0], &other.fields[0])
    }

    /// Whether the MED may be above the node's lowest, so that another offer may eliminate this one.
    pub(in crate::stability) fn has_med(&self) -> bool {
        !self.fields[MED].0.is_empty()
    }
}

/// The constant whose literal is true. If none is, the result means nothing.
pub(super) fn one_of(circuit: &mut Circuit, cases: &[(Lit, u64)]) -> Number {
    let (some, all) =
        cases.iter().fold((0, u64::MAX), |(some, all), &(_, value)| (some | value, all & value));
    let bit = |bit: u32| match all >> bit & 1 {
        1 => !FALSE,
        _ => circuit.or(cases.iter().filter(|(_, value)| value >> bit & 1 == 1).map(|&(lit, _)| lit)),
    };
    Number((0..u64::BITS - some.leading_zeros()).map(bit).collect())
}

/// Whether `a` is better than `b` before MED, and whether they are equal there.
fn compare_leads(circuit: &mut Circuit, a: &Key, b: &Key) -> (Lit, Lit) {
    let (mut better, mut equal) = (FALSE, !FALSE);
    for (a, b) in a.fields[LEAD].iter().zip(&b.fields[LEAD]) {
        if equal == FALSE {
            break;
        }
        let (less, same) = (circuit.less(a, b), circuit.equal(a, b));
        let decides = circuit.and([equal, less]);
        (better, equal) = (circuit.or([better, decides]), circuit.and([equal, same]));
    }
    (better, equal)
}

/// Whether `a` has a lower MED than `b` from the same neighbour AS.
fn lower_med(circuit: &mut Circuit, a: &Key, b: &Key) -> Lit {
    let same_group = circuit.equal(&a.fields[GROUP], &b.fields[GROUP]);
    if same_group == FALSE {
        return FALSE;
    }
    let lower = circuit.less(&a.fields[MED], &b.fields[MED]);
    circuit.and([same_group, lower])
}

pub(in crate::stability) fn eliminates(circuit: &mut Circuit, a: &Key, b: &Key) -> Lit {
    let lower = lower_med(circuit, a, b);
    if lower == FALSE {
        return FALSE;
    }
    let (_, equal) = compare_leads(circuit, a, b);
    circuit.and([lower, equal])
}

/// Whether `a` keeps `b` from being selected, given whether anything eliminates `a`.
fn displaces(circuit: &mut Circuit, a: &Key, b: &Key, eliminated: impl FnOnce(&mut Circuit) -> Lit) -> Lit {
    let (better, equal) = compare_leads(circuit, a, b);
    if equal == FALSE {
        return better;
    }
    let (by_med, by_tail) = (lower_med(circuit, a, b), circuit.less(&a.fields[TAIL], &b.fields[TAIL]));
    let survives = if by_tail == FALSE { FALSE } else { !eliminated(circuit) };
    let by_tail = circuit.and([by_tail, survives]);
    let wins = circuit.or([by_med, by_tail]);
    let wins = circuit.and([equal, wins]);
    circuit.or([better, wins])
}

/// Whether a node with just these two offers must take `a`.
pub(in crate::stability) fn beats(circuit: &mut Circuit, a: &Key, b: &Key) -> Lit {
    displaces(circuit, a, b, |circuit| lower_med(circuit, b, a))
}

/// For each offer, whether a scan of pairs keeps it in some order. The winners are the offer that grouping by
/// MED selects, and whatever a winner does not beat.
pub(in crate::stability) fn win_some_order(circuit: &mut Circuit, offers: &[Offer]) -> Vec<Lit> {
    let mut wins = Vec::new();
    let mut unbeaten = Vec::new();
    for (position, offer) in offers.iter().enumerate() {
        let grouped = is_best(circuit, &offer.key, offers, Some(position));
        wins.push(circuit.and([offer.present, grouped]));
        unbeaten.push(offers.iter().map(|other| !beats(circuit, &other.key, &offer.key)).collect::<Vec<_>>());
    }
    for _ in 1..offers.len() {
        let before = wins.clone();
        for ((wins, offer), unbeaten) in wins.iter_mut().zip(offers).zip(&unbeaten) {
            let ways: Vec<Lit> =
                before.iter().zip(unbeaten).map(|(&winner, &by)| circuit.and([winner, by])).collect();
            let some_way = circuit.or(ways);
            *wins = circuit.and([offer.present, some_way]);
        }
    }
    wins
}

/// Whether a route with this key may be selected among the offers. If it is one of them, `own` is its
/// position.
pub(in crate::stability) fn is_best(
    circuit: &mut Circuit,
    key: &Key,
    offers: &[Offer],
    own: Option<usize>,
) -> Lit {
    let rivals = offers.iter().enumerate().filter(|&(position, _)| Some(position) != own);
    let losses: Vec<Lit> = rivals
        .map(|(position, rival)| {
            let displaces = displaces(circuit, &rival.key, key, |circuit| {
                let others =
                    offers.iter().enumerate().filter(|&(other, _)| rival.key.has_med() && other != position);
                let by: Vec<Lit> = others
                    .map(|(_, other)| {
                        let eliminates = eliminates(circuit, &other.key, &rival.key);
                        circuit.and([other.present, eliminates])
                    })
                    .collect();
                circuit.or(by)
            });
            circuit.and([rival.present, displaces])
        })
        .collect();
    !circuit.or(losses)
}

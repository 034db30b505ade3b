//! A route whose length and origin depend on the attacker's choices, and selection among such routes.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// A fact about where a route came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    /// It holds the attacker.
    Forged,
    /// It ends in this one of the attacker's paths. Kept only where some AS could still drop it for that.
    Path(usize),
}

/// A route, or none.
///
/// Lengths are in order encoding and list only the values that can occur. So what holds under every strategy
/// folds to a constant, and an AS that the attacker cannot reach costs no clause.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Signal {
    /// By rising length, a literal for "there is a route of at most this length".
    pub steps: Vec<(usize, Lit)>,
    /// The marks that can hold. Their values mean nothing when there is no route.
    pub marks: BTreeMap<Mark, Lit>,
}

impl Signal {
    /// Builds the steps for these rising lengths, up to the first that always holds.
    pub fn with_steps(lengths: impl Iterator<Item = usize>, mut within: impl FnMut(usize) -> Lit) -> Signal {
        let mut signal = Signal::default();
        for length in lengths {
            let lit = within(length);
            if lit != signal.exists() {
                signal.steps.push((length, lit));
            }
            if lit == TRUE {
                break;
            }
        }
        signal
    }

    pub fn exists(&self) -> Lit {
        self.steps.last().map_or(FALSE, |&(_, lit)| lit)
    }

    pub fn within(&self, length: usize) -> Lit {
        let shorter = self.steps.partition_point(|&(step, _)| step <= length);
        shorter.checked_sub(1).map_or(FALSE, |step| self.steps[step].1)
    }

    pub fn lengths(&self) -> impl Iterator<Item = usize> + '_ {
        self.steps.iter().map(|&(length, _)| length)
    }

    pub fn mark(&self, mark: Mark) -> Lit {
        self.marks.get(&mark).copied().unwrap_or(FALSE)
    }

    /// The route after one more hop.
    pub fn lengthened(&self) -> Signal {
        let steps = self.steps.iter().map(|&(length, lit)| (length + 1, lit)).collect();
        Signal { steps, marks: self.marks.clone() }
    }

    /// The route, unless it ends in one of the attacker's `paths`.
    pub fn without_paths(mut self, circuit: &mut Circuit, paths: &[usize]) -> Signal {
        let dropped = circuit.or(paths.iter().filter_map(|&path| self.marks.remove(&Mark::Path(path))));
        if dropped == FALSE {
            return self;
        }
        let kept = Signal::with_steps(self.lengths(), |length| circuit.and([self.within(length), !dropped]));
        Signal { marks: self.marks, ..kept }
    }

    /// The shortest of the offers, and of those the first.
    pub fn shortest(circuit: &mut Circuit, offers: &[Signal]) -> Signal {
        let lengths = offers.iter().flat_map(Signal::lengths).sorted_unstable().dedup();
        let mut best =
            Signal::with_steps(lengths, |length| circuit.or(offers.iter().map(|o| o.within(length))));
        let Some(longest) = best.lengths().last() else { return best };
        let mut rivals = offers.iter().rev().filter(|offer| offer.within(longest) != FALSE);
        let mut marks = rivals.next().map(|last| last.marks.clone()).unwrap_or_default();
        for offer in rivals {
            if offer.marks != marks {
                let is_shortest = best.is_attained_by(circuit, offer);
                marks = select_marks(circuit, is_shortest, &offer.marks, &marks);
            }
        }
        best.marks = marks;
        best
    }

    /// Whether `offer` exists and is no longer than this route, which is the shortest of some offers.
    fn is_attained_by(&self, circuit: &mut Circuit, offer: &Signal) -> Lit {
        let at_each_length = offer
            .steps
            .iter()
            .map(|&(length, lit)| circuit.and([lit, !self.within(length - 1)]))
            .collect_vec();
        circuit.or(at_each_length)
    }

    /// This route if it exists, however long it is; else `fallback`.
    pub fn or_else(self, circuit: &mut Circuit, fallback: Signal) -> Signal {
        let exists = self.exists();
        if exists == FALSE || fallback.exists() == FALSE {
            return if exists == FALSE { fallback } else { self };
        }
        let chosen = Signal::with_steps(self.lengths().merge(fallback.lengths()).dedup(), |length| {
            let falls_back = circuit.and([!exists, fallback.within(length)]);
            circuit.or([self.within(length), falls_back])
        });
        Signal { marks: select_marks(circuit, exists, &self.marks, &fallback.marks), ..chosen }
    }
}

fn select_marks(
    circuit: &mut Circuit,
    test: Lit,
    then: &BTreeMap<Mark, Lit>,
    otherwise: &BTreeMap<Mark, Lit>,
) -> BTreeMap<Mark, Lit> {
    let lit_in = |marks: &BTreeMap<Mark, Lit>, mark| marks.get(mark).copied().unwrap_or(FALSE);
    let marks = then.keys().merge(otherwise.keys()).dedup();
    marks
        .map(|mark| (*mark, circuit.select(test, lit_in(then, mark), lit_in(otherwise, mark))))
        .filter(|&(_, lit)| lit != FALSE)
        .collect()
}

//! A route whose length and origin depend on the attacker's choices, and selection among such routes.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::hijack::Marks;

use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// A fact about where a route came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    /// Traffic on it reaches the attacker.
    Forged,
    /// It ends in this one of the attacker's paths. Kept only where some AS could still drop it for that.
    Path(usize),
    /// One mark that a defence reads.
    Seen(Marks),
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

    pub fn set_mark(&mut self, mark: Mark, lit: Lit) {
        if lit == FALSE {
            self.marks.remove(&mark);
        } else {
            self.marks.insert(mark, lit);
        }
    }

    /// The route after one more hop. Lengths stop growing at `cap`.
    pub fn lengthened(&self, cap: usize) -> Signal {
        let shorter = self.steps.iter().map(|&(length, lit)| (length + 1, lit));
        let mut steps = shorter.take_while(|&(length, _)| length < cap).collect_vec();
        if steps.len() < self.steps.len() {
            steps.push((cap, self.exists()));
        }
        Signal { steps, marks: self.marks.clone() }
    }

    /// The route, unless it has one of these marks and the literal beside that mark is true.
    pub fn without(mut self, circuit: &mut Circuit, filters: &[(Mark, Lit)]) -> Signal {
        let reasons = filters.iter().map(|&(mark, applies)| {
            let is_marked =
                if applies == TRUE { self.marks.remove(&mark) } else { self.marks.get(&mark).copied() };
            is_marked.map_or(FALSE, |is_marked| circuit.and([is_marked, applies]))
        });
        let reasons = reasons.collect_vec();
        let dropped = circuit.or(reasons);
        if dropped == FALSE {
            return self;
        }
        let kept = Signal::with_steps(self.lengths(), |length| circuit.and([self.within(length), !dropped]));
        Signal { marks: self.marks, ..kept }
    }

    /// The shortest of the offers; of those a signed one, if `verifies`; and of those the first. Lengths of `cap`
    /// stand for all longer ones too, so among those the choice is free.
    pub fn best(circuit: &mut Circuit, offers: &[Signal], verifies: Lit, cap: usize) -> Signal {
        let mut best = Signal::shortest(circuit, offers, cap);
        if verifies == FALSE {
            return best;
        }
        let only_signed = |offer: &Signal| {
            let is_signed = offer.mark(Mark::Seen(Marks::SIGNED));
            let kept =
                Signal::with_steps(offer.lengths(), |length| circuit.and([offer.within(length), is_signed]));
            Signal { marks: offer.marks.clone(), ..kept }
        };
        let signed = offers.iter().map(only_signed).collect_vec();
        let signed = Signal::shortest(circuit, &signed, cap);
        let (ties, may_win) = (best.is_attained_by(circuit, &signed), best.is_exact_or_free(circuit, cap));
        let wins = circuit.and([verifies, ties, may_win]);
        best.marks = select_marks(circuit, wins, &signed.marks, &best.marks);
        best
    }

    /// True if the route is shorter than `cap`, and otherwise free.
    fn is_exact_or_free(&self, circuit: &mut Circuit, cap: usize) -> Lit {
        if self.lengths().last() != Some(cap) {
            return TRUE;
        }
        let free = circuit.fresh();
        circuit.or([self.within(cap - 1), free])
    }

    fn shortest(circuit: &mut Circuit, offers: &[Signal], cap: usize) -> Signal {
        let lengths = offers.iter().flat_map(Signal::lengths).sorted_unstable().dedup();
        let mut best =
            Signal::with_steps(lengths, |length| circuit.or(offers.iter().map(|o| o.within(length))));
        let Some(longest) = best.lengths().last() else { return best };
        let mut rivals = offers.iter().rev().filter(|offer| offer.within(longest) != FALSE);
        let (mut marks, mut has_later) =
            rivals.next().map_or((BTreeMap::new(), FALSE), |last| (last.marks.clone(), last.exists()));
        for offer in rivals {
            if offer.marks != marks {
                let mut wins = best.is_attained_by(circuit, offer);
                if longest == cap {
                    let keeps_its_turn = best.is_exact_or_free(circuit, cap);
                    let keeps_its_turn = circuit.or([keeps_its_turn, !has_later]);
                    wins = circuit.and([wins, keeps_its_turn]);
                }
                marks = select_marks(circuit, wins, &offer.marks, &marks);
            }
            if longest == cap {
                has_later = circuit.or([has_later, offer.exists()]);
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

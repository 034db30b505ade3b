//! Whether a symbolic route holds a mark.
//!
//! Along a chain of nodes, most marks are held for one common reason: the route came down the chain. Keeping
//! that reason apart from each mark's own literal shares it, and spares the solver learning the same thing
//! for every mark.

use itertools::Itertools;

use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// The conjunction of two literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Held {
    upstream: Lit,
    passed_on: Lit,
}

impl From<Lit> for Held {
    fn from(upstream: Lit) -> Self {
        Self { upstream, passed_on: TRUE }
    }
}

impl Held {
    pub(super) fn lit(self, circuit: &mut Circuit) -> Lit {
        circuit.and([self.upstream, self.passed_on])
    }

    /// The same, where `known` is true.
    pub(super) fn given(self, known: &[Lit]) -> Self {
        if known.contains(&self.passed_on) { self.upstream.into() } else { self }
    }

    pub(super) fn or(self, circuit: &mut Circuit, added: Lit) -> Self {
        if added == FALSE {
            return self;
        }
        let held = self.lit(circuit);
        circuit.or([held, added]).into()
    }

    /// The one whose pick is true. If none is, the result means nothing.
    pub(super) fn picked(circuit: &mut Circuit, picks: &[Lit], options: &[Self]) -> Self {
        if let Ok(upstream) =
            options.iter().map(|held| held.upstream).filter(|&lit| lit != FALSE).all_equal_value()
        {
            let reasons =
                options.iter().map(|held| if held.upstream == FALSE { FALSE } else { held.passed_on });
            return Self { upstream, passed_on: picked(circuit, picks, reasons) };
        }
        let lits = options.iter().map(|held| held.lit(circuit)).collect_vec();
        picked(circuit, picks, lits.into_iter()).into()
    }
}

/// The literal whose pick is true. If none is, the result means nothing.
pub(super) fn picked(circuit: &mut Circuit, picks: &[Lit], lits: impl Iterator<Item = Lit> + Clone) -> Lit {
    if let Ok(common) = lits.clone().all_equal_value() {
        return common;
    }
    let cases = picks.iter().zip(lits).map(|(&pick, lit)| circuit.and([pick, lit])).collect_vec();
    circuit.or(cases)
}

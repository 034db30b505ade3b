//! And-inverter graphs with latches.

use std::ops::Not;

/// The most inputs, latches and AND gates in a circuit, and the most outputs.
pub(super) const MAX_SIZE: usize = 200_000;

/// Twice a variable, plus one if it is negated. Variable 0 is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Literal(pub(super) usize);

impl Literal {
    pub(super) const FALSE: Self = Self(0);

    pub(super) fn of(variable: usize) -> Self {
        Self(2 * variable)
    }

    pub(super) fn variable(self) -> usize {
        self.0 / 2
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Latch {
    pub(super) next: Literal,
    pub(super) initial: bool,
}

/// A circuit of AND gates, inverters and latches.
// Variables count from 1: inputs, then latches, then gates, each after those that it reads.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub(super) inputs: usize,
    pub(super) latches: Vec<Latch>,
    pub(super) ands: Vec<[Literal; 2]>,
    pub(super) outputs: Vec<Literal>,
}

impl Circuit {
    pub(super) fn latch(&self, index: usize) -> Literal {
        Literal::of(1 + self.inputs + index)
    }

    pub(super) fn and(&mut self, a: Literal, b: Literal) -> Literal {
        self.ands.push([a, b]);
        Literal::of(self.inputs + self.latches.len() + self.ands.len())
    }

    pub(super) fn or(&mut self, terms: impl IntoIterator<Item = Literal>) -> Literal {
        terms.into_iter().reduce(|a, b| !self.and(!a, !b)).unwrap_or(Literal::FALSE)
    }

    /// The OR of these ANDs.
    pub(super) fn any_pair(&mut self, pairs: impl IntoIterator<Item = (Literal, Literal)>) -> Literal {
        let terms: Vec<Literal> = pairs.into_iter().map(|(a, b)| self.and(a, b)).collect();
        self.or(terms)
    }
}

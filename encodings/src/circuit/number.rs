//! Unsigned binary numbers.

use super::{Assignment, Circuit, FALSE, Lit, TRUE, constant};

/// The bits of a number, lowest first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Number(pub Vec<Lit>);

impl Number {
    pub fn constant(value: u64) -> Self {
        Self((0..width(value)).map(|bit| constant(value >> bit & 1 == 1)).collect())
    }

    pub fn bit(&self, index: usize) -> Lit {
        self.0.get(index).copied().unwrap_or(FALSE)
    }

    /// The value in a model. The number must fit 64 bits.
    pub fn value(&self, model: &Assignment) -> u64 {
        self.0.iter().rev().fold(0, |value, &bit| value << 1 | u64::from(model.value(bit)))
    }
}

fn width(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

impl Circuit {
    /// A free number with just enough bits to reach `max`. It may exceed `max`.
    pub fn fresh_number(&mut self, max: u64) -> Number {
        Number((0..width(max)).map(|_| self.fresh()).collect())
    }

    /// The sum, wide enough never to overflow.
    pub fn add(&mut self, a: &Number, b: &Number) -> Number {
        let mut carry = FALSE;
        let mut sum = Vec::new();
        for index in 0..a.0.len().max(b.0.len()) {
            let differ = self.xor(a.bit(index), b.bit(index));
            sum.push(self.xor(differ, carry));
            carry = self.select(differ, carry, a.bit(index));
        }
        sum.extend((carry != FALSE).then_some(carry));
        Number(sum)
    }

    /// A literal for `a < b`.
    pub fn less(&mut self, a: &Number, b: &Number) -> Lit {
        (0..a.0.len().max(b.0.len())).fold(FALSE, |below, index| {
            let differ = self.xor(a.bit(index), b.bit(index));
            self.select(differ, b.bit(index), below)
        })
    }

    /// A literal for `a == b`.
    pub fn equal(&mut self, a: &Number, b: &Number) -> Lit {
        let same: Vec<Lit> =
            (0..a.0.len().max(b.0.len())).map(|index| !self.xor(a.bit(index), b.bit(index))).collect();
        self.and(same)
    }

    /// Requires `a == b` whenever `condition` is true.
    pub fn equal_if(&mut self, condition: Lit, a: &Number, b: &Number) {
        for index in 0..a.0.len().max(b.0.len()) {
            self.clause([!condition, !a.bit(index), b.bit(index)]);
            self.clause([!condition, a.bit(index), !b.bit(index)]);
        }
    }

    /// A free number that is at most `max`.
    pub fn number_up_to(&mut self, max: u64) -> Number {
        let number = self.fresh_number(max);
        let too_large = self.less(&Number::constant(max), &number);
        self.implies(TRUE, !too_large);
        number
    }
}

impl Number {
    /// This number if `condition` is true, and zero if not.
    pub fn only_if(&self, circuit: &mut Circuit, condition: Lit) -> Number {
        Number(self.0.iter().map(|&bit| circuit.and([bit, condition])).collect())
    }
}

//! Exact capacities and volumes, and the two kinds of arithmetic that are done on them.

use std::fmt;
use std::iter::Sum;

use num_bigint::BigInt;
use num_traits::{NumAssign, Signed, ToPrimitive};
use serde::{Deserialize, Serialize};

pub type Rational = num_rational::BigRational;

/// The most digits in a number that a user writes, and the largest exponent.
const MAX_DIGITS: usize = 40;
/// The longest fraction in a certificate.
const MAX_FRACTION_BYTES: usize = 10_000;

/// A rational number that is not negative. Certificates hold it as text, such as `"7/2"`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Quantity(pub Rational);

impl Quantity {
    pub fn whole(value: u64) -> Quantity {
        Quantity(Rational::from_integer(value.into()))
    }

    /// Reads `155`, `2.5` or `1e9` without rounding.
    pub fn from_decimal(text: &str) -> Option<Quantity> {
        let text = text.strip_prefix('+').unwrap_or(text);
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}");
        let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() as usize <= MAX_DIGITS)?;
        if digits.len() > MAX_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let value = Rational::from_integer(digits.parse().ok()?);
        Some(Quantity(match exponent - fraction.len() as i32 {
            0 => value,
            shift => value * Rational::from_integer(BigInt::from(10)).pow(shift),
        }))
    }

    pub fn is_zero(&self) -> bool {
        !self.0.is_positive()
    }

    /// The nearest float.
    pub fn approximate(&self) -> f64 {
        f64::of(self)
    }
}

/// A quantity that was read as a decimal prints as that decimal; any other, as a fraction.
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scaled = |places: usize| (places, &self.0 * BigInt::from(10).pow(places as u32));
        match (0..=2 * MAX_DIGITS).map(scaled).find(|(_, digits)| digits.is_integer()) {
            None | Some((0, _)) => self.0.fmt(f),
            Some((places, digits)) => {
                let digits = format!("{:0>width$}", digits.to_string(), width = places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                write!(f, "{whole}.{fraction}")
            }
        }
    }
}

impl From<Quantity> for String {
    fn from(quantity: Quantity) -> String {
        quantity.0.to_string()
    }
}

impl TryFrom<String> for Quantity {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Quantity, Self::Error> {
        let value: Option<Rational> = (text.len() <= MAX_FRACTION_BYTES).then(|| text.parse().ok()).flatten();
        value.filter(|value| !value.is_negative()).map(Quantity).ok_or("expected a fraction such as \"7/2\"")
    }
}

/// Floats, with which searches work, or rationals, with which claims are checked.
pub trait Scalar: Clone + PartialOrd + NumAssign + Sum {
    fn of(quantity: &Quantity) -> Self;
    fn whole(value: u64) -> Self;
    /// The float must be finite.
    fn of_float(value: f64) -> Self;
    fn float(&self) -> f64;
}

impl Scalar for f64 {
    fn of(quantity: &Quantity) -> f64 {
        quantity.0.to_f64().unwrap_or(f64::INFINITY)
    }

    fn whole(value: u64) -> f64 {
        value as f64
    }

    fn of_float(value: f64) -> f64 {
        value
    }

    fn float(&self) -> f64 {
        *self
    }
}

impl Scalar for Rational {
    fn of(quantity: &Quantity) -> Rational {
        quantity.0.clone()
    }

    fn whole(value: u64) -> Rational {
        Quantity::whole(value).0
    }

    fn of_float(value: f64) -> Rational {
        Rational::from_float(value).unwrap_or_default()
    }

    fn float(&self) -> f64 {
        self.to_f64().unwrap_or(f64::INFINITY)
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity;

    #[test]
    fn decimals_are_read_exactly_and_printed_back() {
        for (text, printed) in
            [("155", "155"), ("2.50", "2.5"), (".1", "0.1"), ("+1E3", "1000"), ("25e-4", "0.0025")]
        {
            assert_eq!(Quantity::from_decimal(text).unwrap().to_string(), printed);
        }
        for text in ["", ".", "-1", "1,5", "1e", "1e999", "NaN", "inf", "1_000", "1.2.3"] {
            assert_eq!(Quantity::from_decimal(text), None, "{text}");
        }
    }

    #[test]
    fn stored_fractions_are_finite_and_not_negative() {
        assert!(["1/0", "-1/2", "0.5"].iter().all(|text| Quantity::try_from(text.to_string()).is_err()));
    }
}

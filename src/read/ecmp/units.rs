//! Units of rate, and their conversion to the one that a network's capacities have.

use routeproof_model::ecmp::Quantity;

use crate::read::quoted;

/// So many bits a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit(pub u64);

impl Unit {
    /// Reads `Mbps`, `Gbit/s`, `kb/s` or `G`. Only `MB/s` and `MBps`, in just that case, and `byte` are bytes.
    pub fn parse(text: &str) -> Option<Unit> {
        let lower = text.to_ascii_lowercase();
        let power = lower.chars().next().and_then(|prefix| "kmgt".find(prefix)).map_or(0, |place| place + 1);
        let skip = power.min(1);
        let bits = match (&text[skip..], &lower[skip..]) {
            ("B/s" | "Bps", _) | (_, "byte/s" | "bytes/s") => 8,
            (_, "bps" | "b/s" | "bit/s" | "bits/s" | "bit" | "bits") => 1,
            (_, "") if power > 0 => 1,
            _ => return None,
        };
        Some(Unit(bits * 1000_u64.pow(power as u32)))
    }

    /// The unit in a column's name, such as `volume_mbps` or `Capacity (Gb/s)`.
    pub fn within(name: &str) -> Option<Unit> {
        name.split(|c: char| !c.is_alphabetic() && c != '/')
            .filter(|word| word.len() > 1)
            .find_map(Unit::parse)
    }
}

/// Brings the amounts of one table to one unit.
pub(super) struct Scale {
    pub unit: Option<Unit>,
    /// Whether the amounts must match others, whose unit is not known.
    is_blind: bool,
}

impl Scale {
    /// For demands on a network whose capacities have this unit, if it is known.
    pub fn to(unit: Option<Unit>) -> Scale {
        Scale { unit, is_blind: unit.is_none() }
    }

    /// For capacities, which take the first unit that is met.
    pub fn free() -> Scale {
        Scale { unit: None, is_blind: false }
    }

    /// `own` is the row's entry in a column of units, and `usual` the unit in the header.
    pub fn convert(
        &mut self,
        amount: Quantity,
        own: Option<&str>,
        usual: Option<Unit>,
    ) -> Result<Quantity, String> {
        let unknown = |text| format!("the unit {} is not one such as Mbps or Gbit/s", quoted(text));
        let unit = match own.filter(|text| !text.is_empty() || usual.is_none()) {
            Some(text) => Unit::parse(text).ok_or_else(|| unknown(text))?,
            None => match usual {
                Some(unit) => unit,
                None => return Ok(amount),
            },
        };
        match *self.unit.get_or_insert(unit) {
            common if common == unit => Ok(amount),
            _ if self.is_blind => {
                Err("this row has another unit than those above, and the network does not say \
                which its capacities have; give every demand in the capacities' unit"
                    .to_owned())
            }
            common => Ok(Quantity(amount.0 * Quantity::whole(unit.0).0 / Quantity::whole(common.0).0)),
        }
    }

    /// Whether the table has a unit, which had to be taken for that of the capacities.
    pub fn has_assumed(&self) -> bool {
        self.is_blind && self.unit.is_some()
    }
}

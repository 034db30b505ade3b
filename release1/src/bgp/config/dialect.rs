//! The vendors, and the defaults that differ between their releases.

use std::fmt;

/// Whose configuration language a file is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vendor {
    Frr,
    Quagga,
    Ios,
}

/// A vendor and what a file's header says about its release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dialect {
    pub vendor: Vendor,
    /// FRR's major and minor version, if it is not the current one.
    pub version: Option<(u32, u32)>,
    /// `frr defaults datacenter`.
    pub datacenter: bool,
}

impl Dialect {
    /// The vendor's current release.
    pub fn current(vendor: Vendor) -> Self {
        Self { vendor, version: None, datacenter: false }
    }

    pub fn is_ios(self) -> bool {
        self.vendor == Vendor::Ios
    }

    /// Whether this is FRR of that version or a later one.
    pub fn frr_since(self, major: u32, minor: u32) -> bool {
        self.vendor == Vendor::Frr && self.version.is_none_or(|version| version >= (major, minor))
    }

    /// The default of `bgp ebgp-requires-policy`.
    pub fn requires_policy(self) -> bool {
        self.frr_since(7, 4) && !self.datacenter
    }

    /// Whether a `network` statement by default needs a route to its prefix.
    pub fn checks_networks(self) -> bool {
        self.is_ios() || self.frr_since(7, 4) || self.datacenter
    }

    /// The default of `ip nht resolve-via-default`.
    pub fn resolves_by_default(self) -> bool {
        self.vendor != Vendor::Frr || (self.frr_since(9, 1) && !self.datacenter)
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.vendor {
            Vendor::Frr => "frr",
            Vendor::Quagga => "quagga",
            Vendor::Ios => "ios",
        })?;
        if let Some((major, minor)) = self.version {
            write!(f, "-{major}.{minor}")?;
        }
        f.write_str(if self.datacenter { " datacenter" } else { "" })
    }
}

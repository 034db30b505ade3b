//! Address families, and prefix lists and access lists in one form.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// IPv4 or IPv6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Family {
    Ipv4,
    Ipv6,
}

impl Family {
    pub const ALL: [Self; 2] = [Self::Ipv4, Self::Ipv6];

    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::Ipv4 } else { Self::Ipv6 }
    }

    /// The length of an address.
    pub fn width(self) -> u8 {
        if self == Self::Ipv4 { 32 } else { 128 }
    }

    pub fn default_route(self) -> IpNet {
        IpNet::new_assert(self.address(0), 0)
    }

    /// The address with these [`bits`].
    pub fn address(self, bits: u128) -> IpAddr {
        match self {
            Self::Ipv4 => Ipv4Addr::from_bits((bits >> 96) as u32).into(),
            Self::Ipv6 => Ipv6Addr::from_bits(bits).into(),
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Ipv4 { "IPv4" } else { "IPv6" })
    }
}

/// An address of either family, with its first bit as the highest.
pub fn bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => u128::from(address.to_bits()) << 96,
        IpAddr::V6(address) => address.to_bits(),
    }
}

/// Matches the prefixes that have some bits of their address fixed, and a length in a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PrefixRule {
    pub permit: bool,
    pub family: Family,
    /// As [`bits`] gives it.
    pub address: u128,
    /// The bits of the address that count. An access list's wildcard may leave holes.
    pub mask: u128,
    pub shortest: u8,
    pub longest: u8,
}

impl PrefixRule {
    /// The prefixes inside `prefix` with lengths from `shortest` to `longest`.
    pub fn range(permit: bool, prefix: IpNet, shortest: u8, longest: u8) -> Self {
        let family = Family::of(prefix.addr());
        let (address, mask) = (bits(prefix.network()), bits(prefix.netmask()));
        Self { permit, family, address, mask, shortest, longest: longest.min(family.width()) }
    }

    /// Permits a prefix and those inside it.
    pub fn within(prefix: IpNet) -> Self {
        Self::range(true, prefix, prefix.prefix_len(), u8::MAX)
    }

    /// Permits one prefix.
    pub fn exactly(prefix: IpNet) -> Self {
        Self::range(true, prefix, prefix.prefix_len(), prefix.prefix_len())
    }

    pub fn has_length(&self, length: u8) -> bool {
        (self.shortest..=self.longest).contains(&length)
    }
}

/// A list in which the first rule that matches decides, and no match denies. A vendor that takes the
/// longest match puts its rules in that order.
#[derive(Debug)]
pub struct PrefixList {
    name: String,
    rules: Vec<PrefixRule>,
    masks: Vec<u128>,
    by_masked_address: FxHashMap<(u128, u128), SmallVec<[u32; 2]>>,
    hash: u64,
}

impl PrefixList {
    /// The name is for messages, such as `prefix-list BOGONS`, and takes no part in equality.
    pub fn new(name: impl Into<String>, rules: Vec<PrefixRule>) -> Self {
        let mut by_masked_address: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (index, rule) in rules.iter().enumerate() {
            by_masked_address.entry((rule.mask, rule.address & rule.mask)).or_default().push(index as u32);
        }
        let masks = rules.iter().map(|rule| rule.mask).sorted_unstable().dedup().collect();
        Self { name: name.into(), hash: FxBuildHasher.hash_one(&rules), rules, masks, by_masked_address }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn rules(&self) -> &[PrefixRule] {
        &self.rules
    }

    pub fn permits(&self, prefix: IpNet) -> bool {
        let (family, address) = (Family::of(prefix.addr()), bits(prefix.network()));
        let first_under = |&mask: &u128| {
            let mut candidates = self.by_masked_address.get(&(mask, address & mask))?.iter();
            candidates.find(|&&index| {
                let rule = &self.rules[index as usize];
                rule.family == family && rule.has_length(prefix.prefix_len())
            })
        };
        self.masks
            .iter()
            .filter_map(first_under)
            .min()
            .is_some_and(|&index| self.rules[index as usize].permit)
    }
}

impl PartialEq for PrefixList {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.rules == other.rules
    }
}

impl Eq for PrefixList {}

impl Hash for PrefixList {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hash.hash(state);
    }
}

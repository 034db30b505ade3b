//! The defences, who deploys them, and what they see in a route.
//!
//! No defence objects to a valley-free path from the victim. So a filter reads only [`Marks`], which the path
//! that the attacker wrote decides, and which two rules change on the way: see [`Role::passes_on`].

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign};

use serde::{Deserialize, Serialize};

use crate::as_graph::{AsId, Relation};

/// A defence against hijacks or leaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Defence {
    Rov,
    Aspa,
    PathEnd,
    Otc,
    Bgpsec,
    PeerLock,
}

impl Defence {
    pub const ALL: [Defence; 6] =
        [Defence::Rov, Defence::Aspa, Defence::PathEnd, Defence::Otc, Defence::Bgpsec, Defence::PeerLock];

    /// The marks for which a filterer drops a route from a neighbour of this kind.
    pub fn drops(self, learned_from: Relation) -> Marks {
        let only_down = |mark: Marks| mark.when(learned_from != Relation::Provider);
        match self {
            Defence::Rov | Defence::Bgpsec => Marks::BAD_ORIGIN,
            Defence::Aspa => Marks::BAD_ORIGIN | Marks::VALLEY | only_down(Marks::PAST_PEAK),
            Defence::PathEnd => Marks::BAD_ORIGIN | Marks::BAD_END,
            Defence::Otc => only_down(Marks::OTC),
            Defence::PeerLock => only_down(Marks::LOCKED),
        }
    }

    fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl fmt::Display for Defence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["rov", "aspa", "path-end", "otc", "bgpsec", "peer-lock"][*self as usize])
    }
}

/// A set of facts about a route.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Marks(pub u8);

impl Marks {
    pub const NONE: Marks = Marks(0);
    /// The victim's ROA does not allow it.
    pub const BAD_ORIGIN: Marks = Marks(1);
    /// The victim publishes its neighbours, and the AS next to it is not one.
    pub const BAD_END: Marks = Marks(2);
    /// It has RFC 9234's Only to Customer attribute.
    pub const OTC: Marks = Marks(4);
    /// A locked AS passed it to an AS that is not its provider.
    pub const LOCKED: Marks = Marks(8);
    /// An AS that publishes its providers passed it to another AS: ASPA's `up` is less than the length.
    pub const PAST_PEAK: Marks = Marks(16);
    /// After that, an AS that publishes its providers took it from another AS: `up + down` is less too.
    pub const VALLEY: Marks = Marks(32);
    /// Every AS on it signed it with BGPsec.
    pub const SIGNED: Marks = Marks(64);

    /// Whether the sets share a mark.
    pub fn meets(self, other: Marks) -> bool {
        self.0 & other.0 != 0
    }

    /// These marks if the condition holds, else none.
    pub fn when(self, condition: bool) -> Marks {
        if condition { self } else { Marks::NONE }
    }
}

impl BitOr for Marks {
    type Output = Marks;
    fn bitor(self, other: Marks) -> Marks {
        Marks(self.0 | other.0)
    }
}

impl BitOrAssign for Marks {
    fn bitor_assign(&mut self, other: Marks) {
        self.0 |= other.0;
    }
}

impl BitAnd for Marks {
    type Output = Marks;
    fn bitand(self, other: Marks) -> Marks {
        Marks(self.0 & other.0)
    }
}

/// The defences with which one AS filters, and those for which it publishes, marks or signs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Role {
    filters: u8,
    publishes: u8,
}

impl Role {
    pub fn filtering(defence: Defence) -> Role {
        Role { filters: defence.bit(), publishes: 0 }
    }

    pub fn publishing(defence: Defence) -> Role {
        Role { filters: 0, publishes: defence.bit() }
    }

    pub fn filters(self, defence: Defence) -> bool {
        self.filters & defence.bit() != 0
    }

    pub fn publishes(self, defence: Defence) -> bool {
        self.publishes & defence.bit() != 0
    }

    /// The marks for which it drops a route from a neighbour of this kind.
    pub fn drops(self, learned_from: Relation) -> Marks {
        let used = Defence::ALL.into_iter().filter(|&defence| self.filters(defence));
        used.fold(Marks::NONE, |marks, defence| marks | defence.drops(learned_from))
    }

    /// The marks of a route once this AS is on it.
    ///
    /// An honest hop can also pass a peak, add OTC or leave a locked AS. But from there the route only
    /// descends, and no filter then reads those marks.
    pub fn passes_on(self, marks: Marks, learned_from: Relation) -> Marks {
        let climbs_again = marks.meets(Marks::PAST_PEAK) && learned_from != Relation::Provider;
        let kept = if self.publishes(Defence::Bgpsec) { marks } else { Marks(marks.0 & !Marks::SIGNED.0) };
        kept | Marks::VALLEY.when(climbs_again && self.publishes(Defence::Aspa))
    }
}

impl BitOr for Role {
    type Output = Role;
    fn bitor(self, other: Role) -> Role {
        Role { filters: self.filters | other.filters, publishes: self.publishes | other.publishes }
    }
}

/// The role of every AS. The default has no defence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Deployment {
    roles: Vec<Role>,
    in_use: Role,
}

impl Deployment {
    /// Gives these ASes a further role.
    pub fn add(&mut self, role: Role, ases: impl IntoIterator<Item = AsId>) {
        for id in ases {
            if self.roles.len() <= id.index() {
                self.roles.resize(id.index() + 1, Role::default());
            }
            self.roles[id.index()] = self.roles[id.index()] | role;
            self.in_use = self.in_use | role;
        }
    }

    pub fn role(&self, id: AsId) -> Role {
        self.roles.get(id.index()).copied().unwrap_or_default()
    }

    /// All that any AS does.
    pub fn in_use(&self) -> Role {
        self.in_use
    }

    pub fn is_empty(&self) -> bool {
        self.in_use == Role::default()
    }
}

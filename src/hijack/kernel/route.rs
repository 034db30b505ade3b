//! A route packed into one word, so that selection is an integer minimum.

use routeproof_model::as_graph::{AsId, MAX_ASES, Relation};

const TAG_BITS: u32 = 21;
const HOP_BITS: u32 = 20;
const LENGTH_BITS: u32 = 21;
const HOP_SHIFT: u32 = TAG_BITS;
const LENGTH_SHIFT: u32 = HOP_SHIFT + HOP_BITS;
const CLASS_SHIFT: u32 = LENGTH_SHIFT + LENGTH_BITS;
const TAG_MASK: u64 = (1 << TAG_BITS) - 1;
const LENGTH_MASK: u64 = ((1 << LENGTH_BITS) - 1) << LENGTH_SHIFT;
/// The tag of the victim's routes. It lies above those of the attacker's paths, so when a neighbour changes
/// to a forged route of the same length, its new offer displaces its old one.
const LEGITIMATE: u64 = TAG_MASK - 1;
const UNROUTED: u64 = TAG_MASK;

// A path can hold every AS twice: once in its forged part and once in its real part.
const _: () = assert!(MAX_ASES <= 1 << HOP_BITS && 2 * MAX_ASES < 1 << LENGTH_BITS && CLASS_SHIFT == 62);

/// From the top: class, length, next hop, and a tag that says whose announcement it is. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Route(u64);

impl Route {
    /// No route. Every route beats it.
    pub const NONE: Route = Route(u64::MAX);
    /// What the victim holds. Nothing beats it.
    pub const ORIGIN: Route = Route(LEGITIMATE);
    /// What the attacker holds. Nothing beats it, and it is passed to nobody.
    pub const SILENT: Route = Route(UNROUTED);

    /// The attacker's path number `tag`, as a neighbour hears it.
    pub fn forged(learned_from: Relation, length: usize, attacker: AsId, tag: usize) -> Route {
        Route(sent_by(attacker, learned_from) | (length as u64) << LENGTH_SHIFT | tag as u64)
    }

    /// This route as a neighbour hears it from `holder`, which is `learned_from` to that neighbour.
    pub fn passed_on(self, holder: AsId, learned_from: Relation) -> Route {
        if !self.exists() {
            return Route::NONE;
        }
        Route(sent_by(holder, learned_from) | ((self.0 & (LENGTH_MASK | TAG_MASK)) + (1 << LENGTH_SHIFT)))
    }

    pub fn exists(self) -> bool {
        self.0 & TAG_MASK != UNROUTED
    }

    /// Whether its holder exports it to peers and providers.
    pub fn climbs(self) -> bool {
        self.0 >> CLASS_SHIFT == Relation::Customer as u64 && self.exists()
    }

    pub fn is_legitimate(self) -> bool {
        self.0 & TAG_MASK == LEGITIMATE
    }

    /// Which of the attacker's paths it ends in, if any.
    pub fn forged_path(self) -> Option<usize> {
        let tag = self.0 & TAG_MASK;
        (tag < LEGITIMATE).then_some(tag as usize)
    }

    /// The neighbour that sent it.
    pub fn next_hop(self) -> Option<AsId> {
        let hop = AsId((self.0 >> HOP_SHIFT) as u32 & ((1 << HOP_BITS) - 1));
        (self.exists() && self != Route::ORIGIN).then_some(hop)
    }
}

fn sent_by(sender: AsId, learned_from: Relation) -> u64 {
    (learned_from as u64) << CLASS_SHIFT | u64::from(sender.0) << HOP_SHIFT
}

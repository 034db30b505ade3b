//! A route packed into one word, so that selection is an integer minimum; and the defences as masks on it.

use routeproof_model::as_graph::{AsId, MAX_ASES, Relation};
use routeproof_model::hijack::{Defence, Marks, Role};

const HOP_BITS: u32 = 20;
const LENGTH_BITS: u32 = 21;
const HOP_SHIFT: u32 = 20;
const UNVERIFIED_SHIFT: u32 = HOP_SHIFT + HOP_BITS;
const LENGTH_SHIFT: u32 = UNVERIFIED_SHIFT + 1;
const CLASS_SHIFT: u32 = LENGTH_SHIFT + LENGTH_BITS;
const TAG_MASK: u64 = (1 << HOP_SHIFT) - 1;
const LENGTH_MASK: u64 = ((1 << LENGTH_BITS) - 1) << LENGTH_SHIFT;
/// The tag's low byte is the route's [`Marks`].
const SIGNED: u64 = Marks::SIGNED.0 as u64;
/// Traffic on the route reaches the victim. This lies above the marks, so when a neighbour changes to a forged
/// route of the same length, its new offer displaces its old one.
const LEGITIMATE: u64 = 1 << 8;
const UNROUTED: u64 = 1 << 9;

// A path can hold every AS twice: once in its forged part and once in its real part.
const _: () = assert!(MAX_ASES <= 1 << HOP_BITS && 2 * MAX_ASES < 1 << LENGTH_BITS && CLASS_SHIFT == 62);
const _: () = assert!(Marks::VALLEY.0 == Marks::PAST_PEAK.0 << 1);

/// What one AS's defences do to routes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rule {
    drops_from_providers: u8,
    ignores_signatures: bool,
    drops_from_others: u8,
    /// The signature's mark, if it does not sign.
    erases: u8,
    /// The mark that it turns into a valley, if it publishes its providers.
    exposes: u8,
}

impl Rule {
    pub fn new(role: Role) -> Rule {
        Rule {
            drops_from_providers: role.drops(Relation::Provider).0,
            ignores_signatures: !role.filters(Defence::Bgpsec),
            drops_from_others: role.drops(Relation::Customer).0,
            erases: Marks::SIGNED.when(!role.publishes(Defence::Bgpsec)).0,
            exposes: Marks::PAST_PEAK.when(role.publishes(Defence::Aspa)).0,
        }
    }

    /// What decides the choice among providers' routes.
    pub fn towards_providers(self) -> (u8, bool) {
        (self.drops_from_providers, self.ignores_signatures)
    }

    #[inline(always)]
    fn filtered(self, offer: Route, drops: u8) -> Route {
        let dropped = u64::from(offer.0 as u8 & drops != 0).wrapping_neg();
        Route(offer.0 | dropped | u64::from(self.ignores_signatures) << UNVERIFIED_SHIFT)
    }

    /// An offer as this AS ranks it, which is never better; or no route, if it drops it.
    pub fn import(self, offer: Route) -> Route {
        self.filtered(
            offer,
            if offer.descends() { self.drops_from_providers } else { self.drops_from_others },
        )
    }

    /// The same for an offer that is known to be a provider's.
    #[inline(always)]
    pub fn import_from_provider(self, offer: Route) -> Route {
        self.filtered(offer, self.drops_from_providers)
    }

    /// The route that this AS holds, with the marks that it passes on.
    #[inline(always)]
    pub fn export(self, held: Route) -> Route {
        let exposed = if held.descends() { 0 } else { held.0 & u64::from(self.exposes) };
        Route(held.0 & !u64::from(self.erases) | exposed << 1)
    }
}

/// From the top: class, length, whether no signature vouches for it, next hop, and a tag. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Route(u64);

impl Route {
    /// No route. Every route beats it.
    pub const NONE: Route = Route(u64::MAX);
    /// No route, in a slot that has held one.
    pub const WITHDRAWN: Route = Route(u64::MAX - 1);
    /// What the victim holds. Nothing beats it.
    pub const ORIGIN: Route = Route(LEGITIMATE | SIGNED);
    /// What the attacker holds. Nothing beats it, and it is passed to nobody.
    pub const SILENT: Route = Route(UNROUTED);

    /// One of the attacker's paths, as it is sent to a neighbour.
    pub fn forged(learned_from: Relation, length: usize, attacker: AsId, marks: Marks) -> Route {
        sent(attacker, learned_from, (length as u64) << LENGTH_SHIFT | u64::from(marks.0))
    }

    /// This route as `holder` sends it to a neighbour, to which it is `learned_from`.
    #[inline(always)]
    pub fn passed_on(self, holder: AsId, learned_from: Relation) -> Route {
        if !self.exists() {
            return Route::NONE;
        }
        sent(holder, learned_from, (self.0 & (LENGTH_MASK | TAG_MASK)) + (1 << LENGTH_SHIFT))
    }

    /// This route, with traffic on it reaching the victim or else the attacker.
    pub fn reaching_victim(self, reaches: bool) -> Route {
        Route(self.0 & !LEGITIMATE | if reaches { LEGITIMATE } else { 0 })
    }

    /// This route in a class of its own, below the providers'.
    pub fn as_last_resort(self) -> Route {
        Route(self.0 | 3 << CLASS_SHIFT)
    }

    pub fn exists(self) -> bool {
        self.0 & UNROUTED == 0
    }

    /// Whether its holder exports it to peers and providers.
    pub fn climbs(self) -> bool {
        self.0 >> CLASS_SHIFT == Relation::Customer as u64 && self.exists()
    }

    /// Whether it is this peer's.
    pub fn is_from_peer(self, peer: AsId) -> bool {
        const SENDER: u64 = 3 << CLASS_SHIFT | ((1 << HOP_BITS) - 1) << HOP_SHIFT;
        self.0 & SENDER == (Relation::Peer as u64) << CLASS_SHIFT | u64::from(peer.0) << HOP_SHIFT
    }

    fn descends(self) -> bool {
        self.0 >> CLASS_SHIFT >= Relation::Provider as u64
    }

    pub fn is_legitimate(self) -> bool {
        self.0 & (LEGITIMATE | UNROUTED) == LEGITIMATE
    }

    pub fn is_forged(self) -> bool {
        self.0 & (LEGITIMATE | UNROUTED) == 0
    }

    pub fn length(self) -> u64 {
        (self.0 & LENGTH_MASK) >> LENGTH_SHIFT
    }

    /// Whether only signatures and next hops tell the two apart.
    pub fn ties_with(self, other: Route) -> bool {
        self.0 >> LENGTH_SHIFT == other.0 >> LENGTH_SHIFT
    }

    /// The neighbour that sent it.
    pub fn next_hop(self) -> Option<AsId> {
        let hop = AsId((self.0 >> HOP_SHIFT) as u32 & ((1 << HOP_BITS) - 1));
        (self.exists() && self.length() > 0).then_some(hop)
    }
}

#[inline(always)]
fn sent(sender: AsId, learned_from: Relation, length_and_tag: u64) -> Route {
    let unverified = u64::from(length_and_tag & SIGNED == 0) << UNVERIFIED_SHIFT;
    Route(
        (learned_from as u64) << CLASS_SHIFT | unverified | u64::from(sender.0) << HOP_SHIFT | length_and_tag,
    )
}

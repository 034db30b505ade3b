//! Traffic engineering with equal-cost multipath routing (Chiesa's thesis, chapter 5).

mod claim;
mod conflict;
mod goal;
mod network;
mod objective;
mod overload;
mod partial;
mod problem;
mod quantity;
mod routing;
mod unsplit;

pub use claim::{
    Admission, Allowed, Bound, Changes, Claim, Detail, Exhaustion, Freedom, Optimality, Plan, PriceBound,
    Quality, Reading, Statement,
};
pub use conflict::Conflict;
pub use goal::{Goal, MAX_EXPONENT};
pub use network::{Arc, ArcId, Demand, Link, LinkId, Network, NodeId};
pub use objective::{flow_ceiling, fortz_thorup_cost, link_cost, max_utilization, utilization_floor};
pub use overload::{Overload, Selection};
pub use partial::{Lemma, Partial};
pub use problem::{Problem, Scenario};
pub use quantity::{Quantity, Rational, Scalar};
pub use routing::{Matrix, ShortestPaths};
pub use unsplit::{Corridor, unsplit_loads};

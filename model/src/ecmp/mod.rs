//! Traffic engineering with equal-cost multipath routing (Chiesa's thesis, chapter 5).

mod claim;
mod network;
mod objective;
mod overload;
mod quantity;
mod routing;
mod unsplit;

pub use claim::{Bound, Claim, Freedom, Optimality, Reading, Statement};
pub use network::{Arc, ArcId, Demand, Link, LinkId, Network, NodeId};
pub use objective::{flow_ceiling, fortz_thorup_cost, max_utilization, utilization_floor};
pub use overload::{Overload, Selection};
pub use quantity::{Quantity, Rational, Scalar};
pub use routing::{Matrix, ShortestPaths};
pub use unsplit::{Corridor, unsplit_loads};

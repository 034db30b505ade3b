//! Circular preferences: dispute wheels and reels, and a numbering that shows that there are none.

mod offers;
mod wheel;

pub use offers::{Numbering, Offer, Offers, Strictness};
pub use wheel::{Pivot, Wheel};

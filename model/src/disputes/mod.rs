//! Circular preferences: dispute wheels and reels, and a polynomial argument that there are none.

mod order;
mod wheel;

pub use order::{Circle, Strictness, find_circle};
pub use wheel::{Pivot, Wheel};

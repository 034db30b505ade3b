//! Reports for people and for other tools.

pub(crate) mod dot;
pub(crate) mod html;
mod operator;
mod picture;
mod sarif;
mod show_bgp;
mod terminal;
mod text;

pub use terminal::Look;

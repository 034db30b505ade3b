//! Reports for people and for other tools.

pub(crate) mod dot;
pub(crate) mod html;
mod picture;
mod sarif;
mod text;

//! Step one of reading: from a file's text to a tree of the statements that matter.

mod grammar;
mod lines;
mod statement;
mod tree;
mod words;

pub use grammar::{Effect, Mode, Row, Treatment};
pub(crate) use grammar::{Grammar, Style};
pub(crate) use lines::without_prompt;
pub(crate) use statement::{Statement, parse_asn};
pub(crate) use tree::{Node, Tree};
pub(crate) use words::Words;

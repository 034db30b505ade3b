//! Text files as people save them, and errors that name a file and a line.
//!
//! This crate is internal to `routeproof`, and its interface may change in any release.

mod text;

use std::fmt::Display;
use std::path::Path;

pub use text::TextFile;

/// A file cannot be read, or its content is wrong.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}{}: {cause}", line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct InputError {
    pub file: String,
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
}

impl InputError {
    pub fn at(file: impl Display, line: usize, cause: impl Display) -> Self {
        Self { file: file.to_string(), line: Some(line), cause: cause.to_string() }
    }

    pub fn in_file(file: impl AsRef<Path>, cause: impl Display) -> Self {
        Self { file: file.as_ref().display().to_string(), line: None, cause: cause.to_string() }
    }
}

/// Whether text starts with a `#` that opens a comment, and not with what a spreadsheet writes in a failed cell.
pub fn is_comment(text: &str) -> bool {
    const FAILED_CELLS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];
    text.starts_with('#') && !FAILED_CELLS.iter().any(|cell| text.starts_with(cell))
}

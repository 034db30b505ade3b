//! A line of the user's input.

use std::fmt;
use std::sync::Arc;

/// A line of input, as explanations and repairs quote it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct Citation {
    /// The file, as the user would open it.
    pub file: Arc<str>,
    /// Counted from 1.
    pub line: u32,
    /// The line's text. Readers remove passwords and keys before they store it.
    pub text: Arc<str>,
}

impl fmt::Display for Citation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.text)
    }
}

//! The library's one error type.

use std::fmt::Display;
use std::path::Path;

use routeproof_files::InputError;
use routeproof_model::Undecided;

/// A fault that prevents an answer. A finding or an undecided question is never an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read or written, or its content is wrong.
    #[error("{file}{}: {cause}", line.map(|line| format!(":{line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file, as it was named.
        file: String,
        /// The line, counted from 1, if the fault has one.
        line: Option<usize>,
        /// What is wrong.
        cause: String,
    },
    /// The request makes no sense for this input.
    #[error("{0}")]
    Usage(String),
    /// A solver failed, or an answer did not pass its own check.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn at(file: impl Display, line: usize, cause: impl Display) -> Self {
        Self::Input { file: file.to_string(), line: Some(line), cause: cause.to_string() }
    }

    pub(crate) fn in_file(file: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::Input { file: file.as_ref().display().to_string(), line: None, cause: cause.to_string() }
    }
}

impl From<InputError> for Error {
    fn from(InputError { file, line, cause }: InputError) -> Self {
        Self::Input { file, line, cause }
    }
}

/// Why an analysis stopped early.
#[derive(Debug)]
pub(crate) enum Halt {
    /// Becomes `unknown`.
    Undecided(Undecided),
    Error(Error),
}

impl From<Undecided> for Halt {
    fn from(reason: Undecided) -> Self {
        Self::Undecided(reason)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

//! The options that bear on reading.

/// What the user said about how to read a folder.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Overrides the dialect that each file is recognised as.
    pub dialect: Option<String>,
    /// Globs of the files, folders or routers to leave out.
    pub exclude: Vec<String>,
}

//! What the folder's reader needs of a vendor, and what it gives one.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use routeproof_files::InputError;
use routeproof_model::Digest;
use routeproof_routers::config::{Pattern, Router, Warning};
use rustc_hash::FxHashMap;

/// A decoded file.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the user would open it.
    pub name: Arc<str>,
    pub path: PathBuf,
    /// Each line ends with LF.
    pub text: String,
}

/// The files of one router.
#[derive(Clone, Debug)]
pub struct RouterFiles {
    pub name: String,
    /// The router's own sub-folder, or else the folder of its file. No include may leave it.
    pub folder: PathBuf,
    /// Those that the vendor recognised.
    pub configs: Vec<SourceFile>,
    /// The dialect that the user named, if it is one of this vendor's.
    pub dialect: Option<String>,
}

/// How sure a vendor is that a file is in its language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recognition {
    No,
    /// Nothing rules it out.
    Possible,
    /// It has syntax that only this vendor has.
    BySyntax,
    /// A header or the path names the vendor.
    ByName,
}

/// One vendor's language.
pub trait Vendor: Sync {
    /// Whether a value of `--dialect` is this vendor's.
    fn is_named(&self, dialect: &str) -> bool;

    fn recognise(&self, file: &SourceFile) -> Recognition;

    fn read(&self, files: &RouterFiles, reading: &mut Reading) -> Result<Router, InputError>;
}

/// What all routers of a folder share while it is read.
pub struct Reading {
    /// Takes every statement that can affect routing, and never a path, a line number, a comment or a secret.
    pub digest: Digest,
    pub warnings: Vec<Warning>,
    /// The families in use that carry no unicast prefix.
    pub not_covered: BTreeSet<String>,
    /// The files that a router's config included, which are then no routers of their own.
    pub included: BTreeSet<PathBuf>,
    patterns: FxHashMap<String, Result<Arc<Pattern>, String>>,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            digest: Digest::new("router configs 2"),
            warnings: Vec::new(),
            not_covered: BTreeSet::new(),
            included: BTreeSet::new(),
            patterns: FxHashMap::default(),
        }
    }
}

impl Reading {
    /// Compiles an expression, once for the whole folder.
    pub fn pattern(&mut self, text: &str) -> Result<Arc<Pattern>, String> {
        self.patterns.entry(text.to_owned()).or_insert_with(|| Pattern::new(text).map(Arc::new)).clone()
    }
}

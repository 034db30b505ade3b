//! The files that are no router's config. None that runs BGP goes unreported.

use std::path::{Path, PathBuf};

use routeproof_files::InputError;

use super::foreign;
use super::names::{self, Kind};
use crate::vendor::{Reading, SourceFile, plain_name};

/// A file that runs BGP, and was not read or not with certainty.
pub(super) struct Unread {
    pub(super) path: PathBuf,
    pub(super) line: u32,
    pub(super) cause: String,
}

#[derive(Default)]
pub(super) struct UnreadFiles {
    pub(super) files: Vec<Unread>,
}

impl UnreadFiles {
    /// Notes a file if it runs BGP. Returns whether it does.
    pub(super) fn doubt(&mut self, file: &SourceFile, cause: impl Into<String>) -> bool {
        let line = foreign::bgp_line(&file.text);
        self.files.extend(line.map(|line| Unread { path: file.path.clone(), line, cause: cause.into() }));
        line.is_some()
    }

    pub(super) fn add_foreign(&mut self, device: &str, file: &SourceFile, reading: &mut Reading) {
        if !self.doubt(
            file,
            format!("this file runs BGP, and {device} configs are not read; leave it out with --exclude"),
        ) {
            reading.warn_of_file(
                &file.name,
                "a file is skipped: its dialect is not read, and it runs no BGP",
                device,
            );
        }
    }

    /// A file that is not text matters if a config shows through it, and so does one that cannot be opened.
    pub(super) fn add_unreadable(&mut self, path: &Path, error: &InputError) {
        let is_small = path.metadata().is_ok_and(|data| data.len() < 1 << 26);
        let bytes = is_small.then(|| std::fs::read(path).ok()).flatten();
        if names::kind(path) == Kind::Any
            && bytes.is_none_or(|bytes| foreign::bgp_line(&String::from_utf8_lossy(&bytes)).is_some())
        {
            let cause = format!(
                "this file may run BGP, and is not read: {}; leave it out with --exclude",
                error.cause
            );
            self.files.push(Unread { path: path.to_owned(), line: error.line.unwrap_or(1) as u32, cause });
        }
    }

    /// A file that no vendor recognises. `is_inside` a router's own folder, it may be anything.
    pub(super) fn add_other(
        &mut self,
        file: &SourceFile,
        is_inside: bool,
        reading: &mut Reading,
    ) -> Result<(), InputError> {
        let kind = names::kind(&file.path);
        if kind == Kind::Copy {
            if foreign::bgp_line(&file.text).is_some() {
                reading.warn_of_file(
                    &file.name,
                    "a file with BGP statements is skipped, as a copy or a note",
                    "",
                );
            }
        } else if self
            .doubt(file, "this file runs BGP in a language that is not read; leave it out with --exclude")
            || is_inside
        {
        } else if kind == Kind::Config && file.text.trim().is_empty() {
            return Err(InputError::at(&file.name, 1, "the file is empty"));
        } else if kind == Kind::Config || (kind == Kind::Any && !plain_name(&file.path).contains('.')) {
            reading.warn_of_file(&file.name, "a file is skipped: it is not a router's config", "");
        }
        Ok(())
    }
}

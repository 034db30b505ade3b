//! Lists a folder's files at any depth, less those that the user leaves out.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glob::Pattern;
use itertools::Itertools;
use routeproof_files::InputError;

use crate::vendor::Reading;

const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 1_000_000;
/// Where tools keep their own data.
const OF_TOOLS: [&str; 6] = [".git", ".svn", ".hg", "CVS", "__pycache__", "__MACOSX"];

/// The globs of `--exclude`, and how many things each has left out.
pub(super) struct Exclusions {
    root: PathBuf,
    globs: Vec<(Pattern, usize)>,
}

impl Exclusions {
    pub(super) fn new(root: &Path, globs: &[String]) -> Result<Self, InputError> {
        let compile = |glob: &String| match Pattern::new(glob.trim_start_matches("./").trim_end_matches('/'))
        {
            Ok(pattern) => Ok((pattern, 0)),
            Err(fault) => {
                Err(InputError::in_file(root, format!("`--exclude {glob}` is not a glob: {}", fault.msg)))
            }
        };
        Ok(Self { root: root.to_owned(), globs: globs.iter().map(compile).try_collect()? })
    }

    /// Whether a glob matches one of these names, for a file or for a router.
    pub(super) fn leaves_out(&mut self, names: &[&Path]) -> bool {
        let found = self.globs.iter_mut().find(|(glob, _)| names.iter().any(|name| glob.matches_path(name)));
        found.map(|(_, count)| *count += 1).is_some()
    }

    fn leaves_out_path(&mut self, path: &Path) -> bool {
        let inside = path.strip_prefix(&self.root).unwrap_or(path);
        self.leaves_out(&[path, inside, Path::new(path.file_name().unwrap_or_default())])
    }

    /// The phrases for the verdict line.
    pub(super) fn report(self, reading: &mut Reading) -> Vec<String> {
        let (used, idle): (Vec<_>, Vec<_>) = self.globs.into_iter().partition(|(_, count)| *count > 0);
        for (glob, _) in idle {
            reading.warn_of_file(
                &self.root.display().to_string(),
                "`--exclude` matches nothing",
                glob.as_str(),
            );
        }
        let globs = used.iter().map(|(glob, _)| glob.as_str()).join(", ");
        (!used.is_empty()).then(|| format!("leaving out {globs}")).into_iter().collect()
    }
}

/// In the order of their paths. A link that leads nowhere is listed too.
pub(super) fn list(root: &Path, exclusions: &mut Exclusions) -> Result<Vec<PathBuf>, InputError> {
    // Links may lead in circles, or to a folder above the root.
    let mut seen: BTreeSet<PathBuf> = real(root).ancestors().map(Path::to_owned).collect();
    let (mut found, mut pending, mut linked) = (Vec::new(), vec![(root.to_owned(), 0)], Vec::new());
    while let Some((folder, depth)) = pending.pop().or_else(|| linked.pop()) {
        if depth > 0 && !seen.insert(real(&folder)) {
            continue;
        } else if depth > MAX_DEPTH || found.len() > MAX_FILES {
            let cause = format!("lies beyond the limits of {MAX_DEPTH} levels and {MAX_FILES} files");
            return Err(InputError::in_file(folder, cause));
        }
        let listed = folder.read_dir().and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
        let listed: Vec<PathBuf> = listed
            .map_err(|fault| InputError::in_file(&folder, format!("cannot be read: {}", fault.kind())))?;
        for path in listed.into_iter().sorted().rev() {
            if OF_TOOLS.iter().any(|name| path.ends_with(name)) || exclusions.leaves_out_path(&path) {
                continue;
            } else if path.is_dir() {
                if path.is_symlink() { &mut linked } else { &mut pending }.push((path, depth + 1));
            } else if path.is_file() || !path.exists() {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

pub(super) fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

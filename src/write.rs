//! Atomic output.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::Error;

/// Writes a file whole or not at all: a killed run leaves the old content in place.
///
/// # Errors
/// If the file cannot be written, or `fill` fails.
pub fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let write = || -> io::Result<()> {
        // Renaming over a device or pipe, such as /dev/stdout, would replace it.
        if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
            let mut out = BufWriter::new(std::fs::OpenOptions::new().write(true).open(path)?);
            return fill(&mut out).and_then(|()| out.flush());
        }
        #[cfg(target_os = "linux")]
        if let Some(file) = unnamed::create(folder_of(path)) {
            let mut out = BufWriter::new(&file);
            fill(&mut out).and_then(|()| out.flush())?;
            return Ok(draft(0o666)
                .make_in(folder_of(path), |name| unnamed::link(&file, name))?
                .persist(path)?);
        }
        let mut out = BufWriter::new(draft(0o666).tempfile_in(folder_of(path))?);
        fill(&mut out)?;
        out.into_inner()?.persist(path)?;
        Ok(())
    };
    write().map_err(|fault| Error::in_file(path, format!("cannot be written: {}", fault.kind())))
}

/// Writes a new folder whole or not at all. `files` gives each path within it, and the content.
pub(crate) fn write_folder<N: AsRef<Path>, C: AsRef<[u8]>>(
    path: &Path,
    files: impl IntoIterator<Item = (N, C)>,
) -> Result<(), Error> {
    if path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::in_file(path, "already exists; name a new or empty folder"));
    }
    let write = || -> io::Result<()> {
        let folder = draft(0o777).tempdir_in(folder_of(path))?;
        for (name, content) in files {
            let file = folder.path().join(name);
            std::fs::create_dir_all(folder_of(&file))?;
            std::fs::write(file, content)?;
        }
        std::fs::rename(folder.path(), path)
    };
    write().map_err(|fault| Error::in_file(path, format!("cannot be written: {}", fault.kind())))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Temporary files are private by default, but this one becomes an ordinary output.
#[cfg_attr(not(unix), allow(unused_variables))]
fn draft(mode: u32) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".routeproof-");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    builder
}

/// A file that has no name until it is whole, so that a killed run leaves not even a draft.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// `None` where the file system has no such files.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> std::io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

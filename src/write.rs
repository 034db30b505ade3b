//! Atomic output.

use std::fs::Metadata;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Error;

/// The name that stands for standard output.
const STANDARD_OUTPUT: &str = "-";

/// The kernel's own limit on a chain of links.
const MAX_LINKS: usize = 40;

/// Writes a file whole or not at all: a killed run leaves the old content in place.
///
/// A link stays, and the file that it leads to is replaced. A pipe or a device is written through, and
/// `-` is standard output.
///
/// # Errors
/// If the file cannot be written, or `fill` fails.
pub fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let write = || -> io::Result<()> {
        if let Some(stream) = stream(path)? {
            let mut out = BufWriter::new(stream);
            return match fill(&mut out).and_then(|()| out.flush()) {
                Err(fault) if fault.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                outcome => outcome,
            };
        }
        let path = &links(path)?.pop().unwrap_or_default();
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

/// Makes sure that writing an output cannot destroy an input, or a router's config in a folder that is one.
///
/// # Errors
/// If it would.
pub fn refuse_overwriting(output: &Path, inputs: &[&Path]) -> Result<(), Error> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    let is_config = || target.is_file() && routeproof_configs::is_config(&target);
    let mut inputs = inputs.iter().filter_map(|input| input.canonicalize().ok());
    match inputs.any(|input| input == target || (target.starts_with(&input) && is_config())) {
        true => Err(Error::Usage(format!("{} is an input, and is never overwritten", output.display()))),
        false => Ok(()),
    }
}

/// Writes a new folder whole or not at all. `files` gives each path within it, and the content.
pub(crate) fn write_folder<N: AsRef<Path>, C: AsRef<[u8]>>(
    path: &Path,
    files: impl IntoIterator<Item = (N, C)>,
) -> Result<(), Error> {
    if path == Path::new(STANDARD_OUTPUT) {
        return Err(Error::Usage("this output is a folder, and cannot go to standard output".to_owned()));
    }
    if path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::in_file(path, "already exists; name a new or empty folder"));
    }
    let write = || -> io::Result<()> {
        let path = &links(path)?.pop().unwrap_or_default();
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

/// Opens an output that cannot be replaced.
fn stream(path: &Path) -> io::Result<Option<Box<dyn Write>>> {
    if path == Path::new(STANDARD_OUTPUT) {
        return Ok(Some(Box::new(io::stdout().lock())));
    }
    let Ok(existing) = path.metadata() else { return Ok(None) };
    if is_standard_output(&existing) {
        return Ok(Some(Box::new(io::stdout().lock())));
    }
    // Whoever holds a file open through a descriptor would not see its replacement.
    let is_descriptor = links(path)?.iter().any(|link| {
        folder_of(link).canonicalize().is_ok_and(|at| at.starts_with("/proc") || at.starts_with("/dev/fd"))
    });
    if existing.is_dir() || (existing.is_file() && !is_descriptor) {
        return Ok(None);
    }
    Ok(Some(Box::new(std::fs::OpenOptions::new().append(true).open(path)?)))
}

#[cfg(unix)]
fn is_standard_output(file: &Metadata) -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let output = io::stdout().as_fd().try_clone_to_owned().map(std::fs::File::from);
    output.and_then(|it| it.metadata()).is_ok_and(|it| (it.dev(), it.ino()) == (file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn is_standard_output(_: &Metadata) -> bool {
    false
}

/// A path, and then each that its links lead to. The last need not exist.
fn links(path: &Path) -> io::Result<Vec<PathBuf>> {
    // Without its trailing slash, which would hide that a folder's name is a link.
    let first = if path.is_dir() { path.components().collect() } else { path.to_owned() };
    let next = |link: &PathBuf| link.read_link().ok().map(|target| folder_of(link).join(target));
    let chain: Vec<PathBuf> = std::iter::successors(Some(first), next).take(MAX_LINKS + 1).collect();
    if chain.len() > MAX_LINKS {
        return Err(path.metadata().err().unwrap_or_else(|| io::ErrorKind::InvalidInput.into()));
    }
    Ok(chain)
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

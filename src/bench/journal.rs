//! The runs finished so far, one JSON line each, so that an interrupted suite can go on.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Run;
use crate::{Error, write_atomically};

/// The version of the file's layout.
const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 256 << 20;

#[derive(PartialEq, Serialize, Deserialize)]
struct Header {
    routeproof_bench: u32,
    /// Runs under other limits are not comparable.
    timeout: f64,
    memory_mebibytes: u32,
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    pub(super) runs: Vec<Run>,
}

impl Journal {
    pub(super) fn open(path: &Path, timeout: f64, memory_mebibytes: u32) -> Result<Self, Error> {
        let header = Header { routeproof_bench: FORMAT, timeout, memory_mebibytes };
        let unusable =
            |fault: std::io::Error| Error::in_file(path, format!("cannot be used: {}", fault.kind()));
        if !path.exists() {
            write_atomically(path, |out| writeln!(out, "{}", serde_json::json!(header)))?;
        }
        let mut bytes = Vec::new();
        File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes)).map_err(unusable)?;
        if bytes.len() as u64 == MAX_BYTES {
            return Err(Error::in_file(path, format!("reaches the limit of {} MiB", MAX_BYTES >> 20)));
        }
        // A run that was killed while it wrote has left a line with no end.
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let mut lines = (1..).zip(bytes[..whole].split_inclusive(|&byte| byte == b'\n'));
        if lines.next().and_then(|(_, line)| serde_json::from_slice(line).ok()) != Some(header) {
            return Err(Error::at(
                path.display(),
                1,
                "these results are for other limits, or in another format; name another --out",
            ));
        }
        let runs = lines.map(|(number, line)| {
            let run = serde_json::from_slice(line).ok().filter(Run::is_coherent);
            run.ok_or_else(|| Error::at(path.display(), number, "this is not a run"))
        });
        let runs = runs.collect::<Result<_, _>>()?;
        let file = OpenOptions::new().append(true).open(path).map_err(unusable)?;
        file.set_len(whole as u64).map_err(unusable)?;
        Ok(Self { path: path.to_owned(), file, runs })
    }

    pub(super) fn add(&mut self, run: Run) -> Result<(), Error> {
        let written = self
            .file
            .write_all(format!("{}\n", serde_json::json!(run)).as_bytes())
            .and_then(|()| self.file.sync_data());
        self.runs.push(run);
        written.map_err(|fault| Error::in_file(&self.path, format!("cannot be written: {}", fault.kind())))
    }
}

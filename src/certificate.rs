//! Saving and loading certificates.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use routeproof_checker::{Rejection, ensure};
use routeproof_model::certificate::{self as stored, Body, FORMAT};

use crate::error::Halt;
use crate::{Error, write_atomically};

/// The largest certificate that `verify` reads.
const MAX_BYTES: u64 = 4 << 30;

/// Self-contained evidence for a report's claim, which [`verify`](crate::verify()) checks.
#[derive(Clone, Debug)]
pub struct Certificate(Arc<stored::Certificate>);

impl Certificate {
    pub(crate) fn new(digest: String, body: Body) -> Self {
        Self(Arc::new(stored::Certificate::new(digest, body)))
    }

    pub(crate) fn body(&self) -> &Body {
        &self.0.body
    }

    /// Writes the certificate atomically.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path.as_ref(), |out| {
            serde_json::to_writer(&mut *out, &*self.0)?;
            writeln!(out)
        })
    }
}

/// Rejects a certificate that was made for other input.
pub(crate) fn same_input(certified: &str, digest: &str) -> Result<(), Rejection> {
    ensure!(certified == digest, "the certificate is about another input ({certified}, not {digest})");
    Ok(())
}

/// Turns the rejection of our own evidence into the internal error that it is.
pub(crate) fn self_check<T>(outcome: Result<T, Rejection>) -> Result<T, Halt> {
    outcome.map_err(|rejection| match rejection {
        Rejection::Invalid(step) => Error::Internal(format!("an answer failed its own check: {step}")).into(),
        Rejection::Undecided(reason) => reason.into(),
    })
}

pub(crate) fn load(path: &Path) -> Result<Result<stored::Certificate, Rejection>, Error> {
    let unreadable =
        |fault: std::io::Error| Error::in_file(path, format!("cannot be read: {}", fault.kind()));
    let file = File::open(path).map_err(unreadable)?;
    // Reading a proof takes three times its size, and checking it more.
    let limit = crate::memory::cap().map_or(MAX_BYTES, |cap| MAX_BYTES.min(cap / 5));
    let too_large = || {
        let why = if limit < MAX_BYTES { ", a fifth of the cap on this process's memory" } else { "" };
        Error::in_file(path, format!("is larger than the limit of {} MiB{why}", limit >> 20))
    };
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // A stream, so that a large file that is no certificate is refused at its first bytes.
    let mut stream = file.take(limit + 1);
    match serde_json::from_reader::<_, stored::Certificate>(std::io::BufReader::new(&mut stream)) {
        _ if stream.limit() == 0 => Err(too_large()),
        Ok(certificate) if (1..=FORMAT).contains(&certificate.routeproof_certificate) => Ok(Ok(certificate)),
        Ok(certificate) => Ok(Err(Rejection::Invalid(format!(
            "the certificate has format {}, but this release reads formats 1 to {FORMAT}",
            certificate.routeproof_certificate
        )))),
        Err(fault) if fault.is_io() => Err(unreadable(fault.into())),
        Err(fault) => Ok(Err(Rejection::Invalid(format!("this is not a whole certificate: {fault}")))),
    }
}

//! Saving certificates, and checking them against an input.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use routeproof_checker::{Rejection, ensure};
use routeproof_model::certificate::{self as stored, Body, FORMAT};
use serde::Serialize;

use crate::error::Halt;
use crate::{Control, Error, write_atomically};

/// The largest certificate that `verify` reads.
const MAX_BYTES: u64 = 4 << 30;

/// Self-contained evidence for a report's claim, which [`verify`] checks.
#[derive(Clone, Debug)]
pub struct Certificate(Arc<stored::Certificate>);

impl Certificate {
    pub(crate) fn new(digest: String, body: Body) -> Self {
        Self(Arc::new(stored::Certificate::new(digest, body)))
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

/// The outcome of [`verify`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "verdict", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verification {
    /// The certificate proves its claim about this input.
    #[non_exhaustive]
    Valid {
        /// What was proved, in words.
        claim: String,
    },
    /// It does not.
    #[non_exhaustive]
    Invalid {
        /// The step that fails.
        reason: String,
    },
    /// The check did not finish.
    #[non_exhaustive]
    Unknown {
        /// Why not.
        reason: String,
    },
}

/// Checks a certificate file against the input that it is about. No solver is used.
///
/// # Errors
/// If either file cannot be opened, or the input is malformed. A damaged certificate is not an error,
/// but [`Verification::Invalid`].
pub fn verify(
    certificate: impl AsRef<Path>,
    input: impl AsRef<Path>,
    control: &Control,
) -> Result<Verification, Error> {
    let outcome = match load(certificate.as_ref())? {
        Ok(certificate) => check(&certificate, input.as_ref(), control)?,
        Err(rejection) => Err(rejection),
    };
    Ok(match outcome {
        Ok(claim) => Verification::Valid { claim },
        Err(Rejection::Invalid(reason)) => Verification::Invalid { reason },
        Err(Rejection::Undecided(reason)) => Verification::Unknown { reason: reason.to_string() },
    })
}

/// Reads the input as the certificate's kind needs, and gives the claim in words if it is proved.
fn check(
    certificate: &stored::Certificate,
    input: &Path,
    control: &Control,
) -> Result<Result<String, Rejection>, Error> {
    match &certificate.body {
        Body::Stability(evidence) => crate::stability::verify(evidence, certificate, input, control),
        Body::Ecmp(claim) => {
            let topology = crate::read::ecmp::read_network(input, &claim.reading)?;
            let note = match claim.earlier_weights() {
                Some(earlier) if earlier == topology.weights() => {
                    "; changes are counted from the file's weights"
                }
                Some(_) => "; changes are counted from weights that are NOT the file's",
                None => "",
            };
            Ok(same_input(&certificate.input, &topology.network.digest())
                .and_then(|()| routeproof_checker::ecmp::check(&topology.network, claim, &control.budget))
                .map(|words| words + note))
        }
        Body::Hijack(claim) => {
            let graph = crate::read::as_graph::read(input)?;
            Ok(same_input(&certificate.input, &graph.digest())
                .and_then(|()| routeproof_checker::hijack::check(&graph, claim, &control.budget)))
        }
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

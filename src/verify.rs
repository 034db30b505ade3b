//! Checking a certificate against an input.

use std::path::Path;

use routeproof_checker::Rejection;
use routeproof_model::certificate::{self as stored, Body};
use serde::Serialize;

use crate::certificate::{load, same_input};
use crate::{Control, Error};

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

//! Checking a certificate against an input.

use std::path::Path;
use std::sync::Mutex;

use routeproof_checker::{Context, Observer, Rejection};
use routeproof_encodings::circuit::Circuit;
use routeproof_model::certificate::{self as stored, Body, Refutation};
use serde::Serialize;

use crate::certificate::{load, same_input};
use crate::{Control, Error, write_atomically};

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
    verify_observed(certificate.as_ref(), &[input.as_ref()], None, control)
}

/// Checks the certificate of a [`diff`](crate::stability::diff) against both its inputs.
///
/// # Errors
/// As for [`verify`].
pub fn verify_diff(
    certificate: impl AsRef<Path>,
    old: impl AsRef<Path>,
    new: impl AsRef<Path>,
    control: &Control,
) -> Result<Verification, Error> {
    verify_observed(certificate.as_ref(), &[old.as_ref(), new.as_ref()], None, control)
}

/// Like [`verify`], and writes each formula that the certificate refutes into a folder, as `1.cnf` with its proof
/// `1.lrat` and so on, for another checker. Also gives how many there are.
///
/// # Errors
/// As for [`verify`], and if the folder cannot be made or written, or holds anything.
pub fn verify_and_export(
    certificate: impl AsRef<Path>,
    input: impl AsRef<Path>,
    folder: impl AsRef<Path>,
    control: &Control,
) -> Result<(Verification, usize), Error> {
    let folder = folder.as_ref();
    let mut entries = std::fs::create_dir_all(folder)
        .and_then(|()| folder.read_dir())
        .map_err(|fault| Error::in_file(folder, format!("cannot be made: {}", fault.kind())))?;
    if entries.next().is_some() {
        return Err(Error::in_file(folder, "is not empty, so its files would mix with this certificate's"));
    }
    let outcomes = Mutex::new(Vec::new());
    let export = |formula: &Circuit, proof: &Refutation| {
        let Ok(mut outcomes) = outcomes.lock() else { return };
        let stem = folder.join((outcomes.len() + 1).to_string());
        let lrat = crate::lrat::renumbered(&proof.lrat, formula.clause_count());
        outcomes.push(
            write_atomically(&stem.with_extension("cnf"), |mut out| formula.write_dimacs(&mut out)).and_then(
                |()| write_atomically(&stem.with_extension("lrat"), |out| out.write_all(lrat.as_bytes())),
            ),
        );
    };
    let verification = verify_observed(certificate.as_ref(), &[input.as_ref()], Some(&export), control)?;
    let written = outcomes.into_inner().unwrap_or_default().into_iter().collect::<Result<Vec<()>, _>>()?;
    Ok((verification, written.len()))
}

fn verify_observed(
    certificate: &Path,
    inputs: &[&Path],
    on_refutation: Option<&Observer>,
    control: &Control,
) -> Result<Verification, Error> {
    let context = Context { budget: &control.budget, number: Some(routeproof_search::number), on_refutation };
    let outcome = match load(certificate)? {
        Ok(certificate) => check(&certificate, inputs, context)?,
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
    inputs: &[&Path],
    context: Context,
) -> Result<Result<String, Rejection>, Error> {
    let input = inputs[0];
    match &certificate.body {
        Body::Intents(evidence) => {
            crate::stability::verify_intents(evidence, &certificate.input, inputs, context)
        }
        _ if inputs.len() > 1 => Ok(Err(Rejection::Invalid("the certificate is about one input".to_owned()))),
        Body::Stability(evidence) => crate::stability::verify(evidence, certificate, input, context),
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
                .and_then(|()| routeproof_checker::ecmp::check(&topology.network, claim, context))
                .map(|words| words + note))
        }
        Body::Hijack(claim) => {
            let graph = crate::read::as_graph::read(input)?;
            Ok(same_input(&certificate.input, &graph.digest())
                .and_then(|()| routeproof_checker::hijack::check(&graph, claim, context)))
        }
    }
}

//! The `verify` command.

use std::fmt;
use std::path::PathBuf;

use routeproof::{Error, Verification};
use serde::Serialize;

use super::{Shell, Status};

/// Check a certificate against its input, without a solver
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof verify answer.cert configs/")]
pub struct Verify {
    /// A file written by --certificate
    #[arg(id = "evidence", value_name = "CERTIFICATE")]
    certificate: PathBuf,
    /// The input that it is about
    input: PathBuf,
}

#[derive(Serialize)]
struct Outcome(Verification);

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Verification::Valid { claim, .. } => write!(f, "valid: {claim}"),
            Verification::Invalid { .. } => write!(f, "invalid"),
            _ => write!(f, "unknown"),
        }
    }
}

impl Verify {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let outcome = Outcome(routeproof::verify(&self.certificate, &self.input, &shell.control)?);
        shell.print(&outcome)?;
        if let Verification::Invalid { reason, .. } | Verification::Unknown { reason, .. } = &outcome.0 {
            shell.warn(format!("{}: {reason}", self.certificate.display()));
        }
        Ok(match outcome.0 {
            Verification::Valid { .. } => Status::Fine,
            Verification::Invalid { .. } => Status::Finding,
            _ => Status::Undecided,
        })
    }
}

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
    /// For the certificate of a diff, the new folder
    #[arg(conflicts_with = "export")]
    new: Option<PathBuf>,
    /// Also write each refuted formula and its LRAT proof into this new folder, for another checker
    #[arg(long, value_name = "FOLDER")]
    export: Option<PathBuf>,
}

#[derive(Serialize)]
struct Outcome {
    #[serde(flatten)]
    verification: Verification,
    #[serde(skip_serializing_if = "Option::is_none")]
    exported: Option<usize>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.verification {
            Verification::Valid { claim, .. } => write!(f, "valid: {claim}"),
            Verification::Invalid { .. } => write!(f, "invalid"),
            _ => write!(f, "unknown"),
        }?;
        self.exported.map_or(Ok(()), |count| write!(f, "\nformulas exported: {count}"))
    }
}

impl Verify {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let outcome = match &self.export {
            None => Outcome {
                verification: match &self.new {
                    Some(new) => {
                        routeproof::verify_diff(&self.certificate, &self.input, new, &shell.control)?
                    }
                    None => routeproof::verify(&self.certificate, &self.input, &shell.control)?,
                },
                exported: None,
            },
            Some(folder) => {
                let (verification, count) =
                    routeproof::verify_and_export(&self.certificate, &self.input, folder, &shell.control)?;
                Outcome { verification, exported: Some(count) }
            }
        };
        shell.print(&outcome)?;
        if let Verification::Invalid { reason, .. } | Verification::Unknown { reason, .. } =
            &outcome.verification
        {
            shell.warn(format!("{}: {reason}", self.certificate.display()));
        }
        Ok(match outcome.verification {
            Verification::Valid { .. } => Status::Fine,
            Verification::Invalid { .. } => Status::Finding,
            _ => Status::Undecided,
        })
    }
}

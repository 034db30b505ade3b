//! Readers for every kind of input.

pub(crate) mod as_graph;
pub(crate) mod configs;
pub(crate) mod dimacs;
pub(crate) mod ecmp;
pub(crate) mod spp;
pub(crate) mod text;

use std::path::Path;

use routeproof_model::evidence::{Claim, Question};
use routeproof_model::routing::Network;

use self::text::TextFile;
use crate::Error;

/// Reads a folder of configs, a `.spp` file, or an AS graph in which the ASes that the claim is about
/// originate. Returns the network, and warnings.
pub(crate) fn network(path: &Path, claim: &Claim) -> Result<(Box<dyn Network>, Vec<String>), Error> {
    if path.is_dir() {
        return configs::read(path, &claim.assumptions);
    }
    let mut file = TextFile::open(path)?;
    if is_graph(&mut file)? {
        let origins = match &claim.question {
            Question::Symmetric(a, b) => vec![a, b],
            _ => claim.destination.iter().collect(),
        };
        Ok((spp::from_graph(file, path, &origins)?, Vec::new()))
    } else if path.extension().is_some_and(|extension| extension == "conf" || extension == "cfg") {
        spp::read_from(file, path).map_err(|mut error| {
            if let Error::Input { cause, .. } = &mut error {
                cause.push_str(
                    "; if this is one router's config, name the folder that holds the routers' files",
                );
            }
            error
        })
    } else {
        spp::read_from(file, path)
    }
}

/// Whether text starts with a `#` that opens a comment, and not with what a spreadsheet writes in a failed cell.
fn is_comment(text: &str) -> bool {
    const FAILED_CELLS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];
    text.starts_with('#') && !FAILED_CELLS.iter().any(|cell| text.starts_with(cell))
}

/// A field for a message, cut short.
fn quoted(field: &str) -> String {
    format!("`{}`", field.chars().take(60).collect::<String>())
}

/// Whether a file is an AS graph, not a `.spp` file.
pub(crate) fn is_graph(file: &mut TextFile) -> Result<bool, Error> {
    Ok(!file.name().ends_with(".spp") && as_graph::is_as_graph(file)?)
}

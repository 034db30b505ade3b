//! Readers for every kind of input.

pub(crate) mod as_graph;
pub(crate) mod as_list;
pub(crate) mod configs;
pub(crate) mod dimacs;
pub(crate) mod ecmp;
pub(crate) mod spp;

use std::path::Path;

use routeproof_files::is_comment;
use routeproof_model::evidence::{Claim, Question};
use routeproof_model::routing::Network;

use crate::Error;

pub(crate) type TextFile = routeproof_files::TextFile<Error>;

/// Reads a folder of configs, a `.spp` file, or an AS graph in which the ASes that the claim is about
/// originate. Returns the network, and warnings.
pub(crate) fn network(path: &Path, claim: &Claim) -> Result<(Box<dyn Network>, Vec<String>), Error> {
    if path.is_dir() {
        let (routers, warnings) = configs::read(path, claim)?;
        return Ok((Box::new(routers), warnings));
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

/// A field for a message, cut short.
fn quoted(field: &str) -> String {
    format!("`{}`", field.chars().take(60).collect::<String>())
}

/// Whether a file is an AS graph, not a `.spp` file.
pub(crate) fn is_graph(file: &mut TextFile) -> Result<bool, Error> {
    Ok(!file.name().ends_with(".spp") && as_graph::is_as_graph(file)?)
}

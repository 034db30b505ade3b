//! Readers for every kind of input.

pub(crate) mod as_graph;
pub(crate) mod configs;
pub(crate) mod spp;
pub(crate) mod text;

use std::path::Path;

use routeproof_model::certificate::Assumptions;
use routeproof_model::routing::Network;

use crate::Error;

/// Reads a folder of configs, a `.spp` file, or an AS graph in which `destination` originates. Returns
/// the network, and warnings.
pub(crate) fn network(
    path: &Path,
    assumptions: &Assumptions,
    destination: Option<&str>,
) -> Result<(Box<dyn Network>, Vec<String>), Error> {
    if path.is_dir() {
        configs::read(path, assumptions)
    } else if path.extension().is_none_or(|extension| extension != "spp") && as_graph::is_as_graph(path)? {
        Ok((spp::from_graph(path, destination)?, Vec::new()))
    } else {
        spp::read(path)
    }
}

/// Whether text that starts with `#` is what a spreadsheet writes in a failed cell, and so not a comment.
fn is_spreadsheet_error(text: &str) -> bool {
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"]
        .iter()
        .any(|error| text.starts_with(error))
}

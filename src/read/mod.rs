//! Readers for every kind of input.

pub(crate) mod as_graph;
pub(crate) mod configs;
pub(crate) mod dimacs;
pub(crate) mod ecmp;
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
    } else if is_graph(path)? {
        Ok((spp::from_graph(path, destination)?, Vec::new()))
    } else {
        spp::read(path)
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
pub(crate) fn is_graph(path: &Path) -> Result<bool, Error> {
    Ok(path.extension().is_none_or(|extension| extension != "spp") && as_graph::is_as_graph(path)?)
}

//! Reads demands for a network, from a Repetita, SNDlib or CSV file.

use std::path::Path;

use super::links::Draft;
use super::sheet::Sheet;
use super::topology::Directory;
use super::units::Scale;
use super::{Format, Listed, Source, Topology, repetita, sndlib, tree};
use crate::Error;

/// Gives the demands, and warnings.
pub(crate) fn read(path: &Path, topology: &Topology) -> Result<(Vec<Listed>, Vec<String>), Error> {
    let source = Source::open(path)?;
    let directory = topology.directory();
    let listed = match source.format() {
        Some(Format::RepetitaDemands) => repetita::demands(&source, topology.nodes.len()),
        Some(Format::Sndlib) => by_name(&source, &sndlib::native(&source)?, &directory),
        Some(Format::Xml) => by_name(&source, &sndlib::xml(&source, &tree::xml(&source)?)?, &directory),
        Some(Format::RepetitaGraph | Format::Gml) => {
            Err(Error::in_file(path, "holds a network, not demands"))
        }
        None => {
            let mut sheet =
                Sheet { source: &source, directory, scale: Scale::to(topology.unit), warnings: Vec::new() };
            return Ok((sheet.read()?, sheet.warnings));
        }
    };
    Ok((listed?, Vec::new()))
}

/// Moves another file's demands to the nodes with the same names.
fn by_name(source: &Source, other: &Draft, directory: &Directory) -> Result<Vec<Listed>, Error> {
    let moved = |Listed { demand, line }: &Listed| {
        let names = [demand.source, demand.target].map(|node| other.nodes[node.index()].name.as_str());
        directory.listed(source, *line, names, demand.volume.clone())
    };
    if other.demands.is_empty() {
        return Err(Error::in_file(&source.name, "has no demands"));
    }
    other.demands.iter().map(moved).collect()
}

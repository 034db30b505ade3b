//! Reads demands for a network, from a Repetita, SNDlib or CSV file.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, Quantity};

use super::links::Draft;
use super::topology::Directory;
use super::{Format, Listed, Source, Topology, repetita, sndlib, tree};
use crate::Error;

/// What a header may call the source, the target and the volume.
const COLUMNS: [&[&str]; 3] = [
    &["source", "src", "from", "origin"],
    &["target", "destination", "dest", "dst", "to"],
    &["volume", "demand", "traffic", "bw", "bandwidth", "rate", "size", "value"],
];

pub(crate) fn read(path: &Path, topology: &Topology) -> Result<Vec<Listed>, Error> {
    let source = Source::open(path)?;
    let directory = topology.directory();
    match source.format() {
        Some(Format::RepetitaDemands) => repetita::demands(&source, topology.nodes.len()),
        Some(Format::Sndlib) => by_name(&source, &sndlib::native(&source)?, &directory),
        Some(Format::Xml) => by_name(&source, &sndlib::xml(&source, &tree::xml(&source)?)?, &directory),
        Some(Format::RepetitaGraph | Format::Gml) => {
            Err(Error::in_file(path, "holds a network, not demands"))
        }
        None => table(&source, &directory),
    }
}

/// Moves another file's demands to the nodes with the same names.
fn by_name(source: &Source, other: &Draft, directory: &Directory) -> Result<Vec<Listed>, Error> {
    let moved = |Listed { demand, line }: &Listed| {
        let names = [demand.source, demand.target].map(|node| other.nodes[node.index()].name.as_str());
        listed(source, *line, directory, names, demand.volume.clone())
    };
    if other.demands.is_empty() {
        return Err(Error::in_file(&source.name, "has no demands"));
    }
    other.demands.iter().map(moved).collect()
}

fn listed(
    source: &Source,
    line: usize,
    directory: &Directory,
    names: [&str; 2],
    volume: Quantity,
) -> Result<Listed, Error> {
    let find = |name| directory.find(name).map_err(|cause| source.error(line, cause));
    Ok(Listed { demand: Demand { source: find(names[0])?, target: find(names[1])?, volume }, line })
}

fn table(source: &Source, directory: &Directory) -> Result<Vec<Listed>, Error> {
    let rows = records(source)?;
    let names_a_node = |fields: &[String]| fields.iter().any(|field| directory.find(field).is_ok());
    let header =
        rows.iter().take(10).enumerate().find_map(|(index, (_, fields))| Some((index, columns_in(fields)?)));
    let (headings, columns, width) = match header {
        Some((index, columns)) => (index + 1, columns, rows[index].1.len()),
        None => {
            let is_heading = |fields: &[String]| {
                !names_a_node(fields)
                    && fields.get(2).is_none_or(|volume| Quantity::from_decimal(volume).is_none())
            };
            (rows.iter().take_while(|(_, fields)| is_heading(fields)).count(), [0, 1, 2], 3)
        }
    };
    let demand = |(line, fields): &(usize, Vec<String>)| {
        // A further field may be the decimals of a volume that was written with a comma.
        let is_too_wide = fields.iter().skip(width).any(|field| !field.is_empty());
        match columns.map(|column| fields.get(column).filter(|_| !is_too_wide)) {
            [Some(from), Some(to), Some(volume)] => {
                listed(source, *line, directory, [from, to], source.quantity(*line, "volume", volume)?)
            }
            _ => Err(source.error(
                *line,
                format!(
                    "expected {width} fields, with a source, a target and a volume, but found {}",
                    fields.len()
                ),
            )),
        }
    };
    if headings == rows.len() {
        return Err(Error::in_file(
            &source.name,
            "has no demands: expected rows of source, target and volume",
        ));
    }
    rows[headings..].iter().map(demand).collect()
}

/// Where a header puts the source, the target and the volume. `Volume (Mb/s)` names a volume.
fn columns_in(fields: &[String]) -> Option<[usize; 3]> {
    let first_word =
        |field: &String| field.to_lowercase().split(|c: char| !c.is_alphabetic()).next().map(str::to_owned);
    let words = fields.iter().map(first_word).collect_vec();
    let column = |names: &[&str]| {
        names.iter().find_map(|&name| words.iter().position(|word| word.as_deref() == Some(name)))
    };
    Some([column(COLUMNS[0])?, column(COLUMNS[1])?, column(COLUMNS[2])?])
}

/// The rows that hold anything, split at the separator that gives the most of the first rows three fields.
fn records(source: &Source) -> Result<Vec<(usize, Vec<String>)>, Error> {
    let splits = |separator: &u8| {
        source.rows().take(20).filter(|(_, row)| row.split(char::from(*separator)).count() >= 3).count()
    };
    let separator = b",|;\t".iter().copied().max_by_key(splits).filter(|separator| splits(separator) > 0);
    let Some(separator) = separator else {
        return Ok(source
            .rows()
            .map(|(line, row)| (line, row.split_whitespace().map(str::to_owned).collect()))
            .collect());
    };
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator);
    let mut rows = Vec::new();
    for record in reader.from_reader(source.text.as_bytes()).records() {
        let record = record.map_err(|fault| Error::in_file(&source.name, fault))?;
        // The record's position is that of the blank lines before it.
        let (start, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        let line = line + source.text.bytes().skip(start).take_while(|&byte| byte == b'\n').count();
        let fields = record.iter().map(|field| field.trim().trim_matches('"').to_owned()).collect_vec();
        if fields.iter().any(|field| !field.is_empty()) && !super::is_comment(&fields[0]) {
            rows.push((line, fields));
        }
    }
    Ok(rows)
}

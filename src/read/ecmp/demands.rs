//! Reads demands for a network, from a Repetita, SNDlib or CSV file.

use std::io::Read;
use std::path::Path;

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, Quantity};

use super::links::Draft;
use super::topology::Directory;
use super::{Format, Listed, MAX_ROW_BYTES, Source, Topology, repetita, sndlib, tree};
use crate::Error;

/// The most rows above the first demand.
const MAX_HEADINGS: usize = 20;

/// A row's line, and its fields.
type Record = (usize, Vec<String>);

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
    let mut rest = records(source);
    let rows: Vec<Record> = rest.by_ref().take(MAX_HEADINGS + 1).try_collect()?;
    let names_a_node = |fields: &[String]| fields.iter().any(|field| directory.find(field).is_ok());
    let header = rows
        .iter()
        .take(MAX_HEADINGS)
        .enumerate()
        .find_map(|(index, (_, fields))| Some((index, columns_in(fields)?)));
    let (headings, columns, width) = match header {
        Some((index, columns)) => (index + 1, columns, rows[index].1.len()),
        None => {
            let is_heading = |fields: &[String]| {
                !names_a_node(fields)
                    && fields.get(2).is_none_or(|volume| Quantity::from_decimal(volume).is_none())
            };
            (
                rows.iter().take(MAX_HEADINGS).take_while(|(_, fields)| is_heading(fields)).count(),
                [0, 1, 2],
                3,
            )
        }
    };
    let demand = |(line, fields): &Record| {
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
    rows.into_iter().skip(headings).map(Ok).chain(rest).map(|row| demand(&row?)).collect()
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
fn records(source: &Source) -> Box<dyn Iterator<Item = Result<Record, Error>> + '_> {
    let splits = |separator: &u8| {
        source.rows().take(20).filter(|(_, row)| row.split(char::from(*separator)).count() >= 3).count()
    };
    let separator = b",|;\t".iter().copied().max_by_key(splits).filter(|separator| splits(separator) > 0);
    let Some(separator) = separator else {
        return Box::new(
            source.rows().map(|(line, row)| Ok((line, row.split_whitespace().map(str::to_owned).collect()))),
        );
    };
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator);
    let mut records = reader.from_reader(source.text.as_bytes().take(0)).into_records();
    let rows = std::iter::from_fn(move || {
        // The record's position is that of the blank lines before it.
        let (start, line) = (records.reader().position().byte(), records.reader().position().line());
        let blank =
            source.text.as_bytes()[start as usize..].iter().take_while(|&&byte| byte == b'\n').count();
        let line = line as usize + blank;
        // Quotes can join any number of lines into one row.
        records.reader_mut().get_mut().set_limit((blank + 2 * MAX_ROW_BYTES) as u64);
        Some(match records.next()? {
            _ if records.reader().get_ref().limit() == 0 => {
                Err(source.error(line, format!("more than the limit of {MAX_ROW_BYTES} bytes in a row")))
            }
            Ok(record) => {
                Ok((line, record.iter().map(|field| field.trim().trim_matches('"').to_owned()).collect_vec()))
            }
            Err(fault) => Err(source.error(line, fault)),
        })
    });
    Box::new(rows.filter_ok(|(_, fields)| {
        fields.iter().any(|field| !field.is_empty()) && !super::is_comment(&fields[0])
    }))
}

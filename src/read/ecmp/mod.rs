//! Reads networks and demands for traffic engineering. The format is recognised from the content.

mod demands;
mod link_table;
mod links;
mod repetita;
mod routers;
mod sheet;
mod sndlib;
mod table;
mod topology;
mod tree;
mod units;
mod zoo;

use std::path::Path;

use routeproof_model::ecmp::{Quantity, Reading};

pub(crate) use demands::read as read_demands;
pub(crate) use repetita::write as write_repetita;
pub(crate) use topology::{Listed, Node, Topology, Wire};

use super::TextFile;
use super::{is_comment, quoted};
use crate::Error;

/// The most rows in a file that is no tree. All pairs of 2,000 nodes fit.
const MAX_ROWS: usize = 4_000_000;
const MAX_ROW_BYTES: usize = 1 << 16;

/// Reads a Repetita, SNDlib, GML, GraphML or CSV file, or a folder of router configs.
pub(crate) fn read_network(path: &Path, reading: &Reading) -> Result<Topology, Error> {
    if path.is_dir() {
        return routers::read(path, reading);
    }
    let source = Source::open(path)?;
    let draft = match source.format() {
        Some(Format::RepetitaGraph) => repetita::graph(&source)?,
        Some(Format::Sndlib) => sndlib::native(&source)?,
        Some(Format::Gml) => zoo::gml(&source, &tree::gml(&source)?)?,
        Some(Format::Xml) => match tree::xml(&source)? {
            root if root.is("graphml") => zoo::graphml(&source, &root)?,
            root => sndlib::xml(&source, &root)?,
        },
        Some(Format::RepetitaDemands) => return Err(Error::in_file(path, "holds demands, not a network")),
        None => link_table::read(&source)?.ok_or_else(|| {
            let table = "a table of links under a header such as `source,target,capacity,weight`";
            Error::in_file(path, format!("is not a Repetita, SNDlib, GML or GraphML network, nor {table}"))
        })?,
    };
    draft.finish(&source, reading)
}

/// How an XML file starts. A table may start with `<` too, in a node's name.
const XML_OPENINGS: [&str; 4] = ["<?xml", "<!", "<graphml", "<network"];

#[derive(Clone, Copy)]
enum Format {
    RepetitaGraph,
    RepetitaDemands,
    Sndlib,
    Gml,
    Xml,
}

/// A file's text, and its name for messages.
struct Source {
    name: String,
    text: String,
}

impl Source {
    fn open(path: &Path) -> Result<Source, Error> {
        let source = Source { name: path.display().to_string(), text: TextFile::open(path)?.read_all()? };
        if !matches!(source.format(), Some(Format::Gml | Format::Xml))
            && let Some((count, (line, _))) = source
                .rows()
                .enumerate()
                .find(|(count, (_, row))| *count == MAX_ROWS || row.len() > MAX_ROW_BYTES)
        {
            let limit = if count == MAX_ROWS {
                format!("{MAX_ROWS} rows")
            } else {
                format!("{MAX_ROW_BYTES} bytes in a row")
            };
            return Err(source.error(line, format!("more than the limit of {limit}")));
        }
        Ok(source)
    }

    fn error(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::at(&self.name, line, cause)
    }

    /// The numbered lines that are neither blank nor comments, trimmed.
    fn rows(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (1..).zip(self.text.lines().map(str::trim)).filter(|(_, row)| !row.is_empty() && !is_comment(row))
    }

    /// Judged by the first row that opens some format, so that a title may stand above it.
    fn format(&self) -> Option<Format> {
        self.rows().take(10).find_map(|(_, row)| {
            let start: String = row
                .chars()
                .take(40)
                .collect::<String>()
                .to_ascii_lowercase()
                .replace('[', " [")
                .replace('(', " (");
            match start.split_whitespace().collect::<Vec<_>>()[..] {
                [first, ..] if XML_OPENINGS.iter().any(|opening| first.starts_with(opening)) => {
                    Some(Format::Xml)
                }
                ["?sndlib", ..] | ["nodes" | "meta", "(", ..] => Some(Format::Sndlib),
                ["nodes", count] if count.parse::<u64>().is_ok() => Some(Format::RepetitaGraph),
                ["demands", count] if count.parse::<u64>().is_ok() => Some(Format::RepetitaDemands),
                ["graph"] | ["graph", "[", ..] => Some(Format::Gml),
                _ => None,
            }
        })
    }

    /// Reads a capacity or a volume.
    fn quantity(&self, line: usize, what: &str, text: &str) -> Result<Quantity, Error> {
        Quantity::from_decimal(text).ok_or_else(|| {
            self.error(
                line,
                format!("the {what} {} is not a number from zero up, such as 155, 2.5 or 1e9", quoted(text)),
            )
        })
    }
}

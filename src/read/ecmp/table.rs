//! Tables as spreadsheets save them: their rows, and their columns by name.

use std::io::Read;

use itertools::Itertools;

use super::units::Unit;
use super::{MAX_ROW_BYTES, Source};
use crate::Error;
use crate::read::quoted;

/// The most rows above the first of the data.
pub(super) const MAX_HEADINGS: usize = 20;

/// What a header may call the two ends, by its first word or as a whole.
pub(super) const SOURCES: &[&str] = &[
    "source", "src", "from", "origin", "ingress", "sender", "von", "quelle", "origen", "node1", "nodea", "a",
    "s", "u",
];
pub(super) const TARGETS: &[&str] = &[
    "target",
    "destination",
    "dest",
    "dst",
    "to",
    "egress",
    "receiver",
    "sink",
    "nach",
    "ziel",
    "destino",
    "node2",
    "nodeb",
    "b",
    "t",
    "v",
    "d",
    "z",
];

/// A row's line, and its fields.
pub(super) type Record = (usize, Vec<String>);

pub(super) fn words(field: &str) -> Vec<String> {
    let words = field.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// `Volume (Mb/s)` is called `volume`. A single letter must stand alone, since titles start with one.
fn is_called(field: &str, name: &str) -> bool {
    let words = words(field);
    let first = words.first().map(|word| word.trim_end_matches(char::is_numeric));
    words.concat() == name || (name.len() > 1 && first == Some(name))
}

pub(super) fn is_any(field: &str, names: &[&str]) -> bool {
    names.iter().any(|name| is_called(field, name))
}

/// Whether a field labels a row or a column of sums.
pub(super) fn is_total(field: &str) -> bool {
    ["total", "totals", "sum", "subtotal", "grandtotal", "summe"].contains(&words(field).concat().as_str())
}

pub(super) fn field(fields: &[String], column: usize) -> &str {
    fields.get(column).map_or("", String::as_str)
}

/// A row that names a source and a target.
pub(super) struct Header<'a> {
    source: &'a Source,
    /// Its place among the rows.
    pub index: usize,
    pub line: usize,
    pub names: Vec<String>,
    pub ends: [usize; 2],
}

impl<'a> Header<'a> {
    /// The last that stands above the data, since a title may hold the same words.
    pub fn find(source: &'a Source, rows: &[Record]) -> Result<Option<Self>, Error> {
        let has_number = |fields: &[String]| fields.iter().any(|field| field.parse::<f64>().is_ok());
        let names_ends = |fields: &[String]| {
            [SOURCES, TARGETS].iter().all(|names| fields.iter().any(|field| is_any(field, names)))
        };
        let headings = rows.iter().take(MAX_HEADINGS);
        let found =
            headings.clone().positions(|(_, fields)| names_ends(fields) && !has_number(fields)).collect_vec();
        // Nodes may be called `a` and `b`, so only the row at the very top of such a table can be its header.
        let is_wordy = |&&index: &&usize| rows[index].1.iter().any(|it| it.len() > 1 && is_any(it, TARGETS));
        let Some(&index) = found.iter().rfind(is_wordy).or(found.first()) else { return Ok(None) };
        let mut header = Header {
            source,
            index,
            line: rows[index].0,
            names: rows[index].1.clone(),
            ends: [usize::MAX; 2],
        };
        let (from, to) = (header.column(SOURCES)?, header.column(TARGETS)?);
        Ok(from.zip(to).map(|ends| {
            header.ends = ends.into();
            header
        }))
    }

    /// The column with the first of these names that any has.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>, Error> {
        for name in names {
            let whole = self.names.iter().positions(|field| words(field).concat() == *name).collect_vec();
            let by_word = self.names.iter().positions(|field| is_called(field, name));
            let found = if whole.is_empty() { by_word.collect() } else { whole };
            if let Some(column) = self.only(found.into_iter(), name)? {
                return Ok(Some(column));
            }
        }
        Ok(None)
    }

    /// The column with one of these names, or else the one that names a unit, such as `Mbps`.
    pub fn amounts(&self, names: &[&str]) -> Result<Option<usize>, Error> {
        let by_unit =
            || self.only(self.names.iter().positions(|field| Unit::within(field).is_some()), names[0]);
        self.column(names)?.map_or_else(by_unit, |column| Ok(Some(column)))
    }

    pub fn only(&self, columns: impl Iterator<Item = usize>, what: &str) -> Result<Option<usize>, Error> {
        match columns.filter(|column| !self.ends.contains(column)).collect_vec()[..] {
            [first, second, ..] => {
                let [first, second] = [first, second].map(|column| quoted(&self.names[column]));
                let cause =
                    format!("both {first} and {second} could be the {what}; keep one, or call it `{what}`");
                Err(self.source.error(self.line, cause))
            }
            ref found => Ok(found.first().copied()),
        }
    }

    /// The column that gives each row's unit: it is called so, or its first entry is one.
    pub fn units(&self, first_row: &[String]) -> Result<Option<usize>, Error> {
        let by_entry =
            (0..first_row.len()).find(|at| !self.ends.contains(at) && Unit::parse(&first_row[*at]).is_some());
        Ok(self.column(&["unit", "units"])?.or(by_entry))
    }

    /// A warning about the named columns other than these.
    pub fn unread(&self, read: &[Option<usize>]) -> Option<String> {
        let is_unread =
            |&at: &usize| !self.ends.contains(&at) && !read.contains(&Some(at)) && !self.names[at].is_empty();
        let names =
            (0..self.names.len()).filter(is_unread).take(10).map(|at| quoted(&self.names[at])).join(", ");
        (!names.is_empty())
            .then(|| format!("{}:{}: these columns are not read: {names}", self.source.name, self.line))
    }
}

/// The rows that hold anything, split at the separator that gives the most of the first rows three fields.
pub(super) fn records(source: &Source) -> Box<dyn Iterator<Item = Result<Record, Error>> + '_> {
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

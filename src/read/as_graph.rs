//! Reads AS relationship files: CAIDA's `provider|customer|-1` and `peer|peer|0`, and Cyclops's `a b p2c`.

use std::path::Path;

use routeproof_model::as_graph::{AsGraph, Asn, GraphError, Link, Relation};

use super::TextFile;
use super::{is_comment, quoted};
use crate::Error;

/// The most rows of links in one file. Today's Internet has under a million.
const MAX_ROWS: usize = 10_000_000;
/// How many rows [`is_as_graph`] looks at. Titles and headers may stand above the first link.
const ROWS_TO_RECOGNISE: usize = 10;
const BLANK: [&str; 3] = [""; 3];

/// Whether this is an AS relationship file, judged by its first rows.
pub(super) fn is_as_graph(file: &mut TextFile) -> Result<bool, Error> {
    // Rows with spoilt numbers count too, so that the message is about those.
    let has_columns = |row: &str| {
        row.starts_with(|c: char| c.is_ascii_digit()) && row.matches('|').count() >= 2 && !row.contains(':')
    };
    Ok(file.look_ahead(ROWS_TO_RECOGNISE)?.any(|row| has_columns(row) || link_of(fields(row), 0).is_ok()))
}

/// Reads a relationship file, plain or compressed.
pub(crate) fn read(path: &Path) -> Result<AsGraph, Error> {
    read_from(TextFile::open(path)?)
}

pub(super) fn read_from(mut file: TextFile) -> Result<AsGraph, Error> {
    let mut links = Vec::new();
    while let Some((line, row)) = file.next_line()? {
        let fields = fields(row);
        if fields == BLANK {
            continue;
        }
        let fault = match link_of(fields, line as u32) {
            Ok(_) if links.len() == MAX_ROWS => Some(format!("more than the limit of {MAX_ROWS} links")),
            Ok(link) => {
                links.push(link);
                continue;
            }
            Err(_) if links.is_empty() && is_heading(fields) => heading_fault(fields),
            Err(fault) => Some(fault),
        };
        if let Some(fault) = fault {
            return Err(file.error(fault));
        }
    }
    if links.is_empty() {
        return Err(Error::in_file(file.name(), "no links: expected rows such as `64500|64501|-1`"));
    }
    AsGraph::new(links).map_err(|fault| match fault {
        GraphError::SelfLink { line, .. } | GraphError::TwoRelationships { line, .. } => {
            Error::at(file.name(), line as usize, fault)
        }
        GraphError::TooManyAses { .. } => Error::in_file(file.name(), fault),
    })
}

/// A row's first three fields, without its comment. It splits at `|`, `,` or `;` if it has one, else at blanks.
fn fields(row: &str) -> [&str; 3] {
    let comment = memchr::memchr(b'#', row.as_bytes()).filter(|&start| is_comment(&row[start..]));
    let row = row[..comment.unwrap_or(row.len())].trim();
    match row.bytes().find(|byte| b"|,;\t".contains(byte)) {
        Some(b'\t') | None => first_three(row.split_whitespace()),
        Some(separator) => first_three(row.split([char::from(separator)])),
    }
}

fn first_three<'a>(mut fields: impl Iterator<Item = &'a str>) -> [&'a str; 3] {
    std::array::from_fn(|_| fields.next().unwrap_or("").trim_matches(|c: char| c == '"' || c.is_whitespace()))
}

fn link_of([a, b, code]: [&str; 3], line: u32) -> Result<Link<Asn>, String> {
    if code.is_empty() {
        return Err("expected two AS numbers and a relationship, such as `64500|64501|-1`".into());
    }
    let number = |text: &str| text.parse().map_err(|cause| format!("{} is not valid: {cause}", quoted(text)));
    let (a, b) = (number(a)?, number(b)?);
    let relation = relation_of(code).ok_or_else(|| {
        format!("unknown relationship {}: expected -1 or p2c, 0 or p2p, or c2p", quoted(code))
    })?;
    Ok(Link { a, b, relation, line })
}

/// What the row's second AS is to its first.
fn relation_of(code: &str) -> Option<Relation> {
    const CODES: [(&str, Relation); 5] = [
        ("0", Relation::Peer),
        ("-1", Relation::Customer),
        ("p2p", Relation::Peer),
        ("p2c", Relation::Customer),
        ("c2p", Relation::Provider),
    ];
    CODES.iter().find(|(name, _)| name.eq_ignore_ascii_case(code)).map(|&(_, relation)| relation)
}

/// Whether a row above the first link is a title or a header, and not a link with a mistake in it.
fn is_heading([a, b, code]: [&str; 3]) -> bool {
    let starts_with_digit = |field: &str| field.starts_with(|c: char| c.is_ascii_digit());
    let is_number = |field: &str| field.parse::<Asn>().is_ok();
    // The header `AS1|AS2|rel` names its columns as if they were ASes.
    let names_columns = [a, b].map(str::to_ascii_lowercase) == ["as1", "as2"] && !starts_with_digit(code);
    relation_of(code).is_none() && (names_columns || !(is_number(a) && is_number(b)))
}

/// A header that puts the customer first would turn every link upside down.
fn heading_fault([a, b, _]: [&str; 3]) -> Option<String> {
    let names = |field: &str, role: &str| field.to_ascii_lowercase().starts_with(role);
    (names(a, "customer") && names(b, "provider")).then(|| {
        "the header puts the customer first, but -1 means that the provider is: swap the columns".into()
    })
}

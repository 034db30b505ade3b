//! Reads a list of ASes: one in each row, alone or in a column of a table.

use std::path::Path;

use routeproof_model::as_graph::Asn;

use super::TextFile;
use super::{is_comment, quoted};
use crate::Error;

/// The most rows in one list.
const MAX_ROWS: usize = 10_000_000;
/// What a header may call the column, in lower case and without blanks or signs.
const COLUMN_NAMES: [&str; 11] = [
    "asn",
    "as",
    "asns",
    "ases",
    "asnumber",
    "asnum",
    "asid",
    "autnum",
    "customerasid",
    "adopter",
    "adopters",
];

/// Reads the AS numbers, in the file's order.
pub(crate) fn read(path: &Path) -> Result<Vec<u32>, Error> {
    let mut file = TextFile::open(path)?;
    let (mut numbers, mut column, mut title) = (Vec::new(), None, None);
    while let Some((line, row)) = file.next_line()? {
        // A tab in front is an empty cell only if the numbers stand in a later column.
        let (fields, is_table) = fields(if column > Some(0) { row } else { row.trim() });
        if fields.iter().all(String::is_empty) {
            continue;
        }
        if numbers.is_empty() && is_heading(&fields, column) {
            // In a row without separators, the name may be a word of a title.
            let named = fields.iter().position(|field| names_the_column(field));
            column = named.filter(|_| is_table || fields.len() == 1).or(column);
            title = title.or(Some((line, fields.join(" "))));
            continue;
        }
        let is_number = |field: &String| field.parse::<Asn>().is_ok();
        // With no header, a field written `AS64500` shows the column, since a rank may come before it.
        let is_written_as = |field: &String| is_number(field) && field.starts_with(['a', 'A']);
        let is_plain_choice = fields.iter().filter(|field| is_written_as(field)).count() == 1;
        let is_unclear = if is_table { column.is_none() } else { column.unwrap_or(0) == 0 };
        if is_unclear && !is_plain_choice && fields.len() > 1 && fields.iter().all(is_number) {
            return Err(file
                .error("several AS numbers in one row: give each a row, or a header `asn` to their column"));
        }
        let column = *column.get_or_insert_with(|| fields.iter().position(is_written_as).unwrap_or(0));
        let field = fields.get(column).map_or("", String::as_str);
        match field.parse::<Asn>() {
            Ok(_) if numbers.len() == MAX_ROWS => {
                return Err(file.error(format!("more than the limit of {MAX_ROWS} ASes")));
            }
            Ok(number) => numbers.push(number.0),
            Err(_) if field.is_empty() => {
                return Err(file.error(format!("no AS number in column {}", column + 1)));
            }
            Err(cause) => return Err(file.error(format!("{} is not valid: {cause}", quoted(field)))),
        }
    }
    match title {
        Some((line, text)) if numbers.is_empty() && column.is_none() => {
            Err(Error::at(file.name(), line, format!("expected an AS number, but found {}", quoted(&text))))
        }
        _ => Ok(numbers),
    }
}

/// A row's fields without its comment, and whether a separator other than blanks parts them.
fn fields(row: &str) -> (Vec<String>, bool) {
    let is_outside_quotes = |start: usize| row[..start].matches('"').count().is_multiple_of(2);
    let comment = row.find('#').filter(|&start| is_comment(&row[start..]) && is_outside_quotes(start));
    let row = &row[..comment.unwrap_or(row.len())];
    // `AS 64500` is one field.
    let tidy = |field: &str| {
        let field = field.trim_matches(|c: char| c == '"' || c.is_whitespace());
        match field.split_once(' ') {
            Some((word, digits)) if word.eq_ignore_ascii_case("as") => format!("{word}{}", digits.trim()),
            _ => field.to_owned(),
        }
    };
    let Some(separator) = row.bytes().find(|byte| b",;|\t".contains(byte)) else {
        return (tidy(row).split_whitespace().map(tidy).collect(), false);
    };
    let mut table = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(separator)
        .buffer_capacity(256)
        .from_reader(row.as_bytes());
    let record = table.records().next().and_then(Result::ok).unwrap_or_default();
    (record.iter().map(tidy).collect(), true)
}

fn names_the_column(field: &str) -> bool {
    let letters: String = field.chars().filter(char::is_ascii_alphanumeric).collect();
    COLUMN_NAMES.contains(&letters.to_ascii_lowercase().as_str())
}

/// Whether a row above the first AS is a title or a header, and not an AS with a mistake in it.
fn is_heading(fields: &[String], column: Option<usize>) -> bool {
    let looks_like_a_number = |field: &String| {
        let digits = field.trim_start_matches(['a', 'A', 's', 'S', '-', '+']);
        digits.starts_with(|c: char| c.is_ascii_digit()) || field.starts_with('#')
    };
    let is_written_as = |field: &String| field.starts_with(['a', 'A']) && field.parse::<Asn>().is_ok();
    let holds_an_as =
        fields.get(column.unwrap_or(0)).is_some_and(looks_like_a_number) || fields.iter().any(is_written_as);
    // Below a header, only another header is not a row of the table.
    !holds_an_as && (column.is_none() || fields.iter().any(|field| names_the_column(field)))
}

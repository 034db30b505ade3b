//! Readers for every kind of input.

pub(crate) mod as_graph;
pub(crate) mod text;

/// Whether text that starts with `#` is what a spreadsheet writes in a failed cell, and so not a comment.
fn is_spreadsheet_error(text: &str) -> bool {
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"]
        .iter()
        .any(|error| text.starts_with(error))
}

//! The `hijack` commands, end to end.

mod adopters;
mod certificates;
mod commands;
mod defences;
#[path = "../common/folder.rs"]
mod folder;
mod graphs;

use folder::Folder;

/// A folder that holds the example as `graph.txt`.
fn example() -> Folder {
    Folder::with(&[("graph.txt", include_str!("../../examples/hijack/selective.txt"))])
}

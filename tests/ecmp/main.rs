//! The `ecmp` commands, end to end.

mod certificates;
mod commands;
mod configs;
#[path = "../common/folder.rs"]
mod folder;
mod planning;
mod readers;
mod shared;
mod tables;

use folder::Folder;
use serde_json::Value;

/// The arguments that name the example.
const RING: &str = "ring.graph --demands ring.csv";

fn example() -> Folder {
    Folder::with(&[
        ("ring.graph", include_str!("../../examples/ecmp/ring.graph")),
        ("ring.csv", include_str!("../../examples/ecmp/ring.csv")),
    ])
}

fn assert_close(found: &Value, expected: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() <= 1e-7 * expected),
        "{found}, not {expected}"
    );
}

/// One field of each arc.
fn column(report: &Value, field: &str) -> Value {
    report["arcs"].as_array().unwrap().iter().map(|arc| arc[field].clone()).collect()
}

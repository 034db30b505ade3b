//! Rules about leaks and loops, the comparison of two networks, and the report for operators.

mod commands;
#[path = "../common/folder.rs"]
#[allow(dead_code)]
mod folder;
mod forgeries;
#[path = "../configs/lab.rs"]
#[allow(dead_code)]
mod lab;
mod leaks;
mod loops;
mod snapshots;
mod support;

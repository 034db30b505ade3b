//! Reductions, formulas for other solvers, external solvers, and the benchmark runner.

mod bench;
mod dimacs;
mod ecmp;
mod exchange;
mod exchange_topics;
#[path = "../common/folder.rs"]
#[allow(dead_code)]
mod folder;
mod from_cnf;
mod logic;

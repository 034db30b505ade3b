//! The `routeproof` command. Everything that it does is a call of the library.
#![allow(dead_code)]

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}

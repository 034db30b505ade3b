//! The `routeproof` command. Everything that it does is a call of the library.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}

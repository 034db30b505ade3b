//! `gen circuit` and `gen machine`.

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::reductions::logic::{Circuit, Network, Target};

use crate::cli::{Shell, Status};

#[derive(clap::Subcommand)]
pub enum Logic {
    /// Compile a circuit to a network that computes it
    #[command(after_help = "Example:\n  routeproof gen circuit --aiger adder.aag --target ibgp --out lab")]
    Circuit {
        /// The circuit, as ASCII AIGER
        #[arg(long, value_name = "FILE")]
        aiger: PathBuf,
        /// The value of each input, as in 0110 [default: one stable state for each choice]
        #[arg(long, value_name = "BITS", value_parser = bits)]
        inputs: Option<Bits>,
        #[command(flatten)]
        output: Output,
    },
    /// Compile a finite Turing machine to a network that converges exactly if it halts
    #[command(
        after_help = "Example:\n  routeproof gen machine --table 1RB1LB_1LA1RZ --tape 00000 --out machine.spp"
    )]
    Machine {
        /// For each state A, B, ...: what to write, where to move and the next state, on reading 0 and 1
        #[arg(long, value_name = "RULES", allow_hyphen_values = true)]
        table: String,
        /// The tape, which is a ring
        #[arg(long, value_name = "BITS", value_parser = bits)]
        tape: Bits,
        #[command(flatten)]
        output: Output,
    },
}

#[derive(clap::Args)]
pub struct Output {
    /// The class of policies
    #[arg(long, default_value = "ebgp")]
    target: Target,
    /// Where to write the network: a file, or for ibgp a new folder
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
}

#[derive(Clone)]
pub struct Bits(Vec<bool>);

fn bits(text: &str) -> Result<Bits, &'static str> {
    let bit = |digit: char| digit.to_digit(2).map(|value| value == 1);
    text.chars().map(bit).collect::<Option<_>>().map(Bits).ok_or("expected only the digits 0 and 1")
}

impl Logic {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let network = match self {
            Self::Circuit { aiger, inputs, output } => {
                output.protect(&aiger, shell)?;
                let inputs = inputs.as_ref().map(|bits| &bits.0[..]);
                Circuit::read(aiger)?.compile(output.target, inputs, output.out)?
            }
            Self::Machine { table, tape, output } => {
                Circuit::turing_machine(&table, &tape.0)?.compile(output.target, None, output.out)?
            }
        };
        shell.print(&network)?;
        Ok(Status::Fine)
    }
}

impl Output {
    fn protect(&self, input: &Path, shell: &Shell) -> Result<(), Error> {
        let [delays, relationships] = Network::companions(&self.out);
        shell.protect(&[input], &[Some(&self.out), Some(&delays), Some(&relationships)])
    }
}

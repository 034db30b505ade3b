//! The `encode` and `decode` commands.

mod topic;

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::exchange::{Format, Formula};
use routeproof::stability::{self, Encoded, Options};

use self::topic::{Attack, Either, Routing, Weights};
use super::stability::{Asked, Coverage, Input, conclude};
use super::{Shell, Status};

/// A question about stability. `decode` needs the one that `encode` was given.
#[derive(clap::Args)]
struct Question {
    #[command(flatten)]
    asked: Asked,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    /// Leave the forced routes in the formula
    #[arg(long)]
    no_settle: bool,
}

impl Question {
    fn parts(&self) -> Result<(&Path, Encoded, Options), Error> {
        let mut what = if self.asked.is_largest_tree() {
            Encoded::largest_tree()
        } else {
            Encoded::property(self.asked.property()?)
        };
        what.settle = !self.no_settle;
        Ok((&self.input.path, what, self.coverage.options(&self.input)))
    }
}

#[derive(clap::Args)]
struct Stability<Files: clap::Args> {
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    files: Files,
}

#[derive(clap::Subcommand)]
enum Topic<Files: clap::Args> {
    /// A search for a hijack
    #[command(
        after_help = "Examples:\n  routeproof encode hijack graph.txt --victim 2 --attacker 3 --source 1 --out question.cnf\n  routeproof decode hijack graph.txt --victim 2 --attacker 3 --source 1 --model model.txt"
    )]
    Hijack {
        #[command(flatten)]
        attack: Attack,
        #[command(flatten)]
        files: Files,
    },
    /// A search for link weights, a DAG, or the paths of elephant flows
    #[command(
        after_help = "Examples:\n  routeproof encode ecmp net.graph --demands traffic.csv --below 0.8 --out question.cnf\n  routeproof decode ecmp net.graph --demands traffic.csv --below 0.8 --model model.txt"
    )]
    Ecmp(Box<Either<ForWeights<Files>, Routing<Files>>>),
}

#[derive(clap::Args)]
struct ForWeights<Files: clap::Args> {
    #[command(flatten)]
    weights: Weights,
    #[command(flatten)]
    files: Files,
}

#[derive(clap::Args)]
struct Written {
    /// The format to write [default: dimacs, or smt2 with --theory]
    #[arg(long)]
    format: Option<Format>,
    /// Where to write it
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Written {
    fn format(&self, shell: &Shell) -> Format {
        self.format.unwrap_or(if shell.has_theory() { Format::Smt2 } else { Format::Dimacs })
    }
}

#[derive(clap::Args)]
struct Reply {
    /// What the solver printed
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
}

/// Write a question's formula for another solver, and say what satisfiable means
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof encode deterministic network.spp --format dimacs --out question.cnf\n  routeproof encode solvable network.spp --theory integers --out question.smt2\n  routeproof encode largest-tree network.spp --format wcnf --out question.wcnf"
)]
pub struct Encode {
    #[command(flatten)]
    about: Either<Stability<Written>, Topic<Written>>,
}

impl Encode {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let (formula, files) = match self.about {
            Either::Plain(Stability { question, files }) => {
                question.input.protect(shell, &[Some(&files.out)])?;
                let (input, what, options) = question.parts()?;
                (stability::encode(input, &what, &options, &shell.control)?, files)
            }
            Either::Named(Topic::Hijack { attack, files }) => {
                let (graph, threat, goal) = attack.read(shell, Some(&files.out))?;
                (graph.encode(threat, goal, &shell.control)?, files)
            }
            Either::Named(Topic::Ecmp(question)) => encode_ecmp(*question, shell)?,
        };
        formula.save(&files.out, files.format(shell))?;
        shell.print(&formula).map(|()| Status::Fine)
    }
}

/// Turn another solver's model back into routes, announcements or weights, and check them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cadical question.cnf > model.txt\n  routeproof decode deterministic network.spp --model model.txt"
)]
pub struct Decode {
    #[command(flatten)]
    about: Either<Stability<Reply>, Topic<Reply>>,
}

impl Decode {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        match self.about {
            Either::Plain(Stability { question, files }) => {
                let (input, what, options) = question.parts()?;
                conclude(&stability::decode(input, &what, &files.model, &options, &shell.control)?, shell)
            }
            Either::Named(Topic::Hijack { attack, files }) => {
                shell.protect(&[&files.model], &[])?;
                let (graph, threat, goal) = attack.read(shell, None)?;
                let decoded = graph.decode(threat, goal, &files.model, &shell.control)?;
                shell.save(decoded.certificate.as_ref())?;
                shell.print(&decoded).map(|()| if goal.is_some() { Status::Finding } else { Status::Fine })
            }
            Either::Named(Topic::Ecmp(question)) => decode_ecmp(*question, shell),
        }
    }
}

fn encode_ecmp(
    question: Either<ForWeights<Written>, Routing<Written>>,
    shell: &Shell,
) -> Result<(Formula, Written), Error> {
    let control = &shell.control;
    Ok(match question {
        Either::Plain(ForWeights { weights, files }) => {
            let network = weights.input.network(shell, &[Some(&files.out)])?;
            (
                weights.input.traffic(&network, shell)?.encode(
                    &weights.sought(),
                    files.format(shell),
                    control,
                )?,
                files,
            )
        }
        Either::Named(Routing::Dag { network, source, target, above, files }) => {
            let network = network.read(shell, &[Some(&files.out)])?;
            (network.encode_dag([&source, &target], above.as_ref(), files.format(shell), control)?, files)
        }
        Either::Named(Routing::Elephants { input, below, files }) => {
            let network = input.network(shell, &[Some(&files.out)])?;
            (
                input.traffic(&network, shell)?.encode_elephants(
                    below.as_ref(),
                    files.format(shell),
                    control,
                )?,
                files,
            )
        }
    })
}

fn decode_ecmp(question: Either<ForWeights<Reply>, Routing<Reply>>, shell: &Shell) -> Result<Status, Error> {
    let (control, status) = (&shell.control, |is_met| if is_met { Status::Fine } else { Status::Undecided });
    match question {
        Either::Plain(ForWeights { weights, files }) => {
            shell.protect(&[&files.model], &[])?;
            let network = weights.input.network(shell, &[])?;
            let decoded =
                weights.input.traffic(&network, shell)?.decode(&weights.sought(), &files.model, control)?;
            shell.save(decoded.certificate.as_ref())?;
            shell.print(&decoded).map(|()| status(decoded.below))
        }
        Either::Named(Routing::Dag { network, source, target, above, files }) => {
            shell.protect(&[&files.model], &[])?;
            let decoded = network.read(shell, &[])?.decode_dag(
                [&source, &target],
                above.as_ref(),
                &files.model,
                control,
            )?;
            shell.save(decoded.certificate.as_ref())?;
            shell.print(&decoded).map(|()| status(decoded.above))
        }
        Either::Named(Routing::Elephants { input, below, files }) => {
            shell.protect(&[&files.model], &[])?;
            let network = input.network(shell, &[])?;
            let decoded =
                input.traffic(&network, shell)?.decode_elephants(below.as_ref(), &files.model, control)?;
            shell.save(decoded.certificate.as_ref())?;
            shell.print(&decoded).map(|()| Status::Fine)
        }
    }
}

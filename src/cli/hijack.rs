//! The `hijack` commands.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Subcommand, ValueEnum};
use itertools::Itertools;
use routeproof::hijack::{self, Goal, Graph, Threat};
use routeproof::{Error, write_atomically};

use super::{Shell, Status};

/// How long `--maximize` runs without `--timeout`.
const MAXIMIZE_TIME: Duration = Duration::from_secs(30);
/// How many provider cycles the warnings spell out.
const CYCLES_SHOWN: usize = 3;

/// Find out who can take a network's traffic, on an AS relationship graph
#[derive(Subcommand)]
pub enum Hijack {
    /// Count the ASes that one announcement to all neighbours attracts
    #[command(
        after_help = "Example:\n  routeproof hijack impact as-rel2.txt.bz2 --victim 3320 --attacker 5511"
    )]
    Impact(Parties),
    Search(Search),
    Sweep(Sweep),
}

#[derive(Args)]
pub struct Target {
    /// A CAIDA or Cyclops file, plain or compressed
    graph: PathBuf,
    /// The AS that owns the prefix
    #[arg(long, value_name = "AS", value_parser = as_number)]
    victim: u32,
    /// What an attacker may announce
    #[arg(long, value_enum, default_value = "origin", ignore_case = true)]
    capability: Capability,
}

#[derive(Args)]
pub struct Parties {
    #[command(flatten)]
    pub target: Target,
    /// The AS that wants the traffic
    #[arg(long, value_name = "AS", value_parser = as_number)]
    attacker: u32,
}

/// Find the best attack, or prove that there is none
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    routeproof hijack search as-rel2.txt.bz2 --victim 3320 --attacker 5511 --source 701 --intercept\n  \
    routeproof hijack search as-rel2.txt.bz2 --victim 3320 --attacker 5511 --maximize --timeout 60")]
pub struct Search {
    #[command(flatten)]
    parties: Parties,
    /// The AS whose traffic the attacker wants
    #[arg(long, value_name = "AS", value_parser = as_number, required_unless_present = "maximize")]
    source: Option<u32>,
    /// The attacker must also keep a route to the victim
    #[arg(long)]
    intercept: bool,
    /// How to decide
    #[arg(long, value_enum, default_value = "auto")]
    method: Method,
    /// Search for the fewest announcements however long that takes
    #[arg(long)]
    smallest: bool,
    /// Attract as many ASes as possible, within --timeout [default: 30 s]
    #[arg(long, conflicts_with_all = ["source", "intercept", "method", "smallest"])]
    maximize: bool,
    /// Also draw the paths on one self-contained page
    #[arg(long, value_name = "FILE", conflicts_with = "maximize")]
    html: Option<PathBuf>,
}

/// Rank attackers by the ASes that they attract
#[derive(Args)]
#[command(
    after_help = "Example:\n  routeproof hijack sweep as-rel2.txt.bz2 --victim 3320 --csv attackers.csv"
)]
pub struct Sweep {
    #[command(flatten)]
    target: Target,
    /// Try only this many attackers, drawn at random
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// The seed of the draw
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write every attacker to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Try only part I of N of the attackers; `merge` joins the parts' --json output
    #[arg(long, value_name = "I/N")]
    shard: Option<routeproof::shard::Shard>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Capability {
    /// Itself as the origin
    Origin,
    /// The path (attacker, victim)
    ForgedOrigin,
    /// Itself, then any path that it is honestly offered
    Sbgp,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Simulate the cheap strategies, then ask the solver
    Auto,
    /// Ask the solver at once
    Solver,
    /// Algorithm 1 of Chiesa's thesis; not for sbgp or --intercept
    Paths,
    /// Simulate every strategy
    Enumerate,
}

pub fn as_number(text: &str) -> Result<u32, &'static str> {
    let number = text.trim().to_ascii_lowercase().trim_start_matches("as").parse();
    number.map_err(|_| "expected an AS number, such as 64500 or AS64500")
}

impl Hijack {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        match self {
            Hijack::Impact(parties) => {
                let impact = parties.target.read(shell, None)?.impact(parties.threat(), &shell.control)?;
                shell.save(impact.certificate.as_ref())?;
                shell.print(&impact).map(|()| Status::Fine)
            }
            Hijack::Search(search) => search.run(shell),
            Hijack::Sweep(sweep) => sweep.run(shell),
        }
    }
}

impl Target {
    pub fn read(&self, shell: &Shell, output: Option<&Path>) -> Result<Graph, Error> {
        shell.protect(&[&self.graph], &[output])?;
        let graph = Graph::read(&self.graph)?;
        let cycles = graph.provider_cycles();
        for cycle in cycles.iter().take(CYCLES_SHOWN) {
            let ases = cycle.iter().chain(cycle.first()).map(|number| format!("AS{number}")).join(" -> ");
            shell.warn(format!(
                "{}: a provider cycle, each AS a customer of the next: {ases}",
                self.graph.display()
            ));
        }
        if cycles.len() > CYCLES_SHOWN {
            shell.warn(format!(
                "{}: {} more provider cycles",
                self.graph.display(),
                cycles.len() - CYCLES_SHOWN
            ));
        }
        Ok(graph)
    }

    fn capability(&self) -> hijack::Capability {
        match self.capability {
            Capability::Origin => hijack::Capability::Origin,
            Capability::ForgedOrigin => hijack::Capability::ForgedOrigin,
            Capability::Sbgp => hijack::Capability::Sbgp,
        }
    }
}

impl Parties {
    pub fn threat(&self) -> Threat {
        Threat::new(self.target.victim, self.attacker, self.target.capability())
    }
}

impl Search {
    fn run(self, shell: &Shell) -> Result<Status, Error> {
        let (graph, threat) = (self.parties.target.read(shell, self.html.as_deref())?, self.parties.threat());
        let Some(source) = self.source else {
            shell.await_the_best();
            let control = shell.control.clone().timeout(shell.timeout().unwrap_or(MAXIMIZE_TIME));
            let maximum = graph.maximize(threat, &control)?;
            shell.save(maximum.certificate.as_ref())?;
            return shell.print(&maximum).map(|()| Status::Fine);
        };
        let goal = if self.intercept { Goal::intercept(source) } else { Goal::hijack(source) };
        let method = match self.method {
            Method::Auto => hijack::Method::Auto,
            Method::Solver => hijack::Method::Solver,
            Method::Paths => hijack::Method::Paths,
            Method::Enumerate => hijack::Method::Enumerate,
        };
        let search =
            graph.search(threat, goal.method(method).insist_on_smallest(self.smallest), &shell.control)?;
        shell.save(search.certificate.as_ref())?;
        shell.write(self.html.as_deref(), || search.to_html())?;
        shell.print(&search)?;
        Ok(match search.feasible {
            Some(true) => Status::Finding,
            Some(false) => Status::Fine,
            None => Status::Undecided,
        })
    }
}

impl Sweep {
    fn run(self, shell: &Shell) -> Result<Status, Error> {
        let graph = self.target.read(shell, self.csv.as_deref())?;
        let all = hijack::Sweep::new(self.target.victim, self.target.capability()).shard(self.shard);
        let ranking =
            graph.sweep(self.sample.map_or(all, |count| all.sample(count, self.seed)), &shell.control)?;
        if let Some(path) = &self.csv {
            write_atomically(path, |out| ranking.write_csv(out))?;
        }
        shell.save(None)?;
        shell.print(&ranking)?;
        Ok(if ranking.complete { Status::Fine } else { Status::Undecided })
    }
}

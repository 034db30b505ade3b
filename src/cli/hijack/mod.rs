//! The `hijack` commands.

mod protect;
mod sweep;
mod target;

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use routeproof::Error;
use routeproof::hijack::{self, Goal, Graph};

use super::{Shell, Status};
use protect::Protect;
use sweep::Sweep;
use target::until_timeout;
pub use target::{Parties, as_number};

/// Find out who can take a network's traffic, on an AS relationship graph
#[derive(Subcommand)]
pub enum Hijack {
    Impact(Impact),
    Search(Search),
    Protect(Protect),
    Sweep(Sweep),
}

/// Count the ASes that one announcement to all neighbours attracts
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    routeproof hijack impact as-rel2.txt.bz2 --victim 3320 --attacker 5511\n  \
    routeproof hijack impact as-rel2.txt.bz2 --victim 3320 --attacker 5511 --defence rov --adopters top:100")]
pub struct Impact {
    #[command(flatten)]
    parties: Parties,
    /// List each attracted AS with its path
    #[arg(long)]
    list: bool,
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

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Simulate the cheap strategies, then ask the solver
    Auto,
    /// Ask the solver at once
    Solver,
    /// Algorithm 1 of Chiesa's thesis; only for origin and forged-origin, with no defence and no --intercept
    Paths,
    /// Simulate every strategy
    Enumerate,
}

impl Hijack {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        match self {
            Hijack::Impact(Impact { parties, list }) => {
                let simulate = if list { Graph::impact_with_paths } else { Graph::impact };
                let impact = simulate(&parties.target.read(shell, None)?, parties.threat(), &shell.control)?;
                shell.save(impact.certificate.as_ref())?;
                shell.print(&impact).map(|()| Status::Fine)
            }
            Hijack::Search(search) => search.run(shell),
            Hijack::Protect(protect) => protect.run(shell),
            Hijack::Sweep(sweep) => sweep.run(shell),
        }
    }
}

impl Search {
    fn run(self, shell: &Shell) -> Result<Status, Error> {
        let (graph, threat) = (self.parties.target.read(shell, self.html.as_deref())?, self.parties.threat());
        let Some(source) = self.source else {
            let maximum = graph.maximize(threat, &until_timeout(shell))?;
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

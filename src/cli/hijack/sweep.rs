//! The `hijack sweep` command: a ranking of attackers, or an adoption curve.

use std::path::PathBuf;

use clap::Args;
use routeproof::hijack::{self, Rollout, Share};
use routeproof::{Error, write_atomically};

use super::target::{Duty, Target};
use crate::cli::{Shell, Status};

/// The attackers in each trial of a curve, without `--sample`.
const CURVE_SAMPLE: usize = 200;

/// Rank attackers by the ASes that they attract, or plot that against the share of adopters
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    routeproof hijack sweep as-rel2.txt.bz2 --victim 3320 --csv attackers.csv\n  \
    routeproof hijack sweep as-rel2.txt.bz2 --victim 3320 --defence rov --shares 0,20%,50%,80% --plot curve.svg")]
pub struct Sweep {
    #[command(flatten)]
    target: Target,
    /// Try only this many attackers, drawn at random [default: all; with --shares, 200 in each trial]
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// The seed of the draw
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write every attacker, or every point of the curve, to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Try only part I of N of the attackers; `merge` joins the parts' --json output
    #[arg(long, value_name = "I/N", conflicts_with = "shares")]
    shard: Option<routeproof::shard::Shard>,
    /// Give an adoption curve: these shares of the ASes adopt --defence, beside any --adopters
    #[arg(long, value_name = "SHARE,...", value_delimiter = ',')]
    shares: Vec<Share>,
    /// How often adopters and attackers are drawn for each share
    #[arg(long, value_name = "N", default_value_t = 10, requires = "shares")]
    trials: usize,
    /// What a drawn adopter does
    #[arg(long, value_enum, default_value = "both", requires = "shares")]
    duty: Duty,
    /// Draw the curve with its confidence intervals, as SVG
    #[arg(long, value_name = "FILE", requires = "shares")]
    plot: Option<PathBuf>,
}

impl Sweep {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let all = hijack::Sweep::new(self.target.victim, self.target.capability()).shard(self.shard);
        let complete = if self.shares.is_empty() { self.rank(shell, all)? } else { self.trace(shell, all)? };
        Ok(if complete { Status::Fine } else { Status::Undecided })
    }

    fn rank(&self, shell: &Shell, all: hijack::Sweep) -> Result<bool, Error> {
        let graph = self.target.read(shell, self.csv.as_deref())?;
        let ranking =
            graph.sweep(self.sample.map_or(all, |count| all.sample(count, self.seed)), &shell.control)?;
        if let Some(path) = &self.csv {
            write_atomically(path, |out| ranking.write_csv(out))?;
        }
        shell.save(None)?;
        shell.print(&ranking).map(|()| ranking.complete)
    }

    fn trace(&self, shell: &Shell, all: hijack::Sweep) -> Result<bool, Error> {
        let rollout =
            Rollout::new(&self.target.defences_to_adopt()?, &self.shares, self.trials).duty(self.duty.into());
        let graph =
            self.target.read_for_more_adopters(shell, &[self.csv.as_deref(), self.plot.as_deref()])?;
        let sweep = all.sample(self.sample.unwrap_or(CURVE_SAMPLE), self.seed);
        let curve = graph.adoption_curve(sweep, &rollout, &shell.control)?;
        if let Some(path) = &self.csv {
            write_atomically(path, |out| curve.write_csv(out))?;
        }
        shell.write(self.plot.as_deref(), || curve.to_svg())?;
        shell.save(None)?;
        shell.print(&curve).map(|()| curve.complete)
    }
}

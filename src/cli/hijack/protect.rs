//! The `hijack protect` command.

use clap::Args;
use itertools::Itertools;
use routeproof::Error;
use routeproof::hijack::{self, AsSet, Goal, Share};

use super::target::{Duty, Parties, as_number, files, until_timeout, warn_of_strangers};
use crate::cli::{Shell, Status};

/// Find the fewest further adopters of --defence that stop every attack, within --timeout [default: 30 s]
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    routeproof hijack protect as-rel2.txt.bz2 --victim 3320 --attacker 5511 --defence aspa --source 701\n  \
    routeproof hijack protect as-rel2.txt.bz2 --victim 3320 --attacker 5511 --defence rov --share 5%")]
pub struct Protect {
    #[command(flatten)]
    parties: Parties,
    /// No attack may attract the traffic of this AS
    #[arg(long, value_name = "AS", value_parser = as_number, required_unless_present = "share")]
    source: Option<u32>,
    /// Stop only the attacks that keep a route to the victim
    #[arg(long)]
    intercept: bool,
    /// No attack may attract more than this share of the ASes, such as 5%
    #[arg(long, conflicts_with_all = ["source", "intercept"])]
    share: Option<Share>,
    /// What a new adopter does
    #[arg(long, value_enum, default_value = "both")]
    duty: Duty,
    /// Only these ASes may adopt [default: all]
    #[arg(long, value_name = "SET")]
    candidates: Vec<AsSet>,
    /// These ASes may not adopt
    #[arg(long, value_name = "SET")]
    except: Vec<AsSet>,
}

impl Protect {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        let defences = self.parties.target.defences_to_adopt()?;
        shell.protect(&files(self.candidates.iter().chain(&self.except)).collect_vec(), &[])?;
        let graph = self.parties.target.read_for_more_adopters(shell, &[])?;
        let members = |sets: &[AsSet]| -> Result<Vec<u32>, Error> {
            let lists: Vec<Vec<u32>> = sets.iter().map(|set| graph.members(set)).try_collect()?;
            Ok(lists.concat().into_iter().sorted().dedup().collect())
        };
        let allowed = members(if self.candidates.is_empty() { &[AsSet::All] } else { &self.candidates })?;
        let barred = members(&self.except)?;
        let strangers =
            allowed.iter().merge(&barred).dedup().copied().filter(|&number| !graph.contains(number));
        warn_of_strangers(shell, "candidate", &strangers.collect_vec());
        let goal = self.source.map(if self.intercept { Goal::intercept } else { Goal::hijack });
        let aim = match (goal, self.share) {
            (Some(goal), _) => hijack::Protect::source(goal, &defences),
            (None, Some(share)) => hijack::Protect::share(share, &defences),
            (None, None) => return Err(Error::Usage("name --source or --share".to_owned())),
        };
        let candidates = allowed.into_iter().filter(|number| barred.binary_search(number).is_err());
        let asked = aim.duty(self.duty.into()).among(candidates);
        let protection = graph.protect(self.parties.threat(), &asked, &until_timeout(shell))?;
        shell.save(protection.certificate.as_ref())?;
        shell.print(&protection)?;
        Ok(match protection.protectable {
            Some(true) => Status::Fine,
            Some(false) => Status::Finding,
            None => Status::Undecided,
        })
    }
}

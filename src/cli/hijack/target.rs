//! The options that every hijack command shares: the graph, the parties, and the defences.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, ValueEnum};
use itertools::Itertools;
use routeproof::hijack::{self, AsSet, Defence, Deployment, Graph, Threat};
use routeproof::{Control, Error};

use crate::cli::Shell;

/// How long a search that keeps improving runs without `--timeout`.
const IMPROVING_TIME: Duration = Duration::from_secs(30);
/// How many provider cycles, or unknown ASes, the warnings spell out.
const SHOWN: usize = 3;

#[derive(Args)]
pub struct Target {
    /// A CAIDA or Cyclops file, plain or compressed
    graph: PathBuf,
    /// The AS that owns the prefix
    #[arg(long, value_name = "AS", value_parser = as_number)]
    pub victim: u32,
    /// What an attacker may announce
    #[arg(long, value_enum, default_value = "origin", ignore_case = true)]
    capability: Capability,
    /// rov, aspa, path-end, otc, bgpsec or peer-lock; several may be combined
    #[arg(long, alias = "defense", value_name = "NAME", value_delimiter = ',')]
    pub defence: Vec<Defence>,
    /// Who filters and publishes: a FILE with one AS a row, AS,AS,..., top:N by customer cone, share:20%[:SEED] or
    /// all. DEFENCE=SET is for that defence alone. May be repeated
    #[arg(long, value_name = "SET")]
    adopters: Vec<Adopters>,
    /// Who only filters
    #[arg(long, value_name = "SET")]
    filterers: Vec<Adopters>,
    /// Who only publishes, marks or signs
    #[arg(long, value_name = "SET")]
    publishers: Vec<Adopters>,
    /// Leave these ASes out of the graph
    #[arg(long, value_name = "SET")]
    without: Vec<AsSet>,
    /// Leave this link out of the graph
    #[arg(long, value_name = "AS-AS", value_parser = link, value_delimiter = ',')]
    without_link: Vec<[u32; 2]>,
}

#[derive(Args)]
pub struct Parties {
    #[command(flatten)]
    pub target: Target,
    /// The AS that wants the traffic
    #[arg(long, value_name = "AS", value_parser = as_number)]
    attacker: u32,
}

#[derive(Clone, Copy, ValueEnum)]
enum Capability {
    /// Itself as the origin
    Origin,
    /// The path (attacker, victim)
    ForgedOrigin,
    /// Itself, then any path that it is honestly offered
    Sbgp,
    /// Itself as the origin of a longer prefix
    Subprefix,
    /// The route that it has when all are honest
    Leak,
    /// Itself, then anything
    #[value(alias = "any")]
    AnyPath,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Duty {
    /// Filter and publish
    #[default]
    Both,
    /// Only filter
    Filter,
    /// Only publish, mark or sign
    Publish,
}

impl From<Duty> for hijack::Duty {
    fn from(duty: Duty) -> Self {
        match duty {
            Duty::Both => hijack::Duty::Both,
            Duty::Filter => hijack::Duty::Filter,
            Duty::Publish => hijack::Duty::Publish,
        }
    }
}

/// A set of ASes, for one defence or for all that `--defence` names.
#[derive(Clone)]
struct Adopters(Option<Defence>, AsSet);

impl FromStr for Adopters {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = text.split_once('=').and_then(|(name, set)| Some((name.parse().ok()?, set)));
        Ok(Adopters(named.map(|(defence, _)| defence), named.map_or(text, |(_, set)| set).parse()?))
    }
}

pub fn as_number(text: &str) -> Result<u32, &'static str> {
    let number = text.trim().to_ascii_lowercase().trim_start_matches("as").parse();
    number.map_err(|_| "expected an AS number, such as 64500 or AS64500")
}

fn link(text: &str) -> Result<[u32; 2], &'static str> {
    let (a, b) = text.split_once(['-', '|']).ok_or("expected two AS numbers, such as 64500-64501")?;
    Ok([as_number(a)?, as_number(b)?])
}

/// The control for a search that improves until it is stopped.
pub fn until_timeout(shell: &Shell) -> Control {
    shell.await_the_best();
    shell.control.clone().timeout(shell.timeout().unwrap_or(IMPROVING_TIME))
}

/// The files among these sets.
pub fn files<'a>(sets: impl IntoIterator<Item = &'a AsSet>) -> impl Iterator<Item = &'a Path> {
    sets.into_iter().filter_map(|set| if let AsSet::File(path) = set { Some(path.as_path()) } else { None })
}

/// One warning for all the listed ASes that the graph lacks.
pub fn warn_of_strangers(shell: &Shell, kind: &str, strangers: &[u32]) {
    let names = strangers.iter().take(SHOWN).map(|number| format!("AS{number}"));
    let names = names.chain((strangers.len() > SHOWN).then(|| "...".to_owned())).join(", ");
    match strangers.len() {
        0 => {}
        1 => shell.warn(format!("1 {kind} is not in the graph, and is ignored: {names}")),
        count => shell.warn(format!("{count} {kind}s are not in the graph, and are ignored: {names}")),
    }
}

impl Target {
    /// The graph with its defences, each of which must have its ASes.
    pub fn read(&self, shell: &Shell, output: Option<&Path>) -> Result<Graph, Error> {
        let is_deployed =
            |defence: &&Defence| self.duties().any(|(_, set)| set.0.is_none_or(|it| it == **defence));
        if let Some(defence) = self.defence.iter().find(|defence| !is_deployed(defence)) {
            return Err(Error::Usage(format!(
                "--defence {defence} needs --adopters, --filterers or --publishers"
            )));
        }
        self.read_for_more_adopters(shell, &[output])
    }

    /// The graph with its defences, for a command that adds adopters of its own.
    pub fn read_for_more_adopters(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<Graph, Error> {
        if self.defence.is_empty() && self.duties().any(|(_, set)| set.0.is_none()) {
            return Err(Error::Usage(
                "a set of adopters needs --defence, or the form DEFENCE=SET".to_owned(),
            ));
        }
        let sets = self.duties().map(|(_, set)| &set.1).chain(&self.without);
        shell.protect(&files(sets).chain([self.graph.as_path()]).collect_vec(), outputs)?;
        let mut graph = Graph::read(&self.graph)?;
        // Sets are taken from the whole graph, so that leaving an AS out changes nobody else's defences.
        let mut deployment = Deployment::new();
        for (duty, Adopters(defence, set)) in self.duties() {
            let ases = graph.members(set)?;
            for &defence in defence.as_ref().map_or(&self.defence[..], std::slice::from_ref) {
                deployment = deployment.with(defence, duty.into(), ases.iter().copied());
            }
        }
        warn_of_strangers(shell, "adopter", &graph.strangers(&deployment));
        if !self.without.is_empty() || !self.without_link.is_empty() {
            let ases: Vec<Vec<u32>> = self.without.iter().map(|set| graph.members(set)).try_collect()?;
            graph = graph.without(&ases.concat(), &self.without_link)?;
        }
        self.warn_of_cycles(shell, &graph);
        Ok(if deployment == Deployment::new() { graph } else { graph.deploy(&deployment) })
    }

    fn duties(&self) -> impl Iterator<Item = (Duty, &Adopters)> {
        let lists = [
            (Duty::Both, &self.adopters),
            (Duty::Filter, &self.filterers),
            (Duty::Publish, &self.publishers),
        ];
        lists.into_iter().flat_map(|(duty, sets)| sets.iter().map(move |set| (duty, set)))
    }

    fn warn_of_cycles(&self, shell: &Shell, graph: &Graph) {
        let (cycles, file) = (graph.provider_cycles(), self.graph.display());
        for cycle in cycles.iter().take(SHOWN) {
            let ases = cycle.iter().chain(cycle.first()).map(|number| format!("AS{number}")).join(" -> ");
            shell.warn(format!("{file}: a provider cycle, each AS a customer of the next: {ases}"));
        }
        if cycles.len() > SHOWN {
            shell.warn(format!("{file}: {} more provider cycles", cycles.len() - SHOWN));
        }
    }

    /// The defences of `--defence`, which new adopters take on.
    pub fn defences_to_adopt(&self) -> Result<Vec<Defence>, Error> {
        let defences = self.defence.iter().copied().unique().collect_vec();
        let missing = || Error::Usage("name the defence to adopt with --defence".to_owned());
        Some(defences).filter(|defences| !defences.is_empty()).ok_or_else(missing)
    }

    pub fn capability(&self) -> hijack::Capability {
        match self.capability {
            Capability::Origin => hijack::Capability::Origin,
            Capability::ForgedOrigin => hijack::Capability::ForgedOrigin,
            Capability::Sbgp => hijack::Capability::Sbgp,
            Capability::Subprefix => hijack::Capability::Subprefix,
            Capability::Leak => hijack::Capability::Leak,
            Capability::AnyPath => hijack::Capability::AnyPath,
        }
    }
}

impl Parties {
    pub fn threat(&self) -> Threat {
        Threat::new(self.target.victim, self.attacker, self.target.capability())
    }
}

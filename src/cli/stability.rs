//! The commands about stable states and safety.

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::stability::{self, Activation, Encoding, External, Options, Property, Report, Ties, Verdict};

use super::{Shell, Status};

/// The input, and how to read it.
#[derive(clap::Args)]
pub struct Input {
    /// A folder of router configs, a .spp file, or an AS relationship file
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// Only this destination: a prefix, a name, or the AS that originates in an AS graph
    #[arg(long, value_name = "NAME")]
    dest: Option<String>,
    /// How to break the ties that routers break by the age of a route
    #[arg(long, value_name = "RULE", default_value = "router-id")]
    ties: Ties,
    /// What neighbours with no config announce [default: any; for states and runs, silent]
    #[arg(long, value_name = "WHAT")]
    external: Option<Neighbours>,
    /// A file that says what those neighbours announce
    #[arg(long, value_name = "FILE", conflicts_with = "external")]
    announcements: Option<PathBuf>,
    /// Read every config as this dialect, such as frr, quagga or ios
    #[arg(long, value_name = "NAME")]
    dialect: Option<String>,
    /// Go on without the config statements that are not modelled
    #[arg(long)]
    ignore_unsupported: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Neighbours {
    /// Anything
    Any,
    /// Nothing
    Silent,
}

impl Input {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.destination.clone_from(&self.dest);
        options.ties = self.ties;
        options.dialect.clone_from(&self.dialect);
        options.ignore_unsupported = self.ignore_unsupported;
        options.external =
            self.announcements.clone().map(External::Announcements).or(self.external.map(|it| match it {
                Neighbours::Any => External::Any,
                Neighbours::Silent => External::Silent,
            }));
        options
    }

    /// Refuses outputs that would overwrite an input.
    pub fn protect(&self, shell: &Shell, outputs: &[Option<&Path>]) -> Result<(), Error> {
        shell.protect(
            &[self.path.as_path()].into_iter().chain(self.announcements.as_deref()).collect::<Vec<_>>(),
            outputs,
        )
    }
}

/// Which runs and failures a verdict covers, and how hard to search.
#[derive(clap::Args)]
pub struct Coverage {
    /// Also after every failure of at most K links
    #[arg(long, value_name = "K|all", value_parser = failures)]
    failures: Option<u32>,
    /// What one step of a run activates
    #[arg(long, value_name = "UNIT", default_value = "session")]
    activation: Activation,
    /// Force one encoding of routes [default: listed where paths are few]
    #[arg(long, value_name = "KIND")]
    encoding: Option<Encoding>,
    /// The most states that an exhaustive search of runs may visit
    #[arg(long, value_name = "N", default_value_t = Options::default().max_states)]
    max_states: usize,
}

fn failures(text: &str) -> Result<u32, String> {
    if text.eq_ignore_ascii_case("all") {
        Ok(u32::MAX)
    } else {
        text.parse().map_err(|_| "expected a number, or all".to_owned())
    }
}

impl Coverage {
    pub fn options(&self, input: &Input) -> Options {
        let mut options = input.options();
        options.failures = self.failures.unwrap_or(0);
        options.activation = self.activation;
        options.encoding = self.encoding;
        options.max_states = self.max_states;
        options
    }
}

/// Other forms of a report.
#[derive(clap::Args)]
struct Outputs {
    /// Also write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write it as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Also write it for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Write the announcements of the first finding, for use with --announcements
    #[arg(long, value_name = "FILE")]
    save_announcements: Option<PathBuf>,
}

impl Outputs {
    fn paths(&self) -> [Option<&Path>; 4] {
        [&self.html, &self.sarif, &self.dot, &self.save_announcements].map(Option::as_deref)
    }

    fn write(&self, report: &Report, shell: &Shell) -> Result<(), Error> {
        shell.write(self.html.as_deref(), || report.to_html())?;
        shell.write(self.sarif.as_deref(), || report.to_sarif())?;
        shell.write(self.dot.as_deref(), || report.to_dot())?;
        if let Some(path) = &self.save_announcements {
            match report.destinations.iter().find_map(|destination| destination.finding.scenario.as_ref()) {
                Some(scenario) => routeproof::write_atomically(path, |out| {
                    scenario.announcement_lines.iter().try_for_each(|line| writeln!(out, "{line}"))
                })?,
                None => shell
                    .warn(format!("no finding needs announcements, so {} is not written", path.display())),
            }
        }
        Ok(())
    }
}

/// Can the network settle in two different states, or oscillate for ever, and which lines cause it?
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof check configs/\n  routeproof check configs/ --external silent --certificate answer.cert\n  routeproof check as-rel2.txt.bz2 --dest 64500"
)]
pub struct Check {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    #[command(flatten)]
    outputs: Outputs,
    /// Check only part I of N of the destinations; `merge` joins the parts' --json output
    #[arg(long, value_name = "I/N")]
    shard: Option<routeproof::shard::Shard>,
}

impl Check {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &self.outputs.paths())?;
        let mut options = self.coverage.options(&self.input);
        options.shard = self.shard;
        let report = stability::check(&self.input.path, &options, &shell.control)?;
        self.outputs.write(&report, shell)?;
        conclude(&report, shell)
    }
}

/// List the stable states
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof states configs/ --dest 192.0.2.0/24 --ties arrival")]
pub struct States {
    #[command(flatten)]
    input: Input,
    /// List at most this many for each destination
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    /// Force one encoding of routes [default: listed where paths are few]
    #[arg(long, value_name = "KIND")]
    encoding: Option<Encoding>,
}

impl States {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[])?;
        let mut options = self.input.options();
        options.encoding = self.encoding;
        conclude(&stability::states(&self.input.path, self.limit as usize, &options, &shell.control)?, shell)
    }
}

/// Find the stable state that routes the most nodes, and prove that none routes more
#[derive(clap::Args)]
#[command(after_help = "Example:\n  routeproof largest-tree network.spp --certificate answer.cert")]
pub struct LargestTree {
    #[command(flatten)]
    input: Input,
}

impl LargestTree {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &[])?;
        conclude(&stability::largest_tree(&self.input.path, &self.input.options(), &shell.control)?, shell)
    }
}

/// A property, and the nodes that it is about.
#[derive(clap::Args)]
pub struct Asked {
    #[arg(value_name = "PROPERTY")]
    name: PropertyName,
    /// The node, for routable, reachable, always-reachable and anycast
    #[arg(long, value_name = "NODE")]
    from: Option<String>,
    /// The two nodes, for symmetric
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    between: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PropertyName {
    /// There is a stable state
    Solvable,
    /// There is at most one
    Deterministic,
    /// There is exactly one
    Unique,
    /// The node has a permitted path
    Routable,
    /// Some stable state gives the node a route
    Reachable,
    /// There is a stable state, and every one gives the node a route
    AlwaysReachable,
    /// That holds for every non-empty subset of the origins announcing
    Anycast,
    /// Some stable state gives every node a route
    Spanning,
    /// In every stable state, each node's route to the other is the other's reversed
    Symmetric,
    /// Every fair run converges
    Safe,
    /// From every reachable state, some stable state can still be reached
    TrapFree,
    /// There is no dispute wheel
    WheelFree,
    /// There is no dispute reel
    ReelFree,
    /// Safe whichever paths or fragments are removed
    FilterSafe,
    /// For encode and decode: the stable state that routes the most nodes
    LargestTree,
}

impl Asked {
    pub fn is_largest_tree(&self) -> bool {
        matches!(self.name, PropertyName::LargestTree)
    }

    pub fn property(&self) -> Result<Property, Error> {
        let (mut from, mut between) = (self.from.clone(), self.between.clone());
        let mut node =
            || from.take().ok_or_else(|| Error::Usage("this property needs --from NODE".to_owned()));
        let property = match self.name {
            PropertyName::Solvable => Property::Solvable,
            PropertyName::Deterministic => Property::Deterministic,
            PropertyName::Unique => Property::Unique,
            PropertyName::Routable => Property::Routable(node()?),
            PropertyName::Reachable => Property::Reachable(node()?),
            PropertyName::AlwaysReachable => Property::AlwaysReachable(node()?),
            PropertyName::Anycast => Property::Anycast(node()?),
            PropertyName::Spanning => Property::Spanning,
            PropertyName::Symmetric => match <[String; 2]>::try_from(std::mem::take(&mut between)) {
                Ok([a, b]) => Property::Symmetric(a, b),
                Err(_) => return Err(Error::Usage("this property needs --between A B".to_owned())),
            },
            PropertyName::Safe => Property::Safe,
            PropertyName::TrapFree => Property::TrapFree,
            PropertyName::WheelFree => Property::WheelFree,
            PropertyName::ReelFree => Property::ReelFree,
            PropertyName::FilterSafe => Property::FilterSafe,
            PropertyName::LargestTree => {
                return Err(Error::Usage("largest-tree is a command of its own".to_owned()));
            }
        };
        match (from, between.is_empty()) {
            (None, true) => Ok(property),
            (Some(_), _) => Err(Error::Usage("this property takes no --from".to_owned())),
            (_, false) => Err(Error::Usage("this property takes no --between".to_owned())),
        }
    }
}

/// Decide one property
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  routeproof prove unique network.spp\n  routeproof prove always-reachable configs/ --from edge1 --failures 1\n  routeproof prove safe configs/ --certificate answer.cert"
)]
pub struct Prove {
    #[command(flatten)]
    asked: Asked,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    coverage: Coverage,
    #[command(flatten)]
    outputs: Outputs,
}

impl Prove {
    pub fn run(self, shell: &Shell) -> Result<Status, Error> {
        self.input.protect(shell, &self.outputs.paths())?;
        let options = self.coverage.options(&self.input);
        let report = stability::prove(&self.asked.property()?, &self.input.path, &options, &shell.control)?;
        self.outputs.write(&report, shell)?;
        conclude(&report, shell)
    }
}

pub fn conclude(report: &Report, shell: &Shell) -> Result<Status, Error> {
    report.warnings.iter().for_each(|warning| shell.warn(warning));
    shell.save(report.certificate.as_ref())?;
    shell.print(report)?;
    Ok(status(report.verdict))
}

pub fn status(verdict: Option<Verdict>) -> Status {
    match verdict {
        None | Some(Verdict::Safe | Verdict::Holds) => Status::Fine,
        Some(Verdict::Unsafe | Verdict::Fails) => Status::Finding,
        Some(_) => Status::Undecided,
    }
}

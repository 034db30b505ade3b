//! The options that say how to read a network, and what a verdict about it covers.

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::stability::{Activation, Encoding, External, Family, Options, Ties};

use crate::cli::Shell;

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
    #[arg(long, value_name = "RULE", default_value = "either")]
    ties: Ties,
    /// What neighbours with no config announce [default: any; for states and runs, silent]
    #[arg(long, value_name = "WHAT")]
    external: Option<Neighbours>,
    /// A file that says what those neighbours announce
    #[arg(long, value_name = "FILE", conflicts_with = "external")]
    announcements: Option<PathBuf>,
    /// Read every config as this dialect, such as frr, frr-8.4, ios, eos, nxos, iosxr, junos or bird
    #[arg(long, value_name = "NAME")]
    dialect: Option<String>,
    /// Go on without the config statements that are not modelled
    #[arg(long)]
    ignore_unsupported: bool,
    /// Only the prefixes of this family
    #[arg(long, value_name = "FAMILY")]
    family: Option<Family>,
    /// Only this VRF and what feeds it; `default` names the default one. May be repeated
    #[arg(long, value_name = "NAME")]
    vrf: Vec<String>,
    /// Leave out the files, folders or routers that match. May be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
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
        options.family = self.family;
        options.vrfs.clone_from(&self.vrf);
        options.exclude.clone_from(&self.exclude);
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

//! Routing as logic (thesis, chapter 3): circuits and finite Turing machines, compiled to networks.
//!
//! ```
//! use routeproof::reductions::logic::{Circuit, Target};
//!
//! let folder = tempfile::tempdir()?;
//! let machine = Circuit::turing_machine("1RB1LB_1LA1RZ", &[false; 5])?;
//! let network = machine.compile(Target::Ebgp, None, folder.path().join("machine.spp"))?;
//! assert_eq!(network.outputs.len(), 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aiger;
mod circuit;
mod compile;
mod ibgp;
mod machine;
mod netlist;
mod policies;

use std::fmt;
use std::path::{Path, PathBuf};

pub use circuit::Circuit;
use clap::ValueEnum;
use serde::Serialize;

use self::netlist::{Gate, Netlist};
use self::policies::Relaxed;
use crate::{Error, write_atomically};

/// The class of policies that a network keeps to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Target {
    /// Listed paths, which `convert --to frr` turns into configs
    Ebgp,
    /// A folder of FRR configs: route reflectors that choose by IGP distance alone
    Ibgp,
    /// Local transit policies, as 3-spp
    LocalTransit,
    /// The Gao-Rexford conditions, except that each loop in the circuit is a cycle of providers
    GaoRexford,
    /// Those conditions, except that a provider may be preferred to a customer
    GaoRexfordPreference,
    /// Those conditions, except that a provider's route may go to a provider
    GaoRexfordExport,
    /// Three metrics, and no filters
    Metrics,
}

/// A written network. Its fields are the JSON output of `gen circuit` and `gen machine`.
///
/// A node stands for 1 when it has a route. With [`Target::Metrics`] all have one, and 1 is the direct route.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Network {
    /// Where it is.
    pub out: PathBuf,
    /// If it has a clock, the file of delays within which it works.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delays: Option<PathBuf>,
    /// The node that shows each input.
    pub inputs: Vec<String>,
    /// The node that shows each output.
    pub outputs: Vec<String>,
}

/// How one class of policies builds a NOR gate.
trait Technology {
    /// The most gates and probes that it writes.
    fn capacity(&self) -> usize {
        400_000
    }

    /// The node that hears the gate's inputs.
    fn receiver(&self, gate: Gate) -> String;

    /// The node that other gates hear.
    fn sender(&self, gate: Gate) -> String {
        self.receiver(gate)
    }

    /// The node that shows a probe's value.
    fn display(&self, probe: &netlist::Probe) -> String {
        probe.name.clone()
    }

    fn write(&self, netlist: &Netlist, out: &Path) -> Result<(), Error>;
}

impl Target {
    fn technology(self) -> &'static dyn Technology {
        match self {
            Self::Ebgp => &policies::Paths { model: "spp" },
            Self::Ibgp => &ibgp::Reflectors,
            Self::LocalTransit => &policies::Paths { model: "3-spp" },
            Self::GaoRexford => &Relaxed::Acyclicity,
            Self::GaoRexfordPreference => &Relaxed::Preference,
            Self::GaoRexfordExport => &Relaxed::Export,
            Self::Metrics => &policies::Metrics,
        }
    }
}

impl Circuit {
    /// Writes the network, and beside it `OUT.relationships` and `OUT.delays` where it needs them.
    ///
    /// Without `inputs`, each input is a flip-flop, so there is one stable state for each input vector.
    /// A circuit with latches gets a clock, which stops when no latch would change.
    ///
    /// # Errors
    /// If `inputs` has the wrong length or is missing for a circuit with latches, or the network is too
    /// large or cannot be written.
    pub fn compile(
        &self,
        target: Target,
        inputs: Option<&[bool]>,
        out: impl AsRef<Path>,
    ) -> Result<Network, Error> {
        let (out, technology) = (out.as_ref(), target.technology());
        let netlist = compile::netlist(self, inputs)?;
        let (size, limit) = (netlist.gates().len() + netlist.probes.len(), technology.capacity());
        if size > limit {
            return Err(Error::Usage(format!("the network would have {size} gates; the limit is {limit}")));
        }
        technology.write(&netlist, out)?;
        let delays = netlist.has_clock().then(|| beside(out, "delays"));
        if let Some(path) = &delays {
            write_atomically(path, |file| netlist.write_delays(technology, file))?;
        }
        let mut inputs: Vec<String> = netlist.probes.iter().map(|probe| technology.display(probe)).collect();
        let outputs = inputs.split_off(self.inputs);
        Ok(Network { out: out.to_owned(), delays, inputs, outputs })
    }
}

impl Network {
    /// The files that may be written beside a network at this path.
    pub fn companions(out: &Path) -> [PathBuf; 2] {
        ["delays", "relationships"].map(|ending| beside(out, ending))
    }
}

/// The file for a network's relationships, and its name as a `relationships` line gives it.
pub(super) fn relationships_beside(out: &Path) -> Result<(PathBuf, String), Error> {
    let graph = beside(out, "relationships");
    let name = graph.file_name().and_then(|name| name.to_str()).filter(|_| out != Path::new("-"));
    let name = name.filter(|name| !name.contains(|c: char| c.is_whitespace() || c == '#')).map(str::to_owned);
    Ok((
        graph,
        name.ok_or_else(|| Error::in_file(out, "this network needs a file name without blanks or `#`"))?,
    ))
}

fn beside(out: &Path, ending: &str) -> PathBuf {
    let mut name = out.components().as_path().as_os_str().to_owned();
    name.push(format!(".{ending}"));
    name.into()
}

impl fmt::Display for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let delays = self.delays.as_ref().map(|path| format!(" and {}", path.display()));
        writeln!(f, "wrote {}{}", self.out.display(), delays.unwrap_or_default())?;
        [("inputs", &self.inputs), ("outputs", &self.outputs)]
            .into_iter()
            .filter(|(_, nodes)| !nodes.is_empty())
            .try_for_each(|(kind, nodes)| writeln!(f, "{kind}: {}", nodes.join(" ")))
    }
}

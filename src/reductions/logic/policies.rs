//! The NOR gate in each language of `.spp` files.

use std::path::Path;

use super::netlist::{Gate, Netlist, Probe};
use super::{Technology, relationships_beside};
use crate::{Error, write_atomically};

/// One node, which is on when it takes its direct path, and prefers those of its inputs. No path has more
/// than three nodes, so the same rows are local transit policies.
pub(super) struct Paths {
    pub(super) model: &'static str,
}

impl Technology for Paths {
    fn receiver(&self, gate: Gate) -> String {
        format!("g{}", gate.0)
    }

    fn write(&self, netlist: &Netlist, out: &Path) -> Result<(), Error> {
        write_atomically(out, |out| {
            writeln!(out, "model {}\ndest d", self.model)?;
            for (gate, inputs) in netlist.gates() {
                let node = self.receiver(gate);
                write!(out, "{node}:")?;
                inputs.iter().try_for_each(|&input| write!(out, " {node} {} d >", self.sender(input)))?;
                writeln!(out, " {node} d")?;
            }
            let mut probes = netlist.probes.iter();
            probes
                .try_for_each(|Probe { name, gate }| writeln!(out, "{name}: {name} {} d", self.sender(*gate)))
        })
    }
}

/// The one Gao-Rexford condition that may be broken.
///
/// A gate is two ASes. The receiver prefers any input to the origin, AS 1. Its provider, the sender, accepts
/// only the receiver's direct route. Where senders are providers of the receivers that they feed, every
/// sender is above every receiver, so there is no cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relaxed {
    Acyclicity,
    Preference,
    Export,
}

impl Relaxed {
    fn write_relationships(self, netlist: &Netlist, path: &Path) -> Result<(), Error> {
        write_atomically(path, |out| {
            let mut link = |provider: &str, customer: &str, is_reversed: bool| match is_reversed {
                false => writeln!(out, "{provider}|{customer}|-1"),
                true => writeln!(out, "{customer}|{provider}|-1"),
            };
            netlist.gates().try_for_each(|(gate, inputs)| {
                let receiver = self.receiver(gate);
                link(&self.sender(gate), &receiver, false)?;
                link(&receiver, "1", self == Self::Export)?;
                inputs.iter().try_for_each(|&it| link(&receiver, &self.sender(it), self != Self::Acyclicity))
            })
        })
    }
}

impl Technology for Relaxed {
    fn receiver(&self, gate: Gate) -> String {
        (2 * gate.0 + 2).to_string()
    }

    fn sender(&self, gate: Gate) -> String {
        (2 * gate.0 + 3).to_string()
    }

    fn display(&self, probe: &Probe) -> String {
        self.sender(probe.gate)
    }

    fn write(&self, netlist: &Netlist, out: &Path) -> Result<(), Error> {
        let (graph, name) = relationships_beside(out)?;
        self.write_relationships(netlist, &graph)?;
        // Just below the default of the inputs, which are customers or providers.
        let direct = if *self == Self::Acyclicity { 290 } else { 90 };
        write_atomically(out, |out| {
            writeln!(out, "model rules\nrelationships {name}\noriginate 1 d")?;
            for (gate, _) in netlist.gates() {
                let (receiver, sender) = (self.receiver(gate), self.sender(gate));
                writeln!(out, "import {receiver} from 1: true => pref {direct}")?;
                writeln!(out, "import {sender} from *: not path = [{receiver} 1] => reject")?;
                if *self == Self::Export {
                    writeln!(out, "export {receiver} to {sender}: true => allow")?;
                }
            }
            Ok(())
        })
    }
}

/// Three nodes in a row, a NOR and a hub, each of which puts another metric first.
///
/// A node's direct link is bad in its own first metric, and good only in that of the next stage. So it leaves
/// that link only for a route that ends with a direct link of the stage before, and only its inputs can offer
/// one. Its second metric settles all other ties for the direct link. Nothing flows backwards.
pub(super) struct Metrics;

const STAGES: [&str; 3] = ["a", "b", "c"];

impl Technology for Metrics {
    fn receiver(&self, gate: Gate) -> String {
        format!("g{}a", gate.0)
    }

    fn sender(&self, gate: Gate) -> String {
        format!("g{}c", gate.0)
    }

    fn display(&self, probe: &Probe) -> String {
        self.sender(probe.gate)
    }

    fn write(&self, netlist: &Netlist, out: &Path) -> Result<(), Error> {
        write_atomically(out, |out| {
            writeln!(out, "model metrics\nmetric a max\nmetric b max\nmetric c max\ndest d")?;
            for (gate, inputs) in netlist.gates() {
                let mut feeders: Vec<String> = inputs.iter().map(|&input| self.sender(input)).collect();
                for stage in 0..STAGES.len() {
                    let [own, next, last] = [0, 1, 2].map(|step| STAGES[(stage + step) % STAGES.len()]);
                    let node = format!("g{}{own}", gate.0);
                    writeln!(out, "link {node} d {own}=3 {next}=1 {last}=3")?;
                    feeders
                        .iter()
                        .try_for_each(|feeder| writeln!(out, "link {node} {feeder} a=2 b=2 c=2"))?;
                    writeln!(out, "order {node}: {own} > {next}")?;
                    feeders = vec![node];
                }
            }
            Ok(())
        })
    }
}

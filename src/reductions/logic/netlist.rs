//! The thesis's components, all from NOR gates, and the delays under which the clocked ones work.

use std::io::{self, Write};

use super::Technology;

/// An ordinary link takes from 1 to this many units of time.
const SLOWEST_LINK: usize = 2;
/// The most links that a signal crosses in one gate, in any technology.
const LINKS_IN_A_GATE: usize = 3;
/// More than the gates that a signal crosses between a tick and the logic.
const CLOCKING_DEPTH: usize = 12;
/// The ticks for which reset lasts: enough for the clock to lose what it held at the start.
const RESET_TICKS: usize = 10;

/// A NOR gate, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gate(pub(super) usize);

/// A value that the user reads.
pub(super) struct Probe {
    pub(super) name: String,
    pub(super) gate: Gate,
}

/// A DISAGREE: two gates, each the other's input. A further input to one sets the other.
#[derive(Clone, Copy)]
pub(super) struct FlipFlop {
    pub(super) high: Gate,
    pub(super) low: Gate,
}

/// A BAD GADGET, with slow wires.
pub(super) struct Clock {
    /// An input to this gate stops the clock between two periods. It is ignored during the second phase.
    pub(super) brake: Gate,
    /// Each is off for one tick in a period, and a tick lies between them.
    pub(super) phases: [Gate; 2],
}

/// A wire that takes at least so many ticks, and at most one more. In a tick, all logic settles.
struct SlowWire {
    from: Gate,
    to: Gate,
    ticks: usize,
}

#[derive(Default)]
pub(super) struct Netlist {
    inputs: Vec<Vec<Gate>>,
    /// The longest chain of gates into each, without feedback.
    depths: Vec<usize>,
    slow_wires: Vec<SlowWire>,
    pub(super) probes: Vec<Probe>,
}

impl Netlist {
    /// Each gate and its inputs, which are distinct and never the gate itself.
    pub(super) fn gates(&self) -> impl ExactSizeIterator<Item = (Gate, &[Gate])> {
        self.inputs.iter().enumerate().map(|(index, inputs)| (Gate(index), &inputs[..]))
    }

    /// With no inputs, it is always on.
    pub(super) fn nor(&mut self, inputs: &[Gate]) -> Gate {
        let mut inputs = inputs.to_vec();
        inputs.sort_unstable();
        inputs.dedup();
        self.depths.push(inputs.iter().map(|input| self.depths[input.0] + 1).max().unwrap_or(0));
        self.inputs.push(inputs);
        Gate(self.inputs.len() - 1)
    }

    /// Gives a gate one more input.
    pub(super) fn connect(&mut self, from: Gate, to: Gate) {
        self.inputs[to.0].push(from);
    }

    fn connect_slowly(&mut self, from: Gate, to: Gate, ticks: usize) {
        self.connect(from, to);
        self.slow_wires.push(SlowWire { from, to, ticks });
    }

    pub(super) fn not(&mut self, input: Gate) -> Gate {
        self.nor(&[input])
    }

    pub(super) fn or(&mut self, inputs: &[Gate]) -> Gate {
        let neither = self.nor(inputs);
        self.not(neither)
    }

    /// The same value, on a route that shares no node with the input's.
    pub(super) fn hub(&mut self, input: Gate) -> Gate {
        self.or(&[input])
    }

    pub(super) fn flip_flop(&mut self) -> FlipFlop {
        let high = self.nor(&[]);
        let low = self.not(high);
        self.connect(low, high);
        FlipFlop { high, low }
    }

    /// Makes a flip-flop follow a value, given with its negation, while `phase` is off.
    pub(super) fn load(&mut self, target: FlipFlop, value: FlipFlop, phase: Gate) {
        let (set, clear) = (self.nor(&[phase, value.low]), self.nor(&[phase, value.high]));
        self.connect(set, target.low);
        self.connect(clear, target.high);
    }

    /// A gate that is on when a run starts, and then off for ever.
    pub(super) fn reset(&mut self) -> Gate {
        let (power, reset) = (self.nor(&[]), self.nor(&[]));
        self.connect_slowly(power, reset, RESET_TICKS);
        reset
    }

    /// After reset, the ring goes through 010, 110, 100 (first phase), 101, 001 (second phase) and 011.
    pub(super) fn clock(&mut self, reset: Gate) -> Clock {
        let [a, b, c] = [self.not(reset), self.nor(&[]), self.nor(&[])];
        for (from, to) in [(a, b), (b, c), (c, a)] {
            self.connect_slowly(from, to, 1);
        }
        Clock { brake: a, phases: [self.or(&[b, c]), self.or(&[a, b])] }
    }

    pub(super) fn has_clock(&self) -> bool {
        !self.slow_wires.is_empty()
    }

    pub(super) fn write_delays(&self, technology: &dyn Technology, out: &mut dyn Write) -> io::Result<()> {
        let tick = SLOWEST_LINK * LINKS_IN_A_GATE * (self.depths.iter().max().unwrap_or(&0) + CLOCKING_DEPTH);
        writeln!(out, "default 1 {SLOWEST_LINK}")?;
        self.slow_wires.iter().try_for_each(|&SlowWire { from, to, ticks }| {
            let (from, to) = (technology.sender(from), technology.receiver(to));
            writeln!(out, "{from} {to} {} {}", ticks * tick, (ticks + 1) * tick)
        })
    }
}

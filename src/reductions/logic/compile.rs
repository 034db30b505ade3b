//! From a circuit to NOR gates.

use super::circuit::{Circuit, Literal};
use super::netlist::{FlipFlop, Gate, Netlist, Probe};
use crate::Error;

#[derive(Default)]
struct Compiler {
    netlist: Netlist,
    /// The gate of each literal. A variable has at least one of its two.
    gates: Vec<Option<Gate>>,
}

/// The probes are the inputs, then the outputs.
pub(super) fn netlist(circuit: &Circuit, values: Option<&[bool]>) -> Result<Netlist, Error> {
    let count = circuit.inputs;
    if values.is_some_and(|values| values.len() != count) {
        return Err(Error::Usage(format!(
            "--inputs needs one digit for each input, and the circuit has {count}"
        )));
    } else if values.is_none() && count > 0 && !circuit.latches.is_empty() {
        return Err(Error::Usage("a circuit with latches needs --inputs".to_owned()));
    }
    let mut compiler = Compiler::default();
    compiler.constant(false);
    match values {
        Some(values) => values.iter().for_each(|&value| compiler.constant(value)),
        None => (0..count).for_each(|_| _ = compiler.stored()),
    }
    let latches: Vec<FlipFlop> = circuit.latches.iter().map(|_| compiler.stored()).collect();
    for &[a, b] in &circuit.ands {
        let negations = [compiler.gate(!a), compiler.gate(!b)];
        compiler.gates.extend([Some(compiler.netlist.nor(&negations)), None]);
    }
    if !latches.is_empty() {
        compiler.clock(circuit, &latches);
    }
    for index in 0..count {
        let gate = compiler.gate(Literal::of(1 + index));
        compiler.netlist.probes.push(Probe { name: format!("in{index}"), gate });
    }
    for (index, &output) in circuit.outputs.iter().enumerate() {
        // The hub gives each output a gate of its own, even where two are the same literal.
        let value = compiler.gate(output);
        let gate = compiler.netlist.hub(value);
        compiler.netlist.probes.push(Probe { name: format!("out{index}"), gate });
    }
    Ok(compiler.netlist)
}

impl Compiler {
    /// Defines the next variable as a constant.
    fn constant(&mut self, value: bool) {
        let on = Some(self.netlist.nor(&[]));
        self.gates.extend(if value { [on, None] } else { [None, on] });
    }

    /// Defines the next variable as a flip-flop.
    fn stored(&mut self) -> FlipFlop {
        let bit = self.netlist.flip_flop();
        self.gates.extend([Some(bit.high), Some(bit.low)]);
        bit
    }

    fn gate(&mut self, literal: Literal) -> Gate {
        let gate = self.gates[literal.0].unwrap_or_else(|| {
            let negation = self.gate(!literal);
            self.netlist.not(negation)
        });
        *self.gates[literal.0].insert(gate)
    }

    /// Each latch takes its next value through a second flip-flop, in two phases, until none would change.
    fn clock(&mut self, circuit: &Circuit, latches: &[FlipFlop]) {
        let reset = self.netlist.reset();
        let clock = self.netlist.clock(reset);
        let mut changes = Vec::new();
        for (latch, &current) in circuit.latches.iter().zip(latches) {
            let next = FlipFlop { high: self.gate(latch.next), low: self.gate(!latch.next) };
            let netlist = &mut self.netlist;
            let buffer = netlist.flip_flop();
            netlist.load(buffer, next, clock.phases[0]);
            netlist.load(current, buffer, clock.phases[1]);
            for bit in [buffer, current] {
                netlist.connect(reset, if latch.initial { bit.low } else { bit.high });
            }
            changes.extend([netlist.nor(&[current.high, next.low]), netlist.nor(&[current.low, next.high])]);
        }
        let at_rest = self.netlist.nor(&changes);
        self.netlist.connect(at_rest, clock.brake);
    }
}

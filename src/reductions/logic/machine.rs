//! A finite Turing machine as a circuit with latches (thesis, section 3.3).

use itertools::Itertools;

use super::circuit::{Circuit, Latch, Literal};
use crate::Error;

const MAX_CELLS: usize = 5_000;
/// `Z` is left over, to halt in.
const MAX_STATES: usize = 25;

#[derive(Clone, Copy)]
struct Rule {
    state: usize,
    reads_one: bool,
    writes_one: bool,
    moves_right: bool,
    next: usize,
}

/// The number of states, and the rules.
fn parse(table: &str) -> Result<(usize, Vec<Rule>), Error> {
    let table = table.trim().to_ascii_uppercase();
    let (rows, mut rules) = (table.split('_').collect_vec(), Vec::new());
    if rows.len() > MAX_STATES {
        return Err(Error::Usage(format!(
            "the machine has {} states; the limit is {MAX_STATES}",
            rows.len()
        )));
    }
    for (state, row) in rows.iter().enumerate() {
        let fault =
            || Error::Usage(format!("state {} of the machine needs two rules, as in `1RB0LA`", state + 1));
        if row.len() != 6 {
            return Err(fault());
        }
        for (text, reads_one) in row.as_bytes().chunks(3).zip([false, true]) {
            match *text {
                [b'-', b'-', b'-'] => {}
                [symbol @ (b'0' | b'1'), direction @ (b'L' | b'R'), next @ b'A'..=b'Z'] => rules.push(Rule {
                    state,
                    reads_one,
                    writes_one: symbol == b'1',
                    moves_right: direction == b'R',
                    next: usize::from(next - b'A'),
                }),
                _ => return Err(fault()),
            }
        }
    }
    Ok((rows.len(), rules))
}

impl Circuit {
    /// A circuit that comes to rest exactly if the machine halts. Its outputs are the tape.
    ///
    /// `table` has a row for each of the states A, B, ..., joined by `_`. A row is the rules for reading 0 and
    /// 1, each a symbol to write, `L` or `R`, and the next state. The rule `---` halts, and so does a state
    /// with no row. The tape is a ring, and the machine starts in state A on its first cell.
    ///
    /// # Errors
    /// If the table is malformed, or the tape is empty or has more than 5,000 cells.
    pub fn turing_machine(table: &str, tape: &[bool]) -> Result<Self, Error> {
        let ((state_count, rules), length) = (parse(table)?, tape.len());
        if !(1..=MAX_CELLS).contains(&length) {
            return Err(Error::Usage(format!("the tape has {length} cells, but needs 1 to {MAX_CELLS}")));
        }
        // The latches: the cells, one for each place of the head, one for each state, and a pulse.
        let first_of = |count| (0..count).map(|index| index == 0);
        let initial =
            tape.iter().copied().chain(first_of(length)).chain(first_of(state_count)).chain([false]);
        let latches = initial.map(|initial| Latch { next: Literal::FALSE, initial }).collect_vec();
        let mut circuit = Self { inputs: 0, latches, ands: Vec::new(), outputs: Vec::new() };
        let bits = (0..circuit.latches.len()).map(|index| circuit.latch(index)).collect_vec();
        let (cells, heads, states) = (&bits[..length], &bits[length..2 * length], &bits[2 * length..]);

        let symbol = circuit.any_pair(heads.iter().copied().zip(cells.iter().copied()));
        let fires =
            |rule: &Rule| circuit.and(states[rule.state], if rule.reads_one { symbol } else { !symbol });
        let firing = rules.iter().map(fires).collect_vec();
        let mut any_rule = |test: &dyn Fn(&Rule) -> bool| {
            circuit.or(rules.iter().zip(&firing).filter(|(rule, _)| test(rule)).map(|(_, &fires)| fires))
        };
        let next_states = (0..state_count).map(|state| any_rule(&|rule| rule.next == state)).collect_vec();
        let (running, one) = (any_rule(&|_| true), any_rule(&|rule| rule.writes_one));
        let (left, right) = (any_rule(&|rule| !rule.moves_right), any_rule(&|rule| rule.moves_right));

        let mut next = Vec::new();
        for (&cell, &head) in cells.iter().zip(heads) {
            let is_written = circuit.and(head, running);
            next.push(circuit.any_pair([(is_written, one), (!is_written, cell)]));
        }
        for place in 0..length {
            let (before, after) = (heads[(place + length - 1) % length], heads[(place + 1) % length]);
            next.push(circuit.any_pair([(before, right), (after, left)]));
        }
        next.extend(next_states);
        // The pulse keeps the clock going even if a step changes nothing else.
        next.push(circuit.and(running, !states[state_count]));
        circuit.latches.iter_mut().zip(next).for_each(|(latch, next)| latch.next = next);
        circuit.outputs = cells.to_vec();
        Ok(circuit)
    }
}

//! Compiled circuits and machines against direct evaluation, in every class of policies.

use std::collections::BTreeSet;

use clap::ValueEnum;
use routeproof::Control;
use routeproof::reductions::logic::{Circuit, Network, Target};
use routeproof::stability::{Options, Outcome, Schedule, Simulation, simulate};
use serde_json::Value;

use crate::folder::Folder;

const INPUTS: usize = 3;

/// A random circuit with its gates out of order, and its truth table: the inputs, then the outputs.
fn random_circuit(random: &mut fastrand::Rng) -> (String, BTreeSet<Vec<bool>>) {
    let last = INPUTS + random.usize(1..8);
    let mut ands: Vec<[usize; 3]> =
        (INPUTS + 1..=last).map(|it| [2 * it, random.usize(1..2 * it), random.usize(2..2 * it)]).collect();
    let outputs = [2 * last, 2 * last - 1, random.usize(..2 * last)];
    let row = |bits: usize| {
        let mut values: Vec<bool> = (0..=INPUTS).map(|variable| (2 * bits) >> variable & 1 == 1).collect();
        let value = |values: &[bool], literal: usize| values[literal / 2] != (literal % 2 == 1);
        ands.iter().for_each(|and| values.push(value(&values, and[1]) && value(&values, and[2])));
        [2, 4, 6].iter().chain(&outputs).map(|&literal| value(&values, literal)).collect()
    };
    let table = (0..1 << INPUTS).map(row).collect();
    random.shuffle(&mut ands);
    let mut text = format!("aag {last} {INPUTS} 0 3 {}\n2\n4\n6\n", ands.len());
    text.extend(outputs.map(|output| format!("{output}\n")));
    text.extend(ands.iter().map(|[out, a, b]| format!("{out} {a} {b}\n")));
    (text + "i0 carry in\nc\nany 1 2\n", table)
}

fn is_on(target: Target, path_length: usize) -> bool {
    if target == Target::Metrics { path_length == 2 } else { path_length > 0 }
}

/// The inputs and outputs in each stable state of `circuit.aag`.
fn stable_rows(folder: &Folder, target: Target, flags: &str, out: &str) -> Vec<Vec<bool>> {
    let name = target.to_possible_value().unwrap().get_name().to_owned();
    let network =
        folder.json(&format!("gen circuit --aiger circuit.aag --target {name} {flags} --out {out}"));
    let nodes = ["inputs", "outputs"].map(|kind| network[kind].as_array().unwrap().clone()).concat();
    let report = folder.json(&format!("states {out}"));
    let found = &report["destinations"][0];
    assert_eq!(found["complete"], true, "{name}: {report}");
    let length =
        |state: &Value, node: &Value| state["paths"][node.as_str().unwrap()].as_array().map_or(0, Vec::len);
    let row = |state| nodes.iter().map(|node| is_on(target, length(state, node))).collect();
    let mut rows: Vec<Vec<bool>> = found["states"].as_array().unwrap().iter().map(row).collect();
    rows.sort();
    rows
}

#[test]
fn the_stable_states_are_the_truth_table() {
    let mut random = fastrand::Rng::with_seed(3);
    for &target in Target::value_variants() {
        for _ in 0..8 {
            let (text, table) = random_circuit(&mut random);
            let (folder, table) = (Folder::with(&[("circuit.aag", &text)]), Vec::from_iter(table));
            assert_eq!(stable_rows(&folder, target, "", "free.spp"), table, "{target:?}\n{text}");
            let row = &table[random.usize(..table.len())];
            let bits: String = row[..INPUTS].iter().map(|&bit| if bit { '1' } else { '0' }).collect();
            let fixed = stable_rows(&folder, target, &format!("--inputs {bits}"), "fixed.spp");
            assert_eq!(fixed, std::slice::from_ref(row), "{target:?}\n{text}");
        }
    }
}

#[test]
fn each_gao_rexford_target_breaks_only_its_own_condition() {
    let folder = Folder::with(&[("c.aag", "aag 3 2 0 1 1\n2\n4\n6\n6 2 5\n")]);
    let breaches = ["a provider cycle", "does not prefer a customer's route", "can export a peer's"];
    for (flags, broken) in [
        ("gao-rexford --inputs 10", [false, false, false]),
        ("gao-rexford", [true, false, false]),
        ("gao-rexford-preference", [false, true, false]),
        ("gao-rexford-export", [false, false, true]),
    ] {
        folder.run(&format!("gen circuit --aiger c.aag --target {flags} --out c.spp"));
        let output = folder.run("check c.spp");
        let said = output.text + &output.errors;
        assert!(output.status < 2, "{said}");
        assert_eq!(breaches.map(|breach| said.contains(breach)), broken, "{flags}");
    }
}

fn run(network: &Network, seed: u64, max_steps: usize) -> Simulation {
    let schedule = Schedule::Delays(network.delays.clone().unwrap(), seed);
    simulate(&network.out, &schedule, max_steps, &Options::default(), &Control::new()).unwrap()
}

/// The tape at the end, if the machine halts within 20 steps.
fn interpret(table: &str, mut tape: Vec<bool>) -> Option<Vec<bool>> {
    let (rows, mut state, mut head) = (Vec::from_iter(table.split('_')), 0, 0);
    for _ in 0..20 {
        let rule = rows.get(state).map(|row| &row.as_bytes()[3 * usize::from(tape[head])..][..3]);
        let Some(rule) = rule.filter(|rule| rule != b"---") else { return Some(tape) };
        tape[head] = rule[0] == b'1';
        head = (head + if rule[1] == b'R' { 1 } else { tape.len() - 1 }) % tape.len();
        state = usize::from(rule[2] - b'A');
    }
    None
}

#[test]
fn a_machine_that_halts_converges_with_its_tape() {
    let machines = [
        ("1RB1LB_1LA1RZ", vec![false; 5]),
        ("---0LA", vec![true, false, true]),
        ("------", vec![true, false]),
    ];
    for &target in Target::value_variants() {
        for (table, tape) in &machines {
            let folder = tempfile::tempdir().unwrap();
            let circuit = Circuit::turing_machine(table, tape).unwrap();
            let network = circuit.compile(target, None, folder.path().join("machine.spp")).unwrap();
            for seed in 0..if target == Target::Ibgp { 1 } else { 3 } {
                let run = run(&network, seed, 100_000);
                assert_eq!(run.outcome, Outcome::Converged, "{target:?} {table}");
                let cell = |node| is_on(target, run.state.paths.get(node).map_or(0, Vec::len));
                let cells = network.outputs.iter().map(cell).collect();
                assert_eq!(Some(cells), interpret(table, tape.clone()), "{target:?} {table}");
            }
        }
    }
}

#[test]
fn a_machine_that_does_not_halt_never_converges() {
    let folder = tempfile::tempdir().unwrap();
    for (table, tape) in [("1RB0RB_1LA0LA", &[false; 3][..]), ("0RA1RZ", &[false])] {
        let circuit = Circuit::turing_machine(table, tape).unwrap();
        let network = circuit.compile(Target::Ebgp, None, folder.path().join("machine.spp")).unwrap();
        assert_eq!(run(&network, 1, 5_000).outcome, Outcome::Stopped);
        // With every delay at its minimum, the simulator can show that a state recurs.
        let delays = network.delays.as_ref().unwrap();
        let bounds = std::fs::read_to_string(delays).unwrap();
        let exact: Vec<&str> = bounds.lines().map(|line| line.rsplit_once(' ').unwrap().0).collect();
        std::fs::write(delays, exact.join("\n")).unwrap();
        assert_eq!(run(&network, 1, 100_000).outcome, Outcome::Oscillates);
    }
}

#[test]
fn latches_start_at_their_initial_values_and_follow_the_inputs() {
    // The first latch starts at 1 and keeps it while the input is 1. The second copies the first.
    let folder = Folder::with(&[("shift.aag", "aag 4 1 2 1 1\n2\n4 8 1\n6 4\n6\n8 2 4\n")]);
    for (input, is_set) in [(0, false), (1, true)] {
        folder.run(&format!("gen circuit --aiger shift.aag --inputs {input} --out shift.spp"));
        let run = folder.json("simulate shift.spp --delays shift.spp.delays");
        assert_eq!(run["outcome"], "converged");
        assert_eq!(run["state"]["paths"]["out0"].as_array().is_some_and(|path| !path.is_empty()), is_set);
    }
    folder.refuses("gen circuit --aiger shift.aag --out x.spp", "needs --inputs");
    folder.refuses("gen circuit --aiger shift.aag --inputs 01 --out x.spp", "the circuit has 1");
    folder.refuses("gen circuit --aiger shift.aag --inputs 0 --out shift.aag", "never overwritten");
}

#[test]
fn faults_are_refused_with_their_cause() {
    for (text, expected) in [
        ("", "c.aag:1: expected the header"),
        ("aig 1 1 0 0 0\n", "c.aag:1: this is binary"),
        ("aag 900000 900000 0 0 0\n", "c.aag:1: the circuit has 900000 parts"),
        ("aag 1 1 0 0 0 0 1\n2\n2\n", "c.aag:1: constraints"),
        ("aag 1 1 0 1 0\n2\n", "c.aag:2: the file ends before an output"),
        ("aag 1 1 0 1 0\n2\nx\n", "c.aag:3: expected an output"),
        ("aag 1 1 0 1 0\n2\n4\n", "c.aag:3: literal 4 is past"),
        ("aag 2 1 0 1 0\n2\n4\n", "c.aag:3: literal 4 is never defined"),
        ("aag 2 2 0 0 0\n2\n2\n", "c.aag:3: literal 2 is already defined on line 2"),
        ("aag 1 1 0 0 0\n3\n", "c.aag:2: literal 3 is negated"),
        ("aag 1 0 1 0 0\n2 3 2\n", "c.aag:2: a latch must start"),
        ("aag 2 0 0 0 2\n2 4 1\n4 2 1\n", "c.aag:2: this gate depends on itself"),
        ("aag 2 1 0 0 0\n2\n4 2 2\n", "c.aag:3: expected a symbol"),
    ] {
        Folder::with(&[("c.aag", text)]).refuses("gen circuit --aiger c.aag --out x.spp", expected);
    }
    let folder = Folder::with(&[]);
    folder.refuses("gen machine --table 1RB1XB --tape 0 --out x.spp", "state 1 of the machine");
    let tape = "0".repeat(40);
    folder
        .refuses(&format!("gen machine --table 1RA1RZ --tape {tape} --target ibgp --out x"), "limit is 500");
}

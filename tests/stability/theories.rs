//! The formulas in integers and bit-vectors, on Z3 and cvc5, against the Boolean ones on the linked solver.

use std::path::Path;
use std::process::Command;

use itertools::iproduct;
use routeproof::exchange::{Format, Theory};
use routeproof::reductions::Cnf;
use routeproof::stability::{self, Encoded, Options, Property};
use routeproof::{Control, Solver};

use crate::oracle::Language;
use crate::support::{Scratch, example};

const PAIRINGS: [(&str, Theory); 4] = [
    ("z3", Theory::Integers),
    ("z3", Theory::Bitvectors),
    ("cvc5", Theory::Integers),
    ("cvc5", Theory::Bitvectors),
];

/// Whether both formulas are satisfiable. They must agree, and a model must decode to states that pass the check.
fn agreed(input: &Path, what: &Encoded, options: &Options, (solver, theory): (&str, Theory)) -> bool {
    let (scratch, control) = (Scratch::new(""), Control::new().theory(Some(theory)));
    stability::encode(input, what, options, &Control::new())
        .unwrap()
        .save(scratch.path("f.cnf"), Format::Dimacs)
        .unwrap();
    let expected =
        Cnf::read(scratch.path("f.cnf")).unwrap().solve(&Control::new()).unwrap().satisfiable.unwrap();
    stability::encode(input, what, options, &control)
        .unwrap()
        .save(scratch.path("f.smt2"), Format::Smt2)
        .unwrap();
    let reply = Command::new(solver).arg(scratch.path("f.smt2")).output().unwrap().stdout;
    let context = format!(
        "{solver} {theory:?} {what:?} {input:?}\n{}",
        std::fs::read_to_string(input).unwrap_or_default()
    );
    assert!(
        reply.starts_with(if expected { b"sat" } else { b"unsat" }),
        "{}\n{context}",
        String::from_utf8_lossy(&reply)
    );
    let decoded = stability::decode(input, what, scratch.write("model", reply), options, &control);
    assert_eq!(decoded.is_ok(), expected, "{:?}\n{context}", decoded.err());
    expected
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn every_language_has_the_same_answers_in_each_theory() {
    let about_node =
        [Property::Routable, Property::Reachable, Property::Anycast].map(|it| it("4".to_owned()));
    let properties =
        [&[Property::Solvable, Property::Deterministic, Property::Spanning], &about_node[..]].concat();
    let mut answers = [0, 0];
    for (language, seed) in iproduct!(Language::ALL, 0..6) {
        let (scratch, mut options) =
            (Scratch::new(&language.instance(5, 1 + seed / 5, seed as u64).text), Options::default());
        options.failures = u32::from(seed == 1);
        for (turn, property) in properties.iter().enumerate() {
            let mut what = Encoded::property(property.clone());
            what.settle = seed % 3 == 2;
            answers[usize::from(agreed(&scratch.input, &what, &options, PAIRINGS[(seed + turn) % 4]))] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn configs_with_meds_and_open_announcements_have_the_same_answers_in_each_theory() {
    let labs = ["med-oscillation", "ibgp-disagree"].map(|lab| example("../tests/configs/labs").join(lab));
    let mut answers = Vec::new();
    for (input, property) in
        iproduct!([&labs[0], &labs[1], &example("wedgie")], [Property::Solvable, Property::Deterministic])
    {
        let (what, options) = (Encoded::property(property), Options::default());
        answers.push(PAIRINGS.map(|pairing| agreed(input, &what, &options, pairing))[0]);
    }
    assert_eq!(answers, [true, false, true, true, true, true]);
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn a_solver_in_a_theory_lists_states_and_leaves_a_certificate() {
    for ((solver, theory), gadget) in iproduct!(PAIRINGS, ["bad", "disagree", "precarious"]) {
        let scratch =
            Scratch::new(&std::fs::read_to_string(example(&format!("gadgets/{gadget}.spp"))).unwrap());
        let controls =
            [Control::new().solver(solver.parse::<Solver>().unwrap()).theory(Some(theory)), Control::new()];
        let [ours, linked] = controls.map(|control| {
            let report =
                stability::states(&scratch.input, 9, &Options::default(), &control.certify(true)).unwrap();
            scratch.certified(report).destinations[0].finding.states.len()
        });
        assert_eq!(ours, linked, "{solver} {theory:?} {gadget}");
    }
}

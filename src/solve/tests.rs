//! One suite, run on every linked solver.

use std::time::Duration;

use routeproof_checker::{Context, lrat};
use routeproof_encodings::circuit::{FALSE, Number};
use routeproof_model::Undecided;

use super::*;

fn controls() -> impl Iterator<Item = Control> {
    let solvers = cfg!(feature = "cadical").then_some(Solver::Cadical).into_iter().chain([Solver::Varisat]);
    solvers.map(|solver| Control::new().solver(solver).certify(true))
}

fn assignments(variables: usize) -> impl Iterator<Item = Assignment> {
    (0..1u32 << variables)
        .map(move |bits| Assignment::new((0..variables).map(|i| bits >> i & 1 == 1).collect()))
}

#[test]
fn answers_match_exhaustive_search_and_proofs_check() {
    let mut random = fastrand::Rng::with_seed(1);
    for control in controls() {
        for round in 0..200 {
            let mut circuit = Circuit::new();
            let lits: Vec<Lit> = (0..7).map(|_| circuit.fresh()).flat_map(|lit| [lit, !lit]).collect();
            for _ in 0..random.usize(..45) {
                let width = if random.u8(..12) == 0 { 1 } else { 3 };
                circuit.clause((0..width).map(|_| lits[random.usize(..lits.len())]));
            }
            if round == 0 {
                circuit.require(FALSE);
            }
            match decide(&circuit, 1, &control).unwrap() {
                Answer::Model(model) => assert!(model.satisfies(&circuit)),
                Answer::Refuted(proof) => {
                    assert!(!assignments(8).any(|model| model.satisfies(&circuit)));
                    lrat::check(&circuit, 1, &proof, Context::new(&control.budget)).unwrap();
                }
            }
        }
    }
}

/// Only the gates that constraints need reach the solver, but models and proofs must fit the whole circuit.
#[test]
fn circuits_with_unread_gates_get_whole_models_and_proofs() {
    let mut random = fastrand::Rng::with_seed(2);
    for control in controls() {
        for _ in 0..60 {
            let mut circuit = Circuit::new();
            let mut lits: Vec<Lit> = (0..5).map(|_| circuit.fresh()).flat_map(|lit| [lit, !lit]).collect();
            let mut search = Search::new(&control).unwrap();
            for step in 0..24 {
                let [a, b, c] = [(); 3].map(|()| lits[random.usize(..lits.len())]);
                match step % 4 {
                    0 | 1 => lits.push(circuit.and([a, !b])),
                    2 => lits.push(!circuit.select(a, b, c)),
                    _ => {
                        circuit.clause([a, b]);
                        let model = search.solve(&circuit, &[c]).unwrap();
                        assert!(
                            model.as_ref().is_none_or(|model| model.satisfies(&circuit) && model.value(c))
                        );
                        let mut assumed = circuit.clone();
                        assumed.require(c);
                        match decide(&assumed, 1, &control).unwrap() {
                            Answer::Model(found) => assert!(found.satisfies(&assumed) && model.is_some()),
                            Answer::Refuted(proof) => {
                                lrat::check(&assumed, 1, &proof, Context::new(&control.budget)).unwrap();
                                assert!(model.is_none());
                            }
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn a_search_follows_a_growing_circuit() {
    for control in controls() {
        let mut circuit = Circuit::new();
        let [a, b, c] = [(); 3].map(|()| circuit.fresh());
        let mut search = Search::new(&control).unwrap();
        assert!(search.solve(&circuit, &[a, c]).unwrap().is_some());
        circuit.clause([!a, !c]);
        assert!(search.solve(&circuit, &[a, b, c]).unwrap().is_none());
        assert!(search.solve(&circuit, &[a]).unwrap().is_some_and(|model| !model.value(c)));
    }
}

#[test]
fn a_deadline_or_a_limit_on_conflicts_stops_a_running_solver() {
    let mut circuit = Circuit::new();
    let pigeons: Vec<Vec<Lit>> = (0..20).map(|_| (0..19).map(|_| circuit.fresh()).collect()).collect();
    pigeons.iter().for_each(|holes| circuit.clause(holes.iter().copied()));
    (0..19)
        .for_each(|hole| circuit.at_most_one(&pigeons.iter().map(|holes| holes[hole]).collect::<Vec<_>>()));
    for control in controls() {
        let outcome = Search::new(&control.giving_up_after(100)).unwrap().solve(&circuit, &[]);
        assert!(matches!(outcome, Err(Halt::Undecided(Undecided::Limit(_)))));
    }
    for certify in [false, true] {
        for control in controls() {
            let control = control.certify(certify).timeout(Duration::from_millis(50));
            assert!(matches!(decide(&circuit, 1, &control), Err(Halt::Undecided(Undecided::Timeout))));
        }
    }
}

#[test]
fn arithmetic_and_counting_gates_compute_their_values() {
    let mut circuit = Circuit::new();
    let (a, b) = (circuit.fresh_number(7), circuit.fresh_number(3));
    let inputs: Vec<Lit> = a.0.iter().chain(&b.0).copied().collect();
    let (sum, shifted) = (circuit.add(&a, &b), circuit.add(&a, &Number::constant(5)));
    let (less, equal, more_than) = (circuit.less(&a, &b), circuit.equal(&a, &b), circuit.count(&inputs, 3));
    let mut search = Search::new(&Control::new()).unwrap();
    for bits in 0..32u64 {
        let fixed: Vec<Lit> =
            (0..5).map(|i| if bits >> i & 1 == 1 { inputs[i] } else { !inputs[i] }).collect();
        let model = search.solve(&circuit, &fixed).unwrap().unwrap();
        let (x, y) = (bits & 7, bits >> 3);
        assert_eq!((sum.value(&model), shifted.value(&model)), (x + y, x + 5));
        assert_eq!((model.value(less), model.value(equal)), (x < y, x == y));
        for (bound, &output) in (0..).zip(&more_than) {
            let wrong = if bits.count_ones() > bound { !output } else { output };
            assert!(search.solve(&circuit, &[&fixed[..], &[wrong]].concat()).unwrap().is_none());
        }
    }
}

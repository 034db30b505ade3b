//! Every method of search agrees with trying all strategies on the plain state.

use itertools::Itertools;
use routeproof_encodings::hijack::Attraction;
use routeproof_model::Budget;
use routeproof_model::hijack::{self as model, State};

use super::{Capability, Instance};
use crate::hijack::case::Case;
use crate::hijack::maximize::Best;
use crate::hijack::{Goal, Method};
use crate::{Control, solve};

/// The size and the state of every strategy, unless there are too many.
fn all_states(instance: &Instance) -> Option<Vec<(usize, State<'_>)>> {
    let neighbours = instance.neighbours();
    let strategies = instance.scenario.strategies(&neighbours);
    (instance.scenario.strategy_count(&neighbours) <= 2000)
        .then(|| strategies.map(|strategy| (strategy.len(), instance.state(&strategy))).collect())
}

#[test]
fn every_method_finds_a_smallest_attack_or_proves_that_there_is_none() {
    let (mut infeasible, mut selective, mut several) = (0, 0, 0);
    for (seed, instance) in Instance::mixed(500, 18) {
        let Some(states) = all_states(&instance) else { continue };
        for (source, intercept) in instance.bystanders().into_iter().cartesian_product([false, true]) {
            let successes = states.iter().filter(|(_, state)| state.meets(model::Goal { source, intercept }));
            let fewest = successes.map(|&(size, _)| size).min();
            let number = instance.graph.number(source);
            let goal = if intercept { Goal::intercept(number) } else { Goal::hijack(number) };
            let suits_paths = !intercept
                && instance.graph.deployment.is_empty()
                && matches!(instance.threat.capability, Capability::Origin | Capability::ForgedOrigin);
            for method in [Method::Auto, Method::Solver, Method::Enumerate]
                .into_iter()
                .chain(suits_paths.then_some(Method::Paths))
            {
                // With certificates on, the checker must accept each refutation before it is reported.
                let control = Control::new().certify(seed % 20 == 0);
                let found = instance.graph.search(instance.threat, goal.method(method), &control).unwrap();
                let size =
                    (found.feasible == Some(true) && found.smallest).then_some(found.announcements.len());
                assert_eq!(
                    (found.feasible, size),
                    (Some(fewest.is_some()), fewest),
                    "seed {seed}, {method:?}, {goal:?}"
                );
                selective += usize::from(found.selective && method == Method::Auto);
            }
            infeasible += usize::from(fewest.is_none());
            several += usize::from(fewest > Some(1));
        }
    }
    assert!(infeasible > 1000 && selective > 100 && several > 0, "{infeasible}, {selective}, {several}");
}

#[test]
fn the_circuit_attracts_what_the_plain_state_does_under_any_strategy() {
    let mut overflows = 0;
    for (seed, instance) in Instance::mixed(1000, 30) {
        let mut random = fastrand::Rng::with_seed(seed);
        let attraction = Attraction::new(
            &instance.graph.graph,
            &instance.scenario,
            seed as usize % 2,
            &Budget::unlimited(),
        )
        .unwrap();
        let mut solver = solve::Search::new(&Control::new()).unwrap();
        for _ in 0..5 {
            let strategy = instance.random_strategy(&mut random);
            let choices = attraction.formula.choices.iter();
            let fixed =
                choices.map(|(sent, lit)| if strategy.contains(sent) { *lit } else { !*lit }).collect_vec();
            let model = solver.solve(&attraction.formula.circuit, &fixed).unwrap().expect("a stable state");
            if model.value(attraction.formula.overflow) {
                overflows += 1;
                continue;
            }
            let counted: usize =
                attraction.terms.iter().filter(|term| model.value(term.0)).map(|term| term.1).sum();
            assert_eq!(counted, instance.state(&strategy).counts().attracted, "seed {seed}");
        }
    }
    assert!((1..1500).contains(&overflows), "{overflows}");
}

#[test]
fn the_maximum_is_that_of_all_strategies() {
    let mut improved = 0;
    for (seed, instance) in Instance::mixed(600, 18) {
        let Some(states) = all_states(&instance) else { continue };
        let most = states.iter().map(|(_, state)| state.counts().attracted).max().unwrap();
        let control = Control::new().certify(seed % 10 == 0);
        let found = instance.graph.maximize(instance.threat, &control).unwrap();
        assert_eq!(
            (found.counts.attracted, found.upper_bound, found.optimal),
            (most, most, true),
            "seed {seed}"
        );
        improved += usize::from(most > found.attracted_by_announcing_to_all);

        let mut best = Best::new(Case::new(&instance.graph, instance.threat, &control).unwrap());
        best.prove_by_solver().unwrap();
        assert_eq!(best.attracted, most, "seed {seed}");
    }
    assert!(improved > 10, "{improved}");
}

#[test]
#[cfg(unix)]
#[ignore = "needs z3 and cvc5"]
fn each_theory_agrees_with_the_boolean_formula() {
    use crate::exchange::Theory;
    let mut answers = [0, 0];
    for (seed, instance) in Instance::mixed(80, 12) {
        let mut solver = crate::ExternalSolver::new(["z3", "cvc5"][seed as usize / 2 % 2]);
        solver.trusted = true;
        let theory = [Theory::Integers, Theory::Bitvectors][seed as usize % 2];
        let control = Control::new().solver(crate::Solver::External(solver)).theory(Some(theory));
        let source = instance.graph.number(instance.bystanders()[seed as usize % 3]);
        let goal =
            if seed % 5 < 2 { Goal::intercept(source) } else { Goal::hijack(source) }.method(Method::Solver);
        let [found, expected] =
            [control, Control::new()].map(|it| instance.graph.search(instance.threat, goal, &it).unwrap());
        assert_eq!(found.feasible, expected.feasible, "seed {seed}: {:?}", found.reason);
        answers[usize::from(found.feasible == Some(true))] += 1;
    }
    assert!(answers.iter().all(|&count| count > 40), "{answers:?}");
}

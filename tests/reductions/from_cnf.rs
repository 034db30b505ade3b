//! Every reduction from satisfiability against exhaustive search on its source, for both answers.

use clap::ValueEnum;
use routeproof::Control;
use routeproof::hijack::{Capability, Goal, Graph, Threat};
use routeproof::reductions::{Cnf, Family, Model, Reduction};

use crate::folder::Folder;

/// Seeded formulas with empty and unit clauses, repeated literals and tautologies, and whether each has a model.
fn formulas() -> Vec<(Vec<Vec<i32>>, bool)> {
    let mut random = fastrand::Rng::with_seed(5);
    let mut formulas =
        vec![vec![], vec![vec![]], vec![vec![1, -1]], vec![vec![1], vec![]], vec![vec![-1, -1]]];
    for _ in 0..14 {
        let literal = |random: &mut fastrand::Rng| random.i32(1..=3) * if random.bool() { 1 } else { -1 };
        formulas.push(
            (0..random.usize(3..9))
                .map(|_| (0..random.usize(1..=4)).map(|_| literal(&mut random)).collect())
                .collect(),
        );
        formulas
            .push((0..6).map(|_| (0..random.usize(1..=2)).map(|_| literal(&mut random)).collect()).collect());
    }
    let has_model = |clauses: &[Vec<i32>]| {
        (0..16).any(|bits| {
            clauses.iter().all(|clause| clause.iter().any(|&lit| (bits >> lit.abs() & 1 == 1) == (lit > 0)))
        })
    };
    formulas.into_iter().map(|clauses| (clauses.clone(), has_model(&clauses))).collect()
}

#[test]
fn every_reduction_has_its_formulas_answer_and_gives_back_a_model() {
    let folder = tempfile::tempdir().unwrap();
    let formulas = formulas();
    assert!(formulas.iter().filter(|formula| !formula.1).count() > 8);
    for reduction in Reduction::value_variants() {
        for (number, (clauses, has_model)) in formulas.iter().enumerate() {
            let (formula, out) = (Cnf::new(0, clauses.clone()), folder.path().join("instance"));
            let cut = (number % 2 == 1)
                .then(|| reduction.generate(&formula, Some(Model::ThreeSpp), &out).ok())
                .flatten();
            let mut instance = cut.unwrap_or_else(|| reduction.generate(&formula, None, &out).unwrap());
            instance
                .solve(&formula, &Control::new())
                .unwrap_or_else(|error| panic!("{reduction} {clauses:?}: {error}"));
            assert_eq!(instance.satisfiable, Some(*has_model), "{reduction} {clauses:?}");
            let is_model =
                |model: &Vec<i32>| clauses.iter().all(|clause| clause.iter().any(|lit| model.contains(lit)));
            assert_eq!(
                instance.assignment.as_ref().is_some_and(is_model),
                *has_model,
                "{reduction} {clauses:?}"
            );
        }
    }
}

#[test]
fn an_attack_is_reported_even_where_the_fewest_announcements_are_too_hard_to_find() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let formula = Cnf::generate(Family::Planted, 90, 1).unwrap();
    Reduction::HijackOrigin.generate(&formula, None, file.path()).unwrap();
    let threat = Threat::new(2, 3, Capability::Origin);
    let found = Graph::read(file.path()).unwrap().search(threat, Goal::hijack(1), &Control::new()).unwrap();
    assert_eq!((found.feasible, found.smallest), (Some(true), false));
    assert!(found.reason.unwrap().contains("--smallest"));
}

#[test]
fn families_have_their_answers() {
    let answer = |family, size, seed| {
        Cnf::generate(family, size, seed).unwrap().solve(&Control::new().certify(true)).unwrap().satisfiable
    };
    assert!((0..8).all(|seed| answer(Family::Planted, 30, seed) == Some(true)));
    assert!(
        [true, false]
            .iter()
            .all(|&expected| (0..8).any(|seed| answer(Family::Random, 30, seed) == Some(expected)))
    );
    assert_eq!(answer(Family::Pigeonhole, 4, 0), Some(false));
}

#[test]
fn an_instance_past_the_limit_is_refused_with_its_size() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = Reduction::Twisted.generate(
        &Cnf::generate(Family::Random, 5_000, 0).unwrap(),
        None,
        folder.path().join("instance"),
    );
    assert!(
        refusal.unwrap_err().to_string().contains("about 4075 MiB")
            && folder.path().read_dir().unwrap().next().is_none()
    );
    assert!(Cnf::generate(Family::Pigeonhole, u32::MAX, 0).is_err());
}

#[test]
fn parameters_widen_the_reductions() {
    let folder = Folder::with(&[("yes.cnf", "p cnf 1 1\n1 0\n"), ("no.cnf", "p cnf 1 2\n1 0\n-1 0\n")]);
    for (file, is_satisfiable) in [("yes.cnf", true), ("no.cnf", false)] {
        let instance =
            folder.json(&format!("gen k-robustness --failures 2 --cnf {file} --out k.spp --solve"));
        assert_eq!(
            (&instance["satisfiable"], &instance["command"][3]),
            (&is_satisfiable.into(), &"2".into())
        );
        let [all, few] = [0, 1].map(|at| {
            folder.json(&format!("gen stable-tree --padding 50 --cnf {file} --out t.spp"))["largest_tree"][at]
                .as_u64()
        });
        let routed = folder.json("largest-tree t.spp")["destinations"][0]["routed"].as_u64();
        assert!(if is_satisfiable { routed == all } else { routed <= few } && all == few.map(|few| few + 50));
    }
    folder.refuses("gen twisted --padding 2 --cnf yes.cnf --out t.spp", "only `stable-tree`");
}

#[test]
fn anycast_under_gao_rexford_breaks_no_condition() {
    let folder = Folder::with(&[]);
    folder.json("gen anycast-gao-rexford --family planted --size 5 --out a.spp");
    let report =
        routeproof::stability::check(folder.path("a.spp"), &Default::default(), &Control::new()).unwrap();
    assert!(
        report.remarks.is_empty() && report.verdict == Some(routeproof::stability::Verdict::Safe),
        "{report}"
    );
}

#[test]
fn giving_up_has_a_reason() {
    let (formula, file) =
        (Cnf::generate(Family::Planted, 5, 0).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let mut instance = Reduction::Twisted.generate(&formula, None, file.path()).unwrap();
    instance.solve(&formula, &Control::new().timeout(std::time::Duration::ZERO)).unwrap();
    assert!(instance.to_string().contains("unknown: the time ran out"), "{instance}");
}

#[test]
fn many_needed_failures_are_reported_without_the_proof_that_none_is_spare() {
    let folder = Folder::with(&[]);
    // Each variable that must be false needs one link to fail.
    for (variables, has_note) in [(3, false), (36, true)] {
        let clauses = (1..=variables).map(|variable| format!("-{variable} 0\n")).collect::<String>();
        folder.write("f.cnf", format!("p cnf {variables} {variables}\n{clauses}"));
        folder.json("gen robustness --cnf f.cnf --out r.spp");
        folder.write(
            "r.spp",
            folder.read("r.spp") + &(0..100).map(|n| format!("p{n}: p{n} d\n")).collect::<String>(),
        );
        let finding = &folder.json("prove safe r.spp --failures all --certificate c.cert")["destinations"][0];
        assert_eq!(finding["scenario"]["failed_links"].as_array().unwrap().len(), variables);
        assert_eq!(finding["notes"].to_string().contains("fewer failures may do"), has_note, "{finding}");
        assert_eq!(folder.run("verify c.cert r.spp").status, 0);
    }
}

#[test]
fn solvability_after_each_failure_has_a_certificate_where_many_states_are_needed() {
    let folder = Folder::with(&[]);
    folder.json("gen k-robustness --family planted --size 4 --out k.spp");
    for option in ["", "--certificate c.cert"] {
        let text = folder.run(&format!("prove solvable k.spp --failures 1 {option}")).text;
        assert!(text.contains("holds") && text.contains("checked for each of"), "{text}");
    }
    assert_eq!(folder.run("verify c.cert k.spp").status, 0);
}

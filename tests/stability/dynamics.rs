//! Safety, traps, wheels and reels, against exhaustive search.

use itertools::Itertools;
use routeproof::stability::{self, Activation, Property, Verdict};

use crate::oracle::{Instance, Language};
use crate::support::{Scratch, setting, verdict};

/// Small instances that have a wheel, since the others are all plainly safe.
fn disputed(nodes: usize, each: usize) -> impl Iterator<Item = (u64, Instance)> {
    let languages = Language::ALL
        .into_iter()
        .filter(|language| !matches!(language, Language::NextHops { loops: true, .. }));
    languages.flat_map(move |language| {
        let instances = (0..2_000).map(move |seed| (seed, language.instance(nodes, 1, seed)));
        instances.filter(|(seed, instance)| instance.world().disputes().0 || seed % 16 == 0).take(each)
    })
}

#[test]
fn safety_and_traps_match_in_both_activation_models() {
    let mut outcomes = Vec::new();
    for (seed, instance) in disputed(4, 14).filter(|(_, instance)| instance.world().paths().len() <= 10) {
        let scratch = Scratch::new(&instance.text);
        for activation in [Activation::Session, Activation::Node] {
            let (mut options, control) = setting(seed);
            options.activation = activation;
            let (is_safe, is_trap_free) = instance.world().dynamics(activation == Activation::Node);
            let report = scratch.prove(&Property::Safe, &options, &control);
            assert_eq!(report.verdict, verdict(is_safe), "{activation:?}\n{}", instance.text);
            assert_eq!(report.destinations[0].finding.lasso.is_none(), is_safe, "{}", instance.text);
            assert_eq!(
                scratch.prove(&Property::TrapFree, &options, &control).verdict,
                verdict(is_trap_free),
                "{}",
                instance.text
            );
            outcomes.push(is_safe);
        }
    }
    assert!(outcomes.iter().counts().values().all(|&count| count > 10), "{:?}", outcomes.iter().counts());
}

#[test]
fn robustness_matches() {
    for (seed, instance) in disputed(4, 5).filter(|(_, instance)| instance.world().paths().len() <= 9) {
        let (scratch, (mut options, control)) = (Scratch::new(&instance.text), setting(seed));
        options.failures = u32::MAX;
        let holds = instance.worlds(usize::MAX).all(|(_, world)| world.dynamics(false).0);
        assert_eq!(
            scratch.prove(&Property::Safe, &options, &control).verdict,
            verdict(holds),
            "{}",
            instance.text
        );
    }
}

#[test]
fn wheels_and_reels_match_and_reels_decide_filtering() {
    let mut outcomes = Vec::new();
    for (seed, instance) in disputed(5, 32) {
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(seed));
        let (has_wheel, has_reel) = instance.world().disputes();
        assert_eq!(
            scratch.prove(&Property::WheelFree, &options, &control).verdict,
            verdict(!has_wheel),
            "{options:?}\n{}",
            instance.text
        );
        assert_eq!(
            scratch.prove(&Property::ReelFree, &options, &control).verdict,
            verdict(!has_reel),
            "{options:?}\n{}",
            instance.text
        );
        if !has_reel || !instance.text.contains("-spp") && !instance.text.contains("next-hop") {
            assert_eq!(
                scratch.prove(&Property::FilterSafe, &options, &control).verdict,
                verdict(!has_reel),
                "{}",
                instance.text
            );
        }
        outcomes.push((has_wheel, has_reel));
    }
    assert_eq!(outcomes.into_iter().unique().count(), 3);
}

#[test]
fn the_filtering_of_a_reel_oscillates() {
    for (seed, instance) in disputed(5, 12).filter(|(_, instance)| instance.world().disputes().1) {
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(seed));
        let report = scratch.prove(&Property::ReelFree, &options, &control);
        let kept = report.destinations[0]
            .finding
            .filtering
            .iter()
            .map(|path| path.iter().map(|name| name.parse::<usize>().unwrap()).collect_vec())
            .collect_vec();
        let policy = instance.policy;
        let filtered = Instance {
            policy: Box::new(move |path| policy(path).filter(|_| kept.iter().any(|it| it == path))),
            ..instance
        };
        assert!(!filtered.world().dynamics(false).0, "{}", filtered.text);
    }
}

/// The other half of NH-GREEDY, which builds the two states, has its own test beside it.
#[test]
fn strict_next_hop_rankings_settle_exactly_when_they_have_one_state() {
    for seed in 0..200 {
        let instance = Language::NextHops { avoids: false, loops: false }.instance(6, 1, seed);
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(seed));
        let finding =
            stability::check(&scratch.input, &options, &control).unwrap().destinations.remove(0).finding;
        let is_unique = instance.world().stable_states().len() == 1;
        assert_eq!(
            finding.safety,
            Some(if is_unique { Verdict::Safe } else { Verdict::Unsafe }),
            "{}",
            instance.text
        );
        assert_eq!(finding.argument.as_ref().unwrap().contains("forced"), is_unique, "{}", instance.text);
    }
}

#[test]
fn the_cited_preferences_cause_the_fault_by_themselves() {
    let mut faults = 0;
    for (seed, instance) in disputed(5, 24) {
        let (scratch, (options, control)) = (Scratch::new(&instance.text), setting(seed));
        let finding =
            stability::check(&scratch.input, &options, &control).unwrap().destinations.remove(0).finding;
        if finding.safety != Some(Verdict::Unsafe) {
            continue;
        }
        let cited = finding.causes.iter().flat_map(|cause| [&cause.preferred.path, &cause.over.path]);
        let cited = cited
            .map(|path| path.iter().map(|name| name.parse::<usize>().unwrap()).collect_vec())
            .collect_vec();
        let policy = instance.policy;
        let only_cited = Box::new(move |path: &[usize]| {
            policy(path).filter(|_| cited.iter().any(|it| it.ends_with(path)))
        });
        let alone = Instance { policy: only_cited, ..instance };
        assert!(
            alone.world().stable_states().len() != 1 || !alone.world().dynamics(false).0,
            "{:?}\n{}",
            finding.causes,
            alone.text
        );
        faults += 1;
    }
    assert!(faults > 40);
}

#[test]
fn allowing_loops_never_makes_a_network_with_several_states_or_none_safe() {
    for seed in 0..60 {
        let instance = Language::NextHops { avoids: true, loops: true }.instance(4, 1, seed);
        let (scratch, (mut options, control)) = (Scratch::new(&instance.text), setting(seed));
        options.max_states = 2_000;
        let report = scratch.prove(&Property::Safe, &options, &control);
        assert!(
            instance.world().stable_states().len() == 1 || report.verdict == verdict(false),
            "{}",
            instance.text
        );
    }
}

/// The twisted reduction (thesis, section 2.3) has a reel, and is safe exactly when the formula has no model.
fn twisted(clauses: &[[i32; 2]]) -> String {
    let side = |literal: i32| {
        if literal > 0 { ["x", "nx", "a", "b"] } else { ["nx", "x", "b", "a"] }
            .map(|name| format!("{name}{}", literal.abs()))
    };
    let mut text = "dest d\n".to_owned();
    for [own, other, near, far] in [1, -1, 2, -2, 3, -3].map(side) {
        let through_clauses = (0..clauses.len()).map(|clause| format!("{own} c{clause} d > ")).join("");
        text += &format!(
            "{near}: {near} {own} {other} {far} d > {near} d\n{own}: {own} {near} d > {through_clauses}{own} {other} {far} d\n"
        );
    }
    for (number, clause) in clauses.iter().enumerate() {
        let paths =
            clause.map(side).map(|[own, other, _, far]| format!("c{number} {own} {other} {far} d > "));
        text += &format!("c{number}: {}c{number} d\n", paths.concat());
    }
    text
}

#[test]
fn invariants_prove_safety_where_there_is_a_reel() {
    let clauses = [[1, 2], [-1, 2], [-2, 3], [-2, -3]];
    let (options, control) = setting(0);
    let unsatisfiable = Scratch::new(&twisted(&clauses));
    assert_eq!(unsatisfiable.prove(&Property::ReelFree, &options, &control).verdict, verdict(false));
    let report = unsatisfiable.prove(&Property::Safe, &options, &control);
    assert!(report.verdict == verdict(true) && report.to_string().contains("invariants"), "{report}");
    assert_eq!(
        Scratch::new(&twisted(&clauses[..3])).prove(&Property::Safe, &options, &control).verdict,
        verdict(false)
    );

    let mut forged: serde_json::Value =
        serde_json::from_slice(&std::fs::read(unsatisfiable.path("answer.cert")).unwrap()).unwrap();
    let rulings =
        forged["body"]["stability"]["destinations"][0]["dossier"]["rulings"].as_array_mut().unwrap();
    rulings.last_mut().unwrap()["argument"]["invariants"]["regions"] = serde_json::json!([]);
    let outcome = routeproof::verify(
        unsatisfiable.write("forged.cert", forged.to_string()),
        &unsatisfiable.input,
        &control,
    );
    assert!(matches!(outcome.unwrap(), routeproof::Verification::Invalid { .. }));
}

#[test]
fn a_schedule_of_changing_orders_decides_where_one_order_and_a_search_do_not() {
    let scratch = Scratch::new(
        "model 2-spp\ndest 0\n1: 1 3 > 1 5 = 1 4 > 1 2 = 1 0\n2: 2 1 = 2 5 > 2 4 > 2 3 > 2 0\n3: 3 1 > 3 5 = 3 2 > 3 4\n4: 4 2 > 4 3 > 4 1 > 4 0\n5: 5 2 > 5 3 > 5 1 > 5 0\n",
    );
    let (mut options, control) = setting(0);
    options.max_states = 1_000;
    assert_eq!(scratch.prove(&Property::TrapFree, &options, &control).verdict, Some(Verdict::Holds));
    assert!(std::fs::read_to_string(scratch.path("answer.cert")).unwrap().contains("orders"));
}

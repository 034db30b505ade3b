//! Each example shows what its comment says.

use routeproof::Control;
use routeproof::stability::StableStates::{Many, None as NoState, One};
use routeproof::stability::Verdict::{Safe, Unsafe};
use routeproof::stability::{Options, Property, check, prove};

use crate::support::{Scratch, example, verdict};

#[test]
fn examples_have_their_states_and_safety() {
    for (name, stable_states, safety) in [
        ("gadgets/disagree.spp", Many, Unsafe),
        ("gadgets/good.spp", One, Safe),
        ("gadgets/naughty.spp", One, Unsafe),
        ("gadgets/bad.spp", NoState, Unsafe),
        ("gadgets/surprise.spp", One, Safe),
        ("gadgets/precarious.spp", One, Unsafe),
        ("languages/fragments.spp", One, Safe),
        ("languages/next-hop.spp", Many, Unsafe),
        ("languages/rules.spp", Many, Unsafe),
        ("languages/metrics.spp", Many, Unsafe),
        ("wedgie", Many, Unsafe),
        ("med-full-mesh", Many, Unsafe),
    ] {
        let finding = check(example(name), &Options::default(), &Control::new())
            .unwrap()
            .destinations
            .remove(0)
            .finding;
        assert_eq!((finding.stable_states, finding.safety), (Some(stable_states), Some(safety)), "{name}");
        assert_eq!(finding.causes.is_empty(), safety == Safe, "{name}");
    }
}

#[test]
fn one_failure_leaves_surprise_without_a_stable_state() {
    let mut options = Options::default();
    options.failures = 1;
    let report =
        prove(&Property::Solvable, example("gadgets/surprise.spp"), &options, &Control::new()).unwrap();
    assert_eq!(report.destinations[0].finding.scenario.as_ref().unwrap().failed_links.len(), 1);
}

#[test]
fn precarious_has_a_trap_and_naughty_has_none() {
    for (name, holds) in [("gadgets/precarious.spp", false), ("gadgets/naughty.spp", true)] {
        let report = prove(&Property::TrapFree, example(name), &Options::default(), &Control::new()).unwrap();
        assert_eq!(report.verdict, verdict(holds), "{name}");
    }
}

#[test]
fn the_wedgie_cites_its_two_lines_and_the_flap_that_wedges_it() {
    let text = check(example("wedgie"), &Options::default(), &Control::new()).unwrap().to_string();
    for expected in [
        "backup.conf:24\n 24 | set local-preference 50",
        "transit.conf:21\n 21 | set local-preference 200",
        "between customer and primary",
    ] {
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn breaches_of_the_gao_rexford_conditions_are_reported() {
    let scratch = Scratch::new(
        "model rules\nrelationships graph.txt\noriginate 1 d\nimport 2 from 1: true => pref 50\n\
         export 2 to 5: true => allow\nimport 2 from 1: has 1 => pref 400\nexport 2 to 1: true => allow\n",
    );
    scratch.write("graph.txt", "2|1|-1\n3|2|-1\n4|3|-1\n2|4|-1\n2|5|0\n");
    let remarks = check(&scratch.input, &Options::default(), &Control::new()).unwrap().remarks;
    assert_eq!(remarks.len(), 3, "{remarks:?}");
    assert!(
        remarks[0].contains("provider cycle")
            && remarks[1].contains("net.spp:4")
            && remarks[2].contains("net.spp:5")
    );
}

#[test]
fn an_as_graph_is_an_input_by_itself() {
    let mut options = Options::default();
    assert!(
        check(example("languages/graph.txt"), &options, &Control::new())
            .unwrap_err()
            .to_string()
            .contains("--dest")
    );
    options.destination = Some("AS64501".to_owned());
    assert_eq!(check(example("languages/graph.txt"), &options, &Control::new()).unwrap().verdict, Some(Safe));
}

//! `repair` writes a safe copy, changes little, and keeps every route.

use std::path::Path;

use routeproof::Control;
use routeproof::repair::{Repair, Wishes, repair};
use routeproof::stability::{Options, Verdict, check, states};

use crate::oracle::Language;
use crate::support::{Scratch, example};

fn repaired(input: &Path, out: &Path, keep: Option<usize>) -> Repair {
    let mut wishes = Wishes::default();
    wishes.keep = keep;
    let outcome = repair(input, out, &wishes, &Options::default(), &Control::new()).unwrap();
    assert_eq!(outcome.repaired, Some(true), "{input:?}: {outcome}");
    assert_eq!(check(out, &Options::default(), &Control::new()).unwrap().verdict, Some(Verdict::Safe));
    outcome
}

fn routed(input: &Path) -> usize {
    let report = states(input, 50, &Options::default(), &Control::new()).unwrap();
    report.destinations[0].finding.states.iter().map(|state| state.paths.len()).max().unwrap_or(0)
}

#[test]
fn each_example_needs_one_edit_or_none() {
    for (name, edits) in [
        ("gadgets/good.spp", 0),
        ("gadgets/disagree.spp", 1),
        ("gadgets/naughty.spp", 1),
        ("gadgets/bad.spp", 1),
        ("gadgets/precarious.spp", 1),
        ("languages/next-hop.spp", 1),
        ("languages/rules.spp", 1),
        ("languages/metrics.spp", 1),
        ("wedgie", 1),
    ] {
        let out = Scratch::new("");
        let outcome = repaired(&example(name), &out.path("copy"), None);
        assert_eq!((outcome.edits.len(), outcome.fewest), (edits, true), "{name}");
        assert!(routed(&out.path("copy")) >= routed(&example(name)), "{name}");
    }
}

#[test]
fn two_separate_faults_need_two_edits_and_the_rest_keeps_its_bytes() {
    let scratch = Scratch::new("");
    scratch.write("net.spp", b"# r\xe9seau\r\ndest 0\r\n  1: 1 2 0 > 1 0  # first\r\n2: 2 1 0 > 2 0\r\n3: 3 4 0 > 3 0\r\n4: 4 3 0 > 4 0");
    let outcome = repaired(&scratch.input, &scratch.path("copy.spp"), None);
    assert_eq!((outcome.edits.len(), outcome.diff.matches("\n+").count()), (2, 3), "{}", outcome.diff);
    let copy = std::fs::read(scratch.path("copy.spp")).unwrap();
    assert!(
        copy.starts_with(b"# r\xe9seau\r\ndest 0\r\n  1: ")
            && String::from_utf8_lossy(&copy).contains("  # first\r\n")
    );
}

#[test]
fn keep_chooses_the_state() {
    let finding = check(example("wedgie"), &Options::default(), &Control::new())
        .unwrap()
        .destinations
        .remove(0)
        .finding;
    for keep in [1, 2] {
        let out = Scratch::new("");
        repaired(&example("wedgie"), &out.path("copy"), Some(keep));
        let after = states(out.path("copy"), 9, &Options::default(), &Control::new())
            .unwrap()
            .destinations
            .remove(0)
            .finding;
        assert_eq!(after.states[0].paths["backup"], finding.states[keep - 1].paths["backup"]);
    }
}

#[test]
fn finding_none_writes_nothing() {
    let (scratch, mut wishes) = (Scratch::new(""), Wishes::default());
    wishes.max_edits = 0;
    let outcome = repair(
        example("gadgets/bad.spp"),
        scratch.path("copy"),
        &wishes,
        &Options::default(),
        &Control::new(),
    )
    .unwrap();
    assert!(
        outcome.repaired == Some(false)
            && outcome.to_string().contains("no repair")
            && !scratch.path("copy").exists()
    );
    assert!(
        repair(example("wedgie"), example("wedgie/inside"), &wishes, &Options::default(), &Control::new())
            .is_err()
    );
}

#[test]
fn random_instances_are_repaired() {
    for instance in (0..40)
        .map(|seed| Language::Paths.instance(5, 1, seed))
        .filter(|it| it.world().stable_states().len() != 1)
    {
        let scratch = Scratch::new(&instance.text);
        repaired(&scratch.input, &scratch.path("copy.spp"), None);
    }
}

#[test]
#[ignore = "needs the shared labs"]
fn the_faulty_labs_get_a_picture_locations_and_a_repair() {
    for lab in
        ["bgplab/wedgie-1-community", "batfish/STABLE3", "written/ibgp-disagree", "written/med-oscillation"]
    {
        let (lab, out) =
            (Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/labs").join(lab), Scratch::new(""));
        let report = check(&lab, &Options::default(), &Control::new()).unwrap();
        assert!(report.to_html().contains("<svg") && report.to_sarif().contains("startLine"), "{lab:?}");
        assert_eq!(repaired(&lab, &out.path("copy"), None).edits.len(), 1, "{lab:?}");
    }
}

#[test]
fn a_fault_that_has_no_run_to_show_is_explained_by_a_wheel_and_repaired() {
    let scratch = Scratch::new("model next-hop\nloops allowed\ndest r\na: b > r\nb: a > r\n");
    assert_eq!(repaired(&scratch.input, &scratch.path("copy.spp"), None).edits.len(), 1);
}

#[test]
fn a_prefix_that_only_neighbours_announce_can_be_named() {
    let (scratch, mut options) = (Scratch::new(""), Options::default());
    options.destination = Some("192.0.2.0/24".to_owned());
    let outcome =
        repair(example("provider"), scratch.path("copy"), &Wishes::default(), &options, &Control::new());
    assert_eq!(outcome.unwrap().edits.len(), 1);
}

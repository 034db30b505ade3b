//! The announcements file.

use routeproof::Control;
use routeproof::stability::{self, Verdict};

use crate::external::{announcing, crossed, without_neighbours};
use crate::lab::{self, PREFIX};

#[test]
fn bounds_rule_cases_out_and_leave_the_other_neighbours_free() {
    let configs = without_neighbours("med-oscillation");
    for (text, expected) in [
        ("AS65002 never sends med", Verdict::Safe),
        ("10.0.4.1 never sends med", Verdict::Unsafe),
        ("AS 65001 sends nothing", Verdict::Safe),
        ("10.0.4.1 at rb sends only 100.0.0.0/8 le 24, 203.0.113.0/24", Verdict::Unsafe),
        ("10.0.4.1 sends only 100.0.0.0/8 le 24\nothers sends only 203.0.113.0/24", Verdict::Safe),
        ("10.0.4.1 announces 192.0.2.0/24", Verdict::Safe),
        ("10.0.4.1 announces 192.0.2.0/24\nothers send anything", Verdict::Unsafe),
        ("others send nothing", Verdict::Safe),
    ] {
        let (_file, options) = announcing(text);
        let report = lab::check(configs.path(), &options);
        assert_eq!(report.verdict, Some(expected), "{text}");
        assert!(report.assumptions.iter().any(|note| note.contains("announcements.txt")));
    }
}

#[test]
fn the_sample_file_is_read_with_all_its_attributes() {
    let (_file, options) = announcing(include_str!("../samples/announcements.txt"));
    let report = lab::list(crossed(["permit 1; match community BOTH", "permit 1"]).write().path(), &options);
    let [state] = lab::states(&report, PREFIX) else { panic!("one state is expected") };
    assert_eq!(state.as_paths.as_ref().unwrap()["r2"], [1, 64500]);
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    let configs = crossed(["permit 1"; 2]).write();
    for (line, cause) in [
        ("10.9.9.9 sends nothing", "no such external neighbour"),
        ("10.0.1.2 at c2 sends nothing", "no such external neighbour"),
        ("AS1 announces 192.0.2.1/24", "`192.0.2.1/24` is not a prefix without host bits"),
        ("AS1 announces 192.0.2.0/24 path 2 1", "the path must start with 1"),
        ("AS1 announces 192.0.2.0/24 med high", "`high` is not a number"),
        ("AS1 announces 192.0.2.0/24 weight 5", "`weight` is not expected here"),
        ("AS2 announces 198.51.100.0/24", "already announces"),
        ("AS1 whispers", "should follow the neighbour"),
        ("format 2", "this release reads format 1"),
    ] {
        let (_file, options) = announcing(&format!("AS2 announces 198.51.100.0/24\n{line}"));
        let error = stability::check(configs.path(), &options, &Control::new()).unwrap_err().to_string();
        assert!(error.contains("announcements.txt:2: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn the_example_is_unsafe_until_meds_are_ruled_out_or_reset() {
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let configs = examples.join("provider");
    assert_eq!(lab::check(&configs, &Default::default()).verdict, Some(Verdict::Unsafe));
    let (_file, bounded) =
        announcing(&std::fs::read_to_string(examples.join("provider-bounds.txt")).unwrap());
    assert_eq!(lab::check(&configs, &bounded).verdict, Some(Verdict::Safe));
    let reset = configs.read_dir().unwrap().map(Result::unwrap).map(|file| {
        let text = std::fs::read_to_string(file.path()).unwrap();
        (file.file_name(), text.replace(" match ip", " set metric 0\n match ip"))
    });
    assert_eq!(lab::check(lab::folder(reset).path(), &Default::default()).verdict, Some(Verdict::Safe));
}

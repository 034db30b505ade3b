//! Bad input gets its line and cause, and ordinary variations read like clean files.

use routeproof::Control;
use routeproof::stability::{Options, check, to_spp};

use crate::support::{Scratch, routeproof};

#[test]
fn each_fault_is_named_with_its_line() {
    let rules = |rule: &str| format!("model rules\nlink 0 1\nlink 1 2\noriginate 0 d\n{rule}\n");
    let metrics = |line: &str| format!("model metrics\nmetric cost sum\ndest 0\nlink 0 1 cost=1\n{line}\n");
    for (text, line, cause) in [
        ("dest 0\n1: 1 2 1 0\n".to_owned(), 2, "repeats a node"),
        ("dest 0\n1: 2 0\n".to_owned(), 2, "does not start"),
        ("dest 0\n1: 1 2\n".to_owned(), 2, "does not end at an origin"),
        ("dest 0\n1: 1 0 = 1 2 0\n".to_owned(), 2, "another next hop"),
        ("dest 0\n1: 1 0\n1:\n".to_owned(), 3, "already has a row"),
        ("dest 0\n1: 1 0 > 1 0\n".to_owned(), 2, "listed twice"),
        ("dest 0\n1: 1 0 >\n".to_owned(), 2, "is empty"),
        ("dest 0\n1 1 0\n".to_owned(), 2, "cannot read"),
        ("dest 0\ndest 1\n".to_owned(), 2, "already a `dest`"),
        ("dest 0\nmodel rules\n".to_owned(), 2, "first line"),
        ("model 1-spp\n".to_owned(), 1, "unknown model"),
        ("model 2-spp\ndest 0\n1: 1 2 0\n".to_owned(), 3, "more nodes"),
        ("model next-hop\ndest 0\n1: 0 > 7\n".to_owned(), 3, "unknown node 7"),
        ("model next-hop\ndest 0\n1: 0 avoid\n".to_owned(), 3, "at least one"),
        (rules("import 9 from *: true => allow"), 5, "unknown node 9"),
        (rules("import 2 from 0: true => allow"), 5, "no link between"),
        (rules("import 1 from 0: has => allow"), 5, "expected a name"),
        (rules("import 1 from 0: path = [0 => allow"), 5, "lacks its `]`"),
        (rules("import 1 from 0: true true => allow"), 5, "expected `and`"),
        (rules("import 1 from 0: true => pref -1"), 5, "whole number"),
        (rules("export 1 to 0: true => pref 5"), 5, "expected `export"),
        (rules(&format!("import 1 from 0: {}true => allow", "not (".repeat(200_000))), 5, "nests more than"),
        (rules("relationships missing.txt"), 5, "no file"),
        (rules("originate 9 e"), 5, "unknown node 9"),
        (metrics("link 1 0 cost=2"), 5, "contradicts the link on line 4"),
        (metrics("link 1 2 delay=2"), 5, "unknown metric delay"),
        (metrics("order 7: cost"), 5, "unknown node 7"),
    ] {
        let scratch = Scratch::new(&text);
        let (status, _, message) = routeproof(&[&"check", &scratch.input]);
        assert_eq!(status, 2, "{cause}");
        assert!(message.contains(&format!("net.spp:{line}: ")) && message.contains(cause), "{message}");
    }
}

#[test]
fn harmless_oddities_get_a_warning() {
    for (text, warning) in [
        ("dest 0\n1: 1 2 0 > 1 0\n2:\n", "net.spp:2: the path `1 2 0` is dropped"),
        ("My network\ndest 0\n1: 1 0\n", "net.spp:1: read as a title"),
        (
            "model rules\nlink 0 1\noriginate 0 d\nimport 1 from 0: not has 7 => allow\n",
            "net.spp:4: unknown node 7",
        ),
    ] {
        let scratch = Scratch::new(text);
        let report = check(&scratch.input, &Options::default(), &Control::new()).unwrap();
        assert!(report.warnings[0].contains(warning), "{:?}", report.warnings);
    }
}

#[test]
fn spelling_does_not_change_the_instance() {
    let listed =
        |text: &str| to_spp(&Scratch::new(text).input, 100, &Options::default(), &Control::new()).unwrap();
    let clean = "dest 0\n1: 1 2 0 > 1 0\n2: 2 0\n";
    assert_eq!(listed(clean), clean);
    assert_eq!(
        listed("\u{feff}MODEL SPP\r\n\r\n2:(2, 0) # direct\r\n1 :\t(1 2 0)>1\u{a0}0\r\nDest 0"),
        clean
    );
}

#[test]
fn too_many_paths_are_refused_with_the_limit() {
    let links = itertools::Itertools::array_combinations(0..12)
        .map(|[a, b]| format!("link {a} {b}\n"))
        .collect::<String>();
    let scratch = Scratch::new(&format!("model rules\noriginate 0 d\n{links}"));
    let (status, _, message) =
        routeproof(&[&"convert", &scratch.input, &"--to", &"spp", &"--max-paths", &"500"]);
    assert!(status == 2 && message.contains("more than 500; --max-paths"), "{message}");
}

#[test]
fn the_input_is_never_overwritten() {
    let scratch = Scratch::new("dest 0\n1: 1 0\n");
    for option in ["--certificate", "--html", "--dot", "--sarif"] {
        assert_eq!(routeproof(&[&"check", &scratch.input, &option, &scratch.input]).0, 2);
    }
    assert_eq!(scratch.text(), "dest 0\n1: 1 0\n");
}

#[test]
fn running_out_of_time_is_unknown() {
    let scratch = Scratch::new("dest 0\n1: 1 0\n");
    let (status, output, _) = routeproof(&[&"check", &scratch.input, &"--timeout", &"0"]);
    assert!(status == 3 && output.contains("--timeout"), "{output}");
}

#[test]
fn an_empty_plan_is_refused() {
    let scratch = Scratch::new("dest 0\n1: 1 0\n");
    scratch.write("plan", "");
    for option in ["--schedule", "--delays"] {
        let (status, _, message) = routeproof(&[&"simulate", &scratch.input, &option, &scratch.path("plan")]);
        assert!(status == 2 && message.contains("plan: has no"), "{message}");
    }
}

#[test]
fn a_graph_that_a_spreadsheet_has_spoilt_is_still_taken_for_one() {
    let scratch = Scratch::new("");
    scratch.write("graph.txt", "6.45E+04|64501|-1\n");
    let (status, _, message) = routeproof(&[&"check", &scratch.path("graph.txt"), &"--dest", &"64501"]);
    assert!(status == 2 && message.contains("graph.txt:1: `6.45E+04` is not valid"), "{message}");
}

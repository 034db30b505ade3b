//! The ways to name adopters, and what is wrong in a list of them.

use serde_json::json;

use super::example;

const IMPACT: &str = "hijack impact graph.txt --victim 64500 --attacker 64511";

#[test]
fn lists_in_every_layout_give_the_same_answer() {
    let folder = example();
    let expected = folder.json(&format!("{IMPACT} --defence rov --adopters 64505,AS64506"));
    assert_eq!((&expected["attracted"], &expected["defences"][0]["filterers"]), (&json!(1), &json!(2)));
    let utf16: Vec<u8> = "\u{feff}64505\r\n64506\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        "64505\n64506",
        "\u{feff}AS64505\r\n\r\nas64506\r\n64505\r\n",
        "# who validates\nAS 64505  # since May\n  64506\n",
        "ROV adopters, April 2026\n\n64505\n64506\n",
        "List of ASes\nASN\n64505\n64506\n",
        "asn,name\n64505,\"Example, Inc. #1\"\n64506,Other\n",
        "rank;Name;AS Number\n1;Example;64505\n;;\n2;Other;\"64506\"\n",
        "1,AS64505\n2,AS64506\n",
        "name\tasn\nExample Net\t64505\n\t64506\n",
        "ASN Name\n64505 Example Net\n64506 Other\n",
        "64505|yes|7\n64506|yes|8\n",
    ];
    for list in texts.iter().map(|text| text.as_bytes()).chain([&utf16[..]]) {
        folder.write("list", list);
        let read = folder.json(&format!("{IMPACT} --defence ROV --adopters list"));
        assert_eq!(read, expected, "{}", String::from_utf8_lossy(list));
    }
}

#[test]
fn a_malformed_row_is_an_error_with_its_line() {
    let folder = example();
    for (list, message) in [
        ("64505\nsixty\n", "list:2: `sixty` is not valid"),
        ("6450x\n64505\n", "list:1: `6450x` is not valid"),
        ("-5\n64505\n", "list:1: `-5` is not valid"),
        ("AS4294967296\n", "list:1: `AS4294967296` is not valid"),
        ("asn\n#N/A\n64505\n", "list:2: `#N/A` is not valid"),
        ("name,asn\nExample,none\nOther,64505\n", "list:2: `none` is not valid"),
        ("name,asn\nExample,64505\nOther\n", "list:3: no AS number in column 2"),
        ("64505 64506\n", "list:1: several AS numbers in one row"),
        ("64505,64506,64507\n", "list:1: several AS numbers in one row"),
        ("1,64505\n2,64506\n", "list:1: several AS numbers in one row"),
        ("nothing to see\n", "list:1: expected an AS number"),
    ] {
        folder.write("list", list);
        folder.refuses(&format!("{IMPACT} --defence rov --adopters list"), message);
    }
}

#[test]
fn adopters_outside_the_graph_get_one_warning_with_their_count() {
    let folder = example();
    folder.write("list", "1\n2\n64505\n3\n4\n4\n");
    let output = folder.run(&format!("{IMPACT} --defence rov,aspa --adopters list --publishers 5"));
    assert_eq!((output.status, output.errors.lines().count()), (0, 1), "{}", output.errors);
    assert!(output.errors.contains("5 adopters are not in the graph"), "{}", output.errors);
}

#[test]
fn the_largest_cones_and_seeded_shares_can_adopt() {
    let folder = example();
    let under = |set: &str| folder.json(&format!("{IMPACT} --list --defence rov --adopters {set}"));
    assert_eq!(under("top:1"), under("64503"));
    assert_eq!(under("top:3"), under("64504,64503,64502"));
    assert_eq!(under("top:99"), under("all"));
    assert_eq!(under("share:100%"), under("all"));
    assert_eq!(under("share:0.3:7"), under("share:30%:7"));
    assert_eq!(under("share:30%:7")["defences"][0]["filterers"], 3);
    assert!((1..6).any(|seed| under(&format!("share:30%:{seed}")) != under("share:30%")));
}

#[test]
fn options_that_would_be_ignored_are_refused() {
    let folder = example();
    folder.write("list", "64505\n");
    for (options, message) in [
        ("--defence rov", "--defence rov needs --adopters"),
        ("--defence rov,otc --adopters rov=list", "--defence otc needs --adopters"),
        ("--adopters list", "needs --defence"),
        ("--defence magic --adopters list", "one of rov, aspa"),
        ("--defence rov --adopters share:20", "from 0% to 100%"),
        ("--defence rov --adopters top:many", "top:N"),
        ("--defence rov --adopters missing.txt", "missing.txt"),
        ("--defence rov --adopters list --certificate list", "never overwritten"),
        ("--without 64500", "the victim, AS64500, is left out"),
        ("--without 7", "AS7, is not in graph.txt"),
        ("--without-link 64500-64511", "no link between AS64500 and AS64511"),
    ] {
        folder.refuses(&format!("{IMPACT} {options}"), message);
    }
}

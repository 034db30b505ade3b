//! Reading networks and demands.

use serde_json::{Value, json};

use super::{Folder, RING, column, example};

const NATIVE: &str = include_str!("../samples/ecmp/sndlib.txt");
const XML: &str = include_str!("../samples/ecmp/sndlib.xml");
const GML: &str = include_str!("../samples/ecmp/zoo.gml");
const GRAPHML: &str = include_str!("../samples/ecmp/zoo.graphml");

fn evaluate(network: &str, options: &str) -> Value {
    let folder = Folder::with(&[("net", network), ("demands", NATIVE)]);
    folder.json(&format!("ecmp evaluate net {options}"))
}

fn refuses(network: &str, demands: &str, options: &str, expected: &str) {
    let folder = Folder::with(&[("net", network), ("demands", demands)]);
    folder.refuses(&format!("ecmp evaluate net --demands demands {options}"), expected);
}

#[test]
fn four_formats_give_one_network() {
    let native = evaluate(NATIVE, "");
    assert_eq!(column(&native, "utilization"), json!([0.0, 0.2, 0.0, 0.8]));
    assert_eq!(evaluate(XML, ""), native);
    for other in [GML, GRAPHML] {
        assert_eq!(evaluate(other, "--demands demands"), native);
    }
}

#[test]
fn undirected_links_carry_both_directions() {
    assert_eq!(column(&evaluate(GML, "--all-pairs 1 --undirected"), "load"), json!([4.0, 4.0]));
    assert_eq!(column(&evaluate(GML, "--all-pairs 1"), "load"), json!([2.0, 2.0, 2.0, 2.0]));
    let lopsided = example().read("ring.graph").replace("e3 2 1 10", "e3 2 1 11");
    refuses(
        &lopsided,
        "0,1,1",
        "--undirected",
        "net:13: the link `e2` from `Berlin` to `Milan` has no opposite arc",
    );
}

#[test]
fn a_missing_capacity_has_a_stated_meaning_or_is_an_error() {
    let partial = GML.replace("LinkSpeedRaw 2.5", "");
    refuses(
        &partial,
        NATIVE,
        "",
        "net:4: the link `L2` from `B&C` to `D` has no capacity; --default-capacity",
    );
    for network in [&partial, NATIVE] {
        let found = evaluate(network, "--demands demands --undirected --default-capacity 4");
        assert_eq!(column(&found, "capacity"), json!([10.0, 4.0]));
    }
    let folder = Folder::with(&[("net", &partial.replace("LinkSpeedRaw", "x"))]);
    assert!(
        folder
            .run("ecmp evaluate net --all-pairs 1")
            .errors
            .contains("2 links have no capacity, and get a capacity of 1")
    );
}

#[test]
fn repeated_labels_are_told_apart() {
    let twins = GML.replace("\"D\"", "\"A\"");
    refuses(&twins, "A,7,1", "", "demands:1: several nodes are called `A`: name one, such as `A#0` or `A#2`");
    let folder = Folder::with(&[("net", &twins), ("demands", "A#2,b&c,1")]);
    assert_eq!(folder.json("ecmp evaluate net --demands demands")["max_utilization"], 0.4);
}

#[test]
fn every_ordinary_table_gives_the_same_demands() {
    let folder = example();
    let clean = folder.json(&format!("ecmp evaluate {RING}"));
    let rows = folder.read("ring.csv").split_once('\n').unwrap().1.to_owned();
    let reordered = "Volume (Mb/s),note,To,From\n60,\"a, b\",Paris,Berlin\n3e1,,paris,Oslo\n45,,London,Milan\n\
        50.0,,Oslo,Paris\n20,,London,Berlin\n5,,4,1\n0,,Oslo,Milan\n9,,Oslo,Oslo\n";
    for table in [
        rows.clone(),
        format!("Peak traffic, March\n\nvon;nach;Menge\n{};;\n", rows.replace(',', ";")),
        format!("# measured\r\nsrc\tdst\tdemand\r\n{}", rows.replace(',', "\t")),
        rows.replace(',', "  "),
        reordered.to_owned(),
        "DEMANDS 5\nlabel src dest bw\na 1 3 60\nb 0 3 30\nc 2 4 45\nd 3 0 50\ne 1 4 25\n".to_owned(),
    ] {
        folder.write("ring.csv", &table);
        assert_eq!(folder.json(&format!("ecmp evaluate {RING}")), clean, "{table}");
    }
}

#[test]
fn a_fault_in_the_demands_is_named_with_its_line() {
    let ring = example().read("ring.graph");
    for (demands, expected) in [
        ("Oslo,Paris,1\n\nOslo,Rome,1\n", "demands:3: net has no node `Rome`"),
        ("Rome,Bern,1\nOslo,Paris,1\n", "demands:1: net has no node `Rome`"),
        ("Oslo,Paris,-1\n", "demands:1: the volume `-1` is not a number"),
        ("Oslo;Paris;1,5\n", "demands:1: the volume `1,5` is not a number"),
        ("Oslo,Paris,1,5\n", "demands:1: expected 3 fields"),
        ("Oslo,Paris\nOslo,Milan,1\n", "demands:1: expected 3 fields"),
        ("DEMANDS 2\nlabel src dest bw\na 1 3 60\n", "demands:1: DEMANDS announces 2 rows, but 1 follow"),
        ("DEMANDS 1\nlabel src dest bw\na 1 5 60\n", "demands:3: there is no node `5`"),
        ("<b>,Oslo,1\n", "demands:1: net has no node `<b>`"),
        ("source,target,volume\n", "has no demands"),
    ] {
        refuses(&ring, demands, "", expected);
    }
    refuses(
        &GML.replace("graph [", "graph [ directed 1"),
        "A,D,1\nD,A,1\n",
        "",
        "demands:2: the demand from `D` to `A` has no path",
    );
}

#[test]
fn a_fault_in_the_network_is_named_with_its_line() {
    let ring = example().read("ring.graph");
    for (network, expected) in [
        (ring.replace("e4 2 3 10", "e4 2 3 0"), "net:15: the weight `0` of `e4`"),
        (ring.replace("e4 2 3", "e4 2 9"), "net:15: there is no node `9`"),
        (
            ring.replace("e4 2 3 10 100", "e4 2 3 10 0"),
            "net:15: the link `e4` from `Milan` to `Paris` has no capacity",
        ),
        (ring.replace("e4 2 3 10", "e4 2 3"), "net:15: expected the fields"),
        (ring.replace("e11 3 1 10 40 1\n", ""), "net:9: EDGES announces 12 rows, but 11 follow"),
        (NATIVE[..NATIVE.find("L2").unwrap()].to_owned(), "net:11: the file ends inside LINKS"),
        (NATIVE.replace("B&C\n", "A\n"), "net:7: a second node has the id `A`"),
        (XML.replace("<target>D</target>", ""), "net:5: this `link` has no target"),
        (XML.replace("</network>", ""), "net:1: the file ends inside this `network`"),
        (XML.replace("&#38;", "&mine;"), "net:5: "),
        (GML.replace("] ]", "]"), "net:2: the file ends inside this `graph`"),
        (format!("graph [ {}", "a [ ".repeat(100_000)), "net:1: past the limit of 64 levels"),
        ("<network>".repeat(100_000), "net:1: past the limit of 64 levels"),
        ("hello".to_owned(), "is not a Repetita, SNDlib, GML or GraphML network"),
    ] {
        refuses(&network, "0,1,1", "", expected);
    }
}

//! Each command under defences, on the example.

use serde_json::{Value, json};

use super::example;
use super::folder::Folder;

const PARTIES: &str = "graph.txt --victim 64500 --attacker 64511";

/// The answer, after its certificate has been verified.
fn certified(folder: &Folder, command: &str) -> Value {
    let answer = folder.json(&format!("hijack {command} {PARTIES} --certificate answer.cert"));
    assert_eq!(folder.run("verify answer.cert graph.txt").status, 0, "{command}");
    answer
}

#[test]
fn impact_lists_the_attracted_ases_of_what_is_left() {
    let folder = example();
    let impact = certified(&folder, "impact --list --without 64507 --without-link 64501-64500");
    assert_eq!(
        (&impact["attracted"], &impact["legitimate"], &impact["unrouted"]),
        (&json!(5), &json!(0), &json!(2))
    );
    assert_eq!(impact["attracted_ases"][4], json!({"as": 64510, "path": [64510, 64504, 64505, 64511]}));
    let claim = folder.run("verify answer.cert graph.txt").text;
    assert!(claim.contains("without AS64507; without 64500-64501"), "{claim}");
}

#[test]
fn a_leak_is_stopped_only_where_one_as_marks_and_another_filters() {
    let folder = example();
    let attracted = |options: &str| {
        certified(&folder, &format!("impact --capability leak {options}"))["attracted"].clone()
    };
    assert_eq!(attracted(""), 4);
    for defence in ["otc", "aspa", "peer-lock"] {
        assert_eq!(attracted(&format!("--defence {defence} --filterers all")), 4, "{defence}");
        assert_eq!(attracted(&format!("--defence {defence} --publishers all")), 4, "{defence}");
        assert_eq!(attracted(&format!("--filterers {defence}=64505,64507 --publishers {defence}=64501")), 0);
    }
}

#[test]
fn a_longer_prefix_beats_a_better_route() {
    let folder = example();
    folder.write("graph.txt", "1|64500|-1\n1|2|-1\n2|64511|-1\n1|3|-1\n");
    let path =
        |options: &str| certified(&folder, &format!("search --source 3 {options}"))["path_after"].clone();
    assert_eq!(path(""), json!(null));
    // The source drops the longer prefix, but its provider does not.
    assert_eq!(path("--capability subprefix --defence rov --adopters 3"), json!([3, 1, 2, 64511]));
    assert_eq!(path("--capability subprefix --defence rov --adopters 1"), json!(null));
}

#[test]
fn each_published_record_makes_the_shortest_forgery_longer() {
    let folder = example();
    let search = "search --source 64505 --capability any-path --defence aspa --filterers all --publishers";
    let forgery = |publishers: &str| certified(&folder, &format!("{search} {publishers}"));
    assert_eq!(forgery("64510")["announcements"][0]["path"], json!([64511, 64500]));
    assert_eq!(forgery("64500")["announcements"][0]["path"], json!([64511, 64501, 64500]));
    assert_eq!(forgery("64500,64501")["announcements"][0]["path"], json!([64511, 64502, 64501, 64500]));
    assert_eq!(forgery("64500,64501")["shortest"], true);
    assert_eq!(forgery("64500,64501,64502,64503")["feasible"], false);
    folder.refuses(&format!("hijack search {PARTIES} --capability any-path --maximize"), "any-path");
}

#[test]
fn protect_finds_the_fewest_or_says_that_none_will_do() {
    let folder = example();
    let found = certified(&folder, "protect --defence rov --share 0");
    assert_eq!((&found["adopters"], &found["optimal"]), (&json!([64505, 64507]), &json!(true)));
    let found = certified(&folder, "protect --defence rov --source 64510 --except 64510,64504");
    assert_eq!((&found["adopters"], &found["lower_bound"]), (&json!([64505]), &json!(1)));
    let found = certified(&folder, "protect --defence rov --source 64510 --adopters 64504");
    assert_eq!(found["adopters"], json!([]));
    let hopeless =
        format!("hijack protect {PARTIES} --defence rov --source 64505 --capability forged-origin");
    assert_eq!((folder.run(&hopeless).status, &folder.json(&hopeless)["protectable"]), (1, &json!(false)));
    assert_eq!(folder.run(&format!("{hopeless} --timeout 0")).status, 3);
    folder.refuses(&format!("hijack protect {PARTIES} --source 64510"), "--defence");
}

#[test]
fn a_curve_is_the_mean_of_its_sweeps() {
    let folder = example();
    let sweep = "hijack sweep graph.txt --victim 64500 --defence rov --sample 5";
    let curve = format!("{sweep} --shares 100%,0,40% --trials 3 --seed 4 --csv curve.csv --plot curve.svg");
    let points = folder.json(&format!("{curve} --threads 1"))["points"].clone();
    assert_eq!(points, folder.json(&format!("{curve} --threads 3"))["points"]);
    for (trial, seed) in (4..7).enumerate() {
        let ranking = folder.json(&format!("{sweep} --seed {seed} --adopters share:40%:{seed}"));
        let rows = ranking["attackers"].as_array().unwrap();
        let attracted: f64 = rows.iter().map(|row| row["attracted"].as_f64().unwrap()).sum();
        assert_eq!(points[1]["trials"][trial], attracted / 40.0);
    }
    let csv = folder.read("curve.csv");
    assert!(
        csv.starts_with("share,trials,attracted,low,high\n0,3,")
            && csv.ends_with("\n1,3,0.000000,0.000000,0.000000\n"),
        "{csv}"
    );
    assert_eq!(folder.read("curve.svg").matches("class=\"interval\"").count(), 3);
    assert_eq!(folder.run(&format!("{curve} --timeout 0")).status, 3);
}

#[test]
fn shards_under_different_defences_do_not_merge() {
    let folder = example();
    for (part, adopter) in [(1, 64504), (2, 64505)] {
        let sweep =
            format!("hijack sweep graph.txt --victim 64500 --shard {part}/2 --adopters rov={adopter}");
        folder.write(&format!("{part}.json"), folder.json(&sweep).to_string());
    }
    folder.refuses("merge 1.json 2.json", "another job");
}

#[test]
fn the_page_marks_each_part_and_explains_the_failure() {
    let folder = example();
    folder.run(&format!("hijack search {PARTIES} --source 64510 --adopters rov=64502 --html page.html"));
    let page = folder.read("page.html");
    for shown in [
        ">victim<",
        ">attacker<",
        ">source<",
        ">rov<",
        "AS64505 is a provider of AS64511",
        "is a peer of",
        "AS64504 prefers the route from its customer AS64506 to the one from its peer AS64505",
    ] {
        assert!(page.contains(shown), "{shown}");
    }
}

#[test]
fn the_manual_shows_what_protect_prints() {
    let output = example().run(&format!("hijack protect {PARTIES} --defence rov --share 0%"));
    assert!(include_str!("../../docs/hijacks.md").contains(&output.text), "{}", output.text);
}

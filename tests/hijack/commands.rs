//! What each command answers on the example, and what it refuses.

use serde_json::json;

use super::example;

const SEARCH: &str = "hijack search graph.txt --victim 64500 --attacker 64511";

#[test]
fn a_selective_attack_takes_a_source_that_announcing_to_all_does_not() {
    let folder = example();
    let found = folder.json(&format!("{SEARCH} --source AS64510 --intercept"));
    assert_eq!(found["announcements"], json!([{"to": 64505, "relationship": "provider", "path": [64511]}]));
    assert_eq!(found["path_before"], json!([64510, 64503, 64502, 64501, 64500]));
    assert_eq!(found["path_after"], json!([64510, 64504, 64505, 64511]));
    assert_eq!(found["onward_path"], json!([64511, 64501, 64500]));
    assert!(["feasible", "smallest", "selective"].iter().all(|field| found[field] == true), "{found}");
}

#[test]
fn the_manual_shows_what_the_search_prints() {
    let output = example().run(&format!("{SEARCH} --source 64510"));
    assert_eq!(output.status, 1);
    assert!(include_str!("../../docs/hijacks.md").contains(&output.text), "{}", output.text);
}

#[test]
fn validated_origins_stop_the_attack_whatever_the_method() {
    for method in ["auto", "solver", "paths", "enumerate", "solver --solver varisat"] {
        let output =
            example().run(&format!("{SEARCH} --source 64510 --capability forged-origin --method {method}"));
        assert!(output.status == 0 && output.text.contains("infeasible"), "{method}: {}", output.errors);
    }
}

#[test]
fn running_out_of_time_gives_no_verdict() {
    let folder = example();
    let late = format!("{SEARCH} --source 64510 --timeout 0");
    assert_eq!((folder.run(&late).status, &folder.json(&late)["feasible"]), (3, &json!(null)));
    let maximum = folder.json(&format!("{SEARCH} --maximize --timeout 0"));
    assert_eq!((&maximum["attracted"], &maximum["optimal"]), (&json!(4), &json!(false)));
    assert_eq!(folder.run("hijack sweep graph.txt --victim 64500 --timeout 0").status, 3);
}

#[test]
fn a_sweep_ranks_the_impact_of_each_attacker() {
    let folder = example();
    for capability in ["origin", "forged-origin", "sbgp"] {
        let target = format!("graph.txt --victim 64500 --capability {capability}");
        let ranking = folder.json(&format!("hijack sweep {target} --csv all.csv"));
        let rows = ranking["attackers"].as_array().unwrap();
        assert!(rows.len() == 9 && rows.is_sorted_by_key(|row| std::cmp::Reverse(row["attracted"].as_u64())));
        let mut csv = "attacker,attracted,legitimate,unrouted\n".to_owned();
        for row in rows {
            let one = folder.json(&format!("hijack impact {target} --attacker {}", row["attacker"]));
            csv += &format!(
                "{},{},{},{}\n",
                one["attacker"], one["attracted"], one["legitimate"], one["unrouted"]
            );
        }
        assert_eq!(folder.read("all.csv"), csv);
    }
}

#[test]
fn a_sample_depends_on_its_seed_and_not_on_the_threads() {
    let folder = example();
    folder.write("tree.txt", (2..2000).map(|n| format!("{}|{n}|-1\n", n / 2)).collect::<String>());
    let sample = |options| folder.json(&format!("hijack sweep tree.txt --victim 9 --sample 700 {options}"));
    assert_eq!(sample("--threads 1")["attackers"].as_array().unwrap().len(), 700);
    assert_eq!(sample("--threads 1"), sample("--threads 3"));
    assert_ne!(sample("--seed 1")["attackers"], sample("--seed 2")["attackers"]);
}

#[test]
fn questions_that_make_no_sense_are_refused() {
    let folder = example();
    folder.refuses(
        "hijack impact graph.txt --victim 7 --attacker 64511",
        "the victim, AS7, is not in graph.txt",
    );
    folder.refuses(
        "hijack impact graph.txt --victim 64511 --attacker 64511",
        "both the victim and the attacker",
    );
    folder.refuses("hijack sweep graph.txt --victim 64500 --csv graph.txt", "never overwritten");
    folder.refuses(&format!("{SEARCH} --source 1"), "the source, AS1, is not in");
    folder.refuses(&format!("{SEARCH} --source 64500"), "must differ");
    folder.refuses(&format!("{SEARCH} --source 64510 --intercept --method paths"), "neither interception");
    folder.refuses(&format!("{SEARCH} --maximize --intercept"), "cannot be used with");
    folder.refuses(SEARCH, "--source");
}

#[test]
fn the_page_names_the_source_and_the_deed() {
    let folder = example();
    folder.run(&format!("{SEARCH} --source 64510 --html page.html"));
    assert!(
        folder.read("page.html").contains("<h1>AS64511 can attract the traffic of AS64510 to AS64500</h1>")
    );
}

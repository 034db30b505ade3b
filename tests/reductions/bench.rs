//! The benchmark runner, and shards.

use std::process::Command;

use routeproof::Control;
use routeproof::reductions::{Cnf, Reduction};
use serde_json::Value;

use crate::exchange::{home, with_mock};
use crate::folder::Folder;

const SUITE: &str = "timeout 30\nsolver varisat\nrun twisted, reel planted 5 1,2\nrun reel pigeonhole 3 0\n";
const NETWORK: &str = "model rules\nlink 0 1\nlink 1 2\nlink 0 2\noriginate 0 a\noriginate 1 b\noriginate 2 c\n\
                       import 1 from 2: true => pref 200\nimport 2 from 1: true => pref 200\n";
const GRAPH: &str = "1|2|-1\n1|3|-1\n2|4|-1\n3|5|-1\n2|3|0\n4|6|-1\n";

fn outcomes(results: &Value) -> Vec<String> {
    results["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| format!("{} {} {} {}", run["reduction"], run["seed"], run["solver"], run["outcome"]))
        .collect()
}

#[test]
fn a_wrong_answer_is_shown_as_wrong_and_never_as_a_time() {
    let folder = with_mock("echo 's UNSATISFIABLE'");
    std::fs::rename(home(&folder).join("mock"), home(&folder).join("=1+1")).unwrap();
    folder.write("suite", "timeout 30\nsolver varisat\nsolver ./=1+1\nrun twisted planted 5 1\n");
    let done = folder.run("bench suite --out results");
    assert!(done.status == 1 && done.text.contains("WRONG: ./=1+1 on twisted"), "{}", done.text);
    let csv = folder.read("results/results.csv");
    assert!(
        csv.contains("./=1+1,true,wrong,,")
            && csv.contains("it called a satisfiable formula unsatisfiable")
            && csv.contains("varisat,true,solved,0."),
        "{csv}"
    );
    assert!(folder.read("results/cactus.svg").contains("(2 wrong)"));
    assert_eq!(folder.json("bench suite --out results")["scores"][1]["par2"], 60.0);
}

#[test]
fn a_false_model_is_wrong_and_a_hang_is_a_timeout() {
    for (script, outcome) in [("echo 's SATISFIABLE'; echo 'v -1 0'", "wrong"), ("sleep 600", "timeout")] {
        let folder = with_mock(script);
        folder.write(
            "suite",
            format!(
                "timeout {}\nsolver ./mock\nrun twisted planted 5 1\n",
                if outcome == "wrong" { 30.0 } else { 0.05 }
            ),
        );
        assert!(outcomes(&folder.json("bench suite --out results")).iter().all(|run| run.contains(outcome)));
    }
}

#[test]
fn a_solver_that_cannot_start_is_an_error() {
    let folder = with_mock("echo \"no option $1\" >&2; exit 1");
    for (solver, cause) in
        [("missing", "cannot be run"), ("./bad.spp", "cannot be run"), ("./mock '-x y'", "no option -x y")]
    {
        folder.write("suite", format!("run twisted planted 5 1\nsolver {solver}\n"));
        folder.refuses("bench suite --out results", "suite:2: the solver");
        folder.refuses("bench suite --out results", cause);
    }
    assert!(!folder.path("results").exists());
}

#[test]
fn each_run_is_one_call_and_each_failure_has_its_reason() {
    let folder = with_mock(
        "echo \"$1\" >> calls; grep -q '^p cnf 3 3' \"$2\" && { echo 'v 1 -2 3 0'; exit; }; echo '=out of luck' >&2; kill -SEGV $$",
    );
    folder.write("=own.cnf", "p cnf 4 1\n1 2 3 4 0\n");
    folder.write("suite", "solver ./mock $HOME\nrun reel/3-spp planted 5 1-3\nrun ecmp-dag files =own.cnf\n");
    let results = folder.json("bench suite --out results");
    // One trial, and then each formula by itself and reduced.
    assert_eq!(folder.read("calls"), "$HOME\n".repeat(9));
    let reason = |run: &Value| run["reason"].as_str().unwrap().to_owned();
    assert!(
        results["runs"]
            .as_array()
            .unwrap()
            .iter()
            .map(reason)
            .all(|it| it.contains("crashed") && it.ends_with("luck"))
    );
    assert!(folder.read("results/results.csv").contains(",'=own.cnf,"));
    folder.write("=own.cnf", "p cnf 4 1\n1 2 3 -4 0\n");
    folder.json("bench suite --out results");
    assert_eq!(folder.read("calls").lines().count(), 12, "a changed file is run again");
    for (line, cause) in [
        ("path/3-spp planted 5 1", "one model"),
        ("reel planted 5 3-1", "rising"),
        ("reel files no.cnf", "no.cnf"),
    ] {
        folder.write("suite", format!("solver varisat\nrun {line}\n"));
        folder.refuses("bench suite --out results", cause);
    }
}

/// A folder with every reduction of one satisfiable and one unsatisfiable formula, and the list of its files.
fn exported() -> (Folder, Vec<Value>) {
    let all = <Reduction as clap::ValueEnum>::value_variants()
        .iter()
        .map(|it| format!("{it},"))
        .collect::<String>();
    let suite = format!("run {all}twisted/3-spp,ecmp-dag,ecmp-congestion,ecmp-cost files yes.cnf no.cnf\n");
    let folder = Folder::with(&[
        ("suite", &suite),
        ("yes.cnf", "p cnf 2 2\n1 2 0\n-1 0\n"),
        ("no.cnf", "p cnf 1 2\n1 0\n-1 0\n"),
    ]);
    let files = folder.json("bench suite --export --out out")["files"].as_array().unwrap().clone();
    assert_eq!(folder.read("out/answers.csv").lines().count(), 1 + files.len());
    assert!(files.iter().all(|file| file["satisfiable"] == (file["source"] == "yes.cnf")));
    (folder, files)
}

#[test]
fn exported_formulas_have_their_stated_answers() {
    let (folder, files) = exported();
    for file in files.iter().filter(|file| file["file"].as_str().unwrap().ends_with(".cnf")) {
        let formula = Cnf::read(folder.path("out").join(file["file"].as_str().unwrap())).unwrap();
        assert_eq!(
            formula.solve(&Control::new()).unwrap().satisfiable,
            file["satisfiable"].as_bool(),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn smt_solvers_agree_with_the_exported_answers_and_solve_a_suite() {
    let (folder, files) = exported();
    for (turn, file) in
        files.iter().filter(|file| file["file"].as_str().unwrap().ends_with(".smt2")).enumerate()
    {
        let path = folder.path("out").join(file["file"].as_str().unwrap());
        let reply = Command::new(["z3", "cvc5"][turn % 2]).arg(path).output().unwrap().stdout;
        assert_eq!(
            String::from_utf8_lossy(&reply),
            if file["satisfiable"] == true { "sat\n" } else { "unsat\n" },
            "{file}"
        );
    }
    let solvers = "solver z3 -T:60\nsolver integers:cvc5\nsolver bitvectors:z3\n";
    folder.write("suite", format!("{solvers}run twisted,hijack-sbgp,reel,ecmp-dag files yes.cnf no.cnf\n"));
    let scores = folder.json("bench suite --out results")["scores"].clone();
    assert_eq!(
        [0, 1, 2].map(|at| (scores[at]["runs"].clone(), scores[at]["solved"].clone())),
        [8, 4, 4].map(|n| (n.into(), n.into()))
    );
}

#[test]
fn a_stored_journal_is_resumed_with_nothing_lost() {
    let folder = Folder::with(&[("suite", SUITE)]);
    let stored = include_str!("../samples/bench-1.jsonl");
    std::fs::create_dir(home(&folder).join("results")).unwrap();
    folder.write("results/journal.jsonl", format!("{stored}{{\"reduction\":\"re"));
    let results = folder.json("bench suite --out results");
    assert_eq!(
        (&results["runs"][1]["cpu_seconds"], &results["scores"][0]["solved"]),
        (&12.5.into(), &5.into())
    );
    assert!(
        folder.read("results/journal.jsonl").starts_with(stored)
            && folder.read("results/journal.jsonl").lines().count() == 9
    );
    folder.write("results/journal.jsonl", stored.replace("solved", "wrong"));
    folder.refuses("bench suite --out results", "journal.jsonl:2: this is not a run");
    folder.write("suite", SUITE.replace("30", "31"));
    folder.refuses("bench suite --out results", "other limits");
    folder.write("suite", "solver varisat\nrun untwisted random 5 1\n");
    folder.refuses("bench suite --out results", "suite:2: unknown reduction untwisted");
}

#[test]
fn merged_shards_equal_the_whole() {
    let folder = Folder::with(&[("net.spp", NETWORK), ("graph.txt", GRAPH), ("suite", SUITE)]);
    for command in ["check net.spp", "hijack sweep graph.txt --victim 6", "bench suite --out results"] {
        // The benchmark's shards find the whole run's times in its journal.
        let whole = folder.run(&format!("{command} --json"));
        (1..=4).for_each(|part| {
            folder.write(
                &format!("{part}.json"),
                folder.run(&format!("{command} --json --shard {part}/4")).text,
            )
        });
        let merged = folder.run("merge 3.json 1.json 4.json 2.json");
        let [whole_json, merged_json] =
            [&whole, &merged].map(|done| serde_json::from_str::<Value>(&done.text).unwrap());
        assert_eq!((merged_json, merged.status), (whole_json, whole.status), "{command}");
    }
}

#[test]
fn missing_and_mismatched_shards_are_refused() {
    let folder = Folder::with(&[("net.spp", NETWORK), ("other.spp", &NETWORK.replace("200", "50"))]);
    for (name, command) in [
        ("1", "net.spp --shard 1/2"),
        ("2", "net.spp --shard 2/2"),
        ("input", "other.spp --shard 2/2"),
        ("option", "net.spp --shard 2/2 --failures 1"),
        ("whole", "net.spp"),
    ] {
        folder.write(name, folder.run(&format!("check --json {command}")).text);
    }
    for (parts, message) in [
        ("1", "2/2 is missing"),
        ("1 1 2", "repeats"),
        ("1 input", "another job"),
        ("1 option", "another job"),
        ("whole", "--shard"),
    ] {
        folder.refuses(&format!("merge {parts}"), message);
    }
    // A part whose verdict is lost must not merge as safe.
    folder.write("damaged", folder.read("1").replace("\"verdict\":\"unsafe\",", ""));
    folder.refuses("merge damaged 2", "damaged: is not the --json output");
    folder.write("later", folder.read("1").replace("\"format\":1", "\"format\":2"));
    folder.refuses("merge later 2", "later: has format 2");
    folder.refuses("check net.spp --shard 3/2", "I from 1 to N");
    folder.refuses("check net.spp --shard 1/2 --certificate c", "every destination");
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_runs_the_shards() {
    let folder = Folder::with(&[("suite", SUITE)]);
    let job = format!(
        "'{}' bench suite --out part{{}} --json --shard {{}}/3 > part{{}}.json",
        env!("CARGO_BIN_EXE_routeproof")
    );
    assert!(
        Command::new("parallel")
            .args([&job, ":::", "1", "2", "3"])
            .current_dir(home(&folder))
            .status()
            .unwrap()
            .success()
    );
    let merged = folder.json("merge part1.json part2.json part3.json --out merged");
    assert_eq!(outcomes(&merged), outcomes(&folder.json("bench suite --out whole")));
    assert_eq!(folder.read("merged/results.csv").lines().count(), 9);
}

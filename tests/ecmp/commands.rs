//! What each command answers, and what it refuses.

use serde_json::json;

use super::{Folder, RING, assert_close, column, example};

#[test]
fn the_three_objectives_match_a_calculation_by_hand() {
    // Two parallel arcs from a to b take 6 each of 12. Then 8 of it go on to c.
    let graph = "NODES 3\nlabel x y\na 0 0\nb 0 0\nc 0 0\nEDGES 3\nlabel src dest weight bw delay\n\
        wide 0 1 1 12 0\nnarrow 0 1 1 3 0\nlast 1 2 1 30 0\n";
    let folder = Folder::with(&[("net.graph", graph), ("d.csv", "a,b,4\na,c,8\n")]);
    let found = folder.json("ecmp evaluate net.graph --demands d.csv --objective flow");
    assert_eq!(column(&found, "load"), json!([6.0, 6.0, 8.0]));
    assert_close(&found["max_utilization"], 2.0);
    assert_close(&found["max_flow"], 6.0);
    let narrow = 1.0 + 3.0 + 10.0 * 0.7 + 70.0 * 0.3 + 500.0 * 0.3 + 5000.0 * 2.7;
    assert_close(&found["cost"], (4.0 + 3.0 * 2.0) + narrow + 8.0);
}

#[test]
fn the_manual_shows_what_optimize_prints() {
    let output = example().run(&format!("ecmp optimize {RING} --exact"));
    let opening: String = output.text.split_inclusive('\n').take(8).collect();
    assert!(output.status == 0 && include_str!("../../docs/ecmp.md").contains(&opening), "{opening}");
}

#[test]
fn the_written_network_has_the_reported_utilization() {
    let folder = example();
    for (links, weights) in [("", 12), ("--undirected", 6)] {
        let best = folder
            .json(&format!("ecmp optimize {RING} {links} --iterations 5000 --max-weight 9 --out new.graph"));
        let again = folder.json(&format!("ecmp evaluate new.graph --demands ring.csv {links}"));
        assert_eq!((&again["arcs"], column(&again, "weight")), (&best["arcs"], best["weights"].clone()));
        let found = best["weights"].as_array().unwrap();
        assert!(
            found.len() == weights && found.iter().all(|weight| (1..=9).contains(&weight.as_u64().unwrap()))
        );
        assert!(best["max_utilization"].as_f64() < best["max_utilization_before"].as_f64());
    }
}

/// A hypercube whose uneven demands keep the search from reaching its bound.
fn cube() -> Folder {
    let demands: String =
        (0..60).map(|n| format!("{},{},{}\n", n * 7 % 32, n * n % 31, 1 + n * 37 % 101)).collect();
    let folder = Folder::with(&[("cube.csv", &demands)]);
    assert_eq!(folder.json("ecmp generate --hypercube 5 --capacity 100 --out cube.graph")["arcs"], 160);
    folder
}

#[test]
fn a_counted_search_depends_on_its_seed_and_not_on_the_threads() {
    let folder = cube();
    let search = |options| {
        folder.json(&format!("ecmp optimize cube.graph --demands cube.csv --iterations 2000 {options}"))
    };
    assert_eq!(search("--threads 1"), search("--threads 3"));
    assert_ne!(search("--seed 1")["weights"], search("--seed 2")["weights"]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_gives_the_best_weights_so_far() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = cube();
    // The warning about a loop shows that the command has started, and so has its handler.
    folder.write(
        "cube.graph",
        folder.read("cube.graph").replace("EDGES 160", "EDGES 161") + "loop 0 0 1 1 0\n",
    );
    let mut command = folder.command("ecmp optimize cube.graph --demands cube.csv --timeout 900 --json");
    let mut search = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(search.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", search.id())]).status().unwrap();
    let done = search.wait_with_output().unwrap();
    let best: serde_json::Value = serde_json::from_slice(&done.stdout).unwrap();
    assert!(done.status.success() && best["weights"].as_array().unwrap().len() == 161);
}

#[test]
fn running_out_of_time_proves_nothing() {
    let folder = example();
    let late = folder.json(&format!("ecmp optimize {RING} --exact --timeout 0"));
    assert!(late["optimal"] == false && late["reason"].as_str().unwrap().contains("time"), "{late}");
    for command in [
        "dag ring.graph --source Berlin --target Paris".to_owned(),
        format!("elephants {RING} --scheduler exact"),
        format!("evaluate {RING} --objective flow"),
    ] {
        assert_eq!(folder.run(&format!("ecmp {command} --timeout 0")).status, 3, "{command}");
    }
}

#[test]
fn the_best_dag_leaves_out_a_narrow_arc() {
    for solver in ["", "--solver varisat"] {
        let dag = example().json(&format!("ecmp dag ring.graph --source berlin --target Paris {solver}"));
        assert_eq!((&dag["max_flow"], &dag["optimal"]), (&json!(200.0), &json!(true)));
        assert_close(&dag["upper_bound"], 240.0);
        assert_eq!(column(&dag, "capacity"), json!(vec![100.0; 5]));
    }
}

#[test]
fn networks_with_nothing_to_carry_are_answered() {
    let graph = "NODES 2\nlabel x y\na 0 0\nb 0 0\nEDGES 0\nlabel src dest weight bw delay\n";
    let folder = Folder::with(&[("net.graph", graph), ("d.csv", "a,b,0\nb,b,5\n")]);
    for command in
        ["evaluate --objective flow", "optimize", "optimize --exact", "elephants --scheduler exact"]
    {
        let found = folder.json(&format!("ecmp {command} net.graph --demands d.csv --certificate c"));
        assert_eq!((&found["max_utilization"], folder.run("verify c net.graph").status), (&json!(0.0), 0));
    }
    assert_eq!(folder.json("ecmp dag net.graph --source a --target b")["max_flow"], 0.0);
}

#[test]
fn questions_that_make_no_sense_are_refused() {
    let folder = example();
    folder.refuses("ecmp evaluate ring.graph", "holds no demands; give --demands");
    folder.refuses("ecmp dag ring.graph --source Oslo --target Rome", "has no node `Rome`");
    folder.refuses("ecmp dag ring.graph --source Oslo --target 0", "must differ");
    folder.refuses(&format!("ecmp optimize {RING} --out ring.csv"), "never overwritten");
    folder.refuses(&format!("ecmp optimize {RING} --out ring.graph"), "never overwritten");
    folder.refuses(&format!("ecmp optimize {RING} --max-weight 0"), "--max-weight");
    folder.refuses("ecmp generate --clos 9999x9999,9999x9 --out big.graph", "over 1000000 links");
    #[cfg(not(feature = "z3"))]
    folder.refuses(&format!("ecmp optimize {RING} --exact --engine z3"), "--features z3");
}

#[test]
fn the_page_draws_each_overloaded_link_in_red() {
    let folder = example();
    folder.write("ring.csv", "Oslo,Berlin,300\nMilan,Paris,110\n");
    let before =
        &folder.json(&format!("ecmp optimize {RING} --iterations 0 --html page.html"))["arcs_before"];
    let overloaded =
        before.as_array().unwrap().iter().filter(|arc| arc["utilization"].as_f64() > Some(1.0)).count();
    let page = folder.read("page.html");
    let red = page.split("</figure>").next().unwrap().matches("stroke=\"#b42318\"").count();
    assert!(overloaded > 1 && red == overloaded, "{red} of {overloaded}");
}

//! Hijacks and ECMP weights as formulas for other solvers, and back.

use std::process::Command;

use crate::exchange::home;
use crate::folder::Folder;

const PARTIES: &str = "graph.txt --victim 2 --attacker 3";
const TRAFFIC: &str = "net.gml --demands d.csv --max-weight 3";

fn hijack_of(formula: &str) -> Folder {
    let folder = Folder::with(&[("f.cnf", formula)]);
    folder.json("gen hijack-origin --cnf f.cnf --out graph.txt");
    folder
}

/// Unit weights load one side of a triangle fully. The best ones halve that.
fn triangle() -> Folder {
    let network = "graph [ directed 1\nnode [ id 0 label \"a\" ]\nnode [ id 1 label \"b\" ]\nnode [ id 2 label \"c\" ]\n\
        edge [ source 0 target 2 capacity 4 ]\nedge [ source 0 target 1 capacity 4 ]\nedge [ source 1 target 2 capacity 4 ]\n]\n";
    Folder::with(&[("net.gml", network), ("d.csv", "a,c,4\n")])
}

/// Has a solver answer the file `question`, into the file `model`.
fn solve(folder: &Folder, solver: &str, arguments: &[&str]) {
    let done =
        Command::new(solver).args(arguments).arg("question").current_dir(home(folder)).output().unwrap();
    folder.write("model", done.stdout);
}

#[test]
#[ignore = "needs cadical and z3"]
fn a_hijack_goes_through_other_solvers() {
    for (format, solver, arguments) in [("dimacs", "cadical", &[][..]), ("smt2", "z3", &["-smt2"])] {
        let [feasible, infeasible] = ["p cnf 2 2\n1 2 0\n-1 0\n", "p cnf 1 2\n1 0\n-1 0\n"].map(hijack_of);
        for folder in [&feasible, &infeasible] {
            folder.json(&format!("encode hijack {PARTIES} --source 1 --format {format} --out question"));
            solve(folder, solver, arguments);
        }
        let decode = format!("decode hijack {PARTIES} --source 1 --model model");
        let attack = feasible.json(&format!("{decode} --certificate attack.cert"));
        assert!(attack["path_after"].as_array().unwrap().contains(&3.into()));
        assert_eq!(feasible.run("verify attack.cert graph.txt").status, 0);
        infeasible.refuses(&decode, "no announcements attract the traffic of AS1");
    }
}

#[test]
#[ignore = "needs cadical"]
fn the_true_soft_clauses_count_the_attracted() {
    let folder = hijack_of("p cnf 1 2\n1 0\n-1 0\n");
    let map = folder.json(&format!("encode hijack {PARTIES} --maximize --format wcnf --out wcnf"));
    let (wcnf, choices) = (folder.read("wcnf"), map["map"].as_array().unwrap());
    let hard: String =
        wcnf.lines().filter_map(|line| Some(format!("{}\n", line.strip_prefix("h ")?))).collect();
    let attracted_by = |bits: u32| {
        let sign = |place: usize| if bits >> place & 1 == 1 { 1 } else { -1 };
        let units =
            choices.iter().enumerate().map(|(place, choice)| choice[0].as_i64().unwrap() * sign(place));
        let units = units.fold(String::new(), |units, lit| format!("{units}{lit} 0\n"));
        let clauses = hard.lines().count() + choices.len();
        folder.write("question", format!("p cnf {} {clauses}\n{hard}{units}", map["variables"]));
        solve(&folder, "cadical", &["-q"]);
        let model = folder.read("model");
        let soft = wcnf.lines().filter_map(|line| line.strip_prefix("1 ")?.strip_suffix(" 0"));
        let count = soft.filter(|&lit| model.split_whitespace().any(|word| word == lit)).count();
        assert_eq!(
            folder.json(&format!("decode hijack {PARTIES} --maximize --model model"))["attracted"],
            count
        );
        count
    };
    let most = (0..1 << choices.len()).map(attracted_by).max().unwrap();
    assert_eq!(folder.json(&format!("hijack search {PARTIES} --maximize"))["attracted"], most);
}

#[test]
#[ignore = "needs cadical, z3 and cvc5"]
fn weights_go_through_other_solvers() {
    for (format, solver, arguments) in
        [("dimacs", "cadical", &[][..]), ("smt2", "z3", &["-smt2"]), ("smt2", "cvc5", &["--lang=smt2"])]
    {
        let folder = triangle();
        folder.json(&format!("encode ecmp {TRAFFIC} --format {format} --out question"));
        solve(&folder, solver, arguments);
        assert_eq!(
            folder.json(&format!("decode ecmp {TRAFFIC} --model model"))["max_utilization"],
            0.5,
            "{solver}"
        );
        folder.json(&format!("encode ecmp {TRAFFIC} --below 0.5 --format {format} --out question"));
        solve(&folder, solver, arguments);
        folder.refuses(&format!("decode ecmp {TRAFFIC} --below 0.5 --model model"), "no weights up to 3");
    }
}

#[test]
#[ignore = "needs cadical, z3 and cvc5"]
fn dags_and_elephants_go_through_other_solvers() {
    for (format, solver, arguments) in
        [("dimacs", "cadical", &[][..]), ("smt2", "z3", &["-smt2"]), ("smt2", "cvc5", &["--lang=smt2"])]
    {
        let folder = triangle();
        folder.json("ecmp generate --clos 2x2 --out clos.graph");
        folder.write("flows.csv", "s1_0,s1_1,1\ns1_0,s1_1,1\n");
        let (dag, elephants) =
            ("dag net.gml --source a --target c", "elephants clos.graph --demands flows.csv");
        for (met, unmet, field, value) in [
            (dag.to_owned(), format!("{dag} --above 8"), "max_flow", 8.0),
            (format!("{elephants} --below 2"), elephants.to_owned(), "max_utilization", 1.0),
        ] {
            folder.json(&format!("encode ecmp {met} --format {format} --out question"));
            solve(&folder, solver, arguments);
            assert_eq!(folder.json(&format!("decode ecmp {met} --model model"))[field], value, "{solver}");
            folder.json(&format!("encode ecmp {unmet} --format {format} --out question"));
            solve(&folder, solver, arguments);
            folder.refuses(&format!("decode ecmp {unmet} --model model"), "if the solver is right, no ");
        }
    }
}

#[test]
fn a_model_is_never_taken_on_trust() {
    let (folder, decode) = (triangle(), format!("decode ecmp {TRAFFIC} --model model"));
    for (weight, status) in [(2, 0), (1, 3), (4, 2)] {
        folder.write("model", format!("sat\n((weight_0 {weight})\n (weight_1 1) (weight_2 1))\n"));
        assert_eq!(folder.run(&decode).status, status, "{weight}");
    }
    let folder = hijack_of("p cnf 1 1\n1 0\n");
    folder.write("model", "v 1 0\n");
    folder.refuses(&format!("decode hijack {PARTIES} --source 1 --model model"), "does not satisfy");
    folder.refuses(
        &format!("encode hijack {PARTIES} --source 1 --format wcnf --out question"),
        "dimacs or smt2",
    );
}

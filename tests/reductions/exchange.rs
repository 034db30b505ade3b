//! Formulas for other solvers, their models, and other solvers as `--solver`.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::folder::Folder;

const DISAGREE: &str = "dest 0\n1: 1 2 0 > 1 0\n2: 2 1 0 > 2 0\n3: 3 0\n";
const BAD: &str = "dest 0\n1: 1 2 0 > 1 0\n2: 2 3 0 > 2 0\n3: 3 1 0 > 3 0\n";

/// A folder with the two networks, and a mock solver that runs this script.
pub fn with_mock(script: &str) -> Folder {
    let folder = Folder::with(&[
        ("disagree.spp", DISAGREE),
        ("bad.spp", BAD),
        ("mock", &format!("#!/bin/sh\n{script}\n")),
    ]);
    std::fs::set_permissions(home(&folder).join("mock"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

pub fn home(folder: &Folder) -> std::path::PathBuf {
    folder.command("").get_current_dir().unwrap().to_owned()
}

#[test]
fn a_solver_that_lies_crashes_or_babbles_gives_unknown() {
    for (script, reason) in [
        ("echo 's UNSATISFIABLE'; exit 20", "called a satisfiable formula unsatisfiable"),
        ("echo 's SATISFIABLE'; echo 'v -1 0'; exit 10", "does not satisfy"),
        ("kill -SEGV $$", "crashed"),
        ("echo hello", "gave no answer"),
    ] {
        let done = with_mock(script).run("prove deterministic disagree.spp --failures 1 --solver ./mock");
        assert!(done.status == 3 && done.text.contains(reason), "{script}: {}", done.text);
    }
    with_mock("").refuses("prove solvable bad.spp --solver ./missing", "cannot be run");
}

#[test]
fn a_solver_that_hangs_is_stopped_with_its_children() {
    let folder = with_mock("sleep 600 & echo $! > child; wait");
    assert_eq!(folder.run("prove solvable bad.spp --solver ./mock --timeout 1").status, 3);
    let is_running = || {
        let listed =
            Command::new("ps").args(["-o", "stat=", "-p", folder.read("child").trim()]).output().unwrap();
        listed.stdout.trim_ascii().first().is_some_and(|&state| state != b'Z')
    };
    assert!((0..100).any(|_| !is_running() || {
        std::thread::sleep(std::time::Duration::from_millis(50));
        false
    }));
}

#[test]
fn a_solver_gets_its_arguments_and_no_shell() {
    let folder = with_mock("printf '%s\\n' \"$1\" \"$2\" > arguments; echo 's UNSATISFIABLE'");
    let done =
        folder.command("prove solvable bad.spp --solver").arg("./mock '--a b' $(x);*").output().unwrap();
    assert_eq!((done.status.code(), &*folder.read("arguments")), (Some(1), "--a b\n$(x);*\n"));
}

#[test]
fn a_solver_in_a_theory_is_not_trusted_either() {
    for (script, reason) in
        [("echo unsat", "called a satisfiable"), ("echo sat; echo '((next_hop.1.1 0))'", "does not satisfy")]
    {
        let done = with_mock(script)
            .run("prove deterministic disagree.spp --failures 1 --solver smt:./mock --theory integers");
        assert!(done.status == 3 && done.text.contains(reason), "{script}: {}", done.text);
    }
    let folder = with_mock("");
    folder.refuses("prove solvable bad.spp --theory integers", "needs an SMT solver");
    folder.refuses("encode reel-free bad.spp --theory integers --out f.smt2", "only a Boolean formula");
    folder.json("encode solvable bad.spp --theory bitvectors --out f.smt2");
    assert!(folder.read("f.smt2").contains("(set-logic QF_BV)\n(declare-const next_hop.1."));
}

#[test]
fn a_solver_runs_under_its_memory_limit() {
    let folder = with_mock("ulimit -v > limit; echo 's UNSATISFIABLE'");
    assert_eq!(folder.run("prove solvable bad.spp --solver ./mock --solver-memory 300").status, 1);
    assert_eq!(folder.read("limit").trim(), "307200");
}

#[test]
fn decode_refuses_what_is_not_a_model() {
    let folder = with_mock("");
    for (reply, message) in [
        ("v 1 2 3 4 5 6 0\n", "does not satisfy"),
        ("v 999999 0\n", "model.txt:1"),
        ("s UNSATISFIABLE\n", "no model"),
        ("?\n", "neither"),
    ] {
        folder.write("model.txt", reply);
        folder.refuses("decode deterministic disagree.spp --model model.txt", message);
    }
}

#[test]
fn settling_shrinks_the_formula_and_optimizing_needs_wcnf() {
    let folder = Folder::with(&[("net.spp", "dest 0\n1: 1 0\n2: 2 1 0 > 2 3 0 > 2 0\n3: 3 2 0 > 3 0\n")]);
    let clauses = |flag: &str| {
        folder.json(&format!("encode solvable net.spp --out f.cnf{flag}"))["clauses"].as_u64().unwrap()
    };
    assert!(clauses("") < clauses(" --no-settle"));
    assert!(
        folder.read("f.cnf").contains("so `solvable` holds")
            && folder.read("f.cnf").contains("1 selects (1 0)")
    );
    folder.refuses("encode largest-tree net.spp --out f.cnf", "wcnf");
    folder.json("encode largest-tree net.spp --format wcnf --out f.wcnf");
    assert_eq!(folder.read("f.wcnf").lines().filter(|line| line.starts_with("1 ")).count(), 4);
}

#[test]
fn safety_under_failures_has_a_formula_that_only_a_refutation_decides() {
    let folder = with_mock("");
    folder.write("chain.spp", "dest 0\n1: 1 0 > 1 2 0\n2: 2 1 0 > 2 0\n");
    for (input, is_satisfiable) in [("chain.spp", false), ("disagree.spp", true)] {
        folder.json(&format!("encode safe {input} --failures 1 --out f.cnf"));
        assert!(folder.read("f.cnf").contains("`safe` holds"));
        assert_eq!(folder.json("sat f.cnf")["satisfiable"], is_satisfiable);
    }
    folder.write("model.txt", "v 1 0\n");
    folder.refuses("decode safe disagree.spp --failures 1 --model model.txt", "nothing to decode");
}

#[test]
#[ignore = "needs cadical, minisat, z3 and cvc5"]
fn real_solvers_give_both_answers_with_certificates() {
    let folder = with_mock("");
    for solver in ["/usr/bin/cadical", "minisat", "z3", "cvc5"] {
        for (question, input) in [("deterministic --failures 1", "disagree.spp"), ("solvable", "bad.spp")] {
            let answer =
                folder.json(&format!("prove {question} {input} --solver {solver} --certificate c.cert"));
            assert_eq!(answer["verdict"], "fails", "{solver}");
            assert_eq!(folder.json(&format!("verify c.cert {input}"))["verdict"], "valid");
        }
    }
}

#[test]
#[ignore = "needs cadical, z3 and cvc5"]
fn models_of_real_solvers_decode_to_checked_answers() {
    let folder = with_mock("");
    for (solver, format, file) in
        [("cadical", "dimacs", "f.cnf"), ("z3", "smt2", "f.smt2"), ("cvc5", "smt2", "f.smt2")]
    {
        for (question, verdict, evidence) in [
            ("deterministic", "fails", "differences"),
            ("spanning --no-settle", "holds", "states"),
            ("reel-free", "fails", "wheel"),
            ("safe", "fails", "lasso"),
        ] {
            folder.json(&format!("encode {question} disagree.spp --format {format} --out {file}"));
            folder.write(
                "model.txt",
                Command::new(solver).arg(home(&folder).join(file)).output().unwrap().stdout,
            );
            let answer = folder.json(&format!("decode {question} disagree.spp --model model.txt"));
            assert!(
                answer["verdict"] == verdict && !answer["destinations"][0][evidence].is_null(),
                "{solver} {question}: {answer}"
            );
        }
    }
}

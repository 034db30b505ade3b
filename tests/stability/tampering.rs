//! `verify` rejects each kind of tampering, and accepts what released versions stored.

use std::path::Path;

use routeproof::stability::{self, Options, Property, Report};
use routeproof::{Control, Verification, verify};
use serde_json::{Value, json};

use crate::support::{Scratch, example, routeproof};

/// A valid certificate and its input.
struct Subject {
    scratch: Scratch,
    certificate: Value,
}

fn gadget(name: &str) -> String {
    std::fs::read_to_string(example(&format!("gadgets/{name}.spp"))).unwrap()
}

impl Subject {
    fn new(text: &str, ask: impl Fn(&Path, &Control) -> Report) -> Self {
        let scratch = Scratch::new(text);
        scratch.certified(ask(&scratch.input, &Control::new().certify(true)));
        Self {
            certificate: serde_json::from_slice(&std::fs::read(scratch.path("answer.cert")).unwrap())
                .unwrap(),
            scratch,
        }
    }

    fn proving(property: Property, failures: u32, text: &str) -> Self {
        let mut options = Options::default();
        options.failures = failures;
        Self::new(text, |input, control| stability::prove(&property, input, &options, control).unwrap())
    }

    #[track_caller]
    fn rejects(&self, reason: &str, tamper: impl FnOnce(&mut Value)) {
        let mut certificate = self.certificate.clone();
        tamper(&mut certificate["body"]["stability"]);
        let path = self.scratch.write("tampered.cert", certificate.to_string());
        match verify(path, &self.scratch.input, &Control::new()).unwrap() {
            Verification::Invalid { reason: given, .. } => assert!(given.contains(reason), "{given}"),
            outcome => panic!("{outcome:?}"),
        }
    }
}

fn rulings(evidence: &mut Value) -> &mut Vec<Value> {
    evidence["destinations"][0]["dossier"]["rulings"].as_array_mut().unwrap()
}

/// The argument of the last ruling.
fn argument(evidence: &mut Value) -> &mut Value {
    &mut rulings(evidence).last_mut().unwrap()["argument"]
}

fn list(value: &mut Value) -> &mut Vec<Value> {
    value.as_array_mut().unwrap()
}

#[test]
fn states_must_be_stable_and_different() {
    let subject = Subject::proving(Property::Deterministic, 0, &gadget("disagree"));
    subject.rejects("listed twice", |it| argument(it)["states"][1] = argument(it)["states"][0].clone());
    subject.rejects("state 1", |it| argument(it)["states"][0][1] = argument(it)["states"][1][1].clone());
    subject.rejects("state 1", |it| argument(it)["states"][0][2] = argument(it)["states"][1][2].clone());
    subject.rejects("not offered", |it| argument(it)["states"][0][1] = json!({"session": 99}));
    subject.rejects("one entry for each node", |it| drop(list(&mut argument(it)["states"][0]).pop()));
    subject.rejects("not 2", |it| drop(list(&mut argument(it)["states"]).pop()));
}

#[test]
fn every_step_of_a_proof_counts() {
    let subject = Subject::proving(Property::Solvable, 0, &gadget("bad"));
    let edit = |it: &mut Value, change: fn(&mut Vec<String>)| {
        let proof = &mut argument(it)["refuted"]["proof"]["lrat"];
        let mut steps =
            proof.as_str().unwrap().lines().filter(|line| !line.contains('d')).map(str::to_owned).collect();
        change(&mut steps);
        *proof = steps.join("\n").into();
    };
    subject.rejects("there is no clause", |it| edit(it, |steps| drop(steps.drain(..steps.len() - 1))));
    subject.rejects("without deriving", |it| edit(it, |steps| drop(steps.pop())));
    subject.rejects("proof step 1", |it| edit(it, |steps| steps[0] = "999 0 1 2 0".to_owned()));
    subject.rejects("encoding 99", |it| argument(it)["refuted"]["proof"]["encoding"] = json!(99));
}

#[test]
fn a_certificate_proves_only_its_own_claim() {
    let subject = Subject::proving(Property::Solvable, 0, &gadget("disagree"));
    subject.rejects("not proved", |it| it["claim"]["question"] = json!("unique"));
    subject.rejects("not proved", |it| it["claim"]["question"] = json!("check"));
    subject.rejects("not shown to fail", |it| it["holds"] = json!(false));
    subject.rejects("cannot show", |it| rulings(it)[0]["holds"] = json!(false));
    subject.rejects("destination 0", |it| it["claim"]["failures"] = json!(1));
    for forged in ["settled", "no-circle", "no-reel", "implied"] {
        subject.rejects("destination 0", |it| {
            rulings(it).push(json!({"statement": "safe", "holds": true, "argument": forged}))
        });
    }
    let explored =
        |limit| json!({"statement": "safe", "holds": true, "argument": {"explored": {"limit": limit}}});
    subject.rejects("finds a fair cycle", |it| rulings(it).push(explored(1000)));
    subject.rejects("does not end", |it| rulings(it).push(explored(2)));
}

#[test]
fn a_settle_order_must_be_forced() {
    let subject = Subject::proving(Property::Safe, 0, &gadget("good"));
    let order = |it: &mut Value, change: fn(&mut Vec<Value>)| {
        change(list(&mut it["destinations"][0]["dossier"]["settle_order"][0]))
    };
    subject.rejects("not forced", |it| order(it, |nodes| nodes.reverse()));
    subject.rejects("listed twice", |it| order(it, |nodes| nodes.push(json!(3))));
    let subject = Subject::proving(Property::Solvable, 0, &gadget("disagree"));
    subject.rejects("not forced", |it| order(it, |nodes| nodes.push(json!(1))));
}

/// If a link may fail, neither node is forced, but no preferences form a circle.
const BACKUPS: &str = "dest 0\n1: 1 2 0 > 1 0\n2: 2 0 > 2 1 0\n";

#[test]
fn a_numbering_must_rise_with_each_preference() {
    let subject = Subject::proving(Property::Safe, 1, BACKUPS);
    let numbers = |it: &mut Value, change: fn(&mut Vec<Value>)| {
        change(list(&mut argument(it)["numbered"]["criteria"][0]))
    };
    subject.rejects("may form a circle", |it| numbers(it, |all| all.fill(json!(0))));
    subject.rejects("falls", |it| {
        numbers(it, |all| all.iter_mut().for_each(|number| *number = json!(99 - number.as_u64().unwrap())))
    });
    subject.rejects("wrong size", |it| numbers(it, |all| drop(all.pop())));
}

#[test]
fn no_numbering_proves_disagree_safe() {
    let subject = Subject::proving(Property::Solvable, 0, &gadget("disagree"));
    let forge = |it: &mut Value, argument: Value| {
        it["claim"]["question"] = json!("safe");
        *rulings(it) = vec![json!({"statement": "safe", "holds": true, "argument": argument})];
    };
    // Each of the two nodes has two prospects.
    for code in 0..256 {
        let numbers = [0, 2, 4, 6].map(|shift| code >> shift & 3);
        let (numbering, reason) = (json!({"criteria": [numbers, numbers, numbers]}), "the numbering");
        subject.rejects(reason, |it| forge(it, json!({"numbered": numbering})));
    }
    subject.rejects("may form a circle", |it| forge(it, json!("no-circle")));
}

#[test]
fn a_numbering_must_stop_stale_routes_and_list_every_pivot() {
    let subject = Subject::proving(
        Property::Solvable,
        0,
        "model next-hop\nloops allowed\ndest r\na: b > r\nb: a > r\nc: r\n",
    );
    subject.rejects("passed round", |it| {
        let argument = json!({"numbered": {"criteria": [], "transmission": [0, 1]}});
        rulings(it).push(json!({"statement": "safe", "holds": true, "argument": argument}));
    });
    // Two wheels' spokes part at 3, so there is no reel.
    let text = "dest 0\n1: 1 2 3 5 0 > 1 3 4 0\n2: 2 1 3 4 0 > 2 3 5 0\n3: 3 4 0 > 3 5 0\n4: 4 0\n5: 5 0\n";
    let subject = Subject::proving(Property::ReelFree, 0, text);
    subject.rejects("leaves out a pivot", |it| {
        list(&mut argument(it)["no-wheel"]["numbering"]["pivots"]).clear()
    });
    subject.rejects("not a list", |it| {
        list(&mut argument(it)["no-wheel"]["numbering"]["pivots"]).push(json!(99))
    });
}

#[test]
fn an_exported_proof_refutes_its_exported_formula() {
    let subject = Subject::proving(Property::Solvable, 0, &gadget("bad"));
    let (scratch, folder) = (&subject.scratch, subject.scratch.path("proofs"));
    let export =
        || routeproof(&[&"verify", &scratch.path("answer.cert"), &scratch.input, &"--export", &folder]);
    assert!(export().1.contains("formulas exported: 1"));
    assert_eq!(routeproof(&[&"sat", &folder.join("1.cnf")]).0, 1);
    let [formula, proof] =
        ["1.cnf", "1.lrat"].map(|name| std::fs::read_to_string(folder.join(name)).unwrap());
    let steps: Vec<Vec<&str>> = proof.lines().map(|line| line.split(' ').collect()).collect();
    let added = steps.iter().filter(|step| step[1] != "d");
    assert!(added.zip(formula.lines().count()..).all(|(step, number)| step[0] == number.to_string()));
    assert_eq!(steps.last().unwrap()[1], "0");
    assert!(export().2.contains("is not empty"));
}

#[test]
fn every_destination_must_be_covered() {
    let subject =
        Subject::proving(Property::Unique, 0, "model rules\nlink 0 1\noriginate 0 d\noriginate 1 e\n");
    subject.rejects("leaves out e", |it| drop(list(&mut it["destinations"]).pop()));
    subject.rejects("d is expected", |it| drop(list(&mut it["destinations"]).remove(0)));
    subject.rejects("not proved for d", |it| rulings(it).clear());
}

#[test]
fn a_list_of_states_is_complete_only_with_all_of_them() {
    let subject = Subject::new(&gadget("disagree"), |input, control| {
        stability::states(input, 9, &Options::default(), control).unwrap()
    });
    subject.rejects("not proved", |it| it["destinations"][0]["tally"]["count"] = json!(1));
    subject.rejects("proof step", |it| drop(list(&mut argument(it)["refuted"]["known"]).pop()));
    subject.rejects("too many states", |it| rulings(it)[1]["statement"] = json!({"never": {"states": 2}}));
}

#[test]
fn scenarios_must_be_allowed_and_all_covered() {
    let subject = Subject::proving(Property::Solvable, 1, &gadget("surprise"));
    subject.rejects("too many links", |it| it["claim"]["failures"] = json!(0));
    subject
        .rejects("does not exist", |it| argument(it)["counterexample"]["scenario"]["failed"] = json!([99]));
    subject.rejects("destination 0", |it| argument(it)["counterexample"]["scenario"]["failed"] = json!([]));
    let subject = Subject::proving(Property::Solvable, 1, &gadget("disagree"));
    subject.rejects("proof step", |it| drop(list(&mut argument(it)["covered"]["choices"]).pop()));
    subject.rejects("leaves out a set", |it| *argument(it) = json!({"each-failure": []}));
}

#[test]
fn a_lasso_must_close_move_and_be_fair() {
    let subject = Subject::proving(Property::Safe, 0, &(gadget("disagree") + "3: 3 0\n"));
    // The links are 0-1, 0-2, 0-3 and 1-2, and link i has sessions 2i and 2i + 1.
    let lasso = |stem: Value, cycle: Value| {
        move |it: &mut Value| *argument(it) = json!({"lasso": {"stem": stem, "cycle": cycle}})
    };
    subject.rejects("unfair: 3 waits", lasso(json!([[0, 2], [6, 7]]), json!([[6, 7], [6, 7]])));
    subject.rejects("does not return", lasso(json!([[0, 2, 4], [6, 7]]), json!([[6, 7]])));
    subject.rejects(
        "no route changes",
        lasso(json!([[0, 4], [6], [2], [7]]), json!([[0, 1, 2, 3, 4, 5, 6, 7]])),
    );
    subject.rejects("does not exist", lasso(json!([[99]]), json!([])));
}

#[test]
fn wheels_need_their_preferences_and_reels_their_shape() {
    let subject = Subject::proving(
        Property::WheelFree,
        0,
        "dest 0\n1: 1 2 0 > 1 0 > 1 2 3 0\n2: 2 1 0 > 2 0 > 2 3 0\n3: 3 0\n",
    );
    // The links are 0-1, 0-2, 0-3, 1-2 and 2-3.
    let walk = |sessions: &[u32]| json!({"source": 0, "extra_length": 0, "sessions": sessions});
    let wheel = json!([{"spoke": walk(&[0]), "preferred": walk(&[4, 9, 7])}, {"spoke": walk(&[4, 9]), "preferred": walk(&[0, 6])}]);
    subject.rejects("1 prefers its spoke", |it| argument(it)["wheel"] = wheel);
    subject.rejects("does not lead", |it| drop(list(&mut argument(it)["wheel"]).pop()));
    subject.rejects("not permitted", |it| argument(it)["wheel"][0]["spoke"] = walk(&[0, 6, 8]));

    // The two spokes leave 3 by different ways, so this wheel is no reel.
    let text = "dest 0\n1: 1 2 3 4 0 > 1 3 0\n2: 2 1 3 0 > 2 3 4 0\n3: 3 0 > 3 4 0\n4: 4 0\n";
    Subject::proving(Property::WheelFree, 0, text).rejects("form no tree", |it| {
        it["claim"]["question"] = json!("reel-free");
        rulings(it)[0]["statement"] = json!("reel-free");
    });
}

#[test]
fn traps_must_be_traps_and_schedules_must_work() {
    let subject = Subject::proving(Property::TrapFree, 0, &gadget("precarious"));
    subject.rejects("not at rest", |it| argument(it)["frozen-trap"]["stem"] = json!([]));
    subject.rejects("can hear others", |it| argument(it)["frozen-trap"]["frozen"]["nodes"] = json!([4]));
    let subject = Subject::proving(Property::TrapFree, 0, &gadget("disagree"));
    subject.rejects("still come to rest", |it| {
        rulings(it).push(json!({"statement": "trap-free", "holds": false, "argument": {"trap": {"stem": [], "limit": 1000}}}));
    });
    let schedule = argument(&mut subject.certificate["body"]["stability"].clone()).clone();
    Subject::proving(Property::Solvable, 0, &gadget("precarious")).rejects("proof step", |it| {
        rulings(it).push(json!({"statement": "trap-free", "holds": true, "argument": schedule}));
    });
}

#[test]
fn a_cut_file_or_another_input_is_a_finding() {
    let subject = Subject::proving(Property::Solvable, 0, &gadget("bad"));
    let (scratch, whole) = (&subject.scratch, subject.certificate.to_string());
    let (status, _, message) =
        routeproof(&[&"verify", &scratch.write("cut.cert", &whole[..whole.len() - 9]), &scratch.input]);
    assert!(status == 1 && message.contains("not a whole certificate"), "{message}");
    let (status, _, message) =
        routeproof(&[&"verify", &scratch.path("answer.cert"), &example("gadgets/naughty.spp")]);
    assert!(status == 1 && message.contains("another input"), "{message}");
}

/// Each is named `INPUT--WHAT.cert`, after the example that it is about.
#[test]
fn stored_certificates_still_verify() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    let folders = ["stability-1", "stability-2"].map(|format| root.join(format).read_dir().unwrap());
    let samples: Vec<_> = folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    assert!(samples.len() > 10);
    for sample in samples {
        let input =
            sample.file_name().unwrap().to_str().unwrap().split("--").next().unwrap().replace('_', "/");
        let outcome = verify(&sample, example(&input), &Control::new()).unwrap();
        assert!(matches!(outcome, Verification::Valid { .. }), "{sample:?}: {outcome:?}");
    }
}

/// Their proofs are long enough to depend on each encoding's exact clauses. Each input lies beside them.
#[test]
fn stored_refutations_of_reductions_still_verify() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/reductions-1");
    let names = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let samples: Vec<_> = names.filter(|name| name.ends_with(".cert")).collect();
    assert!(samples.len() > 5);
    for sample in samples {
        let input = folder.join(sample.split("--").next().unwrap());
        let outcome = verify(folder.join(&sample), input, &Control::new()).unwrap();
        assert!(matches!(outcome, Verification::Valid { .. }), "{sample}: {outcome:?}");
    }
}

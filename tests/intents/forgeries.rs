//! Certificates of rules and comparisons that `verify` must reject.

use serde_json::{Value, json};

use crate::support::{copies, copy, edit};

const LEAK: &str = "prove never-sent leak --to ~TRANSIT --from ~TRANSIT";

fn ruling(body: &mut Value) -> &mut Value {
    &mut body["rulings"][0]
}

#[test]
fn a_leak_needs_its_announcement_its_state_and_its_rule() {
    let scratch = copies(&["examples/leak"]);
    scratch.rejects(LEAK, "leak", "is not shown to hold", |body| ruling(body)["holds"] = true.into());
    scratch.rejects(LEAK, "leak", "needs one trial", |body| ruling(body)["trials"] = json!([]));
    scratch.rejects(LEAK, "leak", "is not shown to fail", |body| {
        ruling(body)["intent"]["never"]["from"] = json!(["AS64501"])
    });
    scratch.rejects(LEAK, "leak", "is not shown to fail", |body| {
        ruling(body)["intent"]["never"]["prefixes"] = json!(["8.0.0.0/8"])
    });
    scratch.rejects(LEAK, "leak", "fails links", |body| ruling(body)["trials"][0]["failed"] = json!([0]));
    scratch.rejects(LEAK, "leak", "is not shown to fail", |body| {
        body["claim"]["assumptions"]["external"] = "silent".into()
    });
    scratch.rejects(LEAK, "leak", "is not shown to fail", |body| {
        let line = &mut ruling(body)["trials"][0]["announcements"][0];
        *line = line.as_str().unwrap().replace("64500:1", "64500:2").into();
    });
    scratch.rejects(LEAK, "leak", "claims nothing", |body| body["rulings"] = json!([]));
}

#[test]
fn a_proof_needs_every_state_of_every_prefix_that_is_left_open() {
    let scratch = copies(&["examples/wedgie", "examples/reflector-loop"]);
    scratch.rejects("prove loop-free reflector-loop", "reflector-loop", "is not shown to hold", |body| {
        ruling(body)["holds"] = true.into()
    });
    copy(&scratch.path("wedgie"), &scratch.path("new"));
    edit(&scratch, "new/backup.conf", "local-preference 50", "local-preference 60");
    assert_eq!(scratch.run("diff wedgie new").status, 0);
    let rejects =
        |reason, damage: fn(&mut Value)| scratch.rejects("diff wedgie new", "wedgie new", reason, damage);
    rejects("does not list the states", |body| ruling(body)["trials"] = json!([]));
    rejects("is not shown to hold", |body| {
        ruling(body)["trials"][0]["listings"][0]["tally"]["count"] = 1.into()
    });
    rejects("is not shown to hold", |body| {
        ruling(body)["trials"][0]["listings"][1]["tally"]["exact"] = false.into()
    });
    rejects("shows no fault", |body| ruling(body)["holds"] = false.into());
    rejects("another input", |body| ruling(body)["intent"]["same-as"] = "sha256:0".into());
    assert!(scratch.run("verify answer.cert wedgie").errors.contains("two inputs"));
}

#[test]
fn stored_certificates_still_verify() {
    let scratch = copies(&[
        "examples/leak",
        "examples/wedgie",
        "examples/wedgie-vendors",
        "examples/reflector-loop",
        "tests/samples/intents-2",
    ]);
    for arguments in ["leak.cert leak", "loop.cert reflector-loop", "diff.cert wedgie wedgie-vendors"] {
        let output = scratch.run(&format!("verify intents-2/{arguments}"));
        assert_eq!(output.status, 0, "{arguments}: {}", output.errors);
    }
}

#[test]
fn the_certificate_of_check_holds_safety_and_each_rule() {
    let scratch = copies(&["examples/leak", "examples/leak-intents.txt"]);
    let check = "check leak --intents leak-intents.txt";
    scratch.run(&format!("{check} --certificate all.cert"));
    let claims = scratch.run("verify all.cert leak").text;
    assert!(
        ["`safe` holds", "--from '~TRANSIT'` fails", "`loop-free` holds"]
            .iter()
            .all(|claim| claims.contains(claim)),
        "{claims}"
    );
    scratch.rejects(check, "leak", "not proved", |body| body["safety"]["relaxations"] = json!([]));
}

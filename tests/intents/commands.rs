//! The commands for operators, as a user runs them.

use serde_json::Value;

use crate::folder::Folder;
use crate::support::{copies, copy, edit};

fn sarif(scratch: &Folder, command: &str) -> Value {
    scratch.run(&format!("{command} --sarif log.sarif"));
    serde_json::from_str::<Value>(&scratch.read("log.sarif")).unwrap()["runs"][0].take()
}

#[test]
fn a_loop_is_a_warning_unless_check_is_strict() {
    let scratch = copies(&["examples/reflector-loop"]);
    for (option, status, level) in [("", 0, "warning"), ("--strict", 1, "error")] {
        let command = format!("check reflector-loop {option}");
        let (output, log) = (scratch.run(&format!("{command} --html page.html")), sarif(&scratch, &command));
        assert_eq!(
            (output.status, output.text.starts_with(&format!("{level}[forwarding-loop]"))),
            (status, true),
            "{}",
            output.text
        );
        let result = &log["results"][0];
        assert_eq!((&result["level"], &result["ruleId"]), (&level.into(), &"forwarding-loop".into()));
        assert_eq!(
            log["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            "forwarding-loop"
        );
        assert!(
            scratch.read("page.html").contains("forwarding-loop")
                && !scratch.read("page.html").contains("<header class=\"good\"")
        );
    }
}

#[test]
fn fingerprints_survive_moved_lines_and_folders_but_not_another_cause() {
    let scratch = copies(&["examples/wedgie"]);
    copy(&scratch.path("wedgie"), &scratch.path("moved"));
    edit(&scratch, "moved/backup.conf", "router bgp", "!\n!\nrouter bgp");
    let fingerprint = |folder: &str| {
        sarif(&scratch, &format!("check {folder}"))["results"][0]["partialFingerprints"].take()
    };
    assert!(fingerprint("wedgie").is_object() && fingerprint("wedgie") == fingerprint("moved"));
    edit(&scratch, "moved/backup.conf", "local-preference 50", "local-preference 60");
    assert_ne!(fingerprint("wedgie"), fingerprint("moved"));
}

#[test]
fn one_cause_is_one_finding_for_all_its_prefixes_and_in_all_shards() {
    let scratch = copies(&["examples/backup-route"]);
    edit(&scratch, "backup-route/hub.conf", "ip route", "ip route 198.51.100.0/24 10.0.2.2 220\nip route");
    edit(&scratch, "backup-route/site.conf", "ip route", "ip route 198.51.100.0/24 blackhole\nip route");
    edit(&scratch, "backup-route/site.conf", "  network", "  network 198.51.100.0/24\n  network");
    let whole = scratch.json("check backup-route");
    assert_eq!(whole["findings"].as_array().unwrap().len(), 1);
    assert_eq!(whole["findings"][0]["prefixes"], serde_json::json!(["192.0.2.0/24", "198.51.100.0/24"]));
    [1, 2].iter().for_each(|part| {
        scratch.write(
            &format!("{part}.json"),
            scratch.json(&format!("check backup-route --shard {part}/2")).to_string(),
        )
    });
    assert_eq!(scratch.json("merge 1.json 2.json")["findings"], whole["findings"]);
}

#[test]
fn repair_keeps_the_state_that_the_configs_mean() {
    let scratch = copies(&["examples/wedgie", "examples/backup-route"]);
    for (arguments, router, next) in [
        ("wedgie", "backup", "transit"),
        ("wedgie --keep 1", "backup", "customer"),
        ("backup-route", "hub", "site"),
    ] {
        let out = format!("fixed-{next}");
        let text = scratch.run(&format!("repair {arguments} --out {out}")).text;
        assert_eq!(
            scratch.json(&format!("states {out}"))["destinations"][0]["states"][0]["paths"][router][1],
            next,
            "{text}"
        );
        assert!(
            text.contains("keeps the other state")
                && text.contains("NOT the one") == arguments.contains("keep"),
            "{text}"
        );
    }
}

#[test]
fn mistakes_in_rules_are_refused_with_their_cause() {
    let scratch = copies(&["examples/leak", "examples/gadgets"]);
    for (arguments, cause) in [
        ("never-sent leak --from any", "needs --to"),
        ("never-accepted leak", "needs --from"),
        ("never-accepted leak --from any --to any", "takes no --to"),
        ("never-sent leak --to AS1", "names none of the 3"),
        ("never-sent leak --to ~PEER", "names none"),
        ("never-sent leak --to ~(", "not a regular expression"),
        ("never-sent leak --to north", "is not `any`"),
        ("never-sent leak --to any --prefix 10.0.0.1/8", "without host bits"),
        ("never-sent leak --to any --community 70000:1", "not a standard or large community"),
        ("loop-free leak --to any", "takes no --to"),
        ("loop-free gadgets/bad.spp", "not a folder of router configs"),
    ] {
        scratch.refuses(&format!("prove {arguments}"), cause);
    }
    for (text, cause) in [
        ("# none\n", "rules.txt: holds no rule"),
        ("loop-free\nnever-sent --to AS1\n", "rules.txt:2: `AS1` names none"),
        ("never-sent --to '~A\n", "rules.txt:1: a quote is not closed"),
        ("never-sent --to any --form any\n", "`--form` is not"),
        ("never-sent --to AS64501 AS64502\n", "takes one value"),
        ("safe\n", "a rule starts with"),
    ] {
        scratch.write("rules.txt", text);
        scratch.refuses("check leak --intents rules.txt", cause);
    }
    scratch.write(
        "rules.txt",
        "\u{feff}\r\nNEVER-SENT to \"~TRANSIT-B\" FROM as64501 # upstream to upstream\r\n",
    );
    assert_eq!(scratch.json("check leak --intents rules.txt")["rules"][0]["verdict"], "holds");
}

#[test]
fn a_leaks_announcement_reproduces_it() {
    let scratch = copies(&["examples/leak"]);
    let rule = "prove never-sent leak --to ~TRANSIT --from ~TRANSIT";
    assert_eq!(scratch.run(&format!("{rule} --save-announcements sent.txt")).status, 1);
    assert_eq!(scratch.run(&format!("{rule} --announcements sent.txt")).status, 1);
    scratch.write("sent.txt", scratch.read("sent.txt").replace("64500:1", "64500:2"));
    assert_eq!(scratch.run(&format!("{rule} --announcements sent.txt")).status, 0);
}

#[test]
fn colour_is_only_for_terminals_and_never_comes_from_a_config() {
    let scratch = copies(&["examples/leak"]);
    edit(&scratch, "leak/north.conf", "TRANSIT-A", "TRANSIT-A\u{1b}[2J");
    let run = |variable: &str| {
        let mut command = scratch.command("prove never-sent leak --to ~TRANSIT --from ~TRANSIT");
        String::from_utf8(
            command
                .env_remove("NO_COLOR")
                .env_remove("CLICOLOR_FORCE")
                .env(variable, "1")
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap()
    };
    let (plain, coloured) = (run("UNUSED"), run("CLICOLOR_FORCE"));
    assert!(
        !plain.contains('\u{1b}')
            && coloured.contains("\u{1b}[31merror[route-leak]")
            && !coloured.contains("\u{1b}[2J"),
        "{coloured}"
    );
}

#[test]
fn the_inventory_says_why_a_session_is_down_and_which_lists_are_idle() {
    let scratch = copies(&["examples/leak"]);
    edit(&scratch, "leak/south.conf", "10.255.0.1 remote-as 64500", "10.255.0.1 remote-as 64499");
    edit(&scratch, "leak/north.conf", "route-map TO-CUSTOMER out", "route-map TO-CUSTOMERS out");
    let inventory = scratch.json("inventory leak");
    let down =
        inventory["sessions"].as_array().unwrap().iter().find(|session| session["state"] == "down").unwrap();
    assert!(down["reason"].as_str().unwrap().contains("AS"), "{down}");
    assert!(inventory["undefined"][0].as_str().unwrap().contains("TO-CUSTOMERS"), "{inventory}");
    assert_eq!(
        inventory["unused"].as_array().unwrap().iter().map(|it| &it["label"]).collect::<Vec<_>>(),
        ["route-map TO-CUSTOMER"]
    );
}

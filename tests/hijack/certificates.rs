//! The checker accepts our certificates, and rejects each kind of damage for the right reason.

use serde_json::{Value, json};

use super::example;
use super::folder::{Folder, only_field};

const IMPACT: &str = "impact";
const ATTACK: &str = "search --source 64510 --intercept";
const NO_ATTACK: &str = "search --source 64510 --intercept --capability forged-origin";
const MAXIMUM: &str = "search --maximize";

/// Damages the claim in a valid certificate for `question`, and expects `verify` to name `reason`.
fn rejects_on(folder: &Folder, question: &str, reason: &str, damage: impl FnOnce(&mut Value)) {
    let arguments = format!("hijack {question} graph.txt --victim 64500 --attacker 64511");
    folder.rejects(&arguments, "graph.txt", reason, |claim| damage(only_field(claim)));
}

fn rejects(question: &str, reason: &str, damage: impl FnOnce(&mut Value)) {
    rejects_on(&example(), question, reason, damage);
}

fn announce(claim: &mut Value, neighbours: &[u32]) {
    claim["announcements"] = neighbours.iter().map(|to| json!({"to": to, "path": [64511]})).collect();
}

fn drop_from_slice(claim: &mut Value, number: u32) {
    for members in claim["slice"].as_object_mut().unwrap().values_mut() {
        members.as_array_mut().unwrap().retain(|member| *member != number);
    }
}

#[test]
fn wrong_counts_and_parties_are_rejected() {
    rejects(IMPACT, "the replay gives", |claim| claim["counts"]["attracted"] = json!(5));
    rejects(IMPACT, "AS9 is not in the graph", |claim| claim["parties"]["victim"] = json!(9));
    rejects(IMPACT, "the victim is the attacker", |claim| claim["parties"]["victim"] = json!(64511));
    rejects(NO_ATTACK, "the source is the victim", |claim| claim["source"] = json!(64500));
}

#[test]
fn an_attack_must_be_allowed_and_must_work() {
    rejects(ATTACK, "do not attract the traffic of AS64510", |claim| announce(claim, &[64505, 64507]));
    rejects(ATTACK, "two announcements", |claim| announce(claim, &[64505, 64505]));
    rejects(ATTACK, "AS64510 is no neighbour", |claim| announce(claim, &[64510]));
    rejects(ATTACK, "the capability forbids", |claim| claim["parties"]["capability"] = json!("sbgp"));

    let cut_off = example();
    cut_off.write("graph.txt", "1|64500|-1\n1|2|-1\n2|64511|-1\n2|64510|-1\n");
    rejects_on(&cut_off, "search --source 64510", "no route", |claim| claim["intercept"] = json!(true));
}

#[test]
fn a_slice_must_hold_everything_that_the_goal_depends_on() {
    rejects(NO_ATTACK, "lacks the source's routes", |claim| drop_from_slice(claim, 64510));
    rejects(NO_ATTACK, "AS64503 may offer AS64510", |claim| drop_from_slice(claim, 64503));
    rejects(NO_ATTACK, "AS64505 may offer AS64504", |claim| drop_from_slice(claim, 64505));
    rejects(NO_ATTACK, "AS64502 may offer AS64503", |claim| drop_from_slice(claim, 64502));
    rejects(NO_ATTACK, "AS64505 may offer AS64511", |claim| {
        drop_from_slice(claim, 64505);
        claim["slice"]["customer_routes"].as_array_mut().unwrap().push(json!(64505));
    });
    rejects(NO_ATTACK, "holds the victim", |claim| claim["slice"]["all_routes"][0] = json!(64500));
}

#[test]
fn a_refutation_does_not_carry_over_to_a_feasible_question() {
    rejects(NO_ATTACK, "proof", |claim| claim["parties"]["capability"] = json!("origin"));
}

#[test]
fn a_maximum_must_be_reached_and_not_beaten() {
    let understate = |claim: &mut Value| {
        announce(claim, &[]);
        claim["attracted"] = json!(0);
    };
    rejects(MAXIMUM, "ASes, not 9", |claim| claim["attracted"] = json!(9));
    rejects(MAXIMUM, "another strategy attracts", understate);

    let many_neighbours = example();
    let customers: String = (1..12).map(|customer| format!("64511|{customer}|-1\n")).collect();
    many_neighbours.write("graph.txt", many_neighbours.read("graph.txt") + &customers);
    rejects_on(&many_neighbours, MAXIMUM, "proof", understate);
    rejects_on(&many_neighbours, MAXIMUM, "too many strategies", |claim| {
        claim["maximum"] = json!("exhaustive")
    });
}

#[test]
fn stored_certificates_are_still_accepted_and_only_for_their_graph() {
    let folder = example();
    folder.write("other.txt", folder.read("graph.txt") + "1|2|0\n");
    for sample in [
        include_str!("../samples/hijack-attack.cert"),
        include_str!("../samples/hijack-no-attack.cert"),
        include_str!("../samples/hijack-maximum.cert"),
        include_str!("../samples/hijack-any-path.cert"),
        include_str!("../samples/hijack-leak.cert"),
        include_str!("../samples/hijack-subprefix.cert"),
        include_str!("../samples/hijack-share.cert"),
    ] {
        folder.write("sample.cert", sample);
        assert_eq!(folder.run("verify sample.cert graph.txt").status, 0);
        assert!(folder.run("verify sample.cert other.txt").errors.contains("another input"));
    }
}

const DEFENDED: &str = "search --source 64510 --defence rov --adopters 64504";
const ANY_PATH: &str = "search --source 64510 --capability any-path --defence aspa --adopters all";
const SHARE: &str = "protect --defence rov --share 30%";

/// Damages a claim that has a setting. `damage` gets the setting and the claim within it.
fn rejects_within(question: &str, reason: &str, damage: impl FnOnce(&mut Value, &mut Value)) {
    rejects(question, reason, |within| {
        let (mut setting, mut claim) = (within["setting"].take(), within["claim"].take());
        damage(&mut setting, only_field(&mut claim));
        *within = json!({"setting": setting, "claim": claim});
    });
}

#[test]
fn a_proof_holds_only_for_its_adopters() {
    let nobody_filters = |setting: &mut Value, _: &mut Value| setting["defences"][0]["filterers"] = json!([]);
    rejects_within(DEFENDED, "proof", nobody_filters);
    rejects_within(ANY_PATH, "proof", |setting, _| setting["defences"][0]["publishers"] = json!([]));
    rejects_within(SHARE, "another strategy attracts", nobody_filters);
    rejects_within(SHARE, "another strategy attracts", |setting, _| {
        setting["defences"][0]["filterers"] = json!([64505])
    });
    rejects_within("impact --defence rov --adopters 64505", "the replay gives", nobody_filters);
    rejects_within(DEFENDED, "AS9 is not in", |setting, _| setting["defences"][0]["filterers"] = json!([9]));
}

#[test]
fn what_is_left_out_is_part_of_the_claim() {
    let cut = "search --source 64510 --without-link 64505-64511";
    rejects_within(cut, "slice lacks", |setting, _| setting["without_links"] = json!([]));
    rejects_within(cut, "no link between", |setting, _| setting["without_links"] = json!([[64500, 64511]]));
    rejects(cut, "two settings", |within| within["claim"] = json!({"within": within.clone()}));
}

#[test]
fn a_proof_about_listed_paths_is_none_about_every_path() {
    let any_path = |_: &mut Value, claim: &mut Value| claim["parties"]["capability"] = json!("any-path");
    rejects_within(DEFENDED, "`longest` must be", any_path);
    rejects_within(SHARE, "cannot be proved over every path", any_path);
    rejects_within(ANY_PATH, "`longest` must be", |_, claim| claim["longest"] = json!(1_000_000));
    rejects("search --source 64510 --capability any-path", "the capability forbids", |claim| {
        claim["announcements"][0]["path"] = json!([64500]);
    });
}

#[test]
fn a_longer_prefix_needs_the_whole_honest_path_in_the_slice() {
    let question = "search --source 64510 --capability subprefix --defence rov --adopters 64504,64501";
    rejects_within(question, "lacks the source's routes", |_, claim| drop_from_slice(claim, 64501));
}

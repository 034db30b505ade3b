//! The checker's rules for what router configs leave open: shared proofs, announcements, and the order of arrival.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Scratch, example, routeproof};

/// The evidence for `check` on a folder, as JSON.
fn evidence(scratch: &Scratch, folder: &Path, options: &[&str]) -> Value {
    let file = scratch.path("answer.cert");
    let mut arguments: Vec<&dyn AsRef<std::ffi::OsStr>> = vec![&"check", &folder, &"--certificate", &file];
    arguments.extend(options.iter().map(|option| option as &dyn AsRef<std::ffi::OsStr>));
    routeproof(&arguments);
    assert_eq!(routeproof(&[&"verify", &file, &folder]).0, 0);
    serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap()
}

fn rejects(certificate: &Value, folder: &Path, reason: &str, forge: impl FnOnce(&mut Value)) {
    let (scratch, mut forged) = (Scratch::new(""), certificate.clone());
    forge(&mut forged["body"]["stability"]);
    assert_ne!(&forged, certificate);
    let (status, _, messages) =
        routeproof(&[&"verify", &scratch.write("forged.cert", forged.to_string()), &folder]);
    assert!(status == 1 && messages.contains(reason), "expected {reason:?}: {messages}");
}

#[test]
fn a_shared_proof_covers_only_what_it_can() {
    let (scratch, folder) = (Scratch::new(""), example("provider"));
    let certificate = evidence(&scratch, &folder, &[]);
    let proof = |evidence: &mut Value, destinations| {
        let rulings = json!([{"statement": "safe", "holds": true, "argument": "no-circle"}]);
        let dossier = json!({"settle_order": [[]], "rulings": rulings});
        evidence["relaxations"] = json!([{"destinations": destinations, "dossier": dossier}]);
    };
    rejects(&certificate, &folder, "circle", |evidence| proof(evidence, json!([0, 1])));
    rejects(&certificate, &folder, "does not exist", |evidence| proof(evidence, json!([2])));
    rejects(&certificate, &folder, "no one proof", |evidence| proof(evidence, json!([])));
}

#[test]
fn a_finding_needs_its_announcements_and_they_must_be_allowed() {
    let (scratch, folder) = (Scratch::new(""), example("provider"));
    let certificate = evidence(&scratch, &folder, &[]);
    let announce = |line: &str| {
        let line = json!(line);
        move |evidence: &mut Value| evidence["destinations"][0]["announcements"][0] = line
    };
    rejects(&certificate, &folder, "not allowed", announce("10.9.9.9 announces 192.0.2.0/24"));
    rejects(&certificate, &folder, "not allowed", announce("10.1.3.2 announces 192.0.2.0/24 path 7"));
    rejects(&certificate, &folder, "", |evidence| evidence["destinations"][0]["announcements"] = json!([]));
    rejects(&certificate, &folder, "", |evidence| {
        evidence["claim"]["assumptions"]["external"] = json!("silent")
    });
}

#[test]
fn safety_by_router_id_is_no_safety_by_arrival() {
    let scratch = Scratch::new("");
    std::fs::create_dir(scratch.path("lab")).unwrap();
    for (own, other) in [(1, 2), (2, 1)] {
        let config = format!(
            "frr defaults datacenter\ninterface eth0\n ip address 10.0.0.{own}/24\nrouter bgp {own}\n \
             neighbor 10.0.0.{other} remote-as {other}\n network 10.0.0.0/24\n"
        );
        scratch.write(&format!("lab/r{own}.conf"), config);
    }
    let folder = scratch.path("lab");
    let certificate = evidence(&scratch, &folder, &["--ties", "router-id"]);
    assert_eq!(certificate["body"]["stability"]["holds"], true);
    rejects(&certificate, &folder, "", |evidence| evidence["claim"]["covers_arrival"] = json!(true));
}

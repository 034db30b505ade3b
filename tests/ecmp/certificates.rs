//! The checker accepts our certificates, and rejects each kind of damage for the right reason.

use serde_json::{Value, json};

use super::folder::only_field;
use super::{RING, example};

fn rejects_claim(command: &str, reason: &str, damage: impl FnOnce(&mut Value)) {
    example().rejects(&format!("ecmp {command} {RING}"), "ring.graph", reason, damage);
}

fn rejects(command: &str, reason: &str, damage: impl FnOnce(&mut Value)) {
    rejects_claim(command, reason, |claim| damage(only_field(&mut claim["statement"])));
}

/// Damages the stored certificate of the first release's `optimize --exact`, whose kind `dag` still writes.
fn rejects_stored(reason: &str, damage: impl FnOnce(&mut Value)) {
    let mut certificate: Value = serde_json::from_str(include_str!("../samples/ecmp-weights.cert")).unwrap();
    damage(only_field(&mut certificate["body"]));
    let folder = example();
    folder.write("c", certificate.to_string());
    let output = folder.run("verify c ring.graph");
    assert!(output.status == 1 && output.errors.contains(reason), "{reason}: {}", output.errors);
}

fn rejects_optimum(reason: &str, damage: impl FnOnce(&mut Value)) {
    rejects_stored(reason, |claim| damage(only_field(&mut claim["statement"])));
}

#[test]
fn a_malformed_claim_is_rejected() {
    rejects_claim("evaluate", "one weight for each link", |claim| claim["weights"] = json!([1]));
    rejects_claim("evaluate", "a weight is zero", |claim| claim["weights"][3] = json!(0));
    rejects_claim("evaluate", "a node that is not there", |claim| claim["demands"][0]["target"] = json!(5));
    rejects_claim("evaluate", "expected a fraction", |claim| claim["demands"][0]["volume"] = json!("-1"));
    rejects_claim("evaluate", "another input", |claim| claim["reading"]["undirected"] = json!(true));

    let folder = example();
    folder.write(
        "one.graph",
        "NODES 2\nlabel x y\na 0 0\nb 0 0\nEDGES 1\nlabel src dest weight bw delay\ne 0 1 1 1 0\n",
    );
    folder.write("one.csv", "a,b,1");
    let back = |claim: &mut Value| claim["demands"][0] = json!({"source": 1, "target": 0, "volume": "1"});
    folder.rejects("ecmp evaluate one.graph --demands one.csv", "one.graph", "has no path", back);
}

#[test]
fn values_are_checked_exactly() {
    let nearly = json!("2187500000000000000001/1000000000000000000000");
    rejects("evaluate", "the maximum utilization is 35/16", |statement| statement["value"] = nearly);
    rejects("evaluate --objective cost", "the cost is", |statement| statement["value"] = json!("1"));
}

#[test]
fn a_maximum_flow_must_fit_and_be_bounded() {
    let flow = "evaluate --objective flow";
    rejects(flow, "exceeds a capacity", |statement| statement["admitted"][0] = json!("60"));
    rejects(flow, "more is admitted", |statement| statement["admitted"][2] = json!("46"));
    rejects(flow, "one admitted volume for each", |statement| statement["admitted"] = json!([]));
    rejects(flow, "bound the flow only by 210", |statement| statement["prices"][10] = json!("0"));
    rejects(flow, "one price for each link", |statement| statement["prices"] = json!([]));
}

#[test]
fn a_bound_must_follow_from_its_lengths() {
    rejects_optimum("the lower bound is", |statement| statement["bound"]["value"] = json!("3/4"));
    rejects_optimum("the lower bound is 0", |statement| statement["bound"]["lengths"] = json!(vec![0; 12]));
    rejects_optimum("one length for each link", |statement| statement["bound"]["lengths"] = json!([1]));
    rejects_optimum("a weight is above 1", |statement| statement["freedom"] = json!({"weights-up-to": 1}));
    rejects_optimum("the maximum utilization is", |statement| statement["utilization"] = json!("2/3"));
}

#[test]
fn a_proof_of_optimality_needs_true_lemmas_and_its_own_formula() {
    let with_lemma =
        |lemma: Value| move |statement: &mut Value| statement["proof"]["overloads"] = json!([lemma]);
    // Arc 4 is Berlin to Paris. Its use for Paris overloads it only if the other two out of Berlin are unused.
    rejects_optimum(
        "lemma 1 does not overload",
        with_lemma(json!({"link": 10, "used": [[3, 4]], "unused": []})),
    );
    rejects_optimum("lemma 1 does not overload", with_lemma(json!({"link": 99, "used": [], "unused": []})));
    rejects_optimum(
        "lemma 1 does not overload",
        with_lemma(json!({"link": 0, "used": [[3, 99]], "unused": []})),
    );
    rejects_optimum("the resolution is above", |statement| statement["proof"]["resolution"] = json!(1 << 20));
    rejects_stored("proof", |claim| {
        claim["weights"] = json!(vec![1; 12]);
        claim["statement"]["optimized"]["utilization"] = json!("35/16");
        claim["statement"]["optimized"]["proof"]["overloads"] = json!([]);
    });
}

#[test]
fn elephants_must_take_whole_shortest_paths() {
    let exact = "elephants --scheduler exact";
    rejects(exact, "one path for each flow", |statement| statement["paths"] = json!([]));
    rejects(exact, "flow 1 is not on a shortest path", |statement| statement["paths"][0] = json!([]));
    rejects(exact, "flow 1 is not on a shortest path", |statement| statement["paths"][0] = json!([3, 6]));
    rejects(exact, "flow 2 is not on a shortest path", |statement| statement["paths"][1] = json!([4]));
    rejects(exact, "the maximum utilization is 3/2", |statement| statement["utilization"] = json!("1"));
    rejects(exact, "proof", |statement| {
        statement["paths"][1] = json!([0, 4]);
        statement["utilization"] = json!("9/4");
    });
}

#[test]
fn stored_certificates_are_still_accepted_and_only_for_their_network() {
    let folder = example();
    folder.write("other.graph", folder.read("ring.graph").replace("10 40", "10 41"));
    for sample in [
        include_str!("../samples/ecmp-flow.cert"),
        include_str!("../samples/ecmp-weights.cert"),
        include_str!("../samples/ecmp-plan.cert"),
        include_str!("../samples/ecmp-dag.cert"),
        include_str!("../samples/ecmp-elephants.cert"),
    ] {
        folder.write("sample.cert", sample);
        assert_eq!(folder.run("verify sample.cert ring.graph").status, 0);
        assert!(folder.run("verify sample.cert other.graph").errors.contains("another input"));
    }
}

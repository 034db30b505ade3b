//! Few changes, failures, several matrices and the other objectives, through the commands.

use serde_json::{Value, json};

use super::{Folder, RING, assert_close, column, example};

/// A triangle with a spur.
fn triangle() -> Folder {
    let links = "source,target,capacity\na,b,10\na,c,5\nc,b,20\nb,d,50\n";
    Folder::with(&[("net.csv", links), ("day.csv", "a,b,10\na,d,5\n"), ("night.csv", "c,a,12\n")])
}

#[test]
fn the_worst_case_is_named_and_a_failure_that_cuts_is_listed() {
    let folder = triangle();
    let found = folder.json("ecmp evaluate net.csv --demands day.csv --failures 1");
    assert_eq!(
        (&found["max_utilization"], &found["worst_case"]["failure"]["name"]),
        (&json!(3.0), &json!("link_0"))
    );
    let spur = json!({"name": "link_3", "from": "b", "to": "d"});
    assert_eq!(
        found["cut_off"],
        json!([{"demands": "day.csv", "failure": spur, "source": "a", "target": "d"}])
    );
    let found = folder.json("ecmp evaluate net.csv --demands day.csv --demands night.csv");
    assert_eq!(
        (&found["max_utilization"], &found["worst_case"]["demands"]),
        (&json!(2.4), &json!("night.csv"))
    );
    let found = folder.json("ecmp optimize net.csv --demands day.csv --iterations 500");
    assert_eq!(found["worst_failure"]["max_utilization"], 3.0);
    assert_eq!(found["worst_failure_before"]["failure"]["name"], "link_0");
    folder.refuses("ecmp elephants net.csv --demands day.csv --demands night.csv", "takes one matrix");
    folder.refuses("ecmp evaluate net.csv --demands day.csv --failures 2", "--failures");
}

#[test]
fn the_objectives_of_the_thesis_match_a_calculation_by_hand() {
    let folder = triangle();
    let found =
        folder.json("ecmp evaluate net.csv --demands day.csv --objective congested --congested-at 1.5");
    assert_eq!(found["congested_links"], 1);
    assert_close(&found["exponential_cost"], 1.5_f64.exp2() + 0.1_f64.exp2() - 2.0);
    // An even split fills the narrow link at 10, which the direct link carries alone.
    let found =
        folder.json("ecmp optimize net.csv --demands day.csv --objective flow --exact --max-weight 3");
    assert_close(&found["max_flow"], 10.0);
    assert_eq!((&found["optimal"], &found["changes"]), (&json!(true), &json!(0)));
}

#[test]
fn one_change_is_made_where_one_is_enough() {
    let found = example().json(&format!("ecmp optimize {RING} --iterations 20000"));
    assert_eq!((&found["max_utilization"], &found["changes"]), (&json!(0.75), &json!(1)));
    assert_eq!(
        found["steps"],
        json!([{"changes": 1, "value": 0.75, "gain": 1.0, "weights": found["weights"]}])
    );
    example().refuses(&format!("ecmp optimize {RING} --max-weight 2 --max-changes 1"), "must change");
}

#[test]
fn a_forged_plan_is_rejected() {
    let rejects = |options: &str, reason: &str, damage: &dyn Fn(&mut Value)| {
        let command = format!("ecmp optimize {RING} --exact --iterations 1000 --max-weight 12 {options}");
        example().rejects(&command, "ring.graph", reason, |claim| damage(&mut claim["statement"]["planned"]));
    };
    rejects("", "the maximum utilization is 3/4", &|plan| plan["value"] = json!("2/3"));
    rejects("", "the maximum utilization is", &|plan| plan["failures"] = json!(true));
    rejects("", "a node that is not there", &|plan| {
        plan["more_demands"] = json!([[{"source": 9, "target": 0, "volume": "1"}]])
    });
    rejects("", "the bound is 0", &|plan| plan["quality"]["bound"]["lengths"] = json!(vec![0; 12]));
    rejects("", "scenario is not there", &|plan| plan["quality"]["bound"]["scenario"] = json!(1));
    rejects("", "a weight is above 1", &|plan| plan["quality"]["allowed"]["max_weight"] = json!(1));
    for choices in [json!([[3, 4, true]]), json!([[3, 99, true]])] {
        let lemmas = json!([{"scenario": 0, "choices": choices, "prices": []}]);
        rejects("", "lemma 1 does not force", &|plan| plan["quality"]["proof"]["lemmas"] = lemmas.clone());
    }
    let conflicts = json!([{"amounts": [[3, 4, -1]], "unused": null}]);
    rejects("", "conflict 1", &|plan| plan["quality"]["proof"]["conflicts"] = conflicts.clone());
    rejects("--max-changes 1", "1 weights change", &|plan| {
        plan["quality"]["allowed"]["changes"]["at_most"] = json!(0)
    });
    rejects("--max-changes 0", "proof", &|plan| plan["quality"]["allowed"]["changes"]["at_most"] = json!(1));
    rejects("--max-changes 0 --objective cost", "the bound is", &|plan| {
        plan["quality"]["bound"]["unit"] = json!("0")
    });
    let flow = "--max-changes 0 --objective flow";
    rejects(flow, "admits only", &|plan| plan["value"] = json!("210"));
    rejects(flow, "do not hold any scenario", &|plan| plan["value"] = json!("1"));
    rejects(flow, "one flow for each scenario", &|plan| plan["flows"] = json!([]));
}

#[test]
fn each_layer_of_a_clos_network_has_its_capacity_and_annealing_spreads_a_permutation() {
    let flows: String = (0..16).map(|host| format!("s1_{host},s1_{},1\n", (host * 5 + 6) % 16)).collect();
    let folder = Folder::with(&[("flows.csv", &flows)]);
    folder.json("ecmp generate --clos 2x1,2x2,4x2 --capacity 4,2,1 --out fat.graph");
    let found =
        folder.json("ecmp elephants fat.graph --demands flows.csv --scheduler annealing --certificate c");
    assert_eq!(column(&found, "capacity"), json!([[4.0; 32], [2.0; 32], [1.0; 32]].concat()));
    assert_eq!((&found["max_utilization"], folder.run("verify c fat.graph").status), (&json!(1.0), 0));
    assert!(
        folder.json("ecmp elephants fat.graph --demands flows.csv --scheduler hashing")["max_utilization"]
            .as_f64()
            > Some(1.0)
    );
    folder.refuses("ecmp generate --clos 2x2,4x2 --capacity 1,2,3 --out x.graph", "one for each of 2 layers");
}

//! Each reduction to ECMP against the answer to its source problem, through the files that `gen` writes.

use itertools::Itertools;

use crate::folder::Folder;

/// Formulas with unit, empty and wide clauses, and whether each has a model.
const FORMULAS: [(&str, bool); 6] = [
    ("p cnf 1 1\n1 0\n", true),
    ("p cnf 2 2\n1 2 0\n-1 0\n", true),
    ("p cnf 4 1\n1 -2 3 4 0\n", true),
    ("p cnf 1 2\n1 0\n-1 0\n", false),
    ("p cnf 2 3\n1 2 0\n-1 0\n-2 0\n", false),
    ("p cnf 1 1\n0\n", false),
];

/// A GML network of nodes `0`, `1` and so on, from its links' ends and capacities.
fn gml(directed: bool, links: &[(u32, u32, u32)]) -> String {
    let nodes = links.iter().flat_map(|link| [link.0, link.1]).sorted().dedup();
    format!(
        "graph [\ndirected {}\n{}\n{}\n]\n",
        u8::from(directed),
        nodes.map(|id| format!("node [ id {id} label \"{id}\" ]")).join("\n"),
        links.iter().map(|(a, b, size)| format!("edge [ source {a} target {b} capacity {size} ]")).join("\n")
    )
}

/// A field of an answer that is proved optimal.
fn optimum(folder: &Folder, arguments: &str, field: &str) -> f64 {
    let answer = folder.json(&format!("{arguments} --timeout 60"));
    assert_eq!(answer["optimal"], true, "{arguments}");
    answer[field].as_f64().unwrap()
}

fn max_flow(folder: &Folder, arguments: &str) -> f64 {
    optimum(folder, &format!("ecmp dag {arguments}"), "max_flow")
}

/// The volume of the one demand in `d.csv`.
fn demand(folder: &Folder) -> f64 {
    folder.read("d.csv").trim().rsplit(',').next().unwrap().parse().unwrap()
}

fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-9, "found {found}, expected {expected}");
}

#[test]
fn an_unsatisfiable_formula_leaves_two_thirds_of_the_flow() {
    for (formula, has_model) in FORMULAS {
        let folder = Folder::with(&[("f.cnf", formula)]);
        let full = folder.json("gen ecmp-dag --cnf f.cnf --out n.graph")["optimum_if_yes"].as_f64().unwrap();
        assert_close(
            max_flow(&folder, "n.graph --source s --target t"),
            if has_model { full } else { full / 1.5 },
        );
    }
}

#[test]
fn undirected_links_keep_the_gap_in_congestion() {
    for (formula, has_model) in [FORMULAS[1], FORMULAS[3]] {
        let folder = Folder::with(&[("f.cnf", formula)]);
        folder.json("gen ecmp-congestion --cnf f.cnf --out n.graph --demands d.csv");
        let utilization = demand(&folder) / max_flow(&folder, "n.graph --undirected --source s --target t");
        assert_close(utilization, if has_model { 1.0 } else { 1.5 });
    }
}

#[test]
fn the_sums_of_costs_differ_by_the_factor() {
    for (formula, has_model) in [FORMULAS[0], FORMULAS[3]] {
        let folder = Folder::with(&[("f.cnf", formula)]);
        let made = folder.json("gen ecmp-cost --cnf f.cnf --factor 10 --out n.graph --demands d.csv");
        max_flow(&folder, "n.graph --undirected --source s --target t --out best.graph");
        let best = folder.json("ecmp evaluate best.graph --undirected --demands d.csv");
        let cost = |utilization: &serde_json::Value| utilization.as_f64().unwrap().exp2() - 1.0;
        let links = best["arcs"].as_array().unwrap();
        let bound = links.len() as f64 * cost(&made["optimum_if_yes"]);
        if has_model {
            assert!(links.iter().map(|link| cost(&link["utilization"])).sum::<f64>() <= bound);
        } else {
            // No routing has a busiest link that is less busy.
            assert!(cost(&best["max_utilization"]) > 10.0 * bound);
        }
    }
}

#[test]
fn the_optimum_of_a_product_is_the_product_of_the_optima() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..4 {
        let mut triangle = || gml(true, &[(2, 0), (2, 1), (1, 0)].map(|(a, b)| (a, b, random.u32(1..6))));
        let folder = Folder::with(&[("a.gml", &triangle()), ("b.gml", &triangle())]);
        folder.json("gen ecmp-product a.gml b.gml --source 2 --target 0 --out n.graph");
        let factors =
            ["a.gml", "b.gml"].map(|file| max_flow(&folder, &format!("{file} --source 2 --target 0")));
        assert_close(max_flow(&folder, "n.graph --source s --target t"), factors[0] * factors[1]);
    }
}

#[test]
fn a_power_multiplies_the_flow_and_is_refused_past_the_limit() {
    let folder = Folder::with(&[("f.cnf", FORMULAS[0].0)]);
    let [once, twice] = [1, 2].map(|power| {
        folder
            .json(&format!("gen ecmp-congestion --cnf f.cnf --power {power} --out n.graph --demands d.csv"));
        demand(&folder)
    });
    assert_close(twice, once * once);
    folder.json("gen ecmp-dag --cnf f.cnf --power 2 --out n.graph");
    assert_close(max_flow(&folder, "n.graph --source s --target t"), twice);
    folder.refuses("gen ecmp-dag --cnf f.cnf --power 9 --out n.graph", "the limit is 1000000");
    folder.refuses("gen ecmp-dag --cnf f.cnf --out f.cnf", "never overwritten");
}

#[test]
fn a_demand_fits_the_hypercube_exactly_when_it_fits_the_network() {
    // Equal splitting carries 4 over these links, though they have room for 5.
    for links in [&[(0, 1, 2), (0, 1, 3)][..], &[(0, 1, 2), (0, 2, 3), (2, 1, 3)]] {
        let folder = Folder::with(&[("n.gml", &gml(false, links))]);
        assert_close(max_flow(&folder, "n.gml --undirected --source 0 --target 1"), 4.0);
        for volume in [4, 5] {
            folder.json(&format!(
                "gen ecmp-hypercube n.gml --source 0 --target 1 --volume {volume} --out h.graph --demands d.csv"
            ));
            let best = optimum(
                &folder,
                "ecmp optimize h.graph --undirected --exact --demands d.csv",
                "max_utilization",
            );
            assert_eq!(best <= 1.0 + 1e-9, volume == 4, "{links:?}: {best}");
        }
    }
}

#[test]
fn elephants_avoid_each_other_exactly_when_the_edges_can_be_coloured() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut answers = Vec::new();
    // The first is the complete graph on four vertices with one edge subdivided: degree 3, but four colours.
    let mut edges = vec![(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 4), (3, 4)];
    for _ in 0..10 {
        let is_proper = |colours: Vec<u32>| {
            edges.iter().zip(colours).flat_map(|(&(a, b), colour)| [(a, colour), (b, colour)]).all_unique()
        };
        let colourable = edges.iter().map(|_| 0..3).multi_cartesian_product().any(is_proper);
        let folder =
            Folder::with(&[("g.gml", &gml(false, &edges.iter().map(|&(a, b)| (a, b, 1)).collect_vec()))]);
        let made = folder.json("gen ecmp-elephants g.gml --out n.graph --demands d.csv");
        let command = made["command"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).join(" ");
        let best = optimum(&folder, &format!("{command} n.graph --demands d.csv"), "max_utilization");
        assert_close(best, if colourable { 1.0 } else { 2.0 });
        answers.push(colourable);
        edges = random.choose_multiple((0..5).array_combinations().map(|[a, b]| (a, b)), 6);
    }
    assert!(answers.contains(&true) && answers.contains(&false));
}

/// Generates an instance, answers it, and maps the answer back.
fn witness(folder: &Folder, generate: &str, solve: &str) -> serde_json::Value {
    folder.json(&format!("gen {generate}"));
    folder.write("answer.json", folder.json(&format!("ecmp {solve}")).to_string());
    folder.json(&format!("gen {generate} --answer answer.json"))["witness"].take()
}

#[test]
fn answers_are_mapped_back_to_the_source_problem() {
    use serde_json::json;

    let folder = Folder::with(&[("yes.cnf", FORMULAS[1].0), ("no.cnf", FORMULAS[3].0)]);
    let (files, dag) = ("--out n.graph --demands d.csv", "dag n.graph --source s --target t");
    let optimize = "optimize n.graph --demands d.csv --undirected --exact --max-weight 65535";
    let assignment = json!({"assignment": [false, true]});
    assert_eq!(witness(&folder, "ecmp-dag --cnf yes.cnf --out n.graph", dag), assignment);
    assert_eq!(witness(&folder, &format!("ecmp-congestion --cnf yes.cnf {files}"), optimize), assignment);
    assert_eq!(witness(&folder, "ecmp-dag --cnf no.cnf --out n.graph", dag), json!(null));

    folder.write("g.gml", gml(false, &[(0, 1, 1), (1, 2, 1), (2, 0, 1)]));
    let schedule = "elephants n.graph --demands d.csv --undirected --scheduler exact";
    let colours = witness(&folder, &format!("ecmp-elephants g.gml {files}"), schedule)["colours"].take();
    assert_eq!(colours.as_array().unwrap().iter().unique().count(), 3);

    // The narrow parallel arc is best left out.
    folder.write("g.gml", gml(true, &[(0, 1, 1), (0, 1, 5)]));
    let arcs = witness(&folder, "ecmp-product g.gml g.gml --source 0 --target 1 --out n.graph", dag);
    assert_eq!(arcs, json!({"arcs": [[1], [1]]}));

    folder.write("g.gml", gml(false, &[(0, 1, 2)]));
    let cube =
        witness(&folder, &format!("ecmp-hypercube g.gml --source 0 --target 1 --volume 2 {files}"), optimize);
    assert_eq!(cube["weights"].as_array().map(Vec::len), Some(1));
}

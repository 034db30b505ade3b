//! The kernel agrees with the general model of policies, in which an attack is a few export rules.

use std::collections::BTreeMap;

use fastrand::Rng;
use routeproof_model::as_graph::Relation;

use super::{Capability, Instance, Strategy};
use crate::Control;
use crate::stability::{self, Options};

/// The rules that make the attacker send `strategy`. A node `forged` stands for the victim in a forged path.
fn attack_rules(instance: &Instance, strategy: &Strategy) -> String {
    let attacker = instance.threat.attacker;
    let mut rules = if instance.threat.capability == Capability::Origin {
        format!("originate {attacker} d\n")
    } else {
        format!(
            "link {attacker} forged\noriginate forged d\nimport {attacker} from forged: true => pref 900\n"
        )
    };
    for neighbour in instance.neighbours() {
        let action = if strategy.iter().any(|sent| sent.to == neighbour) { "allow" } else { "reject" };
        rules += &format!("export {attacker} to {}: true => {action}\n", instance.graph.number(neighbour));
    }
    rules
}

/// The paths in the only stable state of the graph with these further rules.
fn stable_paths(instance: &Instance, rules: &str) -> BTreeMap<String, Vec<String>> {
    let (graph, folder) = (&instance.graph.graph, tempfile::tempdir().unwrap());
    let code = |relation| ["p2c", "p2p", "c2p"][relation as usize];
    let row =
        |a, b, relation: Relation| format!("{} {} {}\n", graph.number(a), graph.number(b), code(relation));
    let rows: String = graph.links().iter().map(|link| row(link.a, link.b, link.relation)).collect();
    std::fs::write(folder.path().join("graph.txt"), rows).unwrap();
    let file = folder.path().join("attack.spp");
    std::fs::write(
        &file,
        format!("model rules\nrelationships graph.txt\noriginate {} d\n{rules}", instance.threat.victim),
    )
    .unwrap();
    let report = stability::states(&file, 2, &Options::default(), &Control::new().threads(1)).unwrap();
    let [state] = &report.destinations[0].finding.states[..] else { panic!("{report}") };
    state.paths.clone()
}

#[test]
fn the_kernel_finds_the_general_models_stable_state() {
    for seed in 0..400 {
        let instance = Instance::random(seed, 20);
        let scenario = &instance.scenario;
        let mut kernel = instance.graph.kernel(scenario.victim);
        let name = |id| instance.graph.number(id).to_string();
        let names = |path: Vec<_>| path.into_iter().map(name).collect::<Vec<_>>();
        // Rules cannot write the paths of an S-BGP attacker, so those seeds test the honest state.
        if instance.threat.capability == Capability::Sbgp {
            let paths = stable_paths(&instance, "");
            let agrees = |id| kernel.honest_path(id).map(names).as_ref() == paths.get(&name(id));
            assert!(instance.graph.graph.ids().all(agrees), "seed {seed}");
            continue;
        }
        let strategy = instance.random_strategy(&mut Rng::with_seed(seed));
        let mut paths = stable_paths(&instance, &attack_rules(&instance, &strategy));
        paths
            .values_mut()
            .flatten()
            .filter(|hop| *hop == "forged")
            .for_each(|hop| *hop = name(scenario.victim));
        let outcome = kernel.run(scenario, &strategy);
        for id in instance.bystanders() {
            assert_eq!(outcome.path(id).map(names).as_ref(), paths.get(&name(id)), "seed {seed}");
        }
    }
}

//! Real networks from SNDlib, the Topology Zoo and Repetita.

use std::path::{Path, PathBuf};

use routeproof::Control;
use routeproof::ecmp::{Engine, Network, Objective, ReadOptions, Tuning};

fn data(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(folder)
}

/// The arcs with their loads, under the file's demands or else between all pairs.
fn loads(path: &Path) -> Vec<(String, String, u64, u64)> {
    let options = ReadOptions::new()
        .default_capacity(path.with_extension("").ends_with("Geant2012").then(|| "1e9".parse().unwrap()));
    let network = Network::read(path, &options).unwrap();
    let traffic = network.own_demands().or_else(|_| network.all_pairs(&"1".parse().unwrap())).unwrap();
    let arcs = traffic.evaluate(Objective::Utilization, &Control::new()).unwrap().arcs.into_iter();
    let mut rows: Vec<_> =
        arcs.map(|arc| (arc.from, arc.to, arc.capacity as u64, (arc.load * 1e3 + 0.123) as u64)).collect();
    rows.sort();
    rows
}

#[test]
#[ignore = "needs ../shared"]
fn both_forms_of_each_network_agree() {
    for (folder, one, other, count) in [("sndlib", "txt", "xml", 7), ("zoo", "gml", "graphml", 6)] {
        let files = data(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
        let files: Vec<PathBuf> =
            files.filter(|path| path.extension().is_some_and(|kind| kind == one)).collect();
        assert_eq!(files.len(), count);
        for file in files {
            assert_eq!(loads(&file), loads(&file.with_extension(other)), "{}", file.display());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn small_real_networks_get_a_checked_optimum_and_the_lp_bound() {
    for (name, optimum, lp_bound) in
        [("Renam", 0.89975, 0.89975), ("Netrail", 0.990511, 0.899956), ("Heanet", 1.083629, 0.899999)]
    {
        let file = data("repetita").join(name);
        let network = Network::read(file.with_extension("graph"), &ReadOptions::new()).unwrap();
        let traffic = network.read_demands(file.with_extension("demands")).unwrap();
        let best = traffic.optimize(Tuning::new().exact(Engine::Sat), &Control::new().certify(true)).unwrap();
        assert!(best.optimal && best.certificate.is_some(), "{name}");
        assert!(
            (best.max_utilization - optimum).abs() < 1e-6 && (best.lower_bound - lp_bound).abs() < 1e-6,
            "{best}"
        );
    }
}

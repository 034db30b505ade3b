//! Real routers must rest in a state that we list, or keep changing where we list none.
//!
//! `ROUTEPROOF_FRR_NETWORKS=200` runs that many random networks, and every scenario.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use itertools::Itertools;
use rayon::prelude::*;
use routeproof::stability::{External, Report, State, Verdict};

use super::routers::{Best, Routers, Snapshot};
use crate::lab::{self, Vendor, options};
use crate::{convert, external, random, scenarios};

/// How long routers must do one thing before that counts, and how long they have to start.
const STEADY: Duration = Duration::from_secs(6);
const PATIENCE: Duration = Duration::from_secs(90);
/// How many networks run at once. They mostly wait for timers.
const AT_ONCE: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Behaviour {
    Rests,
    KeepsChanging,
}

fn shown(state: &State) -> BTreeMap<String, Best> {
    let ases = state.as_paths.as_ref().unwrap();
    state
        .paths
        .iter()
        .map(|(name, path)| (name.clone(), (path.get(1).cloned(), ases[name].clone())))
        .collect()
}

fn is_listed(snapshot: &Snapshot, report: &Report) -> bool {
    let prefixes = report.destinations.iter().map(|one| &one.destination).chain(snapshot.routes.keys());
    prefixes.unique().all(|prefix| {
        let seen = snapshot.routes.get(prefix).cloned().unwrap_or_default();
        lab::states(report, prefix).iter().any(|state| shown(state) == seen)
    })
}

/// Runs a folder, and says what the routers do, if that agrees with our answers.
fn observe(folder: &Path) -> Result<Behaviour, String> {
    let debian = options(|options| {
        (options.dialect, options.external) = (Some("frr-8.4".to_owned()), Some(External::Silent))
    });
    let report = lab::list(folder, &debian);
    let may_oscillate = lab::check(folder, &debian).verdict != Some(Verdict::Safe);
    let routers = Routers::start(folder);
    let start = Instant::now();
    let (mut last, mut changed, mut quiet) = (Snapshot::default(), start, start);
    while start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(1500));
        let now = routers.snapshot();
        *if now == last { &mut quiet } else { &mut changed } = Instant::now();
        last = now;
        if changed.elapsed() > STEADY && is_listed(&last, &report) {
            return Ok(Behaviour::Rests);
        } else if quiet.elapsed() > 3 * STEADY && may_oscillate {
            return Ok(Behaviour::KeepsChanging);
        }
    }
    Err(format!("FRR shows {:?}, but we list {:?}", last.routes, lab::outline(&report)))
}

fn observe_all(networks: Vec<(String, tempfile::TempDir)>) -> Vec<Behaviour> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(AT_ONCE).build().unwrap();
    let observe = |(name, folder): &(String, tempfile::TempDir)| {
        observe(folder.path()).map_err(|fault| format!("{name}: {fault}"))
    };
    let results: Vec<_> = pool.install(|| networks.par_iter().with_max_len(1).map(observe).collect());
    let (behaviours, faults): (Vec<_>, Vec<_>) = results.into_iter().partition_result();
    let resting = behaviours.iter().filter(|&&behaviour| behaviour == Behaviour::Rests).count();
    println!(
        "{resting} rest in a listed state, {} keep changing, {} disagree",
        behaviours.len() - resting,
        faults.len()
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    behaviours
}

fn wanted() -> Option<u64> {
    std::env::var("ROUTEPROOF_FRR_NETWORKS").ok().map(|count| count.parse().expect("a number of networks"))
}

#[test]
#[ignore = "needs root, frr and iproute2"]
fn random_networks_behave_as_listed() {
    let network = |seed: u64| match seed % 4 {
        0 => random::ebgp(Vendor::Frr, seed).write(),
        1 => random::ibgp(Vendor::Frr, seed).write(),
        2 => convert::to_frr(random::ebgp(Vendor::Ios, seed).write().path(), &Default::default()),
        _ => convert::to_frr(random::ibgp(Vendor::Ios, seed).write().path(), &Default::default()),
    };
    observe_all((0..wanted().unwrap_or(4)).map(|seed| (format!("seed {seed}"), network(seed))).collect());
}

#[test]
#[ignore = "needs root, frr and iproute2"]
fn scenarios_behave_as_listed() {
    let all = scenarios::all().into_iter().filter(|scenario| scenario.lab.vendor == Vendor::Frr);
    let chosen = all.step_by(if wanted().is_some() { 1 } else { 20 });
    let behaviours =
        observe_all(chosen.map(|scenario| (scenario.rule.to_owned(), scenario.lab.write())).collect());
    assert!(!behaviours.contains(&Behaviour::KeepsChanging));
}

#[test]
#[ignore = "needs root, frr and iproute2"]
fn the_lab_written_for_a_finding_oscillates() {
    let configs = external::without_neighbours("med-oscillation");
    let (_file, replay) = external::reproducing(&lab::check(configs.path(), &Default::default()));
    assert_eq!(observe(convert::to_frr(configs.path(), &replay).path()), Ok(Behaviour::KeepsChanging));
}

#[test]
#[ignore = "needs root, frr and iproute2"]
fn the_repaired_oscillation_rests() {
    let lab = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/configs/labs/med-oscillation");
    let (scratch, control) = (tempfile::tempdir().unwrap(), routeproof::Control::new());
    let copy = scratch.path().join("repaired");
    routeproof::repair::repair(lab, &copy, &Default::default(), &Default::default(), &control).unwrap();
    assert_eq!(observe(&copy), Ok(Behaviour::Rests));
}

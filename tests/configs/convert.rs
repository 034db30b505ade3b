//! `convert --to frr` keeps the stable states.

use std::path::Path;

use routeproof::Control;
use routeproof::stability::Options;
use tempfile::TempDir;

use crate::lab::{self, Lab, Vendor, folder};
use crate::{external, random, scenarios};

fn try_to_frr(input: &Path, options: &Options) -> Result<TempDir, routeproof::Error> {
    let out = tempfile::tempdir().unwrap();
    routeproof::stability::to_frr(input, out.path(), 1000, options, &Control::new()).map(|_| out)
}

pub fn to_frr(input: &Path, options: &Options) -> TempDir {
    try_to_frr(input, options).unwrap()
}

fn outline(input: &Path, options: &Options) -> Vec<String> {
    lab::outline(&lab::list(input, options))
}

#[test]
fn configs_of_every_dialect_keep_their_states() {
    let random = (0..10)
        .flat_map(|seed| [random::ebgp(Vendor::Ios, seed), random::ibgp(Vendor::Ios, seed)])
        .map(|lab| ("random", lab));
    let mut refused = Vec::new();
    for (rule, lab) in
        scenarios::all().into_iter().map(|scenario| (scenario.rule, scenario.lab)).chain(random)
    {
        let (input, options) = (lab.write(), Options::default());
        match try_to_frr(input.path(), &options) {
            Ok(out) => assert_eq!(outline(out.path(), &options), outline(input.path(), &options), "{rule}"),
            Err(fault) if lab.vendor == Vendor::Frr => panic!("{rule}: {fault}"),
            Err(_) => refused.push(rule),
        }
    }
    refused.dedup();
    let not_in_frr = [
        "removing the neighbour's private AS",
        "a match after a set",
        "a reflector's next hop",
        "prepending on iBGP",
        "a confederation peer against iBGP",
        "the IGP metric is the MED",
        "redistributing OSPF's external routes",
        "redistributing a default route",
    ];
    assert_eq!(refused, not_in_frr);
}

#[test]
fn announcing_neighbours_become_routers() {
    let configs = external::without_neighbours("ibgp-disagree");
    let (_file, replay) = external::reproducing(&lab::check(configs.path(), &Options::default()));
    let report = lab::list(to_frr(configs.path(), &replay).path(), &Options::default());
    assert_eq!(lab::states(&report, &report.destinations[0].destination).len(), 2);
    assert!(report.assumptions.is_empty(), "no neighbour is external any more");
}

#[test]
fn listed_paths_become_route_maps() {
    let paths = |input: &Path| {
        let report = lab::list(input, &Options::default());
        lab::states(&report, &report.destinations[0].destination)
            .iter()
            .map(|state| state.paths.clone())
            .collect::<Vec<_>>()
    };
    for (text, count) in [
        ("dest 0\n1: 1 2 0 > 1 0\n2: 2 1 0 > 2 0\n3:\n", 2),
        ("dest 0\n1: 1 2 0 > 1 0\n2: 2 3 0 > 2 0\n3: 3 1 0 > 3 0\n", 0),
        ("dest d e\na: a b e > a d\nb: b a d > b e\nc: c a d = c a b e > c b e\n", 2),
        ("model next-hop\ndest r\na: b > r\nb: a > r\n", 2),
    ] {
        let input = folder([("input.spp", text)]);
        let input = input.path().join("input.spp");
        assert_eq!(paths(to_frr(&input, &Options::default()).path()), paths(&input), "{text}");
        assert_eq!(paths(&input).len(), count);
    }
}

#[test]
fn what_is_not_modelled_is_not_converted_and_no_secret_is_copied() {
    let lab = Lab::new(Vendor::Frr, "a:1 b:2").direct("a-b").originate("a");
    let error = try_to_frr(
        lab.clone().neighbor("a", "b", "maximum-prefix-out 5").write().path(),
        &Options::default(),
    );
    assert!(error.unwrap_err().to_string().contains("maximum-prefix-out"));
    let out = to_frr(lab.session("a", "b", "password hunter2").write().path(), &Options::default());
    let text = std::fs::read_to_string(out.path().join("a.conf")).unwrap();
    assert!(!text.contains("hunter2") && text.contains("neighbor 10.0.1.2 shutdown"));
}

//! From the evidence about an instance back to values of the formula's variables.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;

use super::{anycast, gates, literal, question, twisted};
use crate::reductions::{Cnf, Parameters, Readings, Reduction};
use crate::stability::{Finding, Options, prove};
use crate::{Control, Error};

/// Each node's path.
type Routes<'a> = BTreeMap<&'a str, &'a [String]>;

pub(in crate::reductions) fn solve(
    reduction: Reduction,
    parameters: Parameters,
    formula: &Cnf,
    instance: &Path,
    control: &Control,
) -> Result<Readings, Error> {
    let (property, failures, holds) = question(reduction, parameters);
    let ask = |failures| {
        Ok::<_, Error>(
            prove(&property, instance, &Options { failures, ..Options::default() }, control)?
                .destinations
                .remove(0)
                .finding,
        )
    };
    let mut finding = ask(failures)?;
    if finding.truth == Some(true) && holds && failures > 0 {
        // That it holds after every failure has no one witness.
        finding = ask(0)?;
    }
    let witnesses = witnesses(&finding);
    let readings = witnesses
        .iter()
        .cartesian_product(gates::copies(if reduction == Reduction::KRobustness { failures } else { 0 }))
        .map(|(routes, copy)| values(reduction, formula, routes, &copy));
    let readings = finding.truth.map(|truth| if truth == holds { readings.collect() } else { Vec::new() });
    Ok(readings.ok_or_else(|| finding.reason.clone().unwrap_or_default()))
}

/// The states, the spokes of the wheel, and where the lasso's stem ends. The last may be empty.
fn witnesses(finding: &Finding) -> Vec<Routes<'_>> {
    let states = finding
        .states
        .iter()
        .map(|state| state.paths.iter().map(|(node, path)| (node.as_str(), &path[..])).collect());
    let spokes = finding.wheel.iter().map(|pivot| &pivot.spoke.path).chain(&finding.filtering);
    let spokes = spokes.flat_map(|path| (0..path.len()).map(|at| (path[at].as_str(), &path[at..])));
    let changes = finding.lasso.iter().flat_map(|lasso| &lasso.stem).flat_map(|step| &step.changes);
    let changes = changes
        .map(|change| (change.node.as_str(), change.route.as_ref().map_or(&[][..], |route| &route.path)));
    states.chain([spokes.collect(), changes.collect()]).collect()
}

fn values(reduction: Reduction, formula: &Cnf, routes: &Routes, copy: &str) -> Vec<bool> {
    use Reduction::{
        Anycast, Filtering, KRobustness, Reel, Robustness, Solvability, Trapped, Twisted, Uniqueness,
    };
    let path = |node: &str| routes.get(node).copied().unwrap_or_default();
    let on_goal_path: rustc_hash::FxHashSet<&String> = path("goal").iter().collect();
    let is_true = |number: i32| match reduction {
        Twisted | Uniqueness => path(&literal(number)).join(" ") == twisted::long_way(number),
        Solvability | KRobustness | Trapped | Anycast => {
            path(&(literal(number) + copy)).get(1).is_some_and(|hop| hop == "d")
        }
        Reduction::AnycastGaoRexford => {
            path(&anycast::literal(number).to_string()).get(1) == Some(&anycast::HUB.to_string())
        }
        Reel | Filtering | Robustness => path(&format!("a{number}")).get(1) == Some(&literal(number)),
        _ => on_goal_path.contains(&literal(number)),
    };
    formula.numbers().map(is_true).collect()
}

//! What a repair must keep: every router's route, and the state that the user chose.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::draft::Workshop;
use crate::stability::{External, Options, Report, StableStates, states};
use crate::{Control, Error};

/// How many stable states of the input are asked who has a route.
const STATES: usize = 16;

/// Under some announcements: for each destination, the nodes that need a route, and for some the path.
struct Expectation {
    options: Options,
    routes: BTreeMap<String, BTreeMap<String, Option<Vec<String>>>>,
}

pub(super) struct Goal(Vec<Expectation>);

impl Goal {
    pub(super) fn new(
        input: &Path,
        report: &Report,
        keep: Option<usize>,
        options: &Options,
        control: &Control,
        workshop: &Workshop,
    ) -> Result<Self, Error> {
        let mut plain = Options { failures: 0, ..options.clone() };
        plain.external = plain.external.filter(|external| *external != External::Any);
        let mut expectations = vec![Expectation::new(input, report, plain.clone(), control)?];
        let mut kept = false;
        for (number, group) in
            report.groups().enumerate().filter(|(_, group)| group[0].finding.truth == Some(false))
        {
            let (name, finding) = (&group[0].destination, &group[0].finding);
            // Without this, filtering what the neighbours announce would always be a repair.
            let announced = finding
                .scenario
                .iter()
                .flat_map(|scenario| &scenario.announcement_lines)
                .map(|line| format!("{line}\n"));
            let announced: String = announced.collect();
            let mut position = 0;
            if !announced.is_empty() {
                let external = Some(External::Announcements(
                    workshop.note(&format!("announcements-{number}"), &announced)?,
                ));
                position = expectations.len();
                expectations.push(Expectation::new(
                    input,
                    report,
                    Options { external, destination: Some(name.clone()), ..plain.clone() },
                    control,
                )?);
            }
            if let Some(keep) = keep.filter(|_| !kept && finding.stable_states == Some(StableStates::Many)) {
                let state = keep.checked_sub(1).and_then(|keep| finding.states.get(keep));
                let state = state.ok_or_else(|| {
                    Error::Usage("--keep takes 1 or 2, as `check` numbers the states".to_owned())
                })?;
                let routes = expectations[position].routes.entry(name.clone()).or_default();
                routes.retain(|node, _| finding.states.iter().all(|state| !state.paths.contains_key(node)));
                routes.extend(
                    state
                        .paths
                        .iter()
                        .filter(|(node, _)| !is_part(node))
                        .map(|(node, path)| (node.clone(), Some(path.clone()))),
                );
                kept = true;
            }
        }
        if keep.is_some() && !kept {
            return Err(Error::Usage("--keep needs a destination with several stable states".to_owned()));
        }
        Ok(Self(expectations))
    }

    pub(super) fn is_met(&self, copy: &Path, control: &Control) -> Result<bool, Error> {
        for expectation in self.0.iter().filter(|expectation| !expectation.routes.is_empty()) {
            let report = states(copy, 1, &expectation.options, control)?;
            let found: BTreeMap<_, _> = report
                .destinations
                .iter()
                .filter_map(|it| Some((&it.destination, it.finding.states.first()?)))
                .collect();
            let mut wanted = expectation
                .routes
                .iter()
                .flat_map(|(name, routes)| routes.iter().map(move |route| (name, route)));
            let has = |name, node| found.get(name).and_then(|state| state.paths.get(node));
            if !wanted.all(|(name, (node, path))| {
                has(name, node).is_some_and(|held| path.as_ref().is_none_or(|path| path == held))
            }) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Expectation {
    /// A node needs a route if some stable state gives it one, or with no stable state, the oscillation does.
    fn new(input: &Path, checked: &Report, options: Options, control: &Control) -> Result<Self, Error> {
        let report = match states(input, STATES, &options, control) {
            // The check took the same options, so the destination is one that only a neighbour could announce.
            Err(Error::Usage(_)) if options.destination.is_some() => {
                return Ok(Self { routes: BTreeMap::new(), options });
            }
            outcome => outcome?,
        };
        let routes = report.destinations.into_iter().map(|destination| {
            let mut nodes: BTreeSet<&String> =
                destination.finding.states.iter().flat_map(|state| state.paths.keys()).collect();
            if destination.finding.count == Some(0) {
                let own = checked.destinations.iter().filter(|it| it.destination == destination.destination);
                let steps = own
                    .filter_map(|it| it.finding.lasso.as_ref())
                    .flat_map(|lasso| lasso.stem.iter().chain(&lasso.cycle));
                nodes.extend(
                    steps
                        .flat_map(|step| &step.changes)
                        .map(|change| &change.node)
                        .filter(|node| !is_part(node)),
                );
            }
            (destination.destination.clone(), nodes.into_iter().map(|node| (node.clone(), None)).collect())
        });
        Ok(Self { routes: routes.collect(), options })
    }
}

/// A finding also names the parts of a router, such as `r1 (routing table)`, which a listed state does not.
fn is_part(node: &str) -> bool {
    node.ends_with(')') || node.contains(" for ")
}

//! Names what was found about destinations as operators would, and gathers the prefixes that share a cause.

mod choices;
mod kinds;

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use routeproof_routers::Routers;

pub(crate) use self::choices::{intended_state, via};
use super::{Destination, Fault, FaultKind, Finding, Label, Report, Scenario};

/// The faults first, then what is undecided.
pub(super) fn faults(report: &Report, routers: &Routers) -> Vec<Fault> {
    let mut faults: IndexMap<_, Fault> = IndexMap::new();
    for group in report.groups().filter(|group| group[0].finding.truth != Some(true)) {
        let (kind, identity) = identify(group, routers);
        let fault = faults.entry((kind, identity.clone())).or_insert_with(|| {
            let mut fault = describe(kind, &group[0].finding, &report.question);
            fault.source = Some(Arc::clone(&group[0].finding));
            fault.finish(identity, routers)
        });
        for Destination { destination, description, .. } in group {
            match description {
                Some(class) => fault.classes.push(class_name(class, destination)),
                None => fault.prefixes.push(destination.clone()),
            }
        }
    }
    let unlisted =
        report.doubts.iter().filter(|doubt| !faults.keys().any(|(_, identity)| identity.contains(doubt)));
    let unlisted = unlisted.map(|doubt| undecided(doubt).finish([doubt.clone()], routers)).collect_vec();
    let is_listed = faults.keys().any(|(kind, _)| *kind == FaultKind::Undecided);
    let all = faults.into_values().chain(unlisted.into_iter().filter(|_| !is_listed));
    all.sorted_by_key(|fault| fault.kind == FaultKind::Undecided).collect()
}

/// A finding's kind, and what it shares with every other that has the same cause.
fn identify(group: &[Destination], routers: &Routers) -> (FaultKind, Vec<String>) {
    let finding = &group[0].finding;
    if finding.truth.is_none() {
        let lines = finding.lines.iter().take(1).map(|line| line.identity(routers));
        let reason =
            finding.reason.as_deref().map(without_place).map(|it| it.replace(&group[0].destination, ""));
        return (FaultKind::Undecided, lines.chain(reason).collect());
    }
    // A line that names the prefix, such as its static route, is repeated for each.
    let address = group[0].destination.split('/').next().unwrap_or_default();
    let causes = finding.causes.iter().filter_map(|cause| Some((cause, cause.contest.as_ref()?)));
    let parts = causes.flat_map(|(cause, contest)| {
        let lines =
            cause.lines.iter().filter(|line| !line.text.contains(address)).map(|line| line.identity(routers));
        lines.chain([format!("{} by {}", contest.router, cause.criterion)])
    });
    let failed =
        finding.scenario.iter().flat_map(|scenario| &scenario.failed_links).map(|ends| ends.join(" "));
    let mut parts = parts.chain(failed).sorted().dedup().collect_vec();
    if finding.causes.is_empty() {
        parts.extend(finding.argument.clone());
    }
    (kinds::of(finding), parts)
}

/// A class of prefixes, as it reads after the word `prefixes`.
pub(super) fn class_name(class: &str, example: &str) -> String {
    format!(
        "{}, such as {example}",
        class.strip_prefix("prefixes ").map_or(class.to_owned(), |rest| format!("those {rest}"))
    )
}

/// A reason without the quoted line that ends it.
fn without_place(reason: &str) -> &str {
    let has_place = |(_, rest): &(&str, &str)| {
        rest.split_once(": ")
            .is_some_and(|(place, _)| place.rsplit(':').next().is_some_and(|it| it.parse::<u32>().is_ok()))
    };
    reason.split_once(" (").filter(has_place).map_or(reason, |(reason, _)| reason)
}

pub(super) fn undecided(reason: &str) -> Fault {
    let mut fault = Fault::new(FaultKind::Undecided, reason);
    if reason.contains("not modelled") {
        fault.cure = "if the statement cannot matter, --ignore-unsupported goes on without it".to_owned();
    }
    fault
}

fn describe(kind: FaultKind, finding: &Finding, question: &str) -> Fault {
    let reason = finding.reason.as_deref().unwrap_or("no reason is known");
    let mut fault = match kind {
        FaultKind::Undecided if finding.lines.is_empty() => undecided(reason),
        FaultKind::Undecided => undecided(without_place(reason)),
        FaultKind::PropertyFails => Fault::new(kind, format!("`{question}` does not hold")),
        _ => kinds::named(kind, finding),
    };
    fault.trigger.splice(0..0, finding.scenario.iter().flat_map(Scenario::conditions));
    fault.announcement_lines.extend(finding.scenario.iter().flat_map(|it| it.announcement_lines.clone()));
    match kind {
        FaultKind::Undecided => {
            fault
                .lines
                .extend(finding.lines.iter().map(|line| Label { line: line.clone(), label: String::new() }));
            fault.effect.clone_from(&finding.notes);
        }
        FaultKind::PropertyFails => fault
            .effect
            .extend(finding.argument.iter().filter_map(|it| Some(it.split(" (").next()?.to_owned()))),
        _ => {}
    }
    choices::explain(finding, &mut fault);
    fault
}

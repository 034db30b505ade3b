//! Decides whether two folders of configs select and send the same routes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;
use routeproof_model::evidence::intents::Intent;
use routeproof_model::routing::{Network, Ties};
use routeproof_routers::intents::{Comparison, Observed, Passage, Scenario, Update};

use super::Outcome;
use super::trials::{Inquiry, Source, Tried, within_limits};
use crate::error::Halt;
use crate::stability::naming::{undecided, via};
use crate::stability::wording::{counted, list};
use crate::stability::{Fault, FaultKind, Grid, Label, Options, Report, Sketch, Verdict};
use crate::{Control, Error};

/// A search tries about this many scenarios times sessions, which bounds its time in any network.
const SEARCH_WORK: usize = 1_000_000;
/// How many prefixes are searched with plain announcements.
const MAX_SEARCHED: usize = 4;
/// The most lines that are cited.
const MAX_LINES: usize = 8;

/// By router what it selects, and by external session what it is sent.
type Summary = [BTreeMap<String, (Vec<String>, Update)>; 2];

/// A stable state that only one network has, and the other's that is most like it.
struct Divergence {
    counts: [usize; 2],
    states: [Option<Summary>; 2],
    /// For each side, the lines that act there only.
    lines: [Vec<Label>; 2],
}

/// Compares two folders of configs, of any vendors. They are the same if, for every prefix and whatever the
/// neighbours announce, their stable states have the same paths and send each external neighbour the same route.
///
/// # Errors
/// If either cannot be read, or the options ask for failures.
pub fn diff(
    old: impl AsRef<Path>,
    new: impl AsRef<Path>,
    options: &Options,
    control: &Control,
) -> Result<Report, Error> {
    if options.failures > 0 {
        return Err(Error::Usage("two networks are compared with all their links up".to_owned()));
    }
    let (before, after) =
        (super::read(old.as_ref(), options, control)?, super::read(new.as_ref(), options, control)?);
    let inquiry = Inquiry::new(
        vec![before.configs()?, after.configs()?],
        &before.claim,
        Source::Solver(&before.setup),
    )?;
    let (inquiry, intent) = (
        Inquiry { folders: vec![old.as_ref(), new.as_ref()], ..inquiry },
        Intent::SameAs(after.configs()?.digest()),
    );
    let mut report = super::conclude(&before, &intent, super::decide(&inquiry, &intent)?);
    report.verdict = report.verdict.map(|verdict| match verdict {
        Verdict::Holds => Verdict::Same,
        Verdict::Fails => Verdict::Different,
        other => other,
    });
    let other = after.report(Vec::new());
    report.compared = other.coverage;
    report.warnings.extend(other.warnings);
    report.assumptions = report.assumptions.into_iter().chain(other.assumptions).unique().collect();
    Ok(report)
}

pub(super) fn decide(inquiry: &Inquiry) -> Result<Outcome, Halt> {
    let (both, mut outcome) = ([inquiry.networks[0], inquiry.networks[1]], Outcome::default());
    let try_out = |scenario: &Scenario| {
        let tried = within_limits(inquiry.try_out(scenario, &[], diverge))?;
        Ok::<_, Halt>(tried.and_then(|tried| tried.gap.clone().map_or(Ok(tried), Err)))
    };
    let shown = |tried: Tried<Option<Divergence>>, others: &[String]| {
        let faults =
            tried.seen.iter().map(|divergence| describe(inquiry, divergence, &tried, others)).collect();
        Outcome { faults, trials: vec![tried.trial], ..Outcome::default() }
    };
    if let Some((scenario, _)) = inquiry.counterexample()? {
        return Ok(shown(try_out(&scenario)?.map_err(super::trials::limit)?, &[]));
    }
    let comparison =
        Comparison::new(both, inquiry.only, inquiry.claim.ties == Ties::Arrival, inquiry.budget())?;
    let (open, closed): (Vec<_>, Vec<_>) =
        comparison.open().into_iter().partition(|&prefix| both.iter().any(|routers| routers.is_open(prefix)));
    let (reasons, mut gaps) = (comparison.reasons(), BTreeMap::<_, Vec<_>>::new());
    if inquiry.searches() && !open.is_empty() {
        let named = open.iter().filter(|prefix| both.iter().any(|routers| routers.originates(**prefix)));
        let silent = named.clone().map(|&prefix| Scenario::sending(prefix, Vec::new()));
        let searched = open.iter().take(MAX_SEARCHED).interleave(named.take(MAX_SEARCHED)).unique();
        let plain = searched.flat_map(|&prefix| comparison.plain_scenarios(prefix));
        let size = both[0].session_counts().iter().sum::<usize>() + 50;
        for scenario in comparison
            .aimed_scenarios(inquiry.budget())?
            .interleave(silent)
            .chain(plain)
            .take(SEARCH_WORK / size)
        {
            if let Some(tried) = try_out(&scenario)?.ok().filter(|tried| tried.seen.is_some()) {
                return Ok(shown(tried, &reasons));
            }
        }
    }
    for prefix in closed {
        match try_out(&Scenario { prefix, announcements: None })? {
            Ok(tried) if tried.seen.is_some() => return Ok(shown(tried, &reasons)),
            Ok(tried) => outcome.trials.push(tried.trial),
            Err(reason) => gaps.entry(reason).or_default().push(prefix),
        }
    }
    gaps.extend(
        (!open.is_empty()).then(|| ("no announcements were found that show a difference".to_owned(), open)),
    );
    for (reason, prefixes) in gaps {
        let mut fault = undecided(&format!("the networks are not shown to be the same: {reason}"));
        fault.prefixes = prefixes.iter().map(ToString::to_string).collect();
        fault
            .effect
            .extend((!reasons.is_empty()).then(|| format!("these may differ: {}", list(&reasons, 6))));
        outcome.faults.push(fault.finish([reason], both[0]));
    }
    outcome.faults.extend(changed_unknowns(inquiry));
    Ok(outcome)
}

/// A statement that is not modelled does the same in both networks only if its file has not changed.
fn changed_unknowns(inquiry: &Inquiry) -> Option<Fault> {
    let sides = [(0, 1), (1, 0)].into_iter().filter(|_| !inquiry.claim.assumptions.ignore_unsupported);
    let changed = sides.flat_map(|(own, other)| {
        let lines = inquiry.networks[own].unmodelled_lines().into_iter().unique_by(|line| line.file.clone());
        lines.filter(move |line| {
            let twin = Path::new(&*line.file)
                .strip_prefix(inquiry.folders[own])
                .map(|name| inquiry.folders[other].join(name));
            let [own, twin] =
                [Some(Path::new(&*line.file).to_owned()), twin.ok()].map(|file| std::fs::read(file?).ok());
            own.is_none() || own != twin
        })
    });
    let mut fault = undecided("a file that has changed holds a statement that is not modelled");
    fault.lines = changed.take(MAX_LINES).map(|line| Label::new(&line, "")).collect();
    (!fault.lines.is_empty()).then(|| fault.finish([], inquiry.networks[0]))
}

fn diverge(networks: &[Vec<Observed>]) -> Option<Divergence> {
    let summaries = [0, 1].map(|side| networks[side].iter().map(Observed::summary).collect_vec());
    let distance = |a: &Summary, b: &Summary| (0..2).map(|part| differing(a, b, part).len()).sum::<usize>();
    let (side, own) = [1, 0].into_iter().find_map(|side| {
        Some((side, summaries[side].iter().position(|it| !summaries[1 - side].contains(it))?))
    })?;
    let nearest =
        summaries[1 - side].iter().position_min_by_key(|other| distance(&summaries[side][own], other));
    let chosen = if side == 0 { [Some(own), nearest] } else { [nearest, Some(own)] };
    let met = [0, 1].map(|side| chosen[side].map(|at| networks[side][at].statements()).unwrap_or_default());
    let lines = [0, 1].map(|side| {
        // Only a session that is offered the same route on both sides shows what the change does to it.
        let common = met[side].iter().filter_map(|(place, own)| Some((own, met[1 - side].get(place)?)));
        common.flat_map(|(own, other)| apart(own, other, ["old", "new"][side])).unique().collect()
    });
    Some(Divergence {
        counts: summaries.each_ref().map(Vec::len),
        states: [0, 1].map(|side| chosen[side].map(|at| summaries[side][at].clone())),
        lines,
    })
}

/// The lines by which one network treats a route unlike the other.
fn apart(own: &Passage, other: &Passage, network: &str) -> Vec<Label> {
    if own.passes != other.passes {
        let label =
            format!("{} the route in the {network} network", if own.passes { "passes" } else { "stops" });
        return own.clause.iter().chain(&own.actions).take(1).map(|line| Label::new(line, &label)).collect();
    }
    let only = own
        .actions
        .iter()
        .filter(|line| own.passes && !other.actions.iter().any(|it| it.text.trim() == line.text.trim()));
    only.map(|line| Label::new(line, format!("acts on the route in the {network} network only"))).collect()
}

fn differing<'s>(a: &'s Summary, b: &'s Summary, part: usize) -> BTreeSet<&'s String> {
    a[part].keys().chain(b[part].keys()).filter(|&name| a[part].get(name) != b[part].get(name)).collect()
}

fn describe<T>(inquiry: &Inquiry, divergence: &Divergence, tried: &Tried<T>, reasons: &[String]) -> Fault {
    let [old, new] = divergence.states.clone().map(Option::unwrap_or_default);
    let [routers, sessions] = [0, 1].map(|part| differing(&old, &new, part));
    let prefix = &tried.trial.prefix;
    let mut fault = Fault::new(FaultKind::Difference, format!("the routes to {prefix} change"));
    fault.prefixes.push(prefix.clone());
    (fault.trigger, fault.announcement_lines) = (tried.conditions.clone(), tried.announcement_lines.clone());
    if divergence.counts != [1, 1] {
        let [before, after] = divergence.counts;
        fault.effect.push(format!(
            "the old network has {}, and the new one has {after}",
            counted(before, "stable state")
        ));
    }
    fault.effect.extend(
        (!routers.is_empty())
            .then(|| format!("the best route changes at {}", counted(routers.len(), "router"))),
    );
    fault.effect.extend(
        (!sessions.is_empty())
            .then(|| format!("what is sent changes on {}", counted(sessions.len(), "external session"))),
    );
    fault.effect.extend(
        (reasons.len() > 1).then(|| format!("this is one example; these may differ: {}", list(reasons, 4))),
    );
    let cell = |route: Option<&(Vec<String>, Update)>, lack: &str| {
        let Some((path, Update { as_path, attributes })) = route else { return lack.to_owned() };
        let parts = [
            (!path.is_empty()).then(|| via(path)),
            (!as_path.is_empty()).then(|| format!("AS path {}", as_path.iter().join(" "))),
        ];
        parts.into_iter().flatten().chain((!attributes.is_empty()).then(|| attributes.clone())).join(", ")
    };
    for (part, names, caption, title, lack) in
        [(0, &routers, "selected", "router", "no route"), (1, &sessions, "sent", "to", "nothing")]
    {
        // The routers with the shortest routes are nearest to the cause.
        let names = names.iter().sorted_by_key(|&&name| {
            [&old, &new].iter().filter_map(|it| Some(it[part].get(name)?.0.len())).min()
        });
        let rows = names
            .map(|&name| [name.clone(), cell(old[part].get(name), lack), cell(new[part].get(name), lack)])
            .collect_vec();
        fault.tables.extend((!rows.is_empty()).then(|| Grid::new(caption, [title, "old", "new"], rows)));
    }
    fault.lines.extend(divergence.lines.iter().flat_map(|lines| lines.iter().take(MAX_LINES / 2).cloned()));
    let paths = |state: &Summary| {
        routers
            .iter()
            .filter_map(|&name| Some(state[0].get(name)?.0.clone()))
            .sorted_by_key(Vec::len)
            .take(6)
            .collect_vec()
    };
    if !routers.is_empty() {
        fault.sketches.push(Sketch { caption: "old".to_owned(), others: paths(&old), ..Sketch::default() });
        fault.sketches.push(Sketch { caption: "new".to_owned(), marked: paths(&new), ..Sketch::default() });
    }
    let identity = fault.lines.iter().map(|it| it.line.identity(inquiry.networks[1])).collect_vec();
    fault.finish(identity, inquiry.networks[1])
}

//! The stability commands' text, in the terms of the theory.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use itertools::Itertools;

use crate::stability::wording::{counted, list};
use crate::stability::{
    Cause, Change, Destination, Finding, Lasso, Line, Report, Route, Scenario, State, Step, Verdict,
};

/// How many rows of each kind the text shows. The JSON has them all.
const ROWS: usize = 20;

impl Display for Verdict {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Safe => "safe",
            Self::Unsafe => "unsafe",
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unknown => "unknown",
            Self::Same => "same",
            Self::Different => "different",
        })
    }
}

impl Display for Line {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.text)
    }
}

impl Display for Route {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "({})", self.path.join(" "))
    }
}

impl Display for Cause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} prefers {} to {}", self.node, self.preferred, self.over)?;
        if self.criterion == "preference" { Ok(()) } else { write!(f, " by {}", self.criterion) }
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.route {
            Some(route) => write!(f, "{} takes {route}", self.node),
            None => write!(f, "{} loses its route", self.node),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let sessions = list(self.sessions.iter().map(|[from, to]| format!("{from}>{to}")), 6);
        if self.changes.is_empty() {
            write!(f, "{sessions}: no change")
        } else {
            write!(f, "{sessions}: {}", list(&self.changes, 4))
        }
    }
}

impl Scenario {
    /// What must happen for the finding, one clause at a time.
    pub(crate) fn conditions(&self) -> Vec<String> {
        let failed = self.failed_links.iter().map(|[a, b]| format!("the link between {a} and {b} fails"));
        let silent = self.silent_origins.iter().map(|origin| format!("{origin} does not announce"));
        failed.chain(silent).chain(self.announcements.iter().cloned()).collect()
    }
}

impl Route {
    fn as_path_in_words(&self) -> Option<String> {
        let path = self.as_path.as_ref()?;
        Some(if path.is_empty() {
            "empty AS path".to_owned()
        } else {
            format!("AS path {}", path.iter().join(" "))
        })
    }

    /// The route with its attributes.
    pub(crate) fn in_full(&self) -> String {
        let attributes = (!self.attributes.is_empty()).then(|| self.attributes.clone());
        format!("{self} {}", self.as_path_in_words().into_iter().chain(attributes).join(", "))
            .trim_end()
            .to_owned()
    }
}

impl Finding {
    /// The answer in a sentence.
    pub(crate) fn headline(&self) -> String {
        let answer = match (self.safety.or(self.verdict), self.count, self.routed) {
            (Some(verdict), ..) => verdict.to_string(),
            (_, Some(count), _) if self.complete == Some(true) => counted(count, "stable state"),
            (_, Some(count), _) => format!("at least {}", counted(count, "stable state")),
            (.., Some(routed)) if self.optimal == Some(true) => {
                format!("the largest stable tree routes {}", counted(routed, "node"))
            }
            (.., Some(routed)) => format!("some stable tree routes {}", counted(routed, "node")),
            _ if self.optimal == Some(true) => "no stable state".to_owned(),
            _ => "unknown".to_owned(),
        };
        let count = (self.truth != Some(true)
            && self.stable_states == Some(crate::stability::StableStates::One))
        .then_some("there is one stable state");
        let detail =
            count.into_iter().chain(self.argument.as_deref()).chain(self.reason.as_deref()).join(", but ");
        if detail.is_empty() { answer } else { format!("{answer}: {detail}") }
    }
}

impl Report {
    /// The destinations that share a finding, together.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &[Destination]> {
        self.destinations.chunk_by(|a, b| Arc::ptr_eq(&a.finding, &b.finding))
    }

    /// The verdict over all destinations, with what it assumes.
    pub(crate) fn summary(&self) -> String {
        let is_check = self.question == "check";
        let total = counted(self.destinations.len(), "destination");
        let counts = self.destinations.iter().counts_by(|destination| destination.finding.truth);
        let parts = [Some(false), None, Some(true)].into_iter().filter_map(|truth| {
            let count = counts.get(&truth)?;
            Some(if is_check {
                format!("{count} {}", Verdict::new(truth, true))
            } else {
                format!("{} for {count}", Verdict::new(truth, false))
            })
        });
        let line = match self.verdict {
            None => total,
            Some(verdict) if counts.len() > 1 => format!("{verdict}: of {total}, {}", parts.format(", ")),
            Some(verdict) if is_check => format!("{verdict}: {total}"),
            Some(verdict) => format!("{verdict}: `{}` for {total}", self.question),
        };
        if self.assumptions.is_empty() { line } else { format!("{line} ({})", self.assumptions.join("; ")) }
    }
}

/// The names of destinations that share a finding.
pub(crate) fn title(group: &[Destination]) -> String {
    let names = list(group.iter().map(|destination| &destination.destination), 3);
    group[0].description.as_ref().map_or(names.clone(), |class| format!("{names} (for {class})"))
}

/// Each destination with its evidence.
pub(super) struct Theory<'a>(pub(super) &'a Report);

impl Display for Theory<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_routine = |finding: &Finding| finding.truth == Some(true) && finding.states.is_empty();
        let (routine, notable): (Vec<_>, Vec<_>) =
            self.0.groups().partition(|group| is_routine(&group[0].finding));
        // Forwarding faults are worth reading even among thousands of safe prefixes.
        let is_quiet =
            |group: &&[Destination]| group[0].finding.notes.iter().all(|note| note.starts_with("router id"));
        let routine = routine.into_iter().sorted_by_key(is_quiet).collect_vec();
        for group in routine.iter().take(ROWS) {
            writeln!(f, "{}: {}", title(group), group[0].finding.headline())?;
            rows(f, "  note: ", &group[0].finding.notes)?;
        }
        if routine.len() > ROWS {
            writeln!(
                f,
                "... and {} more like these",
                routine[ROWS..].iter().map(|group| group.len()).sum::<usize>()
            )?;
        }
        for (position, group) in notable.iter().enumerate() {
            let gap = if position > 0 || !routine.is_empty() { "\n" } else { "" };
            writeln!(f, "{gap}{}: {}", title(group), group[0].finding.headline())?;
            details(f, &group[0].finding)?;
        }
        writeln!(f)?;
        rows(f, "note: ", &self.0.remarks)?;
        rows(f, "not modelled: ", &self.0.doubts)?;
        writeln!(f, "{}", self.0.summary())
    }
}

fn rows(f: &mut Formatter<'_>, lead: &str, rows: &[impl Display]) -> fmt::Result {
    rows.iter().take(ROWS).try_for_each(|row| writeln!(f, "{lead}{row}"))?;
    if rows.len() > ROWS {
        writeln!(f, "{lead}... and {} more, which --json lists", rows.len() - ROWS)
    } else {
        Ok(())
    }
}

fn details(f: &mut Formatter<'_>, finding: &Finding) -> fmt::Result {
    for (position, condition) in finding.scenario.iter().flat_map(Scenario::conditions).enumerate() {
        writeln!(f, "  {} {condition}", if position == 0 { " if" } else { "and" })?;
    }
    if finding.differences.is_empty() {
        (1..).zip(&finding.states).try_for_each(|(number, state)| one_state(f, number, state))?;
    } else {
        side_by_side(f, finding)?;
    }
    let pivots = finding
        .wheel
        .iter()
        .map(|pivot| format!("pivot {}: spoke {}, rim ({})", pivot.node, pivot.spoke, pivot.rim.join(" ")));
    rows(f, "  ", &pivots.collect_vec())?;
    if !finding.filtering.is_empty() {
        writeln!(
            f,
            "  to oscillate, keep only {}",
            list(finding.filtering.iter().map(|path| format!("({})", path.join(" "))), ROWS)
        )?;
    }
    if let Some(lasso) = finding.lasso.as_ref().filter(|_| finding.differences.is_empty()) {
        run(f, lasso)?;
    }
    if !finding.causes.is_empty() {
        writeln!(f, "\n  because")?;
        let causes = finding.causes.iter().map(|cause| {
            std::iter::once(cause.to_string()).chain(cause.lines.iter().map(Line::to_string)).join("\n      ")
        });
        rows(f, "    ", &causes.collect_vec())?;
    }
    rows(f, "  note: ", &finding.notes)
}

fn one_state(f: &mut Formatter<'_>, number: usize, state: &State) -> fmt::Result {
    writeln!(f, "  state {number}")?;
    let paths = state.paths.iter().sorted_by(|a, b| routeproof_model::routing::name_order(a.0, b.0)).map(
        |(node, path)| {
            let as_path = state.as_paths.as_ref().and_then(|paths| paths.get(node)).cloned();
            format!("{node}: {}", Route { path: path.clone(), as_path, attributes: String::new() }.in_full())
        },
    );
    rows(f, "    ", &paths.collect_vec())?;
    rows(f, "    forwarding: ", &state.forwarding)
}

/// The rows that show a route, and the line that decides it.
fn cell(route: Option<&Route>, lines: &[Line]) -> Vec<String> {
    let Some(route) = route else { return vec!["no route".to_owned()] };
    let place = lines.first().map(|line| format!("{}:{}", short_name(&line.file), line.line));
    let details = route.as_path_in_words().into_iter().chain(place).map(|detail| format!("  {detail}"));
    std::iter::once(route.to_string()).chain(details).collect()
}

/// A file with just its own folder, which may be what names the router.
fn short_name(file: &str) -> &str {
    file.rmatch_indices(std::path::is_separator).nth(1).map_or(file, |(at, _)| &file[at + 1..])
}

fn side_by_side(f: &mut Formatter<'_>, finding: &Finding) -> fmt::Result {
    let mut table = vec![["".to_owned(), "state 1".to_owned(), "state 2".to_owned()]];
    for difference in finding.differences.iter().take(ROWS) {
        let [first, second] =
            [0, 1].map(|side| cell(difference.routes[side].as_ref(), &difference.decided_by[side]));
        let mut node = difference.node.clone();
        for pair in first.into_iter().zip_longest(second) {
            let (first, second) = pair.or_default();
            table.push([std::mem::take(&mut node), first, second]);
        }
    }
    let widths = [0, 1].map(|column| table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    writeln!(f)?;
    for [node, first, second] in &table {
        writeln!(f, "{}", format!("  {node:0$}  {first:1$}  {second}", widths[0], widths[1]).trim_end())?;
    }
    let paths =
        |state: usize, node: &String| finding.states.get(state).and_then(|state| state.paths.get(node));
    let nodes = finding.states.iter().flat_map(|state| state.paths.keys()).unique();
    let others = nodes
        .filter(|node| paths(0, node) != paths(1, node))
        .count()
        .saturating_sub(finding.differences.len().min(ROWS));
    if others > 0 {
        writeln!(f, "  ... and the route differs at {} more, which --json lists", others)?;
    }
    (1..).zip(&finding.states).try_for_each(|(number, state)| {
        rows(f, &format!("  forwarding in state {number}: "), &state.forwarding)
    })
}

fn run(f: &mut Formatter<'_>, lasso: &Lasso) -> fmt::Result {
    writeln!(f, "\n  from empty tables (a>b: b hears a)")?;
    rows(f, "    ", &lasso.stem)?;
    if !lasso.cycle.is_empty() {
        writeln!(f, "  then for ever")?;
    }
    rows(f, "    ", &lasso.cycle)
}

//! The text about router configs: findings first, as a compiler draws them, then what was covered.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::terminal::{BAD, FAINT, FRAME, GOOD, Look, OPEN, PLAIN, STRONG, Screen};
use super::text::Theory;
use crate::stability::wording::{brief, counted, list};
use crate::stability::{Coverage, Fault, FaultKind, Grid, Inventory, Label, Report, Verdict};

/// How many findings, lines of one, and rows of one of its parts are shown without `--verbose`.
const FINDINGS: usize = 10;
const LINES: usize = 8;
const ROWS: usize = 8;

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(Look::default()))
    }
}

impl Report {
    /// The report for people. Router configs get an operator's terms, and other inputs those of the theory.
    pub fn to_text(&self, look: Look) -> String {
        let mut screen = Screen::new(look);
        let theory = |screen: &mut Screen| {
            Theory(self).to_string().trim_end().lines().for_each(|line| screen.line(&[(PLAIN, line)]))
        };
        let shows_states = self
            .destinations
            .iter()
            .any(|it| it.finding.truth == Some(true) && !it.finding.states.is_empty());
        let Some(coverage) = self.coverage.as_ref().filter(|_| self.question == "states" || !shows_states)
        else {
            theory(&mut screen);
            return screen.text;
        };
        if self.question == "states" {
            super::show_bgp::show(self, &mut screen);
        }
        for fault in self.findings.iter().take(screen.most(FINDINGS)) {
            self.show(fault, &mut screen);
        }
        if let Some(more) = self.findings.len().checked_sub(screen.most(FINDINGS)).filter(|&more| more > 0) {
            screen.line(&[(FAINT, &format!("and {}, which --verbose shows", counted(more, "more finding")))]);
            screen.line(&[]);
        }
        if look.verbose && !self.destinations.is_empty() && self.question != "states" {
            screen.line(&[(STRONG, "by destination")]);
            theory(&mut screen);
            screen.line(&[]);
        }
        let (word, rest) = self.headline();
        screen.line(&[([GOOD, BAD, OPEN][self.tone()], &word), (STRONG, &rest)]);
        for (name, rows) in self.particulars(coverage) {
            screen.part(name, &rows, if name == "rules" { usize::MAX } else { ROWS });
        }
        screen.text
    }

    /// Whether all is well, something fails, or something is undecided: 0, 1 or 2.
    pub(super) fn tone(&self) -> usize {
        match self.overall() {
            Some(Verdict::Unsafe | Verdict::Fails | Verdict::Different) => 1,
            Some(Verdict::Unknown) => 2,
            _ if self.findings.is_empty() => 0,
            _ => 2,
        }
    }

    /// The worst of the verdict and those of the rules.
    pub fn overall(&self) -> Option<Verdict> {
        let worst = |verdict: &Verdict| {
            [Verdict::Unknown, Verdict::Fails, Verdict::Unsafe].iter().position(|it| it == verdict)
        };
        self.rules.iter().map(|rule| rule.verdict).chain(self.verdict).max_by_key(worst)
    }

    /// A loop fails `check` only where it is one of the rules.
    pub(super) fn is_error(&self, fault: &Fault) -> bool {
        let is_asked = self.question != "check" || self.rules.iter().any(|rule| rule.rule == "loop-free");
        fault.kind != FaultKind::Undecided && (fault.kind != FaultKind::ForwardingLoop || is_asked)
    }

    /// The verdict, and the rest of its sentence.
    pub(super) fn headline(&self) -> (String, String) {
        let faults = self.findings.iter().filter(|fault| fault.kind != FaultKind::Undecided).count();
        let (found, question) = (counted(faults, "finding"), brief(&self.question));
        let Some(verdict) = self.verdict else {
            return (String::new(), format!("the stable states of {}", prefixes(self.destinations.len())));
        };
        let rest = match verdict {
            Verdict::Safe if self.overall() != Some(verdict) => {
                let worst = self.overall().unwrap_or(verdict);
                let count = self.rules.iter().filter(|rule| rule.verdict == worst).count();
                return (
                    worst.to_string(),
                    format!(": {count} of {}, although BGP converges", counted(self.rules.len(), "rule")),
                );
            }
            Verdict::Safe if faults > 0 => {
                "BGP converges, but packets loop; --strict makes that an error".to_owned()
            }
            Verdict::Safe => "BGP converges to one state, whatever the timing".to_owned(),
            Verdict::Unsafe => found,
            Verdict::Same => "both networks select and send the same routes".to_owned(),
            Verdict::Different => "the networks do not select and send the same routes".to_owned(),
            Verdict::Unknown if self.destinations.is_empty() || question != "check" => {
                format!("`{question}` is not decided")
            }
            Verdict::Unknown => {
                let safe = self.destinations.iter().filter(|it| it.finding.truth == Some(true)).count();
                format!(
                    "no fault was found, and {safe} of {} proved safe",
                    counted(self.destinations.len(), "destination")
                )
            }
            _ => match self.findings.iter().map(|fault| fault.sessions.len()).sum() {
                0 => format!("`{question}`"),
                sessions => format!("`{question}`, on {}", counted(sessions, "session")),
            },
        };
        (verdict.to_string(), format!(": {rest}"))
    }

    /// What was read, covered and assumed, each under its name.
    pub(super) fn particulars(&self, coverage: &Coverage) -> Vec<(&'static str, Vec<String>)> {
        let covered = match (coverage.prefixes, coverage.classes) {
            (named, 0) => prefixes(named),
            (0, count) => format!("every prefix that neighbours may announce, in {}", classes(count)),
            (named, count) => format!(
                "{}, and every other that neighbours may announce, in {}",
                prefixes(named),
                classes(count)
            ),
        };
        let (any, assumed): (Vec<_>, Vec<_>) = self
            .assumptions
            .iter()
            .cloned()
            .partition(|it| it.starts_with("covering ") || it.ends_with("may fail"));
        let any = any.iter().map(|it| it.trim_start_matches("covering ").to_owned());
        let counts = self.destinations.iter().counts_by(|destination| destination.finding.truth);
        let tally = [Some(false), None, Some(true)].into_iter().filter_map(|truth| {
            Some(format!("{} {}", counts.get(&truth)?, Verdict::new(truth, self.question == "check")))
        });
        let tally = (counts.len() > 1).then(|| format!("by destination: {}", tally.format(", ")));
        vec![
            (
                "rules",
                self.rules
                    .iter()
                    .map(|rule| format!("{:7} {}", rule.verdict.to_string(), rule.rule))
                    .collect(),
            ),
            ("read", [coverage].into_iter().chain(&self.compared).map(Coverage::to_string).collect()),
            (
                "covered",
                (!self.destinations.is_empty())
                    .then_some(covered)
                    .into_iter()
                    .chain(tally)
                    .chain(any)
                    .collect(),
            ),
            ("assumed", assumed.iter().map(|it| it.trim_start_matches("assuming ").to_owned()).collect()),
            ("note", self.remarks.clone()),
        ]
    }

    fn show(&self, fault: &Fault, screen: &mut Screen) {
        let (level, style) = if self.is_error(fault) { ("error", BAD) } else { ("warning", OPEN) };
        screen.line(&[
            (style, &format!("{level}[{}]", fault.kind.name())),
            (STRONG, &format!(": {}", fault.title)),
        ]);
        let named = (!fault.prefixes.is_empty()).then(|| list(&fault.prefixes, screen.most(4)));
        screen.part("prefixes", &named.into_iter().chain(fault.classes.iter().cloned()).collect_vec(), 3);
        screen.part("trigger", &fault.trigger, ROWS);
        screen.part("effect", &fault.effect, ROWS);
        for grid in &fault.tables {
            screen.grid(grid, if grid.caption == "because" { 2 * ROWS } else { ROWS });
        }
        let shown = fault.lines.iter().take(screen.most(LINES)).collect_vec();
        let width = shown.iter().map(|it| it.line.line.to_string().len()).max().unwrap_or(0).max(3);
        for file in shown.iter().map(|it| &it.line.file).unique() {
            let lines = shown
                .iter()
                .filter(|it| it.line.file == *file)
                .sorted_by_key(|it| it.line.line)
                .collect_vec();
            screen.line(&[
                (FRAME, &format!("{:width$}--> ", "")),
                (PLAIN, &format!("{file}:{}", lines[0].line.line)),
            ]);
            for Label { line, label } in lines {
                screen.line(&[(FRAME, &format!("{:width$} | ", line.line)), (PLAIN, &line.text)]);
                let marks = "^".repeat(line.text.chars().count().min(100));
                screen.line(&[
                    (FRAME, &format!("{:width$} | ", "")),
                    (style, format!("{marks} {label}").trim_end()),
                ]);
            }
        }
        screen.more(fault.lines.len(), LINES);
        screen.part("cure", Some(fault.cure.clone()).filter(|cure| !cure.is_empty()).as_slice(), 1);
        screen.line(&[]);
    }
}

pub(super) fn prefixes(count: usize) -> String {
    format!("{count} prefix{}", if count == 1 { "" } else { "es" })
}

fn classes(count: usize) -> String {
    format!("{count} class{}", if count == 1 { "" } else { "es" })
}

impl Display for Coverage {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let dialects = self.routers.iter().map(|(name, count)| {
            if self.routers.len() > 1 { format!("{count} {name}") } else { name.clone() }
        });
        write!(
            f,
            "{}: {} ({}), {}",
            self.input,
            counted(self.routers.values().sum(), "router"),
            dialects.format(", "),
            counted(self.sessions, "session")
        )?;
        let others = [(self.external_sessions, "to external neighbours"), (self.sessions_down, "down")];
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(f, ", {count} more {what}"))
    }
}

impl Display for Inventory {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(Look::default()))
    }
}

impl Inventory {
    /// The inventory for people. Without `verbose`, long lists are cut short, but never that of sessions that are down.
    pub fn to_text(&self, look: Look) -> String {
        let (mut screen, most) = (Screen::new(look), 5 * ROWS);
        let number = |asn: Option<u32>| asn.iter().join("");
        let routers = self.routers.iter().map(|it| {
            [
                it.name.clone(),
                it.dialect.clone(),
                number(it.asn),
                it.router_id.iter().join(""),
                it.igps.join(" "),
                it.vrfs.join(" "),
            ]
        });
        screen.grid(
            &Grid::new("routers", ["name", "dialect", "AS", "router id", "IGPs", "VRFs"], routers),
            most,
        );
        let (up, troubled): (Vec<_>, Vec<_>) =
            self.sessions.iter().partition(|session| session.reason.is_none());
        let up = up.into_iter().map(|it| {
            let kind = it.kind.iter().map(String::as_str).chain(it.external.then_some("external")).join(", ");
            [it.router.clone(), it.neighbour.clone(), number(it.asn), kind, it.description.clone()]
        });
        let troubled = troubled.into_iter().map(|it| {
            [
                it.router.clone(),
                it.neighbour.clone(),
                it.state.clone(),
                format!("{}:{}", it.line.file, it.line.line),
                it.reason.iter().join(""),
            ]
        });
        let unused =
            self.unused.iter().map(|it| [format!("{}:{}", it.line.file, it.line.line), it.label.clone()]);
        let grids = [
            (Grid::new("sessions", ["router", "neighbour", "AS", "kind", "description"], up), most),
            (Grid::new("not up", ["router", "neighbour", "state", "at", "because"], troubled), usize::MAX),
            (Grid::new("undefined", ["use"], self.undefined.iter().map(|it| [it.clone()])), most),
            (Grid::new("unused", ["at", "definition"], unused), most),
        ];
        for (grid, most) in grids.iter().filter(|(grid, _)| !grid.rows.is_empty()) {
            screen.line(&[]);
            screen.grid(grid, *most);
        }
        screen.line(&[]);
        screen.line(&[(STRONG, &self.coverage.to_string())]);
        screen.text
    }
}

//! A finding about router configs, as an operator names it. Text, page and SARIF all show these.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use routeproof_model::Digest;
use routeproof_model::routing::Network;
use routeproof_routers::Routers;
use routeproof_routers::overview::Map;
use serde::Serialize;

use super::{Finding, Line, Verdict};

/// A network of at most this many routers is drawn whole, and a picture has at most so many nodes of a larger one.
const WHOLE_NETWORK: usize = 12;
const MAX_PICTURED: usize = 16;

/// One cause, however many prefixes share it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// What operators call it.
    pub kind: FaultKind,
    /// One sentence.
    pub title: String,
    /// The same from run to run, even if lines move.
    pub fingerprint: String,
    /// The prefixes that a config names.
    pub prefixes: Vec<String>,
    /// The classes of prefixes that only neighbours announce, each in words.
    pub classes: Vec<String>,
    /// What must be so, or must happen.
    pub trigger: Vec<String>,
    /// What happens then.
    pub effect: Vec<String>,
    /// The values that decide, side by side.
    pub tables: Vec<Grid>,
    /// The lines at fault.
    pub lines: Vec<Label>,
    /// What is usually done about it.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub cure: String,
    /// For a rule about leaks, each session on which this cause breaks it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sessions: Vec<BrokenSession>,
    /// What neighbours announce, as the lines of an announcements file.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub announcement_lines: Vec<String>,
    #[serde(skip)]
    pub(crate) sketches: Vec<Sketch>,
    #[serde(skip)]
    pub(crate) map: Map,
    /// The first destination's finding that it stands for.
    #[serde(skip)]
    pub(crate) source: Option<Arc<Finding>>,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// BGP has several stable states.
    Wedgie,
    /// A route that is redistributed as a backup stays after the primary returns.
    BackupRouteStays,
    /// Routes that pass between protocols keep a stale state, or never rest.
    RedistributionLoop,
    /// The best route depends on the order in which MEDs are compared.
    MedOrder,
    /// MEDs and IGP costs keep BGP from converging.
    MedOscillation,
    /// IGP costs that disagree with the reflectors do.
    IbgpOscillation,
    /// Preferences between ASes do.
    PolicyOscillation,
    /// A route changes the condition or the next hop that it depends on.
    CircularDependency,
    /// Packets go round in a circle.
    ForwardingLoop,
    /// A route that must not leave is sent.
    RouteLeak,
    /// A route that must stay out is selected.
    RouteAccepted,
    /// Two networks differ.
    Difference,
    /// Another property does not hold.
    PropertyFails,
    /// Neither proved nor refuted.
    Undecided,
}

impl FaultKind {
    /// Each kind, with its name in text and JSON, and what it means.
    pub(crate) const ALL: [(Self, &str, &str); 14] = [
        (Self::Wedgie, "wedgie", "BGP has several stable states, and timing picks one."),
        (
            Self::BackupRouteStays,
            "backup-route-stays",
            "A redistributed backup route stays after the primary returns.",
        ),
        (
            Self::RedistributionLoop,
            "redistribution-loop",
            "Routes that pass between protocols keep a stale state, or never rest.",
        ),
        (Self::MedOrder, "med-order", "The best route depends on the order in which MEDs are compared."),
        (Self::MedOscillation, "med-oscillation", "MEDs and IGP costs keep BGP from converging."),
        (
            Self::IbgpOscillation,
            "ibgp-oscillation",
            "IGP costs that disagree with the reflectors keep BGP from converging.",
        ),
        (Self::PolicyOscillation, "policy-oscillation", "A circle of preferences keeps BGP from converging."),
        (
            Self::CircularDependency,
            "circular-dependency",
            "A route changes the condition or the next hop that it depends on.",
        ),
        (Self::ForwardingLoop, "forwarding-loop", "Packets go round in a circle in a stable state."),
        (Self::RouteLeak, "route-leak", "A route that must not leave is sent to an external neighbour."),
        (Self::RouteAccepted, "route-accepted", "A route that must stay out is selected."),
        (Self::Difference, "difference", "Two networks select or send different routes."),
        (Self::PropertyFails, "property-fails", "The property asked about does not hold."),
        (Self::Undecided, "undecided", "The question could not be decided."),
    ];

    /// Its name in text and JSON, such as `med-oscillation`.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// A small table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Grid {
    /// What it shows, in a word.
    pub caption: String,
    /// The columns' names.
    pub header: Vec<String>,
    /// One cell for each column.
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    pub(crate) fn new<const N: usize>(
        caption: &str,
        header: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        Self {
            caption: caption.to_owned(),
            header: header.map(str::to_owned).into(),
            rows: rows.into_iter().map(Vec::from).collect(),
        }
    }
}

/// A line of a config, and its part in a fault.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// The line.
    #[serde(flatten)]
    pub line: Line,
    /// What it does. It may be empty.
    pub label: String,
}

impl Label {
    pub(crate) fn new(line: &routeproof_model::Citation, label: impl Into<String>) -> Self {
        Self { line: Line::quoting(line), label: label.into() }
    }
}

/// An external session on which a rule is broken.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BrokenSession {
    /// The router, or `router@VRF`.
    pub router: String,
    /// The neighbour, as the config names it.
    pub neighbour: String,
    /// Its AS, if the config names one.
    pub asn: Option<u32>,
    /// Its description, or else its group.
    pub description: String,
    /// A prefix for which the rule is broken.
    pub prefix: String,
    /// What neighbours announce then, as the lines of an announcements file.
    pub announcement_lines: Vec<String>,
    /// The clauses that let the route through.
    pub lines: Vec<Label>,
}

/// One picture of a fault: routes, each with its holder first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sketch {
    pub(crate) caption: String,
    /// The routes to look at, and those that they are compared with.
    pub(crate) marked: Vec<Vec<String>>,
    pub(crate) others: Vec<Vec<String>>,
    /// Words beside some nodes.
    pub(crate) notes: BTreeMap<String, Vec<String>>,
}

impl Fault {
    pub(crate) fn new(kind: FaultKind, title: impl Into<String>) -> Self {
        let (fingerprint, prefixes, classes, trigger, effect, tables, lines, cure) = Default::default();
        let (sessions, announcement_lines, sketches, map, source) = Default::default();
        let title = title.into();
        Self {
            kind,
            title,
            fingerprint,
            prefixes,
            classes,
            trigger,
            effect,
            tables,
            lines,
            cure,
            sessions,
            announcement_lines,
            sketches,
            map,
            source,
        }
    }

    /// Sets the fingerprint from what identifies the cause, and finds what the pictures need.
    pub(crate) fn finish(mut self, identity: impl IntoIterator<Item = String>, routers: &Routers) -> Self {
        let mut digest = Digest::new(self.kind.name());
        identity.into_iter().sorted().dedup().for_each(|part| digest.text(&part));
        self.fingerprint = digest.finish().chars().skip("sha256:".len()).take(16).collect();
        self.lines = self.lines.into_iter().unique_by(|it| it.line.clone()).collect();
        let routes = self
            .sketches
            .iter()
            .flat_map(|sketch| &sketch.marked)
            .chain(self.sketches.iter().flat_map(|it| &it.others));
        let names = routes.flatten().map(String::as_str).unique().take(MAX_PICTURED).collect_vec();
        self.map = if names.is_empty() { Map::default() } else { routers.map(&names, WHOLE_NETWORK) };
        self
    }
}

impl Line {
    /// What identifies the line wherever the folder is, and wherever it moves in its file.
    pub(crate) fn identity(&self, routers: &Routers) -> String {
        let name = Path::new(&self.file).iter().rev().filter_map(|part| part.to_str());
        let is_router =
            |part: &&str| routers.configs().routers.iter().any(|router| part.starts_with(&router.name));
        format!("{}: {}", name.into_iter().find(is_router).unwrap_or_default(), self.text)
    }
}

/// A rule that `check` was given besides safety.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleVerdict {
    /// As `prove` would be given it.
    pub rule: String,
    /// Whether it holds.
    pub verdict: Verdict,
}

/// What a folder of configs was found to hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The folder, as it was named.
    pub input: String,
    /// By dialect, how many routers have it.
    pub routers: BTreeMap<String, usize>,
    /// The sessions between two of them.
    pub sessions: usize,
    /// The sessions to neighbours that have no config.
    pub external_sessions: usize,
    /// The `neighbor` statements whose sessions do not come up.
    pub sessions_down: usize,
    /// The prefixes that the question covers and a config names.
    pub prefixes: usize,
    /// The classes of those that only neighbours announce.
    pub classes: usize,
}

impl Coverage {
    pub(crate) fn of(routers: &Routers, folder: &Path, only: Option<&str>) -> Self {
        let [sessions, external_sessions, sessions_down] = routers.session_counts();
        let (classes, named): (Vec<_>, Vec<_>) =
            routers.destinations().iter().partition(|one| one.description.is_some());
        Self {
            input: folder.display().to_string(),
            routers: routers
                .configs()
                .routers
                .iter()
                .map(|router| router.dialect.clone())
                .counts()
                .into_iter()
                .collect(),
            sessions,
            external_sessions,
            sessions_down,
            prefixes: if only.is_some() { 1 } else { named.iter().map(|one| one.names.len()).sum() },
            classes: if only.is_some() { 0 } else { classes.len() },
        }
    }
}

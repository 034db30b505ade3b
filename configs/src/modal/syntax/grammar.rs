//! A dialect's statements, as tables by configuration mode, and the index that finds a line in them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use routeproof_routers::config::Changes;

use super::words::{Words, abbreviates};

/// A configuration mode: the kind of block that a statement stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Top,
    Interface,
    Vrf,
    VrfFamily,
    Bgp,
    BgpVrf,
    /// An address family of BGP.
    Family,
    /// A neighbour or a template, where it is a block.
    Neighbor,
    NeighborFamily,
    RouteMap,
    List,
    Igp,
    /// An address family or a VRF of an IGP.
    IgpPart,
}

/// What the reader does with a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Opens(Mode),
    Modelled,
    /// It cannot change which route is best.
    Harmless,
    /// It opens a block that is harmless as a whole.
    HarmlessBlock,
    /// It belongs to this mode, and is not modelled.
    Unmodelled(Effect),
    /// It starts like a statement of this mode, but belongs to an outer one.
    Outer,
}

/// What a statement that is not modelled may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Anything,
    /// How the router ranks its routes.
    Selection,
    /// Distances and reachability under BGP.
    Underlay,
    /// Whether a session is up.
    Session,
    Inbound,
    Outbound,
    /// An attribute, in a route-map.
    Attribute(Changes),
}

/// Statements that are treated alike, by their opening words, separated by commas.
///
/// `*` stands for any word. `bestpath compare-routerid = bgp bestpath compare-routerid` gives a spelling, and
/// then the name under which the dialects share the setting.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub modes: &'static [Mode],
    pub treatment: Treatment,
    /// Words that stand before each phrase, such as `neighbor *`.
    pub after: &'static str,
    pub phrases: &'static str,
}

impl Row {
    pub(crate) const fn new(modes: &'static [Mode], treatment: Treatment, phrases: &'static str) -> Self {
        Self { modes, treatment, after: "", phrases }
    }

    /// The same, after `neighbor NAME`.
    pub(crate) const fn of_neighbor(
        modes: &'static [Mode],
        treatment: Treatment,
        phrases: &'static str,
    ) -> Self {
        Self { modes, treatment, after: "neighbor *", phrases }
    }

    /// Each phrase's spelling and shared name.
    pub fn entries(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        self.phrases
            .split(',')
            .map(str::trim)
            .map(|phrase| phrase.split_once(" = ").unwrap_or((phrase, phrase)))
    }
}

/// How a dialect's files are laid out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    /// The modes that end where their indentation does. The others end only as on the router's command line.
    pub(crate) ended_by_indentation: &'static [Mode],
    /// Whether the tables list all of the top mode, so that a statement which they place there ends any block,
    /// and a near miss of a keyword is a slip that the router rejects.
    pub(crate) is_exact: bool,
    pub(crate) has_banners: bool,
}

/// A dialect's tables, indexed.
#[derive(Debug)]
pub(crate) struct Grammar {
    pub(crate) style: Style,
    roots: BTreeMap<Mode, Branch>,
    keywords: BTreeSet<&'static str>,
    /// The first words of the statements that are not harmless.
    openings: BTreeSet<&'static str>,
}

#[derive(Debug, Default)]
struct Branch {
    next: BTreeMap<&'static str, Branch>,
    entry: Option<(Treatment, &'static str)>,
}

/// The longest phrase of a mode that a line starts with.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found<'a> {
    pub(super) treatment: Treatment,
    pub(super) key: &'static str,
    /// The word that `*` stood for.
    pub(super) subject: Option<&'a str>,
    pub(super) arguments: Words<'a>,
}

impl Grammar {
    /// A later row overrides an earlier one.
    pub(crate) fn new(style: Style, tables: &[&[Row]]) -> Self {
        let (mut roots, mut keywords, mut openings) =
            (BTreeMap::new(), BTreeSet::from(["no"]), BTreeSet::new());
        for row in tables.iter().copied().flatten() {
            for (spelling, key) in row.entries() {
                let words = || row.after.split_whitespace().chain(spelling.split_whitespace());
                keywords.extend(words());
                if matches!(row.treatment, Treatment::Opens(_) | Treatment::Modelled) {
                    openings.extend(words().next());
                }
                for &mode in row.modes {
                    let root: &mut Branch = roots.entry(mode).or_default();
                    let end = words().fold(root, |branch, word| branch.next.entry(word).or_default());
                    end.entry = Some((row.treatment, key));
                }
            }
        }
        Self { style, roots, keywords, openings }
    }

    pub(super) fn is_keyword(&self, word: &str) -> bool {
        self.keywords.contains(&*lower(word))
    }

    /// Whether a statement that matters starts with this word, or with one that it nearly is.
    pub(super) fn may_open_statement(&self, word: &str) -> bool {
        self.openings.iter().any(|&keyword| keyword == word || is_near_miss(word, keyword))
    }

    pub(super) fn find<'a>(&self, mode: Mode, words: Words<'a>) -> Option<Found<'a>> {
        self.descend(self.roots.get(&mode)?, words, None).filter(|found| found.treatment != Treatment::Outer)
    }

    fn descend<'a>(&self, branch: &Branch, words: Words<'a>, subject: Option<&'a str>) -> Option<Found<'a>> {
        let mut best =
            branch.entry.map(|(treatment, key)| Found { treatment, key, subject, arguments: words });
        let mut rest = words;
        let Some(word) = rest.next().filter(|_| !branch.next.is_empty()) else { return best };
        // Of two readings the longer wins, and then the one that is not harmless.
        let rank = |found: &Found| {
            let is_harmless = matches!(found.treatment, Treatment::Harmless | Treatment::HarmlessBlock);
            (found.arguments.rest().len(), is_harmless)
        };
        let mut consider = |next: &Branch, subject| {
            best = best.into_iter().chain(self.descend(next, rest, subject)).min_by_key(rank);
        };
        let lower = lower(word);
        if let Some(next) = branch.next.get(&*lower) {
            consider(next, subject);
        } else if !self.keywords.contains(&*lower) {
            // Where a name may stand, it must not be taken for the start of a keyword.
            let may_be_name = branch
                .entry
                .is_some_and(|(treatment, _)| matches!(treatment, Treatment::Modelled | Treatment::Opens(_)));
            let is_meant = |next: &Branch| {
                !may_be_name
                    || (lower == word && next.entry.is_none_or(|entry| entry.0 != Treatment::Harmless))
            };
            let longer =
                branch.next.iter().filter(|(keyword, next)| abbreviates(word, keyword) && is_meant(next));
            longer.for_each(|(_, next)| consider(next, subject));
        }
        if let Some(next) = branch.next.get("*") {
            consider(next, Some(word));
        }
        best
    }

    /// Whether the line leaves this mode's phrases at a word that is one letter away from a keyword.
    pub(super) fn is_misspelt(&self, mode: Mode, words: Words) -> bool {
        let Some(mut branch) = self.roots.get(&mode) else { return false };
        for word in words.map(lower) {
            match branch.next.get(&*word).or_else(|| branch.next.get("*")) {
                Some(next) => branch = next,
                None => {
                    return !self.is_keyword(&word)
                        && branch.next.keys().any(|known| is_near_miss(&word, known));
                }
            }
        }
        false
    }
}

fn lower(word: &str) -> Cow<'_, str> {
    if word.bytes().any(|byte| byte.is_ascii_uppercase()) {
        word.to_ascii_lowercase().into()
    } else {
        word.into()
    }
}

/// Whether one letter was added, lost or changed, or two were swapped. Short keywords lie too close together.
fn is_near_miss(word: &str, keyword: &str) -> bool {
    let (word, keyword) = (word.as_bytes(), keyword.as_bytes());
    let same = word.iter().zip(keyword).take_while(|(a, b)| a == b).count();
    let (a, b) = (&word[same..], &keyword[same..]);
    let is_swapped = a.len() >= 2 && b.len() >= 2 && (a[0], a[1], &a[2..]) == (b[1], b[0], &b[2..]);
    let is_version = a.first().is_some_and(u8::is_ascii_digit) || b.first().is_some_and(u8::is_ascii_digit);
    keyword.len() >= 6
        && !a.is_empty()
        && !is_version
        && (is_swapped || &a[1..] == b || b.get(1..).is_some_and(|rest| rest == a || rest == &a[1..]))
}

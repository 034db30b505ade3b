//! The AS paths that a neighbour could send, as far as expressions and loop detection tell them apart.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::numbers;
use crate::config::{Pattern, PatternState};
use crate::route::prepend_word;

/// The most kinds of path that are followed.
const MAX_KINDS: usize = 8192;
/// The AS that pads a path, unless an expression needs another (RFC 5398).
pub const FILLER: u32 = 64496;
/// AS numbers that only need to differ start here (RFC 5398).
const FIRST_AS: u32 = 65536;

/// What decides the kinds of path from one neighbour.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Question {
    pub patterns: Vec<Arc<Pattern>>,
    /// So many of them are tested after the path has grown. Of the others only the answer counts.
    pub carried: usize,
    /// The ASes that loop detection looks for, and up to how many occurrences it tells apart.
    pub watched: Vec<(u32, usize)>,
    /// Whether it matters if the last AS is a watched one.
    pub origin_matters: bool,
    /// The lengths at which some test changes its answer.
    pub thresholds: Vec<u32>,
    /// How far the lengths of each kind must reach beyond those that the expressions force.
    pub spread: u32,
}

/// What is known of the path behind the neighbour's own AS.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Kind {
    states: Vec<Option<PatternState>>,
    watched: Vec<u32>,
    origin: Option<u32>,
}

/// For each length, a path of every kind that has one.
#[derive(Debug)]
pub struct Menu {
    question: Question,
    kinds: Vec<Kind>,
    /// By length less one: each kind, the shorter path's kind, and the AS before that.
    layers: Vec<IndexMap<usize, (usize, u32), FxBuildHasher>>,
    /// False if some kinds are left out, or recur at lengths with gaps, so that no bound on lengths is safe.
    pub is_exact: bool,
}

/// Paths from one AS that all tests treat alike, one for each length in a range.
#[derive(Clone, Debug)]
pub struct PathRun {
    menu: Arc<Menu>,
    first: u32,
    shortest: u32,
    kinds: Vec<usize>,
}

type Unions = FxHashMap<Vec<Arc<Pattern>>, Option<Arc<Pattern>>>;

/// The menus made so far. Most neighbours and classes of prefixes ask the same questions.
#[derive(Debug, Default)]
pub struct Menus {
    menus: Mutex<FxHashMap<Question, Arc<Menu>>>,
    unions: Mutex<Unions>,
}

impl Menus {
    pub fn get(&self, question: Question) -> Arc<Menu> {
        let mut known = self.menus.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(known.entry(question).or_insert_with_key(|question| Arc::new(Menu::new(question.clone()))))
    }

    /// One expression that is found wherever one of these is. A list of thousands is then one small automaton.
    pub fn union(&self, patterns: Vec<Arc<Pattern>>) -> Option<Arc<Pattern>> {
        let compile = |patterns: &Vec<Arc<Pattern>>| {
            Pattern::new(&patterns.iter().map(|one| format!("({})", one.text())).join("|")).ok().map(Arc::new)
        };
        self.unions
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(patterns)
            .or_insert_with_key(compile)
            .clone()
    }
}

/// One AS that is not taken for each way in which the expressions can read a word of a path.
pub fn strangers(patterns: &[Arc<Pattern>], taken: &[u32]) -> Option<Vec<u32>> {
    let plain = (FIRST_AS..).find(|asn| !taken.contains(asn));
    let special =
        if patterns.is_empty() { Vec::new() } else { numbers::distinct(patterns, "", u32::MAX, taken)? };
    let free = plain.into_iter().chain(special).filter(|asn| *asn > 0 && !taken.contains(asn));
    Some(free.unique_by(|&asn| word_effect(patterns, asn)).collect())
}

/// What an AS does to every expression, given that only a space or nothing stands on either side of it.
fn word_effect(patterns: &[Arc<Pattern>], asn: u32) -> Vec<(bool, PatternState)> {
    let word = asn.to_string();
    let effects = patterns.iter().flat_map(|pattern| {
        let starts =
            pattern.states().map(|state| pattern.prepend(state, " ")).chain([0]).sorted_unstable().dedup();
        starts
            .map(|state| pattern.prepend(state, &word))
            .map(|state| (pattern.accepts(state), pattern.prepend(state, " ")))
    });
    effects.collect()
}

impl Menu {
    fn new(question: Question) -> Self {
        let (ases, mut is_exact) = question.alphabet();
        let empty = Kind { states: vec![None; question.patterns.len()], ..Kind::default() };
        let mut kinds: IndexSet<Kind, FxBuildHasher> = [empty].into_iter().collect();
        let (mut moves, mut depths): (Vec<Vec<usize>>, _) = (Vec::new(), vec![0]);
        while let Some(kind) = kinds.get_index(moves.len()).cloned().filter(|_| kinds.len() <= MAX_KINDS) {
            let depth = depths[moves.len()] + 1;
            moves.push(ases.iter().map(|&asn| kinds.insert_full(question.extend(&kind, asn)).0).collect());
            depths.resize(kinds.len(), depth);
        }
        is_exact &= moves.len() == kinds.len();
        moves.resize(kinds.len(), Vec::new());
        let longest = depths.last().copied().max(question.thresholds.last().copied()).unwrap_or(0)
            + question.spread.max(1);
        let mut layers = vec![[(0, (0, 0))].into_iter().collect::<IndexMap<_, _, FxBuildHasher>>()];
        while layers.len() < longest as usize {
            let mut layer = IndexMap::default();
            for &from in layers[layers.len() - 1].keys() {
                moves[from]
                    .iter()
                    .zip(&ases)
                    .for_each(|(&to, &asn)| _ = layer.entry(to).or_insert((from, asn)));
            }
            layers.push(layer);
        }
        let last = &layers[layers.len() - 1];
        let mut next = last.keys().flat_map(|&from| &moves[from]).unique();
        is_exact &= next.clone().count() == last.len() && next.all(|kind| last.contains_key(kind));
        Self { question, kinds: kinds.into_iter().collect(), layers, is_exact }
    }

    /// The paths that start with an AS, shortest first.
    pub fn runs(self: &Arc<Self>, first: u32) -> Vec<PathRun> {
        let Question { patterns, carried, thresholds, .. } = &self.question;
        let mut outcomes: IndexSet<Kind, FxBuildHasher> = IndexSet::default();
        let outcome = |kind: &Kind| {
            let mut whole = Kind { watched: kind.watched.clone(), ..self.question.extend(kind, first) };
            for (state, pattern) in whole.states.iter_mut().zip(patterns).skip(*carried) {
                *state = state.map(|state| pattern.accepts(state).into());
            }
            outcomes.insert_full(whole).0
        };
        let outcome_of = self.kinds.iter().map(outcome).collect_vec();
        let (mut runs, mut latest) = (Vec::<PathRun>::new(), FxHashMap::<usize, usize>::default());
        for (layer, length) in self.layers.iter().zip(1..) {
            for &kind in layer.keys().unique_by(|&&kind| outcome_of[kind]) {
                match latest
                    .get(&outcome_of[kind])
                    .filter(|&&run| *runs[run].lengths().end() + 1 == length && !thresholds.contains(&length))
                {
                    Some(&run) => runs[run].kinds.push(kind),
                    None => {
                        latest.insert(outcome_of[kind], runs.len());
                        runs.push(PathRun {
                            menu: Arc::clone(self),
                            first,
                            shortest: length,
                            kinds: vec![kind],
                        });
                    }
                }
            }
        }
        runs
    }
}

impl PathRun {
    pub fn lengths(&self) -> RangeInclusive<u32> {
        self.shortest..=self.shortest + self.kinds.len() as u32 - 1
    }

    /// The path that is so much longer than the shortest.
    pub fn path(&self, extra: u32) -> Vec<u32> {
        let extra = (extra as usize).min(self.kinds.len() - 1);
        let (mut path, mut kind) = (vec![self.first], self.kinds[extra]);
        for layer in self.menu.layers[1..self.shortest as usize + extra].iter().rev() {
            let (shorter, asn) = layer[&kind];
            path.push(asn);
            kind = shorter;
        }
        path
    }

    /// Its first few paths, each by itself.
    pub fn singles(&self, most: usize) -> impl Iterator<Item = Self> {
        self.kinds.iter().zip(self.shortest..).take(most).map(|(&kind, shortest)| Self {
            shortest,
            kinds: vec![kind],
            ..self.clone()
        })
    }
}

impl Question {
    fn extend(&self, kind: &Kind, asn: u32) -> Kind {
        let word = asn.to_string();
        let states = self
            .patterns
            .iter()
            .zip(&kind.states)
            .map(|(pattern, &state)| Some(prepend_word(pattern, state, &word)));
        let limit = self.watched.iter().find(|&&(known, _)| known == asn).map(|&(_, limit)| limit);
        let mut watched = kind.watched.clone();
        if limit.is_some_and(|limit| watched.iter().filter(|&&held| held == asn).count() < limit) {
            watched.push(asn);
            watched.sort_unstable();
        }
        let origin = kind.origin.or(self.origin_matters.then_some(if limit.is_some() { asn } else { 0 }));
        Kind { states: states.collect(), watched, origin }
    }

    /// One AS for each way of moving the expressions' states, each watched one that may occur, and whether that is all.
    fn alphabet(&self) -> (Vec<u32>, bool) {
        let watched = self.watched.iter().map(|one| one.0).collect_vec();
        let distinct = numbers::distinct(&self.patterns, "", u32::MAX, &watched);
        let is_whole = distinct.is_some();
        let numbers = (FILLER..)
            .find(|asn| !watched.contains(asn))
            .into_iter()
            .chain(numbers::literal(&self.patterns).into_iter().filter(|&asn| asn > 9));
        let plain =
            numbers.chain(distinct.unwrap_or_default()).filter(|asn| *asn > 0 && !watched.contains(asn));
        let allowed = self.watched.iter().filter(|&&(_, limit)| limit > 0).map(|&(asn, _)| asn);
        (plain.unique_by(|&asn| word_effect(&self.patterns, asn)).chain(allowed).collect(), is_whole)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn menu(patterns: &[&str], spread: u32) -> (Arc<Menu>, Vec<Arc<Pattern>>) {
        let patterns = patterns.iter().map(|text| Arc::new(Pattern::new(text).unwrap())).collect_vec();
        let (watched, thresholds) = (vec![(9, 0)], Vec::new());
        let question = Question {
            patterns: patterns.clone(),
            carried: 1,
            watched,
            origin_matters: false,
            thresholds,
            spread,
        };
        (Arc::new(Menu::new(question)), patterns)
    }

    #[test]
    fn a_menu_has_exactly_the_outcomes_of_real_paths() {
        let texts = ["^7$", "_3_", "^7_[0-9]+$", "_1[0-9]$", "^(7_)+$", "_9_", "3_3", "^7_3_"];
        for chosen in texts.into_iter().combinations(3) {
            let (menu, patterns) = menu(&chosen, 4);
            let outcome = |path: Vec<u32>| {
                (path.len(), patterns.iter().map(|one| one.matches(&path.iter().join(" "))).collect_vec())
            };
            let tails = (0..4).flat_map(|length| {
                itertools::repeat_n([1, 3, 7, 12, 13, 31, 33, 50], length).multi_cartesian_product()
            });
            let expected: BTreeSet<_> = tails.map(|tail| outcome([vec![7], tail].concat())).collect();
            let runs = menu.runs(7);
            let listed =
                runs.iter().flat_map(|run| (0..run.lengths().count() as u32).map(|extra| run.path(extra)));
            assert_eq!(
                listed.filter(|path| path.len() <= 4).map(outcome).collect::<BTreeSet<_>>(),
                expected,
                "{chosen:?}"
            );
            assert!(menu.is_exact);
        }
    }

    #[test]
    fn lengths_that_recur_with_gaps_are_not_exact() {
        assert!(!menu(&["^([0-9]+ [0-9]+ )*[0-9]+$"], 6).0.is_exact);
    }
}

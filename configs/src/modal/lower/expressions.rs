//! Regular expressions as each vendor writes them, and AS-path lists.

use std::sync::Arc;

use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_routers::config::{Condition, Origin, Pattern};

use super::builder::Builder;
use crate::modal::dialect::Expressions;
use crate::modal::settings::ListKind;
use crate::modal::syntax::Statement;

/// The fewest lines of an AS-path list that are worth joining.
const MIN_JOINED: usize = 4;

impl<'a> Builder<'_, 'a> {
    /// Reads the name of an AS-path list.
    pub(super) fn path_test(&mut self, user: &mut Statement<'a>) -> Result<Condition, InputError> {
        let (name, list) = match self.list(ListKind::Path, user)? {
            Ok(found) => found,
            Err(condition) => return Ok(condition),
        };
        if let Some(known) = self.lists.get(&(ListKind::Path, name)) {
            return Ok(known.clone());
        }
        let (is_dotted, mut entries) = (self.writes_dots(), Vec::new());
        for &(permit, statement) in list.entries.values() {
            let mut words = { *statement }.collect_vec();
            let by_numbers = self.dialect.policies.expressions == Expressions::WholeNumbers;
            let names_origin =
                |word: &mut &str| by_numbers && ["any", "igp", "egp", "incomplete"].contains(word);
            let origin = words
                .pop_if(names_origin)
                .and_then(|word| Origin::ALL.into_iter().find(|one| one.keyword() == word));
            let text = words.join(" ");
            let is_clear =
                (!is_dotted || reads_any_notation(&text)) && (!by_numbers || reads_whole_numbers(&text));
            let test = match self.pattern(statement, &text)?.filter(|_| is_clear) {
                Some(pattern) => Condition::Path(pattern),
                None => Condition::Unknown(statement.line()),
            };
            entries.push((
                permit,
                origin.map_or(test.clone(), |origin| Condition::All(vec![test, Condition::Origin(origin)])),
            ));
        }
        let condition = Condition::first_match(self.join_runs(&entries));
        self.lists.insert((ListKind::Path, name), condition.clone());
        Ok(condition)
    }

    /// Whether expressions read large AS numbers with a dot.
    fn writes_dots(&self) -> bool {
        self.settings.vrfs[0].bgp.as_ref().is_some_and(|process| {
            let stated = process.statements.iter().rfind(|(_, one)| one.key == "bgp asnotation");
            match (stated, process.head.after("as-notation")) {
                (Some((_, statement)), _) => statement.is_on() && statement.rest().contains("dot"),
                (None, Some(notation)) => notation.starts_with("dot"),
                (None, None) => process.asn > u16::MAX.into() && process.head.line().0.text.contains('.'),
            }
        })
    }

    /// Makes one expression of many adjacent lines with the same action. Which of them matched makes no
    /// difference, yet each would double the kinds of path.
    fn join_runs(&mut self, entries: &[(bool, Condition)]) -> Vec<(bool, Condition)> {
        let runs = entries.chunk_by(|a, b| a.0 == b.0).flat_map(|run| {
            let texts =
                run.iter().map(
                    |(_, test)| if let Condition::Path(pattern) = test { Some(pattern.text()) } else { None },
                );
            let texts = texts.collect::<Option<Vec<_>>>().filter(|texts| texts.len() >= MIN_JOINED);
            let joined = texts.and_then(|texts| self.reading.pattern(&texts.join("|")).ok());
            joined.map_or_else(|| run.to_vec(), |pattern| vec![(run[0].0, Condition::Path(pattern))])
        });
        runs.collect()
    }

    /// `None` for an expression that no finite automaton runs, or whose meaning no source gives.
    pub(super) fn pattern(
        &mut self,
        statement: Statement,
        text: &str,
    ) -> Result<Option<Arc<Pattern>>, InputError> {
        let style = self.dialect.policies.expressions;
        let unquoted = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
        let text = unquoted.filter(|_| style == Expressions::Quoted).unwrap_or(text);
        let mut pairs = text.as_bytes().windows(2);
        let has_escape = pairs
            .any(|pair| pair[0] == b'\\' && (pair[1].is_ascii_alphanumeric() || b".<>".contains(&pair[1])));
        let is_posix_only = text.contains("[:") || text.contains('{');
        if text.is_empty() {
            Err(statement.error("the line ends where a regular expression should follow"))
        } else if has_escape || text.contains('"') || (style == Expressions::Basic && is_posix_only) {
            Ok(None)
        } else if bracketed_underscore(text).is_some() {
            Ok((style == Expressions::Posix)
                .then(|| self.reading.pattern(&replace_as_text(text)).ok())
                .flatten())
        } else {
            self.reading.pattern(text).map(Some).map_err(|cause| statement.error(cause))
        }
    }
}

/// The place of the first `_` between brackets.
fn bracketed_underscore(text: &str) -> Option<usize> {
    let mut is_inside = false;
    text.bytes().position(|byte| {
        is_inside = byte == b'[' || (is_inside && byte != b']');
        is_inside && byte == b'_'
    })
}

/// What is left of an expression once `(^|[,{}() ]|$)` stands for a `_` between brackets. Its own `]` ends the
/// class, and POSIX takes a `)` that closes nothing as that character.
fn replace_as_text(text: &str) -> String {
    let mut text = text.to_owned();
    while let Some(at) = bracketed_underscore(&text) {
        text.replace_range(at..=at, "(^|,{}() ]|$)");
    }
    let (mut depth, mut is_inside, mut result) = (0u32, false, String::new());
    for character in text.chars() {
        match character {
            '[' => is_inside = true,
            ']' if is_inside => is_inside = false,
            '(' if !is_inside => depth += 1,
            ')' if !is_inside && depth > 0 => depth -= 1,
            ')' | ']' if !is_inside => result.push('\\'),
            _ => {}
        }
        result.push(character);
    }
    result
}

/// Whether an expression names only whole AS numbers of two bytes, which no notation writes differently.
fn reads_any_notation(text: &str) -> bool {
    let parts = text.trim_matches('"').split(['^', '_', '$', ' ']).collect_vec();
    let is_inner = |at: usize| at > 0 && at + 1 < parts.len();
    parts
        .iter()
        .enumerate()
        .all(|(at, part)| ["", ".*"].contains(part) || (is_inner(at) && part.parse::<u16>().is_ok()))
}

/// Whether an expression means the same over characters as over whole AS numbers.
fn reads_whole_numbers(text: &str) -> bool {
    let is_open = |end: Option<char>| end.is_some_and(|end| end.is_ascii_digit());
    let text = text.replace(".*", "").replace(".+", "");
    !text.contains(|c: char| c == '.' || c.is_alphabetic())
        && !is_open(text.chars().next())
        && !is_open(text.chars().next_back())
}

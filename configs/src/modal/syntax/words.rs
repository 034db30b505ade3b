//! A cursor over the words of a line.

use std::str::FromStr;

/// A keyword may be cut to this many letters.
const SHORTEST_ABBREVIATION: usize = 3;
/// Keywords that are also the start of a longer one, and so abbreviate nothing.
const WHOLE_WORDS: [&str; 21] = [
    "advertise",
    "all",
    "area",
    "as-path",
    "best",
    "bgp",
    "confed",
    "default",
    "ipv4",
    "ipv6",
    "large",
    "level-1",
    "log",
    "metric",
    "next-hop",
    "origin",
    "ospf",
    "rip",
    "route",
    "router",
    "set",
];

/// The words that are still to be read. A word that starts with `!` begins a comment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Words<'a>(&'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest = self.0.trim_ascii_start();
        let (word, rest) =
            rest.split_at(rest.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(rest.len()));
        let word = Some(word).filter(|word| !word.is_empty() && !word.starts_with('!') && *word != "#")?;
        self.0 = rest;
        Some(word)
    }
}

impl<'a> Words<'a> {
    pub(crate) fn new(line: &'a str) -> Self {
        Self(line.trim_ascii())
    }

    pub(crate) fn peek(&self) -> Option<&'a str> {
        { *self }.next()
    }

    pub(crate) fn is_done(&self) -> bool {
        self.peek().is_none()
    }

    /// The text that is left, comment included.
    pub(crate) fn rest(&self) -> &'a str {
        self.0.trim_ascii()
    }

    pub(crate) fn next_is_numeric(&self) -> bool {
        self.peek().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// Reads these keywords if they come next, in any case and perhaps abbreviated.
    pub(crate) fn eat(&mut self, phrase: &str) -> bool {
        let mut ahead = *self;
        let fits = |keyword| ahead.next().is_some_and(|word| abbreviates(word, keyword));
        let is_next = phrase.split(' ').all(fits);
        if is_next {
            *self = ahead;
        }
        is_next
    }

    /// Reads the first of some phrases, separated by commas, that comes next.
    pub(crate) fn eat_any(&mut self, phrases: &str) -> bool {
        phrases.split(',').any(|phrase| self.eat(phrase.trim_ascii_start()))
    }

    /// Reads one of these phrases, and returns what goes with it.
    pub(crate) fn choose<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Option<T> {
        choices.into_iter().find(|(phrases, _)| self.eat_any(phrases)).map(|(_, value)| value)
    }

    pub(crate) fn starts_with_any(&self, phrases: &str) -> bool {
        { *self }.eat_any(phrases)
    }

    /// Whether a keyword stands anywhere in what is left. It must be whole, since names stand there too.
    pub(crate) fn has(&self, keyword: &str) -> bool {
        { *self }.any(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// The same, where the keyword may be abbreviated.
    pub(crate) fn has_option(&self, keyword: &str) -> bool {
        { *self }.any(|word| abbreviates(word, keyword))
    }

    /// The word that follows a keyword, wherever that stands.
    pub(crate) fn after(&self, keyword: &str) -> Option<&'a str> {
        { *self }.skip_while(|word| !word.eq_ignore_ascii_case(keyword)).nth(1)
    }

    /// Reads the next word if it is a value of this type.
    pub(crate) fn take_value<T: FromStr>(&mut self) -> Option<T> {
        let value = self.peek()?.parse().ok()?;
        self.next();
        Some(value)
    }
}

pub(super) fn abbreviates(word: &str, keyword: &str) -> bool {
    let is_whole = || WHOLE_WORDS.iter().any(|whole| whole.eq_ignore_ascii_case(word));
    keyword.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
        && (word.len() == keyword.len() || (word.len() >= SHORTEST_ABBREVIATION && !is_whole()))
}

//! `.spp` files, in each of their policy languages.

mod condition;
mod metrics;
mod names;
mod ranked;
mod rules;

use std::path::Path;

use routeproof_model::Citation;
use routeproof_model::routing::Network;

pub(super) use self::rules::from_graph;
use super::TextFile;
use crate::Error;

/// The most lines that say something. Each rule keeps its text, so this bounds the memory.
const MAX_STATEMENTS: usize = 2_000_000;
/// How much of a line a citation quotes.
const QUOTED_CHARACTERS: usize = 200;

/// A line that says something, without its comment.
#[derive(Clone, Copy)]
struct Statement<'a> {
    file: &'a std::sync::Arc<str>,
    number: usize,
    text: &'a str,
}

/// What a language's reader makes of a statement.
enum Parsed {
    Understood,
    /// It does not start like anything in the language.
    Foreign,
}

/// The reader of one policy language.
trait Language {
    fn statement(&mut self, statement: Statement) -> Result<Parsed, Error>;

    /// What a statement may look like, for the message about one that does not.
    fn forms(&self) -> &'static str;

    fn finish(self: Box<Self>, file: &Path, warnings: &mut Vec<String>) -> Result<Box<dyn Network>, Error>;
}

impl<'a> Statement<'a> {
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at(self.file, self.number, cause)
    }

    fn citation(&self) -> Citation {
        Citation { file: self.file.clone(), line: self.number as u32, text: shortened(self.text).into() }
    }

    /// The rest of the statement, if its first word is this keyword.
    fn after(&self, keyword: &str) -> Option<&'a str> {
        let (first, rest) = self.text.split_once(char::is_whitespace).unwrap_or((self.text, ""));
        (first.eq_ignore_ascii_case(keyword) && !rest.trim_start().starts_with(':')).then_some(rest.trim())
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.to_owned(),
    }
}

/// The names in a list, which may have commas and parentheses.
fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '(' | ')'))
        .filter(|word| !word.is_empty())
}

/// Reads a file as a stream. Returns the network, and warnings.
pub(crate) fn read_from(mut text: TextFile, path: &Path) -> Result<(Box<dyn Network>, Vec<String>), Error> {
    let file = text.name().into();
    let mut language: Box<dyn Language> = Box::new(ranked::Reader::paths());
    let (mut warnings, mut statements, mut title) = (Vec::new(), 0, None);
    while let Some((number, line)) = text.next_line()? {
        let statement = Statement { file: &file, number, text: line.split('#').next().unwrap_or("").trim() };
        if statement.text.is_empty() {
            continue;
        }
        let parsed = match statement.after("model") {
            Some(name) if statements == 0 => {
                language = language_named(name, path).ok_or_else(|| statement.error(unknown_model(name)))?;
                Parsed::Understood
            }
            Some(_) => return Err(statement.error("`model` must be the first line")),
            None => language.statement(statement)?,
        };
        match parsed {
            Parsed::Understood if statements == MAX_STATEMENTS => {
                return Err(statement
                    .error(format!("there are more than {MAX_STATEMENTS} statements, which is the limit")));
            }
            Parsed::Understood => statements += 1,
            Parsed::Foreign if statements == 0 && title.is_none() => title = Some(statement.citation()),
            Parsed::Foreign => {
                let cause =
                    format!("cannot read `{}`; expected {}", shortened(statement.text), language.forms());
                return Err(statement.error(cause));
            }
        }
    }
    match title {
        Some(title) if statements == 0 => {
            return Err(Error::at(&file, title.line as usize, format!("expected {}", language.forms())));
        }
        Some(title) => {
            warnings.push(format!("{file}:{}: read as a title, and skipped: {}", title.line, title.text))
        }
        None if statements == 0 => return Err(Error::in_file(&*file, "is empty")),
        None => {}
    }
    Ok((language.finish(path, &mut warnings)?, warnings))
}

fn language_named(name: &str, path: &Path) -> Option<Box<dyn Language>> {
    Some(match name.to_ascii_lowercase().as_str() {
        "spp" => Box::new(ranked::Reader::paths()),
        "next-hop" => Box::new(ranked::Reader::next_hops()),
        "rules" => Box::new(rules::Reader::new(path)),
        "metrics" => Box::new(metrics::Reader::default()),
        name => {
            Box::new(ranked::Reader::fragments(name.strip_suffix("-spp")?.parse().ok().filter(|&k| k >= 2)?))
        }
    })
}

fn unknown_model(name: &str) -> String {
    format!(
        "unknown model `{}`; expected spp, 2-spp, 3-spp and so on, next-hop, rules or metrics",
        shortened(name)
    )
}

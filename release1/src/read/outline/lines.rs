//! Takes a file's statements out of what surrounds them: comments, banners and a terminal's output.

use crate::bgp::config::Dialect;

use crate::Error;
use crate::read::layout::Source;
use crate::read::statement::{Statement, without_prompt};

pub(super) fn statements(source: &Source, dialect: Dialect) -> Result<Vec<Statement<'_>>, Error> {
    let mut statements = Vec::new();
    let mut lines = source.text.lines().zip(1..);
    while let Some((text, number)) = lines.next() {
        let statement = Statement::new(&source.name, number, without_prompt(without_pager(text)));
        let Some(first) = statement.peek() else { continue };
        if first.starts_with(['#', '%', '*', '-', '=', '`']) || is_prompt(first) {
            continue;
        }
        if let Some((delimiter, rest)) = banner(statement).filter(|_| dialect.is_ios()) {
            if !rest.contains(delimiter) && !lines.any(|(text, _)| text.contains(delimiter)) {
                return Err(statement.error("this banner never ends"));
            }
            continue;
        }
        statements.push(statement);
    }
    Ok(statements)
}

/// A capture holds `--More--`, and then the backspaces and blanks that wiped it from the screen.
fn without_pager(text: &str) -> &str {
    let Some(rest) = text.trim_ascii_start().strip_prefix("--More--") else { return text };
    rest.rsplit(['\u{8}']).next().unwrap_or(rest).trim_start_matches("\u{1b}[K")
}

/// Such as `r1#show` or `r1>`.
fn is_prompt(first_word: &str) -> bool {
    first_word.contains(['#', '>'])
}

/// A banner's delimiter, and the rest of its first line.
fn banner(mut statement: Statement<'_>) -> Option<(&str, &str)> {
    if statement.negated || !statement.eat("banner") {
        return None;
    }
    statement.eat_any("motd, login, exec, incoming, slip-ppp, prompt-timeout, config-save");
    let rest = statement.rest();
    Some(rest.split_at(if rest.starts_with("^C") { 2 } else { rest.chars().next()?.len_utf8() }))
}

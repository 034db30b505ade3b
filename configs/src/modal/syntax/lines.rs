//! Takes a file's statements out of what surrounds them: comments, banners and a terminal's output.

use std::sync::Arc;

use routeproof_files::InputError;

use super::grammar::Grammar;
use super::statement::Statement;

/// A statement, and whether it stood in a comment.
pub(super) type Entry<'a> = (Statement<'a>, bool);

pub(super) fn statements<'a>(
    file: &'a Arc<str>,
    mut lines: impl Iterator<Item = (&'a str, u32)>,
    grammar: &'static Grammar,
) -> Result<Vec<Entry<'a>>, InputError> {
    let mut statements = Vec::new();
    while let Some((text, number)) = lines.next() {
        // RANCID turns a line with a password into a comment.
        let removed = text.trim_start().strip_prefix('!').filter(|text| text.contains("password <removed>"));
        let text = removed.unwrap_or_else(|| without_prompt(without_pager(text)));
        let statement = Statement::new(file, number, text, grammar);
        let Some(first) = statement.peek() else { continue };
        if first.starts_with(['#', '%', '*', '-', '=', '`']) || is_prompt(first) {
            continue;
        }
        let ends = match banner(statement).filter(|_| grammar.style.has_banners) {
            None => {
                statements.push((statement, removed.is_some()));
                true
            }
            Some(None) => lines.any(|(text, _)| text.trim() == "EOF"),
            Some(Some((delimiter, rest))) => {
                rest.contains(delimiter) || lines.any(|(text, _)| text.contains(delimiter))
            }
        };
        if !ends {
            return Err(statement.error("this banner never ends"));
        }
    }
    Ok(statements)
}

/// A capture holds `--More--`, and then the backspaces and blanks that wiped it from the screen.
fn without_pager(text: &str) -> &str {
    let Some(rest) = text.trim_ascii_start().strip_prefix("--More--") else { return text };
    rest.rsplit(['\u{8}']).next().unwrap_or(rest).trim_start_matches("\u{1b}[K")
}

/// What was typed after `r1(config-router)#` is a statement.
pub(crate) fn without_prompt(text: &str) -> &str {
    let typed = text
        .split_once(")#")
        .filter(|(prompt, _)| prompt.contains("(config") && !prompt.contains([' ', '!']));
    typed.map_or(text, |(_, typed)| typed.trim_ascii_start())
}

/// Such as `r1#show` or `r1>`.
fn is_prompt(first_word: &str) -> bool {
    first_word.contains(['#', '>'])
}

/// A banner's delimiter and the rest of its first line. One that has no delimiter ends at a line `EOF`, as a
/// block's `comment` does.
fn banner(mut statement: Statement<'_>) -> Option<Option<(&str, &str)>> {
    if statement.rest() == "comment" && statement.indent() > 0 {
        return Some(None);
    } else if statement.negated || !statement.eat("banner") {
        // Menus and messages have the same form.
        let (before, rest) = statement.rest().split_once("^C")?;
        return ["title", "prompt", "message", "banner"]
            .iter()
            .any(|word| before.trim_end().ends_with(word))
            .then_some(Some(("^C", rest)));
    }
    statement.eat_any("motd, login, exec, incoming, slip-ppp, prompt-timeout, config-save");
    let rest = statement.rest();
    let length = if rest.starts_with("^C") { Some(2) } else { rest.chars().next().map(char::len_utf8) };
    Some(length.map(|length| rest.split_at(length)))
}

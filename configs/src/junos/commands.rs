//! Reads the form of a Junos config that is a list of `set` commands.

use super::braces::too_deep;
use super::tree::{MAX_DEPTH, Node};
use super::words::{Token, Tokens, is_prompt};
use crate::syntax::SyntaxError;

const WITHOUT_EFFECT: [&str; 8] =
    ["annotate", "protect", "unprotect", "configure", "commit", "exit", "quit", "show"];

pub(super) fn parse(text: &str) -> Result<Node<'_>, SyntaxError> {
    let mut tokens = Tokens::new(text);
    let mut root = Node::default();
    let mut inactive: Vec<Vec<&str>> = Vec::new();
    // The level that `edit` has moved to.
    let mut level: Vec<&str> = Vec::new();
    loop {
        let (text, line) = (tokens.rest_of_line(), tokens.line());
        let first = text.split_whitespace().next().unwrap_or("");
        let title = root.children.is_empty()
            && !["set", "edit", "top", "up"].contains(&first)
            && !text.contains("/*")
            && !text.split_whitespace().take(2).any(super::sections::is_known);
        if title || is_prompt(text) || WITHOUT_EFFECT.contains(&first) {
            tokens.skip_line();
            if tokens.line() == line {
                break;
            }
            continue;
        }
        let Some(Command { words, list }) = command(&mut tokens)? else { break };
        let Some((&verb, words)) = words.split_first() else { continue };
        let path = [&level, words].concat();
        if path.len() > MAX_DEPTH {
            return Err(too_deep(line));
        }
        match verb {
            "set" => {
                let node = path.iter().fold(&mut root, |node, word| node.enter(word, line));
                for value in list {
                    node.enter(value, line);
                }
            }
            "delete" => {
                remove(&mut root, &path);
                inactive.retain(|other| !other.starts_with(&path));
            }
            "deactivate" => inactive.push(path),
            "activate" => inactive.retain(|other| *other != path),
            "insert" => insert(&mut root, &path)
                .ok_or_else(|| SyntaxError::new(line, "`insert` names an entry that is not there"))?,
            "edit" => level = path,
            "top" if words.is_empty() => level.clear(),
            _ => return Err(SyntaxError::new(line, "expected `set`, `delete`, `deactivate` or `insert`")),
        }
    }
    for path in inactive {
        remove(&mut root, &path);
    }
    Ok(root)
}

#[derive(Default)]
struct Command<'a> {
    words: Vec<&'a str>,
    list: Vec<&'a str>,
}

/// The next line's command, or `None` at the end of the text.
fn command<'a>(tokens: &mut Tokens<'a>) -> Result<Option<Command<'a>>, SyntaxError> {
    let line = tokens.line();
    let mut command = Command::default();
    let mut in_list = false;
    loop {
        match tokens.next()?.map(|(token, _)| token) {
            None if !in_list => return Ok((!command.words.is_empty()).then_some(command)),
            Some(Token::LineEnd) if !in_list => return Ok(Some(command)),
            Some(Token::Word(word)) if in_list => command.list.push(word),
            Some(Token::Word(word)) if command.list.is_empty() => command.words.push(word),
            Some(Token::OpenList) if !in_list => in_list = true,
            Some(Token::CloseList) if in_list => in_list = false,
            Some(Token::Semicolon) => {}
            _ if in_list => return Err(SyntaxError::new(line, "this `[` is never closed")),
            _ => {
                return Err(SyntaxError::new(
                    line,
                    "a `set` command has words, and at most one list at its end",
                ));
            }
        }
    }
}

fn remove(root: &mut Node, path: &[&str]) {
    match path.split_last() {
        Some((last, above)) => drop(root.at_mut(above).map(|parent| parent.children.shift_remove(*last))),
        None => root.children.clear(),
    }
}

/// `insert ... term A before term B`, or `insert ... import A after B`.
fn insert(root: &mut Node, path: &[&str]) -> Option<()> {
    let place = path.iter().rposition(|word| ["before", "after"].contains(word))?;
    let (moved, above) = path[..place].split_last()?;
    let entries = &mut root.at_mut(above)?.children;
    let (from, other) = (entries.get_index_of(*moved)?, entries.get_index_of(*path.last()?)?);
    let gap = other + usize::from(path[place] == "after");
    entries.move_index(from, if from < gap { gap - 1 } else { gap });
    Some(())
}

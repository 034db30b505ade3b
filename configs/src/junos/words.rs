//! Splits Junos text into words and punctuation.

use crate::syntax::SyntaxError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A word, without its quotes.
    Word(&'a str),
    Open,
    Close,
    OpenList,
    CloseList,
    Semicolon,
    LineEnd,
}

pub(super) struct Tokens<'a> {
    rest: &'a str,
    line: usize,
    in_list: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Tokens { rest: text, line: 1, in_list: false }
    }

    /// What is left of the current line.
    pub fn rest_of_line(&self) -> &'a str {
        &self.rest[..self.rest.find('\n').unwrap_or(self.rest.len())]
    }

    /// Whether this text comes next on the line.
    pub fn is_at(&self, text: &str) -> bool {
        self.rest.trim_start_matches([' ', '\t']).starts_with(text)
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// Drops the current line, with its end.
    pub fn skip_line(&mut self) {
        self.take((self.rest_of_line().len() + 1).min(self.rest.len()));
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        taken
    }

    /// The next token and its line.
    pub fn next(&mut self) -> Result<Option<(Token<'a>, usize)>, SyntaxError> {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            let line = self.line;
            let Some(first) = self.rest.bytes().next() else { return Ok(None) };
            let token = match first {
                b'#' => {
                    self.take(self.rest_of_line().len());
                    continue;
                }
                b'/' if self.rest.starts_with("/*") => {
                    let end = self.rest[2..].find("*/");
                    self.take(end.ok_or_else(|| SyntaxError::new(line, "this comment is never closed"))? + 4);
                    continue;
                }
                b'"' => return Ok(Some((Token::Word(self.quoted()?), line))),
                b'\n' => Token::LineEnd,
                b'{' => Token::Open,
                b'}' => Token::Close,
                b';' => Token::Semicolon,
                b'[' => Token::OpenList,
                b']' => Token::CloseList,
                _ => return Ok(Some((Token::Word(self.bare()), line))),
            };
            self.in_list = token == Token::OpenList || self.in_list && token == Token::LineEnd;
            self.take(1);
            return Ok(Some((token, line)));
        }
    }

    fn quoted(&mut self) -> Result<&'a str, SyntaxError> {
        let mut escaped = false;
        let end = self.rest.bytes().skip(1).position(|byte| {
            let closes = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            closes
        });
        let end = end.ok_or_else(|| SyntaxError::new(self.line, "this quotation mark is never closed"))?;
        Ok(&self.take(end + 2)[1..=end])
    }

    /// A policy expression, `( A && B )`, is one word in spite of its spaces.
    fn bare(&mut self) -> &'a str {
        let expression = self.rest.starts_with('(');
        let (mut parentheses, mut brackets) = (0, 0);
        let end = self.rest.find(|c: char| {
            match c {
                '(' => parentheses += 1,
                ')' => parentheses -= 1,
                '[' => brackets += 1,
                ']' => brackets -= 1,
                _ => {}
            }
            matches!(c, '\n' | ';' | '{' | '}')
                || c.is_whitespace() && !(expression && parentheses > 0)
                || self.in_list && brackets < 0
        });
        self.take(end.unwrap_or(self.rest.len()))
    }
}

/// Whether the line belongs to the terminal session that the config was copied from.
pub(super) fn is_prompt(line: &str) -> bool {
    let line = line.trim();
    let first = line.split_whitespace().next().unwrap_or("");
    let banner = ["{master", "{backup", "{primary", "{secondary", "{linecard"];
    banner.iter().any(|start| line.starts_with(start)) && line.ends_with('}')
        || line.starts_with("[edit") && line.ends_with(']')
        || first.contains('@') && first.ends_with(['>', '#'])
}

//! Reads the form of a Junos config that has braces.

use super::tree::{MAX_DEPTH, Node};
use super::words::{Token, Tokens, is_prompt};
use crate::syntax::SyntaxError;

/// Stands in the tree for a line that a scrubbing tool left in place of a statement.
pub(super) const REMOVED: &str = "(removed)";

/// The tree, and the lines that were damaged in a way that has one likely reading.
#[derive(Debug, Default)]
pub(super) struct Parsed<'a> {
    pub root: Node<'a>,
    /// Closing braces with no block to close.
    pub extra_braces: Vec<usize>,
    /// Blocks of a group that have no name, since a tool took `<ge-*>` for markup.
    pub lost_wildcards: Vec<usize>,
}

pub(super) fn parse(text: &str) -> Result<Parsed<'_>, SyntaxError> {
    let mut reader = Reader { tokens: Tokens::new(text), parsed: Parsed::default(), in_groups: false };
    let mut root = Node::default();
    reader.skip_title();
    reader.block(&mut root, 0, None)?;
    Ok(Parsed { root, ..reader.parsed })
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    parsed: Parsed<'a>,
    in_groups: bool,
}

/// A statement up to its `;` or `{`.
#[derive(Default)]
struct Header<'a> {
    words: Vec<&'a str>,
    list: Option<Vec<&'a str>>,
    line: usize,
    inactive: bool,
}

impl<'a> Reader<'a> {
    /// Drops the lines on top that have no punctuation of a statement.
    fn skip_title(&mut self) {
        loop {
            let (line, number) = (self.tokens.rest_of_line(), self.tokens.line());
            let statement = line.contains(['{', ';']) && !is_prompt(line) && !line.starts_with('#');
            let first = line.split_whitespace().next().unwrap_or("");
            if statement || line.contains("/*") || super::sections::is_known(first) {
                return;
            }
            self.tokens.skip_line();
            if self.tokens.line() == number {
                return;
            }
        }
    }

    /// Reads statements into `node`, up to the brace that closes the one on line `opened`.
    fn block(&mut self, node: &mut Node<'a>, depth: usize, opened: Option<usize>) -> Result<(), SyntaxError> {
        let mut header = Header::default();
        let mut at_line_start = opened.is_none();
        // A statement may end with its line only if a brace opens the next one.
        let mut line_ended = false;
        loop {
            if at_line_start && header.words.is_empty() && self.foreign_line(node, depth)? {
                continue;
            }
            // A tool that replaces a secret may take its semicolon too.
            let is_scrubbed = !header.words.is_empty() && !line_ended && self.tokens.is_at("## SECRET-DATA");
            let end = is_scrubbed.then(|| (Token::Semicolon, self.tokens.line()));
            let Some((token, line)) = end.map_or_else(|| self.tokens.next(), |end| Ok(Some(end)))? else {
                return match opened {
                    Some(line) => Err(SyntaxError::new(line, "this brace is never closed")),
                    None if header.words.is_empty() => Ok(()),
                    None => Err(unfinished(&header)),
                };
            };
            at_line_start = token == Token::LineEnd;
            match token {
                Token::LineEnd => line_ended = !header.words.is_empty(),
                Token::Word(_) | Token::OpenList | Token::Close if line_ended => {
                    return Err(unfinished(&header));
                }
                Token::Word("inactive:") if header.words.is_empty() => header.inactive = true,
                Token::Word("replace:" | "protect:" | "active:") if header.words.is_empty() => {}
                Token::Word(_) | Token::OpenList if header.list.is_some() => return Err(unfinished(&header)),
                Token::Word(word) => {
                    header.words.push(word);
                    header.line = line;
                }
                Token::OpenList => header.list = Some(self.list(line)?),
                Token::CloseList => return Err(SyntaxError::new(line, "this `]` closes no list")),
                Token::Close if !header.words.is_empty() => return Err(unfinished(&header)),
                Token::Close if opened.is_some() => return Ok(()),
                Token::Close => self.parsed.extra_braces.push(line),
                Token::Semicolon | Token::Open => {
                    let opens = (token == Token::Open).then_some(line);
                    self.statement(node, depth, std::mem::take(&mut header), opens)?;
                    line_ended = false;
                }
            }
        }
    }

    /// Takes the line if a terminal or a scrubbing tool wrote it, as in `Firewall Stanza Removed}`.
    fn foreign_line(&mut self, node: &mut Node<'a>, depth: usize) -> Result<bool, SyntaxError> {
        let (text, line) = (self.tokens.rest_of_line().trim(), self.tokens.line());
        let note = text.trim_end_matches(['{', '}', ' ']);
        let last = note.rsplit(' ').next().unwrap_or("").trim_matches(['<', '>', '*']);
        let scrubbed = note.starts_with(|c: char| c.is_ascii_uppercase() || c == '<' || c == '*')
            && !note.contains([';', '"', '{'])
            && ["removed", "redacted", "omitted"].iter().any(|word| last.eq_ignore_ascii_case(word));
        if !scrubbed && (depth > 0 || !is_prompt(text)) {
            return Ok(false);
        }
        self.tokens.skip_line();
        if scrubbed {
            let header = Header { words: vec![REMOVED], line, ..Header::default() };
            self.statement(node, depth, header, text.ends_with('{').then_some(line))?;
        }
        Ok(true)
    }

    fn list(&mut self, opened: usize) -> Result<Vec<&'a str>, SyntaxError> {
        let mut values = Vec::new();
        loop {
            match self.tokens.next()? {
                Some((Token::Word(word), _)) => values.push(word),
                Some((Token::LineEnd, _)) => {}
                Some((Token::CloseList, _)) => return Ok(values),
                _ => return Err(SyntaxError::new(opened, "this `[` is never closed")),
            }
        }
    }

    fn statement(
        &mut self,
        parent: &mut Node<'a>,
        depth: usize,
        mut header: Header<'a>,
        opens: Option<usize>,
    ) -> Result<(), SyntaxError> {
        if let (true, Some(line)) = (header.words.is_empty(), opens) {
            if !self.in_groups || depth == 0 {
                return Err(SyntaxError::new(line, "this block has no name"));
            }
            self.parsed.lost_wildcards.push(line);
            (header.words, header.line) = (vec!["<*>"], line);
        }
        if depth == 0 {
            self.in_groups = header.words.first() == Some(&"groups");
        }
        let depth = depth + header.words.len();
        if depth > MAX_DEPTH {
            return Err(too_deep(header.line));
        }
        let mut inactive = Node::default();
        let start = if header.inactive { &mut inactive } else { parent };
        let node = header.words.iter().fold(start, |node, word| node.enter(word, header.line));
        for value in header.list.into_iter().flatten() {
            node.enter(value, header.line);
        }
        opens.map_or(Ok(()), |line| self.block(node, depth, Some(line)))
    }
}

fn unfinished(header: &Header) -> SyntaxError {
    SyntaxError::new(header.line, "this statement has no `;` or `{` at its end")
}

pub(super) fn too_deep(line: usize) -> SyntaxError {
    SyntaxError::new(line, format!("this statement is nested more than {MAX_DEPTH} words deep"))
}

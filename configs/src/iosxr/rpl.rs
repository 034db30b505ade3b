//! Parses the body of a `route-policy` into statements and conditions.

use super::tree::{MAX_DEPTH, Node, too_deep};
use crate::syntax::SyntaxError;

#[derive(Debug, Clone)]
pub(super) enum Statement<'a> {
    /// Each `if` or `elseif` with its line and body, then the `else`.
    If(Vec<(usize, Test<'a>, Vec<Statement<'a>>)>, Vec<Statement<'a>>),
    /// Any other statement, as its line and its words.
    Simple(usize, Vec<&'a str>),
}

#[derive(Debug, Clone)]
pub(super) enum Test<'a> {
    Any(Vec<Test<'a>>),
    All(Vec<Test<'a>>),
    Not(Box<Test<'a>>),
    Simple(Vec<&'a str>),
}

/// Splits at spaces, and around parentheses and commas. What is in single quotes is one word, with its quotes.
pub(super) fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let end = match first {
            '(' | ')' | ',' => Some(1),
            '\'' => rest[1..].find('\'').map(|end| end + 2),
            _ => rest.find(|c: char| c.is_whitespace() || "(),".contains(c)),
        };
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        words.push(word);
        rest = after.trim_start();
    }
    words
}

pub(super) fn parse<'a>(policy: &Node<'a>) -> Result<Vec<Statement<'a>>, SyntaxError> {
    let words =
        policy.children.iter().flat_map(|line| words(line.text).into_iter().map(|word| (word, line.number)));
    let mut parser = Parser { words: words.collect(), next: 0 };
    let body = parser.block(0)?;
    match parser.words.get(parser.next) {
        Some(&(word, line)) => Err(SyntaxError::new(line, format!("this `{word}` has no `if`"))),
        None => Ok(body),
    }
}

struct Parser<'a> {
    words: Vec<(&'a str, usize)>,
    next: usize,
}

const BLOCK_ENDS: [&str; 3] = ["elseif", "else", "endif"];

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<(&'a str, usize)> {
        self.words.get(self.next).copied()
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.peek().is_some_and(|(next, _)| next == word);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, word: &str, line: usize) -> Result<(), SyntaxError> {
        self.eat(word)
            .then_some(())
            .ok_or_else(|| SyntaxError::new(line, format!("this `if` has no `{word}`")))
    }

    fn block(&mut self, depth: usize) -> Result<Vec<Statement<'a>>, SyntaxError> {
        let mut statements = Vec::new();
        while let Some((_, line)) = self.peek().filter(|(word, _)| !BLOCK_ENDS.contains(word)) {
            if !self.eat("if") {
                let words = self.until(|word, other| other != line || BLOCK_ENDS.contains(&word));
                if words.is_empty() {
                    return Err(SyntaxError::new(line, "this `)` closes nothing"));
                }
                statements.push(Statement::Simple(line, words));
                continue;
            }
            let mut arms = Vec::new();
            while arms.is_empty() || self.eat("elseif") {
                let line = self.words[self.next - 1].1;
                let test = self.any(line, depth + 1)?;
                self.expect("then", line)?;
                arms.push((line, test, self.block(depth + 1)?));
            }
            let otherwise = if self.eat("else") { self.block(depth + 1)? } else { Vec::new() };
            self.expect("endif", line)?;
            statements.push(Statement::If(arms, otherwise));
        }
        Ok(statements)
    }

    /// The words up to one outside parentheses that `ends` picks, or up to a `)` that closes an outer one.
    fn until(&mut self, ends: impl Fn(&str, usize) -> bool) -> Vec<&'a str> {
        let (mut words, mut open) = (Vec::new(), 0);
        while let Some((word, _)) =
            self.peek().filter(|&(word, line)| open > 0 || word != ")" && !ends(word, line))
        {
            open += i32::from(word == "(") - i32::from(word == ")");
            words.push(word);
            self.next += 1;
        }
        words
    }

    fn any(&mut self, line: usize, depth: usize) -> Result<Test<'a>, SyntaxError> {
        let mut choices = Vec::new();
        while choices.is_empty() || self.eat("or") {
            let mut parts = vec![self.single(line, depth)?];
            while self.eat("and") {
                parts.push(self.single(line, depth)?);
            }
            choices.push(Test::All(parts));
        }
        Ok(Test::Any(choices))
    }

    fn single(&mut self, line: usize, depth: usize) -> Result<Test<'a>, SyntaxError> {
        if depth > MAX_DEPTH {
            return Err(too_deep(line));
        }
        if self.eat("not") {
            return Ok(Test::Not(Box::new(self.single(line, depth + 1)?)));
        }
        if self.eat("(") {
            let inner = self.any(line, depth + 1)?;
            return self.expect(")", line).map(|()| inner);
        }
        match self.until(|word, _| ["and", "or", "then"].contains(&word)) {
            words if words.is_empty() => Err(SyntaxError::new(line, "expected a condition")),
            words => Ok(Test::Simple(words)),
        }
    }
}

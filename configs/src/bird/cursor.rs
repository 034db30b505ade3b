//! A position among the tokens of a config and its includes.

use super::tokens::Token;

/// How deep blocks, expressions, includes and calls may nest.
pub(super) const MAX_DEPTH: usize = 100;

/// A line of one of the router's files, which are numbered as they are opened.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct At {
    pub file: usize,
    pub line: usize,
}

/// Why BIRD would refuse the config.
#[derive(Debug)]
pub(super) struct Refusal {
    pub at: At,
    pub cause: String,
}

pub(super) type Parsed<T> = Result<T, Refusal>;

impl At {
    pub fn refuse<T>(self, cause: impl Into<String>) -> Parsed<T> {
        Err(Refusal { at: self, cause: cause.into() })
    }
}

pub(super) struct Cursor<'t> {
    tokens: &'t [(Token, At)],
    next: usize,
    depth: usize,
}

impl<'t> Cursor<'t> {
    pub fn new(tokens: &'t [(Token, At)]) -> Self {
        Cursor { tokens, next: 0, depth: 0 }
    }

    pub fn peek(&self, ahead: usize) -> Option<&'t Token> {
        self.tokens.get(self.next + ahead).map(|(token, _)| token)
    }

    /// The name or mark `ahead` tokens on, or nothing.
    pub fn word(&self, ahead: usize) -> &'t str {
        match self.peek(ahead) {
            Some(Token::Name(name)) => name,
            Some(Token::Mark(mark)) => mark,
            _ => "",
        }
    }

    pub fn at(&self) -> At {
        self.tokens.get(self.next).or(self.tokens.last()).map_or(At::default(), |&(_, at)| at)
    }

    pub fn take(&mut self) -> Parsed<&'t Token> {
        let Some(token) = self.peek(0) else { return self.at().refuse("the config ends inside a statement") };
        self.next += 1;
        Ok(token)
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.word(0) == word;
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { self.at().refuse(format!("expected `{word}`")) }
    }

    pub fn name(&mut self) -> Parsed<String> {
        let at = self.at();
        match self.take()? {
            Token::Name(name) => Ok(name.clone()),
            _ => at.refuse("expected a name"),
        }
    }

    /// Whether the block whose brace is at `opened` ends here.
    pub fn closes(&mut self, opened: At) -> Parsed<bool> {
        if self.peek(0).is_none() {
            return opened.refuse("this brace is never closed");
        }
        Ok(self.eat("}"))
    }

    /// Runs `read` one level deeper, so that no input overflows the stack.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_DEPTH {
            return self.at().refuse(format!("this is nested more than {MAX_DEPTH} levels deep"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Tries `read`, and goes back if that fails.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.next;
        read(self).inspect_err(|_| self.next = start).ok()
    }
}

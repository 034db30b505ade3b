//! The tree of a BIRD config: statements, and the filter language inside them.

use super::cursor::At;
use std::net::IpAddr;

/// Words up to a `;`, or up to a block of further statements.
#[derive(Debug, Clone, Default)]
pub(super) struct Statement {
    pub words: Vec<Expression>,
    pub block: Vec<Statement>,
    /// The body of `import filter { }`, `export where ...` or a static route.
    pub code: Option<Vec<Command>>,
    pub at: At,
}

impl Statement {
    /// The word at `place`, or nothing if that is a value or past the end.
    pub fn word(&self, place: usize) -> &str {
        match self.words.get(place) {
            Some(Expression::Name(name)) => name,
            _ => "",
        }
    }

    /// The words, with an empty one for each value, for matching as a slice.
    pub fn shape(&self) -> Vec<&str> {
        (0..self.words.len()).map(|place| self.word(place)).collect()
    }

    /// The value that follows `keyword`.
    pub fn after(&self, keyword: &str) -> Option<&Expression> {
        self.words.get((0..self.words.len()).find(|&place| self.word(place) == keyword)? + 1)
    }
}

/// A function, or a named filter.
#[derive(Debug, Clone)]
pub(super) struct Function {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: Vec<Command>,
}

#[derive(Debug, Default)]
pub(super) struct Config {
    pub constants: Vec<(String, Expression, At)>,
    pub functions: Vec<Function>,
    pub statements: Vec<Statement>,
}

#[derive(Debug, Clone)]
pub(super) struct Command {
    pub kind: CommandKind,
    pub at: At,
}

#[derive(Debug, Clone)]
pub(super) enum CommandKind {
    If(Expression, Vec<Command>, Vec<Command>),
    Block(Vec<Command>),
    /// The subject, each arm with its labels, and the `else` arm.
    Case(Expression, Vec<(Vec<Expression>, Vec<Command>)>, Vec<Command>),
    Declare(String, Option<Expression>),
    Assign(String, Expression),
    /// A call made for its effect, such as `bgp_community.add((1, 2))`.
    Call(Expression),
    /// The variable, and the body.
    For(String, Vec<Command>),
    Return(Option<Expression>),
    Accept,
    Reject,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Expression {
    Name(String),
    Number(u32),
    Text(String),
    Address(IpAddr),
    /// An address and a length, with the lengths that match it in a set.
    Prefix(IpAddr, u8, Option<(u8, u8)>),
    Tuple(Vec<Expression>),
    Set(Vec<Expression>),
    /// `[= ... =]`, in which `*`, `?` and `+` are names.
    Mask(Vec<Expression>),
    Range(Box<Expression>, Box<Expression>),
    /// A function and its arguments. A method's object is its first argument, and its name starts with a dot.
    Call(String, Vec<Expression>),
    Not(Box<Expression>),
    Binary(&'static str, Box<Expression>, Box<Expression>),
}

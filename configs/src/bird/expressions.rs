//! Parses the expressions of BIRD's filter language.

use super::cursor::{Cursor, Parsed};
use super::tokens::Token;
use super::tree::Expression;
use std::net::IpAddr;

/// From the weakest to the strongest. Unlike in C, `&&` binds no tighter than `||`.
const OPERATORS: [&[&str]; 5] = [
    &["&&", "||"],
    &["=", "!=", "<", ">", "<=", ">=", "~", "!~"],
    &["&", "|"],
    &["+", "-", "++"],
    &["*", "/", "%"],
];

/// The most operators or methods in a row, each of which makes the tree deeper.
const MAX_CHAIN: usize = 500;

impl Cursor<'_> {
    pub fn expression(&mut self) -> Parsed<Expression> {
        self.nested(|cursor| cursor.operation(0))
    }

    fn operation(&mut self, level: usize) -> Parsed<Expression> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.operation(level + 1)?;
        for _ in 0..MAX_CHAIN {
            let Some(&operator) = operators.iter().find(|operator| self.eat(operator)) else {
                return Ok(left);
            };
            left = Expression::Binary(operator, Box::new(left), Box::new(self.operation(level + 1)?));
        }
        self.at().refuse(format!("this expression has more than {MAX_CHAIN} operators in a row"))
    }

    fn operand(&mut self) -> Parsed<Expression> {
        if self.eat("!") {
            return Ok(Expression::Not(Box::new(self.nested(Self::operand)?)));
        }
        let value = self.value(true)?;
        self.methods(value)
    }

    fn methods(&mut self, object: Expression) -> Parsed<Expression> {
        if !self.eat(".") {
            return Ok(object);
        }
        let name = format!(".{}", self.name()?);
        let mut arguments = vec![object];
        if self.eat("(") {
            arguments.extend(self.items(")")?);
        }
        self.nested(|cursor| cursor.methods(Expression::Call(name, arguments)))
    }

    /// A literal, a name or something in brackets. With `calls`, a name before `(` is a function.
    pub fn value(&mut self, calls: bool) -> Parsed<Expression> {
        let at = self.at();
        Ok(match self.take()? {
            Token::Number(number) => Expression::Number(*number),
            Token::Text(text) => Expression::Text(text.clone()),
            Token::Address(address) => self.prefix(*address, calls)?,
            Token::Name(name) if calls && self.eat("(") => Expression::Call(name.clone(), self.items(")")?),
            // The type of an extended community, by number.
            Token::Name(name) if name == "unknown" && matches!(self.peek(0), Some(Token::Number(_))) => {
                Expression::Call(name.clone(), vec![self.value(false)?])
            }
            Token::Name(name) => Expression::Name(name.clone()),
            Token::Mark("(") => match <[Expression; 1]>::try_from(self.items(")")?) {
                Ok([only]) => only,
                Err(parts) => Expression::Tuple(parts),
            },
            Token::Mark("[") => Expression::Set(self.items("]")?),
            Token::Mark("[=") => Expression::Mask(self.nested(Self::mask)?),
            // The empty lists: `+empty+`, `-empty-`, `--empty--` and `---empty---`.
            Token::Mark(mark @ ("+" | "-")) if calls => {
                let more = std::iter::from_fn(|| self.eat(mark).then_some(())).count();
                self.expect("empty")?;
                (0..=more).try_for_each(|_| self.expect(mark))?;
                Expression::Set(Vec::new())
            }
            Token::Mark(_) => return at.refuse("expected a value"),
        })
    }

    /// With `patterns`, reads the `+`, `-` or `{low,high}` of an entry in a set.
    fn prefix(&mut self, address: IpAddr, patterns: bool) -> Parsed<Expression> {
        if !self.eat("/") {
            return Ok(Expression::Address(address));
        }
        let longest = if address.is_ipv4() { 32 } else { 128 };
        let length = self.length(longest)?;
        let lengths = if !patterns {
            None
        } else if self.eat("+") {
            Some((length, longest))
        } else if self.eat("-") {
            Some((0, length))
        } else if self.word(2) == "," && self.eat("{") {
            let low = self.length(longest)?;
            self.expect(",")?;
            let high = self.length(longest)?;
            self.expect("}")?;
            Some((low, high))
        } else {
            None
        };
        Ok(Expression::Prefix(address, length, lengths))
    }

    fn length(&mut self, longest: u8) -> Parsed<u8> {
        let at = self.at();
        match self.take()? {
            &Token::Number(length) if length <= u32::from(longest) => Ok(length as u8),
            _ => at.refuse(format!("expected a prefix length of at most {longest}")),
        }
    }

    /// An expression, a range or `*`, as in sets, tuples and the labels of a `case`.
    pub fn item(&mut self) -> Parsed<Expression> {
        if self.eat("*") {
            return Ok(Expression::Name("*".into()));
        }
        let first = self.expression()?;
        Ok(if self.eat("..") {
            Expression::Range(Box::new(first), Box::new(self.expression()?))
        } else {
            first
        })
    }

    fn items(&mut self, close: &str) -> Parsed<Vec<Expression>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(self.item()?);
            if self.word(0) != close && !self.eat(",") {
                return self.at().refuse(format!("expected `,` or `{close}`"));
            }
        }
        Ok(items)
    }

    fn mask(&mut self) -> Parsed<Vec<Expression>> {
        let mut items = Vec::new();
        while !self.eat("=]") {
            if let Some(mark) = ["*", "?", "+"].into_iter().find(|mark| self.eat(mark)) {
                items.push(Expression::Name(mark.into()));
                continue;
            }
            let first = self.value(false)?;
            let range = self.eat("..");
            items.push(if range {
                Expression::Range(Box::new(first), Box::new(self.value(false)?))
            } else {
                first
            });
        }
        Ok(items)
    }
}

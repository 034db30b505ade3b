//! The conditions of `rules` files: `not` binds tightest, then `and`, then `or`.

use routeproof_model::languages::Condition;
use routeproof_model::routing::NodeId;

/// How deep parentheses and `not` may nest.
const MAX_DEPTH: usize = 200;

/// What the names in a condition stand for. One that stands for nothing never matches.
pub(super) trait Scope {
    fn node(&mut self, name: &str) -> Option<NodeId>;
    fn destination(&mut self, name: &str) -> Option<usize>;
}

struct Parser<'t, 's> {
    rest: &'t str,
    scope: &'s mut dyn Scope,
}

pub(super) fn parse(text: &str, scope: &mut dyn Scope) -> Result<Condition, String> {
    let mut parser = Parser { rest: text, scope };
    let condition = parser.alternatives(0)?;
    parser
        .next()
        .map_or(Ok(condition), |token| Err(format!("expected `and`, `or` or `=>`, but found `{token}`")))
}

fn is_symbol(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '=')
}

const NEVER: Condition = Condition::Any(Vec::new());

impl<'t> Parser<'t, '_> {
    fn next(&mut self) -> Option<&'t str> {
        let is_gap = |c: char| c.is_whitespace() || c == ',';
        let text = self.rest.trim_start_matches(is_gap);
        let end = if text.starts_with(is_symbol) {
            1
        } else {
            text.find(|c| is_gap(c) || is_symbol(c)).unwrap_or(text.len())
        };
        self.rest = &text[end..];
        (end > 0).then_some(&text[..end])
    }

    fn eat(&mut self, wanted: &str) -> bool {
        let before = self.rest;
        let found = self.next().is_some_and(|token| token.eq_ignore_ascii_case(wanted));
        if !found {
            self.rest = before;
        }
        found
    }

    fn expect(&mut self, wanted: &str) -> Result<(), String> {
        if self.eat(wanted) { Ok(()) } else { Err(format!("the condition lacks a `{wanted}`")) }
    }

    fn name(&mut self, after: &str) -> Result<&'t str, String> {
        self.next()
            .filter(|token| !token.starts_with(is_symbol))
            .ok_or_else(|| format!("expected a name after `{after}`"))
    }

    fn alternatives(&mut self, depth: usize) -> Result<Condition, String> {
        let mut alternatives = Vec::new();
        loop {
            let mut parts = vec![self.test(depth)?];
            while self.eat("and") {
                parts.push(self.test(depth)?);
            }
            alternatives.push(joined(parts, Condition::All));
            if !self.eat("or") {
                return Ok(joined(alternatives, Condition::Any));
            }
        }
    }

    fn test(&mut self, depth: usize) -> Result<Condition, String> {
        if depth > MAX_DEPTH {
            return Err(format!("the condition nests more than {MAX_DEPTH} deep, which is the limit"));
        }
        let token = self.next().ok_or("the condition ends too soon")?;
        Ok(match token.to_ascii_lowercase().as_str() {
            "true" => Condition::All(Vec::new()),
            "false" => NEVER,
            "not" => Condition::Not(Box::new(self.test(depth + 1)?)),
            "(" => self.alternatives(depth + 1).and_then(|inner| self.expect(")").map(|()| inner))?,
            "has" => self.name("has").map(|name| self.scope.node(name))?.map_or(NEVER, Condition::Has),
            "dest" => {
                self.expect("=")?;
                self.name("dest =")
                    .map(|name| self.scope.destination(name))?
                    .map_or(NEVER, Condition::Destination)
            }
            "path" => self.pattern()?,
            _ => {
                return Err(format!(
                    "unknown test `{}`; expected true, has, path, dest or not",
                    super::shortened(token)
                ));
            }
        })
    }

    fn pattern(&mut self) -> Result<Condition, String> {
        self.expect("=")?;
        self.expect("[")?;
        let mut places = Vec::new();
        while !self.eat("]") {
            places.push(match self.name("[").map_err(|_| "the path lacks its `]`")? {
                "?" => Some(None),
                name => self.scope.node(name).map(Some),
            });
        }
        Ok(places.into_iter().collect::<Option<_>>().map_or(NEVER, Condition::Path))
    }
}

fn joined(parts: Vec<Condition>, join: fn(Vec<Condition>) -> Condition) -> Condition {
    <[Condition; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

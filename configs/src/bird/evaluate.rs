//! Evaluates expressions as far as that can be done without a route.

use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;
use routeproof_routers::config::{Action, Adjust, Condition, Pattern, PrefixList, PrefixRule, Statement};

use super::cursor::{At, Parsed};
use super::reader::Reader;
use super::tree::Expression;
use super::values::{Attribute, Value, Variables};
use crate::syntax::{all, any, calls, not};

const SYMBOL_STARTS: [&str; 7] = ["RTS_", "RTD_", "NET_", "ROA_", "ORIGIN_", "ASPA_", "SCOPE_"];

impl<'a> Reader<'a> {
    pub fn constant(&mut self, expression: &'a Expression, at: At) -> Parsed<Value> {
        self.evaluate(expression, &Variables::new(), at, &mut Vec::new())
    }

    pub fn truth(&self, value: Value, at: At) -> Condition {
        match value {
            Value::Test(condition) => condition,
            _ => Condition::Unknown(self.sources.line(at)),
        }
    }

    /// What a call does, where the value does not stand for that, goes to `out`.
    pub fn evaluate(
        &mut self,
        expression: &'a Expression,
        variables: &Variables<'a>,
        at: At,
        out: &mut Vec<Statement>,
    ) -> Parsed<Value> {
        self.deeper(at, |reader| reader.value(expression, variables, at, out))
    }

    fn each(
        &mut self,
        items: &'a [Expression],
        variables: &Variables<'a>,
        at: At,
        out: &mut Vec<Statement>,
    ) -> Parsed<Vec<Value>> {
        items.iter().map(|item| self.operand(item, variables, at, out)).collect()
    }

    /// A value that may be dropped or used twice, so that a call in it is made here and its result is unknown.
    fn operand(
        &mut self,
        item: &'a Expression,
        variables: &Variables<'a>,
        at: At,
        out: &mut Vec<Statement>,
    ) -> Parsed<Value> {
        Ok(match self.evaluate(item, variables, at, out)? {
            Value::Test(condition) if calls(&condition) => {
                out.push(Statement::If {
                    condition,
                    then: Vec::new(),
                    otherwise: Vec::new(),
                    line: self.sources.line(at),
                });
                Value::Unknown
            }
            other => other,
        })
    }

    fn value(
        &mut self,
        expression: &'a Expression,
        variables: &Variables<'a>,
        at: At,
        out: &mut Vec<Statement>,
    ) -> Parsed<Value> {
        Ok(match expression {
            Expression::Name(name) => self.named(name, variables),
            Expression::Number(number) => Value::Number(*number),
            Expression::Text(text) => Value::Text(text.clone()),
            Expression::Address(address) => Value::Address(*address),
            &Expression::Prefix(address, length, lengths) => {
                prefix(IpNet::new_assert(address, length).trunc(), lengths)
            }
            Expression::Tuple(parts) => {
                // An address may stand for the first number of an extended community.
                let plain = |part| match part {
                    Value::Address(IpAddr::V4(address)) => Value::Number(address.to_bits()),
                    other => other,
                };
                Value::Tuple(self.each(parts, variables, at, out)?.into_iter().map(plain).collect())
            }
            Expression::Set(items) => set(self.each(items, variables, at, out)?),
            Expression::Mask(items) => {
                mask(&self.each(items, variables, at, out)?).map_or(Value::Unknown, Value::Mask)
            }
            Expression::Range(low, high) => {
                match (self.operand(low, variables, at, out)?, self.operand(high, variables, at, out)?) {
                    (Value::Number(low), Value::Number(high)) => Value::Range(low, high),
                    _ => Value::Unknown,
                }
            }
            Expression::Not(inner) => {
                let inner = self.evaluate(inner, variables, at, out)?;
                Value::Test(not(self.truth(inner, at)))
            }
            Expression::Binary(operator @ ("&&" | "||"), left, right) => {
                let left = self.evaluate(left, variables, at, out)?;
                if left == Value::truth(*operator == "||") {
                    return Ok(left);
                }
                let mut effects = Vec::new();
                let right = self.evaluate(right, variables, at, &mut effects)?;
                if !effects.is_empty() {
                    let line = self.sources.line(at);
                    out.push(Statement::If {
                        condition: Condition::Unknown(line.clone()),
                        then: effects,
                        otherwise: Vec::new(),
                        line,
                    });
                }
                let both = [self.truth(left, at), self.truth(right, at)];
                Value::Test(if *operator == "&&" { all(both) } else { any(both) })
            }
            Expression::Binary(operator @ ("=" | "!="), left, right) if matches!(&**right, Expression::Name(name) if name == "true" || name == "false") =>
            {
                let left = self.evaluate(left, variables, at, out)?;
                let same = (*operator == "=") == matches!(&**right, Expression::Name(name) if name == "true");
                Value::Test(if same { self.truth(left, at) } else { not(self.truth(left, at)) })
            }
            Expression::Binary(operator, left, right) => {
                let (left, right) =
                    (self.operand(left, variables, at, out)?, self.operand(right, variables, at, out)?);
                match *operator {
                    "+" | "-" | "*" | "/" | "%" | "&" | "|" | "++" => arithmetic(operator, left, right),
                    _ => Value::Test(self.compare(operator, &left, &right, at)),
                }
            }
            Expression::Call(name, arguments) => {
                let arguments = self.each(arguments, variables, at, out)?;
                if !self.functions.contains_key(name.as_str())
                    && let Some(value) = self.built_in(name, &arguments)
                {
                    return Ok(value);
                }
                let compiled = self.call(name, arguments, at)?;
                if let Some(effects) = compiled.effects {
                    let line = self.sources.line(at);
                    out.push(Statement::If {
                        condition: Condition::Call(effects),
                        then: Vec::new(),
                        otherwise: Vec::new(),
                        line,
                    });
                }
                compiled.result
            }
        })
    }

    fn named(&self, name: &str, variables: &Variables) -> Value {
        let is_table = || {
            self.config
                .statements
                .iter()
                .any(|statement| statement.word(1) == "table" && statement.word(2) == name)
        };
        match (variables.get(name).or(self.constants.get(name)), Attribute::named(name)) {
            (Some(value), _) => value.clone(),
            (_, Some(attribute)) => Value::Route(attribute),
            _ if name == "true" || name == "false" => Value::truth(name == "true"),
            _ if ["*", "?", "+", "rt", "ro", "generic"].contains(&name) => Value::Symbol(name.to_owned()),
            _ if SYMBOL_STARTS.iter().any(|start| name.starts_with(start)) || is_table() => {
                Value::Symbol(name.to_owned())
            }
            _ => Value::Unknown,
        }
    }
}

/// With `lengths`, the prefixes of those lengths that agree with this one as far as both go.
fn prefix(prefix: IpNet, lengths: Option<(u8, u8)>) -> Value {
    let Some((low, high)) = lengths else { return Value::Prefix(prefix) };
    let own = prefix.prefix_len();
    let shorter =
        (low..own.min(high + 1)).map(|length| PrefixRule::exactly(IpNet::new_assert(prefix.addr(), length)));
    let longer = (high >= own).then(|| PrefixRule::range(true, prefix, low.max(own), high));
    Value::Prefixes(Arc::new(PrefixList::new("", shorter.chain(longer).collect())))
}

fn set(members: Vec<Value>) -> Value {
    let rules = |member: &Value| match member {
        Value::Prefix(prefix) => Some(vec![PrefixRule::exactly(*prefix)]),
        Value::Prefixes(list) => Some(list.rules().to_vec()),
        _ => None,
    };
    match members.iter().map(rules).collect::<Option<Vec<_>>>() {
        Some(rules) if !members.is_empty() => {
            Value::Prefixes(Arc::new(PrefixList::new("a prefix set", rules.concat())))
        }
        _ => Value::Set(members.into()),
    }
}

fn mask(items: &[Value]) -> Option<String> {
    let item = |item: &Value| match item {
        Value::Symbol(mark) if mark == "+" => Some(mark.clone()),
        Value::Symbol(mark) => Some(format!("([^ ]+( |$)){}", if mark == "*" { "*" } else { "" })),
        _ => Some(format!("([(]?{}[)]?( |$))", Pattern::numbers(item.numbers()?))),
    };
    Some(format!("^{}$", items.iter().map(item).collect::<Option<String>>()?))
}

/// Numbers wrap around in BIRD. A change to an attribute is taken to stay in range.
fn arithmetic(operator: &str, left: Value, right: Value) -> Value {
    match (left, operator, right) {
        (Value::Number(left), _, Value::Number(right)) => {
            let result = match operator {
                "+" => Some(left.wrapping_add(right)),
                "-" => Some(left.wrapping_sub(right)),
                "*" => Some(left.wrapping_mul(right)),
                "/" => left.checked_div(right),
                "&" => Some(left & right),
                "|" => Some(left | right),
                _ => None,
            };
            result.map_or(Value::Unknown, Value::Number)
        }
        (Value::Number(amount), "+", other) => arithmetic("+", other, Value::Number(amount)),
        (Value::Route(attribute), "+" | "-", amount) => {
            arithmetic(operator, Value::Changed(attribute, Vec::new()), amount)
        }
        (
            Value::Changed(attribute @ Attribute::Number(number), mut actions),
            "+" | "-",
            Value::Number(amount),
        ) => {
            actions.push(Action::Set(
                number,
                if operator == "+" { Adjust::Add(amount) } else { Adjust::Subtract(amount) },
            ));
            Value::Changed(attribute, actions)
        }
        _ => Value::Unknown,
    }
}

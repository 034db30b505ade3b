//! Compiles filters and functions into policies.
//!
//! The neutral language has no variables. So a function is compiled once for each list of arguments, and a
//! command once for each set of values that the variables can have when it is reached.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use routeproof_routers::config::{
    Action, Adjust, Changes, CommunitySet, Condition, Line, NewNextHop, Number, Origin, Policy, Statement,
};

use super::cursor::{At, Parsed};
use super::protocols::Settings;
use super::reader::{Known, Reader};
use super::tree::{Command, CommandKind, Expression};
use super::values::{Attribute, Value, distance};
use crate::syntax::any;

/// With more sets of values than this at one command, those that differ become unknown.
const MAX_CASES: usize = 32;
const MAX_STEPS: usize = 5_000_000;
/// Of commands and expressions, over all the calls that are open.
const MAX_NESTING: usize = 600;

pub(super) type Variables<'a> = BTreeMap<&'a str, Value>;

/// A function for one list of arguments.
#[derive(Clone)]
pub(super) struct Compiled {
    pub result: Value,
    /// What it does, where testing the result does not run that.
    pub effects: Option<Arc<Policy>>,
}

/// The ways in which control gets past some commands.
#[derive(Default)]
struct Ends<'a> {
    /// By running off their end.
    falls: Option<Variables<'a>>,
    /// By a jump to a label that is yet to be placed.
    jumps: Vec<(Variables<'a>, u32)>,
}

/// One function or filter, while it is compiled.
#[derive(Default)]
struct Frame {
    labels: u32,
    results: Vec<Value>,
}

impl Frame {
    fn jump<'a>(&mut self, ends: &mut Ends<'a>, out: &mut Vec<Statement>) {
        if let Some(variables) = ends.falls.take() {
            self.labels += 1;
            out.push(Statement::Goto(self.labels));
            ends.jumps.push((variables, self.labels));
        }
    }
}

fn branch(condition: Condition, then: Vec<Statement>, otherwise: Vec<Statement>, line: Line) -> Statement {
    Statement::If { condition, then, otherwise, line }
}

impl<'a> Reader<'a> {
    /// The filter of one direction of a channel or pipe. `None` accepts every route unchanged.
    pub fn filter(
        &mut self,
        settings: &Settings<'a>,
        way: &str,
        default: bool,
        known: Known,
    ) -> Parsed<Option<Arc<Policy>>> {
        let constant = |accepts: bool| {
            (!accepts).then(|| Arc::new(Policy::new(format!("{way} none"), Vec::new(), false)))
        };
        let Some(statement) = filter_statement(settings, way) else { return Ok(constant(default)) };
        self.known = Known { instance: known.instance.filter(|_| self.asks_protocol), ..known };
        let (name, code) = match (&statement.code, statement.word(1)) {
            (Some(code), _) => (format!("the {way} filter"), code),
            (_, "filter") => match self.functions.get(statement.word(2)) {
                Some(filter) => (format!("filter {}", filter.name), &filter.body),
                None if self.sources.missing.is_empty() => {
                    return statement.at.refuse("this filter is not defined");
                }
                None => return Ok(Some(self.anything(statement.at))),
            },
            (_, word) => return Ok(constant(word == "all")),
        };
        self.policy(name, code, false).map(Some)
    }

    /// Stands for a filter or function that a missing file may define.
    fn anything(&self, at: At) -> Arc<Policy> {
        let line = self.sources.line(at);
        let ends = [true, false].map(|accepts| {
            branch(
                Condition::Unknown(line.clone()),
                vec![Statement::Finish(accepts)],
                Vec::new(),
                line.clone(),
            )
        });
        let body = [Statement::Do(Action::Unknown(Changes::Anything), line)].into_iter().chain(ends);
        Arc::new(Policy::new("a filter that is not defined", body.collect(), false))
    }

    pub fn policy(&mut self, name: String, code: &'a [Command], default: bool) -> Parsed<Arc<Policy>> {
        let (body, _) = self.body(code, Variables::new())?;
        Ok(Arc::new(Policy::new(name, body, default)))
    }

    fn body(
        &mut self,
        code: &'a [Command],
        variables: Variables<'a>,
    ) -> Parsed<(Vec<Statement>, Vec<Value>)> {
        let (mut frame, mut body) = (Frame::default(), Vec::new());
        let ends = self.commands(code, variables, &mut frame, &mut body)?;
        body.extend(ends.jumps.into_iter().map(|(_, label)| Statement::Label(label)));
        Ok((body, frame.results))
    }

    pub fn call(&mut self, name: &'a str, arguments: Vec<Value>, at: At) -> Parsed<Compiled> {
        let key = (name, arguments, self.known);
        if let Some(compiled) = self.compiled.get(&key) {
            return Ok(compiled.clone());
        }
        let Some(&function) = self.functions.get(name) else {
            return match self.sources.missing.is_empty() {
                true => at.refuse(format!("the function {name} is not defined")),
                false => Ok(Compiled { result: Value::Unknown, effects: Some(self.anything(at)) }),
            };
        };
        if self.calls.contains(&name) {
            return at.refuse(format!("the function {name} calls itself"));
        } else if function.parameters.len() != key.1.len() {
            return at.refuse(format!("the function {name} takes {} arguments", function.parameters.len()));
        }
        self.calls.push(name);
        let bind =
            |arguments: Vec<Value>| function.parameters.iter().map(String::as_str).zip(arguments).collect();
        let (mut body, mut results) = self.body(&function.body, bind(key.1.clone()))?;
        if changes_route(&body) && !key.1.iter().all(Value::is_lasting) {
            (body, results) =
                self.body(&function.body, bind(key.1.iter().cloned().map(lasting).collect()))?;
        }
        self.calls.pop();
        let is_plain = matches!(body[..], [] | [Statement::Return(_)]);
        let policy = Arc::new(Policy::new(format!("function {name}"), body, false));
        let compiled = match &results[..] {
            [only] if is_plain => Compiled { result: only.clone(), effects: None },
            _ if results.iter().all(|result| matches!(result, Value::Test(_))) => {
                Compiled { result: Value::Test(Condition::Call(policy)), effects: None }
            }
            _ => Compiled { result: Value::Unknown, effects: Some(policy) },
        };
        self.compiled.insert(key, compiled.clone());
        Ok(compiled)
    }

    /// Runs `compile` one level deeper, within the limits that keep time and the stack bounded.
    pub fn deeper<T>(&mut self, at: At, compile: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.steps += 1;
        if self.depth >= MAX_NESTING {
            return at
                .refuse(format!("calls, commands and expressions are nested more than {MAX_NESTING} deep"));
        } else if self.steps > MAX_STEPS {
            return at.refuse(format!(
                "the filters come to more than {MAX_STEPS} steps once their calls are filled in"
            ));
        }
        self.depth += 1;
        let result = compile(self);
        self.depth -= 1;
        result
    }

    fn commands(
        &mut self,
        code: &'a [Command],
        variables: Variables<'a>,
        frame: &mut Frame,
        out: &mut Vec<Statement>,
    ) -> Parsed<Ends<'a>> {
        let mut ends = Ends { falls: Some(variables), jumps: Vec::new() };
        for command in code {
            let mut cases: IndexMap<Variables, Vec<u32>> = IndexMap::new();
            cases.extend(ends.falls.take().map(|variables| (variables, Vec::new())));
            for (variables, label) in ends.jumps.drain(..) {
                cases.entry(variables).or_default().push(label);
            }
            if cases.len() > MAX_CASES {
                let mut merged = Variables::new();
                for (name, value) in cases.keys().flatten() {
                    merged.insert(
                        name,
                        if cases.keys().all(|other| other.get(name) == Some(value)) {
                            value.clone()
                        } else {
                            Value::Unknown
                        },
                    );
                }
                cases = IndexMap::from([(merged, cases.into_values().flatten().collect())]);
            }
            for (variables, labels) in cases {
                frame.jump(&mut ends, out);
                out.extend(labels.into_iter().map(Statement::Label));
                let more =
                    self.deeper(command.at, |reader| reader.command(command, variables, frame, out))?;
                ends.falls = more.falls;
                ends.jumps.extend(more.jumps);
            }
        }
        Ok(ends)
    }

    fn command(
        &mut self,
        command: &'a Command,
        mut variables: Variables<'a>,
        frame: &mut Frame,
        out: &mut Vec<Statement>,
    ) -> Parsed<Ends<'a>> {
        let at = command.at;
        match &command.kind {
            CommandKind::Block(code) => {
                let mut ends = self.commands(code, variables.clone(), frame, out)?;
                // What the block declares ends with it, and shows again what it hid.
                let declared = code.iter().filter_map(|inner| match &inner.kind {
                    CommandKind::Declare(name, _) => Some(name.as_str()),
                    _ => None,
                });
                for name in declared {
                    for after in ends.falls.iter_mut().chain(ends.jumps.iter_mut().map(|(after, _)| after)) {
                        after.remove(name);
                        after.extend(variables.get(name).map(|outer| (name, outer.clone())));
                    }
                }
                return Ok(ends);
            }
            CommandKind::If(test, then, otherwise) => {
                let test = self.evaluate(test, &variables, at, out)?;
                let arms = vec![(self.truth(test, at), &then[..])];
                return self.choose(arms, otherwise, variables, at, frame, out);
            }
            CommandKind::Case(subject, arms, otherwise) => {
                let mut subject = self.evaluate(subject, &variables, at, out)?;
                if let Value::Test(condition) = &subject
                    && !subject.is_lasting()
                {
                    out.push(branch(condition.clone(), Vec::new(), Vec::new(), self.sources.line(at)));
                    subject = Value::Unknown;
                }
                let mut tests = Vec::new();
                for (labels, code) in arms {
                    let labels = labels
                        .iter()
                        .map(|label| self.evaluate(label, &variables, at, out))
                        .collect::<Parsed<_>>()?;
                    tests.push((self.compare("~", &subject, &Value::Set(labels), at), &code[..]));
                }
                return self.choose(tests, otherwise, variables, at, frame, out);
            }
            CommandKind::Declare(name, None) => drop(variables.insert(name, Value::Unknown)),
            CommandKind::Declare(name, Some(value)) | CommandKind::Assign(name, value) => {
                let value = self.evaluate(value, &variables, at, out)?;
                if matches!(command.kind, CommandKind::Assign(..)) && !variables.contains_key(name.as_str()) {
                    self.set(name, value, at, out);
                } else if let Value::Test(condition) = &value
                    && !value.is_lasting()
                {
                    let (mut then, mut ends) = (Vec::new(), Ends::default());
                    variables.insert(name, Value::truth(true));
                    ends.falls = Some(variables.clone());
                    frame.jump(&mut ends, &mut then);
                    out.push(branch(condition.clone(), then, Vec::new(), self.sources.line(at)));
                    variables.insert(name, Value::truth(false));
                    return Ok(Ends { falls: Some(variables), ..ends });
                } else {
                    variables.insert(name, lasting(value));
                }
            }
            CommandKind::Call(call) => {
                let value = self.evaluate(call, &variables, at, out)?;
                match object(call) {
                    Some(name) if variables.contains_key(name) => {
                        drop(variables.insert(name, Value::Unknown))
                    }
                    Some(name) => self.set(name, value, at, out),
                    None => {
                        if let Value::Test(run @ Condition::Call(_)) = value {
                            out.push(branch(run, Vec::new(), Vec::new(), self.sources.line(at)));
                        }
                    }
                }
            }
            CommandKind::For(name, code) => {
                // The body may run any number of times, with any values.
                variables.values_mut().for_each(|value| *value = Value::Unknown);
                variables.insert(name, Value::Unknown);
                let mut then = Vec::new();
                let ends = self.commands(code, variables.clone(), frame, &mut then)?;
                then.extend(ends.jumps.into_iter().map(|(_, label)| Statement::Label(label)));
                let line = self.sources.line(at);
                if changes_route(&then) {
                    then.insert(0, Statement::Do(Action::Unknown(Changes::Anything), line.clone()));
                }
                out.push(branch(Condition::Unknown(line.clone()), then, Vec::new(), line));
            }
            CommandKind::Return(value) => {
                let value = value
                    .as_ref()
                    .map_or(Ok(Value::truth(false)), |value| self.evaluate(value, &variables, at, out))?;
                let result = match &value {
                    Value::Test(Condition::Constant(holds)) => *holds,
                    Value::Test(_) | Value::Unknown => {
                        let condition = self.truth(value.clone(), at);
                        out.push(branch(
                            condition,
                            vec![Statement::Return(true)],
                            Vec::new(),
                            self.sources.line(at),
                        ));
                        false
                    }
                    _ => false,
                };
                out.push(Statement::Return(result));
                frame.results.push(value);
                return Ok(Ends::default());
            }
            CommandKind::Accept | CommandKind::Reject => {
                out.push(Statement::Finish(matches!(command.kind, CommandKind::Accept)));
                return Ok(Ends::default());
            }
        }
        Ok(Ends { falls: Some(variables), jumps: Vec::new() })
    }

    /// Runs the first arm whose test holds. The arms follow one another, so that a long `case` is not deep.
    fn choose(
        &mut self,
        arms: Vec<(Condition, &'a [Command])>,
        mut otherwise: &'a [Command],
        variables: Variables<'a>,
        at: At,
        frame: &mut Frame,
        out: &mut Vec<Statement>,
    ) -> Parsed<Ends<'a>> {
        let (mut jumps, count) = (Vec::new(), arms.len());
        for (index, (condition, code)) in arms.into_iter().enumerate() {
            match any([condition]) {
                Condition::Constant(false) => {}
                Condition::Constant(true) => {
                    otherwise = code;
                    break;
                }
                condition => {
                    let mut then = Vec::new();
                    let mut ends = self.commands(code, variables.clone(), frame, &mut then)?;
                    if index + 1 < count || !otherwise.is_empty() || ends.falls.as_ref() != Some(&variables) {
                        frame.jump(&mut ends, &mut then);
                    }
                    jumps.extend(ends.jumps);
                    out.push(branch(condition, then, Vec::new(), self.sources.line(at)));
                }
            }
        }
        let mut ends = self.commands(otherwise, variables, frame, out)?;
        ends.jumps.extend(jumps);
        Ok(ends)
    }

    /// Assigns to an attribute of the route.
    fn set(&mut self, name: &str, value: Value, at: At, out: &mut Vec<Statement>) {
        let line = self.sources.line(at);
        let unknown = |changes| vec![Action::Unknown(changes)];
        if let Value::Test(condition) = &value {
            out.push(branch(condition.clone(), Vec::new(), Vec::new(), line.clone()));
        }
        let actions = match (Attribute::named(name), value) {
            (Some(attribute), Value::Changed(changed, actions)) if attribute == changed => actions,
            (Some(Attribute::Number(Number::Med)), Value::Route(Attribute::Number(Number::Med))) => {
                vec![Action::Set(Number::Med, Adjust::Add(0))]
            }
            (Some(attribute), Value::Route(same)) if attribute == same => Vec::new(),
            (Some(Attribute::Number(number)), Value::Number(new)) => {
                vec![Action::Set(number, Adjust::To(new))]
            }
            (Some(Attribute::Number(number)), _) => unknown(Changes::Number(number)),
            (Some(Attribute::Communities(kind)), Value::Set(members)) if members.is_empty() => {
                vec![Action::DeleteCommunities(CommunitySet::Kind(kind))]
            }
            (Some(Attribute::Communities(_)), _) => unknown(Changes::Communities),
            (Some(Attribute::NextHop), Value::Address(address)) => {
                vec![Action::NextHop(NewNextHop::Address(address))]
            }
            (Some(Attribute::NextHop | Attribute::Interface), _) => unknown(Changes::NextHop),
            (Some(Attribute::Origin), Value::Symbol(symbol)) => {
                let named = |origin: &Origin| symbol == format!("ORIGIN_{}", origin.keyword().to_uppercase());
                vec![
                    Origin::ALL
                        .into_iter()
                        .find(named)
                        .map_or(Action::Unknown(Changes::Anything), Action::Origin),
                ]
            }
            (None, value) => match (name, value) {
                ("preference", Value::Number(new)) if distance(new).is_some() => distance(new)
                    .map(|new| Action::Set(Number::Distance, Adjust::To(new)))
                    .into_iter()
                    .collect(),
                ("preference", _) => unknown(Changes::Number(Number::Distance)),
                ("ospf_metric1" | "ospf_metric2", Value::Number(new)) => {
                    vec![
                        Action::Set(Number::Med, Adjust::To(new)),
                        Action::AddsDistance(name == "ospf_metric1"),
                    ]
                }
                ("dest", Value::Symbol(_)) => vec![Action::NextHop(NewNextHop::Discard)],
                ("gw" | "dest", _) => unknown(Changes::NextHop),
                // An attribute of the user's own is unknown wherever it is tested.
                _ if name.starts_with("krt_") || self.is_own_attribute(name) => Vec::new(),
                _ => unknown(Changes::Anything),
            },
            _ => unknown(Changes::Anything),
        };
        out.extend(actions.into_iter().map(|action| Statement::Do(action, line.clone())));
    }

    fn is_own_attribute(&self, name: &str) -> bool {
        self.config
            .statements
            .iter()
            .any(|statement| statement.word(0) == "attribute" && statement.shape().last() == Some(&name))
    }
}

/// `import` and `export` also open statements on limits and tables.
pub(super) fn filter_statement<'a>(settings: &Settings<'a>, way: &str) -> Option<&'a super::tree::Statement> {
    settings
        .each(way)
        .filter(|statement| {
            statement.code.is_some() || ["all", "none", "filter"].contains(&statement.word(1))
        })
        .last()
}

/// What a method or `unset` changes.
fn object(call: &Expression) -> Option<&str> {
    match call {
        Expression::Call(method, arguments) if method.starts_with('.') || method == "unset" => {
            match arguments.first()? {
                Expression::Name(name) => Some(name),
                inner => object(inner),
            }
        }
        _ => None,
    }
}

fn lasting(value: Value) -> Value {
    if value.is_lasting() { value } else { Value::Unknown }
}

fn changes_route(body: &[Statement]) -> bool {
    body.iter().any(|statement| match statement {
        Statement::If { condition, then, otherwise, .. } => {
            crate::syntax::calls(condition) || changes_route(then) || changes_route(otherwise)
        }
        other => matches!(other, Statement::Do(..)),
    })
}

/// Whether some route may be accepted.
pub(super) fn may_accept(body: &[Statement]) -> bool {
    body.iter().any(|statement| match statement {
        Statement::If { condition, then, otherwise, .. } => {
            crate::syntax::calls(condition) || may_accept(then) || may_accept(otherwise)
        }
        other => *other == Statement::Finish(true),
    })
}

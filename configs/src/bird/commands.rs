//! Compiles the commands of a filter or function.
//!
//! The neutral language has no variables, so a command is compiled once for each set of values that they can have
//! when it is reached.

use super::cursor::{At, Parsed};
use super::reader::Reader;
use super::tree::{Command, CommandKind, Expression};
use super::values::{Value, Variables};
use crate::syntax::any;
use indexmap::IndexMap;
use routeproof_routers::config::{Action, Changes, Condition, Line, Statement};

/// With more sets of values than this at one command, those that differ become unknown.
const MAX_CASES: usize = 32;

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

impl<'a> Reader<'a> {
    pub fn body(
        &mut self,
        code: &'a [Command],
        variables: Variables<'a>,
    ) -> Parsed<(Vec<Statement>, Vec<Value>)> {
        let (mut frame, mut body) = (Frame::default(), Vec::new());
        let ends = self.commands(code, variables, &mut frame, &mut body)?;
        body.extend(ends.jumps.into_iter().map(|(_, label)| Statement::Label(label)));
        Ok((body, frame.results))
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

pub(super) fn lasting(value: Value) -> Value {
    if value.is_lasting() { value } else { Value::Unknown }
}

pub(super) fn changes_route(body: &[Statement]) -> bool {
    body.iter().any(|statement| match statement {
        Statement::If { condition, then, otherwise, .. } => {
            crate::syntax::calls(condition) || changes_route(then) || changes_route(otherwise)
        }
        other => matches!(other, Statement::Do(..)),
    })
}

pub(super) fn branch(
    condition: Condition,
    then: Vec<Statement>,
    otherwise: Vec<Statement>,
    line: Line,
) -> Statement {
    Statement::If { condition, then, otherwise, line }
}

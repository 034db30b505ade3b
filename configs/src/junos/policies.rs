//! Chains of policies, policy expressions and terms, as one program with jumps.

use std::sync::Arc;

use itertools::Itertools;
use routeproof_routers::config::{Action, Carrier, Changes, Condition, Line, Policy, Protocol, Statement};

use super::place::{Place, Use};
use super::reader::{Read, Reader};
use super::tree::{MAX_DEPTH, Node};
use crate::syntax::SyntaxError;

/// What each way of ending a policy leads to.
#[derive(Clone)]
pub(super) struct Exits {
    pub accept: Statement,
    pub reject: Statement,
    pub next: Statement,
}

impl Exits {
    /// Statements that may take any exit, or none.
    pub fn any_way(&self, line: &Line) -> [Statement; 3] {
        [&self.accept, &self.reject, &self.next].map(|exit| Statement::If {
            condition: Condition::Unknown(line.clone()),
            then: vec![exit.clone()],
            otherwise: Vec::new(),
            line: line.clone(),
        })
    }
}

/// The program of one chain, while it is written.
pub(super) struct Program {
    pub place: Place,
    body: Vec<Statement>,
    labels: u32,
}

impl Program {
    fn label(&mut self) -> u32 {
        self.labels += 1;
        self.labels
    }

    /// Adds a part of a policy that may do anything.
    fn anything(&mut self, line: Line, exits: &Exits) {
        self.body.push(Statement::Do(Action::Unknown(Changes::Anything), line.clone()));
        self.body.extend(exits.any_way(&line));
    }
}

enum Expression<'a> {
    Name(&'a str),
    Not(Box<Expression<'a>>),
    And(Vec<Expression<'a>>),
    Or(Vec<Expression<'a>>),
}

impl<'a> Reader<'a, '_> {
    pub fn chain_if_any(&mut self, names: Option<&'a Node<'a>>, place: Place) -> Read<Option<Arc<Policy>>> {
        names.filter(|names| !names.children.is_empty()).map(|names| self.chain(names, place)).transpose()
    }

    /// The policies below `names`, one after the other, then the place's default.
    pub fn chain(&mut self, names: &'a Node<'a>, place: Place) -> Read<Arc<Policy>> {
        let key = (names.iter().map(|name| name.word).collect_vec(), place);
        if let Some(policy) = self.chains.get(&key) {
            return Ok(policy.clone());
        }
        let mut program = Program { place, body: Vec::new(), labels: 0 };
        let unicast_export =
            place.used == Use::Export && matches!(place.carrier, Carrier::Unicast | Carrier::Labeled);
        if unicast_export {
            let (condition, then) = (Condition::Protocol(Protocol::Bgp), vec![Statement::Default(true)]);
            program.body.push(Statement::If {
                condition,
                then,
                otherwise: Vec::new(),
                line: self.line(names),
            });
        }
        for name in names.iter() {
            let expression = match name.word.starts_with('(') {
                true => expression(name.word).ok_or_else(|| name.expected("a policy expression"))?,
                false => Expression::Name(name.word),
            };
            let next = program.label();
            let exits = Exits {
                accept: Statement::Return(true),
                reject: Statement::Return(false),
                next: Statement::Goto(next),
            };
            self.operand(&expression, name, &exits, &mut program)?;
            program.body.pop_if(|last| *last == exits.next);
            program.body.push(Statement::Label(next));
        }
        let accepts = matches!(place.used, Use::Import | Use::Contributors | Use::Export) && !unicast_export;
        let name = if key.0.is_empty() {
            "the default policy".to_owned()
        } else {
            format!("policy {}", key.0.join(" "))
        };
        let policy = Arc::new(Policy::new(name, program.body, accepts));
        self.chains.insert(key, policy.clone());
        Ok(policy)
    }

    /// In an expression `accept` and `next policy` are both true, and the last policy to run gives the action.
    fn operand(
        &mut self,
        expression: &Expression<'a>,
        at: &Node,
        exits: &Exits,
        program: &mut Program,
    ) -> Read<()> {
        match expression {
            Expression::Name(word) => {
                self.policy(&Node { word, line: at.line, ..Node::default() }, exits, program)
            }
            Expression::Not(inner) => {
                let Exits { accept, reject, .. } = exits.clone();
                self.operand(
                    inner,
                    at,
                    &Exits { accept: reject.clone(), next: reject, reject: accept },
                    program,
                )
            }
            Expression::And(parts) | Expression::Or(parts) => {
                let Some((last, earlier)) = parts.split_last() else { return Ok(()) };
                for part in earlier {
                    let label = program.label();
                    let on = Statement::Goto(label);
                    let exits = match expression {
                        Expression::And(_) => Exits { accept: on.clone(), next: on, ..exits.clone() },
                        _ => Exits { reject: on, ..exits.clone() },
                    };
                    self.operand(part, at, &exits, program)?;
                    program.body.push(Statement::Label(label));
                }
                self.operand(last, at, exits, program)
            }
        }
    }

    fn policy(&mut self, name: &Node<'a>, exits: &Exits, program: &mut Program) -> Read<()> {
        if self.calls.contains(&name.word) {
            return Err(SyntaxError::new(name.line, format!("the policy {} calls itself", name.word)));
        } else if self.calls.len() >= MAX_DEPTH {
            return Err(SyntaxError::new(
                name.line,
                format!("policies call each other more than {MAX_DEPTH} deep"),
            ));
        }
        let scrubbed = self.root.at(&["policy-options", super::braces::REMOVED]).is_some();
        if !scrubbed && self.root.at(&["policy-options", "policy-statement", name.word]).is_none() {
            let warning = self.line(name).warning(
                "a policy is not defined: Junos refuses such a config, and here the policy is empty",
                name.word,
            );
            self.reading.warnings.push(warning);
            program.body.push(exits.next.clone());
            return Ok(());
        }
        match self.definition("policy-statement", name) {
            Some(definition) => {
                self.calls.push(name.word);
                for other in definition
                    .iter()
                    .filter(|part| !["term", "defaults", "from", "to", "then"].contains(&part.word))
                {
                    program.anything(self.unknown(other), exits);
                }
                // What stands outside any term is a last term with no name.
                for term in definition.each("term").chain([definition]) {
                    self.term(term, definition, exits, program)?;
                }
                self.calls.pop();
            }
            None => program.anything(self.line(name), exits),
        }
        program.body.push(exits.next.clone());
        Ok(())
    }

    fn term(
        &mut self,
        term: &'a Node<'a>,
        policy: &'a Node<'a>,
        exits: &Exits,
        program: &mut Program,
    ) -> Read<()> {
        let named = !std::ptr::eq(term, policy);
        for other in term.iter().filter(|part| named && !["from", "to", "then"].contains(&part.word)) {
            program.anything(self.unknown(other), exits);
        }
        if !term.has("from") && !term.has("then") {
            return Ok(());
        }
        let walks_up = [Some(policy), self.root.get("policy-options")]
            .into_iter()
            .find_map(|level| level?.at(&["defaults", "route-filter"]))
            .is_some_and(|setting| setting.has("walkup"));
        let (condition, special) = self.tests(term, walks_up, program.place)?;
        if condition == Condition::Constant(false) {
            return Ok(());
        }
        let mut then = match term.get("then") {
            Some(actions) => self.actions(actions, exits, program.place)?,
            None => Vec::new(),
        };
        // A prefix with actions of its own takes those instead of the term's.
        if !special.is_empty() {
            let end = program.label();
            let mut first = Vec::new();
            for (condition, actions) in special {
                let mut then = self.actions(actions, exits, program.place)?;
                then.push(Statement::Goto(end));
                first.push(Statement::If {
                    condition,
                    then,
                    otherwise: Vec::new(),
                    line: self.line(actions),
                });
            }
            then = first.into_iter().chain(then).chain([Statement::Label(end)]).collect();
        }
        program.body.push(Statement::If { condition, then, otherwise: Vec::new(), line: self.line(term) });
        Ok(())
    }
}

/// Whether some statement gives this result.
pub(super) fn may_return(body: &[Statement], result: bool) -> bool {
    body.iter().any(|statement| match statement {
        Statement::If { then, otherwise, .. } => may_return(then, result) || may_return(otherwise, result),
        Statement::Return(given) | Statement::Default(given) | Statement::Finish(given) => *given == result,
        _ => false,
    })
}

fn expression(mut text: &str) -> Option<Expression<'_>> {
    operation(&mut text, 0, "||").filter(|_| text.trim().is_empty())
}

fn eat(text: &mut &str, mark: &str) -> bool {
    text.trim_start().strip_prefix(mark).map(|rest| *text = rest).is_some()
}

fn operation<'a>(text: &mut &'a str, depth: usize, operator: &str) -> Option<Expression<'a>> {
    let mut parts = Vec::new();
    while parts.is_empty() || eat(text, operator) {
        parts.push(if operator == "||" { operation(text, depth, "&&")? } else { single(text, depth)? });
    }
    Some(if operator == "||" { Expression::Or(parts) } else { Expression::And(parts) })
}

fn single<'a>(text: &mut &'a str, depth: usize) -> Option<Expression<'a>> {
    if depth > MAX_DEPTH {
        None
    } else if eat(text, "!") {
        Some(Expression::Not(Box::new(single(text, depth + 1)?)))
    } else if eat(text, "(") {
        operation(text, depth + 1, "||").filter(|_| eat(text, ")"))
    } else {
        let start = text.trim_start();
        let name;
        (name, *text) = start.split_at(start.find([' ', '(', ')', '&', '|', '!']).unwrap_or(start.len()));
        (!name.is_empty()).then_some(Expression::Name(name))
    }
}

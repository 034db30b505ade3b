//! Parses BIRD's statements, filters and functions.

use super::cursor::{At, Cursor, Parsed};
use super::tokens::Token;
use super::tree::{Command, CommandKind, Config, Expression, Function, Statement};

#[rustfmt::skip]
const TYPES: [&str; 18] = [
    "int", "bool", "ip", "prefix", "rd", "pair", "quad", "ec", "lc", "string", "bytestring", "bgpmask", "bgppath",
    "clist", "eclist", "lclist", "enum", "mac",
];

pub(super) fn parse(tokens: &[(Token, At)]) -> Parsed<Config> {
    let mut cursor = Cursor::new(tokens);
    let mut config = Config::default();
    while cursor.peek(0).is_some() {
        let at = cursor.at();
        if cursor.eat("define") {
            let name = cursor.name()?;
            cursor.expect("=")?;
            config.constants.push((name, cursor.expression()?, at));
            cursor.expect(";")?;
        } else if cursor.eat("function") || cursor.eat("filter") {
            config.functions.push(cursor.function()?);
        } else if !cursor.eat(";") {
            config.statements.push(cursor.statement()?);
        }
    }
    Ok(config)
}

impl Cursor<'_> {
    fn statement(&mut self) -> Parsed<Statement> {
        let mut statement = Statement { at: self.at(), ..Statement::default() };
        loop {
            let filters = ["import", "export"].contains(&statement.word(0));
            match self.word(0) {
                ";" => return self.expect(";").map(|()| statement),
                // BIRD lets the last option of some blocks go without its semicolon.
                "}" if !statement.words.is_empty() => return Ok(statement),
                "}" => return self.at().refuse("this brace closes no block"),
                "where" if filters => {
                    self.take()?;
                    let verdict = |kind| vec![Command { kind, at: statement.at }];
                    let test = self.expression()?;
                    statement.code = Some(verdict(CommandKind::If(
                        test,
                        verdict(CommandKind::Accept),
                        verdict(CommandKind::Reject),
                    )));
                }
                "filter" if filters && (self.word(1) == "{" || TYPES.contains(&self.word(1))) => {
                    self.take()?;
                    statement.code = Some(self.body()?);
                    return Ok(statement);
                }
                "{" if statement.word(0) == "route" => {
                    statement.code = Some(self.body()?);
                    return Ok(statement);
                }
                "{" => {
                    let opened = self.at();
                    self.take()?;
                    while !self.closes(opened)? {
                        if !self.eat(";") {
                            statement.block.push(self.nested(Self::statement)?);
                        }
                    }
                    return Ok(statement);
                }
                mark if matches!(self.peek(0), Some(Token::Mark(_))) && !["(", "["].contains(&mark) => {
                    self.take()?;
                    statement.words.push(Expression::Name(mark.to_owned()));
                }
                _ => statement.words.push(self.value(false)?),
            }
        }
    }

    fn function(&mut self) -> Parsed<Function> {
        let name = self.name()?;
        let mut parameters = Vec::new();
        if self.eat("(") {
            while !self.eat(")") {
                self.kind()?;
                parameters.push(self.name()?);
                let _ = self.eat(";") || self.eat(",");
            }
        }
        if self.eat("->") {
            self.kind()?;
        }
        Ok(Function { name, parameters, body: self.body()? })
    }

    /// A type, such as `int` or `prefix set`.
    fn kind(&mut self) -> Parsed<()> {
        if !TYPES.contains(&self.word(0)) {
            return self.at().refuse("expected a type");
        }
        if self.name()? == "enum" {
            self.name()?;
        }
        self.eat("set");
        Ok(())
    }

    /// Declarations of variables, then a block.
    fn body(&mut self) -> Parsed<Vec<Command>> {
        let mut commands = Vec::new();
        while TYPES.contains(&self.word(0)) {
            self.command(&mut commands)?;
        }
        let opened = self.at();
        self.expect("{")?;
        while !self.closes(opened)? {
            self.command(&mut commands)?;
        }
        Ok(commands)
    }

    fn branch(&mut self) -> Parsed<Vec<Command>> {
        let mut commands = Vec::new();
        self.nested(|cursor| cursor.command(&mut commands))?;
        Ok(commands)
    }

    /// Reads one command. One that only logs adds nothing.
    fn command(&mut self, commands: &mut Vec<Command>) -> Parsed<()> {
        let at = self.at();
        let kind = match self.word(0) {
            ";" => return self.expect(";"),
            "{" => CommandKind::Block(self.nested(Self::body)?),
            "if" => {
                self.take()?;
                let test = self.expression()?;
                self.expect("then")?;
                let then = self.branch()?;
                let otherwise = self.word(1) != ":" && self.eat("else");
                CommandKind::If(test, then, if otherwise { self.branch()? } else { Vec::new() })
            }
            "case" => self.nested(Self::case)?,
            "for" => {
                self.take()?;
                if self.word(1) != "in" {
                    self.kind()?;
                }
                let name = self.name()?;
                self.expect("in")?;
                self.expression()?;
                self.expect("do")?;
                CommandKind::For(name, self.branch()?)
            }
            word @ ("print" | "printn" | "accept" | "reject" | "error") => {
                self.take()?;
                while !self.eat(";") {
                    self.expression()?;
                    if self.word(0) != ";" {
                        self.expect(",").or_else(|_| self.expect(";"))?;
                    }
                }
                match word {
                    "accept" => CommandKind::Accept,
                    "reject" | "error" => CommandKind::Reject,
                    _ => return Ok(()),
                }
            }
            _ => {
                let kind = self.simple()?;
                self.expect(";")?;
                kind
            }
        };
        commands.push(Command { kind, at });
        Ok(())
    }

    fn simple(&mut self) -> Parsed<CommandKind> {
        if self.eat("return") {
            return Ok(CommandKind::Return(if self.word(0) == ";" {
                None
            } else {
                Some(self.expression()?)
            }));
        }
        if TYPES.contains(&self.word(0)) {
            self.kind()?;
            let name = self.name()?;
            return Ok(CommandKind::Declare(
                name,
                if self.eat("=") { Some(self.expression()?) } else { None },
            ));
        }
        if self.word(1) == "=" {
            let name = self.name()?;
            self.take()?;
            return Ok(CommandKind::Assign(name, self.expression()?));
        }
        let at = self.at();
        match self.expression()? {
            call @ Expression::Call(..) => Ok(CommandKind::Call(call)),
            _ => at.refuse("expected a command of the filter language"),
        }
    }

    fn case(&mut self) -> Parsed<CommandKind> {
        self.take()?;
        let subject = self.expression()?;
        let opened = self.at();
        self.expect("{")?;
        let (mut arms, mut otherwise) = (Vec::new(), None);
        while !self.closes(opened)? {
            if self.word(1) == ":" && self.eat("else") {
                self.take()?;
                otherwise = Some(Vec::new());
            } else if let Some(labels) = self.attempt(Self::labels) {
                if otherwise.is_some() {
                    return self.at().refuse("`else` must be the last arm of a `case`");
                }
                arms.push((labels, Vec::new()));
            } else {
                match otherwise.as_mut().or(arms.last_mut().map(|(_, commands)| commands)) {
                    Some(commands) => self.command(commands)?,
                    None => return self.at().refuse("expected a value and a colon"),
                }
            }
        }
        Ok(CommandKind::Case(subject, arms, otherwise.unwrap_or_default()))
    }

    fn labels(&mut self) -> Parsed<Vec<Expression>> {
        let mut labels = vec![self.item()?];
        while self.eat(",") {
            labels.push(self.item()?);
        }
        self.expect(":").map(|()| labels)
    }
}

//! The statements of one block, in which a later one overrides an earlier.

use crate::modal::syntax::Statement;

/// A block: its first line, and those inside it.
#[derive(Clone, Debug)]
pub(in crate::modal) struct Section<'a> {
    pub(in crate::modal) head: Statement<'a>,
    pub(in crate::modal) body: Vec<Statement<'a>>,
}

impl<'a> Section<'a> {
    pub(super) fn new(head: Statement<'a>) -> Self {
        Self { head, body: Vec::new() }
    }

    /// The last statement with a key, even a `no`.
    pub(in crate::modal) fn last(&self, key: &str) -> Option<Statement<'a>> {
        self.body.iter().rfind(|statement| statement.key == key).copied()
    }

    /// The statement that is in force.
    pub(in crate::modal) fn get(&self, key: &str) -> Option<Statement<'a>> {
        self.last(key).filter(Statement::is_on)
    }

    pub(in crate::modal) fn is_on(&self, key: &str, by_default: bool) -> bool {
        self.last(key).map_or(by_default, |statement| statement.is_on())
    }
}

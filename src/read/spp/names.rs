//! The names of nodes, numbered as they appear and later in their proper order.

use routeproof_model::routing::{NodeId, name_order};
use rustc_hash::FxHashMap;

use super::Statement;
use crate::Error;

/// The most nodes in one file.
const MAX_NODES: usize = 2_000_000;
const MAX_NAME_BYTES: usize = 256;

/// A node, by the order in which the file first names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name(pub(super) u32);

#[derive(Default)]
pub(super) struct Names {
    numbers: FxHashMap<Box<str>, Name>,
    /// Each name, and the line where it first appears.
    seen: Vec<(Box<str>, usize)>,
}

impl Names {
    pub(super) fn get(&mut self, text: &str, statement: &Statement) -> Result<Name, Error> {
        if let Some(&name) = self.numbers.get(text) {
            return Ok(name);
        } else if self.seen.len() == MAX_NODES {
            return Err(statement.error(format!("there are more than {MAX_NODES} nodes, which is the limit")));
        } else if text.len() > MAX_NAME_BYTES {
            return Err(statement.error(format!("a name is longer than {MAX_NAME_BYTES} bytes")));
        } else if text.contains([':', '>', '=']) {
            return Err(statement.error(format!("`{text}` is not a name: it holds `:`, `>` or `=`")));
        }
        let name = Name(self.seen.len() as u32);
        self.numbers.insert(text.into(), name);
        self.seen.push((text.into(), statement.number));
        Ok(name)
    }

    pub(super) fn len(&self) -> usize {
        self.seen.len()
    }

    pub(super) fn text(&self, name: Name) -> &str {
        &self.seen[name.0 as usize].0
    }

    pub(super) fn first_line(&self, name: Name) -> usize {
        self.seen[name.0 as usize].1
    }

    /// The names in order, and the node that each [`Name`] becomes.
    pub(super) fn sorted(&self) -> (Vec<String>, impl Fn(Name) -> NodeId + use<>) {
        let mut order: Vec<usize> = (0..self.seen.len()).collect();
        order.sort_by(|&a, &b| name_order(&self.seen[a].0, &self.seen[b].0));
        let mut nodes = vec![NodeId(0); order.len()];
        order.iter().enumerate().for_each(|(node, &name)| nodes[name] = NodeId::new(node));
        (order.into_iter().map(|name| self.seen[name].0.to_string()).collect(), move |name: Name| {
            nodes[name.0 as usize]
        })
    }

    /// Reads the list of a `dest` line into `origins`.
    pub(super) fn origins(
        &mut self,
        list: &str,
        statement: &Statement,
        origins: &mut Vec<Name>,
    ) -> Result<(), Error> {
        if !origins.is_empty() {
            return Err(statement.error("there is already a `dest` line; name all the origins on one"));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for word in super::words(list) {
            let name = self.get(word, statement)?;
            if !seen.insert(name) {
                return Err(statement.error(format!("the origin {word} is named twice")));
            }
            origins.push(name);
        }
        if origins.is_empty() { Err(statement.error("`dest` needs at least one origin")) } else { Ok(()) }
    }
}

//! Copies the statements of `groups` to where `apply-groups` names them.

use super::tree::Node;
use crate::syntax::SyntaxError;
use rustc_hash::FxHashMap;

/// Matches words against `<pattern>`, compiling each pattern once.
#[derive(Default)]
pub(super) struct Wildcards<'a>(FxHashMap<&'a str, Option<glob::Pattern>>);

impl<'a> Wildcards<'a> {
    pub fn is_one(word: &str) -> bool {
        word.starts_with('<') && word.ends_with('>')
    }

    /// The word itself matches a pattern that has no angle brackets.
    pub fn matches(&mut self, pattern: &'a str, word: &str) -> bool {
        if !Self::is_one(pattern) {
            return pattern == word;
        }
        let compiled =
            self.0.entry(pattern).or_insert_with(|| glob::Pattern::new(&pattern[1..pattern.len() - 1]).ok());
        compiled.as_ref().is_some_and(|compiled| compiled.matches(word))
    }
}

/// The part of a group that lies at the node being filled.
#[derive(Clone, Copy)]
struct Part<'g, 'a> {
    group: &'a str,
    node: &'g Node<'a>,
}

struct Inheritance<'g, 'a> {
    groups: &'g Node<'a>,
    wildcards: Wildcards<'a>,
    path: Vec<&'a str>,
    conditional: Vec<usize>,
}

/// Applies the groups, and returns the lines of the `when` statements on which applied ones depend.
pub(super) fn apply(root: &mut Node) -> Result<Vec<usize>, SyntaxError> {
    let groups = root.children.shift_remove("groups").unwrap_or_default();
    let mut inheritance = Inheritance {
        groups: &groups,
        wildcards: Wildcards::default(),
        path: Vec::new(),
        conditional: Vec::new(),
    };
    inheritance.fill(root, Vec::new())?;
    Ok(inheritance.conditional)
}

impl<'g, 'a> Inheritance<'g, 'a> {
    /// `outer` comes from the levels above, whose groups rank below those named here.
    fn fill(&mut self, node: &mut Node<'a>, outer: Vec<Part<'g, 'a>>) -> Result<(), SyntaxError> {
        let parts = self.parts(node, outer)?;
        for (rank, part) in parts.iter().enumerate() {
            let statements = part.node.iter().filter(|child| {
                !Wildcards::is_one(child.word)
                    && !["apply-groups", "apply-groups-except", "when"].contains(&child.word)
            });
            for &Node { word, line, last_line, .. } in statements {
                let inherited = Node { word, line, last_line, group_rank: rank + 1, ..Node::default() };
                node.children.entry(word).or_insert(inherited);
            }
        }
        for child in node.children.values_mut() {
            let below = self.descend(&parts, child.word);
            self.path.push(child.word);
            self.fill(child, below)?;
            self.path.pop();
        }
        Ok(())
    }

    /// The parts of all groups that apply at `node`, the strongest first.
    fn parts(
        &mut self,
        node: &mut Node<'a>,
        outer: Vec<Part<'g, 'a>>,
    ) -> Result<Vec<Part<'g, 'a>>, SyntaxError> {
        let named = node.children.shift_remove("apply-groups").unwrap_or_default();
        let excepted = node.children.shift_remove("apply-groups-except").unwrap_or_default();
        let mut parts = Vec::new();
        for name in named.iter() {
            parts.extend(self.group_here(name)?);
        }
        parts.extend(outer);
        // A group may apply others. Each is added once, so a circle of them ends.
        let mut next = 0;
        while let Some(&Part { node: part, .. }) = parts.get(next) {
            next += 1;
            for name in part.each("apply-groups") {
                if parts.iter().all(|part| part.group != name.word) {
                    parts.extend(
                        self.group_here(name)?.into_iter().map(|part| Part { group: name.word, ..part }),
                    );
                }
            }
        }
        let left_out: Vec<&str> = parts
            .iter()
            .flat_map(|part| part.node.each("apply-groups-except"))
            .map(|name| name.word)
            .collect();
        parts.retain(|part| !excepted.has(part.group) && !left_out.contains(&part.group));
        Ok(parts)
    }

    fn group_here(&mut self, name: &Node<'a>) -> Result<Vec<Part<'g, 'a>>, SyntaxError> {
        // Of two routing engines, or two nodes of a cluster, the first stands for the router.
        let group = match name.word {
            "${node}" => "node0",
            "re1" if self.groups.has("re0") => return Ok(Vec::new()),
            other => other,
        };
        let Some(node) = self.groups.get(group) else {
            let far_from_routing =
                self.path.first().is_some_and(|first| !super::sections::bears_on_routing(first));
            if far_from_routing || ["node0", "re0", "re1", "junos-defaults"].contains(&group) {
                return Ok(Vec::new());
            }
            return Err(SyntaxError::new(name.line, "`apply-groups` names a group that is not defined"));
        };
        if node.iter().any(|section| super::sections::bears_on_routing(section.word)) {
            self.conditional.extend(node.get("when").map(|when| when.line));
        }
        let path = self.path.clone();
        Ok(path.iter().fold(vec![Part { group, node }], |parts, word| self.descend(&parts, word)))
    }

    fn descend(&mut self, parts: &[Part<'g, 'a>], word: &str) -> Vec<Part<'g, 'a>> {
        let mut below = Vec::new();
        for part in parts {
            below.extend(part.node.get(word).map(|node| Part { node, ..*part }));
            for node in part.node.iter().filter(|child| Wildcards::is_one(child.word)) {
                if self.wildcards.matches(node.word, word) {
                    below.push(Part { node, ..*part });
                }
            }
        }
        below
    }
}

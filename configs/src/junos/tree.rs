//! A Junos config as a tree of words, which braces and `set` commands both build.
//!
//! Each statement is a path from the root, so `route A next-hop B;` and `route A { next-hop B; }` are the same
//! tree, and the values of a list are siblings.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// The most words that a statement may have, counting those of the blocks around it.
pub(super) const MAX_DEPTH: usize = 100;

/// One word, and all that follows it in any statement.
#[derive(Debug, Default, Clone)]
pub(super) struct Node<'a> {
    pub word: &'a str,
    /// The line that first has this word here.
    pub line: usize,
    /// The line that last has it: of two values for one setting, the later one counts.
    pub last_line: usize,
    /// 0 for the config's own words; otherwise the rank of the group that gave this one, the lowest winning.
    pub group_rank: usize,
    pub children: IndexMap<&'a str, Node<'a>, FxBuildHasher>,
}

impl<'a> Node<'a> {
    /// The child `word`, which is added if it is new.
    pub fn enter(&mut self, word: &'a str, line: usize) -> &mut Node<'a> {
        let child = self.children.entry(word).or_insert_with(|| Node { word, line, ..Node::default() });
        child.last_line = line;
        child
    }

    pub fn get(&self, word: &str) -> Option<&Node<'a>> {
        self.children.get(word)
    }

    pub fn has(&self, word: &str) -> bool {
        self.children.contains_key(word)
    }

    pub fn at(&self, path: &[&str]) -> Option<&Node<'a>> {
        path.iter().try_fold(self, |node, word| node.get(word))
    }

    pub fn at_mut(&mut self, path: &[&str]) -> Option<&mut Node<'a>> {
        path.iter().try_fold(self, |node, word| node.children.get_mut(*word))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Node<'a>> {
        self.children.values()
    }

    /// The entries of the list `word`: each `neighbor`, or each policy of an `import`.
    pub fn each<'s>(&'s self, word: &str) -> impl Iterator<Item = &'s Node<'a>> + use<'s, 'a> {
        self.get(word).into_iter().flat_map(Node::iter)
    }

    /// The child that counts among those that exclude each other and that `wanted` picks.
    pub fn choice(&self, wanted: impl Fn(&str) -> bool) -> Option<&Node<'a>> {
        let candidates = self.iter().filter(|child| wanted(child.word));
        candidates.max_by_key(|child| (std::cmp::Reverse(child.group_rank), child.last_line))
    }

    /// The value of a setting that has only one.
    pub fn value(&self) -> Option<&Node<'a>> {
        self.choice(|_| true)
    }

    /// The value of the setting `word`.
    pub fn setting(&self, word: &str) -> Option<&Node<'a>> {
        self.get(word)?.value()
    }

    /// The word `word` anywhere below, for options that Junos prints in a row: `local-as 1 private loops 2`.
    pub fn option(&self, word: &str) -> Option<&Node<'a>> {
        self.get(word).or_else(|| self.iter().find_map(|child| child.option(word)))
    }
}

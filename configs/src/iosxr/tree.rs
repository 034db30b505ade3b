//! Reads IOS XR's text into a tree of lines, nested by their indentation.

use indexmap::IndexMap;

use crate::syntax::SyntaxError;

/// How deep sections, conditions and applied policies may nest.
pub(super) const MAX_DEPTH: usize = 100;

#[derive(Debug, Clone, Default)]
pub(super) struct Node<'a> {
    pub number: usize,
    pub text: &'a str,
    pub words: Vec<&'a str>,
    /// A policy or a set has its body here, flat: the policy language does not heed indentation.
    pub children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Whether the line starts with these words.
    pub fn is(&self, keywords: &str) -> bool {
        keywords.split(' ').enumerate().all(|(place, word)| self.words.get(place) == Some(&word))
    }

    /// The children that start with `keywords`.
    pub fn each<'s>(&'s self, keywords: &str) -> std::vec::IntoIter<&'s Node<'a>> {
        self.children.iter().filter(|child| child.is(keywords)).collect::<Vec<_>>().into_iter()
    }

    pub fn get(&self, keywords: &str) -> Option<&Node<'a>> {
        self.children.iter().rfind(|child| child.is(keywords))
    }

    pub fn word(&self, place: usize) -> &'a str {
        self.words.get(place).copied().unwrap_or("")
    }

    pub fn has(&self, word: &str) -> bool {
        self.words.contains(&word)
    }

    pub fn after(&self, keyword: &str) -> Option<&'a str> {
        self.words.iter().skip_while(|word| **word != keyword).nth(1).copied()
    }

    pub fn expected(&self, what: &str) -> SyntaxError {
        SyntaxError::new(self.number, format!("expected {what}"))
    }

    pub fn parse<T: std::str::FromStr>(&self, word: &str, what: &str) -> Result<T, SyntaxError> {
        word.parse().map_err(|_| self.expected(what))
    }

    /// The number that follows `keyword` on this line.
    pub fn number_after(&self, keyword: &str) -> Result<Option<u32>, SyntaxError> {
        self.after(keyword).map(|word| self.parse(word, "a number")).transpose()
    }

    /// Joins the sections that a config opens twice, and carries out `no`.
    fn merge(&mut self) {
        let mut sections: IndexMap<Vec<&str>, Node> = IndexMap::new();
        for child in std::mem::take(&mut self.children) {
            if let ["no", removed @ ..] = &child.words[..] {
                sections.retain(|_, other| !other.words.starts_with(removed));
            } else if self.words.is_empty() && terminator(&child.words).is_some() {
                sections.insert(child.words.clone(), child);
            } else if let Some(earlier) =
                sections.get_mut(&child.words).filter(|_| !child.children.is_empty())
            {
                earlier.children.extend(child.children);
            } else if sections.get(&child.words).is_none_or(|earlier| earlier.children.is_empty()) {
                // A setting that is repeated counts where it stands last.
                sections.shift_remove(&child.words);
                sections.insert(child.words.clone(), child);
            }
        }
        let at_top = self.words.is_empty();
        self.children = sections.into_values().collect();
        self.children
            .iter_mut()
            .filter(|child| !at_top || terminator(&child.words).is_none())
            .for_each(Node::merge);
    }
}

/// The word that ends the block which `words` open, if it is not ended by indentation.
fn terminator(words: &[&str]) -> Option<&'static str> {
    match words {
        ["route-policy", _, ..] => Some("end-policy"),
        ["policy-global"] => Some("end-global"),
        ["group", _] => Some("end-group"),
        ["template", ..] => Some("end-template"),
        [kind, _, ..] if kind.ends_with("-set") => Some("end-set"),
        _ => None,
    }
}

pub(super) fn parse(text: &str) -> Result<Node<'_>, SyntaxError> {
    let mut lines = text.lines().zip(1..).map(|(raw, number)| {
        let text = raw.trim();
        let line = Node { number, text, words: text.split_whitespace().collect(), children: Vec::new() };
        (raw.len() - raw.trim_start().len(), line)
    });
    let mut root = Node::default();
    let mut open: Vec<(usize, Node)> = Vec::new();
    let is_remark = |line: &Node| line.text.is_empty() || line.text.starts_with(['!', '#']);
    while let Some((indent, mut line)) = lines.next() {
        if is_remark(&line) || matches!(line.words[..], ["exit" | "commit" | "root" | "end"]) {
            continue;
        }
        close(&mut open, &mut root, indent);
        if !open.is_empty() {
            if open.len() >= MAX_DEPTH {
                return Err(too_deep(line.number));
            }
        } else if let Some(end) = terminator(&line.words) {
            let unclosed = || SyntaxError::new(line.number, format!("this block has no `{end}`"));
            loop {
                let (_, inner) = lines.next().ok_or_else(unclosed)?;
                if inner.text == end {
                    break;
                } else if end != "end-group" && end != "end-template" && terminator(&inner.words).is_some() {
                    return Err(unclosed());
                } else if !is_remark(&inner) {
                    line.children.push(inner);
                }
            }
        } else if let ["banner", _, first, ..] = line.words[..] {
            let mark = if first.starts_with("^C") {
                "^C"
            } else {
                &first[..first.chars().next().map_or(0, char::len_utf8)]
            };
            let start = line.text.splitn(3, char::is_whitespace).last().unwrap_or("");
            if start.matches(mark).count() < 2 && !lines.any(|(_, inner)| inner.text.contains(mark)) {
                return Err(SyntaxError::new(line.number, "this banner is never closed"));
            }
        }
        open.push((indent, line));
    }
    close(&mut open, &mut root, 0);
    root.merge();
    Ok(root)
}

/// Ends the sections that a line at `indent` is not part of.
fn close<'a>(open: &mut Vec<(usize, Node<'a>)>, root: &mut Node<'a>, indent: usize) {
    while let Some((_, done)) = open.pop_if(|(other, _)| *other >= indent) {
        open.last_mut().map_or(&mut *root, |(_, parent)| parent).children.push(done);
    }
}

pub(super) fn too_deep(line: usize) -> SyntaxError {
    SyntaxError::new(line, format!("this is nested more than {MAX_DEPTH} levels deep"))
}

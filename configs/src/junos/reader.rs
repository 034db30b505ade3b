//! What is known while one router's tree is turned into the neutral data, and how its lines are quoted.

use std::net::IpAddr;
use std::str::FromStr;
use std::sync::Arc;

use ipnet::IpNet;
use routeproof_routers::config::{Condition, Interface, Line, Policy, PrefixList, Reach};
use rustc_hash::FxHashMap;

use super::place::Place;
use super::tree::Node;
use crate::syntax::{self, SyntaxError};
use crate::vendor::{Reading, SourceFile};

pub(super) type Read<T> = Result<T, SyntaxError>;

pub(super) struct Reader<'a, 'r> {
    file: &'a SourceFile,
    pub root: &'a Node<'a>,
    pub reading: &'r mut Reading,
    /// The default instance first, whose name is empty and whose node is the root.
    pub instances: Vec<(&'a str, &'a Node<'a>)>,
    pub interfaces: Vec<Interface>,
    /// By the name with its unit.
    pub interface_numbers: FxHashMap<String, usize>,
    pub chains: FxHashMap<(Vec<&'a str>, Place), Arc<Policy>>,
    /// By name and match type.
    pub prefix_lists: FxHashMap<(&'a str, &'a str), Arc<PrefixList>>,
    /// The policies that are being compiled, the outermost first.
    pub calls: Vec<&'a str>,
    /// What the IGPs of the instance that is being read leave open, short of their routes.
    pub doubts: Vec<(Reach, Line)>,
}

impl<'a, 'r> Reader<'a, 'r> {
    pub fn new(file: &'a SourceFile, root: &'a Node<'a>, reading: &'r mut Reading) -> Self {
        Reader {
            file,
            root,
            reading,
            instances: vec![("", root)],
            interfaces: Vec::new(),
            interface_numbers: FxHashMap::default(),
            chains: FxHashMap::default(),
            prefix_lists: FxHashMap::default(),
            calls: Vec::new(),
            doubts: Vec::new(),
        }
    }

    /// Quotes a statement up to this word. What follows is left out, since it may be a secret.
    pub fn line(&self, node: &Node) -> Line {
        syntax::cite(&self.file.name, node.line, &format!("{}{}", self.before(node), node.word))
    }

    /// Quotes a statement up to this word, which is not understood.
    pub fn unknown(&self, node: &Node) -> Line {
        let word = if syntax::looks_like_keyword(node.word) { node.word } else { "..." };
        let more = if node.children.is_empty() || word == "..." { "" } else { " ..." };
        syntax::cite(&self.file.name, node.line, &format!("{}{word}{more}", self.before(node)))
    }

    /// The words of the statement that come before the node's, which is a slice of the text.
    fn before(&self, node: &Node) -> &'a str {
        let offset = node.word.as_ptr().addr().wrapping_sub(self.file.text.as_ptr().addr());
        let before = self.file.text.get(..offset).unwrap_or("");
        let start = before.rfind(['\n', ';', '{', '}']).map_or(0, |mark| mark + 1);
        before[start..].trim_start().trim_end_matches('"')
    }

    /// The entry `name` of a list under `policy-options`.
    pub fn definition(&mut self, kind: &str, name: &Node) -> Option<&'a Node<'a>> {
        let found = self.root.at(&["policy-options", kind, name.word]);
        if found.is_none() {
            let cause = format!("a Junos {kind} is not defined, so it may hold anything");
            let warning = self.line(name).warning(cause, name.word);
            self.reading.warnings.push(warning);
        }
        found
    }

    pub fn path_test(&mut self, expression: &str, at: &Node) -> Condition {
        self.reading.pattern(expression).map_or_else(|_| Condition::Unknown(self.line(at)), Condition::Path)
    }
}

impl Node<'_> {
    pub fn expected(&self, what: &str) -> SyntaxError {
        SyntaxError::new(self.line, format!("expected {what}"))
    }

    pub fn parse<T: FromStr>(&self, what: &str) -> Read<T> {
        self.word.parse().map_err(|_| self.expected(what))
    }

    pub fn address(&self) -> Read<IpAddr> {
        self.parse("an address")
    }

    pub fn prefix(&self) -> Read<IpNet> {
        prefix(self.word).map(|prefix| prefix.trunc()).ok_or_else(|| self.expected("a prefix"))
    }

    /// The number among the children, beside which there may be options.
    pub fn number(&self) -> Option<&Self> {
        self.choice(|word| word.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// The setting `word`, which must be a number if it has a value.
    pub fn count(&self, word: &str) -> Read<Option<u32>> {
        let value = self.get(word).and_then(|setting| setting.number().or(setting.value()));
        value.map(|value| value.parse("a number")).transpose()
    }

    pub fn asn(&self) -> Read<u32> {
        syntax::asn(self.word).ok_or_else(|| self.expected("an AS number"))
    }
}

/// With its host bits. Junos takes `10/8` for `10.0.0.0/8`, and an address for a host route.
pub(super) fn prefix(text: &str) -> Option<IpNet> {
    let Some((address, length)) = text.split_once('/') else {
        return if text == "default" { prefix("0/0") } else { text.parse::<IpAddr>().ok().map(IpNet::from) };
    };
    let padded =
        || format!("{address}{}", ".0".repeat(3usize.saturating_sub(address.matches('.').count()))).parse();
    IpNet::new(address.parse().or_else(|_| padded()).ok()?, length.parse().ok()?).ok()
}

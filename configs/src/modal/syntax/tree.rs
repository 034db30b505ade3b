//! Follows a file's configuration modes as the router's own parser does: a statement belongs to the innermost
//! open block that knows it. Indentation decides only what the tables leave open.

use std::sync::Arc;

use routeproof_files::InputError;
use routeproof_model::Digest;

use super::grammar::{Found, Grammar, Mode, Treatment};
use super::lines;
use super::statement::Statement;

/// No harmless block holds these, so they show that the block around them was lost.
const ONLY_ROUTING: &str = "neighbor, redistribute, aggregate-address, router bgp, ip prefix-list, ip route";
/// Nor does an interface hold these.
const NOT_OF_INTERFACES: &str =
    "bgp, network, match, set, address-family, ip default-network, ip import-table";

/// A statement, with those inside it if it opens a block.
#[derive(Clone, Debug)]
pub(crate) struct Node<'a> {
    pub(crate) head: Statement<'a>,
    pub(crate) body: Vec<Node<'a>>,
}

/// The statements of a router's files, less the harmless ones.
#[derive(Debug, Default)]
pub(crate) struct Tree<'a> {
    pub(crate) nodes: Vec<Node<'a>>,
    /// Lines that the router rejects, such as those with a misspelt keyword.
    pub(crate) rejected: Vec<Statement<'a>>,
}

/// A block that has not ended.
struct Open<'a> {
    node: Node<'a>,
    mode: Mode,
    is_indented: bool,
}

/// The last statement, if it was one whose block is not read.
#[derive(Clone, Copy)]
struct Skipped {
    indent: usize,
    /// Whether it is known to open a block.
    is_block: bool,
    is_indented: bool,
    /// A terminal may have wrapped the secret in it onto the next line.
    has_secret: bool,
}

struct Parser<'a, 't> {
    grammar: &'static Grammar,
    tree: &'t mut Tree<'a>,
    open: Vec<Open<'a>>,
    skipped: Option<Skipped>,
    /// Before the first statement and after `end`, where a title or a terminal's output may stand.
    is_outside: bool,
    file_is_indented: bool,
}

impl<'a> Tree<'a> {
    /// Adds the numbered lines of one file.
    pub(crate) fn add(
        &mut self,
        file: &'a Arc<str>,
        lines: impl Iterator<Item = (&'a str, u32)>,
        grammar: &'static Grammar,
    ) -> Result<(), InputError> {
        let statements = lines::statements(file, lines, grammar)?;
        let file_is_indented = statements.windows(2).any(|pair| {
            pair[1].0.indent() > pair[0].0.indent()
                && pair[0].0.starts_with_any("interface, router, route-map")
        });
        let mut parser = Parser {
            grammar,
            tree: self,
            open: Vec::new(),
            skipped: None,
            is_outside: true,
            file_is_indented,
        };
        for (statement, is_comment) in statements {
            if is_comment {
                parser.add_removed_password(statement);
            } else if !parser.is_skipped(statement) && !parser.leave(statement) {
                parser.add(statement);
            }
        }
        parser.close_to(0);
        Ok(())
    }

    /// The statements outside any block that have this key.
    pub(crate) fn all(&self, key: &'static str) -> impl DoubleEndedIterator<Item = Statement<'a>> {
        self.nodes.iter().map(|node| node.head).filter(move |head| head.key == key)
    }

    /// Moves the statements that a release does not have among the rejected.
    pub(crate) fn reject(&mut self, is_rejected: &impl Fn(Statement) -> bool) {
        fn visit<'a>(
            nodes: &mut Vec<Node<'a>>,
            test: &impl Fn(Statement) -> bool,
            out: &mut Vec<Statement<'a>>,
        ) {
            out.extend(nodes.extract_if(.., |node| test(node.head)).map(|node| node.head));
            nodes.iter_mut().for_each(|node| visit(&mut node.body, test, out));
        }
        visit(&mut self.nodes, is_rejected, &mut self.rejected);
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        fn visit(nodes: &[Node], digest: &mut Digest) {
            for node in nodes.iter().filter(|node| node.head.key != "description") {
                digest.text(&node.head.public_text());
                visit(&node.body, digest);
            }
            digest.text("");
        }
        visit(&self.nodes, digest);
    }
}

impl<'a> Parser<'a, '_> {
    fn mode_at(&self, depth: usize) -> Mode {
        depth.checked_sub(1).map_or(Mode::Top, |at| self.open[at].mode)
    }

    /// The innermost block, no deeper than `depth`, that knows a statement.
    fn find(&self, statement: Statement<'a>, depth: usize) -> Option<(usize, Found<'a>)> {
        (0..=depth).rev().find_map(|depth| {
            let mode = self.mode_at(depth);
            let is_numbered = mode == Mode::List && statement.clone().take_value::<u32>().is_some();
            let entry =
                Found { treatment: Treatment::Modelled, key: "entry", subject: None, arguments: *statement };
            Some((depth, is_numbered.then_some(entry).or_else(|| self.grammar.find(mode, *statement))?))
        })
    }

    /// How many blocks a line is inside, going by its indentation alone.
    fn depth_by_indent(&self, statement: Statement) -> usize {
        let style = self.grammar.style;
        let holds = |open: &Open| {
            let margin = open.node.head.indent();
            // Older releases of IOS print an address family's lines level with its first.
            let is_level = statement.indent() == margin && !style.ended_by_indentation.contains(&open.mode);
            statement.indent() > margin
                || (!open.is_indented && (is_level || style.is_exact || !self.file_is_indented))
        };
        self.open.iter().rposition(holds).map_or(0, |at| at + 1)
    }

    fn is_skipped(&mut self, statement: Statement<'a>) -> bool {
        let Some(skipped) = self.skipped.take() else { return false };
        let matters = || {
            let found = self.find(statement, self.open.len());
            found.is_some_and(|(_, found)| !is_harmless(found.treatment))
                || statement.starts_with_any(ONLY_ROUTING)
                || (self.grammar.is_misspelt(Mode::Top, *statement)
                    && statement.peek().is_some_and(|word| self.grammar.may_open_statement(word)))
        };
        let is_deeper = statement.indent() > skipped.indent;
        let is_inside = if is_deeper && skipped.is_block {
            !statement.starts_with_any("router bgp, ip prefix-list, ip route")
        } else if is_deeper {
            !matters() && (skipped.is_indented || !is_exit(statement))
        } else if is_exit(statement) {
            let is_own = !statement.has("exit-address-family") && !statement.has("exit-vrf");
            return is_own
                && statement.indent() == skipped.indent
                && (skipped.is_block || skipped.is_indented);
        } else {
            let is_wrapped =
                skipped.has_secret && !statement.rest().starts_with(|c: char| c.is_ascii_alphabetic());
            (is_wrapped || (skipped.is_block && !skipped.is_indented && !self.file_is_indented)) && !matters()
        };
        if is_inside {
            self.skipped = Some(Skipped { is_indented: skipped.is_indented || is_deeper, ..skipped });
        }
        is_inside
    }

    /// Handles `end`, `exit` and their like.
    fn leave(&mut self, statement: Statement) -> bool {
        let word = statement.peek().unwrap_or_default().to_ascii_lowercase();
        let depth = self.open.len();
        let innermost = |modes: &[Mode]| self.open.iter().rposition(|open| modes.contains(&open.mode));
        let depth = match word.as_str() {
            "end" => {
                self.is_outside = true;
                0
            }
            "exit" | "quit" => depth.saturating_sub(1),
            "exit-address-family" => {
                innermost(&[Mode::Family, Mode::VrfFamily, Mode::IgpPart, Mode::NeighborFamily])
                    .unwrap_or(depth)
            }
            "exit-vrf" => innermost(&[Mode::Vrf]).unwrap_or(depth),
            "exit-peer-policy" | "exit-peer-session" => innermost(&[Mode::Neighbor]).unwrap_or(depth),
            _ if word.starts_with("exit-") => depth,
            _ => return false,
        };
        self.close_to(depth);
        true
    }

    fn add_removed_password(&mut self, statement: Statement<'a>) {
        if let Some((depth, found)) = self.find(statement, self.open.len())
            && found.key == "password"
            && found.treatment == Treatment::Modelled
        {
            self.push(depth, Node { head: statement.read_as(found), body: Vec::new() });
        }
    }

    fn add(&mut self, statement: Statement<'a>) {
        let (style, by_indent) = (self.grammar.style, self.depth_by_indent(statement));
        let ends = |open: &&Open| style.ended_by_indentation.contains(&open.mode);
        let depth = self.open.len() - self.open[by_indent..].iter().rev().take_while(ends).count();
        let found = self.find(statement, depth).or_else(|| self.find(statement, self.open.len()));
        let Some((depth, found)) = found else { return self.add_unknown(statement, by_indent) };
        self.is_outside = false;
        // The tables of a block need not list every harmless statement that the top mode has too.
        let is_guess = !style.is_exact || self.mode_at(self.open.len()) == Mode::Interface;
        let is_deeper = self.open.last().is_some_and(|open| statement.indent() > open.node.head.indent());
        let may_stay = found.treatment == Treatment::Harmless || (is_harmless(found.treatment) && is_deeper);
        self.close_to(if may_stay && is_guess { depth.max(by_indent) } else { depth });
        self.note_indent(statement);
        let node = Node { head: statement.read_as(found), body: Vec::new() };
        match found.treatment {
            Treatment::Opens(mode) if !statement.negated => {
                self.open.push(Open { node, mode, is_indented: false });
            }
            treatment if is_harmless(treatment) => {
                self.skip(statement, treatment == Treatment::HarmlessBlock && !statement.negated);
            }
            _ => self.push(depth, node),
        }
    }

    fn add_unknown(&mut self, statement: Statement<'a>, by_indent: usize) {
        let first = statement.peek().unwrap_or_default();
        if self.is_outside && !(self.grammar.may_open_statement(first) && statement.count() > 1) {
            return;
        }
        self.note_indent(statement);
        let is_in_bgp = matches!(self.mode_at(self.open.len()), Mode::Bgp | Mode::BgpVrf | Mode::Family);
        let by_indent =
            if is_in_bgp && statement.starts_with_any("neighbor") { self.open.len() } else { by_indent };
        let is_misspelt = |depth| self.grammar.is_misspelt(self.mode_at(depth), *statement);
        let is_misspelt = (0..=self.open.len()).any(is_misspelt);
        let is_stray = statement.starts_with_any(ONLY_ROUTING)
            || statement.starts_with_any(NOT_OF_INTERFACES)
            || self.has_garbled_igp_setting(statement);
        // A slip in the first line of a block loses the lines below it too, which the reader cannot follow.
        let may_open = self.grammar.is_misspelt(Mode::Top, *statement) && by_indent == 0;
        if is_misspelt && self.grammar.style.is_exact && !may_open {
            return self.tree.rejected.push(statement);
        } else if self.mode_at(by_indent) != Mode::Interface {
            self.push(by_indent, Node { head: statement, body: Vec::new() });
        } else if is_stray || is_misspelt {
            self.push(0, Node { head: statement, body: Vec::new() });
        }
        if !self.grammar.style.is_exact {
            self.close_to(by_indent);
        }
        self.skip(statement, false);
    }

    /// Whether a line has the words of an interface's IGP setting behind one that is no keyword.
    fn has_garbled_igp_setting(&self, statement: Statement) -> bool {
        let words: Vec<String> = statement.take(3).map(str::to_ascii_lowercase).collect();
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["ip" | "ipv6", odd, "cost" | "area" | "isis"]
            | [odd, "ospf" | "ospf6", _]
            | [odd, "router", "isis"] => !self.grammar.is_keyword(odd),
            _ => false,
        }
    }

    fn skip(&mut self, statement: Statement, is_block: bool) {
        let has_secret = statement.has("password") || statement.has("secret");
        self.skipped = Some(Skipped { indent: statement.indent(), is_block, is_indented: false, has_secret });
    }

    fn note_indent(&mut self, statement: Statement) {
        if let Some(open) = self.open.last_mut() {
            open.is_indented |= statement.indent() > open.node.head.indent();
        }
    }

    fn push(&mut self, depth: usize, node: Node<'a>) {
        match depth.checked_sub(1) {
            Some(at) => self.open[at].node.body.push(node),
            None => self.tree.nodes.push(node),
        }
    }

    fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(open) = self.open.pop()
        {
            self.push(self.open.len(), open.node);
        }
    }
}

fn is_harmless(treatment: Treatment) -> bool {
    matches!(treatment, Treatment::Harmless | Treatment::HarmlessBlock)
}

fn is_exit(statement: Statement) -> bool {
    statement.peek().is_some_and(|word| word == "exit" || word.starts_with("exit-"))
}

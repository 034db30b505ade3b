//! Follows a file's configuration modes, as the router's own parser does.

mod bodies;
mod heads;
mod ranges;

use crate::bgp::config::{Protocol, Reach};

use super::{ListKind, Outline};
use crate::Error;
use crate::read::statement::Statement;
use crate::read::{Notes, harmless};

/// The block that the next statement belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode<'a> {
    /// Before the first statement, or after `end`: a title or a terminal's output may stand here.
    Outside,
    Top,
    /// In a block that does not matter, whose first line has this indentation.
    Skipping(usize),
    /// In a VRF, whose static routes are not the default VRF's.
    Vrf,
    Interface,
    Igp(Protocol),
    /// In an address family of an IGP, other than IPv4.
    OtherIgpFamily(Protocol),
    Bgp,
    Ipv4Family,
    OtherFamily {
        is_vrf: bool,
    },
    Template(bool, &'a str),
    RouteMap(&'a str, u32),
    List(ListKind, &'a str),
}

pub(super) struct Sorter<'a, 'o> {
    outline: &'o mut Outline<'a>,
    notes: &'o mut Notes,
    /// Whether indentation shows where blocks end, as in the output of IOS.
    indented: bool,
    /// The indentation of the lines that stand outside any block.
    margin: usize,
    mode: Mode<'a>,
    /// The interfaces that the current `interface` block is about.
    interfaces: Vec<usize>,
    /// How many lines interface ranges have added.
    copies: usize,
    /// The indentation of a line that opened a harmless part of the current block.
    part: Option<usize>,
}

impl<'a, 'o> Sorter<'a, 'o> {
    pub(super) fn new(outline: &'o mut Outline<'a>, statements: &[Statement], notes: &'o mut Notes) -> Self {
        let heads = statements
            .iter()
            .filter(|statement| statement.starts_with_any("interface, router bgp, route-map"));
        let margin = heads.map(Statement::indent).min().unwrap_or(0);
        let indented =
            outline.dialect.is_ios() && statements.iter().any(|statement| statement.indent() > margin);
        Self {
            outline,
            notes,
            indented,
            margin,
            mode: Mode::Outside,
            interfaces: Vec::new(),
            copies: 0,
            part: None,
        }
    }

    /// Returns whether the statement matters.
    pub(super) fn sort(&mut self, statement: Statement<'a>) -> Result<bool, Error> {
        self.outline.habits.note(statement);
        // In a VRF, this puts routes into the default VRF's BGP table.
        if !statement.negated && statement.starts_with_any("export ipv4 unicast") {
            self.outline.unsupported.push((Reach::Everything, statement));
            return Ok(true);
        }
        if self.is_in_part(statement) {
            return Ok(false);
        }
        let is_deeper =
            matches!(self.mode, Mode::Skipping(indent) if statement.indent() > indent.max(self.margin));
        if (is_deeper && !statement.starts_with_any("router bgp")) || self.leave(statement) {
            return Ok(false);
        }
        if let Some(kept) = self.open(statement)? {
            return Ok(kept);
        }
        let at_margin = statement.indent() <= self.margin;
        let in_block = !matches!(self.mode, Mode::Outside | Mode::Top | Mode::Skipping(_));
        if (at_margin || !self.indented) && self.starts_harmless_block(statement, in_block) {
            let is_vrf = !self.outline.dialect.is_ios() && statement.starts_with_any("vrf");
            self.mode = if is_vrf { Mode::Vrf } else { Mode::Skipping(statement.indent()) };
            return Ok(false);
        }
        match self.inside(statement)? {
            Some(kept) => Ok(kept),
            None if statement.starts_with_any(harmless::GLOBAL) => Ok(false),
            None => Ok(self.unknown(statement)),
        }
    }

    /// Follows the harmless parts of a block whose lines would mean something in the block itself.
    fn is_in_part(&mut self, statement: Statement) -> bool {
        if let Some(indent) = self.part.take() {
            if statement.indent() > indent {
                self.part = Some(indent);
                return true;
            } else if statement.indent() == indent && statement.peek() == Some("exit") {
                return true;
            }
        }
        let opens = match self.mode {
            Mode::Interface => statement.starts_with_any(harmless::INTERFACE_PARTS),
            Mode::Bgp => statement.starts_with_any("bmp targets"),
            _ => false,
        };
        self.part = (opens && statement.indent() > self.margin).then(|| statement.indent());
        false
    }

    fn starts_harmless_block(&self, statement: Statement, in_block: bool) -> bool {
        if in_block
            && statement.starts_with_any(
                "vrf forwarding, ip vrf forwarding, template peer-policy, template peer-session",
            )
        {
            return false;
        }
        let is_bare = statement.count() <= 2 && !in_block && statement.starts_with_any(harmless::BARE_BLOCKS);
        let by_margin = self.outline.dialect.is_ios()
            && (self.indented || !in_block)
            && statement.starts_with_any(harmless::GLOBAL);
        by_margin || is_bare || (!statement.negated && statement.starts_with_any(harmless::BLOCKS))
    }

    fn unknown(&mut self, statement: Statement<'a>) -> bool {
        let is_routing = statement
            .starts_with_any("neighbor, network, redistribute, bgp, address-family, aggregate-address");
        let skipped = match self.mode {
            Mode::Outside => !is_routing && !statement.starts_with_any("ip"),
            Mode::Skipping(_) => !self.indented,
            Mode::Vrf => true,
            _ => false,
        };
        if !skipped {
            self.outline.unsupported.push((Reach::Everything, statement));
        }
        !skipped
    }

    /// Handles `end`, `exit` and their like.
    fn leave(&mut self, statement: Statement) -> bool {
        let word = statement.peek().unwrap_or_default();
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        let leaves_part = word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("exit-"));
        self.mode = match self.mode {
            _ if !(is("end") || is("exit") || is("quit") || leaves_part) => return false,
            _ if is("end") => Mode::Outside,
            Mode::Ipv4Family | Mode::OtherFamily { .. } | Mode::Template(..) if !is("exit-vni") => Mode::Bgp,
            Mode::OtherIgpFamily(protocol) => Mode::Igp(protocol),
            mode if leaves_part && mode != Mode::Vrf => mode,
            _ => Mode::Top,
        };
        true
    }
}

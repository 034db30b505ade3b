//! Sorts a router's statements into blocks, and drops the harmless ones.
//!
//! Routers do not read indentation, and neither does this, except to skip the inside of a harmless block.

mod habits;
mod lines;
mod sorter;

use std::collections::BTreeMap;

use crate::bgp::config::{Dialect, Protocol, Reach};
use indexmap::IndexMap;
use routeproof_model::Digest;
use rustc_hash::FxHashMap;

use super::Notes;
use super::layout::Files;
use super::statement::Statement;
use crate::Error;

/// A block: its first line, and those inside it.
#[derive(Clone, Debug)]
pub(super) struct Block<'a> {
    pub(super) head: Statement<'a>,
    pub(super) body: Vec<Statement<'a>>,
}

impl<'a> Block<'a> {
    fn new(head: Statement<'a>) -> Self {
        Self { head, body: Vec::new() }
    }
}

/// The kinds of named list. Each has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ListKind {
    Prefix,
    Access,
    Path,
    Community,
    LargeCommunity,
}

/// A list's lines, each read up to its sequence number or action.
#[derive(Clone, Debug, Default)]
pub(super) struct List<'a> {
    /// For a community list, whether it holds expressions.
    pub(super) expanded: bool,
    pub(super) entries: Vec<Statement<'a>>,
}

/// The `router bgp` block, for IPv4 unicast.
#[derive(Clone, Debug)]
pub(super) struct Process<'a> {
    pub(super) asn: u32,
    pub(super) block: Block<'a>,
    /// The statements of each neighbour, peer-group and template, read up to its name.
    pub(super) neighbors: IndexMap<&'a str, Vec<Statement<'a>>>,
    pub(super) templates: FxHashMap<(bool, &'a str), Vec<Statement<'a>>>,
}

/// One router's statements, by what they are about.
#[derive(Debug)]
pub(super) struct Outline<'a> {
    pub(super) dialect: Dialect,
    pub(super) habits: habits::Habits,
    pub(super) interfaces: IndexMap<String, Block<'a>>,
    pub(super) statics: Vec<Statement<'a>>,
    /// `router-id`, `ip nht`, and what bears on BGP from outside `router bgp`.
    pub(super) settings: Vec<Statement<'a>>,
    pub(super) lists: FxHashMap<(ListKind, &'a str), List<'a>>,
    /// By name and sequence number: whether the clause permits, and its lines.
    pub(super) route_maps: FxHashMap<&'a str, BTreeMap<u32, (bool, Block<'a>)>>,
    pub(super) igps: BTreeMap<Protocol, Block<'a>>,
    pub(super) bgp: Option<Process<'a>>,
    pub(super) unsupported: Vec<(Reach, Statement<'a>)>,
}

impl<'a> Outline<'a> {
    /// Adds each statement that is kept to the digest.
    pub(super) fn new(
        files: &'a Files,
        dialect: Dialect,
        digest: &mut Digest,
        notes: &mut Notes,
    ) -> Result<Self, Error> {
        let mut outline = Self {
            dialect,
            habits: habits::Habits::default(),
            interfaces: IndexMap::new(),
            statics: Vec::new(),
            settings: Vec::new(),
            lists: FxHashMap::default(),
            route_maps: FxHashMap::default(),
            igps: BTreeMap::new(),
            bgp: None,
            unsupported: Vec::new(),
        };
        for source in &files.configs {
            let statements = lines::statements(source, dialect)?;
            let mut sorter = sorter::Sorter::new(&mut outline, &statements, notes);
            for statement in statements {
                if sorter.sort(statement)? {
                    statement.public_words().for_each(|word| digest.text(word));
                    digest.text("");
                }
            }
        }
        Ok(outline)
    }

    /// Drops the blocks of daemons that do not run.
    pub(super) fn stop_daemons(&mut self, stopped: &[String], digest: &mut Digest) {
        for protocol in Protocol::IGPS.into_iter().chain([Protocol::Bgp]) {
            if stopped.contains(&format!("{}d", protocol.keyword())) {
                let had_bgp = protocol == Protocol::Bgp && self.bgp.take().is_some();
                if had_bgp || self.igps.remove(&protocol).is_some() {
                    digest.text(&format!("no {}", protocol.keyword()));
                }
            }
        }
    }
}

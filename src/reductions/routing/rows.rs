//! Writes rows of ranked paths, whole or cut to three nodes.

use std::fmt::Display;
use std::io::{self, Write};

use itertools::Itertools;

use crate::reductions::Model;

pub(super) struct Rows<'a> {
    out: &'a mut dyn Write,
    /// How many nodes of a path are written after its first.
    hops: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(out: &'a mut dyn Write, model: Model, origins: impl Display) -> io::Result<Self> {
        let (name, hops) = if model == Model::Spp { ("spp", usize::MAX) } else { ("3-spp", 2) };
        writeln!(out, "model {name}\ndest {origins}")?;
        Ok(Self { out, hops })
    }

    /// A node's paths, best first, each given without the node.
    pub(super) fn row(&mut self, node: &str, tails: impl IntoIterator<Item = String>) -> io::Result<()> {
        write!(self.out, "{node}:")?;
        for (position, tail) in tails.into_iter().enumerate() {
            write!(
                self.out,
                "{} {node} {}",
                if position == 0 { "" } else { " >" },
                tail.split(' ').take(self.hops).format(" ")
            )?;
        }
        writeln!(self.out)
    }
}

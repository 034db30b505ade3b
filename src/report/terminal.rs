//! Text with styles, in which nothing from the user's files can act on a terminal.

use anstyle::{AnsiColor, Style};
use itertools::Itertools;

use crate::stability::Grid;

/// The width of the column that names each part of a finding.
const MARGIN: usize = 10;

pub(super) const PLAIN: Style = Style::new();
pub(super) const STRONG: Style = Style::new().bold();
pub(super) const FAINT: Style = Style::new().dimmed();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const OPEN: Style = AnsiColor::Yellow.on_default().bold();
pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(super) const FRAME: Style = AnsiColor::Blue.on_default().bold();

/// How a report is shown as text.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Look {
    /// Show every row and every destination, with the argument for each.
    pub verbose: bool,
    /// Use a terminal's colours.
    pub colour: bool,
}

/// Text under construction.
pub(super) struct Screen {
    pub(super) look: Look,
    pub(super) text: String,
}

impl Screen {
    pub(super) fn new(look: Look) -> Self {
        Self { look, text: String::new() }
    }

    /// How many of something to show.
    pub(super) fn most(&self, usually: usize) -> usize {
        if self.look.verbose { usize::MAX } else { usually }
    }

    pub(super) fn line(&mut self, parts: &[(Style, &str)]) {
        for &(style, part) in parts.iter().filter(|(_, part)| !part.is_empty()) {
            let part = part.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}");
            self.text += &if self.look.colour { format!("{style}{part}{style:#}") } else { part };
        }
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    /// Rows under one name, as far as there is room.
    pub(super) fn part(&mut self, name: &str, rows: &[String], usually: usize) {
        for (at, row) in rows.iter().take(self.most(usually)).enumerate() {
            self.line(&[(FRAME, &format!("  {:MARGIN$}", if at == 0 { name } else { "" })), (PLAIN, row)]);
        }
        self.more(rows.len(), usually);
    }

    /// Says how many rows were left out.
    pub(super) fn more(&mut self, count: usize, usually: usize) {
        if count > self.most(usually) {
            self.line(&[(
                FAINT,
                &format!("  {:MARGIN$}and {} more, which --verbose shows", "", count - usually),
            )]);
        }
    }

    pub(super) fn grid(&mut self, grid: &Grid, usually: usize) {
        let rows =
            std::iter::once(&grid.header).chain(grid.rows.iter().take(self.most(usually))).collect_vec();
        let widths = (0..grid.header.len())
            .map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0))
            .collect_vec();
        for (at, row) in rows.into_iter().enumerate() {
            let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).join("  ");
            let (name, style) = if at == 0 { (&*grid.caption, FAINT) } else { ("", PLAIN) };
            self.line(&[(FRAME, &format!("  {name:MARGIN$}")), (style, cells.trim_end())]);
        }
        self.more(grid.rows.len(), usually);
    }
}

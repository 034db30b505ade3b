//! Demands in a table: one to a row, or a square matrix.

use itertools::Itertools;
use routeproof_model::ecmp::Quantity;

use super::table::{self, Header, MAX_HEADINGS, Record, SOURCES, TARGETS, field, is_any, is_total};
use super::topology::Directory;
use super::units::{Scale, Unit};
use super::{Listed, MAX_ROWS, Source};
use crate::Error;
use crate::read::quoted;

const VOLUMES: &[&str] = &["volume", "demand", "traffic", "bw", "bandwidth", "rate", "size", "value"];

pub(super) struct Sheet<'a> {
    pub source: &'a Source,
    pub directory: Directory<'a>,
    pub scale: Scale,
    pub warnings: Vec<String>,
}

/// Where a list of demands has what.
#[derive(Clone, Copy)]
struct Columns {
    headings: usize,
    ends: [usize; 2],
    volume: usize,
    units: Option<usize>,
    unit: Option<Unit>,
    /// Columns below this may hold anything.
    named: usize,
}

fn is_number(text: &str) -> bool {
    Quantity::from_decimal(text).is_some()
}

fn is_blank(cell: &str) -> bool {
    ["", "-", "–", "—"].contains(&cell)
}

impl Sheet<'_> {
    pub fn read(&mut self) -> Result<Vec<Listed>, Error> {
        let mut rest = table::records(self.source);
        let rows: Vec<Record> = rest.by_ref().take(MAX_HEADINGS + 1).try_collect()?;
        let top = rows
            .iter()
            .tuple_windows()
            .enumerate()
            .find_map(|(at, (top, next))| Some((at, self.corner(&top.1, &next.1)?)));
        let listed = match top {
            Some((at, corner)) => {
                self.matrix(&rows[at], corner, rows[at + 1..].iter().cloned().map(Ok).chain(rest))?
            }
            None => {
                let columns = self.columns(&rows)?;
                self.list(&columns, rows.into_iter().skip(columns.headings).map(Ok).chain(rest))?
            }
        };
        if self.scale.has_assumed() {
            let cause =
                "the network does not give the unit of its capacities, so it is taken to be this file's";
            self.warnings.push(format!("{}: {cause}", self.source.name));
        }
        Ok(listed)
    }

    fn is_node(&self, text: &str) -> bool {
        self.directory.find(text).is_ok()
    }

    fn is_total(&self, text: &str) -> bool {
        is_total(text) && !self.is_node(text)
    }

    fn leave_out(&mut self, line: usize, what: &str) {
        self.warnings.push(format!(
            "{}:{line}: this {what} of totals is no demand, and is left out",
            self.source.name
        ));
    }

    fn columns(&mut self, rows: &[Record]) -> Result<Columns, Error> {
        let none = || {
            Error::in_file(&self.source.name, "has no demands: expected rows of source, target and volume")
        };
        let is_data = |fields: &[String]| {
            let has_volume = fields.iter().filter(|it| !it.is_empty()).nth(2).is_some_and(|it| is_number(it));
            has_volume || fields.iter().any(|it| self.is_node(it))
        };
        // `a,b,x` is a faulty demand where there are such nodes, and no header.
        let is_header = |header: &Header| {
            !header.ends.iter().all(|&end| self.is_node(&header.names[end]))
                || header.names.iter().any(|it| is_any(it, VOLUMES))
        };
        if let Some(header) = Header::find(self.source, rows)?.filter(is_header) {
            let units = header.units(&rows.get(header.index + 1).ok_or_else(none)?.1)?;
            let others =
                header.names.iter().positions(|name| !name.is_empty()).filter(|&at| Some(at) != units);
            let volume =
                header.amounts(VOLUMES)?.map_or_else(|| header.only(others, "volume"), |at| Ok(Some(at)))?;
            let volume =
                volume.ok_or_else(|| self.source.error(header.line, "no column is called `volume`"))?;
            self.warnings.extend(header.unread(&[Some(volume), units]));
            let (unit, named) =
                (Unit::within(&header.names[volume]), header.names.iter().rposition(|it| !it.is_empty()));
            return Ok(Columns {
                headings: header.index + 1,
                ends: header.ends,
                volume,
                units,
                unit,
                named: named.unwrap_or(0),
            });
        }
        let headings = rows.iter().take(MAX_HEADINGS).take_while(|(_, fields)| !is_data(fields)).count();
        let first = &rows.get(headings).ok_or_else(none)?.1;
        let filled = |fields: &[String]| fields.iter().positions(|it| !it.is_empty()).collect_vec();
        if let Some((line, names)) = rows[..headings].last().filter(|(_, names)| filled(names).len() >= 3) {
            let names = names.iter().filter(|it| !it.is_empty()).take(5).map(|it| quoted(it)).join(", ");
            let cause =
                "do not say which way the demands run; call the columns `source`, `target` and `volume`";
            return Err(self.source.error(*line, format!("the names {names} {cause}")));
        }
        let (ends, volume, units) = match filled(first)[..] {
            [from, to, volume, ref more @ ..] => {
                ([from, to], volume, more.first().copied().filter(|&at| Unit::parse(&first[at]).is_some()))
            }
            _ => ([0, 1], 2, None),
        };
        Ok(Columns { headings, ends, volume, units, unit: None, named: 0 })
    }

    fn list(
        &mut self,
        columns: &Columns,
        rows: impl Iterator<Item = Result<Record, Error>>,
    ) -> Result<Vec<Listed>, Error> {
        let (Columns { ends, volume, units, unit, named, .. }, mut listed) = (*columns, Vec::new());
        let read = ends.into_iter().chain([volume]).chain(units).collect_vec();
        for row in rows {
            let (line, fields) = &row?;
            let names = ends.map(|end| field(fields, end));
            if !names.iter().all(|name| self.is_node(name)) && fields.iter().any(|it| self.is_total(it)) {
                self.leave_out(*line, "row");
                continue;
            }
            // A further field may be the decimals of a volume that was written with a comma.
            let is_stray =
                |at: usize| (named == 0 || at > named) && !read.contains(&at) && !fields[at].is_empty();
            if (0..fields.len()).any(is_stray) || fields.len() <= volume.max(ends[0]).max(ends[1]) {
                let (width, found) = (read.len().max(named + 1), fields.len());
                let cause = format!(
                    "expected {width} fields, with a source, a target and a volume, but found {found}"
                );
                return Err(self.source.error(*line, cause));
            }
            let amount = self.source.quantity(*line, "volume", &fields[volume])?;
            let amount = self.scale.convert(amount, units.map(|at| field(fields, at)), unit);
            listed.push(self.directory.listed(
                self.source,
                *line,
                names,
                amount.map_err(|it| self.source.error(*line, it))?,
            )?);
        }
        Ok(listed)
    }

    /// If `top` names the columns of a matrix, the column of its corner.
    fn corner(&self, top: &[String], next: &[String]) -> Option<usize> {
        let corner = next.iter().position(|it| !it.is_empty())?;
        let (label, names) = (field(top, corner), top.get(corner + 1..)?.iter().filter(|it| !it.is_empty()));
        let is_matrix = !is_number(label)
            && !self.is_node(label)
            && names.clone().filter(|name| self.is_node(name)).count() >= names.count().div_ceil(2).max(2)
            && (label.is_empty()
                || next[corner + 1..].iter().take(2).all(|cell| is_number(cell) || is_blank(cell)));
        is_matrix.then_some(corner)
    }

    fn matrix(
        &mut self,
        (top_line, top): &Record,
        corner: usize,
        rows: impl Iterator<Item = Result<Record, Error>>,
    ) -> Result<Vec<Listed>, Error> {
        let (source, label) = (self.source, table::words(&top[corner]));
        let place =
            |names: &[&str]| label.iter().position(|word| word.len() > 1 && names.contains(&word.as_str()));
        let is_transposed = match (place(SOURCES), place(TARGETS)) {
            (None, Some(_)) => {
                let cause = "may name the rows or the columns; write `from/to` if each row is a source, or else `to/from`";
                return Err(source.error(*top_line, format!("{} {cause}", quoted(&top[corner]))));
            }
            (from, to) => to.is_some() && to < from,
        };
        let (totals, columns): (Vec<_>, Vec<_>) = (corner + 1..top.len())
            .filter(|&at| !top[at].is_empty())
            .partition(|&at| self.is_total(&top[at]));
        totals.iter().for_each(|_| self.leave_out(*top_line, "column"));
        let find = |line, name: &str| self.directory.find(name).map_err(|cause| source.error(line, cause));
        let nodes: Vec<_> = columns.iter().map(|&at| find(*top_line, &top[at])).try_collect()?;
        if let Some(twice) = nodes.iter().zip(&columns).duplicates_by(|entry| entry.0).next() {
            return Err(source.error(*top_line, format!("a second column is for {}", quoted(&top[*twice.1]))));
        }
        let (unit, mut seen, mut listed) = (Unit::within(&top[corner]), Vec::new(), Vec::new());
        for row in rows {
            let (line, fields) = &row?;
            let name = field(fields, corner);
            if self.is_total(name) {
                self.leave_out(*line, "row");
                continue;
            }
            let node = self.directory.find(name).map_err(|cause| source.error(*line, cause))?;
            let is_stray = |at: usize| at > corner && field(top, at).is_empty() && !fields[at].is_empty();
            if (0..fields.len()).any(is_stray) || columns.last().is_some_and(|&last| last >= fields.len()) {
                return Err(
                    source.error(*line, format!("expected a volume for each of {} columns", columns.len()))
                );
            } else if seen.contains(&node) {
                return Err(source.error(*line, format!("a second row is for {}", quoted(name))));
            } else if listed.len() > MAX_ROWS {
                return Err(source.error(*line, format!("more than the limit of {MAX_ROWS} demands")));
            }
            seen.push(node);
            for &at in columns.iter().filter(|&&at| !is_blank(&fields[at])) {
                let amount = self.scale.convert(source.quantity(*line, "volume", &fields[at])?, None, unit);
                let names = if is_transposed { [&top[at], name] } else { [name, &top[at]] };
                listed.push(self.directory.listed(
                    source,
                    *line,
                    names,
                    amount.map_err(|it| source.error(*line, it))?,
                )?);
            }
        }
        match nodes.iter().zip(&columns).find(|(node, _)| !seen.contains(node)) {
            Some((_, &at)) => {
                Err(source.error(*top_line, format!("the matrix has no row for {}", quoted(&top[at]))))
            }
            None => Ok(listed),
        }
    }
}

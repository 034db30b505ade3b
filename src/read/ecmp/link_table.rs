//! A CSV of two-way links.

use itertools::Itertools;
use routeproof_model::ecmp::{NodeId, Quantity};
use rustc_hash::{FxHashMap, FxHashSet};

use super::links::{Draft, Stated, WEIGHTS, whole_weight};
use super::table::{self, Header, MAX_HEADINGS, Record, field, is_total};
use super::topology::loosely;
use super::units::{Scale, Unit};
use super::{Node, Source};
use crate::Error;
use crate::read::quoted;

const CAPACITIES: &[&str] = &["capacity", "bandwidth", "bw", "speed", "cap", "rate", "linkspeed"];

/// `None` if no header names the two ends.
pub(super) fn read(source: &Source) -> Result<Option<Draft>, Error> {
    let mut rest = table::records(source);
    let rows: Vec<Record> = rest.by_ref().take(MAX_HEADINGS + 1).try_collect()?;
    let Some(header) = Header::find(source, &rows)? else { return Ok(None) };
    let (capacity, weight) = (header.amounts(CAPACITIES)?, header.column(WEIGHTS)?);
    let label = header
        .names
        .iter()
        .position(|it| ["name", "label", "link", "id"].contains(&it.to_lowercase().as_str()));
    let units = header.units(rows.get(header.index + 1).map_or(&[], |row| &row.1))?;
    let unit = capacity.and_then(|at| Unit::within(&header.names[at]));
    let unread = header.unread(&[capacity, weight, label, units]);
    if capacity.is_none() && weight.is_none() && unread.is_some() {
        return Err(source.error(header.line, "no column of these links is called `capacity` or `weight`"));
    }
    let (mut draft, mut scale) = (Draft::default(), Scale::free());
    draft.warnings.extend(unread);
    let (mut nodes, mut stated, mut returning) = (FxHashMap::default(), FxHashSet::default(), None);
    for row in rows.into_iter().skip(header.index + 1).map(Ok).chain(rest) {
        let (line, fields) = row?;
        let [from, to] = header.ends.map(|end| field(&fields, end));
        if from.is_empty() || to.is_empty() {
            if !fields.iter().any(|it| is_total(it)) {
                return Err(source.error(line, "expected a source and a target"));
            }
            draft
                .warnings
                .push(format!("{}:{line}: this row of totals is no link, and is left out", source.name));
            continue;
        } else if fields.iter().skip(header.names.len()).any(|it| !it.is_empty()) {
            let cause = format!("expected {} fields, but found {}", header.names.len(), fields.len());
            return Err(source.error(line, cause));
        }
        let mut node = |name: &str| {
            let next = NodeId::new(draft.nodes.len());
            let id = *nodes.entry(loosely(name)).or_insert(next);
            if id == next {
                draft.add_node(
                    source,
                    line,
                    Node { id: name.to_owned(), name: name.to_owned(), position: None },
                )?;
            }
            Ok::<_, Error>(id)
        };
        let (ends, entry) =
            ([node(from)?, node(to)?], |column: Option<usize>| column.map(|at| field(&fields, at)));
        let amount = match entry(capacity).filter(|text| !text.is_empty()) {
            Some(text) => scale.convert(source.quantity(line, "capacity", text)?, entry(units), unit),
            None => Ok(Quantity::default()),
        };
        let name = entry(label)
            .filter(|it| !it.is_empty())
            .map_or_else(|| format!("link_{}", draft.links.len()), str::to_owned);
        let mut link =
            Stated::unweighted(line, name, ends, amount.map_err(|cause| source.error(line, cause))?);
        if let Some(text) = entry(weight) {
            let fault =
                || source.error(line, format!("the weight {} is not a whole number from 1 up", quoted(text)));
            link.wire.weight = whole_weight(text).ok_or_else(fault)?;
        }
        returning = returning.or(stated.contains(&[ends[1], ends[0]]).then_some(line));
        stated.insert(ends);
        draft.add_link(source, link)?;
    }
    draft.warnings.extend(returning.map(|line| {
        format!(
            "{}:{line}: each row is a two-way link, so this one is parallel to an earlier one",
            source.name
        )
    }));
    draft.unit = scale.unit;
    Ok(Some(draft))
}

//! Repetita's `.graph` and `.demands` files: sections that each give a count, a header, and that many rows.

use std::io::{self, Write};

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, NodeId};

use super::links::{Draft, MAX_ARCS, MAX_NODES, Stated};
use super::{Listed, MAX_ROWS, Node, Source, Topology, Wire};
use crate::Error;
use crate::read::quoted;

type Row<'a> = (usize, Vec<&'a str>);

pub(super) fn graph(source: &Source) -> Result<Draft, Error> {
    let [nodes, edges] = sections(
        source,
        [("NODES", "label x y", MAX_NODES), ("EDGES", "label src dest weight bw delay", MAX_ARCS)],
    )?;
    let mut draft = Draft::default();
    for (line, fields) in nodes {
        let position = fields[1].parse().ok().zip(fields[2].parse().ok()).map(Into::into);
        draft.add_node(
            source,
            line,
            Node { id: draft.nodes.len().to_string(), name: fields[0].to_owned(), position },
        )?;
    }
    for (line, fields) in edges {
        let weight = fields[3]
            .strip_suffix(".0")
            .unwrap_or(fields[3])
            .parse()
            .ok()
            .filter(|&weight| weight > 0)
            .ok_or_else(|| {
                source.error(
                    line,
                    format!(
                        "the weight {} of {} is not a whole number from 1 up",
                        quoted(fields[3]),
                        quoted(fields[0])
                    ),
                )
            })?;
        let link = Stated {
            line,
            ends: draft.ends(source, line, [fields[1], fields[2]])?,
            is_two_way: false,
            capacity: source.quantity(line, "capacity", fields[4])?,
            module: None,
            wire: Wire { name: fields[0].to_owned(), weight, delay: fields[5].to_owned() },
        };
        draft.add_link(source, link)?;
    }
    Ok(draft)
}

/// Demands name nodes by their position in the network's file, from 0.
pub(super) fn demands(source: &Source, node_count: usize) -> Result<Vec<Listed>, Error> {
    let [rows] = sections(source, [("DEMANDS", "label src dest bw", MAX_ROWS)])?;
    let listed = |(line, fields): Row| {
        let node = |text: &str| {
            let position = text.parse().ok().filter(|&position| position < node_count).map(NodeId::new);
            position.ok_or_else(|| {
                source.error(
                    line,
                    format!("there is no node {}: they run from 0 to {}", quoted(text), node_count - 1),
                )
            })
        };
        let volume = source.quantity(line, "volume", fields[3])?;
        Ok(Listed { demand: Demand { source: node(fields[1])?, target: node(fields[2])?, volume }, line })
    };
    rows.map(listed).collect()
}

/// The rows of each section, given its keyword, its header and the most rows that it may have. Each has as many
/// fields as the header. Anything above the first section is a title.
fn sections<'a, const N: usize>(
    source: &'a Source,
    wanted: [(&str, &str, usize); N],
) -> Result<[impl Iterator<Item = Row<'a>> + use<'a, N>; N], Error> {
    let count_in = |row: &str, keyword: &str| {
        let mut words = row.split_whitespace();
        words.next().filter(|word| word.eq_ignore_ascii_case(keyword))?;
        words.exactly_one().ok()?.parse::<usize>().ok()
    };
    let mut rows = source.rows().peekable();
    while rows.next_if(|(_, row)| count_in(row, wanted[0].0).is_none()).is_some() {}
    let mut found: [_; N] = std::array::from_fn(|_| rows.clone().take(0));
    for (index, (keyword, header, limit)) in wanted.into_iter().enumerate() {
        let opening = rows.next().and_then(|(line, row)| Some((line, count_in(row, keyword)?)));
        let (line, count) =
            opening.ok_or_else(|| Error::in_file(&source.name, format!("has no {keyword} section")))?;
        if count > limit {
            return Err(
                source.error(line, format!("{keyword} announces more than the limit of {limit} rows"))
            );
        }
        rows.next_if(|(_, row)| row.split_whitespace().join(" ").eq_ignore_ascii_case(header));
        found[index] = rows.clone().take(count);
        let opens_next =
            |row: &str| wanted.get(index + 1).is_some_and(|next| count_in(row, next.0).is_some());
        let (width, mut following) = (header.split(' ').count(), 0);
        while let Some((line, row)) = rows.next_if(|(_, row)| !opens_next(row)) {
            if row.split_whitespace().count() != width {
                return Err(source.error(line, format!("expected the fields `{header}`")));
            }
            following += 1;
        }
        if following != count {
            return Err(
                source.error(line, format!("{keyword} announces {count} rows, but {following} follow"))
            );
        }
    }
    Ok(found.map(|rows| rows.map(|(line, row)| (line, row.split_whitespace().collect()))))
}

/// Writes a network as a `.graph` file. An undirected link becomes two arcs.
pub(crate) fn write(topology: &Topology, out: &mut dyn Write) -> io::Result<()> {
    // A label is one field, and a row that starts with `#` is a comment.
    let label = |name: &str| match name.replace(char::is_whitespace, "_") {
        label if label.is_empty() || label.starts_with('#') => format!("_{label}"),
        label => label,
    };
    writeln!(out, "NODES {}\nlabel x y", topology.nodes.len())?;
    for node in &topology.nodes {
        let [x, y] = node.position.unwrap_or_default();
        writeln!(out, "{} {x:?} {y:?}", label(&node.name))?;
    }
    let mut rows = Vec::new();
    for (link, wire) in topology.network.links().iter().zip(&topology.wires) {
        let row = |from: NodeId, to: NodeId| {
            format!(
                "{} {} {} {} {} {}",
                label(&wire.name),
                from.0,
                to.0,
                wire.weight,
                link.capacity,
                wire.delay
            )
        };
        rows.push(row(link.from, link.to));
        rows.extend(
            (topology.network.is_undirected() && link.from != link.to).then(|| row(link.to, link.from)),
        );
    }
    writeln!(out, "\nEDGES {}\nlabel src dest weight bw delay", rows.len())?;
    rows.iter().try_for_each(|row| writeln!(out, "{row}"))
}

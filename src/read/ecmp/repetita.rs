//! Repetita's `.graph` and `.demands` files: sections that each give a count, a header, and that many rows.

use std::io::{self, Write};

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, NodeId};

use super::links::{Draft, Stated};
use super::{Listed, Node, Source, Topology, Wire};
use crate::Error;
use crate::read::quoted;

type Row<'a> = (usize, Vec<&'a str>);

pub(super) fn graph(source: &Source) -> Result<Draft, Error> {
    let [nodes, edges] =
        sections(source, [("NODES", "label x y"), ("EDGES", "label src dest weight bw delay")])?;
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
        draft.links.push(Stated {
            line,
            ends: draft.ends(source, line, [fields[1], fields[2]])?,
            is_two_way: false,
            capacity: source.quantity(line, "capacity", fields[4])?,
            module: None,
            wire: Wire { name: fields[0].to_owned(), weight, delay: fields[5].to_owned() },
        });
    }
    Ok(draft)
}

/// Demands name nodes by their position in the network's file, from 0.
pub(super) fn demands(source: &Source, node_count: usize) -> Result<Vec<Listed>, Error> {
    let [rows] = sections(source, [("DEMANDS", "label src dest bw")])?;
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
    rows.into_iter().map(listed).collect()
}

/// The rows of each section, with as many fields as its header. Anything above the first section is a title.
fn sections<'a, const N: usize>(
    source: &'a Source,
    wanted: [(&str, &str); N],
) -> Result<[Vec<Row<'a>>; N], Error> {
    let count_in = |fields: &[&str], keyword: &str| match fields {
        [word, count] if word.eq_ignore_ascii_case(keyword) => count.parse::<usize>().ok(),
        _ => None,
    };
    let rows = source.rows().map(|(line, row)| (line, row.split_whitespace().collect_vec()));
    let mut rows = rows.skip_while(|(_, fields)| count_in(fields, wanted[0].0).is_none()).peekable();
    let mut found: [Vec<Row>; N] = std::array::from_fn(|_| Vec::new());
    for (index, (keyword, header)) in wanted.into_iter().enumerate() {
        let opening = rows.next().and_then(|(line, fields)| Some((line, count_in(&fields, keyword)?)));
        let (line, count) =
            opening.ok_or_else(|| Error::in_file(&source.name, format!("has no {keyword} section")))?;
        rows.next_if(|(_, fields)| fields.join(" ").eq_ignore_ascii_case(header));
        let opens_next =
            |fields: &[&str]| wanted.get(index + 1).is_some_and(|next| count_in(fields, next.0).is_some());
        found[index] = rows.peeking_take_while(|(_, fields)| !opens_next(fields)).collect();
        if let Some((line, _)) =
            found[index].iter().find(|(_, fields)| fields.len() != header.split(' ').count())
        {
            return Err(source.error(*line, format!("expected the fields `{header}`")));
        }
        if found[index].len() != count {
            return Err(source.error(
                line,
                format!("{keyword} announces {count} rows, but {} follow", found[index].len()),
            ));
        }
    }
    Ok(found)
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

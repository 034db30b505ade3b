//! SNDlib networks, in the native format and in XML. Costs, hop limits and admissible paths are not read.

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, Quantity};

use super::links::{Draft, Stated};
use super::tree::Element;
use super::{Listed, Node, Source};
use crate::Error;

pub(super) fn native(source: &Source) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    // The open section's name and line, and how many brackets are open.
    let (mut section, mut opened_at, mut depth) = (String::new(), 0, 0);
    for (line, row) in source.rows() {
        let spaced = row.split(" #").next().unwrap_or(row).replace('(', " ( ").replace(')', " ) ");
        let words = spaced.split_whitespace().collect_vec();
        match (depth, section.as_str(), &words[..]) {
            (0, _, [name, "("] | [name, "(", ")"]) => {
                (section, opened_at) = (name.to_ascii_uppercase(), line)
            }
            // The first line, or a title above it.
            (0, "", _) => continue,
            (0, ..) => return Err(source.error(line, "expected a section, such as `LINKS (`")),
            (_, _, [")"]) => {}
            (_, "NODES", words) => add_node(source, line, &mut draft, words)?,
            (_, "LINKS", [id, "(", from, to, ")", capacity, _, _, _, "(", modules @ .., ")"]) => {
                add_link(
                    source,
                    line,
                    &mut draft,
                    [id, from, to, capacity],
                    modules.iter().copied().step_by(2),
                )?;
            }
            (_, "DEMANDS", [_, "(", from, to, ")", _, volume, _]) => {
                add_demand(source, line, &mut draft, [from, to, volume])?
            }
            (_, "LINKS", _) => {
                return Err(
                    source.error(line, "expected `id ( source target ) capacity cost cost cost ( modules )`")
                );
            }
            (_, "DEMANDS", _) => {
                return Err(source.error(line, "expected `id ( source target ) unit value max_length`"));
            }
            // Free text in META may hold any brackets.
            (_, "META", _) => continue,
            _ => {}
        }
        depth += row.matches('(').count() as isize - row.matches(')').count() as isize;
    }
    if depth != 0 {
        return Err(source.error(opened_at, format!("the file ends inside {section}")));
    }
    Ok(draft)
}

pub(super) fn xml(source: &Source, root: &Element) -> Result<Draft, Error> {
    if !root.is("network") {
        return Err(source.error(root.line, "expected SNDlib's <network> or GraphML's <graphml>"));
    }
    let listed = |path: &[&str], name| root.at(path).into_iter().flat_map(move |list| list.all(name));
    let mut draft = Draft::default();
    for node in listed(&["networkStructure", "nodes"], "node") {
        let coordinate = |axis| node.at(&["coordinates", axis]).map(Element::text);
        let id = node.need(source, "id")?;
        draft.add_node(source, node.line, node_at(id, coordinate("x").zip(coordinate("y"))))?;
    }
    for link in listed(&["networkStructure", "links"], "link") {
        let capacity = link.at(&["preInstalledModule", "capacity"]).map_or("0", Element::text);
        let fields =
            [link.need(source, "id")?, link.need(source, "source")?, link.need(source, "target")?, capacity];
        let modules = link.all("additionalModules").flat_map(|modules| modules.all("addModule"));
        add_link(source, link.line, &mut draft, fields, modules.filter_map(|module| module.get("capacity")))?;
    }
    for demand in listed(&["demands"], "demand") {
        let fields = [
            demand.need(source, "source")?,
            demand.need(source, "target")?,
            demand.need(source, "demandValue")?,
        ];
        add_demand(source, demand.line, &mut draft, fields)?;
    }
    Ok(draft)
}

fn node_at(id: &str, position: Option<(&str, &str)>) -> Node {
    let position = position.and_then(|(x, y)| Some([x.parse().ok()?, y.parse().ok()?]));
    Node { id: id.to_owned(), name: id.to_owned(), position }
}

fn add_node(source: &Source, line: usize, draft: &mut Draft, words: &[&str]) -> Result<(), Error> {
    match *words {
        [id] => draft.add_node(source, line, node_at(id, None)),
        [id, "(", x, y, ")"] => draft.add_node(source, line, node_at(id, Some((x, y)))),
        _ => Err(source.error(line, "expected `id ( longitude latitude )`")),
    }
}

fn add_link<'a>(
    source: &Source,
    line: usize,
    draft: &mut Draft,
    [id, from, to, capacity]: [&str; 4],
    modules: impl Iterator<Item = &'a str>,
) -> Result<(), Error> {
    let ends = draft.ends(source, line, [from, to])?;
    let link = Stated::unweighted(line, id.to_owned(), ends, source.quantity(line, "capacity", capacity)?);
    let modules: Vec<Quantity> =
        modules.map(|text| source.quantity(line, "module capacity", text)).try_collect()?;
    let module = modules.into_iter().filter(|module| !module.is_zero()).min();
    draft.add_link(source, Stated { module, ..link })
}

fn add_demand(
    source: &Source,
    line: usize,
    draft: &mut Draft,
    [from, to, volume]: [&str; 3],
) -> Result<(), Error> {
    let [from, to] = draft.ends(source, line, [from, to])?;
    let demand = Demand { source: from, target: to, volume: source.quantity(line, "volume", volume)? };
    draft.demands.push(Listed { demand, line });
    Ok(())
}

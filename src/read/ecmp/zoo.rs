//! Topology Zoo networks, in GML and GraphML.

use rustc_hash::FxHashMap;

use super::links::{Draft, Stated, whole_weight};
use super::tree::Element;
use super::units::Unit;
use super::{Node, Source};
use crate::Error;

/// The attributes that give a link's capacity. The first is the Zoo's, in bits a second.
const CAPACITY: [&str; 3] = ["LinkSpeedRaw", "capacity", "bandwidth"];

pub(super) fn gml(source: &Source, graph: &Element) -> Result<Draft, Error> {
    let is_directed = graph.get("directed") == Some("1");
    read(source, graph, |_| is_directed, Element::get)
}

pub(super) fn graphml(source: &Source, root: &Element) -> Result<Draft, Error> {
    let graph = root.at(&["graph"]).ok_or_else(|| source.error(root.line, "there is no <graph>"))?;
    let keys: FxHashMap<&str, &str> =
        root.all("key").filter_map(|key| key.get("id").zip(key.get("attr.name"))).collect();
    let default_of = |key| Some((Element::get(key, "attr.name")?.to_ascii_lowercase(), key.get("default")?));
    let defaults: FxHashMap<String, &str> = root.all("key").filter_map(default_of).collect();
    let by_default = graph.get("edgedefault") == Some("directed");
    let is_directed = |edge: &Element| edge.get("directed").map_or(by_default, |stated| stated == "true");
    read(source, graph, is_directed, |element, name| {
        let has_name = |key: &&str| key.eq_ignore_ascii_case(name);
        let data = element
            .all("data")
            .find(|data| data.get("key").and_then(|id| keys.get(id)).is_some_and(has_name));
        data.map(Element::text).or_else(|| defaults.get(&name.to_ascii_lowercase()).copied())
    })
}

fn read<'a>(
    source: &Source,
    graph: &'a Element,
    is_directed: impl Fn(&Element) -> bool,
    attribute: impl Fn(&'a Element, &str) -> Option<&'a str>,
) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    for node in graph.all("node") {
        let id = node.need(source, "id")?;
        let name = attribute(node, "label").filter(|label| !label.is_empty()).unwrap_or(id).to_owned();
        let degrees = |name| attribute(node, name)?.parse().ok();
        let position = degrees("Longitude").zip(degrees("Latitude")).map(Into::into);
        draft.add_node(source, node.line, Node { id: id.to_owned(), name, position })?;
    }
    let (mut unweighted, mut faulty) = (Vec::new(), None);
    for edge in graph.all("edge") {
        let ends =
            draft.ends(source, edge.line, [edge.need(source, "source")?, edge.need(source, "target")?])?;
        let capacity = CAPACITY.iter().find_map(|name| attribute(edge, name)).filter(|text| !text.is_empty());
        let capacity = source.quantity(edge.line, "capacity", capacity.unwrap_or("0"))?;
        let name = attribute(edge, "id")
            .or(edge.get("id"))
            .map_or_else(|| format!("link_{}", draft.links.len()), str::to_owned);
        let mut link = Stated::unweighted(edge.line, name, ends, capacity);
        match attribute(edge, "weight").filter(|text| !text.is_empty()).map(whole_weight) {
            Some(Some(weight)) => link.wire.weight = weight,
            Some(None) => faulty = faulty.or(Some(edge.line)),
            None => unweighted.push(edge.line),
        }
        draft.unit = draft.unit.or(attribute(edge, CAPACITY[0]).map(|_| Unit(1)));
        draft.add_link(source, Stated { is_two_way: !is_directed(edge), ..link })?;
    }
    // Graph tools also call a distance or a strength `weight`, so such a file is not refused.
    if let Some(line) = faulty {
        draft.links.iter_mut().for_each(|link| link.wire.weight = 1);
        let cause = "this weight is not a whole number from 1 up, so no weight is read and every link gets 1";
        draft.warnings.push(format!("{}:{line}: {cause}", source.name));
    } else if let Some(line) = unweighted.first().filter(|_| unweighted.len() < draft.links.len()) {
        let count = unweighted.len();
        draft.warnings.push(format!("{}:{line}: {count} links have no weight, and get 1", source.name));
    }
    Ok(draft)
}

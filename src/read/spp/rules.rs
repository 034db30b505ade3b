//! The `rules` language, and AS relationship files as inputs by themselves.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use routeproof_model::Citation;
use routeproof_model::as_graph::{AsGraph, Asn};
use routeproof_model::languages::{Action, Direction, Related, Rule, Rules};
use routeproof_model::routing::{Network, NodeId, Topology, name_order};

use super::names::{Name, Names};
use super::{Language, Parsed, Statement, condition, words};
use crate::Error;
use crate::read::TextFile;
use crate::read::as_graph;

/// The most text in a file's rules, which take ten times as much memory.
const MAX_RULE_BYTES: usize = 32 << 20;

/// A rule whose names wait for the end of the file, when all nodes are known.
struct Draft {
    direction: Direction,
    node: String,
    neighbour: Option<String>,
    condition: String,
    action: Action,
    line: Citation,
}

#[derive(Default)]
pub(super) struct Reader {
    folder: PathBuf,
    names: Names,
    graph: Option<(AsGraph, String)>,
    links: Vec<[Name; 2]>,
    /// The destination, its origin and the line.
    origins: Vec<(String, String, usize)>,
    drafts: Vec<Draft>,
    rule_bytes: usize,
}

/// The network in which these ASes of a relationship file each originate a destination named after it.
pub(in crate::read) fn from_graph(
    file: TextFile,
    path: &Path,
    names: &[&String],
) -> Result<Box<dyn Network>, Error> {
    if names.is_empty() {
        return Err(Error::Usage(format!(
            "{} is an AS graph: name the origin with --dest AS",
            path.display()
        )));
    }
    let numbers =
        names.iter().map(|name| name.parse().map_err(|fault| Error::Usage(format!("{name}: {fault}"))));
    let numbers: std::collections::BTreeSet<Asn> = numbers.collect::<Result<_, _>>()?;
    let graph = as_graph::read_from(file)?;
    if let Some(missing) = numbers.iter().find(|&&number| graph.id(number).is_none()) {
        return Err(Error::in_file(path, format!("has no AS {missing}")));
    }
    let origins = numbers.iter().map(|number| (number.to_string(), number.to_string(), 0)).collect();
    Box::new(Reader { graph: Some((graph, path.display().to_string())), origins, ..Reader::default() })
        .finish(path, &mut Vec::new())
}

impl Reader {
    pub(super) fn new(path: &Path) -> Self {
        Self { folder: path.parent().unwrap_or(Path::new("")).to_owned(), ..Self::default() }
    }

    fn relationships(&mut self, name: &str, statement: Statement) -> Result<(), Error> {
        let path = self.folder.join(name.trim_matches('"'));
        if self.graph.is_some() {
            return Err(statement.error("there is already a `relationships` line"));
        } else if !path.is_file() {
            return Err(statement.error(format!("there is no file {}", path.display())));
        }
        self.graph = Some((as_graph::read(&path)?, path.display().to_string()));
        Ok(())
    }

    fn rule(&mut self, direction: Direction, rest: &str, statement: Statement) -> Result<(), Error> {
        self.rule_bytes += statement.text.len();
        if self.rule_bytes > MAX_RULE_BYTES {
            return Err(statement
                .error(format!("the rules hold more than the limit of {} MiB", MAX_RULE_BYTES >> 20)));
        }
        let (preposition, form) = match direction {
            Direction::Import => {
                ("from", "expected `import NODE from NEIGHBOUR: CONDITION => allow`, `reject` or `pref N`")
            }
            Direction::Export => {
                ("to", "expected `export NODE to NEIGHBOUR: CONDITION => allow` or `reject`")
            }
        };
        let parts = rest
            .split_once(':')
            .and_then(|(head, body)| Some((words(head).collect_array()?, body.rsplit_once("=>")?)));
        let parts = parts.filter(|([_, word, _], _)| word.eq_ignore_ascii_case(preposition));
        let ([node, _, neighbour], (condition, action)) = parts.ok_or_else(|| statement.error(form))?;
        let action = match action.to_ascii_lowercase().split_whitespace().take(3).collect_vec()[..] {
            ["allow"] => Action::Allow,
            ["reject"] => Action::Reject,
            ["pref", value] if direction == Direction::Import => Action::Prefer(
                value
                    .parse()
                    .map_err(|_| statement.error("a preference is a whole number up to 4294967295"))?,
            ),
            _ => return Err(statement.error(form)),
        };
        let (node, neighbour) = (node.to_owned(), (neighbour != "*").then(|| neighbour.to_owned()));
        self.drafts.push(Draft {
            direction,
            node,
            neighbour,
            condition: condition.to_owned(),
            action,
            line: statement.citation(),
        });
        Ok(())
    }

    /// The nodes of the graph and of the `link` lines.
    fn topology(&self) -> (Topology, Related) {
        let graph = self.graph.as_ref().map(|(graph, _)| graph);
        let numbers =
            graph.iter().flat_map(|graph| graph.ids().map(|id| graph.number(id).0.to_string())).collect_vec();
        let names = numbers
            .iter()
            .cloned()
            .merge_by(self.names.sorted().0, |a, b| name_order(a, b).is_le())
            .dedup()
            .collect_vec();
        let of_graph = names.iter().enumerate().merge_join_by(&numbers, |(_, a), b| name_order(a, b));
        let of_graph =
            of_graph.filter_map(|pair| pair.both()).map(|((node, _), _)| NodeId::new(node)).collect_vec();
        let related = graph
            .map_or(&[][..], AsGraph::links)
            .iter()
            .map(|link| ([link.a, link.b].map(|id| of_graph[id.index()]), link));
        let own = self.links.iter().filter_map(|ends| {
            ends.iter().map(|&end| find(&names, self.names.text(end))).collect::<Option<Vec<_>>>()
        });
        let own = own.map(|ends| [ends[0], ends[1]]).collect_vec();
        let topology = Topology::from_links(names, related.clone().map(|(ends, _)| ends).chain(own));
        let Some((graph, file)) = &self.graph else { return (topology, Related::default()) };
        let links = topology.links().iter().merge_join_by(related, |ends, (other, _)| ends.cmp(&other));
        let links = links.map(|pair| pair.right().map(|(_, link)| (link.relation, link.line))).collect();
        let cycles = graph
            .provider_cycles()
            .into_iter()
            .map(|cycle| cycle.iter().map(|id| of_graph[id.index()]).collect());
        let related = Related { file: file.as_str().into(), links, provider_cycles: cycles.collect() };
        (topology, related)
    }
}

fn find(names: &[String], name: &str) -> Option<NodeId> {
    names.binary_search_by(|known| name_order(known, name)).ok().map(NodeId::new)
}

/// Resolves names, and notes those in conditions that stand for nothing.
struct Resolver<'a> {
    topology: &'a Topology,
    has_graph: bool,
    destinations: rustc_hash::FxHashMap<&'a str, usize>,
    unknown: Vec<String>,
}

impl Resolver<'_> {
    fn find(&self, name: &str) -> Option<NodeId> {
        let as_number =
            || name.parse::<Asn>().ok().filter(|_| self.has_graph).map(|number| number.0.to_string());
        find(self.topology.names(), name).or_else(|| find(self.topology.names(), &as_number()?))
    }

    fn required(&self, name: &str) -> Result<NodeId, String> {
        self.find(name).ok_or_else(|| format!("unknown node {name}: no link has it"))
    }

    fn rule(&mut self, draft: Draft) -> Result<Rule, String> {
        let node = self.required(&draft.node)?;
        let neighbour = draft.neighbour.as_ref().map(|name| self.required(name)).transpose()?;
        if neighbour.is_some_and(|neighbour| self.topology.between(neighbour, node).is_none()) {
            return Err(format!(
                "there is no link between {} and {}",
                draft.node,
                draft.neighbour.unwrap_or_default()
            ));
        }
        let condition = condition::parse(&draft.condition, self)?;
        Ok(Rule {
            direction: draft.direction,
            node,
            neighbour,
            condition,
            action: draft.action,
            line: draft.line,
        })
    }
}

impl condition::Scope for Resolver<'_> {
    fn node(&mut self, name: &str) -> Option<NodeId> {
        let found = self.find(name);
        self.unknown.extend(found.is_none().then(|| format!("node {name}")));
        found
    }

    fn destination(&mut self, name: &str) -> Option<usize> {
        let found = self.destinations.get(name).copied();
        self.unknown.extend(found.is_none().then(|| format!("destination {name}")));
        found
    }
}

impl Language for Reader {
    fn statement(&mut self, statement: Statement) -> Result<Parsed, Error> {
        if let Some(rest) = statement.after("link") {
            let [a, b] =
                words(rest).collect_array().ok_or_else(|| statement.error("expected `link NODE NODE`"))?;
            if a == b {
                return Err(statement.error(format!("the link joins {a} to itself")));
            }
            self.links.push([self.names.get(a, &statement)?, self.names.get(b, &statement)?]);
        } else if let Some(rest) = statement.after("originate") {
            let [node, name] = words(rest)
                .collect_array()
                .ok_or_else(|| statement.error("expected `originate NODE DESTINATION`"))?;
            self.origins.push((name.to_owned(), node.to_owned(), statement.number));
        } else if let Some(name) = statement.after("relationships") {
            self.relationships(name, statement)?;
        } else if let Some(rest) = statement.after("import") {
            self.rule(Direction::Import, rest, statement)?;
        } else if let Some(rest) = statement.after("export") {
            self.rule(Direction::Export, rest, statement)?;
        } else {
            return Ok(Parsed::Foreign);
        }
        Ok(Parsed::Understood)
    }

    fn forms(&self) -> &'static str {
        "`link`, `originate`, `relationships`, `import` or `export`"
    }

    fn finish(self: Box<Self>, file: &Path, warnings: &mut Vec<String>) -> Result<Box<dyn Network>, Error> {
        if self.origins.is_empty() {
            return Err(Error::in_file(file, "has no `originate` line, so there is no destination"));
        }
        let (topology, related) = self.topology();
        let names = self
            .origins
            .iter()
            .map(|(name, ..)| name.as_str())
            .unique()
            .sorted_by(|a, b| name_order(a, b))
            .collect_vec();
        let destinations = names.iter().copied().zip(0..).collect();
        let mut resolver = Resolver {
            topology: &topology,
            has_graph: self.graph.is_some(),
            destinations,
            unknown: Vec::new(),
        };
        let mut origins = names.iter().map(|&name| (name.to_owned(), Vec::new())).collect_vec();
        for (name, node, line) in &self.origins {
            let node = resolver.required(node).map_err(|cause| Error::at(file.display(), *line, cause))?;
            let nodes: &mut Vec<NodeId> = &mut origins[resolver.destinations[name.as_str()]].1;
            nodes.binary_search(&node).err().into_iter().for_each(|place| nodes.insert(place, node));
        }
        let mut rules = Vec::new();
        for draft in self.drafts {
            let line = draft.line.line as usize;
            rules.push(resolver.rule(draft).map_err(|cause| Error::at(file.display(), line, cause))?);
            let unknown = resolver.unknown.drain(..).unique();
            warnings.extend(unknown.map(|what| {
                format!("{}:{line}: unknown {what}, so that test never matches", file.display())
            }));
        }
        Ok(Box::new(Rules::new(topology, related, origins, rules)))
    }
}

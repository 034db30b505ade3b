//! Reads XML and GML into one kind of tree, in which an attribute is a child like any other.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::Source;
use crate::Error;
use crate::read::quoted;

/// Networks nest about six deep.
const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Element {
    name: String,
    pub line: usize,
    text: String,
    children: Vec<Element>,
}

impl Element {
    fn new(name: &str, line: usize, text: impl Into<String>) -> Element {
        Element { name: name.to_owned(), line, text: text.into(), children: Vec::new() }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.is(name))
    }

    /// The first element at this path of names.
    pub fn at(&self, path: &[&str]) -> Option<&Element> {
        path.iter().try_fold(self, |element, name| element.children.iter().find(|child| child.is(name)))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.at(&[name]).map(Element::text)
    }

    pub fn need(&self, source: &Source, name: &str) -> Result<&str, Error> {
        self.get(name)
            .ok_or_else(|| source.error(self.line, format!("this {} has no {name}", quoted(&self.name))))
    }
}

/// The elements that are open, below a nameless root.
struct Builder<'a> {
    source: &'a Source,
    current: Element,
    parents: Vec<Element>,
    count: usize,
}

impl<'a> Builder<'a> {
    fn new(source: &'a Source) -> Self {
        Builder { source, current: Element::default(), parents: Vec::new(), count: 0 }
    }

    fn open(&mut self, element: Element) -> Result<(), Error> {
        self.count += 1;
        if self.parents.len() == MAX_DEPTH || self.count > MAX_ELEMENTS {
            let limits = format!("{MAX_DEPTH} levels of nesting or {MAX_ELEMENTS} elements");
            return Err(self.source.error(element.line, format!("past the limit of {limits}")));
        }
        self.parents.push(std::mem::replace(&mut self.current, element));
        Ok(())
    }

    fn close(&mut self, line: usize) -> Result<(), Error> {
        let parent = self.parents.pop().ok_or_else(|| self.source.error(line, "this closes nothing"))?;
        let mut closed = std::mem::replace(&mut self.current, parent);
        closed.children.shrink_to_fit();
        self.current.children.push(closed);
        Ok(())
    }

    fn leaf(&mut self, name: &str, line: usize, text: impl Into<String>) -> Result<(), Error> {
        self.open(Element::new(name, line, text)).and_then(|()| self.close(line))
    }

    fn finish(self) -> Result<Element, Error> {
        if self.parents.is_empty() {
            return Ok(self.current);
        }
        Err(self
            .source
            .error(self.current.line, format!("the file ends inside this {}", quoted(&self.current.name))))
    }

    fn open_tag(&mut self, tag: &BytesStart, line: usize) -> Result<(), Error> {
        self.open(Element::new(tag.local_name().into_inner(), line, ""))?;
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|fault| self.source.error(line, fault))?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|fault| self.source.error(line, fault))?;
            self.leaf(attribute.key.local_name().into_inner(), line, value)?;
        }
        Ok(())
    }
}

fn newlines(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

/// The document's root element. Entities other than XML's own are refused, never expanded.
pub(super) fn xml(source: &Source) -> Result<Element, Error> {
    let (mut reader, mut tree) = (Reader::from_str(&source.text), Builder::new(source));
    reader.config_mut().expand_empty_elements = true;
    let (mut line, mut counted) = (1, 0);
    loop {
        let position = reader.buffer_position() as usize;
        line += newlines(&source.text.as_bytes()[counted..position]);
        counted = position;
        match reader.read_event().map_err(|fault| source.error(line, fault))? {
            Event::Start(tag) => tree.open_tag(&tag, line)?,
            Event::End(_) => tree.close(line)?,
            Event::Text(text) => tree.current.text += &text.into_inner(),
            Event::CData(text) => tree.current.text += &text.into_inner(),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", name.into_inner());
                tree.current.text += &escape::unescape(&entity).map_err(|fault| source.error(line, fault))?;
            }
            Event::Eof => {
                return tree
                    .finish()?
                    .children
                    .pop()
                    .ok_or_else(|| source.error(line, "there is no XML element"));
            }
            _ => {}
        }
    }
}

/// The `graph` in a GML file: a list of keys, each with a number, a "string" or a [list].
pub(super) fn gml(source: &Source) -> Result<Element, Error> {
    let mut tree = Builder::new(source);
    let (mut rest, mut line, mut key) = (source.text.as_str(), 1, None);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => rest[1..].find('"').ok_or_else(|| source.error(line, "this string never ends"))? + 2,
            '#' => rest.find('\n').unwrap_or(rest.len()),
            _ => rest
                .find(|c: char| c.is_whitespace() || "[]\"".contains(c))
                .unwrap_or(rest.len())
                .max(first.len_utf8()),
        };
        let token;
        (token, rest) = rest.split_at(length);
        match (first, key) {
            _ if first == '#' || first.is_whitespace() => {}
            ('[', Some(name)) => tree.open(Element::new(name, line, "")).map(|()| key = None)?,
            (']', None) => tree.close(line)?,
            ('[' | ']', _) => {
                return Err(source.error(line, "expected a key and a value before this bracket"));
            }
            // Outside the graph, a word may be part of a title.
            _ if key.is_none() || tree.parents.is_empty() => key = Some(token),
            _ => {
                let text = token.trim_matches('"');
                tree.leaf(
                    key.take().unwrap_or_default(),
                    line,
                    escape::unescape(text).unwrap_or(text.into()),
                )?;
            }
        }
        line += newlines(token.as_bytes());
    }
    let graph = tree.finish()?.children.into_iter().find(|element| element.is("graph"));
    graph.ok_or_else(|| source.error(1, "there is no `graph [ ... ]`"))
}

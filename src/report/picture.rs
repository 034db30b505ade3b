//! What a finding's picture shows: nodes, links, and a few sets of arrows. DOT and HTML both draw this.

use itertools::Itertools;

use crate::stability::{Finding, Route};

/// Blue for the first layer and orange for the second, which colour-blind readers can tell apart.
pub(crate) const COLOURS: [&str; 2] = ["#0b62a4", "#c2410c"];

/// Arrows from nodes to their next hops.
pub(crate) struct Layer {
    pub(crate) title: String,
    pub(crate) arrows: Vec<[usize; 2]>,
}

pub(crate) struct Picture<'a> {
    pub(crate) nodes: Vec<&'a str>,
    pub(crate) links: Vec<[usize; 2]>,
    /// The nodes where routes start.
    pub(crate) origins: Vec<usize>,
    /// The nodes whose preferences are at fault.
    pub(crate) pivots: Vec<usize>,
    pub(crate) layers: Vec<Layer>,
}

impl<'a> Picture<'a> {
    /// `None` if the finding has nothing to draw.
    pub(crate) fn of(finding: &'a Finding) -> Option<Self> {
        let nodes = finding.links.iter().flatten().map(String::as_str).unique().collect_vec();
        nodes.first()?;
        let mut picture =
            Self { nodes, links: Vec::new(), origins: Vec::new(), pivots: Vec::new(), layers: Vec::new() };
        picture.links = finding.links.iter().flat_map(|ends| picture.hops(ends)).collect();
        picture.pivots =
            finding.causes.iter().filter_map(|cause| picture.position(&cause.node)).unique().collect();
        let paths = |route: fn(&'a crate::stability::Cause) -> &'a Route| {
            finding.causes.iter().map(move |cause| &route(cause).path[..])
        };
        if !finding.differences.is_empty() {
            // The states may leave out the nodes that do not differ, but the paths show their routes too.
            let is_listed = |node: &String| finding.states.iter().any(|state| state.paths.contains_key(node));
            let routes = finding.differences.iter().flat_map(|difference| difference.routes.iter().flatten());
            let common = routes.filter_map(|route| {
                Some(&route.path[route.path.iter().position(|node| !is_listed(node))?..])
            });
            for (side, state) in finding.states.iter().enumerate() {
                picture.add_layer(
                    &format!("state {}", side + 1),
                    state.paths.values().map(Vec::as_slice).chain(common.clone()),
                );
            }
        } else if !finding.wheel.is_empty() {
            picture.add_layer("spokes", finding.wheel.iter().map(|pivot| &pivot.spoke.path[..]));
            picture.add_layer("rims", finding.wheel.iter().map(|pivot| &pivot.rim[..]));
        } else {
            picture.add_layer("routes given up", paths(|cause| &cause.over));
            picture.add_layer("routes preferred", paths(|cause| &cause.preferred));
        }
        let ends =
            paths(|cause| &cause.over).chain(paths(|cause| &cause.preferred)).filter_map(<[String]>::last);
        picture.origins = ends.filter_map(|name| picture.position(name)).unique().collect();
        Some(picture)
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.nodes.iter().position(|&node| node == name)
    }

    /// The hops of a path that lie within the picture.
    pub(crate) fn hops(&self, path: &[String]) -> Vec<[usize; 2]> {
        path.iter()
            .tuple_windows()
            .filter_map(|(from, to)| Some([self.position(from)?, self.position(to)?]))
            .collect()
    }

    fn add_layer<'p>(&mut self, title: &str, paths: impl Iterator<Item = &'p [String]>) {
        let arrows = paths.flat_map(|path| self.hops(path)).unique().collect();
        self.layers.push(Layer { title: title.to_owned(), arrows });
    }
}

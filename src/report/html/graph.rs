//! Draws a small graph as SVG.

use std::fmt::Write;

use itertools::Itertools;

use super::escaped;
use super::layout::{self, NODE_HEIGHT, Point};

const MAX_LABEL: usize = 18;
/// A wider picture gets a row to itself, so that its names can be read.
const SIDE_BY_SIDE: f64 = 750.0;

/// An arrow between two nodes, by their positions.
pub(crate) struct Arrow<'a> {
    pub(crate) ends: [usize; 2],
    pub(crate) colour: &'a str,
    pub(crate) width: f64,
    /// Shown on hovering.
    pub(crate) title: String,
}

/// A graph with a place for each node, so that several pictures of it look alike.
pub(crate) struct Drawing<'a> {
    names: Vec<&'a str>,
    pub(super) links: Vec<[usize; 2]>,
    pub(super) places: Vec<Point>,
    /// SVG to draw under everything and over everything, and the corner and size of the picture that holds it.
    pub(super) backdrop: String,
    pub(super) foreground: String,
    pub(super) frame: Option<[f64; 4]>,
    /// Drawn filled.
    pub(crate) origins: Vec<usize>,
    /// Drawn with a heavy border.
    pub(crate) marked: Vec<usize>,
}

impl<'a> Drawing<'a> {
    pub(crate) fn new(names: Vec<&'a str>, links: Vec<[usize; 2]>) -> Self {
        let half_widths = names.iter().map(|name| half_width(name)).collect_vec();
        Self {
            places: layout::places(&half_widths, &links),
            names,
            links,
            backdrop: String::new(),
            foreground: String::new(),
            frame: None,
            origins: Vec::new(),
            marked: Vec::new(),
        }
    }

    /// Moves the nodes to their x and y, or longitude and latitude.
    pub(crate) fn place_at(&mut self, coordinates: &[Point]) {
        let half_widths = self.names.iter().map(|name| half_width(name)).collect_vec();
        if let Some(places) = layout::places_near(coordinates, &half_widths) {
            self.places = places;
        }
    }

    pub(super) fn half_width(&self, node: usize) -> f64 {
        half_width(self.names[node])
    }

    /// The graph under a caption, with `overlay`, from [`Self::arrows`], between its links and its nodes.
    pub(crate) fn figure(&self, caption: &str, overlay: &str) -> String {
        let span = |axis: usize, margin: f64| {
            let (low, high) =
                self.places.iter().map(|place| place[axis]).minmax().into_option().unwrap_or_default();
            (low - margin, high - low + 2.0 * margin)
        };
        let widest = (0..self.names.len()).map(|node| self.half_width(node)).fold(0.0, f64::max);
        let ((x, width), (y, height)) = (span(0, widest + 30.0), span(1, 30.0));
        let [x, y, width, height] = self.frame.unwrap_or([x, y, width, height]);
        let caption = escaped(caption);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"{caption}\" viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\" style=\"max-height:{:.0}px\">",
            height * 1.2
        );
        svg += &self.backdrop;
        for &[a, b] in &self.links {
            let [[x1, y1], [x2, y2]] = [self.places[a], self.places[b]];
            let _ = write!(svg, "<path d=\"M{x1:.0} {y1:.0}L{x2:.0} {y2:.0}\" stroke=\"#c5cbd6\"/>");
        }
        svg += overlay;
        for (node, &[x, y]) in self.places.iter().enumerate() {
            let (fill, ink) =
                if self.origins.contains(&node) { ("#1d2433", "#fff") } else { ("#fff", "#1d2433") };
            let (half, border) = (self.half_width(node), if self.marked.contains(&node) { 3 } else { 1 });
            let _ = write!(
                svg,
                "<g><title>{}</title><rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{NODE_HEIGHT}\" rx=\"7\" fill=\"{fill}\" \
                 stroke=\"#1d2433\" stroke-width=\"{border}\"/><text x=\"{x:.0}\" y=\"{:.0}\" text-anchor=\"middle\" fill=\"{ink}\" \
                 font-family=\"monospace\" font-size=\"13\">{}</text></g>",
                escaped(self.names[node]),
                x - half,
                y - NODE_HEIGHT / 2.0,
                2.0 * half,
                y + 4.5,
                escaped(label(self.names[node])),
            );
        }
        svg += &self.foreground;
        let class = if width > SIDE_BY_SIDE { " class=\"large\"" } else { "" };
        format!("<figure{class}><figcaption>{caption}</figcaption>{svg}</svg></figure>")
    }

    /// Arrows keep to their right, so that both directions of a link can be seen.
    pub(crate) fn arrows<'c>(&self, arrows: impl IntoIterator<Item = Arrow<'c>>) -> String {
        let mut svg = String::new();
        for Arrow { ends: [from, to], colour, width, title } in arrows {
            let [a, b] = [self.places[from], self.places[to]];
            let length = (b[0] - a[0]).hypot(b[1] - a[1]).max(1.0);
            let [dx, dy] = [(b[0] - a[0]) / length, (b[1] - a[1]) / length];
            // The line runs beside the centre, so it meets the border sooner or later than the link does.
            let reach = |half: f64, along: f64, aside: f64| {
                (half + 4.0 * aside * along.signum()) / along.abs().max(0.01)
            };
            let border = reach(self.half_width(to), dx, -dy).min(reach(NODE_HEIGHT / 2.0, dy, dx));
            let at = |along: f64, aside: f64| {
                format!(
                    "{:.1} {:.1}",
                    a[0] + dx * along - dy * (aside + 4.0),
                    a[1] + dy * along + dx * (aside + 4.0)
                )
            };
            let (tip, wing) = (length - border - 3.0, 3.0 + width);
            let _ = write!(
                svg,
                "<g><title>{}</title><path d=\"M{}L{}\" stroke=\"{colour}\" stroke-width=\"{width:.1}\"/><path d=\"M{}L{}L{}Z\" fill=\"{colour}\"/></g>",
                escaped(title),
                at(0.0, 0.0),
                at(tip - 10.0, 0.0),
                at(tip, 0.0),
                at(tip - 12.0, wing),
                at(tip - 12.0, -wing),
            );
        }
        svg
    }
}

/// A long name loses its middle, since routers often differ only in a number at the end.
fn label(name: &str) -> String {
    match name.chars().collect_vec() {
        all if all.len() > MAX_LABEL => {
            let (start, end) = (&all[..MAX_LABEL - 8], &all[all.len() - 7..]);
            start.iter().chain(&['…']).chain(end).collect()
        }
        _ => name.to_owned(),
    }
}

fn half_width(name: &str) -> f64 {
    10.0 + 4.0 * label(name).chars().count() as f64
}

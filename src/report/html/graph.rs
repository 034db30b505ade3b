//! Draws a small graph as SVG.

use std::fmt::Write;

use itertools::Itertools;

use super::escaped;

/// The length that a link should have.
const SPACING: f64 = 130.0;
const NODE_HEIGHT: f64 = 26.0;
const MAX_LABEL: usize = 18;

type Point = [f64; 2];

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
    links: Vec<[usize; 2]>,
    places: Vec<Point>,
    /// Drawn filled.
    pub(crate) origins: Vec<usize>,
    /// Drawn with a heavy border.
    pub(crate) marked: Vec<usize>,
}

impl<'a> Drawing<'a> {
    pub(crate) fn new(names: Vec<&'a str>, links: Vec<[usize; 2]>) -> Self {
        Self { places: lay_out(names.len(), &links), names, links, origins: Vec::new(), marked: Vec::new() }
    }

    fn label(&self, node: usize) -> String {
        let name = self.names[node];
        if name.chars().count() > MAX_LABEL {
            name.chars().take(MAX_LABEL - 1).chain(['…']).collect()
        } else {
            name.to_owned()
        }
    }

    fn half_width(&self, node: usize) -> f64 {
        10.0 + 4.0 * self.label(node).chars().count() as f64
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
        let caption = escaped(caption);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"{caption}\" viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\" style=\"max-height:{:.0}px\">",
            (height * 1.2).min(640.0)
        );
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
                escaped(self.label(node)),
            );
        }
        format!("<figure><figcaption>{caption}</figcaption>{svg}</svg></figure>")
    }

    /// Arrows keep to their right, so that both directions of a link can be seen.
    pub(crate) fn arrows<'c>(&self, arrows: impl IntoIterator<Item = Arrow<'c>>) -> String {
        let mut svg = String::new();
        for Arrow { ends: [from, to], colour, width, title } in arrows {
            let [a, b] = [self.places[from], self.places[to]];
            let length = (b[0] - a[0]).hypot(b[1] - a[1]).max(1.0);
            let [dx, dy] = [(b[0] - a[0]) / length, (b[1] - a[1]) / length];
            let border =
                (self.half_width(to) / dx.abs().max(0.01)).min(NODE_HEIGHT / 2.0 / dy.abs().max(0.01));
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

/// Stress majorization (Gansner, Koren and North, 2004): distances on the page follow distances in hops.
fn lay_out(nodes: usize, links: &[[usize; 2]]) -> Vec<Point> {
    let hops = hop_counts(nodes, links);
    let mut random = fastrand::Rng::with_seed(1);
    // One start can end in a tangle, so small graphs get several.
    let layouts = (0..(200 / nodes.max(1)).clamp(1, 12)).map(|_| {
        let mut places =
            (0..nodes).map(|_| [random.f64(), random.f64()].map(|it| it * 3.0 * SPACING)).collect_vec();
        for (_, node) in (0..120).cartesian_product(0..nodes).filter(|_| nodes > 1) {
            let (mut sum, mut total) = ([0.0; 2], 0.0);
            for other in (0..nodes).filter(|&other| other != node) {
                let (weight, stretch) = (
                    hops[node][other].powi(-2),
                    hops[node][other] * SPACING / distance(places[node], places[other]),
                );
                (0..2).for_each(|axis| {
                    sum[axis] +=
                        weight * (places[other][axis] + stretch * (places[node][axis] - places[other][axis]))
                });
                total += weight;
            }
            places[node] = sum.map(|it| it / total);
        }
        let stress = (0..nodes)
            .array_combinations()
            .map(|[a, b]| (distance(places[a], places[b]) / SPACING / hops[a][b] - 1.0).powi(2));
        (stress.sum::<f64>(), places)
    });
    lying_flat(layouts.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1)
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).max(0.01)
}

/// Turns a layout so that its longest extent runs across the page.
fn lying_flat(places: Vec<Point>) -> Vec<Point> {
    let farthest = places
        .iter()
        .copied()
        .array_combinations()
        .max_by(|[a, b], [c, d]| distance(*a, *b).total_cmp(&distance(*c, *d)));
    let (sin, cos) = farthest.map_or(0.0, |[a, b]| (b[1] - a[1]).atan2(b[0] - a[0])).sin_cos();
    places.into_iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}

/// Nodes with no path between them count as a little further apart than any others.
fn hop_counts(nodes: usize, links: &[[usize; 2]]) -> Vec<Vec<f64>> {
    let mut hops = vec![vec![f64::INFINITY; nodes]; nodes];
    links.iter().for_each(|&[a, b]| (hops[a][b], hops[b][a]) = (1.0, 1.0));
    for (via, a, b) in itertools::iproduct!(0..nodes, 0..nodes, 0..nodes) {
        hops[a][b] = hops[a][b].min(hops[a][via] + hops[via][b]);
    }
    let apart = hops.iter().flatten().copied().filter(|hops| hops.is_finite()).fold(0.0, f64::max) + 1.0;
    hops.iter().map(|row| row.iter().map(|hops| hops.min(apart)).collect()).collect()
}

//! Draws routes on the routers of a fault, with AS boundaries, reflectors, IGP costs and the values that decide.

use std::fmt::Write;

use itertools::Itertools;

use super::layout::Point;
use super::{Arrow, COLOURS, Drawing, escaped};
use crate::stability::{Fault, Sketch};

/// The room inside a boundary, across and down, and between two boundaries.
const PADDING: Point = [12.0, 34.0];
const APART: f64 = 30.0;
/// The height of a line of notes, and the width of one of their letters.
const LINE: f64 = 16.0;
const LETTER: f64 = 7.0;

/// The left, top, right and bottom of something.
type Frame = [f64; 4];

/// One figure for each of a fault's sketches, all with the same layout.
pub(super) fn figures(fault: &Fault) -> String {
    let map = &fault.map;
    let names = map.nodes.keys().map(String::as_str).collect_vec();
    if names.len() < 2 {
        return String::new();
    }
    let position = |name: &String| names.iter().position(|known| known == name);
    let pair = |[a, b]: &[String; 2]| Some([position(a)?, position(b)?]);
    let sessions = map.sessions.iter().filter_map(pair).collect_vec();
    let wires = map.costs.iter().filter_map(|(ends, costs)| Some((pair(ends)?, costs))).collect_vec();
    let links = sessions.iter().chain(wires.iter().map(|(ends, _)| ends)).copied().collect_vec();
    let mut drawing = Drawing::new(names.clone(), links);
    drawing.links = sessions;
    drawing
        .places
        .iter_mut()
        .for_each(|place| *place = place.map(|it| it * if wires.is_empty() { 0.8 } else { 0.9 }));

    let notes = |sketch: &Sketch, node: usize| {
        let role = map.nodes[names[node]].reflects.then(|| "reflector".to_owned());
        role.into_iter()
            .chain(sketch.notes.get(names[node]).into_iter().flatten().cloned())
            .filter(|it| !it.is_empty())
            .map(shortened)
            .collect_vec()
    };
    let extents = (0..names.len()).map(|node| {
        let all = fault.sketches.iter().map(|sketch| notes(sketch, node)).collect_vec();
        let letters = all
            .iter()
            .flatten()
            .map(|note| note.chars().count())
            .max()
            .unwrap_or(0)
            .max("AS 4200000000".len() - 3);
        [
            drawing.half_width(node).max(letters as f64 * LETTER / 2.0),
            all.iter().map(Vec::len).max().unwrap_or(0) as f64 * LINE,
        ]
    });
    let extents = extents.collect_vec();
    // Neighbours without configs are drawn apart even in one AS, as nothing is known of what joins them.
    let owner =
        |&node: &usize| (map.nodes[names[node]].asn, map.nodes[names[node]].is_external.then_some(node));
    let groups = (0..names.len()).into_group_map_by(owner).into_iter().sorted().collect_vec();
    let frames =
        separate(&mut drawing.places, &groups.iter().map(|(_, nodes)| &nodes[..]).collect_vec(), &extents);
    drawing.frame =
        frames.iter().copied().reduce(union).map(|[left, top, right, bottom]| {
            [left - 8.0, top - 8.0, right - left + 16.0, bottom - top + 16.0]
        });
    for (((asn, external), _), [left, top, right, bottom]) in groups.iter().zip(frames) {
        let style =
            if external.is_some() { "fill=\"#fff\" stroke-dasharray=\"5 4\"" } else { "fill=\"#f2f5fa\"" };
        let title = asn.map_or(if external.is_some() { "any AS" } else { "no BGP" }.to_owned(), |asn| {
            format!("AS {asn}")
        });
        let _ = write!(
            drawing.backdrop,
            "<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{:.0}\" height=\"{:.0}\" rx=\"10\" stroke=\"#98a2b3\" {style}/>",
            right - left,
            bottom - top,
        );
        drawing.foreground += &text([left + 8.0, top + 15.0], "start", "#475467", &title);
    }
    for ([a, b], [there, back]) in wires {
        let ([x1, y1], [x2, y2]) = (drawing.places[a], drawing.places[b]);
        let _ = write!(
            drawing.backdrop,
            "<path d=\"M{x1:.0} {y1:.0}L{x2:.0} {y2:.0}\" stroke=\"#15703b\" stroke-dasharray=\"2 4\" stroke-width=\"1.5\"/>"
        );
        let cost = if there == back { there.to_string() } else { format!("{there}/{back}") };
        // Off the middle, where the diagonals of a square would meet.
        drawing.foreground +=
            &text([x1 + (x2 - x1) * 0.58, y1 + (y2 - y1) * 0.58 + 4.0], "middle", "#15703b", &cost);
    }
    drawing.marked = (0..names.len()).filter(|&node| map.nodes[names[node]].reflects).collect();
    let fixed = drawing.foreground.clone();
    let mut figure = |sketch: &Sketch| {
        let arrows = [&sketch.others, &sketch.marked].into_iter().zip(COLOURS).map(|(paths, colour)| {
            let hops = paths
                .iter()
                .flat_map(|path| path.iter().tuple_windows())
                .filter_map(|(a, b)| Some([position(a)?, position(b)?]))
                .unique();
            (hops.collect_vec(), colour)
        });
        let [(others, blue), (marked, orange)] = <[_; 2]>::try_from(arrows.collect_vec()).unwrap_or_default();
        let wide = others.iter().map(|&ends| Arrow {
            ends,
            colour: blue,
            width: if marked.contains(&ends) { 7.0 } else { 2.5 },
            title: String::new(),
        });
        let overlay = drawing.arrows(wide.chain(marked.iter().map(|&ends| Arrow {
            ends,
            colour: orange,
            width: 2.5,
            title: String::new(),
        })));
        let labels = (0..names.len()).flat_map(|node| {
            let [x, y] = drawing.places[node];
            notes(sketch, node).into_iter().zip(0..).map(move |(note, row)| {
                text([x, y + 28.0 + f64::from(row) * LINE], "middle", "#1d2433", &note)
            })
        });
        // The heads of the arrows come once more, so that no word hides one.
        drawing.foreground = format!("{fixed}{}<g stroke-opacity=\"0\">{overlay}</g>", labels.format(""));
        drawing.figure(&sketch.caption, &overlay)
    };
    let legend = [
        (true, "Arrows lead towards the source of a route."),
        (true, "Grey lines are BGP sessions."),
        (!map.costs.is_empty(), "Green numbers are IGP costs."),
        (
            map.nodes.values().any(|node| node.is_external),
            "A dashed boundary holds a neighbour that has no config.",
        ),
    ];
    let legend = legend.iter().filter(|(applies, _)| *applies).map(|(_, words)| words).join(" ");
    format!(
        "<div class=\"pictures\">{}</div><small>{legend}</small>",
        fault.sketches.iter().map(&mut figure).join("")
    )
}

fn shortened(note: String) -> String {
    if note.chars().count() > 32 { note.chars().take(31).chain(['…']).collect() } else { note }
}

/// Words with a white rim, which stay readable over lines.
fn text([x, y]: Point, anchor: &str, colour: &str, words: &str) -> String {
    format!(
        "<text x=\"{x:.0}\" y=\"{y:.0}\" text-anchor=\"{anchor}\" fill=\"{colour}\" font-size=\"13\" font-weight=\"600\" stroke=\"#fff\" stroke-width=\"4\" paint-order=\"stroke\">{}</text>",
        escaped(words)
    )
}

fn union(a: Frame, b: Frame) -> Frame {
    [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]
}

/// Moves whole groups until their boundaries are apart, and gives those. Each node has a half width, and notes below.
fn separate(places: &mut [Point], groups: &[&[usize]], extents: &[Point]) -> Vec<Frame> {
    let frame = |places: &[Point], nodes: &[usize]| {
        let around = |&node: &usize| {
            let ([x, y], [half, below]) = (places[node], extents[node]);
            [x - half - PADDING[0], y - PADDING[1], x + half + PADDING[0], y + below + PADDING[1] - 12.0]
        };
        nodes.iter().map(around).reduce(union).unwrap_or_default()
    };
    for _ in 0..300 {
        let mut has_moved = false;
        for [a, b] in groups.iter().array_combinations() {
            let (one, other) = (frame(places, a), frame(places, b));
            // How far the second must move to clear the first: right, down, left or up.
            let needs = [
                (0, one[2] - other[0] + APART),
                (1, one[3] - other[1] + APART),
                (0, one[0] - other[2] - APART),
                (1, one[1] - other[3] - APART),
            ];
            if needs[0].1 > 0.5 && needs[1].1 > 0.5 && needs[2].1 < -0.5 && needs[3].1 < -0.5 {
                let (axis, step) =
                    needs.into_iter().min_by(|x, y| x.1.abs().total_cmp(&y.1.abs())).unwrap_or_default();
                a.iter().for_each(|&node| places[node][axis] -= step / 2.0);
                b.iter().for_each(|&node| places[node][axis] += step / 2.0);
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
    groups.iter().map(|nodes| frame(places, nodes)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_neighbour_is_moved_out_of_an_as_that_surrounds_it() {
        let mut places = [[0.0, 0.0], [300.0, 0.0], [150.0, 200.0], [150.0, 60.0]];
        let [inner, outer] = separate(&mut places, &[&[0, 1, 2], &[3]], &[[30.0, 0.0]; 4])[..] else {
            panic!("two groups")
        };
        assert!(inner[2] <= outer[0] || outer[2] <= inner[0] || inner[3] <= outer[1] || outer[3] <= inner[1]);
    }
}

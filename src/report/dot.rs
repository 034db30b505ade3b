//! Findings for Graphviz.

use std::fmt::Write;

use super::picture::{COLOURS, Picture};
use super::text::title;
use crate::stability::Report;

/// A DOT string that shows the text as it is.
pub(crate) fn quoted(text: &str) -> String {
    // Graphviz expands both backslash escapes and HTML entities in labels.
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

impl Report {
    /// The report as a Graphviz graph, with one cluster for each finding.
    pub fn to_dot(&self) -> String {
        let mut dot =
            format!("digraph routeproof {{\n  label={};\n  fontname=Helvetica;\n", quoted(&self.summary()));
        dot += "  node [fontname=Helvetica, shape=box, style=rounded];\n";
        let pictures = self.groups().filter_map(|group| Some((group, Picture::of(&group[0].finding)?)));
        for (number, (group, picture)) in pictures.enumerate() {
            let legend = picture
                .layers
                .iter()
                .zip(["blue", "orange"])
                .map(|(layer, colour)| format!("\n{colour}: {}", layer.title));
            let label =
                format!("{}: {}{}", title(group), group[0].finding.headline(), legend.collect::<String>());
            let _ = writeln!(dot, "  subgraph cluster_{number} {{\n    label={};", quoted(&label));
            for (node, name) in picture.nodes.iter().enumerate() {
                let borders = if picture.origins.contains(&node) { 2 } else { 1 };
                let weight = if picture.pivots.contains(&node) { 3 } else { 1 };
                let _ = writeln!(
                    dot,
                    "    n{number}_{node} [label={}, peripheries={borders}, penwidth={weight}];",
                    quoted(name)
                );
            }
            let used = |&&[a, b]: &&[usize; 2]| {
                picture
                    .layers
                    .iter()
                    .any(|layer| layer.arrows.contains(&[a, b]) || layer.arrows.contains(&[b, a]))
            };
            for [a, b] in picture.links.iter().filter(|link| !used(link)) {
                let _ = writeln!(dot, "    n{number}_{a} -> n{number}_{b} [dir=none, color=gray];");
            }
            for (layer, colour) in picture.layers.iter().zip(COLOURS) {
                for [from, to] in &layer.arrows {
                    let _ = writeln!(
                        dot,
                        "    n{number}_{from} -> n{number}_{to} [color=\"{colour}\", penwidth=2];"
                    );
                }
            }
            dot += "  }\n";
        }
        dot + "}\n"
    }
}

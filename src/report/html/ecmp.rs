//! The page of a weight search: maps of the loads before and after.

use itertools::Itertools;

use super::{Arrow, Drawing, escaped, page, table};
use crate::ecmp::{ArcLoad, Optimized};

/// A larger network shows only its busiest links.
const MAX_NODES: usize = 50;
const MAX_ROWS: usize = 25;
/// The colour of a load, by its share of the capacity.
const BANDS: [(f64, &str); 4] = [(1.0, "#b42318"), (0.8, "#e07b00"), (0.5, "#0b62a4"), (0.0, "#9db8d1")];

impl Optimized {
    /// The answer as one page that works offline.
    pub fn to_html(&self) -> String {
        let peak = |[before, after]: &[&ArcLoad; 2]| before.utilization.max(after.utilization);
        let arcs = self
            .arcs_before
            .iter()
            .zip(&self.arcs)
            .map(<[_; 2]>::from)
            .sorted_by(|a, b| peak(b).total_cmp(&peak(a)))
            .collect_vec();
        let is_whole = ends_of(&arcs).len() <= MAX_NODES;
        let drawn = if is_whole { &arcs[..] } else { &arcs[..MAX_ROWS.min(arcs.len())] };
        let names = ends_of(drawn);
        let ends = |arc: &ArcLoad| {
            Some([
                names.iter().position(|name| *name == arc.from)?,
                names.iter().position(|name| *name == arc.to)?,
            ])
        };
        let drawing = Drawing::new(names.clone(), drawn.iter().filter_map(|[arc, _]| ends(arc)).collect());
        let worst = self.max_utilization_before.max(self.max_utilization).max(f64::MIN_POSITIVE);
        // Where nothing is near its capacity, or capacities are in another unit, colours follow the worst load.
        let full = if (0.5..=10.0).contains(&worst) { 1.0 } else { worst };
        let map = |side: usize, caption: &str, utilization: f64| {
            let loaded = drawn.iter().rev().map(|pair| pair[side]).filter(|arc| arc.load > 0.0);
            let arrows = loaded.filter_map(|arc| {
                let share = arc.utilization / worst;
                let title = format!(
                    "{} to {}: {:.1}%, weight {}",
                    arc.from,
                    arc.to,
                    100.0 * arc.utilization,
                    arc.weight
                );
                Some(Arrow {
                    ends: ends(arc)?,
                    colour: BANDS.iter().find(|band| arc.utilization >= band.0 * full)?.1,
                    width: 1.0 + 4.0 * share,
                    title,
                })
            });
            drawing
                .figure(&format!("{caption}: {:.1}% at most", 100.0 * utilization), &drawing.arrows(arrows))
        };
        let legend = BANDS
            .map(|(share, colour)| {
                format!("<b style=\"color:{colour}\">from {:.1}%</b>", 100.0 * share * full)
            })
            .join(", ");
        let rows = arcs.iter().take(MAX_ROWS).map(|[before, after]| {
            let [old, new] = [before, after].map(|arc| {
                format!("{:.1}% <small>at weight {}</small>", 100.0 * arc.utilization, arc.weight)
            });
            [escaped(&before.name), escaped(format!("{} to {}", before.from, before.to)), old, new]
        });
        let part = if is_whole {
            String::new()
        } else {
            format!(" Of {} links, the {} busiest are drawn.", arcs.len(), drawn.len())
        };
        let body = format!(
            "<section><div class=\"pictures\">{}{}</div><small>Utilization {legend}.{part}</small><h3>The busiest links</h3>{}</section>",
            map(0, "before", self.max_utilization_before),
            map(1, "after", self.max_utilization),
            table(["link", "ends", "before", "after"], rows)
        );
        let [before, after, bound] =
            [self.max_utilization_before, self.max_utilization, self.lower_bound].map(|it| 100.0 * it);
        // Rounding up would claim more than is proved.
        let bound = (10.0 * bound + 1e-9).floor() / 10.0;
        let headline =
            format!("maximum utilization {after:.1}%, from {before:.1}%; no routing gets below {bound:.1}%");
        page(&headline, if self.max_utilization > 1.0 { "open" } else { "good" }, &body)
    }
}

fn ends_of<'a>(arcs: &[[&'a ArcLoad; 2]]) -> Vec<&'a str> {
    arcs.iter().flat_map(|[arc, _]| [arc.from.as_str(), arc.to.as_str()]).unique().collect()
}

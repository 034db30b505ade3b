//! The page of a weight search: maps of the loads before and after.

use itertools::Itertools;

use super::{Arrow, Drawing, escaped, page, table};
use crate::ecmp::{ArcLoad, Objective, Optimized};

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
        let mut drawing =
            Drawing::new(names.clone(), drawn.iter().filter_map(|[arc, _]| ends(arc)).collect());
        if let Some(coordinates) = self.coordinates(&names, &arcs) {
            drawing.place_at(&coordinates);
        }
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
        let tone = if self.max_utilization > 1.0 { "open" } else { "good" };
        page(&self.headline(), tone, &(body + &self.changes_section()))
    }

    fn headline(&self) -> String {
        let objective = self.objective;
        if objective != Objective::Utilization {
            let [after, before] = [self.value, self.value_before].map(|value| objective.show(value));
            return format!("{} {after}, from {before}", objective.name());
        }
        let [before, after, bound] = [self.value_before, self.value, self.lower_bound].map(|it| 100.0 * it);
        // Rounding up would claim more than is proved.
        let bound = (10.0 * bound + 1e-9).floor() / 10.0;
        format!("maximum utilization {after:.1}%, from {before:.1}%; no routing gets below {bound:.1}%")
    }

    /// The file's coordinates, if most nodes have some. Any other node stands among its neighbours.
    fn coordinates(&self, names: &[&str], arcs: &[[&ArcLoad; 2]]) -> Option<Vec<[f64; 2]>> {
        let known =
            |name: &str| self.positions.get(name).copied().filter(|at| at.iter().all(|it| it.is_finite()));
        let mean = |points: Vec<[f64; 2]>| {
            (!points.is_empty()).then(|| {
                [0, 1].map(|axis| points.iter().map(|at| at[axis]).sum::<f64>() / points.len() as f64)
            })
        };
        let placed = names.iter().filter_map(|name| known(name)).collect_vec();
        let is_map = 2 * placed.iter().unique_by(|at| at.map(f64::to_bits)).count() > names.len();
        let centre = mean(placed).filter(|_| is_map)?;
        let among_neighbours = |name: &str| {
            let links = arcs.iter().map(|[arc, _]| arc).filter(|arc| arc.from == name || arc.to == name);
            mean(links.filter_map(|arc| known(&arc.from).or(known(&arc.to))).collect())
        };
        Some(
            names
                .iter()
                .map(|name| known(name).or_else(|| among_neighbours(name)).unwrap_or(centre))
                .collect(),
        )
    }

    /// The gain from each number of changes, the changes themselves, and the failures.
    fn changes_section(&self) -> String {
        let steps = self.steps.iter().map(|step| {
            let gain = format!("<meter value=\"{:.3}\"></meter> {:.0}%", step.gain, 100.0 * step.gain);
            [step.changes.to_string(), self.objective.show(step.value), gain]
        });
        let changed = self.arcs_before.iter().zip(&self.arcs).filter(|(old, new)| old.weight != new.weight);
        let changed = changed.map(|(old, new)| {
            [
                escaped(&new.name),
                escaped(format!("{} to {}", new.from, new.to)),
                old.weight.to_string(),
                new.weight.to_string(),
            ]
        });
        let cases = [
            ("worst failure before", &self.worst_failure_before),
            ("worst failure after", &self.worst_failure),
            ("worst case after, which the map shows", &self.worst_case),
        ];
        let cases = cases
            .into_iter()
            .filter_map(|(title, case)| Some(format!("<p>The {title}: {}.</p>", escaped(case.as_ref()?))));
        let cut_off = self.cut_off.iter().map(|cut| escaped(&cut.failure)).unique().join(", ");
        let cut_off = (!cut_off.is_empty())
            .then(|| format!("<p>Left out, since they cut a demand off: {cut_off}.</p>"));
        format!(
            "<section><h3>What a few changes gain</h3>{}{}<h3>{} of {} weights change</h3>{}</section>",
            table(["changes", self.objective.name(), "share of the gain"], steps),
            cases.chain(cut_off).join(""),
            self.changes,
            self.arcs.len(),
            table(["link", "ends", "before", "after"], changed)
        )
    }
}

fn ends_of<'a>(arcs: &[[&'a ArcLoad; 2]]) -> Vec<&'a str> {
    arcs.iter().flat_map(|[arc, _]| [arc.from.as_str(), arc.to.as_str()]).unique().collect()
}

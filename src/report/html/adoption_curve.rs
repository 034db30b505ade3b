//! An adoption curve as an SVG plot.

use std::fmt::Write;

use itertools::Itertools;

use super::{COLOURS, escaped};
use crate::hijack::Curve;

/// The corners of the plotting area: left and right, then bottom and top.
const AREA: [[f64; 2]; 2] = [[70.0, 690.0], [380.0, 70.0]];

/// The round step between ticks, and how many steps reach `highest`.
fn ticks(highest: f64) -> (f64, u32) {
    let steps = (-6..=0).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    let highest = if highest > 0.0 { highest } else { 1.0 };
    let step = steps.into_iter().find(|step| highest / step <= 6.0).unwrap_or(0.2);
    (step, (highest / step - 1e-9).ceil().max(1.0) as u32)
}

fn percent(fraction: f64) -> String {
    format!("{}%", (fraction * 1e6).round() / 1e4)
}

impl Curve {
    /// The curve with its confidence intervals, as an SVG file.
    pub fn to_svg(&self) -> String {
        let highest =
            |value: fn(&crate::hijack::CurvePoint) -> f64| self.points.iter().map(value).fold(0.0, f64::max);
        let scales = [
            ticks(highest(|it| it.share)),
            ticks(highest(|it| it.interval.map_or(it.attracted, |ends| ends[1]))),
        ];
        let place = |axis: usize, value: f64| {
            let ((step, count), [start, end]) = (scales[axis], AREA[axis]);
            start + (end - start) * value / (step * f64::from(count))
        };
        let ([left, right], [bottom, top]) = (AREA[0], AREA[1]);
        let (defences, colour) = (escaped(self.adopt.iter().join(" and ")), COLOURS[0]);
        let capability = serde_json::to_value(self.sweep.capability).unwrap_or_default();
        let title = format!(
            "Attacks on AS{} ({}) as {defences} spreads",
            self.sweep.victim,
            capability.as_str().unwrap_or_default()
        );
        let trials = self.points.iter().map(|point| point.trials.len()).min().unwrap_or(0);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" viewBox=\"0 0 720 440\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#1d2433\">\n\
             <title>{title}</title><rect width=\"720\" height=\"440\" fill=\"#fff\"/>\n\
             <text x=\"{left}\" y=\"28\" font-size=\"17\" font-weight=\"bold\">{title}</text>\n\
             <text x=\"{left}\" y=\"48\" fill=\"#5b6475\">Mean of {trials} trials of {} attackers. Bars are 95% confidence intervals.{}</text>\n\
             <text x=\"380\" y=\"424\" text-anchor=\"middle\">ASes that adopt {defences}</text>\n\
             <text transform=\"translate(18 225) rotate(-90)\" text-anchor=\"middle\">ASes attracted</text>\n",
            self.attackers,
            if self.complete { "" } else { " Incomplete." },
        );
        for value in (0..=scales[0].1).map(|tick| f64::from(tick) * scales[0].0) {
            let (x, label) = (place(0, value), percent(value));
            let _ = writeln!(
                svg,
                "<path d=\"M{x:.1} {bottom}V{top}\" stroke=\"#e4e7ec\"/><text x=\"{x:.1}\" y=\"400\" text-anchor=\"middle\">{label}</text>"
            );
        }
        for value in (0..=scales[1].1).map(|tick| f64::from(tick) * scales[1].0) {
            let (y, label) = (place(1, value), percent(value));
            let _ = writeln!(
                svg,
                "<path d=\"M{left} {y:.1}H{right}\" stroke=\"#e4e7ec\"/><text x=\"62\" y=\"{y:.1}\" dy=\"4\" text-anchor=\"end\">{label}</text>"
            );
        }
        let line = self
            .points
            .iter()
            .map(|it| format!("{:.1},{:.1}", place(0, it.share), place(1, it.attracted)))
            .join(" ");
        let _ = writeln!(
            svg,
            "<polyline points=\"{line}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\"/>"
        );
        for point in &self.points {
            let (x, y) = (place(0, point.share), place(1, point.attracted));
            if let Some([low, high]) = point.interval.map(|ends| ends.map(|end| place(1, end))) {
                let _ = write!(
                    svg,
                    "<path class=\"interval\" d=\"M{x:.1} {low:.1}h-5h10h-5V{high:.1}h-5h10\" fill=\"none\" stroke=\"{colour}\"/>"
                );
            }
            let note = format!("{} adopt, {:.2}% attracted", percent(point.share), 100.0 * point.attracted);
            let _ = writeln!(
                svg,
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"{colour}\"><title>{note}</title></circle>"
            );
        }
        svg + "</svg>\n"
    }
}

//! The page of a hijack search: the source's path before and after.

use itertools::Itertools;

use super::{Arrow, COLOURS, Drawing, escaped, page, table};
use crate::hijack::Search;

impl Search {
    /// The answer as one page that works offline.
    pub fn to_html(&self) -> String {
        let before = [(&self.path_before, COLOURS[0])];
        let after = [(&self.path_after, COLOURS[1]), (&self.onward_path, COLOURS[0])];
        let paths = || before.iter().chain(&after).filter_map(|(path, _)| path.as_deref());
        let numbers = paths()
            .flatten()
            .copied()
            .chain([self.threat.victim, self.threat.attacker])
            .unique()
            .collect_vec();
        let position = |number: &u32| numbers.iter().position(|known| known == number).unwrap_or(0);
        let hops =
            |path: &[u32]| path.windows(2).map(|hop| [position(&hop[0]), position(&hop[1])]).collect_vec();
        let names = numbers.iter().map(|number| format!("AS{number}")).collect_vec();
        let mut drawing =
            Drawing::new(names.iter().map(String::as_str).collect(), paths().flat_map(hops).collect());
        (drawing.origins, drawing.marked) =
            (vec![position(&self.threat.victim)], vec![position(&self.threat.attacker)]);
        let figure = |caption, layers: &[(&Option<Vec<u32>>, &'static str)]| {
            let arrows = layers.iter().flat_map(|&(path, colour)| {
                hops(path.as_deref().unwrap_or_default()).into_iter().map(move |ends| Arrow {
                    ends,
                    colour,
                    width: 2.5,
                    title: String::new(),
                })
            });
            drawing.figure(caption, &drawing.arrows(arrows))
        };
        let (can, tone) = match self.feasible {
            Some(true) => ("can", "bad"),
            Some(false) => ("cannot", "good"),
            None => ("may or may not be able to", "open"),
        };
        let mut body = format!(
            "<section><pre>{}</pre><div class=\"pictures\">{}",
            escaped(self),
            figure("when everyone is honest", &before)
        );
        let is_feasible = self.feasible == Some(true);
        body.extend(is_feasible.then(|| figure("under attack", &after)));
        body += "</div><small>The victim is filled, and the attacker has a heavy border. Blue reaches the victim.";
        body.extend(is_feasible.then_some(" Orange is the path that the source believes in."));
        body += "</small>";
        let rows = self
            .announcements
            .iter()
            .map(|it| [format!("AS{}", it.to), escaped(it.relationship), it.path.iter().join(" ")]);
        body.extend(is_feasible.then(|| table(["announced to", "which is its", "AS path"], rows)));
        let (attacker, victim, source) = (self.threat.attacker, self.threat.victim, self.goal.source);
        let deed = if self.goal.intercept { "intercept" } else { "hijack" };
        let headline = format!("AS{attacker} {can} {deed} the traffic from AS{source} to AS{victim}");
        page(&headline, tone, &(body + "</section>"))
    }
}

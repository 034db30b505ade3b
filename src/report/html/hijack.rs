//! The page of a hijack search: the source's path before, under the attack, and if everyone is told.

use itertools::Itertools;

use super::as_hierarchy::{Hierarchy, Node};
use super::{COLOURS, escaped, page, table};
use crate::hijack::Search;

const LEGEND: &str = "<small>Arrows follow the traffic: blue to the victim, orange to the attacker. A solid line joins a \
    provider, above, to its customer, and a dashed line joins peers. A green border marks an adopter. Only the ASes on \
    these paths are drawn.</small>";

impl Search {
    /// The answer as one page that works offline.
    pub fn to_html(&self) -> String {
        let (attacker, victim, source) = (self.threat.attacker, self.threat.victim, self.goal.source);
        let parts = [
            (victim, ("victim", COLOURS[0])),
            (attacker, ("attacker", COLOURS[1])),
            (source, ("source", "#1d2433")),
        ];
        let node = |(number, defences): &(u32, Vec<String>)| Node {
            number: *number,
            part: parts.iter().find(|(party, _)| party == number).map(|&(_, part)| part),
            defences: defences.clone(),
        };
        let drawing = Hierarchy::new(self.excerpt.ases.iter().map(node).collect(), &self.excerpt.links);
        let under_attack = |caption: &str, paths: [&Option<Vec<u32>>; 2]| {
            // Traffic stops at the attacker, whatever the path goes on to claim.
            let arrows =
                paths.into_iter().flatten().map(|path| match path.iter().position(|&hop| hop == attacker) {
                    Some(end) if end > 0 => (&path[..=end], COLOURS[1]),
                    _ => (&path[..], COLOURS[0]),
                });
            drawing.figure(caption, &arrows.collect_vec())
        };
        let is_feasible = self.feasible == Some(true);
        let honest = drawing.figure(
            "when everyone is honest",
            &[(self.path_before.as_deref().unwrap_or_default(), COLOURS[0])],
        );
        let mut body = format!("<section><pre>{}</pre><div class=\"pictures\">{honest}", escaped(self));
        body.extend(is_feasible.then(|| under_attack("under attack", [&self.path_after, &self.onward_path])));
        body += "</div>";
        body += LEGEND;
        let rows = self
            .announcements
            .iter()
            .map(|it| [format!("AS{}", it.to), escaped(it.relationship), it.path.iter().join(" ")]);
        body.extend(is_feasible.then(|| table(["announced to", "which is its", "AS path"], rows)));
        if let Some(failure) = &self.to_everyone {
            let caption = format!("when every neighbour is sent ({})", failure.path.iter().join(" "));
            let figure = under_attack(&caption, [&failure.source_path, &failure.deciding_path]);
            body += &format!(
                "</section><section><h2>Why announcing to everyone fails</h2><p>Then {}.</p><div class=\"pictures\">{figure}</div>",
                escaped(&failure.reason)
            );
        }
        let (can, tone) = match self.feasible {
            Some(true) => ("can", "bad"),
            Some(false) => ("cannot", "good"),
            None => ("may or may not be able to", "open"),
        };
        let deed = if self.goal.intercept { "intercept" } else { "attract" };
        let headline = format!("AS{attacker} {can} {deed} the traffic of AS{source} to AS{victim}");
        page(&headline, tone, &(body + "</section>"))
    }
}

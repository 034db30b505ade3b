//! The answers about hijacks, in words.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::{Announcement, Counts, Decoded, Impact, Maximum, Ranking, Search, Threat};

/// How many announcements or attackers the text lists. JSON and CSV have them all.
const ROWS_SHOWN: usize = 20;

fn heading(f: &mut Formatter<'_>, threat: Threat) -> fmt::Result {
    writeln!(
        f,
        "victim AS{}, attacker AS{}, capability {}",
        threat.victim,
        threat.attacker,
        threat.capability.in_model()
    )
}

fn path(hops: Option<&Vec<u32>>) -> String {
    hops.map_or("none".to_owned(), |hops| hops.iter().join(" "))
}

fn percent(part: usize, counts: Counts) -> f64 {
    100.0 * part as f64 / (counts.attracted + counts.legitimate + counts.unrouted).max(1) as f64
}

fn shares(f: &mut Formatter<'_>, counts: Counts) -> fmt::Result {
    [("attracted", counts.attracted), ("legitimate", counts.legitimate), ("unrouted", counts.unrouted)]
        .into_iter()
        .try_for_each(|(name, part)| {
            writeln!(f, "  {name:<10} {part:>7} ASes  {:5.1}%", percent(part, counts))
        })
}

fn announcements(f: &mut Formatter<'_>, all: &[Announcement]) -> fmt::Result {
    for sent in all.iter().take(ROWS_SHOWN) {
        writeln!(f, "  announce ({}) to {} AS{}", path(Some(&sent.path)), sent.relationship, sent.to)?;
    }
    if all.len() > ROWS_SHOWN {
        writeln!(f, "  and {} more, which --json lists", all.len() - ROWS_SHOWN)?;
    }
    Ok(())
}

impl Display for Impact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat)?;
        match &self.path {
            Some(hops) => writeln!(f, "announcing ({}) to every neighbour:", path(Some(hops)))?,
            None => writeln!(f, "the attacker has no path that it may announce:")?,
        }
        shares(f, self.counts)
    }
}

impl Display for Search {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat)?;
        let deed =
            format!("{} AS{}", if self.goal.intercept { "intercept" } else { "hijack" }, self.goal.source);
        let reason = self.reason.as_deref().unwrap_or_default();
        match self.feasible {
            None => return writeln!(f, "unknown whether the attacker can {deed}: {reason}"),
            Some(false) => {
                writeln!(
                    f,
                    "infeasible: no announcements {deed} ({} ASes can affect it)",
                    self.relevant_ases
                )?;
                return writeln!(f, "its honest path: {}", path(self.path_before.as_ref()));
            }
            Some(true) if self.smallest => writeln!(f, "feasible: the fewest announcements that {deed} are")?,
            Some(true) => writeln!(f, "feasible: these announcements {deed}; fewer may too ({reason})")?,
        }
        announcements(f, &self.announcements)?;
        writeln!(f, "path before: {}", path(self.path_before.as_ref()))?;
        writeln!(f, "path after:  {}", path(self.path_after.as_ref()))?;
        writeln!(f, "the attacker's onward path: {}", path(self.onward_path.as_ref()))?;
        if self.selective {
            writeln!(f, "announcing to every neighbour fails")?;
        }
        Ok(())
    }
}

impl Display for Decoded {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat)?;
        announcements(f, &self.announcements)?;
        if self.path_after.is_some() {
            writeln!(f, "  the source's path: {}", path(self.path_after.as_ref()))?;
        }
        shares(f, self.counts)
    }
}

impl Display for Maximum {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat)?;
        match &self.reason {
            None => writeln!(f, "the best attack (optimal):")?,
            Some(reason) => {
                writeln!(
                    f,
                    "the best attack found; none attracts more than {} ({reason}):",
                    self.upper_bound
                )?;
            }
        }
        announcements(f, &self.announcements)?;
        shares(f, self.counts)?;
        writeln!(f, "announcing to every neighbour attracts {}", self.attracted_by_announcing_to_all)
    }
}

impl Display for Ranking {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (victim, capability, tried) =
            (self.sweep.victim, self.sweep.capability.in_model(), self.attackers.len());
        writeln!(f, "victim AS{victim}, capability {capability}, {tried} attackers")?;
        if let Some(reason) = &self.reason {
            writeln!(f, "incomplete: {reason}")?;
        }
        writeln!(
            f,
            "{:>12} {:>10} {:>7} {:>11} {:>9}",
            "attacker", "attracted", "share", "legitimate", "unrouted"
        )?;
        for row in self.attackers.iter().take(ROWS_SHOWN) {
            let Counts { attracted, legitimate, unrouted } = row.counts;
            let (name, share) = (format!("AS{}", row.attacker), percent(attracted, row.counts));
            writeln!(f, "{name:>12} {attracted:>10} {share:>6.1}% {legitimate:>11} {unrouted:>9}")?;
        }
        if tried > ROWS_SHOWN {
            writeln!(f, "and {} more, which --csv and --json list", tried - ROWS_SHOWN)?;
        }
        Ok(())
    }
}

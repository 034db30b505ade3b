//! The answers about hijacks, in words.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::curve::Curve;
use super::deployment::{Duty, Setting};
use super::protect::Protection;
use super::question::Threat;
use super::report::{Announcement, Counts, Decoded, Impact, Maximum, Ranking, Search};

/// How many announcements or attackers the text lists. JSON and CSV have them all.
const ROWS_SHOWN: usize = 20;

fn heading(f: &mut Formatter<'_>, threat: Threat, setting: &Setting) -> fmt::Result {
    writeln!(
        f,
        "victim AS{}, attacker AS{}, capability {}",
        threat.victim,
        threat.attacker,
        threat.capability.in_model()
    )?;
    write!(f, "{setting}")
}

/// The first ASes of a list.
fn ases(numbers: &[u32]) -> String {
    let more = numbers.len().checked_sub(ROWS_SHOWN).filter(|&more| more > 0);
    let more = more.map(|more| format!("and {more} more, which --json lists"));
    numbers.iter().take(ROWS_SHOWN).map(|number| format!("AS{number}")).chain(more).join(" ")
}

/// A line for each defence, and for what is left out.
impl Display for Setting {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for deployed in &self.defences {
            write!(f, "{}: {} filtering", deployed.defence, deployed.filterers)?;
            if deployed.publishers > 0 {
                write!(f, ", {} publishing", deployed.publishers)?;
            }
            writeln!(f)?;
        }
        if !self.without_ases.is_empty() {
            writeln!(f, "without {}", ases(&self.without_ases))?;
        }
        if !self.without_links.is_empty() {
            writeln!(
                f,
                "without the links {}",
                self.without_links.iter().map(|[a, b]| format!("{a}-{b}")).join(" ")
            )?;
        }
        Ok(())
    }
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
        heading(f, self.threat, &self.setting)?;
        match &self.path {
            Some(hops) => writeln!(f, "announcing ({}) to every neighbour:", path(Some(hops)))?,
            None => writeln!(f, "the attacker has no path that it may announce:")?,
        }
        shares(f, self.counts)?;
        let mut listed = self.attracted_ases.iter().flatten();
        listed.try_for_each(|it| writeln!(f, "AS{}: {}", it.number, path(Some(&it.path))))
    }
}

impl Display for Search {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat, &self.setting)?;
        let deed = format!(
            "{} the traffic of AS{}",
            if self.goal.intercept { "intercept" } else { "attract" },
            self.goal.source
        );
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
            Some(true) if self.announcements.is_empty() => {
                writeln!(f, "feasible: it takes no announcement to {deed}")?
            }
            Some(true) if self.smallest => writeln!(f, "feasible: the fewest announcements that {deed} are")?,
            Some(true) => writeln!(f, "feasible: these announcements {deed}; fewer may too ({reason})")?,
        }
        announcements(f, &self.announcements)?;
        match self.shortest {
            Some(true) => writeln!(f, "no attack gets by with shorter paths")?,
            Some(false) => writeln!(f, "shorter paths may do too")?,
            None => {}
        }
        writeln!(f, "path before: {}", path(self.path_before.as_ref()))?;
        writeln!(f, "path after:  {}", path(self.path_after.as_ref()))?;
        writeln!(f, "the attacker's onward path: {}", path(self.onward_path.as_ref()))?;
        if let Some(failure) = &self.to_everyone {
            writeln!(f, "announcing to every neighbour fails: {}", failure.reason)?;
        }
        Ok(())
    }
}

impl Display for Decoded {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat, &self.setting)?;
        announcements(f, &self.announcements)?;
        if self.path_after.is_some() {
            writeln!(f, "  the source's path: {}", path(self.path_after.as_ref()))?;
        }
        shares(f, self.counts)
    }
}

impl Display for Maximum {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat, &self.setting)?;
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
        write!(f, "{}", self.setting)?;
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

impl Display for Protection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        heading(f, self.threat, &self.setting)?;
        let deed = match (self.source, self.most_attracted) {
            (Some(source), _) if self.intercept => format!("intercepts the traffic of AS{source}"),
            (Some(source), _) => format!("attracts the traffic of AS{source}"),
            (None, most) => format!("attracts more than {} ASes", most.unwrap_or(0)),
        };
        let verb = match self.duty {
            Duty::Both => "adopt",
            Duty::Filter => "filter with",
            Duty::Publish => "publish for",
        };
        let (defences, reason) =
            (self.adopt.iter().join(" and "), self.reason.as_deref().unwrap_or_default());
        let bound = self.lower_bound;
        match (&self.adopters, self.protectable) {
            (Some(adopters), _) if adopters.is_empty() => writeln!(f, "protected as it is: no attack {deed}"),
            (Some(adopters), _) => {
                writeln!(f, "no attack {deed} once these ASes {verb} {defences}:\n  {}", ases(adopters))?;
                if self.optimal {
                    writeln!(f, "no fewer than these {} will do", adopters.len())
                } else {
                    writeln!(f, "these are {}; it takes at least {bound} ({reason})", adopters.len())
                }
            }
            (None, Some(_)) => writeln!(f, "whichever candidates {verb} {defences}, some attack {deed}"),
            (None, None) => {
                writeln!(
                    f,
                    "unknown who must {verb} {defences} so that no attack {deed}: at least {bound} ({reason})"
                )
            }
        }
    }
}

impl Display for Curve {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (victim, capability) = (self.sweep.victim, self.sweep.capability.in_model());
        writeln!(
            f,
            "victim AS{victim}, capability {capability}, {} attackers in each trial",
            self.attackers
        )?;
        write!(f, "{}", self.setting)?;
        if let Some(reason) = &self.reason {
            writeln!(f, "incomplete: {reason}")?;
        }
        writeln!(
            f,
            "mean share of ASes attracted, by the share that adopts {}:",
            self.adopt.iter().join(" and ")
        )?;
        writeln!(f, "{:>9} {:>7} {:>10}  95% interval", "adopting", "trials", "attracted")?;
        for point in &self.points {
            let [share, attracted] = [point.share, point.attracted].map(|part| 100.0 * part);
            let interval =
                point.interval.map(|[low, high]| format!("{:.2}% to {:.2}%", 100.0 * low, 100.0 * high));
            let interval = interval.as_deref().unwrap_or("none");
            writeln!(f, "{share:>8.1}% {:>7} {attracted:>9.2}%  {interval}", point.trials.len())?;
        }
        Ok(())
    }
}

//! The answers about ECMP, in words.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::{ArcLoad, Case, CutOff, Dag, Evaluation, FailedLink, Objective, Optimized, Schedule};

/// How many of the busiest links the text lists, and how many rows of anything else. JSON has them all.
const BUSIEST_SHOWN: usize = 5;
const ROWS_SHOWN: usize = 20;

fn model(f: &mut Formatter<'_>, undirected: bool) -> fmt::Result {
    let words = if undirected {
        "undirected links: both directions share"
    } else {
        "directed arcs: each has its own"
    };
    writeln!(f, "{words} weight and capacity")
}

fn label(arc: &ArcLoad) -> String {
    format!("{} -> {} ({})", arc.from, arc.to, arc.name)
}

/// A number with at most six decimals, and no zeros at its end.
fn short(number: f64) -> String {
    if number != 0.0 && number < 1e-3 {
        return format!("{number:.4e}");
    }
    format!("{number:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A utilization, in the one unit that text has for it.
pub(super) fn percent(utilization: f64) -> String {
    let number = 100.0 * utilization;
    format!("{}%", short(if number < 1e-2 { number } else { (number * 1e4).round() / 1e4 }))
}

impl Objective {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Objective::Utilization => "maximum utilization",
            Objective::Cost => "Fortz-Thorup cost",
            Objective::Flow => "maximum flow",
            Objective::Exponential => "exponential cost",
            Objective::Congested => "congested links",
        }
    }

    pub(crate) fn show(self, value: f64) -> String {
        if self == Objective::Utilization { percent(value) } else { short(value) }
    }
}

impl Display for FailedLink {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} - {} ({})", self.from, self.to, self.name)
    }
}

impl Display for Case {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let failure = self.failure.as_ref().map_or("no failure".to_owned(), |link| format!("{link} lost"));
        write!(f, "{} with {failure}, under {}", percent(self.max_utilization), self.demands)
    }
}

fn cases(f: &mut Formatter<'_>, worst: Option<&Case>, cut_off: &[CutOff]) -> fmt::Result {
    worst.map_or(Ok(()), |case| writeln!(f, "worst case: {case}"))?;
    let row = |cut: &CutOff| {
        format!("{}: no path from {} to {} ({})", cut.failure, cut.source, cut.target, cut.demands)
    };
    match &cut_off.iter().map(row).collect_vec()[..] {
        [] => Ok(()),
        rows => list(f, "failures that cut a demand off, and are left out:", rows),
    }
}

fn list(f: &mut Formatter<'_>, heading: &str, rows: &[String]) -> fmt::Result {
    writeln!(f, "{heading}")?;
    rows.iter().take(ROWS_SHOWN).try_for_each(|row| writeln!(f, "  {row}"))?;
    if rows.len() > ROWS_SHOWN {
        writeln!(f, "  and {} more, which --json lists", rows.len() - ROWS_SHOWN)?;
    }
    Ok(())
}

fn load_row(arc: &ArcLoad) -> String {
    format!(
        "{:6.1}%  {} of {}  {}",
        arc.utilization * 100.0,
        short(arc.load),
        short(arc.capacity),
        label(arc)
    )
}

fn busiest(f: &mut Formatter<'_>, heading: &str, arcs: &[ArcLoad]) -> fmt::Result {
    let ranked = arcs.iter().sorted_by(|a, b| b.utilization.total_cmp(&a.utilization));
    list(f, heading, &ranked.take(BUSIEST_SHOWN).map(load_row).collect_vec())
}

fn verdict(proof: Option<&str>, reason: Option<&str>) -> String {
    match (proof, reason) {
        (Some("bound"), _) => "optimal: it meets the bound".to_owned(),
        (Some("sat"), _) => "optimal: the SAT solver refutes anything better".to_owned(),
        (Some("z3"), _) => "optimal on Z3's word, which a certificate does not hold".to_owned(),
        (Some(_), _) => "optimal: no path leads to the target".to_owned(),
        (None, Some(reason)) => format!("not proved optimal: {reason}"),
        (None, None) => "not proved optimal".to_owned(),
    }
}

impl Display for Evaluation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        model(f, self.undirected)?;
        writeln!(f, "maximum utilization {}", percent(self.max_utilization))?;
        match (self.objective, self.max_flow, &self.reason) {
            (Objective::Cost, ..) => writeln!(f, "Fortz-Thorup cost {}", short(self.cost))?,
            (Objective::Exponential, ..) => {
                writeln!(f, "exponential cost {}", short(self.exponential_cost.unwrap_or(f64::INFINITY)))?
            }
            (Objective::Congested, ..) => writeln!(
                f,
                "congested links {} (at {} or more)",
                self.congested_links,
                percent(self.congested_at)
            )?,
            (_, Some(flow), _) => {
                writeln!(f, "maximum flow {} of {} demanded", short(flow), short(self.total_demand))?
            }
            (.., Some(reason)) => writeln!(f, "maximum flow unknown: {reason}")?,
            _ => {}
        }
        cases(f, self.worst_case.as_ref(), &self.cut_off)?;
        busiest(f, "busiest links:", &self.arcs)
    }
}

impl Display for Optimized {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        model(f, self.undirected)?;
        let objective = self.objective;
        for (objective, after, before) in [
            (objective, self.value, self.value_before),
            (Objective::Utilization, self.max_utilization, self.max_utilization_before),
        ]
        .into_iter()
        .dedup_by(|a, b| a.0 == b.0)
        {
            writeln!(f, "{} {}, from {}", objective.name(), objective.show(after), objective.show(before))?;
        }
        match self.upper_bound {
            Some(bound) => writeln!(f, "no routing carries more than {}", short(bound))?,
            None => writeln!(
                f,
                "no routing gets the {} below {}",
                objective.name(),
                objective.show(self.lower_bound)
            )?,
        }
        let limit = self.max_changes.map(|most| format!(", at most {most} changed")).unwrap_or_default();
        writeln!(
            f,
            "{} (weights up to {}{limit})",
            verdict(self.proof, self.reason.as_deref()),
            self.max_weight
        )?;
        if let (Some(before), Some(after)) = (&self.worst_failure_before, &self.worst_failure) {
            writeln!(f, "worst failure before: {before}\nworst failure after: {after}")?;
            if !self.failures && after.max_utilization > before.max_utilization * (1.0 + 1e-9) {
                writeln!(f, "the worst failure gets worse; --failures 1 optimizes for failures too")?;
            }
        }
        cases(f, self.worst_case.as_ref(), if self.failures { &self.cut_off } else { &[] })?;
        if !self.failures && !self.cut_off.is_empty() {
            writeln!(f, "failures left out because they cut a demand off: {}", self.cut_off.len())?;
        }
        if !self.steps.is_empty() {
            writeln!(f, "changes  share of the gain  {}", objective.name())?;
        }
        for step in &self.steps {
            writeln!(f, "{:>7}  {:>16.0}%  {}", step.changes, 100.0 * step.gain, objective.show(step.value))?;
        }
        busiest(f, "busiest links before:", &self.arcs_before)?;
        busiest(f, "busiest links after:", &self.arcs)?;
        let changed = self.arcs_before.iter().zip(&self.arcs).filter(|(old, new)| old.weight != new.weight);
        let rows = changed
            .map(|(old, new)| format!("{:>5} to {:<5} {}", old.weight, new.weight, label(new)))
            .collect_vec();
        list(f, &format!("{} of {} weights change:", rows.len(), self.arcs.len()), &rows)
    }
}

impl Display for Dag {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        model(f, self.undirected)?;
        writeln!(f, "maximum flow {}", short(self.max_flow))?;
        writeln!(f, "no routing carries more than {}", short(self.upper_bound))?;
        writeln!(f, "{}", verdict(self.proof, self.reason.as_deref()))?;
        let rows =
            self.arcs.iter().map(|arc| format!("{}, weight {}", load_row(arc), arc.weight)).collect_vec();
        list(f, "chosen arcs:", &rows)
    }
}

impl Display for Schedule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        model(f, self.undirected)?;
        writeln!(
            f,
            "maximum utilization {}, after {} reroutes",
            percent(self.max_utilization),
            self.reroutes
        )?;
        writeln!(f, "{}", verdict(self.optimal.then_some("sat"), self.reason.as_deref()))?;
        busiest(f, "busiest links:", &self.arcs)?;
        let rows = self
            .flows
            .iter()
            .map(|flow| format!("{}  {}", short(flow.volume), flow.path.join(" -> ")))
            .collect_vec();
        list(f, "flows:", &rows)
    }
}

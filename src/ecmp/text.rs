//! The answers about ECMP, in words.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::{ArcLoad, Dag, Evaluation, Objective, Optimized, Schedule};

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
        writeln!(f, "maximum utilization {}", short(self.max_utilization))?;
        match (self.objective, self.max_flow, &self.reason) {
            (Objective::Cost, ..) => writeln!(f, "Fortz-Thorup cost {}", short(self.cost))?,
            (_, Some(flow), _) => {
                writeln!(f, "maximum flow {} of {} demanded", short(flow), short(self.total_demand))?
            }
            (.., Some(reason)) => writeln!(f, "maximum flow unknown: {reason}")?,
            _ => {}
        }
        busiest(f, "busiest links:", &self.arcs)
    }
}

impl Display for Optimized {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        model(f, self.undirected)?;
        writeln!(
            f,
            "maximum utilization {}, from {}",
            short(self.max_utilization),
            short(self.max_utilization_before)
        )?;
        writeln!(f, "no routing gets below {}", short(self.lower_bound))?;
        writeln!(f, "{} (weights up to {})", verdict(self.proof, self.reason.as_deref()), self.max_weight)?;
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
        writeln!(f, "maximum utilization {}, after {} reroutes", short(self.max_utilization), self.reroutes)?;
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

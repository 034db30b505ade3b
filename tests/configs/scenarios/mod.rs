//! Small networks that each show one rule of a vendor.
//!
//! The authority for an FRR scenario is FRR: `real_routers` runs each on real routers. Comments name
//! the manual or source where a rule was also looked up.

mod decision;
mod dialects;
mod origination;
mod policies;

use itertools::Itertools;
use routeproof::stability::Options;

use crate::lab::{self, Lab, PREFIX};

/// A network, and how some of its routers end.
pub struct Scenario {
    pub rule: &'static str,
    pub lab: Lab,
    prefix: &'static str,
    /// Such as `c: via b, path 2 1 | d: none`.
    expected: &'static str,
}

fn scenario(rule: &'static str, lab: Lab, expected: &'static str) -> Scenario {
    Scenario { rule, lab, prefix: PREFIX, expected }
}

impl Scenario {
    fn of(self, prefix: &'static str) -> Self {
        Self { prefix, ..self }
    }

    fn fault(&self) -> Option<String> {
        let report = lab::list(self.lab.write().path(), &Options::default());
        let states = lab::states(&report, self.prefix);
        assert!(states.len() <= 1, "{}: several states", self.rule);
        let route = |name: &str| {
            let (path, ases) = states
                .first()
                .and_then(|state| state.paths.get(name).zip(state.as_paths.as_ref()?.get(name)))?;
            Some(
                format!("via {}, path {}", path.get(1).unwrap_or(&path[0]), ases.iter().join(" "))
                    .trim()
                    .to_owned(),
            )
        };
        let names = self.expected.split(" | ").map(|part| part.split_once(':').unwrap().0);
        let found =
            names.map(|name| format!("{name}: {}", route(name).as_deref().unwrap_or("none"))).join(" | ");
        (found != self.expected)
            .then(|| format!("{} ({:?}): {found}; {:?}", self.rule, self.lab.vendor, report.warnings))
    }
}

pub fn all() -> Vec<Scenario> {
    [policies::all(), decision::all(), origination::all(), dialects::all()].into_iter().flatten().collect()
}

#[test]
fn each_vendor_keeps_its_own_rules() {
    let faults = all().iter().filter_map(Scenario::fault).join("\n");
    assert!(faults.is_empty(), "{faults}");
}

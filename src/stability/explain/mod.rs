//! Turns evidence into what an operator reads: routes by name, the preferences at fault, and their lines.

mod flap;
mod routes;
mod runs;
mod wedgie;

use itertools::Itertools;
use routeproof_model::evidence::{Argument, Dossier, Goal, Ruling, Statement};
use routeproof_model::routing::{Instance, Routes, Scenario};
use routeproof_model::runs::{Activation, Run};
use routeproof_model::settle::Grounds;
pub(crate) use routes::Explainer;

use super::{Finding, wording};
use crate::error::Halt;

/// Describes the ruling on a statement. Without `whole_states`, states show only where they differ.
pub(super) fn ruling(
    grounds: &Grounds,
    dossier: &Dossier,
    statement: Statement,
    whole_states: bool,
    finding: &mut Finding,
) -> Result<(), Halt> {
    let narrator = Narrator {
        routes: &grounds.forced.settling.routes,
        dossier,
        activation: grounds.activation,
        whole_states,
    };
    let words = narrator.tell(statement, finding)?;
    finding.argument = Some(finding.argument.take().into_iter().chain([words]).join("; "));
    Ok(())
}

/// Adds a scenario to the finding.
pub(super) fn scenario(instance: &Instance, scenario: &Scenario, finding: &mut Finding) {
    let (topology, policy) = (instance.topology(), instance.policy());
    let mut shown = finding.scenario.take().unwrap_or_default();
    let failed = scenario.failed.iter().map(|link| topology.link_ends(*link).map(str::to_owned));
    if shown.failed_links.is_empty() {
        shown.failed_links = failed.collect();
    }
    if let Some(announcing) = &scenario.announcing {
        for announcement in announcing.iter().filter_map(|&(id, extra)| policy.announcement(id, extra)) {
            shown.announcements.push(announcement.sentence);
            shown.announcement_lines.push(announcement.line);
        }
        let silent =
            instance.open_sources().filter(|id| !announcing.iter().any(|(announced, _)| announced == id));
        let silent =
            silent.map(|id| &policy.sources()[id.index()]).filter(|source| source.optional.is_none());
        shown
            .silent_origins
            .extend(silent.map(|source| source.node).unique().map(|node| topology.name(node).to_owned()));
    }
    finding.scenario = Some(shown);
}

#[derive(Clone, Copy)]
struct Narrator<'a, 'n> {
    routes: &'a Routes<'n>,
    dossier: &'a Dossier,
    activation: Activation,
    whole_states: bool,
}

impl Narrator<'_, '_> {
    /// Adds a ruling's evidence to the finding, and gives its argument in words.
    fn tell(&self, statement: Statement, finding: &mut Finding) -> Result<String, Halt> {
        let Some(&Ruling { holds, ref argument, .. }) = self.dossier.ruling(statement) else {
            return Ok(String::new());
        };
        let (instance, explainer) = (&self.routes.instance, Explainer::new(self.routes));
        let claim = wording::statement(statement, holds, instance.topology());
        let within = |instance: &Instance, dossier, statement, finding: &mut Finding| {
            let (activation, whole_states) = (self.activation, self.whole_states);
            Narrator { routes: &Routes::new(instance), dossier, activation, whole_states }
                .tell(statement, finding)
        };
        match argument {
            Argument::Counterexample(case) => {
                scenario(instance, &case.scenario, finding);
                let note = "fewer failures may do as well; the search for them reached its limit";
                if case.may_need_fewer && !finding.notes.iter().any(|known| known == note) {
                    finding.notes.push(note.to_owned());
                }
                return within(&instance.fix(&case.scenario)?, &case.dossier, statement, finding);
            }
            Argument::Filtered { kept, dossier } => {
                let filtered = instance.keeping(kept);
                finding.filtering = explainer.fragments(kept);
                return Ok(format!("{claim}: {}", within(&filtered, dossier, Statement::Safe, finding)?));
            }
            Argument::Implied => {
                let premise = statement.implied(
                    instance,
                    self.activation,
                    |premise| self.dossier.truth(premise),
                    false,
                );
                let premise =
                    premise.map(|(_, premise)| self.tell(premise, finding)).transpose()?.unwrap_or_default();
                return Ok(if statement == Statement::Safe {
                    premise
                } else {
                    format!("{claim}, since {premise}")
                });
            }
            Argument::States(states) => explainer.show_states(states, self.whole_states, finding),
            Argument::Lasso(lasso) => {
                let counted =
                    [(Statement::Always(Goal::STABLE), false), (Statement::Never(Goal::SEVERAL), false)];
                let premise =
                    counted.into_iter().find(|&(premise, truth)| self.dossier.truth(premise) == Some(truth));
                let premise = premise.map(|(premise, _)| self.tell(premise, finding)).transpose()?;
                explainer.show_lasso(Run::new(self.routes, self.activation), lasso, finding);
                return Ok(premise.unwrap_or(claim));
            }
            Argument::Trap { stem, .. } | Argument::FrozenTrap { stem, .. } => {
                let lasso = routeproof_model::runs::Lasso { stem: stem.clone(), cycle: Vec::new() };
                explainer.show_lasso(Run::new(self.routes, self.activation), &lasso, finding);
            }
            Argument::Wheel(wheel) => explainer.show_wheel(wheel, statement != Statement::WheelFree, finding),
            _ => {}
        }
        Ok(wording::argument(argument).map_or(claim.clone(), |how| format!("{claim} ({how})")))
    }
}

//! Decides statements about one instance, trying arguments from cheap to dear, and keeps the evidence.

mod census;
mod disputes;
mod failures;
mod goals;
mod hunt;
mod ideal_paths;
mod safety;
mod scenarios;
mod traps;

use std::rc::Rc;

use routeproof_checker::Context;
use routeproof_checker::stability::check_ruling;
use routeproof_encodings::circuit::Circuit;
use routeproof_encodings::stability::VERSION;
use routeproof_model::disputes::Numbering;
use routeproof_model::evidence::{Argument, Dossier, Ruling, Statement, Style};
use routeproof_model::routing::{Instance, State};
use routeproof_model::runs::Activation;
use routeproof_model::settle::{Grounds, Settling};
use routeproof_model::{Budget, Undecided};
use routeproof_search::Circle;

pub(super) use self::failures::{MAX_FAILURE_SETS, too_many_failures};
use crate::Control;
use crate::certificate::self_check;
use crate::error::Halt;
use crate::solve::{self, Answer};

/// What every prover of one job shares.
#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) control: Control,
    pub(crate) style: Option<Style>,
    pub(crate) activation: Activation,
    pub(crate) max_states: usize,
    /// Whether the job has so many destinations that a run is shown only where it is quickly found.
    pub(crate) is_brief: bool,
}

/// A statement's truth, and the argument for it.
type Decision = (bool, Argument);

pub(super) struct Prover<'a, 'n> {
    /// Shared, so that formulas can borrow it while rulings are added.
    grounds: Rc<Grounds<'n>>,
    setup: &'a Setup,
    pub(super) dossier: Dossier,
    /// The statements that a limit left undecided, and why.
    stuck: Vec<(Statement, Undecided)>,
    /// The stable states met so far, if the instance is fixed.
    found: Vec<State>,
    /// What the polynomial argument for safety could not rule out, once it has been tried.
    circle: Option<Circle>,
}

impl<'a, 'n> Prover<'a, 'n> {
    pub(super) fn new(instance: &Instance<'n>, setup: &'a Setup) -> Result<Self, Halt> {
        setup.control.budget.check()?;
        Self::after(routeproof_search::settle(instance, &setup.control.budget)?, setup)
    }

    /// A prover that settles no node.
    pub(super) fn unsettled(instance: &Instance<'n>, setup: &'a Setup) -> Result<Self, Halt> {
        let mut settling = Settling::start(instance);
        settling.start_round(&setup.control.budget)?;
        Self::after(settling, setup)
    }

    fn after(settling: Settling<'n>, setup: &'a Setup) -> Result<Self, Halt> {
        let grounds = Rc::new(Grounds::new(settling, setup.activation, &setup.control.budget)?);
        Ok(Self {
            grounds,
            setup,
            dossier: Dossier::default(),
            stuck: Vec::new(),
            found: Vec::new(),
            circle: None,
        })
    }

    /// What the polynomial argument for safety could not rule out, once it has been tried.
    pub(super) fn circle(&self) -> Option<&Circle> {
        self.circle.as_ref()
    }

    pub(super) fn grounds(&self) -> &Grounds<'n> {
        &self.grounds
    }

    pub(super) fn into_dossier(self) -> Dossier {
        Dossier { settle_order: self.grounds.forced.settling.order.clone(), ..self.dossier }
    }

    fn instance(&self) -> &Instance<'n> {
        self.grounds.instance()
    }

    fn budget(&self) -> &'a Budget {
        &self.setup.control.budget
    }

    /// Whether the statement holds. Its ruling joins the dossier, after those that it rests on.
    pub(super) fn decide(&mut self, statement: Statement) -> Result<bool, Halt> {
        if let Some(truth) = self.dossier.truth(statement) {
            return Ok(truth);
        } else if let Some((_, reason)) = self.stuck.iter().find(|(stuck, _)| *stuck == statement) {
            return Err(reason.clone().into());
        }
        match self.argue(statement).and_then(|decision| self.with_fewest_failures(statement, decision)) {
            Ok((truth, argument)) => self.record(statement, truth, argument),
            Err(Halt::Undecided(reason)) => {
                self.stuck.push((statement, reason.clone()));
                Err(reason.into())
            }
            Err(error) => Err(error),
        }
    }

    /// Like [`Self::decide`], but a limit gives `None`, so that another argument can be tried.
    pub(super) fn attempt(&mut self, statement: Statement) -> Result<Option<bool>, Halt> {
        within_limits(self.decide(statement))
    }

    fn argue(&mut self, statement: Statement) -> Result<Decision, Halt> {
        if self.instance().reroutes() {
            return self.after_each_failure(statement);
        } else if let Some(doubt) = self.grounds.forced.doubt().filter(|_| statement.depends_on_selection()) {
            return Err(Undecided::Limit(doubt.to_string()).into());
        }
        match statement {
            Statement::Always(goal) => self.always(goal),
            Statement::Never(goal) => self.never(goal),
            Statement::Safe => self.safety(),
            Statement::TrapFree => self.trap_freedom(),
            Statement::WheelFree | Statement::ReelFree => self.dispute_freedom(statement),
            Statement::FilterSafe => self.filter_safety(),
        }
    }

    /// The statement's truth, if the rulings so far imply it.
    fn implied(&self, statement: Statement) -> Option<Decision> {
        let known = |premise| self.dossier.truth(premise);
        let implied = statement.implied(
            self.instance(),
            self.setup.activation,
            known,
            self.grounds.forced.has_ties_by_age(),
        );
        implied.map(|(truth, _)| (truth, Argument::Implied))
    }

    /// Adds a ruling, once the checker has replayed what a solver or a search produced for it.
    fn record(&mut self, statement: Statement, holds: bool, argument: Argument) -> Result<bool, Halt> {
        let needs_check = match argument {
            Argument::States(_) | Argument::Lasso(_) | Argument::Wheel(_) => true,
            // Proofs exist only when they are asked for.
            Argument::Refuted { .. } | Argument::Covered { .. } | Argument::Schedule { .. } => {
                self.setup.control.certify
            }
            Argument::Numbered(_) | Argument::NoWheel { .. } => self.setup.control.certify,
            Argument::NoRecurrence { .. } | Argument::Invariants { .. } | Argument::FrozenTrap { .. } => {
                self.setup.control.certify
            }
            // The checker would run the same code again, or has seen the parts.
            _ => false,
        };
        let ruling = Ruling { statement, holds, argument };
        if self.dossier.truth(statement).is_none() {
            if needs_check {
                self_check(check_ruling(
                    &self.grounds,
                    &self.dossier.rulings,
                    &ruling,
                    Context::new(self.budget()),
                ))?;
            }
            self.dossier.rulings.push(ruling);
        }
        Ok(holds)
    }

    /// A numbering is as large as the network, so it is kept only for a certificate.
    fn numbered(&self, numbering: Numbering) -> Argument {
        Argument::Numbered(if self.setup.control.certify { numbering } else { Numbering::default() })
    }

    fn solve(&self, circuit: &Circuit) -> Result<Answer, Halt> {
        solve::decide(circuit, VERSION, &self.setup.control)
    }

    /// The proof for a formula that an incremental search found to have no model.
    fn refute(&self, circuit: &Circuit) -> Result<routeproof_model::certificate::Refutation, Halt> {
        solve::refute(circuit, VERSION, &self.setup.control)
    }
}

/// Turns the reaching of a limit into `None`. A timeout still stops everything.
fn within_limits<T>(outcome: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match outcome {
        Err(Halt::Undecided(Undecided::Limit(_))) => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn gave_up<T>(reason: impl Into<String>) -> Result<T, Halt> {
    Err(Undecided::Limit(reason.into()).into())
}

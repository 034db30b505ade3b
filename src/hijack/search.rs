//! The exact search for an attack on one source.

use itertools::Itertools;
use routeproof_encodings::hijack::{Formula, VERSION, audience, slice_for};
use routeproof_model::Undecided;
use routeproof_model::as_graph::{AsId, Asn};
use routeproof_model::certificate::Refutation;
use routeproof_model::hijack::{self as model, Announcement, Claim, Scope, Slice, SliceMembers};

use super::case::{Case, Strategy};
use super::{Capability, Goal, Graph, Method, Search, Threat, thesis};
use crate::error::Halt;
use crate::solve::{self, Answer};
use crate::{Control, Error};

/// How many single announcements are simulated before the solver is asked. Together they take about as long
/// as building a formula.
const MAX_SINGLES: usize = 256;
/// How many conflicts the solver may spend on making an attack smaller, which can be far harder than finding it.
const SHRINKING_CONFLICTS: u32 = 3_000;

impl Graph {
    /// Decides whether any announcements give the attacker the source's traffic, and finds the fewest that do.
    ///
    /// # Errors
    /// If an AS is not in the graph, two roles name the same AS, or the method does not suit the question.
    pub fn search(&self, threat: Threat, goal: Goal, control: &Control) -> Result<Search, Error> {
        let mut hunt = Hunt::new(self, threat, goal, control)?;
        let mut report = Search {
            threat,
            goal,
            feasible: None,
            announcements: Vec::new(),
            smallest: false,
            selective: false,
            path_before: hunt.case.kernel.honest_path(hunt.goal.source).map(|path| self.numbers(&path)),
            path_after: None,
            onward_path: None,
            relevant_ases: hunt.slice.members().count(),
            reason: None,
            certificate: None,
        };
        let decided = hunt.decide(goal.method).and_then(|found| match found {
            Found::Attack(strategy) => hunt.report_attack(strategy, &mut report),
            Found::Refuted { detour, refutation } => hunt.report_refutation(detour, refutation, &mut report),
            Found::Nothing => {
                report.feasible = Some(false);
                Ok(())
            }
        });
        match decided {
            Ok(()) => {}
            Err(Halt::Undecided(reason)) => report.reason = Some(reason.to_string()),
            Err(Halt::Error(error)) => return Err(error),
        }
        Ok(report)
    }
}

enum Found {
    Attack(Strategy),
    Refuted {
        detour: usize,
        refutation: Refutation,
    },
    /// There is no attack, and no solver was asked.
    Nothing,
}

struct Hunt<'a> {
    case: Case<'a>,
    goal: model::Goal,
    slice: Slice,
    /// The neighbours whose announcements can matter.
    audience: Vec<AsId>,
    /// Every strategy with fewer announcements is known to fail.
    fewest: usize,
}

impl<'a> Hunt<'a> {
    fn new(graph: &'a Graph, threat: Threat, asked: Goal, control: &'a Control) -> Result<Self, Error> {
        let case = Case::new(graph, threat, control)?;
        let goal = graph.goal(threat, asked)?;
        if asked.method == Method::Paths && (asked.intercept || threat.capability == Capability::Sbgp) {
            return Err(Error::Usage("the method `paths` decides neither interception nor sbgp".to_owned()));
        }
        let slice = slice_for(&graph.graph, &case.scenario, goal);
        Ok(Hunt { audience: audience(&graph.graph, &case.scenario, &slice), case, goal, slice, fewest: 1 })
    }

    fn succeeds(&mut self, strategy: &[Announcement]) -> bool {
        self.case.kernel.run(&self.case.scenario, strategy).meets(self.goal)
    }

    /// The formula for the goal, and the detour that it allows.
    fn formula(&self) -> Result<(Formula, usize), Halt> {
        let Case { graph, control, scenario, .. } = &self.case;
        let build = |detour| {
            Formula::for_goal(&graph.graph, scenario, &self.slice, self.goal, detour, &control.budget)
        };
        self.case.encode(build, |formula| formula)
    }

    fn ask_solver(&self) -> Result<Found, Halt> {
        let (formula, detour) = self.formula()?;
        Ok(match solve::decide(&formula.circuit, VERSION, &self.case.control.expecting_random())? {
            Answer::Model(model) => Found::Attack(formula.decode(&model)),
            Answer::Refuted(refutation) => Found::Refuted { detour, refutation },
        })
    }

    fn decide(&mut self, method: Method) -> Result<Found, Halt> {
        let attack = match method {
            Method::Auto => self.try_cheap_strategies()?,
            Method::Solver => None,
            Method::Paths => thesis::by_paths(&mut self.case, self.goal, &self.audience)?,
            Method::Enumerate => thesis::by_enumeration(&mut self.case, self.goal, &self.audience)?,
        };
        match (attack, method) {
            (Some(attack), _) => Ok(Found::Attack(attack)),
            (None, Method::Paths | Method::Enumerate) if !self.case.control.certify => Ok(Found::Nothing),
            (None, _) => self.ask_solver(),
        }
    }

    /// Tries each single announcement, and then the attacker's best path to everyone.
    fn try_cheap_strategies(&mut self) -> Result<Option<Strategy>, Undecided> {
        let scenario = &self.case.scenario;
        let singles =
            self.audience.iter().flat_map(|&to| scenario.accepted_by(to)).take(MAX_SINGLES + 1).collect_vec();
        let to_everyone = scenario.to_everyone(&self.case.graph.graph);
        for &single in singles.iter().take(MAX_SINGLES) {
            self.case.control.budget.check()?;
            if self.succeeds(&[single]) {
                return Ok(Some(vec![single]));
            }
        }
        if singles.len() <= MAX_SINGLES {
            self.fewest = 2;
        }
        Ok(self.succeeds(&to_everyone).then_some(to_everyone))
    }

    /// Makes a successful strategy a smallest one. It stays successful if this stops early.
    fn shrink(&mut self, attack: &mut Strategy, insists: bool) -> Result<(), Halt> {
        self.drop_spare_announcements(attack)?;
        if attack.len() <= self.fewest {
            return Ok(());
        }
        let (mut formula, _) = self.formula()?;
        let more_than = formula.count_announcements(attack.len());
        let bounded = self.case.control.giving_up_after(SHRINKING_CONFLICTS);
        let mut solver = solve::Search::new(if insists { self.case.control } else { &bounded })?;
        while attack.len() > self.fewest {
            formula.circuit.require(!more_than[attack.len() - 1]);
            match solver.solve(&formula.circuit, &[]) {
                Ok(Some(model)) => *attack = formula.decode(&model),
                Ok(None) => break,
                Err(Halt::Undecided(Undecided::Limit(_))) if !insists => {
                    self.drop_spare_announcements(attack)?;
                    let reason = "the search for fewer reached its limit, which --smallest lifts";
                    return Err(Undecided::Limit(reason.to_owned()).into());
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(())
    }

    fn drop_spare_announcements(&mut self, attack: &mut Strategy) -> Result<(), Undecided> {
        *attack = self.case.trimmed(attack);
        attack.retain(|sent| self.slice.scope(sent.to) != Scope::Outside);
        for index in (0..attack.len()).rev() {
            self.case.control.budget.check()?;
            let dropped = attack.remove(index);
            if !self.succeeds(attack) {
                attack.insert(index, dropped);
            }
        }
        Ok(())
    }

    fn report_attack(&mut self, mut attack: Strategy, report: &mut Search) -> Result<(), Halt> {
        let shrunk = self.shrink(&mut attack, report.goal.insists_on_smallest);
        let graph = self.case.graph;
        report.certificate = self.case.replay(Claim::Attack {
            parties: report.threat.parties(),
            source: Asn(report.goal.source),
            intercept: self.goal.intercept,
            announcements: self.case.stored(&attack),
        })?;
        report.feasible = Some(true);
        report.smallest = shrunk.is_ok();
        report.selective = !self.succeeds(&self.case.scenario.to_everyone(&graph.graph));
        report.announcements = self.case.shown(&attack);
        let outcome = self.case.kernel.run(&self.case.scenario, &attack);
        report.path_after = outcome.path(self.goal.source).map(|path| graph.numbers(&path));
        report.onward_path = outcome.onward_path().map(|path| graph.numbers(&path));
        shrunk
    }

    fn report_refutation(
        &self,
        detour: usize,
        refutation: Refutation,
        report: &mut Search,
    ) -> Result<(), Halt> {
        let with_scope = |scope| {
            let members = self.slice.members().filter(|&id| self.slice.scope(id) == scope);
            members.map(|id| self.case.graph.graph.number(id)).collect()
        };
        report.certificate = self.case.certify(Claim::NoAttack {
            parties: report.threat.parties(),
            source: Asn(report.goal.source),
            intercept: self.goal.intercept,
            slice: SliceMembers {
                all_routes: with_scope(Scope::AllRoutes),
                customer_routes: with_scope(Scope::CustomerRoutes),
            },
            detour,
            refutation,
        })?;
        report.feasible = Some(false);
        Ok(())
    }
}

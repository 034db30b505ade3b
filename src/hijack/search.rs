//! The exact search for an attack on one source.

use itertools::Itertools;
use routeproof_encodings::hijack::{AttackTerms, Formula, VERSION, audience, slice_for};
use routeproof_model::Undecided;
use routeproof_model::as_graph::{AsId, Asn};
use routeproof_model::certificate::Refutation;
use routeproof_model::hijack::{self as model, Announcement, Claim, Scope, Slice, SliceMembers};

use super::any_path::{self, Forged};
use super::case::{Case, Strategy, Verdict};
use super::graph::Graph;
use super::question::{Capability, Goal, Method, Threat};
use super::report::{Excerpt, Search};
use super::{contrast, thesis};
use crate::error::Halt;
use crate::solve::{self, Answer, theory};
use crate::{Certificate, Control, Error};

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
            setting: self.setting(),
            goal,
            feasible: None,
            announcements: Vec::new(),
            smallest: false,
            shortest: None,
            to_everyone: None,
            excerpt: Excerpt::default(),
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
            Found::Refuted(proof) => {
                report.certificate = hunt.certify(threat, proof)?;
                report.feasible = Some(false);
                Ok(())
            }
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
        if report.feasible == Some(false) {
            report.to_everyone = contrast::to_everyone(&mut hunt.case, hunt.goal, None);
        }
        report.excerpt = contrast::excerpt(self, &report);
        Ok(report)
    }

    /// Any attack that meets the goal, or the proof that there is none.
    pub(super) fn any_attack(&self, threat: Threat, goal: Goal, control: &Control) -> Result<Verdict, Halt> {
        let mut hunt = Hunt::new(self, threat, goal, control)?;
        match hunt.decide(Method::Auto)? {
            Found::Attack(strategy) => Ok(Verdict::Attack(hunt.case.scenario, strategy)),
            Found::Refuted(proof) => Ok(Verdict::Safe(hunt.certify(threat, proof)?)),
            Found::Nothing => Ok(Verdict::Safe(None)),
        }
    }
}

/// A refutation, with the parameters of its formula.
struct Proof {
    detour: usize,
    longest: Option<usize>,
    refutation: Refutation,
}

enum Found {
    Attack(Strategy),
    Refuted(Proof),
    /// There is no attack, and no proof of that was asked for.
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
    /// If the attacker may send any path: whether its attack is proved the shortest, and then the smallest.
    forgery: Option<(bool, bool)>,
}

impl<'a> Hunt<'a> {
    fn new(graph: &'a Graph, threat: Threat, asked: Goal, control: &'a Control) -> Result<Self, Error> {
        let case = Case::new(graph, threat, control)?;
        let goal = graph.goal(threat, asked)?;
        if asked.method == Method::Paths && (asked.intercept || threat.capability == Capability::Sbgp) {
            return Err(Error::Usage("the method `paths` decides neither interception nor sbgp".to_owned()));
        }
        let has_one_route = matches!(threat.capability, Capability::Origin | Capability::ForgedOrigin);
        if asked.method == Method::Paths && !(has_one_route && graph.deployment.is_empty()) {
            let limit = "the method `paths` decides only origin and forged-origin, with no defence";
            return Err(Error::Usage(limit.to_owned()));
        } else if asked.method == Method::Enumerate {
            case.needs_listed_paths("the method `enumerate`")?;
        }
        let slice = slice_for(&graph.graph, &case.scenario, goal);
        // The traffic for a longer prefix may cross the attacker unasked.
        let fewest = usize::from(threat.capability != Capability::Subprefix);
        let audience = audience(&graph.graph, &case.scenario, &slice);
        Ok(Hunt { audience, case, goal, slice, fewest, forgery: None })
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

    fn ask_in_theory(&self) -> Result<Found, Halt> {
        let Case { graph, control, scenario, .. } = &self.case;
        let terms = AttackTerms::new(&graph.graph, scenario, &self.slice, self.goal, &control.budget)?;
        if let Some(model) = theory::solve(&terms.script, control)? {
            return Ok(Found::Attack(terms.decode(&model)));
        } else if theory::is_trusted(control) {
            return Ok(Found::Nothing);
        }
        let (formula, detour) = self.formula()?;
        let refutation = theory::confirm(&formula.circuit, VERSION, &control.expecting_random())?;
        Ok(Found::Refuted(Proof { detour, longest: None, refutation }))
    }

    fn ask_solver(&self) -> Result<Found, Halt> {
        if theory::applies(self.case.control) {
            return self.ask_in_theory();
        }
        let (formula, detour) = self.formula()?;
        Ok(match solve::decide(&formula.circuit, VERSION, &self.case.control.expecting_random())? {
            Answer::Model(model) => Found::Attack(formula.decode(&model)),
            Answer::Refuted(refutation) => Found::Refuted(Proof { detour, longest: None, refutation }),
        })
    }

    fn decide(&mut self, method: Method) -> Result<Found, Halt> {
        if self.case.scenario.capability == model::Capability::AnyPath {
            return Ok(match any_path::search(&mut self.case, self.goal, &self.slice)? {
                Forged::Attack { strategy, is_shortest, is_smallest } => {
                    self.forgery = Some((is_shortest, is_smallest));
                    Found::Attack(strategy)
                }
                Forged::Refuted { written, detour, refutation } => {
                    Found::Refuted(Proof { detour, longest: Some(written), refutation })
                }
            });
        }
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
        if self.fewest == 0 && self.succeeds(&[]) {
            return Ok(Some(Vec::new()));
        }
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
        } else if let Some((_, is_smallest)) = self.forgery {
            let unproved = || Undecided::Limit("the search for fewer reached its limit".to_owned()).into();
            return is_smallest.then_some(()).ok_or_else(unproved);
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
        report.shortest = self.forgery.map(|(is_shortest, _)| is_shortest);
        report.to_everyone = contrast::to_everyone(&mut self.case, self.goal, Some(&attack));
        report.selective = !self.succeeds(&self.case.scenario.to_everyone(&graph.graph));
        report.announcements = self.case.shown(&attack);
        let outcome = self.case.kernel.run(&self.case.scenario, &attack);
        report.path_after = outcome.path(self.goal.source).map(|path| graph.numbers(&path));
        report.onward_path = outcome.onward_path().map(|path| graph.numbers(&path));
        shrunk
    }

    fn certify(&self, threat: Threat, proof: Proof) -> Result<Option<Certificate>, Halt> {
        let Proof { detour, longest, refutation } = proof;
        let with_scope = |scope| {
            let members = self.slice.members().filter(|&id| self.slice.scope(id) == scope);
            members.map(|id| self.case.graph.graph.number(id)).collect()
        };
        self.case.certify(Claim::NoAttack {
            parties: threat.parties(),
            source: self.case.graph.graph.number(self.goal.source),
            intercept: self.goal.intercept,
            slice: SliceMembers {
                all_routes: with_scope(Scope::AllRoutes),
                customer_routes: with_scope(Scope::CustomerRoutes),
            },
            detour,
            longest,
            refutation,
        })
    }
}

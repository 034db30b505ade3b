//! A property's formula for another solver, and that solver's model as a checked answer.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use routeproof_checker::Context;
use routeproof_encodings::circuit::{Assignment, Circuit, Lit};
use routeproof_encodings::stability::{
    CycleFormula, GoalFormula, GoalTerms, RecurrenceFormula, Shape, SymmetryFormula, WheelFormula,
    schedule_formula,
};
use routeproof_model::Undecided;
use routeproof_model::evidence::symmetry::{are_symmetric, destination_pairs, path};
use routeproof_model::evidence::{Argument, Dossier, Goal, Question, Ruling, Statement, Style};
use routeproof_model::routing::{NodeId, Routes, Scenario};
use routeproof_model::settle::{Core, Grounds, Settling};

use super::explain::{self, Explainer};
use super::{Destination, Finding, Job, Options, Property, Report, Verdict, wording};
use crate::certificate::self_check;
use crate::error::Halt;
use crate::exchange::Formula;
use crate::{Control, Error};

/// The steps in each half of the lasso for `safe`, and the passes of the schedule for `trap-free`.
const LASSO_STEPS: usize = 14;
const PASSES: u32 = 4;

/// What [`encode`] and [`decode`] are about. Both must be given the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// `None` asks for the largest stable tree.
    pub property: Option<Property>,
    /// Whether the forced routes are fixed first, and left out of the formula.
    pub settle: bool,
}

impl Encoded {
    /// A property's formula, after settling.
    pub fn property(property: Property) -> Self {
        Self { property: Some(property), settle: true }
    }

    /// The largest stable tree as MaxSAT, after settling.
    pub fn largest_tree() -> Self {
        Self { property: None, settle: true }
    }
}

/// The formula of a question about one destination.
///
/// # Errors
/// As for [`check`](super::check), and if the formula cannot be built within the limits.
pub fn encode(
    input: impl AsRef<Path>,
    what: &Encoded,
    options: &Options,
    control: &Control,
) -> Result<Formula, Error> {
    translate(input.as_ref(), what, None, options, control).map(|(formula, _)| formula)
}

/// Turns another solver's model of that formula into states, a wheel or a lasso, and checks them.
///
/// # Errors
/// As for [`encode`], and if the file holds no model of the formula.
pub fn decode(
    input: impl AsRef<Path>,
    what: &Encoded,
    model: impl AsRef<Path>,
    options: &Options,
    control: &Control,
) -> Result<Report, Error> {
    let (_, report) = translate(input.as_ref(), what, Some(model.as_ref()), options, control)?;
    report.ok_or_else(|| Error::Internal("a model was not decoded".to_owned()))
}

fn translate(
    input: &Path,
    what: &Encoded,
    model: Option<&Path>,
    options: &Options,
    control: &Control,
) -> Result<(Formula, Option<Report>), Error> {
    let question = what.property.as_ref().map_or(Ok(Question::LargestTree), Property::question)?;
    let job = Job::read(input, question, options, control)?;
    let translator = Translator { job: &job, settle: what.settle, model };
    let (formula, finding) = translator.run().map_err(|halt| match halt {
        Halt::Undecided(reason) => Error::Usage(format!("there is no formula: {reason}")),
        Halt::Error(error) => error,
    })?;
    let report = finding.map(|finding| {
        let verdict = Some(Verdict::new(finding.truth, false));
        let destination =
            job.destinations.iter().map(|&at| &job.network.destinations()[at].names[0]).join(" and ");
        let finding = Arc::new(Finding { verdict, ..finding });
        Report { verdict, ..job.report(vec![Destination { destination, description: None, finding }]) }
    });
    Ok((formula, report))
}

struct Translator<'a> {
    job: &'a Job,
    settle: bool,
    model: Option<&'a Path>,
}

type Translation = Result<(Formula, Option<Finding>), Halt>;

impl Translator<'_> {
    fn core(&self, destination: usize, settle: bool) -> Result<Core<'_>, Undecided> {
        let (instance, budget) = (self.job.instance(destination), &self.job.setup.control.budget);
        let core = Core::new(
            if settle {
                routeproof_search::settle(&instance, budget)
            } else {
                Settling::nothing(&instance, budget)
            }?,
            budget,
        )?;
        match core.doubt() {
            _ if instance.reroutes() => {
                Err(Undecided::Limit("these failures change IGP distances".to_owned()))
            }
            Some(doubt) => Err(Undecided::Limit(doubt.to_string())),
            None => Ok(core),
        }
    }

    fn run(&self) -> Translation {
        let (question, topology) = (&self.job.claim.question, self.job.network.topology());
        let is_about_states =
            |statement: &Statement| matches!(statement, Statement::Always(_) | Statement::Never(_));
        let statements = question.statements(topology, None).unwrap_or_default();
        if self.job.setup.control.theory.is_some()
            && (*question == Question::LargestTree || !statements.iter().any(is_about_states))
        {
            return Err(Error::Usage(format!(
                "`{}` has only a Boolean formula, so it takes no --theory",
                wording::question(question)
            ))
            .into());
        }
        if let Question::Symmetric(a, b) = question {
            return self.symmetry([a, b].map(|name| topology.find(name).unwrap_or(NodeId(0))));
        }
        let instance = self.job.only_instance()?;
        let statement = match question {
            Question::LargestTree => Statement::Always(Goal::Routing(0)),
            Question::Unique => Statement::Never(Goal::SEVERAL),
            Question::FilterSafe => Statement::ReelFree,
            _ => statements[0],
        };
        let core = self.core(instance.destination, self.settle && statement.depends_on_selection())?;
        // A model decides a statement with one quantifier, and refuting decides a question with one statement.
        let model_decides = statements.contains(&statement)
            && (instance.is_fixed() || !matches!(statement, Statement::Always(_)));
        let (mut formula, decoded) = match statement {
            Statement::Always(goal) | Statement::Never(goal) => self.states(&core, goal)?,
            Statement::WheelFree | Statement::ReelFree => self.wheel(&core, statement)?,
            _ => self.runs(&core, statement)?,
        };
        let holds = matches!(statement, Statement::Always(_));
        let name = wording::question(question);
        if formula.satisfiable.is_empty() {
            let conclusion = |decides: bool, holds: bool| {
                if decides {
                    format!(", so `{name}` {}", Verdict::new(Some(holds), false))
                } else {
                    String::new()
                }
            };
            let scenario = if instance.is_fixed() { "" } else { "in some scenario, " };
            formula.satisfiable = format!(
                "{scenario}{}{}",
                wording::statement(statement, holds, topology),
                conclusion(model_decides, holds)
            );
            formula.unsatisfiable = format!(
                "{}{}",
                wording::statement(statement, !holds, topology),
                conclusion(statements == [statement], !holds)
            );
        }
        let finding = decoded.map(|(scenario, argument)| {
            self.finding(&core, scenario, Ruling { statement, holds, argument }, model_decides)
        });
        Ok((formula, finding.transpose()?))
    }

    fn assignment(&self, formula: &Formula) -> Result<Option<Assignment>, Error> {
        self.model.map(|path| formula.model_in(path)).transpose()
    }

    fn states(&self, core: &Core, goal: Goal) -> Result<(Formula, Option<(Scenario, Argument)>), Halt> {
        if let Some(theory) = self.job.setup.control.theory {
            let terms = GoalTerms::new(core, goal, &self.job.setup.control.budget)?;
            let formula =
                Formula::in_theory(terms.script.clone(), theory, Default::default(), terms.legend());
            let model = self.model.map(|path| formula.values_in(path)).transpose()?;
            let solution = model.map(|model| terms.decode(&model)).transpose()?;
            return Ok((
                formula,
                solution.map(|solution| (solution.scenario, Argument::States(solution.states))),
            ));
        }
        let mut encoded =
            GoalFormula::new(core, goal, &[], self.job.setup.style, &self.job.setup.control.budget)?;
        let legend = encoded.legend();
        let optimizes = self.job.claim.question == Question::LargestTree;
        let nodes = self.job.network.topology().nodes().filter(|_| optimizes);
        let soft: Vec<Lit> = nodes.map(|node| !encoded.chooses(node, None)).collect();
        let meanings =
            ["the optimum is the stable state that routes the most nodes", "there is no stable state"];
        let meanings = meanings.map(|meaning| if optimizes { meaning.to_owned() } else { String::new() });
        let mut formula = Formula::new(encoded.circuit.clone(), meanings, legend);
        formula.soft = soft;
        let solution = self.assignment(&formula)?.map(|model| encoded.decode(&model)).transpose()?;
        Ok((formula, solution.map(|solution| (solution.scenario, Argument::States(solution.states)))))
    }

    fn wheel(
        &self,
        core: &Core,
        statement: Statement,
    ) -> Result<(Formula, Option<(Scenario, Argument)>), Halt> {
        let shape = if statement == Statement::WheelFree { Shape::Wheel } else { Shape::Reel };
        let pivots = routeproof_search::number(core, routeproof_model::disputes::Strictness::Wheel).pivots;
        let encoded = WheelFormula::new(
            core,
            &pivots,
            shape,
            self.job.setup.style,
            false,
            &self.job.setup.control.budget,
        )?;
        let legend = encoded
            .pivots
            .iter()
            .map(|&(node, lit)| (lit, format!("{} is a pivot", self.job.network.topology().name(node))));
        let formula = Formula::new(encoded.circuit.clone(), Default::default(), legend.collect());
        let wheel = self.assignment(&formula)?.map(|model| encoded.decode(&model)).transpose()?;
        Ok((formula, wheel.map(|(scenario, wheel)| (scenario, Argument::Wheel(wheel)))))
    }

    fn runs(
        &self,
        core: &Core,
        statement: Statement,
    ) -> Result<(Formula, Option<(Scenario, Argument)>), Halt> {
        let (budget, instance) = (&self.job.setup.control.budget, core.settling.instance());
        let refused = |cause: &str| Halt::from(Undecided::Limit(cause.to_owned()));
        if statement == Statement::TrapFree {
            if core.has_ties() || !instance.policy().stale_routes_die() {
                return Err(refused("the schedule for `trap-free` needs no ties and no loops"));
            }
            let meanings = [
                format!("{PASSES} passes may leave a state unsettled, which decides nothing"),
                "`trap-free` holds".to_owned(),
            ];
            return self.only_refutable(schedule_formula(core, PASSES, &[], budget)?, meanings);
        }
        // A lasso starts from empty tables, so nothing may be settled.
        let open = self.core(instance.destination, false)?;
        let nodes = open.unsettled().collect_vec();
        let cycle = || CycleFormula::new(&open, &nodes, self.job.claim.activation, LASSO_STEPS, budget);
        let Some(encoded) = instance.is_fixed().then(cycle).transpose()?.flatten() else {
            if !instance.policy().stale_routes_die() {
                return Err(refused("the formulas for `safe` need paths that cannot loop"));
            }
            let meanings =
                ["some node may return to two routes for ever, which decides nothing", "`safe` holds"];
            return self
                .only_refutable(RecurrenceFormula::new(core, budget)?.circuit, meanings.map(str::to_owned));
        };
        let meanings = [
            "there is a fair cycle, so `safe` fails".to_owned(),
            format!("no fair cycle takes {LASSO_STEPS} steps after as many, which decides nothing"),
        ];
        let formula = Formula::new(encoded.circuit.clone(), meanings, Vec::new());
        let lasso = self
            .assignment(&formula)?
            .map(|model| (Scenario::default(), Argument::Lasso(encoded.decode(&model))));
        Ok((formula, lasso))
    }

    /// A formula whose models are no evidence of anything.
    fn only_refutable(
        &self,
        circuit: Circuit,
        meanings: [String; 2],
    ) -> Result<(Formula, Option<(Scenario, Argument)>), Halt> {
        match self.model {
            Some(_) => {
                Err(Error::Usage(format!("there is nothing to decode: a model means that {}", meanings[0]))
                    .into())
            }
            None => Ok((Formula::new(circuit, meanings, Vec::new()), None)),
        }
    }

    /// Replays what a model shows, and describes it.
    fn finding(
        &self,
        core: &Core,
        scenario: Scenario,
        ruling: Ruling,
        decides: bool,
    ) -> Result<Finding, Halt> {
        let (budget, instance) = (&self.job.setup.control.budget, core.settling.instance());
        let grounds = Grounds::new(
            routeproof_search::settle(&instance.fix(&scenario)?, budget)?,
            self.job.claim.activation,
            budget,
        )?;
        self_check(routeproof_checker::stability::check_ruling(
            &grounds,
            &[],
            &ruling,
            Context::new(budget),
        ))?;
        let mut finding = Finding { truth: decides.then_some(ruling.holds), ..Finding::default() };
        if !instance.is_fixed() {
            explain::scenario(instance, &scenario, &mut finding);
        }
        let (statement, dossier) =
            (ruling.statement, Dossier { settle_order: Vec::new(), rulings: vec![ruling] });
        explain::ruling(&grounds, &dossier, statement, true, &mut finding)?;
        if self.job.claim.question == Question::LargestTree {
            finding.routed = finding.states.first().map(|state| state.paths.len());
            finding.argument = finding
                .routed
                .map(|routed| format!("this stable state routes {}", wording::counted(routed, "node")));
        }
        finding.reason = (!decides).then(|| "the model alone does not decide the question".to_owned());
        Ok(finding)
    }

    fn symmetry(&self, ends: [NodeId; 2]) -> Translation {
        let Ok(&[pair]) = destination_pairs(&*self.job.network, ends).as_deref() else {
            return Err(Error::Usage(
                "each of the two nodes must originate exactly one destination".to_owned(),
            )
            .into());
        };
        let cores = [self.core(pair[0], self.settle)?, self.core(pair[1], self.settle)?];
        let encoded = SymmetryFormula::new(
            cores.each_ref(),
            ends,
            self.job.setup.style.unwrap_or(Style::Symbolic),
            &self.job.setup.control.budget,
        )?;
        let meanings =
            ["the two routes can differ, so `symmetric` fails", "`symmetric` holds"].map(str::to_owned);
        let formula = Formula::new(encoded.circuit.clone(), meanings, Vec::new());
        let Some(model) = self.assignment(&formula)? else { return Ok((formula, None)) };
        let (scenarios, states) = encoded.decode(&model)?;
        let (mut finding, mut paths) =
            (Finding { truth: Some(false), ..Finding::default() }, [Vec::new(), Vec::new()]);
        for side in [0, 1] {
            let routes = Routes::new(&cores[side].settling.instance().fix(&scenarios[side])?);
            paths[side] =
                path(&routes, routes.stable(&states[side]).map_err(Error::Internal)?[ends[side].index()]);
            finding.states.push(Explainer::new(&routes).whole_state(&states[side]));
            explain::scenario(cores[side].settling.instance(), &scenarios[side], &mut finding);
        }
        if are_symmetric(&paths) {
            Err(Error::Internal("the decoded routes are symmetric".to_owned()).into())
        } else {
            Ok((formula, Some(finding)))
        }
    }
}

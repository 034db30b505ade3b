//! The reductions to questions about stability. `docs/reductions.md` gives the source of each.

mod anycast;
mod chains;
mod gates;
mod rows;
mod twisted;
mod witness;

use std::io::{self, Write};
use std::path::Path;

use rows::Rows;
pub(super) use witness::solve;

use super::{Cnf, Model, Parameters, Reduction};
use crate::exchange::Formula;
use crate::stability::{self, Encoded, Options, Property};
use crate::{Control, Error, write_atomically};

/// The node that stands for a literal.
fn literal(lit: i32) -> String {
    if lit > 0 { format!("x{lit}") } else { format!("nx{}", -lit) }
}

pub(super) fn write(
    reduction: Reduction,
    formula: &Cnf,
    parameters: Parameters,
    path: &Path,
) -> Result<(), Error> {
    let (command, status) = command(reduction, parameters);
    let graph = (reduction == Reduction::AnycastGaoRexford)
        .then(|| anycast::write_graph(formula, path))
        .transpose()?;
    write_atomically(path, |out| {
        writeln!(out, "# The formula is satisfiable exactly when `{command}` exits with {status}.")?;
        match graph {
            Some(graph) => anycast::write_rules(formula, &graph, out),
            None => write_rows(reduction, formula, parameters, out),
        }
    })
}

fn write_rows(
    reduction: Reduction,
    formula: &Cnf,
    parameters: Parameters,
    out: &mut dyn Write,
) -> io::Result<()> {
    let model = parameters.model.unwrap_or(Model::Spp);
    match reduction {
        Reduction::Twisted | Reduction::Uniqueness => {
            twisted::twisted(formula, &mut Rows::new(out, model, "d")?)
        }
        Reduction::Reel | Reduction::Filtering | Reduction::Robustness => {
            twisted::reel(formula, &mut Rows::new(out, model, "d")?)
        }
        Reduction::Solvability | Reduction::KRobustness => {
            gates::solvability(formula, question(reduction, parameters).1, &mut Rows::new(out, model, "d")?)
        }
        Reduction::Trapped => gates::trapped(formula, &mut Rows::new(out, model, "d")?),
        Reduction::Anycast => gates::anycast(formula, out),
        Reduction::Path | Reduction::Wheel => {
            chains::path(formula, reduction == Reduction::Wheel, &mut Rows::new(out, Model::ThreeSpp, "d")?)
        }
        Reduction::Assign | Reduction::Asymmetry => {
            chains::assign(formula, reduction == Reduction::Asymmetry, out)
        }
        _ => chains::stable_tree(formula, padding(parameters), out),
    }
}

fn padding(parameters: Parameters) -> u32 {
    parameters.padding.map_or(1, u32::from)
}

/// The nodes in the instance of a stable tree, and those that are no padding.
pub(super) fn largest_trees(formula: &Cnf, parameters: Parameters) -> [u64; 2] {
    let in_clauses: usize = formula.clauses.iter().map(|clause| clause.len() + 1).sum();
    let gadgets = 2 + 4 * u64::from(formula.variables) + in_clauses as u64;
    [gadgets + u64::from(padding(parameters)), gadgets]
}

/// Two of the questions have no one formula. On these instances the intact network decides whether any failure
/// leaves a stable state, and a reel whether some failure is unsafe.
pub(super) fn encode(reduction: Reduction, instance: &Path, control: &Control) -> Result<Formula, Error> {
    let property = match reduction {
        Reduction::Robustness => Property::ReelFree,
        _ => question(reduction, Parameters::default()).0,
    };
    stability::encode(instance, &Encoded::property(property), &Options::default(), control)
}

/// The property, how many links may fail, and whether it holds exactly for satisfiable formulas.
fn question(reduction: Reduction, parameters: Parameters) -> (Property, u32, bool) {
    let goal = || "goal".to_owned();
    match reduction {
        Reduction::Twisted => (Property::Deterministic, 0, false),
        Reduction::Uniqueness => (Property::Unique, 0, false),
        Reduction::Assign => (Property::Reachable(goal()), 0, true),
        Reduction::Asymmetry => (Property::Symmetric(goal(), "d".to_owned()), 0, false),
        Reduction::Solvability => (Property::Solvable, 0, true),
        Reduction::KRobustness => (Property::Solvable, parameters.failures.unwrap_or(1), true),
        Reduction::Trapped => (Property::TrapFree, 0, false),
        Reduction::Anycast => (Property::Anycast(goal()), 0, false),
        Reduction::AnycastGaoRexford => (Property::Anycast(anycast::GOAL.to_string()), 0, false),
        Reduction::Path => (Property::Routable(goal()), 0, true),
        Reduction::Wheel => (Property::WheelFree, 0, false),
        Reduction::Reel => (Property::ReelFree, 0, false),
        Reduction::Filtering => (Property::FilterSafe, 0, false),
        Reduction::Robustness => (Property::Safe, u32::MAX, false),
        _ => (Property::Spanning, 0, true),
    }
}

/// The command that asks the question, and its exit status for a satisfiable formula.
pub(super) fn command(reduction: Reduction, parameters: Parameters) -> (String, u8) {
    let (property, failures, holds) = question(reduction, parameters);
    let failures = match failures {
        0 => String::new(),
        u32::MAX => " --failures all".to_owned(),
        count => format!(" --failures {count}"),
    };
    (
        format!(
            "prove {}{failures}",
            property.question().map(|it| crate::stability::wording::question(&it)).unwrap_or_default()
        ),
        u8::from(!holds),
    )
}

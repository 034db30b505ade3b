//! The reductions to questions about stability. `docs/reductions.md` gives the source of each.

mod chains;
mod gates;
mod rows;
mod twisted;
mod witness;

use std::io::{self, Write};

use rows::Rows;
pub(super) use witness::solve;

use super::{Cnf, Model, Reduction};
use crate::stability::Property;

/// The node that stands for a literal.
fn literal(lit: i32) -> String {
    if lit > 0 { format!("x{lit}") } else { format!("nx{}", -lit) }
}

pub(super) fn has_both_models(reduction: Reduction) -> bool {
    use Reduction::{Filtering, KRobustness, Reel, Robustness, Solvability, Trapped, Twisted, Uniqueness};
    matches!(
        reduction,
        Twisted | Uniqueness | Reel | Filtering | Robustness | Solvability | KRobustness | Trapped
    )
}

pub(super) fn write(
    reduction: Reduction,
    formula: &Cnf,
    model: Model,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        out,
        "# The formula is satisfiable exactly when `{}` exits with {}.",
        command(reduction).0,
        command(reduction).1
    )?;
    match reduction {
        Reduction::Twisted | Reduction::Uniqueness => {
            twisted::twisted(formula, &mut Rows::new(out, model, "d")?)
        }
        Reduction::Reel | Reduction::Filtering | Reduction::Robustness => {
            twisted::reel(formula, &mut Rows::new(out, model, "d")?)
        }
        Reduction::Solvability => gates::solvability(formula, &[""], &mut Rows::new(out, model, "d")?),
        Reduction::KRobustness => {
            gates::solvability(formula, &gates::COPIES, &mut Rows::new(out, model, "d")?)
        }
        Reduction::Trapped => gates::trapped(formula, &mut Rows::new(out, model, "d")?),
        Reduction::Anycast => gates::anycast(formula, out),
        Reduction::Path | Reduction::Wheel => {
            chains::path(formula, reduction == Reduction::Wheel, &mut Rows::new(out, Model::ThreeSpp, "d")?)
        }
        Reduction::Assign | Reduction::Asymmetry => {
            chains::assign(formula, reduction == Reduction::Asymmetry, out)
        }
        _ => chains::stable_tree(formula, out),
    }
}

/// The property, how many links may fail, and whether it holds exactly for satisfiable formulas.
fn question(reduction: Reduction) -> (Property, u32, bool) {
    let goal = || "goal".to_owned();
    match reduction {
        Reduction::Twisted => (Property::Deterministic, 0, false),
        Reduction::Uniqueness => (Property::Unique, 0, false),
        Reduction::Assign => (Property::Reachable(goal()), 0, true),
        Reduction::Asymmetry => (Property::Symmetric(goal(), "d".to_owned()), 0, false),
        Reduction::Solvability => (Property::Solvable, 0, true),
        Reduction::KRobustness => (Property::Solvable, 1, true),
        Reduction::Trapped => (Property::TrapFree, 0, false),
        Reduction::Anycast => (Property::Anycast(goal()), 0, false),
        Reduction::Path => (Property::Routable(goal()), 0, true),
        Reduction::Wheel => (Property::WheelFree, 0, false),
        Reduction::Reel => (Property::ReelFree, 0, false),
        Reduction::Filtering => (Property::FilterSafe, 0, false),
        Reduction::Robustness => (Property::Safe, u32::MAX, false),
        _ => (Property::Spanning, 0, true),
    }
}

/// The command that asks the question, and its exit status for a satisfiable formula.
pub(super) fn command(reduction: Reduction) -> (String, u8) {
    let (property, failures, holds) = question(reduction);
    let failures = match failures {
        0 => String::new(),
        u32::MAX => " --failures all".to_owned(),
        count => format!(" --failures {count}"),
    };
    (
        format!("prove {}{failures}", crate::stability::wording::question(&property.question())),
        u8::from(!holds),
    )
}

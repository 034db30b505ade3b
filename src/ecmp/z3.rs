//! Z3 as the engine of an exact search.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use routeproof_encodings::ecmp::{Question, smt};
use routeproof_model::ecmp::{Freedom, LinkId, Selection};
use routeproof_model::{Budget, Undecided};
use z3::ast::{Bool, Int};
use z3::{SatResult, Solver};

/// The arcs of a routing, and its weights if the question is about weights.
type Routing = (Selection, Option<Vec<u32>>);

/// A better routing, or `None` on Z3's word that there is none.
pub(super) fn better(question: Question, budget: &Budget) -> Result<Option<Routing>, Undecided> {
    budget.check()?;
    let solver = Solver::new();
    solver.from_string(smt::script(question));
    let model = match check(&solver, budget) {
        SatResult::Unsat => return Ok(None),
        SatResult::Sat => solver.get_model(),
        SatResult::Unknown => None,
    };
    let model = model
        .ok_or_else(|| budget.check().err().unwrap_or(Undecided::Limit("Z3 gave no answer".to_owned())))?;
    let (target, network) = (question.demands[0].target, question.network);
    let is_used = |&arc: &_| {
        model.eval(&Bool::new_const(smt::uses(target, arc)), true).and_then(|used| used.as_bool())
            == Some(true)
    };
    let selection: Selection = network.arc_ids().filter(is_used).map(|arc| (target, arc)).collect();
    let weight = |link| {
        model.eval(&Int::new_const(smt::weight(LinkId::new(link))), true).and_then(|weight| weight.as_u64())
    };
    let weights = (question.freedom != Freedom::AnyDag).then(|| {
        (0..network.links().len()).map(|link| weight(link).map_or(1, |weight| weight as u32)).collect()
    });
    Ok(Some((selection, weights)))
}

/// Runs the solver, and interrupts it when the budget ends.
fn check(solver: &Solver, budget: &Budget) -> SatResult {
    let (handle, (running, finished)) = (solver.get_context().handle(), channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                budget.check().unwrap_or_else(|_| handle.interrupt());
            }
        });
        let result = solver.check();
        drop(running);
        result
    })
}

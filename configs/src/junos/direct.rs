//! Runs a chain on one direct route, for the decisions that the neutral data has no policy for.

use ipnet::IpNet;
use routeproof_routers::config::{Condition, Statement};

/// Whether the chain rejects the route, or `None` if it changes the route or makes a test that needs more.
pub(super) fn rejects(body: &[Statement], subnet: IpNet, interface: usize) -> Option<bool> {
    Some(matches!(run(body, subnet, interface)?, Some(Statement::Return(false))))
}

/// The statement by which control leaves `body`, if it does not run off the end.
fn run(body: &[Statement], subnet: IpNet, interface: usize) -> Option<Option<&Statement>> {
    let mut exit: Option<&Statement> = None;
    for statement in body {
        exit = match (exit, statement) {
            (Some(Statement::Goto(wanted)), Statement::Label(label)) if wanted == label => None,
            (Some(_), _) | (_, Statement::Label(_)) => exit,
            (None, Statement::If { condition, then, otherwise, .. }) => {
                run(if holds(condition, subnet, interface)? { then } else { otherwise }, subnet, interface)?
            }
            (None, Statement::Goto(_) | Statement::Return(_)) => Some(statement),
            _ => return None,
        };
    }
    Some(exit)
}

fn holds(condition: &Condition, subnet: IpNet, interface: usize) -> Option<bool> {
    let some_part_is = |parts: &[Condition], wanted: bool| {
        let results: Vec<Option<bool>> = parts.iter().map(|part| holds(part, subnet, interface)).collect();
        if results.contains(&Some(wanted)) { Some(true) } else { (!results.contains(&None)).then_some(false) }
    };
    match condition {
        Condition::Constant(holds) => Some(*holds),
        Condition::Prefix(list) => Some(list.permits(subnet)),
        Condition::Interface(number) => Some(*number == interface),
        Condition::Neighbor(_) => Some(false),
        Condition::Not(inner) => holds(inner, subnet, interface).map(|holds| !holds),
        Condition::All(parts) => some_part_is(parts, false).map(|fails| !fails),
        Condition::Any(parts) => some_part_is(parts, true),
        _ => None,
    }
}

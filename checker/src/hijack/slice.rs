//! Checks that a slice loses nothing, without trusting the code that chose it.
//!
//! An AS's route depends only on what its neighbours offer. A provider may offer any of its routes. A peer or
//! a customer offers only a customer route, and can have one only if it lies above the victim or the
//! attacker. A slice that holds every such sender to each of its members has the routes of the whole graph.

use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Goal, Scenario, Scope, Slice, SliceMembers};

use crate::{Rejection, ensure};

/// The slice with these members, if the goal depends on nothing outside it.
pub(super) fn validated(
    graph: &AsGraph,
    scenario: &Scenario,
    goal: Goal,
    members: &SliceMembers,
) -> Result<Slice, Rejection> {
    let mut slice = Slice(vec![Scope::Outside; graph.as_count()]);
    for (numbers, scope) in
        [(&members.customer_routes, Scope::CustomerRoutes), (&members.all_routes, Scope::AllRoutes)]
    {
        for &number in numbers {
            let id = super::id(graph, number)?;
            ensure!(!scenario.originates(id), "the slice holds the victim or the attacker");
            slice.0[id.index()] = scope;
        }
    }
    ensure!(
        scenario.read_by(goal).all(|id| slice.scope(id) == Scope::AllRoutes),
        "the slice lacks the source's routes"
    );

    let may_have_customer_route = graph.above(scenario.origins());
    let holds_senders_to = |receiver: AsId, scope: Scope| {
        for (sender, class) in graph.neighbours(receiver).filter(|&(_, class)| scope.covers(class)) {
            let is_silent = class != Relation::Provider && !may_have_customer_route[sender.index()];
            let is_described = scenario.originates(sender) || slice.scope(sender) >= Scope::needed_for(class);
            let (sender, receiver) = (graph.number(sender), graph.number(receiver));
            ensure!(
                is_silent || is_described,
                "the slice lacks routes that AS{sender} may offer AS{receiver}"
            );
        }
        Ok(())
    };
    slice.members().try_for_each(|member| holds_senders_to(member, slice.scope(member)))?;
    if goal.intercept && scenario.covering.is_none() {
        holds_senders_to(scenario.attacker, Scope::AllRoutes)?;
    }
    Ok(slice)
}

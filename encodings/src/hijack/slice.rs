//! The part of the graph that can matter to a goal.

use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Goal, Scenario, Scope, Slice};

/// The ASes on which the source's route depends, and for an interception the attacker's offers too.
///
/// Those are the source and all above it, and of their customers and peers the ones that can have a customer
/// route, which lie above the victim or the attacker. On the Internet that is a few hundred ASes.
pub fn slice_for(graph: &AsGraph, scenario: &Scenario, goal: Goal) -> Slice {
    let can_climb = graph.above(scenario.origins());
    let senders_to = |id: AsId, scope: Scope| {
        let classes = Relation::ALL.into_iter().filter(move |&class| scope.covers(class));
        classes
            .flat_map(move |class| graph.related(id, class).iter().map(move |&sender| (sender, class)))
            .filter(|&(sender, class)| class == Relation::Provider || can_climb[sender.index()])
            .map(|(sender, class)| (sender, Scope::needed_for(class)))
    };
    let mut open = scenario.read_by(goal).map(|id| (id, Scope::AllRoutes)).collect::<Vec<_>>();
    if goal.intercept && scenario.covering.is_none() {
        open.extend(senders_to(scenario.attacker, Scope::AllRoutes));
    }
    let mut scopes = vec![Scope::Outside; graph.as_count()];
    while let Some((id, scope)) = open.pop() {
        if scopes[id.index()] < scope && !scenario.originates(id) {
            scopes[id.index()] = scope;
            open.extend(senders_to(id, scope));
        }
    }
    Slice(scopes)
}

/// Every AS but those that originate.
pub fn whole_graph(graph: &AsGraph, scenario: &Scenario) -> Slice {
    Slice(
        graph
            .ids()
            .map(|id| if scenario.originates(id) { Scope::Outside } else { Scope::AllRoutes })
            .collect(),
    )
}

/// The attacker's neighbours whose announcements reach the slice: providers, then peers, then customers.
pub fn audience(graph: &AsGraph, scenario: &Scenario, slice: &Slice) -> Vec<AsId> {
    let of_class = |class: Relation| {
        let neighbours = graph.related(scenario.attacker, class).iter().copied();
        neighbours.filter(move |&id| slice.scope(id).covers(class.reversed()))
    };
    Relation::ALL.into_iter().rev().flat_map(of_class).collect()
}

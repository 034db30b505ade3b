//! The second half of NH-GREEDY (thesis, section 2.3); settling is the first.
//!
//! Where nodes rank next hops strictly and settling stalls, two stable states can be built in
//! polynomial time. So those instances need no solver, for safety either.

use itertools::Itertools;
use routeproof_model::routing::{Choice, NodeId, State};
use routeproof_model::settle::Core;

/// Two stable states, if building them from ideal paths works.
pub(super) fn two_states(core: &Core) -> Option<[State; 2]> {
    let ranks_next_hops = |node| {
        core.settling.prospects(node).len() <= 1
            && core.ranks(node).iter().map(|rank| rank.first).all_unique()
    };
    let start = core.contested().next().filter(|_| core.unsettled().all(ranks_next_hops))?;
    let first = from_ideal_paths(core, start);
    // The last unsettled node on that path did not get its first choice, since it would have settled.
    let topology = core.settling.instance().topology();
    let next = |node: &NodeId| match first.0[node.index()] {
        Some(Choice::Session(id)) => {
            Some(topology.session(id).from).filter(|&from| !core.settling.is_settled(from))
        }
        _ => None,
    };
    let second = from_ideal_paths(core, std::iter::successors(Some(start), next).last()?);
    let states = [first, second];
    (states[0] != states[1] && states.iter().all(|state| core.settling.routes.stable(state).is_ok()))
        .then_some(states)
}

/// Gives each node in turn, `start` first, the path that a depth-first search by preference finds.
fn from_ideal_paths(core: &Core, start: NodeId) -> State {
    let routes = &core.settling.routes;
    let mut state = core.settling.state();
    // Worst first, so that the best is popped first. An entry has no unsettled sender.
    let options = |node| {
        let entries =
            core.settling.entries(node).map(|route| (routes.rank(route).first, routes.choice(route), None));
        let arcs = core
            .arcs(node)
            .iter()
            .map(|arc| (arc.rank.first, Choice::Session(arc.session), Some(core.sender(arc))));
        entries.chain(arcs).sorted().rev().collect_vec()
    };
    let mut visited_by = vec![None; state.0.len()];
    for root in std::iter::once(start).chain(core.unsettled()) {
        let mut stack =
            if state.0[root.index()].is_none() { vec![(root, options(root), None)] } else { Vec::new() };
        visited_by[root.index()] = Some(root);
        while let Some((_, left, trying)) = stack.last_mut() {
            let Some((_, choice, sender)) = left.pop() else {
                stack.pop();
                continue;
            };
            *trying = Some(choice);
            match sender.filter(|sender| state.0[sender.index()].is_none()) {
                None => stack.drain(..).for_each(|(node, _, choice)| state.0[node.index()] = choice),
                Some(sender) if visited_by[sender.index()].replace(root) != Some(root) => {
                    stack.push((sender, options(sender), None))
                }
                Some(_) => {}
            }
        }
    }
    state
}

#[cfg(test)]
mod tests {
    use routeproof_model::Budget;
    use routeproof_model::routing::{Instance, Scope};

    use super::*;
    use crate::read::{TextFile, spp};

    #[test]
    fn strict_rankings_settle_or_yield_two_states_without_a_solver() {
        let (mut random, budget, mut stalled) = (fastrand::Rng::with_seed(7), Budget::unlimited(), 0);
        for _ in 0..500 {
            let nodes = random.usize(3..30);
            let rows = (1..nodes).map(|node| {
                let hops = (0..random.usize(1..4))
                    .map(|_| random.usize(..nodes))
                    .filter(|&hop| hop != node)
                    .unique();
                format!("{node}: {}\n", hops.map(|hop| format!("{node} {hop}")).join(" > "))
            });
            let text = format!("model 2-spp\ndest 0\n{}", rows.format(""));
            let file = TextFile::from_reader("net.spp", std::io::Cursor::new(text.clone())).unwrap();
            let (network, _) = spp::read_from(file, "net.spp".as_ref()).unwrap();
            let settling =
                routeproof_search::settle(&Instance::new(&*network, 0, Scope::default()), &budget).unwrap();
            if !settling.is_complete() {
                stalled += 1;
                assert!(two_states(&Core::new(settling, &budget).unwrap()).is_some(), "{text}");
            }
        }
        assert!(stalled > 50);
    }
}

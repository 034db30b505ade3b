//! Follows packets through a stable state, to find loops and deflections.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::config::Protocol;
use super::explain::Replay;
use super::policy::PrefixPolicy;
use super::sessions::Kind;
use routeproof_model::routing::{NodeId, Policy, Walk};

/// Where one router sends the prefix's packets.
#[derive(Default)]
struct Forwarding {
    next: Vec<NodeId>,
    /// For a route from inside the AS: its next hop, and the router at which it entered.
    exit: Option<(Ipv4Addr, NodeId)>,
}

pub fn faults(policy: &PrefixPolicy, state: &[Option<Walk>]) -> Vec<String> {
    // With only direct eBGP sessions, and no other route to the prefix, packets retrace the announcements.
    let is_routed = |(node, ..): (NodeId, _, _)| {
        policy
            .ground
            .underlay
            .exact(node, policy.prefix)
            .is_some_and(|entry| entry.protocol != Protocol::Connected && !entry.discards())
    };
    if policy.lowering.only_direct
        && !policy.classes.features.reads_local_attributes
        && !policy.fabric.processes().any(is_routed)
    {
        return Vec::new();
    }
    let topology = policy.topology();
    let routers = policy.fabric.routers().len().min(state.len());
    let replays = state[..routers].iter().map(|walk| policy.replay(walk.as_ref()?)).collect_vec();
    let exits =
        state[..routers].iter().map(|walk| walk.as_ref().map(|walk| exit_of(policy, walk))).collect_vec();
    let tables = (0..routers)
        .map(|at| forwarding(policy, NodeId::new(at), replays[at].as_ref().zip(exits[at])))
        .collect_vec();

    let arcs = tables.iter().zip(0..).flat_map(|(table, from)| table.next.iter().map(move |to| (from, to.0)));
    let components =
        kosaraju_scc(&DiGraph::<(), ()>::from_edges(arcs)).into_iter().filter(|members| members.len() > 1);
    let loops =
        components.map(|members| members.iter().map(|at| NodeId::new(at.index())).sorted().collect_vec());
    let loops = loops.sorted().collect_vec();
    let names = |members: &[NodeId]| members.iter().map(|&member| topology.name(member)).join(", ");
    let mut faults =
        loops.iter().map(|members| format!("packets loop among {}", names(members))).collect_vec();

    for (from, table) in tables.iter().enumerate().map(|(at, table)| (NodeId::new(at), table)) {
        let Some((next_hop, exit)) = table.exit.filter(|_| !loops.iter().flatten().contains(&from)) else {
            continue;
        };
        let mut ahead: BTreeSet<NodeId> = table.next.iter().copied().collect();
        ahead.retain(|&next| next != exit && !policy.fabric.wiring.owns(next, next_hop));
        for next in ahead {
            let (sender, wanted, met) = (topology.name(from), topology.name(exit), topology.name(next));
            let meets = format!("{sender} chose the exit at {wanted}, but its packets meet {met}");
            match exits[next.index()] {
                Some(other) if other != exit => {
                    faults.push(format!("{meets}, which chose {}", topology.name(other)))
                }
                None if policy.ground.underlay.lookup(next, policy.prefix.addr()).is_none() => {
                    faults.push(format!("{meets}, which has no route to the prefix"));
                }
                _ => {}
            }
        }
    }
    faults
}

/// The router at which a route entered the AS or confederation that it is in.
fn exit_of(policy: &PrefixPolicy, walk: &Walk) -> NodeId {
    let source = &policy.sources()[walk.source.index()];
    let channels =
        source.via.iter().chain(&walk.sessions).map(|session| &policy.fabric.channels[session.index()]);
    let border = channels
        .clone()
        .rfind(|channel| channel.kind == Kind::External)
        .map(|channel| channel.receiver.router);
    border.or(channels.map(|channel| channel.from).next()).unwrap_or(source.node)
}

fn forwarding(policy: &PrefixPolicy, router: NodeId, best: Option<(&Replay, NodeId)>) -> Forwarding {
    let (fabric, underlay) = (policy.fabric, &policy.ground.underlay);
    let towards = |address| {
        underlay.hops(&fabric.wiring, router, address).into_iter().filter_map(|hop| Some(hop.into?.router))
    };
    let own = underlay.exact(router, policy.prefix);
    let learned = best.filter(|(replay, _)| !replay.route.learned.is_local());
    let Some((replay, exit)) = learned.filter(|(replay, _)| {
        own.is_none_or(|entry| policy.admin_distance(router, replay.route.learned) < entry.distance)
    }) else {
        let onward =
            own.filter(|entry| entry.protocol != Protocol::Connected).map(|_| towards(policy.prefix.addr()));
        return Forwarding { next: onward.into_iter().flatten().collect(), exit: None };
    };
    match replay.route.next_hop {
        Some(address) => {
            Forwarding { next: towards(address).collect(), exit: (exit != router).then_some((address, exit)) }
        }
        None => {
            let sender = replay.route.sender.filter(|sender| sender.index() < fabric.routers().len());
            Forwarding { next: sender.into_iter().collect(), exit: None }
        }
    }
}

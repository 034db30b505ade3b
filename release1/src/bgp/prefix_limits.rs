//! `maximum-prefix`, which ends a session and so ties all prefixes together.

use ipnet::Ipv4Net;
use itertools::Itertools;

use super::config::{Line, PrefixLimit};
use super::destinations::Destinations;
use super::survey::Survey;
use super::world::{Lowering, World};
use routeproof_model::routing::{Doubt, SessionId};

/// A limited session, and what may arrive on it.
struct Tally<'a> {
    session: SessionId,
    limit: &'a PrefixLimit,
    known: usize,
    /// Whether it can carry prefixes that only external neighbours know.
    open: bool,
}

/// Doubts each limit that the known prefixes can exceed, and warns of those that unknown ones can.
pub fn examine(
    lowering: &Lowering,
    world: &World,
    destinations: &Destinations,
    doubts: &mut Vec<Doubt>,
    warnings: &mut Vec<String>,
) {
    let fabric = &lowering.fabric;
    let named = destinations.list.iter().filter(|one| one.description.is_none());
    let known: usize = named.map(|one| one.names.len()).sum();
    let tallies = fabric.channels.iter().enumerate().filter_map(|(index, channel)| {
        let limit = channel.receiver.neighbor(fabric.routers()).prefix_limit.as_ref()?;
        // A neighbour that may send anything may also send nothing, which is all that its limit can cause.
        let matters =
            if fabric.outside.is_open() { channel.sender.is_some() } else { known > limit.count as usize };
        matters.then(|| Tally { session: SessionId::new(index), limit, known: 0, open: false })
    });
    let mut tallies = tallies.collect_vec();
    if tallies.is_empty() {
        return;
    }
    for (destination, &prefix) in destinations.list.iter().zip(&destinations.examples) {
        let policy = world.policy(lowering, prefix);
        let survey = Survey::new(&policy);
        let crossed = survey.crossed(&policy);
        for tally in &mut tallies {
            let may_be_denied = tally.limit.counts_denied && may_be_sent(lowering, tally.session, prefix);
            if crossed.contains(&tally.session) || may_be_denied || !survey.complete {
                tally.open |= destination.description.is_some();
                tally.known += if destination.description.is_none() { destination.names.len() } else { 0 };
            }
        }
    }
    for Tally { limit: PrefixLimit { count, line, .. }, known, open, .. } in tallies {
        let Line(at) = line;
        let warning =
            format!("{at}: external neighbours are taken to send too few prefixes to exceed this limit");
        if known > *count as usize {
            doubts.push(line.doubt(format!("{known} prefixes may arrive, which would end the session")));
        } else if open && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}

fn may_be_sent(lowering: &Lowering, session: SessionId, prefix: Ipv4Net) -> bool {
    let fabric = &lowering.fabric;
    match fabric.channels[session.index()].sender.map(|end| end.neighbor(fabric.routers())) {
        Some(sender) => {
            sender.export.may_permit(prefix) || (sender.default_route.is_some() && prefix.prefix_len() == 0)
        }
        None => fabric.outside.announced(prefix).any(|(other, _)| other == session),
    }
}

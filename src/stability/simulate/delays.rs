//! The bounded-delay model (thesis, section 3.3): a node announces each change at once, and each message
//! takes a time within its link's bounds. Messages on a session keep their order.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use itertools::Itertools;
use routeproof_model::routing::{NodeId, RouteId, SessionId, Topology};
use routeproof_model::runs::Run;
use rustc_hash::FxHashMap;

use super::{Limits, Trace};
use crate::Error;
use crate::read::TextFile;
use crate::stability::explain::Explainer;

/// The bounds of each session.
pub(super) struct Delays(pub(super) Vec<RangeInclusive<u32>>);

/// Reads lines `A B MIN [MAX]` and `default MIN [MAX]`. A link that has neither takes 1.
pub(super) fn read(path: &Path, topology: &Topology) -> Result<Delays, Error> {
    let nodes: FxHashMap<&str, NodeId> = topology.nodes().map(|node| (topology.name(node), node)).collect();
    let mut given: FxHashMap<Option<[NodeId; 2]>, RangeInclusive<u32>> = FxHashMap::default();
    let mut file = TextFile::open(path)?;
    while let Some((number, line)) = file.next_line()? {
        let fault = |cause: String| Error::at(path.display(), number, cause);
        let node = |name: &str| nodes.get(name).copied().ok_or_else(|| fault(format!("unknown node {name}")));
        let words = line
            .split('#')
            .next()
            .unwrap_or("")
            .split([' ', '\t', ',', ';'])
            .filter(|word| !word.is_empty())
            .take(5)
            .collect_vec();
        let (link, bounds) = match words[..] {
            [] => continue,
            [first, ref bounds @ ..] if first.eq_ignore_ascii_case("default") => (None, bounds),
            [a, b, ref bounds @ ..] => (Some([node(a)?.min(node(b)?), node(a)?.max(node(b)?)]), bounds),
            _ => (None, &[][..]),
        };
        let bounds =
            match bounds.iter().map(|bound| bound.parse::<u32>().ok()).collect::<Option<Vec<_>>>().as_deref()
            {
                Some(&[exact @ 1..=u32::MAX]) => exact..=exact,
                Some(&[min @ 1..=u32::MAX, max]) if min <= max => min..=max,
                _ => {
                    return Err(fault(
                        "expected `NODE NODE MIN MAX` or `default MIN MAX`, with whole numbers from 1"
                            .to_owned(),
                    ));
                }
            };
        if link.is_some_and(|[a, b]| !topology.incoming(a).iter().any(|&id| topology.session(id).from == b)) {
            return Err(fault(format!("there is no link between {} and {}", words[0], words[1])));
        } else if given.insert(link, bounds.clone()).is_some_and(|earlier| earlier != bounds) {
            return Err(fault("this contradicts an earlier line".to_owned()));
        }
    }
    if given.is_empty() {
        return Err(Error::in_file(path, "has no delays"));
    }
    let bounds = |link| given.get(&Some(link)).or(given.get(&None)).cloned().unwrap_or(1..=1);
    Ok(Delays(
        topology.sessions().iter().map(|it| bounds([it.from.min(it.to), it.from.max(it.to)])).collect(),
    ))
}

/// Delivers messages in order of time until there are none. With exact delays, a state can recur.
pub(super) fn run(run: &mut Run, delays: &Delays, seed: u64, limits: Limits) -> Trace {
    let topology = run.topology();
    let (mut trace, mut random) = (Trace::default(), fastrand::Rng::with_seed(seed));
    let mut under_way: BTreeMap<u64, Vec<(SessionId, Option<RouteId>)>> = BTreeMap::new();
    // What each session sent last, and when that arrives.
    let mut sent = vec![(None, 0); topology.sessions().len()];
    let (mut now, mut changed) = (0, topology.nodes().collect_vec());
    let is_exact = delays.0.iter().all(|bounds| bounds.start() == bounds.end());
    // Brent's method: compare with one remembered moment, and move that on at each power of two.
    let mut remembered = None;
    loop {
        for &session in changed.iter().flat_map(|&node| topology.outgoing(node)) {
            let (news, (last, arrival)) = (run.news(session), &mut sent[session.index()]);
            if std::mem::replace(last, news) != news {
                *arrival = (now + u64::from(random.u32(delays.0[session.index()].clone()))).max(*arrival);
                under_way.entry(*arrival).or_default().push((session, news));
            }
        }
        trace.has_messages_under_way = !under_way.is_empty();
        if is_exact && trace.has_messages_under_way {
            let flight = under_way
                .iter()
                .map(|(time, messages)| (time - now, messages.iter().copied().sorted().collect_vec()))
                .collect_vec();
            if let Some((start, earlier, earlier_flight)) = &remembered
                && flight == *earlier_flight
                && run.same_state(earlier)
            {
                trace.cycle_start = Some(*start);
                return trace;
            } else if trace.steps.len().is_power_of_two() {
                remembered = Some((trace.steps.len(), run.clone(), flight));
            }
        }
        let Some((time, messages)) = under_way.pop_first().filter(|_| limits.allow(&trace)) else {
            return trace;
        };
        let step;
        (step, changed) = Explainer::new(run.routes).delivery(run, &messages);
        now = time;
        trace.steps.push(step);
        trace.times.push(now);
    }
}

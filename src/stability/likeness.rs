//! Tells when two destinations with fixed announcements route alike, so that one finding serves for both.

use routeproof_model::Citation;
use routeproof_model::routing::{
    Attributes, ClassId, Instance, Session, SessionId, Source, SourceId, Step, Walk,
};
use rustc_hash::FxHashSet;

/// Past this many steps, two instances are not compared.
const MAX_STEPS: usize = 100_000;

/// All that evidence about an instance rests on, and what a finding shows of the routes at some nodes.
#[derive(PartialEq)]
pub(super) struct Likeness {
    names: Vec<String>,
    sessions: Vec<Session>,
    sources: Vec<Source>,
    steps: Vec<(SessionId, ClassId, Step)>,
    shown: Vec<(Vec<Citation>, Option<Attributes>)>,
}

impl Likeness {
    /// `None` if the instance is too large, or not exact.
    pub(super) fn of(instance: &Instance, pivots: &[String]) -> Option<Self> {
        let (policy, topology) = (instance.policy(), instance.topology());
        let names: Vec<_> = topology.nodes().map(|node| topology.name(node).to_owned()).collect();
        let (sessions, sources) = (topology.sessions().to_vec(), policy.sources().to_vec());
        let entries = sources.iter().enumerate().map(|(index, source)| {
            let walk = Walk { source: SourceId::new(index), extra_length: 0, sessions: Vec::new() };
            (source.node, source.arrival.class, walk)
        });
        let mut queue: std::collections::VecDeque<_> = entries.collect();
        let (mut seen, mut steps, mut shown) = (FxHashSet::default(), Vec::new(), Vec::new());
        while let Some((node, class, walk)) = queue.pop_front() {
            if walk.sessions.len() <= 1 || pivots.contains(&names[node.index()]) {
                shown.push((policy.causes(&walk), policy.attributes(&walk)));
            }
            for &session in policy.outlets(node, class) {
                let (step, receiver) = (policy.step(session, class), topology.session(session).to);
                if let Step::Pass(arrival) = &step
                    && seen.insert((receiver, arrival.class))
                {
                    let sessions = [&walk.sessions[..], &[session]].concat();
                    queue.push_back((receiver, arrival.class, Walk { sessions, ..walk }));
                }
                (steps.len() < MAX_STEPS && !matches!(step, Step::Branch(_))).then_some(())?;
                steps.push((session, class, step));
            }
        }
        Some(Self { names, sessions, sources, steps, shown })
    }
}

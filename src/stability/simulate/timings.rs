//! Safety under bounded delays (thesis, section 3.3), by a search through every timing in whole units.

use std::path::Path;

use indexmap::IndexSet;
use itertools::Itertools;
use routeproof_model::Undecided;
use routeproof_model::evidence::Question;
use routeproof_model::routing::{Instance, NodeId, RouteId, SessionId};
use routeproof_model::runs::Run;
use rustc_hash::FxBuildHasher;

use super::Trace;
use super::delays::{self, Delays};
use super::exhaustive::{Effort, Explored, Found, refuse_certificate};
use crate::error::Halt;
use crate::stability::explain::Explainer;
use crate::stability::prover::Prover;
use crate::stability::{Job, Options};
use crate::{Control, Error};

/// Whether every run from empty tables converges, when each message takes a whole number of time units within the
/// bounds that the file gives its link.
///
/// # Errors
/// As for [`simulate`](super::simulate), and if the control asks for a certificate.
pub fn safe_with_delays(
    input: impl AsRef<Path>,
    delays: impl AsRef<Path>,
    options: &Options,
    control: &Control,
) -> Result<Explored, Error> {
    refuse_certificate("--delays", control)?;
    let job = Job::read(input.as_ref(), Question::Safe, options, control)?;
    let instance = super::fixed(&job)?;
    let delays = delays::read(delays.as_ref(), instance.topology())?;
    Explored::new(&job, "--delays", decide(&job, &instance, &delays))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Message {
    session: SessionId,
    route: Option<RouteId>,
    age: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Moment {
    heard: Vec<Option<RouteId>>,
    table: Vec<Option<RouteId>>,
    /// By session, and oldest first.
    under_way: Vec<Message>,
}

/// A wait, and then how many messages arrive on each session that has any.
#[derive(Clone, Default)]
struct Tick {
    wait: u32,
    counts: Vec<usize>,
}

impl Moment {
    /// The run's state once these nodes have announced their routes.
    fn after_sending(
        run: &Run,
        nodes: impl IntoIterator<Item = NodeId>,
        mut under_way: Vec<Message>,
    ) -> Self {
        let earlier = under_way.len();
        for &session in nodes.into_iter().flat_map(|node| run.topology().outgoing(node)) {
            let last = under_way[..under_way[..earlier].partition_point(|it| it.session <= session)].last();
            let sent =
                last.filter(|it| it.session == session).map_or(run.heard[session.index()], |it| it.route);
            let route = run.news(session);
            under_way.extend((route != sent).then_some(Message { session, route, age: 0 }));
        }
        under_way.sort_by_key(|message| message.session);
        Self { heard: run.heard.clone(), table: run.table.clone(), under_way }
    }

    fn queues(&self) -> impl Iterator<Item = &[Message]> {
        self.under_way.chunk_by(|a, b| a.session == b.session)
    }

    /// All that can happen at the next time at which anything can.
    fn ticks(&self, delays: &Delays) -> impl Iterator<Item = Tick> + use<> {
        let bounds = |message: &Message| &delays.0[message.session.index()];
        let wait =
            self.queues().map(|queue| bounds(&queue[0]).start().saturating_sub(queue[0].age).max(1)).min();
        let counts = self.queues().map(|queue| {
            let older_than =
                |&age: &u32| queue.iter().filter(|message| message.age + wait.unwrap_or(0) >= age).count();
            older_than(bounds(&queue[0]).end())..=older_than(bounds(&queue[0]).start())
        });
        let counts = counts.collect_vec().into_iter().multi_cartesian_product();
        counts.filter_map(move |counts| Some(Tick { wait: wait?, counts }))
    }

    /// The messages that arrive, and those that stay under way.
    fn split(&self, tick: &Tick) -> (Vec<(SessionId, Option<RouteId>)>, Vec<Message>) {
        let (mut arriving, mut staying) = (Vec::new(), Vec::new());
        for (queue, &count) in self.queues().zip(&tick.counts) {
            arriving.extend(queue[..count].iter().map(|message| (message.session, message.route)));
            staying.extend(
                queue[count..].iter().map(|&message| Message { age: message.age + tick.wait, ..message }),
            );
        }
        (arriving, staying)
    }
}

fn decide(job: &Job, instance: &Instance, delays: &Delays) -> Result<Found, Halt> {
    let mut prover = Prover::new(instance, &job.setup)?;
    // These arguments follow causes, and so hold however many messages are under way.
    if prover.is_plainly_safe()? {
        return Ok((
            true,
            "routes are forced or no preferences form a circle, whatever the delays".to_owned(),
            Vec::new(),
        ));
    }
    let (grounds, topology) = (prover.grounds(), instance.topology());
    if grounds.open()?.has_ties() || !topology.nodes().all(|node| instance.policy().is_observed(node)) {
        let reason = "the search covers neither ties by arrival nor prefixes that depend on others";
        return Err(Undecided::Limit(reason.to_owned()).into());
    }
    let (mut run, mut effort) = (grounds.start(), Effort::new(job));
    let mut moments =
        IndexSet::<_, FxBuildHasher>::from_iter([Moment::after_sending(&run, topology.nodes(), Vec::new())]);
    // A depth-first search. Each entry is a moment, the tick taken from it, and those left.
    let (mut path, mut is_on_path) = (vec![(0, Tick::default(), moments[0].ticks(delays))], vec![true]);
    while let Some((at, taken, left)) = path.last_mut() {
        let Some(tick) = left.next() else {
            is_on_path[*at] = false;
            path.pop();
            continue;
        };
        let ((arriving, staying), now) = (moments[*at].split(&tick), &moments[*at]);
        run.heard.clone_from(&now.heard);
        run.table.clone_from(&now.table);
        let changed = run.deliver(&arriving);
        let (next, is_new) = moments.insert_full(Moment::after_sending(&run, changed, staying));
        *taken = tick;
        effort
            .spend(is_new.then(|| run.heard.len() + run.table.len() + 2 * moments[next].under_way.len()))?;
        if is_new {
            is_on_path.push(true);
            path.push((next, Tick::default(), moments[next].ticks(delays)));
        } else if is_on_path[next] {
            let (mut run, mut trace, mut time) = (grounds.start(), Trace::default(), 0);
            for (at, tick, _) in &path {
                trace.cycle_start = trace.cycle_start.or((*at == next).then_some(trace.steps.len()));
                time += u64::from(tick.wait);
                if tick.counts.iter().any(|&count| count > 0) {
                    trace
                        .steps
                        .push(Explainer::new(run.routes).delivery(&mut run, &moments[*at].split(tick).0).0);
                    trace.times.push(time);
                }
            }
            return Ok((
                false,
                "this timing within the bounds never comes to rest".to_owned(),
                vec![trace.ending_in(&run, job)],
            ));
        }
    }
    Ok((
        true,
        format!("every timing within the bounds comes to rest, by a search of {} states", moments.len()),
        Vec::new(),
    ))
}

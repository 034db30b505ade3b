//! Decides destinations whose input leaves things open: many by one proof where that works, and the rest one by one.

use itertools::Itertools;
use rayon::prelude::*;
use routeproof_model::evidence::{Entry, Question, Relaxation};
use routeproof_model::routing::{Instance, NodeId, Scope, Uncertainty};
use rustc_hash::FxHashMap;

use super::answer::{self, Answer};
use super::prover::Prover;
use super::{Finding, Job, StableStates, witness};
use crate::Error;
use crate::error::Halt;

/// A group smaller than this is not split again, but decided one destination at a time.
const SMALLEST_SPLIT: usize = 16;
/// With at most this many free neighbours, all that they may send goes into one formula at once.
const FEW_NEIGHBOURS: usize = 6;
/// With more than this, such a formula is not tried for safety.
const MOST_NEIGHBOURS: usize = 24;
/// How many sets of announcements are kept, to be tried on other destinations.
const MAX_WITNESSES: usize = 8;
/// How many routers of a circle are named.
const MAX_NAMED: usize = 8;

/// How many destinations with many neighbours are searched for findings once the question has failed.
const MAX_SEARCHES: usize = 4;

/// What one destination's proof or finding has done for others.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) relaxations: Vec<Relaxation>,
    answers: FxHashMap<usize, Answer>,
    witnesses: Vec<Vec<String>>,
    has_finding: bool,
    searches: usize,
}

impl Shared {
    pub(super) fn find(job: &Job) -> Result<Self, Error> {
        let mut shared = Self::default();
        let open = job.network.uncertainty().filter(|_| job.claim.question.follows_from_safety());
        let Some(open) = open.filter(|_| job.destinations.len() > 1) else { return Ok(shared) };
        let groups = open.groups(&job.destinations).into_iter().filter(|group| group.len() > 1).collect_vec();
        let proofs: Vec<_> =
            groups.par_iter().map(|group| relax(job, open, group)).collect::<Result<_, _>>()?;
        let mut unproved = Vec::new();
        for (group, proof) in groups.into_iter().zip(proofs) {
            match proof {
                Ok(relaxation) => shared.cover(job, relaxation),
                Err(_) => unproved.push(group),
            }
        }
        // Silence is the cheapest thing that neighbours can send.
        let crowded = shared.crowded(job, open);
        if crowded.len() >= SMALLEST_SPLIT {
            shared.replay(job, open, &crowded, &[])?;
        }
        for mut group in unproved {
            group.retain(|position| !shared.answers.contains_key(position));
            shared.split(job, open, group)?;
        }
        // The rest are decided side by side, so they are searched all or none.
        shared.searches = if shared.crowded(job, open).len() < SMALLEST_SPLIT { 0 } else { MAX_SEARCHES };
        Ok(shared)
    }

    /// The undecided destinations that many neighbours can announce.
    fn crowded(&self, job: &Job, open: &dyn Uncertainty) -> Vec<usize> {
        let undecided =
            job.destinations.iter().copied().filter(|position| !self.answers.contains_key(position));
        undecided.filter(|&position| open.open_neighbours(position).len() > FEW_NEIGHBOURS).collect()
    }

    /// Keeps the findings that some announcements give.
    fn replay(
        &mut self,
        job: &Job,
        open: &dyn Uncertainty,
        positions: &[usize],
        lines: &[String],
    ) -> Result<(), Error> {
        let found: Vec<_> = positions
            .par_iter()
            .map(|&position| witness::replay(job, open, position, lines))
            .collect::<Result<_, _>>()?;
        self.has_finding |= found.iter().any(Result::is_ok);
        self.answers.extend(
            positions.iter().zip(found).filter_map(|(&position, answer)| Some((position, answer.ok()?))),
        );
        Ok(())
    }

    fn cover(&mut self, job: &Job, relaxation: Relaxation) {
        self.answers.extend(relaxation.destinations.iter().map(|&position| (position, safe(job))));
        self.relaxations.push(relaxation);
    }

    /// Takes out of a group what spoils its proof: first whatever one finding explains, and else half of it.
    fn split(&mut self, job: &Job, open: &dyn Uncertainty, mut group: Vec<usize>) -> Result<(), Error> {
        if group.len() < SMALLEST_SPLIT || job.setup.control.budget.check().is_err() {
            return Ok(());
        }
        // The last is a class that neighbours announce, if there is any.
        let first = group.remove(group.len() - 1);
        let (answer, relaxation) = self.decide(job, open, first)?;
        let lines = answer.entry.announcements.clone().filter(|_| self.witnesses.len() < MAX_WITNESSES);
        self.relaxations.extend(relaxation);
        self.has_finding |= answer.finding.truth == Some(false);
        self.searches += usize::from(answer.finding.truth != Some(true));
        self.answers.insert(first, answer);
        let before = group.len();
        if let Some(lines) = lines.filter(|lines| !self.witnesses.contains(lines)) {
            self.replay(job, open, &group, &lines)?;
            group.retain(|position| !self.answers.contains_key(position));
            self.witnesses.push(lines);
        }
        let halves = group.chunks(group.len().div_ceil(if group.len() < before { 1 } else { 2 }).max(1));
        for half in halves.filter(|half| half.len() > 1) {
            match relax(job, open, half)? {
                Ok(relaxation) => self.cover(job, relaxation),
                Err(_) => self.split(job, open, half.to_vec())?,
            }
        }
        Ok(())
    }

    /// A destination's finding and evidence, and the proof about its relaxed network if it needed one of its own.
    pub(super) fn answer(
        &self,
        job: &Job,
        position: usize,
    ) -> Result<(Finding, Entry, Option<Relaxation>), Error> {
        let (answer, relaxation) = match (self.answers.get(&position), job.network.uncertainty()) {
            (Some(answer), _) => (answer.clone(), None),
            (None, Some(open)) => self.decide(job, open, position)?,
            (None, None) => (exactly(job, None, position)?, None),
        };
        let Answer { finding, entry } = answer.finish(job, position);
        Ok((finding, entry, relaxation))
    }

    fn decide(
        &self,
        job: &Job,
        open: &dyn Uncertainty,
        position: usize,
    ) -> Result<(Answer, Option<Relaxation>), Error> {
        let neighbours = open.open_neighbours(position).len();
        let is_about_safety = job.claim.question.follows_from_safety();
        // Exact routes can be shown, with their ties and forwarding faults.
        let is_small = neighbours == 0 && job.destinations.len() < SMALLEST_SPLIT;
        let mut exact =
            (is_small || !is_about_safety).then(|| exactly(job, Some(open), position)).transpose()?;
        if let Some(answer) = exact.take_if(|answer| answer.finding.truth.is_some() || !is_about_safety) {
            return Ok((answer, None));
        }
        for lines in &self.witnesses {
            if let Ok(answer) = witness::replay(job, open, position, lines)? {
                return Ok((answer, None));
            }
        }
        let suspects = match relax(job, open, &[position])? {
            Ok(relaxation) => return Ok((safe(job), Some(relaxation))),
            Err(suspects) => suspects,
        };
        if neighbours > FEW_NEIGHBOURS && self.has_finding && self.searches >= MAX_SEARCHES {
            let mut answer = Answer::default();
            let reason = "it is not proved safe, and was not searched since other destinations fail; --dest searches it";
            answer.finding.reason = Some(reason.to_owned());
            return Ok((suspects.annotate(answer), None));
        }
        if neighbours <= FEW_NEIGHBOURS && exact.is_none() {
            exact = Some(exactly(job, Some(open), position)?);
        }
        if exact.as_ref().is_none_or(|answer| answer.finding.truth.is_none()) && neighbours > 0 {
            if let Some(answer) = witness::search(job, open, position, &suspects.announcers)? {
                return Ok((answer, None));
            } else if neighbours <= MOST_NEIGHBOURS && exact.is_none() {
                exact = Some(exactly(job, Some(open), position)?);
            }
        }
        Ok((suspects.annotate(exact.map_or_else(|| undecided(job, open, position, neighbours), Ok)?), None))
    }
}

fn safe(job: &Job) -> Answer {
    let argument = "every fair run converges (no preferences form a circle, whatever is left open)";
    let stable_states = (job.claim.question == Question::Check).then_some(StableStates::One);
    let finding = Finding {
        truth: Some(true),
        stable_states,
        argument: Some(argument.to_owned()),
        ..Finding::default()
    };
    Answer { finding, ..Answer::default() }
}

/// Where a relaxed network has circles.
#[derive(Default)]
struct Suspects {
    pivots: Vec<String>,
    /// Sets of neighbours that feed them.
    announcers: Vec<Vec<String>>,
}

impl Suspects {
    /// Tells why a destination that stays undecided has no proof.
    fn annotate(&self, mut answer: Answer) -> Answer {
        if answer.finding.truth.is_none() && !self.pivots.is_empty() {
            let more = if self.pivots.len() > MAX_NAMED { ", ..." } else { "" };
            let names = self.pivots.iter().take(MAX_NAMED).join(", ");
            answer.finding.notes.push(format!("preferences may form a circle through {names}{more}"));
        }
        answer
    }
}

/// The proof that some destinations' relaxed network is safe.
fn relax(
    job: &Job,
    open: &dyn Uncertainty,
    destinations: &[usize],
) -> Result<Result<Relaxation, Suspects>, Error> {
    let Some(relaxed) = open.relaxed(destinations, job.claim.scope()) else {
        return Ok(Err(Suspects::default()));
    };
    let instance = Instance::new(&*relaxed, 0, Scope::default());
    let attempt = || -> Result<_, Halt> {
        let mut suspects = Suspects::default();
        // Most networks need no route to be settled, which would take several passes.
        for prover in [Prover::unsettled, Prover::new]
            .into_iter()
            .take(if destinations.len() > SMALLEST_SPLIT { 1 } else { 2 })
        {
            let mut prover = prover(&instance, &job.setup)?;
            if prover.is_plainly_safe()? {
                return Ok(Ok(Relaxation {
                    destinations: destinations.to_vec(),
                    dossier: prover.into_dossier(),
                }));
            }
            let names = |nodes: &Vec<NodeId>| {
                nodes.iter().map(|&node| instance.topology().name(node).to_owned()).collect_vec()
            };
            if let Some(circle) = prover.circle() {
                let announcers = circle.announcers.iter().map(names).collect();
                suspects = Suspects { pivots: names(&circle.pivots), announcers };
            }
        }
        Ok(Err(suspects))
    };
    attempt()
        .or_else(|halt| if let Halt::Error(error) = halt { Err(error) } else { Ok(Err(Suspects::default())) })
}

/// Answers on the destination's own instance. Where that is in doubt, a finding counts once it has been replayed.
fn exactly(job: &Job, open: Option<&dyn Uncertainty>, position: usize) -> Result<Answer, Error> {
    let instance = job.instance(position);
    let (doubts, gaps) = (instance.doubts(), instance.policy().gaps());
    let may_find = open.filter(|_| !matches!(job.claim.question, Question::States | Question::LargestTree));
    let may_find = may_find
        .filter(|open| open.announcing(position, &[]).is_ok() && instance.open_sources().next().is_some());
    if !doubts.is_empty() && may_find.is_none() {
        return Ok(Answer::unknown(&doubts));
    }
    let answer = answer::answer(job, &instance)?;
    let all = doubts.into_iter().chain(gaps).collect_vec();
    match (may_find, answer.finding.truth) {
        (Some(open), Some(false)) if !all.is_empty() || instance.open_sources().next().is_some() => {
            let lines = answer.finding.scenario.as_ref().map(|scenario| scenario.announcement_lines.clone());
            Ok(match witness::replay(job, open, position, &lines.unwrap_or_default())? {
                Ok(replayed) => replayed,
                Err(doubts) if doubts.is_empty() && all.is_empty() => answer,
                Err(doubts) => Answer::unknown(&[doubts, all].concat()),
            })
        }
        _ if all.is_empty() => Ok(answer),
        _ => Ok(Answer::unknown(&all)),
    }
}

/// Why neither a proof nor a finding came of a destination with many neighbours.
fn undecided(job: &Job, open: &dyn Uncertainty, position: usize, neighbours: usize) -> Result<Answer, Error> {
    let silent = open.announcing(position, &[]);
    let doubts = silent.map_or(job.network.destinations()[position].doubts.clone(), |silent| {
        Instance::new(&*silent, 0, Scope::default()).doubts()
    });
    let mut answer = Answer::unknown(&[job.network.destinations()[position].doubts.clone(), doubts].concat());
    let reason = job.setup.control.budget.check().err().map_or_else(
        || {
            format!(
                "preferences may form a circle, but no few of the {neighbours} neighbours were found to close it; \
                 --announcements can narrow what they send"
            )
        },
        |reason| reason.to_string(),
    );
    answer.finding.reason.get_or_insert(reason);
    Ok(answer)
}

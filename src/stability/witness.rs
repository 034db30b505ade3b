//! Findings that rest on announcements: searched for among a few neighbours, and replayed with just those routes.

use itertools::Itertools;
use routeproof_model::routing::{Doubt, Instance, SourceId, Uncertainty, Variety};

use super::answer::{self, Answer};
use super::{Job, Scenario};
use crate::Error;

/// The finding when the free neighbours send just these routes, or else what it would need that is in doubt.
pub(super) fn replay(
    job: &Job,
    open: &dyn Uncertainty,
    position: usize,
    lines: &[String],
) -> Result<Result<Answer, Vec<Doubt>>, Error> {
    let is_in_time = job.setup.control.budget.check().is_ok();
    let Some(fixed) = open.announcing(position, lines).ok().filter(|_| is_in_time) else {
        return Ok(Err(Vec::new()));
    };
    let instance = Instance::new(&*fixed, 0, job.claim.scope());
    let doubts = instance.doubts();
    if !doubts.is_empty() {
        return Ok(Err(doubts));
    }
    let mut answer = answer::answer(job, &instance)?;
    if answer.finding.truth != Some(false) {
        return Ok(Err(Vec::new()));
    }
    let sender = |line: &str| line.split(" announces ").next().map(str::to_owned);
    let sources = (0..instance.policy().sources().len())
        .filter_map(|id| instance.policy().announcement(SourceId::new(id), 0));
    let sent =
        sources.filter(|sent| lines.iter().any(|line| sender(line) == sender(&sent.line))).collect_vec();
    if !lines.is_empty() || open.open_neighbours(position, 1) > 0 {
        let scenario: &mut Scenario = answer.finding.scenario.get_or_insert_default();
        (scenario.announcements, scenario.announcement_lines) =
            sent.iter().map(|sent| (sent.sentence.clone(), sent.line.clone())).unzip();
    }
    answer.entry.announcements = Some(sent.into_iter().map(|sent| sent.line).collect());
    Ok(Ok(answer))
}

/// Whether two sets of announcements differ only in their prefix.
pub(super) fn are_alike(one: &[String], other: &[String]) -> bool {
    let words = |lines: &'_ [String]| {
        lines.iter().flat_map(|line| line.split(' ')).filter(|word| !word.contains('/')).join(" ")
    };
    words(one) == words(other)
}

/// Looks for announcements from a few neighbours at a time that make the question fail.
pub(super) fn search(
    job: &Job,
    open: &dyn Uncertainty,
    position: usize,
    suspects: &[Vec<String>],
    variety: Variety,
) -> Result<Option<Answer>, Error> {
    for few in open.likely_announcers(position, suspects) {
        if job.setup.control.budget.check().is_err() {
            break;
        }
        let narrowed = open.hearing(position, &few, variety);
        let Some(lines) =
            answer::announcements_that_fail(job, &Instance::new(&*narrowed, 0, job.claim.scope()))?
        else {
            continue;
        };
        if let Ok(answer) = replay(job, open, position, &lines)? {
            return Ok(Some(answer));
        }
    }
    Ok(None)
}

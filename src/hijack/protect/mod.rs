//! The fewest ASes that must adopt a defence so that no attack achieves an aim.
//!
//! More adopters can help an attacker, since a filter that drops one route makes room for another. So no set is
//! judged by its subsets: each is put to the exact search. A greedy pass finds a first set. Then a solver proposes
//! smaller ones that defeat every attack seen so far, until it has none left.

mod exact;
mod greedy;
mod question;
mod trial;

pub use question::{Protect, Protection};

use super::graph::Graph;
use super::question::Threat;
use crate::error::Halt;
use crate::{Control, Error};
use trial::Trials;

impl Graph {
    /// Finds the fewest further adopters under which no attack achieves the aim. It improves until they are proved
    /// the fewest or the control stops it, so give it a timeout on a large graph.
    ///
    /// # Errors
    /// If an AS is not in the graph, two roles name the same AS, or there is nothing to adopt.
    pub fn protect(&self, threat: Threat, asked: &Protect, control: &Control) -> Result<Protection, Error> {
        let mut trials = Trials::new(self, threat, asked, control)?;
        let reason = match improve(&mut trials) {
            Ok(()) => None,
            Err(Halt::Undecided(reason)) => Some(reason.to_string()),
            Err(Halt::Error(error)) => return Err(error),
        };
        let most_attracted = trials.most_attracted();
        let (adopters, certificate) = trials.best.map(|(ids, proof)| (self.numbers(&ids), proof)).unzip();
        let optimal = adopters.as_ref().is_some_and(|adopters| adopters.len() <= trials.lower_bound);
        Ok(Protection {
            threat,
            setting: self.setting(),
            source: asked.goal.map(|goal| goal.source),
            intercept: asked.goal.is_some_and(|goal| goal.intercept),
            most_attracted,
            adopt: asked.defences.clone(),
            duty: asked.duty,
            protectable: (adopters.is_some() || reason.is_none()).then_some(adopters.is_some()),
            adopters,
            lower_bound: trials.lower_bound,
            optimal,
            reason: reason.filter(|_| !optimal),
            certificate: certificate.flatten(),
        })
    }
}

fn improve(trials: &mut Trials) -> Result<(), Halt> {
    let Some(attack) = trials.attack_under(&[])? else { return Ok(()) };
    trials.lower_bound = 1;
    let limited = |result: Result<(), Halt>| match result {
        Err(Halt::Undecided(reason @ routeproof_model::Undecided::Limit(_))) => Ok(Some(reason)),
        other => other.map(|()| None),
    };
    // A limit that stops one method need not stop the next.
    limited(greedy::first_set(trials))?;
    let Some(reason) = limited(exact::close_the_gap(trials, attack))? else { return Ok(()) };
    limited(greedy::exchange(trials))?;
    Err(reason.into())
}

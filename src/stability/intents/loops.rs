//! Decides `loop-free`, and gathers the prefixes that share a loop.

use indexmap::IndexMap;
use itertools::Itertools;
use routeproof_model::routing::{LinkId, Network};
use routeproof_routers::Routers;
use routeproof_routers::intents::{ForwardingLoop, Scenario};

use super::Outcome;
use super::trials::{Inquiry, Tried, within_limits};
use crate::error::Halt;
use crate::stability::naming::{class_name, undecided, via};
use crate::stability::wording::list;
use crate::stability::{Fault, FaultKind, Grid, Label, Sketch};

/// A search tries about this many scenarios times sessions, which bounds its time in any network.
const PROOF_WORK: usize = 4_000_000;
const GLANCE_WORK: usize = 100_000;
/// A glance takes few prefixes, as each needs a model of its own, while safety shares one proof among them.
const TRIES_PER_PREFIX: usize = 16;
/// How many prefixes are searched for announcements that make them loop.
const MAX_SEARCHED: usize = 4;

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Proof,
    /// Only loops that show at once are wanted.
    Glance,
}

struct Search<'a> {
    inquiry: &'a Inquiry<'a>,
    outcome: Outcome,
    /// By the loop's routers.
    found: IndexMap<Vec<String>, Fault>,
    /// By reason, the prefixes that stay undecided.
    open: IndexMap<String, Vec<String>>,
}

pub(super) fn decide(inquiry: &Inquiry, effort: Effort) -> Result<Outcome, Halt> {
    let mut search =
        Search { inquiry, outcome: Outcome::default(), found: IndexMap::new(), open: IndexMap::new() };
    let routers = inquiry.networks[0];
    let finished = match inquiry.counterexample()? {
        Some((scenario, failed)) => search.try_out(&scenario, failed).map(drop),
        None => search.run(effort),
    };
    match finished {
        Err(Halt::Undecided(_)) if !search.found.is_empty() => {}
        finished => finished?,
    }
    let open = search.open.into_iter().filter(|_| search.found.is_empty()).map(|(reason, prefixes)| {
        let fault = undecided(&format!("`loop-free` is not decided: {reason}"));
        Fault { prefixes: prefixes.into_iter().unique().collect(), ..fault }.finish([reason], routers)
    });
    let open = open.collect_vec();
    Ok(Outcome { faults: search.found.into_values().chain(open).collect(), ..search.outcome })
}

impl Search<'_> {
    fn run(&mut self, effort: Effort) -> Result<(), Halt> {
        let (inquiry, routers) = (self.inquiry, self.inquiry.networks[0]);
        let size = routers.session_counts().iter().sum::<usize>() + routers.configs().routers.len() + 50;
        let mut tries = if effort == Effort::Proof { PROOF_WORK } else { GLANCE_WORK } / size;
        for failed in inquiry.failure_sets().filter(|_| effort == Effort::Proof || size <= GLANCE_WORK / 4) {
            inquiry.budget().check()?;
            let (failed, mut searched) = (failed?, 0);
            let mut suspects = routers.loop_suspects(&failed);
            if let Some(only) = inquiry.only {
                let class = |prefix: ipnet::IpNet| routers.find_destination(&prefix.to_string());
                let is_suspect = suspects
                    .prefixes
                    .iter()
                    .any(|&it| it == only || (class(it).is_some() && class(it) == class(only)));
                suspects.prefixes = is_suspect.then_some(only).into_iter().collect();
            }
            let most = if effort == Effort::Proof { usize::MAX } else { (tries / TRIES_PER_PREFIX).max(1) };
            for &prefix in suspects.prefixes.iter().take(most) {
                let gap = if routers.is_open(prefix) {
                    let silence = inquiry.searches().then(|| Scenario::sending(prefix, Vec::new()));
                    let is_searched =
                        inquiry.searches() && searched < MAX_SEARCHED && tries > 0 && self.found.is_empty();
                    let others =
                        if is_searched { routers.loop_scenarios(&suspects, prefix) } else { Vec::new() };
                    searched += 1;
                    for scenario in silence.into_iter().chain(others.into_iter().take(tries)) {
                        tries = tries.saturating_sub(1);
                        if self.try_out(&scenario, &failed)?.is_ok_and(|tried| !tried.seen.is_empty()) {
                            break;
                        }
                    }
                    let obstacle =
                        suspects.obstacle.as_deref().unwrap_or("packets may follow other routes than BGP's");
                    Some(format!("{obstacle}, but no announcements were found that make them loop"))
                } else {
                    match self.try_out(&Scenario { prefix, announcements: None }, &failed)? {
                        Ok(tried) if self.found.is_empty() => {
                            (self.outcome.trials.push(tried.trial), tried.gap).1
                        }
                        tried => tried.err(),
                    }
                };
                gap.into_iter()
                    .for_each(|reason| self.open.entry(reason).or_default().push(prefix.to_string()));
            }
            // Larger sets of failures would only show the same loops again.
            if !self.found.is_empty() {
                break;
            }
        }
        Ok(())
    }

    fn try_out(
        &mut self,
        scenario: &Scenario,
        failed: &[LinkId],
    ) -> Result<Result<Tried<Vec<ForwardingLoop>>, String>, Halt> {
        let routers = self.inquiry.networks[0];
        let tried = within_limits(self.inquiry.try_out(scenario, failed, |states| {
            states[0].iter().flat_map(|state| state.loops()).collect_vec()
        }))?;
        for (tried, circle) in
            tried.iter().flat_map(|tried| tried.seen.iter().map(move |circle| (tried, circle)))
        {
            if self.found.is_empty() {
                self.outcome.trials = vec![tried.trial.clone()];
            }
            let members = circle.0.iter().map(|hop| hop.router.clone()).sorted().collect_vec();
            let fault = self
                .found
                .entry(members.clone())
                .or_insert_with(|| describe(circle, tried).finish(members, routers));
            add_prefix(fault, routers, &tried.trial.prefix);
        }
        Ok(tried)
    }
}

fn add_prefix(fault: &mut Fault, routers: &Routers, prefix: &str) {
    let class = routers
        .find_destination(prefix)
        .map(|at| &routers.destinations()[at])
        .filter(|it| it.names[0] == prefix);
    let (list, name) = match class.and_then(|class| class.description.as_ref()) {
        Some(class) => (&mut fault.classes, class_name(class, prefix)),
        None => (&mut fault.prefixes, prefix.to_owned()),
    };
    list.extend((list.last() != Some(&name)).then_some(name));
}

fn describe<T>(ForwardingLoop(hops): &ForwardingLoop, tried: &Tried<T>) -> Fault {
    let names = list(hops.iter().map(|hop| &hop.router), 4);
    let mut fault =
        Fault::new(FaultKind::ForwardingLoop, format!("packets go round in a circle among {names}"));
    (fault.trigger, fault.announcement_lines) = (tried.conditions.clone(), tried.announcement_lines.clone());
    fault.effect.push("routing is stable, but packets loop until their TTL runs out".to_owned());
    let steps = hops.iter().zip(hops.iter().cycle().skip(1)).collect_vec();
    let learned = |path: &[String]| if path.is_empty() { String::new() } else { via(path) };
    let rows = steps
        .iter()
        .map(|(hop, next)| [hop.router.clone(), next.router.clone(), hop.route.clone(), learned(&hop.path)]);
    fault.tables.push(Grid::new("because", ["router", "forwards to", "following", "learned"], rows));
    for (hop, next) in &steps {
        let label = |at: usize| match (at, hop.path.is_empty()) {
            (0, false) => format!("{} hears its route on this session", hop.router),
            _ => format!("leads {} to {}", hop.router, next.router),
        };
        fault.lines.extend(hop.lines.iter().enumerate().map(|(at, line)| Label::new(line, label(at))));
    }
    fault.cure = match hops.iter().all(|hop| !hop.path.is_empty()) {
        true => "let iBGP sessions follow the links, so that each router hears the exits that lie behind it, or run MPLS in the core",
        false => "change the route that points back, or add a route that discards the prefix where it should end",
    }
    .to_owned();
    let marked = vec![hops.iter().chain(hops.first()).map(|hop| hop.router.clone()).collect()];
    let others = hops.iter().map(|hop| hop.path.clone()).filter(|path| path.len() > 1).collect();
    fault.sketches.push(Sketch {
        caption: "packets go the orange way, and routes were heard the blue way".to_owned(),
        marked,
        others,
        ..Sketch::default()
    });
    fault
}

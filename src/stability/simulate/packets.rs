//! Follows packets while routes change, and finds a schedule that delivers them all.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use itertools::Itertools;
use routeproof_encodings::stability::RoundsFormula;
use routeproof_model::Undecided;
use routeproof_model::evidence::Question;
use routeproof_model::routing::{Choice, NodeId, Routes, State};
use routeproof_model::settle::{Core, Settling};
use serde::Serialize;

use super::coordinate;
use super::next_hops::{self, NextHops};
use super::rounds::Rounds;
use super::stabilise::Stabiliser;
use crate::error::Halt;
use crate::solve::Search;
use crate::stability::wording::{counted, list};
use crate::stability::{Job, Options};
use crate::{Control, Error};

/// Up to this many nodes, the solver finds the fewest rounds soon enough.
const FEW_NODES: usize = 40;

/// What finds a schedule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Planner {
    /// The paper's schedule where one applies and there are over 40 nodes, and otherwise the solver
    #[default]
    Auto,
    /// The solver, which finds the fewest rounds
    Solver,
    /// The paper's polynomial schedules, for next-hop policies that avoid no other node
    Paper,
}

/// How [`packets`] starts, and chooses the order of each round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PacketPlan {
    /// Chooses the next hops at the start, which need lead nowhere, and any random orders.
    pub seed: u64,
    /// Find orders that deliver every packet, instead of using random ones.
    pub solve: bool,
    /// What finds them.
    pub planner: Planner,
    /// Go on until the next hops are a stable state too.
    pub until_stable: bool,
    /// The most rounds.
    pub max_rounds: usize,
}

impl Default for PacketPlan {
    fn default() -> Self {
        Self { seed: 0, solve: false, planner: Planner::Auto, until_stable: false, max_rounds: 20 }
    }
}

/// What became of one packet from each node.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Delivery {
    /// The destination simulated.
    pub destination: String,
    /// Each node's next hop at the start.
    pub start: BTreeMap<String, String>,
    /// The rounds taken. If the solver finds that no schedule is short enough, there are none.
    pub rounds: Vec<Round>,
    /// Whether every packet arrived, and with `until_stable`, the network came to rest.
    pub succeeded: bool,
    /// Whether the solver has shown that no fewer rounds do.
    pub fewest: bool,
    /// Why the search stopped early.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What the reader found odd.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// One round: every node selects once, packets move, and nodes learn their true routes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Round {
    /// The order of activation.
    pub order: Vec<String>,
    /// Each node's next hop afterwards.
    pub next_hops: BTreeMap<String, String>,
    /// For each packet still under way, its sender and where it is.
    pub under_way: BTreeMap<String, String>,
    /// Whether the next hops are a stable state.
    pub stable: bool,
}

/// Sends one packet from each node, starting from seeded random next hops.
///
/// # Errors
/// As for [`simulate`](super::simulate).
pub fn packets(
    input: impl AsRef<Path>,
    plan: &PacketPlan,
    options: &Options,
    control: &Control,
) -> Result<Delivery, Error> {
    let job = Job::read(input.as_ref(), Question::States, options, control)?;
    let instance = super::fixed(&job)?;
    let destination = job.network.destinations()[instance.destination].names[0].clone();
    let warnings = job.warnings.clone();
    let mut delivery = Delivery {
        destination,
        start: BTreeMap::new(),
        rounds: Vec::new(),
        succeeded: false,
        fewest: false,
        reason: None,
        warnings,
    };
    let core = Settling::nothing(&instance, &control.budget)
        .and_then(|settling| Core::new(settling, &control.budget));
    match core.map_err(Halt::from).and_then(|core| follow(&core, plan, control, &mut delivery)) {
        Ok(()) => {}
        Err(Halt::Undecided(reason)) => delivery.reason = Some(reason.to_string()),
        Err(Halt::Error(error)) => return Err(error),
    }
    Ok(delivery)
}

/// Gives the order of the round that follows a state, until it has no more.
type NextOrder<'a> = Box<dyn FnMut(&Rounds) -> Option<Vec<NodeId>> + 'a>;

fn follow(core: &Core, plan: &PacketPlan, control: &Control, delivery: &mut Delivery) -> Result<(), Halt> {
    let routes = &core.settling.routes;
    let topology = routes.instance.topology();
    let mut random = fastrand::Rng::with_seed(plan.seed);
    let start = State(
        topology
            .nodes()
            .map(|node| {
                let own = core.settling.entries(node).next().map(|route| routes.choice(route));
                own.or_else(|| {
                    random.choice(core.lanes(node).map(|lane| Choice::Session(lane[0].session)).collect_vec())
                })
            })
            .collect(),
    );
    delivery.start = by_name(routes, &start);
    let network = plan.solve.then(|| for_the_paper(core, plan)).transpose()?.flatten();
    let mut next_order: NextOrder = match &network {
        Some(network) if network.detects_loops => {
            let mut stabiliser = Stabiliser::new(network);
            Box::new(move |now| {
                let next_hop = |node| next_hops::next_hop(core, now, node);
                Some(next_hops::as_nodes(stabiliser.order(network, &next_hops::clear(now), next_hop)))
            })
        }
        Some(network) => {
            Box::new(|now| Some(next_hops::as_nodes(coordinate::order(network, &next_hops::clear(now)))))
        }
        None if plan.solve => {
            let mut orders = solve(core, &start, plan, control)?.into_iter();
            Box::new(move |_| orders.next())
        }
        None => Box::new(|_| {
            let mut order = topology.nodes().collect_vec();
            random.shuffle(&mut order);
            Some(order)
        }),
    };
    let name = |node: NodeId| topology.name(node).to_owned();
    let mut rounds = Rounds::new(routes, start);
    while let Some(order) = (delivery.rounds.len() < plan.max_rounds).then(|| next_order(&rounds)).flatten() {
        control.budget.check()?;
        if order.len() != topology.node_count() {
            return Err(Error::Internal("a round does not activate every node".to_owned()).into());
        }
        rounds.round(&order);
        let under_way = topology
            .nodes()
            .zip(&rounds.packets)
            .filter_map(|(sender, at)| Some((name(sender), name((*at)?))))
            .collect();
        let (order, stable) = (order.into_iter().map(name).collect(), rounds.is_stable());
        delivery.rounds.push(Round { order, next_hops: by_name(routes, &rounds.choices), under_way, stable });
        delivery.succeeded = rounds.all_delivered() && (stable || !plan.until_stable);
        if delivery.succeeded {
            delivery.fewest = plan.solve && network.is_none();
            return Ok(());
        }
    }
    if network.is_some() {
        let reason = format!(
            "the paper's schedule needs more than {}; --rounds raises that",
            counted(plan.max_rounds, "round")
        );
        return Err(Undecided::Limit(reason).into());
    } else if plan.solve && !delivery.rounds.is_empty() {
        return Err(
            Error::Internal("the solver's schedule does not do what it was found for".to_owned()).into()
        );
    }
    Ok(())
}

/// The network as the paper's schedules see it, if the plan calls for one of those.
fn for_the_paper(core: &Core, plan: &PacketPlan) -> Result<Option<NextHops>, Error> {
    let is_large = core.settling.instance().topology().node_count() > FEW_NODES;
    if plan.planner == Planner::Solver || (plan.planner == Planner::Auto && !is_large) {
        return Ok(None);
    }
    match NextHops::of(core).filter(|network| network.detects_loops || !plan.until_stable) {
        None if plan.planner == Planner::Paper => Err(Error::Usage(
            "the paper's schedules need next-hop policies that avoid no other node and give every node a path, and \
             with `loops allowed` they do not stabilise"
                .to_owned(),
        )),
        network => Ok(network),
    }
}

/// The fewest rounds that do what the plan asks, or none if there are too many.
fn solve(core: &Core, start: &State, plan: &PacketPlan, control: &Control) -> Result<Vec<Vec<NodeId>>, Halt> {
    if core.has_ties() {
        return Err(Error::Usage("a schedule cannot be found with --ties arrival".to_owned()).into());
    }
    let mut formula = RoundsFormula::new(core, start, &control.budget)?;
    let mut search = Search::new(control)?;
    for _ in 0..plan.max_rounds {
        formula.add_round(&control.budget)?;
        let wanted = [formula.all_delivered()]
            .into_iter()
            .chain(plan.until_stable.then(|| formula.is_stable()))
            .collect_vec();
        if let Some(model) = search.solve(&formula.circuit, &wanted)? {
            return Ok(formula.decode(&model));
        }
    }
    Ok(Vec::new())
}

fn by_name(routes: &Routes, choices: &State) -> BTreeMap<String, String> {
    let topology = routes.instance.topology();
    let sessions = choices.0.iter().filter_map(|choice| match choice {
        Some(Choice::Session(id)) => Some(topology.session(*id)),
        _ => None,
    });
    sessions
        .map(|session| (topology.name(session.to).to_owned(), topology.name(session.from).to_owned()))
        .collect()
}

impl fmt::Display for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hops = |hops: &BTreeMap<String, String>| {
            list(hops.iter().map(|(node, next)| format!("{node} via {next}")), 12)
        };
        writeln!(f, "{}: at the start, {}", self.destination, hops(&self.start))?;
        for (number, round) in (1..).zip(&self.rounds) {
            writeln!(f, "round {number}: activate {}", list(&round.order, 20))?;
            writeln!(
                f,
                "  next hops: {}{}",
                hops(&round.next_hops),
                if round.stable { " (stable)" } else { "" }
            )?;
            writeln!(
                f,
                "  under way: {}",
                list(round.under_way.iter().map(|(sender, at)| format!("{sender}'s at {at}")), 12)
            )?;
        }
        match (&self.reason, self.rounds.len()) {
            (Some(reason), _) => writeln!(f, "unknown: {reason}"),
            (_, rounds) if self.succeeded => {
                let fewest = if self.fewest { ", and no schedule needs fewer" } else { "" };
                writeln!(f, "every packet is delivered within {}{fewest}", counted(rounds, "round"))
            }
            (_, 0) => writeln!(f, "no schedule does it within the rounds allowed; --rounds raises that"),
            (_, rounds) => {
                writeln!(f, "not done after {}; --solve looks for a schedule", counted(rounds, "round"))
            }
        }
    }
}

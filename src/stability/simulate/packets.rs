//! Follows packets while routes change, and finds a schedule that delivers them all.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use itertools::Itertools;
use routeproof_encodings::stability::RoundsFormula;
use routeproof_model::evidence::Question;
use routeproof_model::routing::{Choice, NodeId, Routes, State};
use routeproof_model::settle::{Core, Settling};
use serde::Serialize;

use super::rounds::Rounds;
use crate::error::Halt;
use crate::solve::Search;
use crate::stability::wording::{counted, list};
use crate::stability::{Job, Options};
use crate::{Control, Error};

/// How [`packets`] starts, and chooses the order of each round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PacketPlan {
    /// Chooses the next hops at the start, which need lead nowhere, and any random orders.
    pub seed: u64,
    /// Let the solver find the fewest rounds that deliver every packet, instead of random orders.
    pub solve: bool,
    /// Go on until the next hops are a stable state too.
    pub until_stable: bool,
    /// The most rounds.
    pub max_rounds: usize,
}

impl Default for PacketPlan {
    fn default() -> Self {
        Self { seed: 0, solve: false, until_stable: false, max_rounds: 20 }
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
    delivery.start = next_hops(routes, &start);
    let orders: Box<dyn Iterator<Item = Vec<NodeId>>> = match plan.solve {
        true => Box::new(solve(core, &start, plan, control)?.into_iter()),
        false => Box::new((0..plan.max_rounds).map(|_| {
            let mut order = topology.nodes().collect_vec();
            random.shuffle(&mut order);
            order
        })),
    };
    let name = |node: NodeId| topology.name(node).to_owned();
    let mut rounds = Rounds::new(routes, start);
    for order in orders {
        control.budget.check()?;
        rounds.round(&order);
        let under_way = topology
            .nodes()
            .zip(&rounds.packets)
            .filter_map(|(sender, at)| Some((name(sender), name((*at)?))))
            .collect();
        let (order, stable) = (order.into_iter().map(name).collect(), rounds.is_stable());
        delivery.rounds.push(Round {
            order,
            next_hops: next_hops(routes, &rounds.choices),
            under_way,
            stable,
        });
        delivery.succeeded = rounds.all_delivered() && (stable || !plan.until_stable);
        if delivery.succeeded {
            return Ok(());
        }
    }
    if plan.solve && !delivery.rounds.is_empty() {
        return Err(
            Error::Internal("the solver's schedule does not do what it was found for".to_owned()).into()
        );
    }
    Ok(())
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

fn next_hops(routes: &Routes, choices: &State) -> BTreeMap<String, String> {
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
                writeln!(f, "every packet is delivered within {}", counted(rounds, "round"))
            }
            (_, 0) => writeln!(f, "no schedule does it within the rounds allowed; --rounds raises that"),
            (_, rounds) => {
                writeln!(f, "not done after {}; --solve looks for a schedule", counted(rounds, "round"))
            }
        }
    }
}

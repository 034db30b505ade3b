//! One state: for each node its next hop, and the class, length, rank and marks of its route.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::routing::{Choice, Guard, Mark, NodeId, Rank, Topology};
use routeproof_model::{Budget, Undecided};

use super::ScenarioTerms;
use crate::stability::routes::{Layout, Purpose};
use crate::terms::{FALSE, Script, TRUE, Term, Values, all, any, number, precedes, sum};

/// The most assertions in one formula, which take about a gigabyte.
const MAX_ASSERTIONS: usize = 2_000_000;
/// The fields of a rank, in the order of selection. The MED's group only says whether MEDs are compared.
const FIELDS: [&str; 6] = ["preference", "length", "origin", "med_group", "med", "tie_break"];
const LENGTH: usize = 1;
const GROUP: usize = 3;
const MED: usize = 4;
const TAIL: usize = 5;

/// The unknowns of one node.
struct Route {
    choices: Vec<Choice>,
    /// 0 for no route, and otherwise the place of its choice, from 1.
    next_hop: Term,
    class: Term,
    /// Each field but the length is a place among the values that it can have at the node.
    rank: [Term; 6],
    /// It rises from sender to receiver, so that next hops form no ring.
    depth: Term,
    marks: BTreeMap<Mark, Term>,
}

/// One form that an offer may take. Those of one choice exclude each other.
struct Offer {
    choice: Choice,
    present: Term,
    class: usize,
    rank: [Term; 6],
    marks: Vec<Term>,
}

pub(super) struct StateTerms(BTreeMap<NodeId, Route>);

impl StateTerms {
    pub(super) fn new(
        script: &mut Script,
        layout: &Layout,
        scenario: &ScenarioTerms,
        copy: u32,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (copy, longest) = (copy.to_string(), longest_route(layout));
        let state = Self(
            layout
                .nodes
                .iter()
                .map(|&node| (node, Route::new(script, layout, node, &copy, longest)))
                .collect(),
        );
        for &node in &layout.nodes {
            budget.check()?;
            if script.assertion_count() > MAX_ASSERTIONS {
                return Err(Undecided::Limit(format!(
                    "the formula needs more than {MAX_ASSERTIONS} assertions, a fixed limit"
                )));
            }
            let mut offers = state.offers(layout, scenario, node);
            let topology = layout.core.settling.instance().topology();
            for offer in &mut offers {
                let words = ["offered", &copy, topology.name(node), sender_name(topology, offer.choice)];
                offer.present = script.define(&words, offer.present.clone());
            }
            state.require_an_offer(script, layout, node, &offers);
            if layout.purpose == Purpose::Stable {
                state.0[&node].require_best(script, &offers, layout.facts[&node].compares_length);
            }
        }
        Ok(state)
    }

    fn offers(&self, layout: &Layout, scenario: &ScenarioTerms, node: NodeId) -> Vec<Offer> {
        let (core, facts, routes) = (layout.core, &layout.facts[&node], &layout.core.settling.routes);
        let rank = |rank: &Rank, length: Term| {
            let (scales, place) = (&facts.scales, |found: Result<usize, usize>| number(found.unwrap_or(0)));
            [
                place(scales.firsts.binary_search(&rank.first)),
                if facts.keeps_length { length } else { number(0) },
                place(scales.seconds.binary_search(&rank.second)),
                place(scales.groups.binary_search(&rank.med.group)),
                place(scales.meds.binary_search(&rank.med.value)),
                place(scales.tails.binary_search(&rank.tail())),
            ]
        };
        let entries = core.settling.entries(node).filter_map(|route| {
            let (choice, own) = (routes.choice(route), routes.rank(route));
            let is_up =
                routes.session(route).map_or(TRUE, |session| scenario.is_up(&routes.instance, session));
            let is_sent = if routes.tail(route).is_none() {
                scenario.announces(routes.walk(route).source)
            } else {
                TRUE
            };
            let extra = (choice == Choice::Announced).then(|| scenario.extra_length(node));
            Some(Offer {
                choice,
                present: all([is_up, is_sent]),
                class: core.position(route)?,
                rank: rank(&own, sum(extra.into_iter().chain([Term::Number(own.length)]))),
                marks: facts.marks.iter().map(|&mark| Term::Truth(routes.holds(route, mark))).collect(),
            })
        });
        let passed_on = core.arcs(node).iter().map(|arc| {
            let (sent, (arrival, guard)) = (&self.0[&core.sender(arc)], core.outcome(arc));
            let refused = arrival.refuses.iter().filter(|mark| !facts.ignored.contains(mark));
            let conditions = [
                !sent.next_hop.is(0),
                sent.class.is(arc.from as usize),
                scenario.is_up(&routes.instance, arc.session),
                guard.map_or(TRUE, |guard| sent.passes(&guard)),
            ];
            let holds = |&mark: &Mark| if arrival.adds.contains(&mark) { TRUE } else { sent.holds(mark) };
            Offer {
                choice: Choice::Session(arc.session),
                present: all(conditions.into_iter().chain(refused.map(|&mark| !sent.holds(mark)))),
                class: arc.to as usize,
                rank: rank(
                    &arc.rank,
                    sum([sent.rank[LENGTH].clone(), Term::Number(arc.added_length.into())]),
                ),
                marks: facts.marks.iter().map(holds).collect(),
            }
        });
        entries.chain(passed_on).collect()
    }

    /// A node's route is what its next hop offers.
    fn require_an_offer(&self, script: &mut Script, layout: &Layout, node: NodeId, offers: &[Offer]) {
        let (own, core) = (&self.0[&node], layout.core);
        let forms = offers.iter().into_group_map_by(|offer| offer.choice);
        for (place, choice) in (1..).zip(&own.choices) {
            let is_taken = forms.get(choice).into_iter().flatten().map(|offer| {
                let fields = own.rank.iter().zip(&offer.rank).chain(own.marks.values().zip(&offer.marks));
                all([offer.present.clone(), own.class.is(offer.class)]
                    .into_iter()
                    .chain(fields.map(|(a, b)| a.equals(b))))
            });
            script.assert(own.next_hop.is(place).implies(any(is_taken)));
            if let Choice::Session(id) = *choice {
                let sender = core.settling.instance().topology().session(id).from;
                if let Some(sent) = self.0.get(&sender).filter(|_| core.components.together(node.0, sender.0))
                {
                    script.assert(own.next_hop.is(place).implies(sent.depth.less(&own.depth)));
                }
            }
        }
    }

    pub(super) fn next_hop(&self, node: NodeId) -> &Term {
        &self.0[&node].next_hop
    }

    pub(super) fn chooses(&self, node: NodeId, choice: Option<Choice>) -> Term {
        let route = &self.0[&node];
        let place = choice.map_or(Some(0), |choice| Some(1 + route.choices.binary_search(&choice).ok()?));
        place.map_or(FALSE, |place| route.next_hop.is(place))
    }

    pub(super) fn decode(&self, model: &Values) -> Vec<(NodeId, Option<Choice>)> {
        let choice =
            |route: &Route| Some(route.choices[(model.of(&route.next_hop) as usize).checked_sub(1)?]);
        self.0.iter().map(|(&node, route)| (node, choice(route))).collect()
    }

    pub(super) fn legend(&self, topology: &Topology) -> Vec<String> {
        let line = |(&node, route): (&NodeId, &Route)| {
            let hops = (1..)
                .zip(&route.choices)
                .map(|(place, &choice)| format!(", {place} {}", sender_name(topology, choice)));
            format!("next hops of {}: 0 none{}", topology.name(node), hops.format(""))
        };
        self.0.iter().map(line).collect()
    }
}

impl Route {
    fn new(script: &mut Script, layout: &Layout, node: NodeId, copy: &str, longest: u64) -> Self {
        let (core, facts) = (layout.core, &layout.facts[&node]);
        let (name, scales) = (core.settling.instance().topology().name(node), &facts.scales);
        let entries = core.settling.entries(node).map(|route| core.settling.routes.choice(route));
        let choices = entries
            .chain(core.lanes(node).map(|lane| Choice::Session(lane[0].session)))
            .sorted()
            .dedup()
            .collect_vec();
        let lengths = if facts.keeps_length { longest as usize + 1 } else { 1 };
        let sizes = [
            scales.firsts.len(),
            lengths,
            scales.seconds.len(),
            scales.groups.len(),
            scales.meds.len(),
            scales.tails.len(),
        ];
        let mut below =
            |word: &str, size: usize| script.number(&[word, copy, name], size.saturating_sub(1) as u64);
        Self {
            next_hop: below("next_hop", choices.len() + 1),
            class: below("class", core.settling.prospects(node).len()),
            rank: std::array::from_fn(|field| below(FIELDS[field], sizes[field])),
            depth: below("depth", core.components.sizes[core.components.of[node.index()] as usize] as usize),
            marks: facts
                .marks
                .iter()
                .map(|&mark| (mark, script.boolean(&["holds", copy, name, &mark.0.to_string()])))
                .collect(),
            choices,
        }
    }

    fn holds(&self, mark: Mark) -> Term {
        self.marks.get(&mark).cloned().unwrap_or(FALSE)
    }

    fn passes(&self, guard: &Guard) -> Term {
        match guard {
            Guard::Has(mark) => self.holds(*mark),
            Guard::Unknown => unreachable!("a relaxed network gets no formula"),
            Guard::Not(inner) => !self.passes(inner),
            Guard::All(parts) => all(parts.iter().map(|part| self.passes(part))),
            Guard::Any(parts) => any(parts.iter().map(|part| self.passes(part))),
        }
    }

    /// No offer displaces the route. This mirrors `routeproof_model::routing::best`.
    fn require_best(&self, script: &mut Script, offers: &[Offer], can_tie: bool) {
        let ties = |a: &[Term; 6], b: &[Term; 6]| all(a[..GROUP].iter().zip(b).map(|(a, b)| a.equals(b)));
        let lower_med =
            |a: &[Term; 6], b: &[Term; 6]| all([a[GROUP].equals(&b[GROUP]), a[MED].less(&b[MED])]);
        for Offer { present, rank, .. } in offers {
            let displaces = if can_tie {
                let rivals = offers.iter().take(if rank[MED] == number(0) { 0 } else { usize::MAX });
                let is_eliminated = any(rivals
                    .map(|it| all([it.present.clone(), lower_med(&it.rank, rank), ties(&it.rank, rank)])));
                let wins_tie = any([
                    lower_med(rank, &self.rank),
                    all([rank[TAIL].less(&self.rank[TAIL]), !is_eliminated]),
                ]);
                any([precedes(&rank[..GROUP], &self.rank), all([ties(rank, &self.rank), wins_tie])])
            } else {
                rank[0].less(&self.rank[0])
            };
            script.assert(present.clone().implies(all([!self.next_hop.is(0), !displaces])));
        }
    }
}

fn sender_name(topology: &Topology, choice: Choice) -> &str {
    if let Choice::Session(id) = choice { topology.name(topology.session(id).from) } else { "own" }
}

/// A length that no route in a tree exceeds.
fn longest_route(layout: &Layout) -> u64 {
    let (core, instance) = (layout.core, layout.core.settling.instance());
    let entries = layout.nodes.iter().flat_map(|&node| core.settling.entries(node));
    let entering = entries.map(|route| core.settling.routes.rank(route).length).max().unwrap_or(0);
    let spare = instance.policy().sources().iter().filter_map(|source| source.optional).max().unwrap_or(0);
    let added = layout
        .nodes
        .iter()
        .filter_map(|&node| core.arcs(node).iter().map(|arc| u64::from(arc.added_length)).max());
    entering + u64::from(spare) + added.sum::<u64>()
}

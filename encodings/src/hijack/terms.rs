//! A hijack with each AS's next hop, kind of neighbour and path length as numbers.
//!
//! A route is longer than the one that it extends, so the equations have one solution for each strategy, provider
//! cycles or not.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};
use routeproof_model::as_graph::{AsGraph, AsId, Relation};
use routeproof_model::hijack::{Announcement, Defence, Goal, Marks, Role, Scenario, Slice};
use routeproof_model::{Budget, Undecided};

use super::audience;
use crate::terms::{FALSE, Script, TRUE, Term, Values, all, any, number, precedes, sum};

/// The value of `learned_from` for no route. It follows those of the relations.
const NO_ROUTE: usize = Relation::ALL.len();

/// A route as an AS holds it, or as it is offered.
#[derive(Clone)]
struct Route {
    learned_from: Term,
    length: Term,
    /// The place of the next hop among the AS's neighbours, by rising number.
    next_hop: Term,
    /// 0 if it starts at the victim, and otherwise the place of the attacker's path, from 1.
    origin: Term,
    /// The place of its marks among all that can occur.
    marks: Term,
    /// Whether traffic on it reaches the attacker.
    hijacked: Term,
}

/// Satisfiable exactly when some strategy of listed paths meets the goal.
pub struct AttackTerms {
    pub script: Script,
    /// For each neighbour of the attacker: 0 for silence, or the place of the path that it gets, from 1.
    sent: BTreeMap<AsId, Term>,
}

struct Encoder<'a> {
    graph: &'a AsGraph,
    scenario: &'a Scenario,
    sent: &'a BTreeMap<AsId, Term>,
    routes: BTreeMap<AsId, Route>,
    /// Every set of marks that a route can have, in order; just one if there is no defence.
    marks: Vec<Marks>,
}

impl AttackTerms {
    /// The slice must lose nothing.
    pub fn new(
        graph: &AsGraph,
        scenario: &Scenario,
        slice: &Slice,
        goal: Goal,
        budget: &Budget,
    ) -> Result<Self, Undecided> {
        let (mut script, mut sent, paths) = (Script::default(), BTreeMap::new(), &scenario.paths);
        let name = |id: AsId| graph.number(id).to_string();
        for to in audience(graph, scenario, slice) {
            let path = script.number(&["announcement_to", &name(to)], paths.len() as u64);
            script.assert(any(scenario.accepted_by(to).map(|it| path.is(it.path + 1)).chain([path.is(0)])));
            sent.insert(to, path);
        }
        let longest = slice.members().count() + paths.iter().map(Vec::len).fold(1, usize::max);
        let mut encoder = Encoder {
            graph,
            scenario,
            sent: &sent,
            routes: BTreeMap::new(),
            marks: possible_marks(scenario, slice),
        };
        for id in slice.members() {
            let mut up_to = |word: &str, max: usize| script.number(&[word, &name(id)], max as u64);
            let route = Route {
                learned_from: up_to("learned_from", NO_ROUTE),
                length: up_to("length", longest),
                next_hop: up_to("next_hop", graph.neighbours(id).count().saturating_sub(1)),
                origin: up_to("origin", paths.len()),
                marks: up_to("marks", encoder.marks.len() - 1),
                hijacked: script.boolean(&["hijacked", &name(id)]),
            };
            encoder.routes.insert(id, route);
        }
        for id in slice.members() {
            budget.check()?;
            encoder.require_best(&mut script, id, slice);
        }
        script.assert(encoder.is_hijacked(goal.source));
        if goal.intercept {
            script.assert(encoder.attacker_keeps_a_route());
        }
        Ok(Self { script, sent })
    }

    /// The strategy in a model.
    pub fn decode(&self, model: &Values) -> Vec<Announcement> {
        let sent = |(&to, path): (&AsId, &Term)| {
            Some(Announcement { to, path: (model.of(path) as usize).checked_sub(1)? })
        };
        self.sent.iter().filter_map(sent).collect()
    }
}

fn possible_marks(scenario: &Scenario, slice: &Slice) -> Vec<Marks> {
    if scenario.deployment.is_empty() {
        return vec![Marks::NONE];
    }
    let mut roles: Vec<Role> = Vec::new();
    for role in slice.members().chain([scenario.victim]).map(|id| scenario.deployment.role(id)) {
        roles.extend((!roles.contains(&role)).then_some(role));
    }
    let (mut found, mut open) = (BTreeSet::new(), [&scenario.marks[..], &[Marks::SIGNED]].concat());
    while let Some(marks) = open.pop() {
        if found.insert(marks) {
            open.extend(iproduct!(&roles, Relation::ALL).map(|(role, from)| role.passes_on(marks, from)));
        }
    }
    found.into_iter().collect()
}

/// The number that a table gives for the first test that holds, or else its last.
fn looked_up(table: impl DoubleEndedIterator<Item = (Term, Term)>) -> Term {
    let mut rows = table.rev();
    let last = rows.next().map_or(number(0), |(_, value)| value);
    rows.fold(last, |otherwise, (test, value)| test.if_else(value, otherwise))
}

impl Encoder<'_> {
    fn place_of(&self, marks: Marks) -> Term {
        number(self.marks.binary_search(&marks).unwrap_or(0))
    }

    fn has_any(&self, route: &Route, wanted: Marks) -> Term {
        any(self.marks.iter().positions(|marks| marks.meets(wanted)).map(|place| route.marks.is(place)))
    }

    /// Whether `sender` offers a route to `receiver`, to which it is `relation`, and that route but for its next hop.
    fn offer(&self, sender: AsId, receiver: AsId, relation: Relation) -> Option<(Term, Route)> {
        let (scenario, role) = (self.scenario, self.scenario.deployment.role(sender));
        let own = Route {
            learned_from: number(relation as usize),
            length: number(1),
            next_hop: number(0),
            origin: number(0),
            marks: self.place_of(role.passes_on(Marks::SIGNED, Relation::Customer)),
            hijacked: FALSE,
        };
        if sender == scenario.attacker {
            let (origin, paths) = (self.sent.get(&receiver)?.clone(), 0..scenario.paths.len());
            let length = looked_up(
                paths.clone().map(|path| (origin.is(path + 1), number(scenario.paths[path].len()))),
            );
            let marks =
                looked_up(paths.map(|path| (origin.is(path + 1), self.place_of(scenario.marks[path]))));
            return Some((!origin.is(0), Route { length, marks, origin, hijacked: TRUE, ..own }));
        } else if scenario.originates(sender) {
            return Some((TRUE, own));
        }
        let held = self.routes.get(&sender)?;
        let is_exported = match relation {
            Relation::Provider => !held.learned_from.is(NO_ROUTE),
            _ => held.learned_from.is(Relation::Customer as usize),
        };
        let cases = iproduct!(self.marks.iter().enumerate(), Relation::ALL).map(|((place, &marks), from)| {
            (
                all([held.marks.is(place), held.learned_from.is(from as usize)]),
                self.place_of(role.passes_on(marks, from)),
            )
        });
        let route = Route {
            length: sum([held.length.clone(), number(1)]),
            origin: held.origin.clone(),
            marks: looked_up(cases.collect_vec().into_iter()),
            hijacked: if sender == scenario.victim { FALSE } else { held.hijacked.clone() },
            ..own
        };
        Some((is_exported, route))
    }

    /// The AS holds one of the offers that it accepts, and none of them is better.
    fn require_best(&self, script: &mut Script, id: AsId, slice: &Slice) {
        let (own, role) = (&self.routes[&id], self.scenario.deployment.role(id));
        let rank = |route: &Route| {
            let is_verified =
                all([Term::Truth(role.filters(Defence::Bgpsec)), self.has_any(route, Marks::SIGNED)]);
            let unverified = is_verified.if_else(number(0), number(1));
            [route.learned_from.clone(), route.length.clone(), unverified, route.next_hop.clone()]
        };
        let looping = self.scenario.paths.iter().positions(|path| path.contains(&id)).collect_vec();
        let mut taken = vec![own.learned_from.is(NO_ROUTE)];
        for (place, (sender, relation)) in self.graph.neighbours(id).sorted().enumerate() {
            let offer = self.offer(sender, id, relation).filter(|_| slice.scope(id).covers(relation));
            let Some((is_sent, offer)) = offer else { continue };
            let offer = Route { next_hop: number(place), ..offer };
            let is_dropped = any(looping
                .iter()
                .map(|path| offer.origin.is(path + 1))
                .chain([self.has_any(&offer, role.drops(relation))]));
            let names = [id, sender].map(|id| self.graph.number(id).to_string());
            let is_offered = script.define(&["offered", &names[0], &names[1]], all([is_sent, !is_dropped]));
            script.assert(is_offered.clone().implies(!precedes(&rank(&offer), &rank(own))));
            let same = own.fields().into_iter().zip(offer.fields()).map(|(a, b)| a.equals(b));
            taken.push(all([is_offered].into_iter().chain(same)));
        }
        script.assert(any(taken));
    }

    fn is_hijacked(&self, id: AsId) -> Term {
        let entry_points = self.scenario.entry_points(id).collect_vec();
        entry_points.into_iter().rfold(FALSE, |further_on, hop| match self.routes.get(&hop) {
            _ if hop == self.scenario.attacker => TRUE,
            _ if hop == self.scenario.victim => FALSE,
            None => further_on,
            Some(route) => route.learned_from.is(NO_ROUTE).if_else(further_on, route.hijacked.clone()),
        })
    }

    /// Whether some neighbour offers the attacker a path on which traffic does not come back.
    fn attacker_keeps_a_route(&self) -> Term {
        let Scenario { attacker, covering, offers, .. } = self.scenario;
        if covering.is_some() {
            return any(offers.iter().map(|offer| !self.is_hijacked(offer[0])));
        }
        let offers = self
            .graph
            .neighbours(*attacker)
            .filter_map(|(sender, relation)| self.offer(sender, *attacker, relation));
        any(offers.map(|(is_sent, offer)| all([is_sent, !offer.hijacked])))
    }
}

impl Route {
    fn fields(&self) -> [&Term; 6] {
        [&self.learned_from, &self.length, &self.next_hop, &self.origin, &self.marks, &self.hijacked]
    }
}
